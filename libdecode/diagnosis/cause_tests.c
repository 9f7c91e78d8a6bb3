#include "diagnosis/cause_tests.h"

#include "wire/emcy.h"
#include "wire/registers.h"

/* A device's timer may run a little ahead of the capture's clock. A guess. */
#define EARLIEST_TRIP_SHARE 0.9
/* How long after its limit a device's reaction is still taken for one. A guess. */
#define LATEST_TRIP_MS 1000

static const dec_fact *fact(const dec_record *record, const char *key, dec_fact_type type)
{
    const dec_fact *found = dec_facts_find(record->evidence, key);
    return found != NULL && found->type == type ? found : NULL;
}

static int64_t code_of(const dec_record *record, const char *key)
{
    const dec_fact *code = fact(record, key, DEC_FACT_CODE);
    return code != NULL ? code->integer : DEC_UNKNOWN;
}

static double limit_ms_of(const dec_record *record)
{
    const dec_fact *limit = fact(record, "limit_ms", DEC_FACT_REAL);
    return limit != NULL ? limit->real : 0;
}

static bool is_confirmed(const dec_record *record)
{
    const dec_fact *confirmed = fact(record, "confirmed", DEC_FACT_FLAG);
    return confirmed != NULL && confirmed->integer != 0;
}

static bool names_communication(const dec_record *record)
{
    int64_t code = code_of(record, "error_code");
    return code >= 0 && dec_error_is_communication((uint16_t)code);
}

bool dec_if_names_communication(const dec_suspicion *suspicion)
{
    return names_communication(suspicion->effect);
}

bool dec_if_names_synchronisation(const dec_suspicion *suspicion)
{
    return dec_al_code_is_about_sync(code_of(suspicion->effect, "al_code"));
}

bool dec_if_has_no_other_code(const dec_suspicion *suspicion)
{
    int64_t code = code_of(suspicion->effect, "error_code");
    return code <= 0 || dec_error_is_vague((uint16_t)code) ||
           names_communication(suspicion->effect);
}

bool dec_if_follows_expiry(const dec_suspicion *suspicion)
{
    const dec_occurrence *silence = suspicion->occurrence;
    int64_t effect_ns = suspicion->effect->view.at.clock_ns;
    double limit_ms = limit_ms_of(suspicion->cause);
    double after_ms = (double)(effect_ns - silence->from.clock_ns) / DEC_NS_PER_MS;
    bool has_expired = after_ms >= EARLIEST_TRIP_SHARE * limit_ms;
    bool is_prompt = silence->until_ns <= effect_ns || after_ms <= limit_ms + LATEST_TRIP_MS;
    return names_communication(suspicion->effect) || (has_expired && is_prompt);
}

bool dec_if_consumer_follows_expiry(const dec_suspicion *suspicion)
{
    const dec_fact *consumer = fact(suspicion->cause, "consumer", DEC_FACT_INTEGER);
    const dec_device *device = suspicion->effect->view.device;
    return consumer != NULL && device != NULL && consumer->integer == device->address &&
           dec_if_follows_expiry(suspicion);
}

bool dec_if_same_object(const dec_suspicion *suspicion)
{
    return code_of(suspicion->effect, "index") == code_of(suspicion->cause, "index") &&
           code_of(suspicion->effect, "subindex") == code_of(suspicion->cause, "subindex");
}

bool dec_if_cause_names_communication(const dec_suspicion *suspicion)
{
    return names_communication(suspicion->cause);
}

bool dec_if_cause_is_an_error(const dec_suspicion *suspicion)
{
    return suspicion->cause->view.severity == DEC_SEVERITY_ERROR;
}

bool dec_if_cause_is_unexplained(const dec_suspicion *suspicion)
{
    return suspicion->cause->view.caused_by == NULL;
}

bool dec_if_cause_leads(const dec_suspicion *suspicion)
{
    const dec_record *cause = suspicion->cause;
    const dec_record *effect = suspicion->effect;
    if (cause->view.severity != effect->view.severity) {
        return cause->view.severity > effect->view.severity;
    }
    if (is_confirmed(cause) != is_confirmed(effect)) {
        return is_confirmed(cause);
    }
    return cause->view.id < effect->view.id && cause->view.caused_by == NULL;
}

bool dec_if_same_silence(const dec_suspicion *suspicion)
{
    const dec_occurrence *own = dec_record_occurrence(suspicion->effect, 0);
    const dec_occurrence *other = suspicion->occurrence;
    /* Each silence begins at its own last frame, which may be up to a limit before the stall. */
    double slack_ms = MAX(limit_ms_of(suspicion->effect), limit_ms_of(suspicion->cause));
    double apart_ms = (double)ABS(own->from.clock_ns - other->from.clock_ns) / DEC_NS_PER_MS;
    return apart_ms <= slack_ms && own->until_ns > other->from.clock_ns &&
           dec_if_cause_leads(suspicion);
}
