#include "diagnosis/causes.h"

#include "wire/emcy.h"

#define RULE(name) (UINT64_C(1) << DEC_RULE_##name)
G_STATIC_ASSERT(DEC_RULE_COUNT <= 64);

/* A device that is cut off from its master. */
#define SILENCES                                                                                   \
    (RULE(WATCHDOG_EXPIRED) | RULE(GUARDING_LOST) | RULE(RPDO_TIMEOUT) | RULE(COMM_TIMEOUT))
/* A silence that any device on the network may supervise. */
#define SHARED_SILENCES (RULE(HEARTBEAT_LOST) | RULE(SYNC_LOST))
#define CAN_SILENCES (SHARED_SILENCES | RULE(GUARDING_LOST) | RULE(RPDO_TIMEOUT))
#define STATE_FAILURES (RULE(STATE_REFUSED) | RULE(STATE_STUCK) | RULE(STATE_DROPPED))
#define TRIPS (RULE(EMERGENCY) | RULE(DRIVE_FAULT))
#define REACTIONS (TRIPS | RULE(QUICK_STOP) | RULE(DRIVE_WARNING))

enum { EVER_MS = INT32_MAX };

typedef enum { SAME_DEVICE, SAME_NETWORK } scope;

typedef struct {
    uint64_t effects;
    uint64_t causes;
    scope within;
    int32_t lead_ms; /* how long before the cause is seen its effect may show */
    int32_t lag_ms;  /* how long after the cause is over */
    bool (*fits)(const dec_record *effect, const dec_record *cause, const dec_span *span);
} cause_link;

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

static bool is_confirmed(const dec_record *record)
{
    const dec_fact *confirmed = fact(record, "confirmed", DEC_FACT_FLAG);
    return confirmed != NULL && confirmed->integer != 0;
}

static bool names_communication(const dec_record *effect, const dec_record *cause G_GNUC_UNUSED,
                                const dec_span *span G_GNUC_UNUSED)
{
    int64_t code = code_of(effect, "error_code");
    return code >= 0 && dec_error_is_communication((uint16_t)code);
}

/* Whatever its code, a trip that comes just as the limit runs out is the reaction to it. */
static bool follows_expiry(const dec_record *effect, const dec_record *cause, const dec_span *span)
{
    const dec_fact *limit = fact(cause, "limit_ms", DEC_FACT_REAL);
    double limit_ms = limit != NULL ? limit->real : 0;
    double after_ms = (double)(effect->view.at.clock_ns - span->from.clock_ns) / DEC_NS_PER_MS;
    bool just_ended = span->until_ns <= effect->view.at.clock_ns;
    return names_communication(effect, cause, span) ||
           (after_ms >= 0.9 * limit_ms && (just_ended || after_ms <= limit_ms + 1000));
}

static bool consumer_follows_expiry(const dec_record *effect, const dec_record *cause,
                                    const dec_span *span)
{
    const dec_fact *consumer = fact(cause, "consumer", DEC_FACT_INTEGER);
    return consumer != NULL && effect->view.device != NULL &&
           consumer->integer == effect->view.device->address && follows_expiry(effect, cause, span);
}

static bool cause_names_communication(const dec_record *effect, const dec_record *cause,
                                      const dec_span *span)
{
    return names_communication(cause, effect, span);
}

static bool has_no_other_code(const dec_record *effect, const dec_record *cause,
                              const dec_span *span)
{
    int64_t code = code_of(effect, "error_code");
    return code <= 0 || dec_error_is_vague((uint16_t)code) ||
           names_communication(effect, cause, span);
}

static bool names_synchronisation(const dec_record *effect, const dec_record *cause G_GNUC_UNUSED,
                                  const dec_span *span G_GNUC_UNUSED)
{
    /* ETG.1020: synchronisation error, fatal sync error, no sync, and the 0x0030 group. */
    int64_t code = code_of(effect, "al_code");
    return code == 0x001A || code == 0x002C || code == 0x002D || (code >= 0x0030 && code <= 0x0037);
}

static bool same_object(const dec_record *effect, const dec_record *cause,
                        const dec_span *span G_GNUC_UNUSED)
{
    return code_of(effect, "index") == code_of(cause, "index") &&
           code_of(effect, "subindex") == code_of(cause, "subindex");
}

static bool cause_is_an_error(const dec_record *effect G_GNUC_UNUSED, const dec_record *cause,
                              const dec_span *span G_GNUC_UNUSED)
{
    return cause->view.severity == DEC_SEVERITY_ERROR;
}

static bool cause_is_unexplained(const dec_record *effect G_GNUC_UNUSED, const dec_record *cause,
                                 const dec_span *span G_GNUC_UNUSED)
{
    return cause->view.caused_by == NULL;
}

/* One stall or one broken cable shows on many devices: the worst leads, then one that a
 * device confirms, then the first. */
static bool cause_leads(const dec_record *effect, const dec_record *cause,
                        const dec_span *span G_GNUC_UNUSED)
{
    if (cause->view.severity != effect->view.severity) {
        return cause->view.severity > effect->view.severity;
    }
    if (is_confirmed(cause) != is_confirmed(effect)) {
        return is_confirmed(cause);
    }
    return cause->view.id < effect->view.id && cause->view.caused_by == NULL;
}

/* Silences that began together and ended together have one reason. */
static bool same_silence(const dec_record *effect, const dec_record *cause, const dec_span *span)
{
    const dec_span *own = dec_record_span(effect, 0);
    const dec_fact *limit = fact(effect, "limit_ms", DEC_FACT_REAL);
    const dec_fact *other = fact(cause, "limit_ms", DEC_FACT_REAL);
    double slack_ms = MAX(limit != NULL ? limit->real : 0, other != NULL ? other->real : 0);
    double apart_ms = (double)ABS(own->from.clock_ns - span->from.clock_ns) / DEC_NS_PER_MS;
    return apart_ms <= slack_ms && own->until_ns > span->from.clock_ns &&
           cause_leads(effect, cause, span);
}

/* The first row that finds a cause decides, so a nearer cause comes before a farther one. */
static const cause_link links[] = {
    /* EtherCAT */
    {STATE_FAILURES | RULE(WATCHDOG_EXPIRED) | RULE(SDO_UNANSWERED) | RULE(COMM_TIMEOUT),
     RULE(SLAVE_LOST), SAME_DEVICE, 1000, 5000, NULL},
    {RULE(SLAVE_LOST), RULE(SLAVE_LOST), SAME_NETWORK, 1000, 0, cause_leads},
    {RULE(WKC_MISMATCH) | RULE(FRAME_LOST) | RULE(LINK_ERRORS), RULE(SLAVE_LOST), SAME_NETWORK,
     5000, 1000, NULL},
    {RULE(WATCHDOG_EXPIRED), RULE(WATCHDOG_EXPIRED), SAME_NETWORK, 1000, 0, same_silence},
    {RULE(WATCHDOG_NEAR_MISS) | RULE(CYCLE_JITTER) | RULE(CLOCK_DRIFT), RULE(WATCHDOG_EXPIRED),
     SAME_NETWORK, 10, 10, NULL},
    {RULE(WATCHDOG_NEAR_MISS), RULE(WATCHDOG_NEAR_MISS), SAME_NETWORK, 1000, 0, same_silence},
    {RULE(CYCLE_JITTER) | RULE(WATCHDOG_NEAR_MISS), RULE(COMM_TIMEOUT), SAME_NETWORK, 10, 10, NULL},
    {RULE(CYCLE_JITTER), RULE(WATCHDOG_NEAR_MISS), SAME_NETWORK, 10, 10, NULL},
    {STATE_FAILURES, RULE(CLOCK_SETUP) | RULE(CLOCK_DRIFT), SAME_DEVICE, 5000, EVER_MS,
     names_synchronisation},
    {RULE(STATE_DROPPED), RULE(WATCHDOG_EXPIRED), SAME_DEVICE, 0, 10000, NULL},
    {RULE(STATE_DROPPED), RULE(WATCHDOG_NEAR_MISS) | RULE(CYCLE_JITTER) | RULE(FRAME_LOST),
     SAME_NETWORK, 0, 1000, names_synchronisation},
    {STATE_FAILURES, RULE(LAYOUT_MISMATCH), SAME_DEVICE, 5000, 60000, NULL},
    {RULE(STATE_REFUSED) | RULE(STATE_STUCK) | RULE(LAYOUT_MISMATCH), RULE(SDO_ABORT), SAME_DEVICE,
     0, 30000, cause_is_an_error},
    {RULE(STATE_REFUSED) | RULE(STATE_STUCK), RULE(STATE_DROPPED) | RULE(WATCHDOG_EXPIRED),
     SAME_DEVICE, 0, 2000, NULL},
    {RULE(STATE_STUCK), RULE(CLOCK_SETUP), SAME_DEVICE, 5000, 30000, NULL},
    {RULE(WKC_MISMATCH), RULE(STATE_DROPPED), SAME_NETWORK, 5000, 100, NULL},
    {RULE(WKC_MISMATCH), RULE(WATCHDOG_EXPIRED), SAME_NETWORK, 0, 1000, NULL},
    {RULE(WKC_MISMATCH), RULE(STATE_REFUSED) | RULE(LAYOUT_MISMATCH), SAME_NETWORK, 1000, 5000,
     NULL},
    {RULE(FRAME_LOST) | RULE(WKC_MISMATCH), RULE(LINK_ERRORS), SAME_NETWORK, 5000, 0, NULL},
    {RULE(SDO_UNANSWERED), RULE(MAILBOX_ERROR), SAME_DEVICE, 1000, 100, NULL},

    /* CANopen */
    {CAN_SILENCES | RULE(SDO_UNANSWERED), RULE(BUS_ERROR), SAME_NETWORK, 1000, 100,
     cause_is_an_error},
    {RULE(RPDO_TIMEOUT), SHARED_SILENCES, SAME_NETWORK, 1000, 0, same_silence},
    {CAN_SILENCES, CAN_SILENCES, SAME_NETWORK, 10000, 0, same_silence},
    {RULE(UNEXPECTED_BOOT) | RULE(SDO_UNANSWERED), RULE(HEARTBEAT_LOST) | RULE(GUARDING_LOST),
     SAME_DEVICE, 0, 100, NULL},
    {RULE(PDO_NOT_OPERATIONAL) | RULE(SDO_UNANSWERED), RULE(UNEXPECTED_BOOT), SAME_DEVICE, 100,
     5000, NULL},
    {RULE(PDO_NOT_OPERATIONAL), RULE(EMERGENCY) | SILENCES, SAME_DEVICE, 100, 2000, NULL},
    {RULE(PDO_LENGTH), RULE(SDO_ABORT), SAME_DEVICE, 0, EVER_MS, cause_is_an_error},

    /* Devices and drives */
    {RULE(SDO_ABORT), RULE(SDO_UNANSWERED), SAME_DEVICE, 0, 100, same_object},
    {RULE(COMM_TIMEOUT), SILENCES, SAME_DEVICE, 100, 1000, NULL},
    {RULE(DRIVE_FAULT) | RULE(QUICK_STOP) | RULE(DRIVE_WARNING) | RULE(FOLLOWING_ERROR),
     RULE(EMERGENCY), SAME_DEVICE, 0, 250, NULL},
    {REACTIONS, SILENCES, SAME_DEVICE, 0, 1000, follows_expiry},
    {REACTIONS, SHARED_SILENCES, SAME_NETWORK, 0, 1000, names_communication},
    {REACTIONS, RULE(HEARTBEAT_LOST), SAME_NETWORK, 0, 1000, consumer_follows_expiry},
    {RULE(COMM_TIMEOUT), RULE(EMERGENCY), SAME_DEVICE, 0, 250, cause_names_communication},
    {TRIPS, RULE(STATE_DROPPED) | RULE(STATE_REFUSED), SAME_DEVICE, 1000, 1000, has_no_other_code},
    {TRIPS, RULE(SLAVE_LOST) | RULE(UNEXPECTED_BOOT) | RULE(PDO_LENGTH), SAME_DEVICE, 0, 2000,
     has_no_other_code},
    {RULE(EMERGENCY), RULE(BUS_ERROR), SAME_NETWORK, 100, 1000, names_communication},
    {TRIPS | RULE(FOLLOWING_ERROR), RULE(SETPOINT_JUMP), SAME_DEVICE, 0, 1000, NULL},
    {TRIPS, RULE(FOLLOWING_ERROR), SAME_DEVICE, 0, 250, NULL},
    {RULE(QUICK_STOP) | RULE(DRIVE_WARNING) | RULE(FOLLOWING_ERROR) | RULE(ENABLE_FAILED) |
         RULE(RESET_FAILED) | RULE(RESET_WITHOUT_EDGE),
     RULE(DRIVE_FAULT), SAME_DEVICE, 250, 0, NULL},
    {RULE(ENABLE_FAILED) | RULE(NOT_MOVING) | RULE(MODE_NOT_ACCEPTED), RULE(SDO_OVERWRITTEN),
     SAME_DEVICE, 100, 2000, NULL},
    {RULE(ENABLE_FAILED) | RULE(NOT_MOVING) | RULE(MODE_NOT_ACCEPTED),
     STATE_FAILURES | RULE(LAYOUT_MISMATCH) | RULE(PDO_NOT_OPERATIONAL) | RULE(PDO_LENGTH),
     SAME_DEVICE, 2000, 5000, NULL},
    {RULE(ENABLE_FAILED) | RULE(NOT_MOVING), RULE(SYNC_LOST), SAME_NETWORK, 1000, 0, NULL},
    {RULE(ENABLE_FAILED), RULE(WKC_MISMATCH), SAME_DEVICE, 100, 0, cause_is_unexplained},
    {RULE(NOT_MOVING), RULE(MODE_NOT_ACCEPTED), SAME_DEVICE, 1000, 0, NULL},
};

static bool in_scope(const dec_record *effect, const dec_record *cause, scope within)
{
    const dec_alarm *a = &effect->alarm;
    const dec_alarm *b = &cause->alarm;
    if (within == SAME_NETWORK || b->device == NULL) {
        return a->net == b->net;
    }
    return a->device == b->device && (a->axis == NULL || b->axis == NULL || a->axis == b->axis);
}

static bool may_cause(const dec_record *cause, const dec_record *effect)
{
    const dec_finding *root = &cause->view;
    while (root != &effect->view && root->caused_by != NULL) {
        root = root->caused_by;
    }
    return root != &effect->view && dec_record_is_listed(cause);
}

static bool is_near(const cause_link *link, const dec_record *effect, const dec_span *span)
{
    int64_t before_ns = dec_core_apart(effect->core, &effect->view.at, &span->from);
    int64_t after_ns =
        span->until_ns == INT64_MAX ? 0 : -before_ns - (span->until_ns - span->from.clock_ns);
    return before_ns <= link->lead_ms * DEC_NS_PER_MS && after_ns <= link->lag_ms * DEC_NS_PER_MS;
}

/* Of the causes that fit, the one that began nearest to the effect. */
static void search(const cause_link *link, const dec_record *effect, const GPtrArray *candidates,
                   const dec_record **best, uint64_t *best_distance)
{
    for (size_t i = 0; i<candidates->len && * best_distance> 0; i++) {
        const dec_record *cause = candidates->pdata[i];
        if (!in_scope(effect, cause, link->within) || !may_cause(cause, effect)) {
            continue;
        }
        for (size_t k = 0; k < cause->spans->len; k++) {
            const dec_span *span = dec_record_span(cause, k);
            uint64_t frame = effect->view.at.frame;
            uint64_t distance = MAX(frame, span->from.frame) - MIN(frame, span->from.frame);
            if (distance < *best_distance && is_near(link, effect, span) &&
                (link->fits == NULL || link->fits(effect, cause, span))) {
                *best = cause;
                *best_distance = distance;
            }
        }
    }
}

void dec_causes_link(dec_record *effect, GPtrArray *const by_rule[DEC_RULE_COUNT])
{
    const dec_record *best = NULL;
    uint64_t distance = UINT64_MAX;
    effect->view.caused_by = NULL;
    if (effect->blame != NULL && may_cause(effect->blame, effect)) {
        best = effect->blame;
    }
    for (size_t i = 0; best == NULL && i < G_N_ELEMENTS(links); i++) {
        if ((links[i].effects >> effect->alarm.rule & 1) == 0) {
            continue;
        }
        for (size_t rule = 0; rule < DEC_RULE_COUNT; rule++) {
            if ((links[i].causes >> rule & 1) != 0) {
                search(&links[i], effect, by_rule[rule], &best, &distance);
            }
        }
    }
    effect->view.caused_by = best != NULL ? &best->view : NULL;
}
