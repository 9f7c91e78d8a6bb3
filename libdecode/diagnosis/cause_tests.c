#include "diagnosis/cause_tests.h"

#include "diagnosis/cause_tests_drive.h"
#include "wire/emcy.h"
#include "wire/registers.h"

/* A device's timer may run a little ahead of the capture's clock. A guess. */
#define EARLIEST_TRIP_SHARE 0.9
/* How long after its limit a device's reaction is still taken for one. A guess. */
#define LATEST_TRIP_MS 1000

/* Nodes that share a supply fall silent within a few of their own cycles of each other. A guess. */
#define TOGETHER_NS DEC_NS_PER_S

static const dec_fact *fact(const dec_facts *evidence, const char *key, dec_fact_type type)
{
    const dec_fact *found = dec_facts_find(evidence, key);
    return found != NULL && found->type == type ? found : NULL;
}

static int64_t code_of(const dec_record *record, const char *key)
{
    const dec_fact *code = fact(record->evidence, key, DEC_FACT_CODE);
    return code != NULL ? code->integer : DEC_UNKNOWN;
}

static double limit_ms_of(const dec_occurrence *silence)
{
    const dec_fact *limit = fact(dec_occurrence_evidence(silence), "limit_ms", DEC_FACT_REAL);
    return limit != NULL ? limit->real : 0;
}

static int64_t apart_ns(const dec_suspicion *suspicion, const dec_moment *from,
                        const dec_moment *to)
{
    return dec_core_apart(suspicion->effect->core, from, to);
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

bool dec_if_names_overrun(const dec_suspicion *suspicion)
{
    enum { EMCY_CAN_OVERRUN = 0x8110 };
    return code_of(suspicion->effect, "error_code") == EMCY_CAN_OVERRUN;
}

bool dec_if_names_synchronisation(const dec_suspicion *suspicion)
{
    return dec_al_code_is_about_sync(code_of(suspicion->effect, "al_code"));
}

bool dec_if_has_no_other_code(const dec_suspicion *suspicion)
{
    int64_t code = code_of(suspicion->effect, "error_code");
    return code <= 0 || dec_record_quotes_earlier_emergency(suspicion->effect) ||
           dec_error_is_vague((uint16_t)code) || names_communication(suspicion->effect);
}

bool dec_if_follows_expiry(const dec_suspicion *suspicion)
{
    const dec_occurrence *silence = suspicion->occurrence;
    int64_t effect_ns = suspicion->effect_occurrence->from.clock_ns;
    double limit_ms = limit_ms_of(silence);
    double after_ms = (double)(effect_ns - silence->from.clock_ns) / DEC_NS_PER_MS;
    bool has_expired = after_ms >= EARLIEST_TRIP_SHARE * limit_ms;
    bool is_prompt = silence->until_ns <= effect_ns || after_ms <= limit_ms + LATEST_TRIP_MS;
    return names_communication(suspicion->effect) || (has_expired && is_prompt);
}

bool dec_if_consumer_follows_expiry(const dec_suspicion *suspicion)
{
    const dec_fact *consumer = fact(suspicion->cause->evidence, "consumer", DEC_FACT_INTEGER);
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
    return suspicion->occurrence->severity == DEC_SEVERITY_ERROR;
}

bool dec_if_cause_is_unexplained(const dec_suspicion *suspicion)
{
    return suspicion->occurrence->cause == NULL;
}

bool dec_if_cause_leads(const dec_suspicion *suspicion)
{
    const dec_occurrence *cause = suspicion->occurrence;
    const dec_occurrence *effect = suspicion->effect_occurrence;
    if (cause->severity != effect->severity) {
        return cause->severity > effect->severity;
    }
    if (cause->confirmed != effect->confirmed) {
        return cause->confirmed;
    }
    /* One that has not been linked yet has no cause either, but it comes later. */
    int order = dec_moment_compare(&cause->from, &effect->from);
    return (order != 0 ? order < 0 : cause->serial < effect->serial) &&
           (cause->cause == NULL || cause->cause->record->alarm.rule != cause->record->alarm.rule);
}

bool dec_if_same_silence(const dec_suspicion *suspicion)
{
    const dec_occurrence *own = suspicion->effect_occurrence;
    const dec_occurrence *other = suspicion->occurrence;
    if (own->until_ns <= other->from.clock_ns || !dec_if_cause_leads(suspicion)) {
        return false;
    }
    /* Each silence begins at its own last frame, which may be up to a limit before the stall. */
    double slack_ms = MAX(limit_ms_of(own), limit_ms_of(other));
    return (double)ABS(own->from.clock_ns - other->from.clock_ns) / DEC_NS_PER_MS <= slack_ms;
}

bool dec_if_fell_silent_together(const dec_suspicion *suspicion)
{
    const dec_occurrence *own = suspicion->effect_occurrence;
    const dec_occurrence *other = suspicion->occurrence;
    const dec_moment *other_since = other->is_silence ? &other->from : &other->onset;
    if (own->onset.frame == 0 || other_since->frame == 0) {
        return false;
    }
    int64_t slack_ns = MAX(TOGETHER_NS, (int64_t)(limit_ms_of(other) * DEC_NS_PER_MS));
    bool began_together = ABS(apart_ns(suspicion, &own->onset, other_since)) <= slack_ns;
    /* A node that goes on sending after the silence has begun may still reboot within the slack. */
    bool is_mostly_silent = apart_ns(suspicion, other_since, &own->onset) <=
                            apart_ns(suspicion, &own->onset, &own->from);
    return began_together && is_mostly_silent &&
           (other->is_silence || dec_if_cause_leads(suspicion));
}

bool dec_if_after_onset(const dec_suspicion *suspicion)
{
    const dec_moment *onset = &suspicion->occurrence->onset;
    return onset->frame != 0 && !dec_moment_before(&suspicion->effect_occurrence->from, onset);
}

bool dec_if_no_gap_was_seen(const dec_suspicion *suspicion)
{
    const dec_occurrence *trip = suspicion->effect_occurrence;
    double before_ms =
        (double)apart_ns(suspicion, &suspicion->occurrence->from, &trip->from) / DEC_NS_PER_MS;
    return fact(dec_occurrence_evidence(trip), "gap_ms", DEC_FACT_REAL) == NULL && before_ms > 0 &&
           before_ms >= EARLIEST_TRIP_SHARE * limit_ms_of(trip);
}
