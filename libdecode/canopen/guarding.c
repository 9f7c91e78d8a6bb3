/* Node guarding and life guarding, and can.guarding_lost (CiA 301, 7.2.8.3.2.1). */
#include "canopen/network.h"

enum { KEY_NO_REQUEST, KEY_NO_REPLY, KEY_TOGGLE };

enum { PROMPT_REPLY_MS = 50, BEATS_OF_A_PRODUCER = 2 };

#define LIFE_TIME "the life time (0x100C x 0x100D) is"

/* Masters give up on a node that does not answer; that is one fault, not two. */
static bool missing_requests_matter(can_watch *watch)
{
    const can_guarding *guarding = &watch->node->guarding;
    return guarding->answered && guarding->unanswered == 0 && !guarding->life_time_off;
}

static void word_missing_requests(const can_watch *watch)
{
    if (!watch->node->guarding.requests_seen) {
        can_watch_say(watch, "guard reply", LIFE_TIME,
                      "The log holds no guard requests, so either side may have stopped.");
        return;
    }
    can_watch_say(watch, "guard request from the master", LIFE_TIME, can_watch_master_words(watch));
    dec_facts_set_text(watch->gap.record->evidence, "missing", "request");
    dec_record_hint(watch->gap.record,
                    "Find out why the master stopped guarding: it was closed, stalled or "
                    "disconnected. To end guarding on purpose, first write 0 to 0x100D.");
}

static bool missing_replies_matter(can_watch *watch)
{
    const can_guarding *guarding = &watch->node->guarding;
    if (guarding->unanswered == 0) {
        watch->running = false;
        return false;
    }
    if (guarding->unanswered == 1 &&
        can_is_within_ms(watch->network->core, &guarding->asked, PROMPT_REPLY_MS)) {
        can_watch_restart(watch);
        return false;
    }
    return true;
}

static void word_missing_replies(const can_watch *watch)
{
    uint32_t missed = watch->node->guarding.missed;
    g_autofree char *more =
        g_strdup_printf("%u request%s went unanswered.", missed, missed == 1 ? "" : "s");
    can_watch_say(watch, "guard reply", LIFE_TIME, more);
    dec_facts_set_text(watch->gap.record->evidence, "missing", "reply");
    dec_record_hint(watch->gap.record, "Check the node's supply, its cable and its connectors, and "
                                       "whether it went bus-off.");
}

static const can_watch_kind requests = {.rule = DEC_RULE_GUARDING_LOST,
                                        .assumes_limit = true,
                                        .matters = missing_requests_matter,
                                        .words = word_missing_requests};

static const can_watch_kind replies = {.rule = DEC_RULE_GUARDING_LOST,
                                       .assumes_limit = true,
                                       .matters = missing_replies_matter,
                                       .words = word_missing_replies};

void can_guarding_init(can_node *node)
{
    can_watch_init(&node->guarding.requests, &requests, node->network, node, NULL, KEY_NO_REQUEST);
    can_watch_init(&node->guarding.replies, &replies, node->network, node, NULL, KEY_NO_REPLY);
}

void can_guarding_read(can_node *node)
{
    can_guarding *guarding = &node->guarding;
    uint64_t time_ms = 0;
    uint64_t factor = 0;
    dec_source time_source = dec_model_value(node->model, DEC_OBJ_GUARD_TIME, 0, &time_ms);
    dec_source factor_source = dec_model_value(node->model, DEC_OBJ_LIFE_TIME_FACTOR, 0, &factor);
    int64_t life_time_ns = (uint16_t)time_ms * DEC_NS_PER_MS * (uint8_t)factor;

    guarding->life_time_off = (time_source == DEC_SOURCE_WIRE && (uint16_t)time_ms == 0) ||
                              (factor_source == DEC_SOURCE_WIRE && (uint8_t)factor == 0);
    dec_source source = can_node_certainty(node, MIN(time_source, factor_source));
    can_watch_set_limit(&guarding->requests, life_time_ns, source);
    can_watch_set_limit(&guarding->replies, life_time_ns, source);
}

static bool produces_heartbeats(const can_node *node)
{
    const can_watch *watch = &node->heartbeat;
    return watch->period_ns > 0 || (watch->running && watch->interval_count >= BEATS_OF_A_PRODUCER);
}

void can_guarding_request(can_node *node)
{
    can_guarding *guarding = &node->guarding;
    guarding->requests_seen = true;
    if (guarding->unanswered == 0) {
        guarding->asked = node->network->core->now;
    }
    guarding->unanswered = MIN(guarding->unanswered, UINT32_MAX - 1) + 1;
    guarding->missed = guarding->unanswered;
    can_watch_feed(&guarding->requests);

    /* A node need not answer while it boots, nor at all when it produces heartbeats. */
    bool reply_due = node->proven && node->reset.frame == 0 && !produces_heartbeats(node);
    if (!guarding->replies.running && reply_due) {
        can_watch_restart(&guarding->replies);
    }
}

static void report_repeated_toggle(can_node *node)
{
    dec_record *found =
        dec_raise(node->network->core, &(dec_alarm){.rule = DEC_RULE_GUARDING_LOST,
                                                    .severity = DEC_SEVERITY_WARNING,
                                                    .device = node->model,
                                                    .key = KEY_TOGGLE});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Two guard replies in a row have toggle bit %d.",
                       node->guarding.toggle);
        dec_record_hint(found, "A master takes this as a guarding error. Check for a second node "
                               "with this id, a second master, or a restart without a boot-up.");
        dec_facts_set_flag(found->evidence, "toggle", node->guarding.toggle);
        dec_facts_set_frame(found->evidence, "previous_frame", &node->reported);
    }
}

static bool is_prompt(const can_node *node)
{
    return node->guarding.unanswered > 0 &&
           can_is_within_ms(node->network->core, &node->guarding.requests.last, PROMPT_REPLY_MS);
}

/* Only the toggle bit and the moment tell a reply from a heartbeat. */
static bool is_reply(const can_node *node, const dec_nmt_report *report)
{
    const can_guarding *guarding = &node->guarding;
    if (report->toggle) {
        return true;
    }
    if (!guarding->requests_seen) {
        return guarding->answered && guarding->toggle;
    }
    if (produces_heartbeats(node)) {
        return guarding->toggles && is_prompt(node);
    }
    return guarding->toggles ? guarding->unanswered > 0 : is_prompt(node);
}

bool can_guarding_take_reply(can_node *node, const dec_nmt_report *report)
{
    can_network *network = node->network;
    can_guarding *guarding = &node->guarding;
    if (!is_reply(node, report)) {
        /* A node that has gone over to heartbeats is no longer guarded. */
        if (guarding->requests.running && produces_heartbeats(node) && !guarding->toggles) {
            can_guarding_stop(node);
        }
        return false;
    }

    bool follows_on = guarding->answered && guarding->unanswered == 1 &&
                      !dec_core_was_blind(network->core, &node->reported);
    if (!produces_heartbeats(node)) {
        /* What looked like a first heartbeat was the reply to a request before the capture. */
        can_watch_stop(&node->heartbeat);
        if (follows_on && report->toggle == guarding->toggle) {
            report_repeated_toggle(node);
        }
    }
    if (guarding->requests.meter == NULL) {
        guarding->requests.meter = dec_meter_new(network->core, network->net, &node->model->view,
                                                 "guarding", "node guarding");
    }
    if (!guarding->requests_seen) {
        can_watch_feed(&guarding->requests);
    } else if (guarding->unanswered > 0 && network->core->summary.timed) {
        dec_meter_add_round_trip(guarding->requests.meter,
                                 dec_core_since(network->core, &guarding->requests.last));
    }

    guarding->missed = guarding->unanswered > 0 ? guarding->unanswered - 1 : 0;
    can_watch_feed(&guarding->replies);
    guarding->unanswered = 0;
    guarding->answered = true;
    guarding->toggle = report->toggle;
    guarding->toggles |= report->toggle;
    return true;
}

void can_guarding_stop(can_node *node)
{
    can_guarding *guarding = &node->guarding;
    can_watch_stop(&guarding->requests);
    can_watch_stop(&guarding->replies);
    guarding->unanswered = 0;
    guarding->answered = false;
    guarding->toggles = false;
}
