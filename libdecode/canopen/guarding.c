/* The master polls a guarded node with a remote frame, and the node replies with its state and a
 * toggle bit. Either side may stop, so requests and replies have a monitor each.
 *
 * A reply has the identifier and the layout of a heartbeat, and both may be in use on one bus. A
 * set toggle bit proves a reply. One with the bit clear is told by the request that it follows, or,
 * in a log that leaves out remote frames, by the set bit before it. */
#include "canopen/guarding.h"

#include "canopen/heartbeat.h"
#include "canopen/nmt.h"

enum { KEY_NO_REQUEST, KEY_NO_REPLY, KEY_TOGGLE };

enum {
    /* Nodes reply within a few milliseconds. The rest allows for a logger that ticks at 10 ms. */
    PROMPT_REPLY_MS = 50,
    /* Guard replies with the toggle bit clear never come three in a row. */
    INTERVALS_OF_A_PRODUCER = 2
};

#define LIFE_TIME "the life time (0x100C x 0x100D) is"

/* What the node has shown since it booted. */
typedef enum {
    GUARD_NO_REPLY_YET,
    GUARD_REPLYING, /* always with the toggle bit clear, so these might be heartbeats */
    GUARD_TOGGLING
} guard_state;

struct can_guarding {
    guard_state state;
    bool toggle; /* of the last reply */
    can_monitor *requests;
    can_monitor *replies;
    uint32_t unanswered;    /* requests since the last reply */
    dec_moment first_asked; /* the first of them */
    uint32_t missed;        /* requests that went unanswered in the latest gap */
    bool log_has_requests;
    bool life_guarding_off; /* the master has set the life time to 0 */
};

/* Masters give up on a node that does not answer; that is one fault, not two. */
static bool missing_request_is_fault(void *owner)
{
    const can_guarding *guarding = ((can_node *)owner)->guarding;
    return guarding->state != GUARD_NO_REPLY_YET && guarding->unanswered == 0 &&
           !guarding->life_guarding_off;
}

static void word_missing_request(const can_silence *silence, void *owner)
{
    if (!((can_node *)owner)->guarding->log_has_requests) {
        can_silence_say(silence, "guard reply", LIFE_TIME,
                        "The log holds no guard requests, so either side may have stopped.");
        return;
    }
    can_silence_say(silence, "guard request from the master", LIFE_TIME,
                    can_silence_master_words(silence));
    dec_facts_set_text(silence->gap.record->evidence, "missing", "request");
    dec_record_hint(silence->gap.record,
                    "Find out why the master stopped guarding: it was closed, stalled or "
                    "disconnected. To end guarding on purpose, first write 0 to 0x100D.");
}

/* A node that was not asked, or was asked only a moment ago, is not to blame. */
static bool missing_reply_is_fault(void *owner)
{
    const can_node *node = owner;
    const can_guarding *guarding = node->guarding;
    if (guarding->unanswered == 0) {
        can_monitor_pause(guarding->replies);
        return false;
    }
    if (guarding->unanswered == 1 &&
        can_is_within_ms(node->network->core, &guarding->first_asked, PROMPT_REPLY_MS)) {
        can_monitor_restart(guarding->replies);
        return false;
    }
    return true;
}

static void word_missing_reply(const can_silence *silence, void *owner)
{
    const can_node *node = owner;
    uint32_t missed = node->guarding->missed;
    dec_facts_set_text(silence->gap.record->evidence, "missing", "reply");
    dec_record_hint(silence->gap.record, "Check the node's supply, its cable and its connectors, "
                                         "and whether it went bus-off.");
    const char *reason = can_silence_explain(silence, node->network);
    g_autofree char *more = g_strdup_printf("%u request%s went unanswered. %s", missed,
                                            missed == 1 ? "" : "s", reason != NULL ? reason : "");
    can_silence_say(silence, "guard reply", LIFE_TIME, g_strchomp(more));
}

static int32_t cob_id_of(void *owner)
{
    return CAN_COB_STATE + ((can_node *)owner)->id;
}

can_guarding *can_guarding_new(can_node *node)
{
    static const can_monitor_kind requests = {.rule = DEC_RULE_GUARDING_LOST,
                                              .assumes_limit = true,
                                              .is_fault = missing_request_is_fault,
                                              .word = word_missing_request};
    static const can_monitor_kind replies = {.rule = DEC_RULE_GUARDING_LOST,
                                             .assumes_limit = true,
                                             .is_fault = missing_reply_is_fault,
                                             .cob_id = cob_id_of,
                                             .word = word_missing_reply};
    can_guarding *guarding = g_new0(can_guarding, 1);
    guarding->requests = can_monitor_new(&requests, node->network, node, node, KEY_NO_REQUEST);
    guarding->replies = can_monitor_new(&replies, node->network, node, node, KEY_NO_REPLY);
    return guarding;
}

void can_guarding_free(can_guarding *guarding)
{
    can_monitor_free(guarding->requests);
    can_monitor_free(guarding->replies);
    g_free(guarding);
}

void can_guarding_read(can_node *node)
{
    can_guarding *guarding = node->guarding;
    uint64_t time_ms = 0;
    uint64_t factor = 0;
    dec_source time_source = dec_model_value(node->model, DEC_OBJ_GUARD_TIME, 0, &time_ms);
    dec_source factor_source = dec_model_value(node->model, DEC_OBJ_LIFE_TIME_FACTOR, 0, &factor);
    int64_t life_time_ns = (uint16_t)time_ms * DEC_NS_PER_MS * (uint8_t)factor;

    bool time_zeroed = time_source == DEC_SOURCE_WIRE && (uint16_t)time_ms == 0;
    bool factor_zeroed = factor_source == DEC_SOURCE_WIRE && (uint8_t)factor == 0;
    guarding->life_guarding_off = time_zeroed || factor_zeroed;
    dec_source source = can_node_certainty(node, MIN(time_source, factor_source));
    can_monitor_set_limit(guarding->requests, life_time_ns, source);
    can_monitor_set_limit(guarding->replies, life_time_ns, source);
}

static bool produces_heartbeats(const can_node *node)
{
    return can_heartbeat_is_produced(node, INTERVALS_OF_A_PRODUCER);
}

/* A node that produces heartbeats need not answer. Nor need one that is booting, unless it was
 * guarded before; then the monitor gives it time. */
static bool owes_replies(const can_node *node)
{
    bool is_excused =
        can_nmt_awaits_boot(node) && !can_monitor_awaits_boot(node->guarding->replies);
    return can_node_is_proven(node) && !is_excused && !produces_heartbeats(node);
}

void can_guarding_request(can_node *node)
{
    can_guarding *guarding = node->guarding;
    guarding->log_has_requests = true;
    if (guarding->unanswered == 0) {
        guarding->first_asked = node->network->core->now;
    }
    guarding->unanswered = MIN(guarding->unanswered, UINT32_MAX - 1) + 1;
    guarding->missed = guarding->unanswered;
    can_monitor_seen(guarding->requests);
    if (!can_monitor_is_running(guarding->replies) && owes_replies(node)) {
        can_monitor_restart(guarding->replies);
    }
}

static void report_repeated_toggle(can_node *node)
{
    dec_record *found =
        dec_raise(node->network->core, &(dec_alarm){.rule = DEC_RULE_GUARDING_LOST,
                                                    .severity = DEC_SEVERITY_WARNING,
                                                    .device = node->model,
                                                    .key = KEY_TOGGLE,
                                                    .absent_since = *can_nmt_last_report(node)});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Two guard replies in a row have toggle bit %d.",
                       node->guarding->toggle);
        dec_record_hint(found, "A master takes this as a guarding error. Check for a second node "
                               "with this id, a second master, or a restart without a boot-up.");
        dec_facts_set_flag(found->evidence, "toggle", node->guarding->toggle);
        dec_facts_set_frame(found->evidence, "previous_frame", can_nmt_last_report(node));
    }
}

static bool follows_request_promptly(const can_node *node)
{
    const can_guarding *guarding = node->guarding;
    return guarding->unanswered > 0 &&
           can_is_within_ms(node->network->core, can_monitor_last(guarding->requests),
                            PROMPT_REPLY_MS);
}

static bool is_reply(const can_node *node, const dec_nmt_report *report)
{
    const can_guarding *guarding = node->guarding;
    bool toggling = guarding->state == GUARD_TOGGLING;
    if (report->toggle) {
        return true;
    }
    if (!guarding->log_has_requests) {
        return toggling && guarding->toggle;
    }
    if (produces_heartbeats(node)) {
        return toggling && follows_request_promptly(node);
    }
    return toggling ? guarding->unanswered > 0 : follows_request_promptly(node);
}

static void check_toggle(can_node *node, const dec_nmt_report *report)
{
    const can_guarding *guarding = node->guarding;
    bool none_missed = guarding->state != GUARD_NO_REPLY_YET && guarding->unanswered == 1;
    if (none_missed && report->toggle == guarding->toggle) {
        report_repeated_toggle(node);
    }
}

static void measure_reply(const can_node *node)
{
    dec_core *core = node->network->core;
    const can_guarding *guarding = node->guarding;
    can_monitor *requests = guarding->requests;
    if (can_monitor_meter(requests) == NULL) {
        can_monitor_set_meter(requests, dec_meter_new(core, node->network->net, &node->model->view,
                                                      "guarding", "node guarding"));
    }
    if (!guarding->log_has_requests) {
        /* The reply stands in for the request that it must have had. */
        can_monitor_seen(requests);
    } else if (guarding->unanswered > 0 && core->summary.timed) {
        dec_meter_add_round_trip(can_monitor_meter(requests),
                                 dec_core_since(core, can_monitor_last(requests)));
    }
}

bool can_guarding_take_reply(can_node *node, const dec_nmt_report *report)
{
    can_guarding *guarding = node->guarding;
    if (!is_reply(node, report)) {
        bool gone_over_to_heartbeats =
            guarding->state != GUARD_TOGGLING && produces_heartbeats(node);
        if (gone_over_to_heartbeats && can_monitor_is_running(guarding->requests)) {
            can_guarding_stop(node);
        }
        return false;
    }
    if (!produces_heartbeats(node)) {
        /* What looked like a first heartbeat was the reply to a request before the capture. */
        can_monitor_stop(can_heartbeat_monitor(node));
        check_toggle(node, report);
    }
    measure_reply(node);

    guarding->missed = guarding->unanswered > 0 ? guarding->unanswered - 1 : 0;
    can_monitor_seen(guarding->replies);
    guarding->unanswered = 0;
    guarding->toggle = report->toggle;
    guarding->state = report->toggle ? GUARD_TOGGLING : MAX(guarding->state, GUARD_REPLYING);
    return true;
}

void can_guarding_stop(can_node *node)
{
    can_guarding *guarding = node->guarding;
    can_monitor_stop(guarding->requests);
    can_monitor_stop(guarding->replies);
    guarding->unanswered = 0;
    guarding->state = GUARD_NO_REPLY_YET;
}

/* A node that owes a reply may not have heard the reset, so that does not excuse it. */
void can_guarding_node_reset(can_node *node, bool may_stay_away)
{
    can_guarding *guarding = node->guarding;
    if (guarding->unanswered > 0 || can_monitor_awaits_boot(guarding->replies)) {
        return;
    }
    if (may_stay_away || guarding->state == GUARD_NO_REPLY_YET) {
        can_guarding_stop(node);
        return;
    }
    guarding->state = GUARD_NO_REPLY_YET;
    can_monitor_stop(guarding->requests);
    can_monitor_allow_boot(guarding->replies);
}

void can_guarding_node_booted(can_node *node)
{
    can_monitor_reset(node->guarding->replies);
    can_guarding_stop(node);
}

bool can_guarding_is_active(const can_node *node)
{
    return node->guarding->state != GUARD_NO_REPLY_YET;
}

bool can_guarding_awaits_reply(const can_node *node)
{
    return node->guarding->unanswered > 0;
}

can_monitor *can_guarding_request_monitor(const can_node *node)
{
    return node->guarding->requests;
}

can_monitor *can_guarding_reply_monitor(const can_node *node)
{
    return node->guarding->replies;
}
