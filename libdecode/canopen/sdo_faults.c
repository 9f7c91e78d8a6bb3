/* An exchange is one frame of the client and the server's answer. What the server sends beyond that
 * is, in this order:
 * 1. the late reply to a request that the client has abandoned;
 * 2. a reply that is owed, because the client sent its request more than once;
 * 3. a copy of the answer, which duplicate.c takes as a sign of a second device;
 * 4. a stray.
 * Copies and strays are judged when the next exchange begins or when there are enough of them,
 * since some adapters log a request only after its reply. */
#include "canopen/sdo_faults.h"

#include "canopen/duplicate.h"

enum {
    /* Later than this, a reply belongs to a request that the log lacks. A guess. */
    LATE_REPLY_WITHIN_MS = 10000,
    /* Three devices with one node id give two copies. More are a flood. */
    MOST_COPIES = 2,
    /* A log may lack a request or two, but hardly this many with no whole exchange between. */
    STRAYS = 3,
    /* Bounds what a server that drops repeated requests is thought to owe. */
    MOST_OWED = 16,
    /* A client that aborts within a tenth of the time that the reply took had given up before. */
    CROSSING_DIVISOR = 10,
    /* The other client's transfer goes on as soon as it is scheduled again. A guess. */
    RESUMED_WITHIN_MS = 1000
};

typedef struct {
    can_sdo_request request;
    dec_moment asked; /* frame 0 when there is no such exchange */
    dec_moment answered;
} exchange;

struct can_sdo_faults {
    can_node *node;
    dec_moment last_client_frame;
    bool client_spoke_last;
    exchange last;
    uint8_t last_command; /* of its answer */
    unsigned owed;
    can_tally copies; /* of that answer */
    can_tally strays; /* since the last exchange that had none */
    bool has_strays;  /* since the last answer */
    dec_record *stray_finding;
    exchange abandoned;
    can_sdo_request interrupted;
    can_sdo_request interrupter; /* `at` is frame 0 when there is none */
};

can_sdo_faults *can_sdo_faults_new(can_node *node)
{
    can_sdo_faults *faults = g_new0(can_sdo_faults, 1);
    faults->node = node;
    return faults;
}

void can_sdo_faults_node_booted(can_sdo_faults *faults)
{
    *faults = (can_sdo_faults){.node = faults->node};
}

static dec_core *core_of(const can_sdo_faults *faults)
{
    return faults->node->network->core;
}

static dec_object_text object_of(const can_sdo_faults *faults, const can_sdo_request *request)
{
    return dec_model_object_text(faults->node->model, request->index, request->subindex);
}

static const char *access_of(const can_sdo_request *request)
{
    return request->write ? "write to" : "read of";
}

/* NULL unless the finding is new, and so has to be worded. */
static dec_record *raise_about(const can_sdo_faults *faults, dec_rule_number rule,
                               const can_sdo_request *request, const dec_moment *at)
{
    dec_alarm alarm = {.rule = rule,
                       .device = faults->node->model,
                       .key = dec_object_key(request->index, request->subindex),
                       .at = *at};
    dec_record *found = dec_raise(core_of(faults), &alarm);
    if (!dec_record_is_new(found)) {
        return NULL;
    }
    dec_facts_set_code(found->evidence, "index", request->index);
    dec_facts_set_code(found->evidence, "subindex", request->subindex);
    return found;
}

/* Gives the sentence, and the reply's time where the log has one. */
static void word_reply(dec_record *found, const can_sdo_faults *faults, const exchange *each,
                       const char *outcome)
{
    int64_t reply_ns = each->answered.clock_ns - each->asked.clock_ns;
    bool timed = core_of(faults)->summary.timed;
    dec_record_say(found, "The node answered the %s %s%s%s, %s.", access_of(&each->request),
                   object_of(faults, &each->request).text, timed ? " after " : "",
                   timed ? dec_duration(reply_ns).text : "", outcome);
    if (timed) {
        dec_facts_set_ms(found->evidence, "reply_ms", reply_ns);
    }
    dec_facts_set_frame(found->evidence, "reply_frame", &each->answered);
}

static void report_late(const can_sdo_faults *faults, exchange *late)
{
    dec_provisional_withdraw(&late->request.unanswered);
    dec_record *found = raise_about(faults, DEC_RULE_SDO_REPLY_LATE, &late->request, &late->asked);
    if (found != NULL) {
        word_reply(found, faults, late, "when the master had given up on it");
    }
    late->asked = (dec_moment){0};
}

void can_sdo_faults_take_client(can_sdo_faults *faults, bool was_answered)
{
    faults->last_client_frame = core_of(faults)->now;
    faults->client_spoke_last = !was_answered;
    if (was_answered && faults->stray_finding == NULL) {
        faults->copies.count = faults->strays.count = 0;
    }
}

void can_sdo_faults_abandon(can_sdo_faults *faults, const can_sdo_request *request,
                            const dec_moment *asked)
{
    if (can_node_is_listed(faults->node)) {
        faults->abandoned = (exchange){.request = *request, .asked = *asked};
    }
}

void can_sdo_faults_take_time_out(can_sdo_faults *faults, const dec_can_sdo *abort)
{
    const dec_core *core = core_of(faults);
    exchange *last = &faults->last;
    bool is_about_it =
        abort->index == 0 || can_sdo_is_for(&last->request, abort->index, abort->subindex);
    /* A request that the log lacks, or that other frames have drowned, would explain it too. */
    bool is_clear =
        !faults->has_strays && dec_moment_after(&last->answered, &faults->last_client_frame);
    if (last->asked.frame == 0 || !is_about_it || !is_clear) {
        return;
    }
    int64_t reply_ns = last->answered.clock_ns - last->asked.clock_ns;
    if (dec_core_since(core, &last->answered) < reply_ns / CROSSING_DIVISOR) {
        report_late(faults, last);
        return;
    }
    dec_record *found =
        raise_about(faults, DEC_RULE_SDO_REPLY_MISSED, &last->request, &last->answered);
    if (found != NULL) {
        word_reply(found, faults, last, "but the master timed out as if it had not");
    }
}

void can_sdo_faults_interrupt(can_sdo_faults *faults, const can_sdo_request *transfer,
                              const can_sdo_request *by)
{
    faults->interrupted = *transfer;
    faults->interrupter = *by;
}

void can_sdo_faults_take_stray_step(can_sdo_faults *faults, const dec_can_sdo *step)
{
    const can_sdo_request *transfer = &faults->interrupted;
    can_sdo_request *by = &faults->interrupter;
    if (!can_is_within_ms(core_of(faults), &by->at, RESUMED_WITHIN_MS) ||
        (step->write != transfer->write && step->kind != DEC_CAN_SDO_BLOCK_SEGMENT)) {
        return;
    }
    dec_record *found = raise_about(faults, DEC_RULE_SDO_TWO_CLIENTS, transfer, &by->at);
    if (found != NULL) {
        dec_record_say(found,
                       "A %s %s cut into the %s %s, which then went on. Two clients use this SDO "
                       "channel at the same time.",
                       access_of(by), object_of(faults, by).text, access_of(transfer),
                       object_of(faults, transfer).text);
        dec_facts_set_code(found->evidence, "other_index", by->index);
    }
    by->at = (dec_moment){0};
}

static void close_exchange(can_sdo_faults *faults)
{
    if (faults->has_strays) {
        return;
    }
    faults->strays.count = 0;
    faults->stray_finding = NULL;
    if (faults->last.answered.frame != 0) {
        can_duplicate_take_exchange(faults->node,
                                    faults->copies.count > 0 ? &faults->copies.first : NULL);
    }
}

void can_sdo_faults_take_answer(can_sdo_faults *faults, const can_sdo_request *request,
                                const dec_moment *asked, const dec_can_sdo *reply)
{
    const dec_moment *now = &core_of(faults)->now;
    exchange *abandoned = &faults->abandoned;
    close_exchange(faults);
    /* Replies come in order. If this one is to a retry, it may yet turn out to be the first try's.
     */
    bool is_retry = abandoned->answered.frame == 0 &&
                    can_sdo_is_for(&abandoned->request, request->index, request->subindex);
    if (is_retry) {
        abandoned->answered = *now;
    } else {
        abandoned->asked = (dec_moment){0};
    }
    faults->last = (exchange){*request, *asked, *now};
    faults->last_command = reply->command;
    faults->owed = MIN(faults->owed + request->repeats, MOST_OWED);
    faults->copies.count = 0;
    faults->has_strays = faults->client_spoke_last = false;
}

static bool names_an_object(const dec_can_sdo *sdo)
{
    return sdo->kind == DEC_CAN_SDO_INITIATE || sdo->kind == DEC_CAN_SDO_ABORT;
}

static bool is_late(const can_sdo_faults *faults, const dec_can_sdo *reply)
{
    const exchange *abandoned = &faults->abandoned;
    if (!can_is_within_ms(core_of(faults), &abandoned->asked, LATE_REPLY_WITHIN_MS)) {
        return false;
    }
    bool was_in_transfer = abandoned->asked.frame != abandoned->request.at.frame;
    return names_an_object(reply)
               ? can_sdo_is_for(&abandoned->request, reply->index, reply->subindex)
               : was_in_transfer;
}

static bool is_copy(const can_sdo_faults *faults, const dec_can_sdo *reply)
{
    if (faults->last.answered.frame == 0) {
        return false;
    }
    /* A second device may be of another kind, and abort what the first one serves. */
    return names_an_object(reply)
               ? can_sdo_is_for(&faults->last.request, reply->index, reply->subindex)
               : reply->command == faults->last_command;
}

static void report_strays(can_sdo_faults *faults)
{
    dec_alarm alarm = {.rule = DEC_RULE_SDO_STRAY_REPLY,
                       .device = faults->node->model,
                       .at = faults->strays.first,
                       .absent_since = faults->last.answered};
    dec_record *found = faults->stray_finding = dec_raise(core_of(faults), &alarm);
    const can_sdo_request *request = &faults->last.request;
    if (dec_record_is_new(found)) {
        dec_record_say(
            found,
            "The node sends SDO replies that nobody asked for, after its reply to the %s %s.",
            access_of(request), object_of(faults, request).text);
        dec_facts_set_code(found->evidence, "index", request->index);
        dec_facts_set_code(found->evidence, "subindex", request->subindex);
    }
    for (unsigned i = 1; i < faults->strays.count; i++) {
        dec_record_again(found);
    }
}

static void take_stray(can_sdo_faults *faults)
{
    faults->has_strays = true;
    if (faults->copies.count > 0) {
        can_tally_add(&faults->strays, &faults->copies.first, faults->copies.count);
        faults->copies.count = 0;
    }
    can_tally_add(&faults->strays, &core_of(faults)->now, 1);
    if (faults->stray_finding != NULL) {
        dec_record_again(faults->stray_finding);
    } else if (faults->strays.count >= STRAYS) {
        report_strays(faults);
    }
}

/* Where the log lacks the start of a transfer, the server still answers the client's steps. A
 * server that aborts unasked has timed out itself. */
static bool may_be_stray(const can_sdo_faults *faults, const dec_can_sdo *reply)
{
    bool has_asked_lately =
        faults->last.answered.frame != 0 &&
        can_is_within_ms(core_of(faults), &faults->last_client_frame, LATE_REPLY_WITHIN_MS);
    bool can_come_unasked =
        reply->kind == DEC_CAN_SDO_ABORT || reply->kind == DEC_CAN_SDO_BLOCK_SEGMENT;
    return has_asked_lately && !can_come_unasked && !faults->client_spoke_last;
}

const can_sdo_request *can_sdo_faults_take_unasked(can_sdo_faults *faults, const dec_can_sdo *reply)
{
    exchange *abandoned = &faults->abandoned;
    if (is_late(faults, reply)) {
        if (abandoned->answered.frame == 0) {
            abandoned->answered = core_of(faults)->now;
        }
        report_late(faults, abandoned);
        return &abandoned->request;
    }
    bool copy = is_copy(faults, reply);
    if (copy && faults->owed > 0) {
        faults->owed--;
    } else if (copy && !faults->has_strays && faults->copies.count < MOST_COPIES) {
        can_tally_add(&faults->copies, &core_of(faults)->now, 1);
    } else if (may_be_stray(faults, reply)) {
        take_stray(faults);
    }
    faults->client_spoke_last = false;
    return NULL;
}
