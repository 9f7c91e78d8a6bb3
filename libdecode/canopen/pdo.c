/* PDO frames, and their rules: can.rpdo_timeout, pdo_not_operational, pdo_length and
 * capture.unmapped. */
#include "canopen/pdo.h"

enum {
    SYNCS_TO_INFER_FROM = 8,
    /* Masters let a few RPDOs slip out before a start and after a stop. */
    STRAY_FRAMES = 3,
    STRAY_MS = 400,
    STRAY_FRAMES_FAST = 15,
    STRAY_FAST_MS = 100,
    STRAY_FRAMES_UNTIMED = 10,
    STRAY_BEFORE_FIRST_START_MS = 2000,
    UNMAPPED_LISTED = 8
};

static void word_missing_rpdo(const can_watch *watch)
{
    const can_pdo *pdo = watch->owner;
    g_autofree char *what = g_strdup_printf("%s (0x%03X)", pdo->label, (unsigned)pdo->cob_id);
    can_watch_say(watch, what, "its event timer allows", can_watch_master_words(watch));
    dec_facts_set_code(watch->gap.record->evidence, "cob_id", pdo->cob_id);
    dec_facts_set_code(watch->gap.record->evidence, "index", can_pdo_communication_index(pdo));
}

/* A master stops sending to a node that has gone. */
static bool missing_rpdo_matters(can_watch *watch)
{
    return watch->node->listed && !can_node_is_silent(watch->node);
}

/* PLCs use the event timer as their own sending period, and so run a little late at times. */
const can_watch_kind can_rpdo_timeouts = {.rule = DEC_RULE_RPDO_TIMEOUT,
                                          .tolerance_percent = 10,
                                          .matters = missing_rpdo_matters,
                                          .words = word_missing_rpdo};

bool can_pdo_is_synchronous(const can_pdo *pdo)
{
    return pdo->transmission != DEC_UNKNOWN && pdo->transmission <= CAN_LAST_SYNCHRONOUS_TYPE;
}

bool can_pdo_waits_for_sync(const can_pdo *pdo)
{
    const can_network *network = pdo->node->network;
    if (!pdo->seen || !pdo->watch.running) {
        return false;
    }
    if (can_pdo_is_synchronous(pdo) || pdo->transmission_source == DEC_SOURCE_WIRE) {
        return can_pdo_is_synchronous(pdo);
    }
    return pdo->direction == DEC_INPUT && pdo->syncs_followed >= SYNCS_TO_INFER_FROM &&
           pdo->sync_count + 1 >= network->sync_count;
}

static void word_stray(const can_node *node, const can_pdo *pdo)
{
    dec_record *found = node->stray.record;
    const char *why = "It was never started.";
    if (node->boot_record != NULL) {
        why = "It was not started again after its boot-up.";
        dec_record_blame(found, node->boot_record);
    } else if (node->has_run) {
        why = "It was not started again.";
    }
    dec_record_say(found, "%s (0x%03X) keeps arriving while the node is %s, so it is ignored. %s",
                   pdo->label, (unsigned)pdo->cob_id, can_nmt_state_words(node->state), why);
    dec_facts_set_code(found->evidence, "cob_id", pdo->cob_id);
    dec_facts_set_text(found->evidence, "state",
                       node->state == DEC_NMT_STOPPED ? "STOPPED" : "PRE_OPERATIONAL");
    dec_facts_set_frame(found->evidence, "state_frame", &node->state_since);
}

static bool strays_keep_going(const dec_core *core, const can_stray_pdos *stray)
{
    if (!core->summary.timed) {
        return stray->count >= STRAY_FRAMES_UNTIMED;
    }
    int64_t span_ms = (stray->last_ns - stray->first.clock_ns) / DEC_NS_PER_MS;
    return (stray->count >= STRAY_FRAMES && span_ms > STRAY_MS) ||
           (stray->count >= STRAY_FRAMES_FAST && span_ms > STRAY_FAST_MS);
}

/* A node may have started itself since its last report, or the start may not be captured. */
static bool is_surely_not_operational(const can_node *node)
{
    if (node->reported.frame > node->stray.first.frame) {
        return true;
    }
    bool commanded = node->state_since.frame == node->commanded.frame &&
                     node->last_sent_ns <= node->stray.first.clock_ns;
    return (commanded || !can_nmt_reports_regularly(node)) &&
           !dec_core_was_blind(node->network->core, &node->state_since);
}

void can_pdos_judge_strays(can_node *node)
{
    dec_core *core = node->network->core;
    can_stray_pdos *stray = &node->stray;
    if (stray->record != NULL || !strays_keep_going(core, stray) ||
        !is_surely_not_operational(node)) {
        return;
    }
    stray->record = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_PDO_NOT_OPERATIONAL,
                                                 .device = node->model,
                                                 .at = stray->first});
    stray->is_first_occurrence = dec_record_is_new(stray->record);
    if (stray->is_first_occurrence) {
        word_stray(node, stray->pdo);
    }
    for (uint64_t i = 1; i < stray->count; i++) {
        dec_record_again(stray->record);
    }
    dec_record_lasts(stray->record, INT64_MAX);
}

static void take_stray(can_node *node, const can_pdo *pdo)
{
    const dec_core *core = node->network->core;
    can_stray_pdos *stray = &node->stray;
    if (stray->record != NULL) {
        dec_record_again(stray->record);
        return;
    }
    if (stray->count++ == 0) {
        stray->first = core->now;
        stray->pdo = pdo;
    }
    stray->last_ns = core->now.clock_ns;
    can_pdos_judge_strays(node);
}

void can_pdos_stop(can_node *node)
{
    for (size_t i = 0; i < node->pdos->len; i++) {
        can_watch_stop(&((can_pdo *)node->pdos->pdata[i])->watch);
    }
}

void can_pdos_follow_state(can_node *node)
{
    const dec_core *core = node->network->core;
    can_stray_pdos *stray = &node->stray;
    if (node->state == DEC_NMT_PRE_OPERATIONAL || node->state == DEC_NMT_STOPPED) {
        can_pdos_stop(node);
        return;
    }
    /* Some masters run their cycle while they still configure the nodes. */
    bool start_up = node->state == DEC_NMT_OPERATIONAL && !node->has_run &&
                    can_is_within_ms(core, &stray->first, STRAY_BEFORE_FIRST_START_MS);
    bool brief = core->summary.timed && can_is_within_ms(core, &stray->first, STRAY_MS);
    if (stray->record != NULL && (start_up || (brief && stray->is_first_occurrence))) {
        dec_record_retract(stray->record);
    } else if (stray->record != NULL) {
        dec_record_lasts(stray->record, core->now.clock_ns);
    }
    *stray = (can_stray_pdos){0};
}

static void word_length(const can_pdo *pdo, size_t size)
{
    dec_record *found = pdo->length_record;
    const char *effect = "";
    if (pdo->size == 0) {
        effect = " Its subindex 0 is 0, so none of the data reaches an object.";
    } else if (pdo->direction == DEC_OUTPUT) {
        effect = size < pdo->size ? " A node does not process a PDO that is too short."
                                  : " Some nodes refuse a PDO that is too long.";
    }
    dec_record_say(found, "%s (0x%03X) has %zu byte%s; its mapping in 0x%04X has %zu.%s",
                   pdo->label, (unsigned)pdo->cob_id, size, size == 1 ? "" : "s",
                   can_pdo_mapping_index(pdo), pdo->size, effect);
    if (pdo->mapping_source != DEC_SOURCE_WIRE) {
        dec_record_hint(found, "The mapping is not from this capture. Check that the DCF, config "
                               "file or learned capture is up to date.");
    }
    dec_facts_set_code(found->evidence, "cob_id", pdo->cob_id);
    dec_facts_set_code(found->evidence, "index", can_pdo_mapping_index(pdo));
    dec_facts_set_integer(found->evidence, "expected", (int64_t)pdo->size);
    dec_facts_set_integer(found->evidence, "actual", (int64_t)size);
    dec_facts_set_text(found->evidence, "mapping_source", dec_source_name(pdo->mapping_source));
}

static void report_length(can_pdo *pdo, size_t size)
{
    can_node *node = pdo->node;
    if (pdo->length_record != NULL && pdo->wrong_size == size) {
        dec_record_again(pdo->length_record);
        return;
    }
    /* A node sends what it has mapped, so there it is the file that is wrong. */
    bool certain = pdo->direction == DEC_OUTPUT || pdo->mapping_source == DEC_SOURCE_WIRE;
    bool too_short = size < pdo->size;
    dec_severity severity = too_short && certain ? DEC_SEVERITY_ERROR : DEC_SEVERITY_WARNING;
    pdo->wrong_size = size;
    pdo->length_record =
        dec_raise(node->network->core,
                  &(dec_alarm){.rule = DEC_RULE_PDO_LENGTH,
                               .severity = severity,
                               .device = node->model,
                               .key = (uint64_t)can_pdo_mapping_index(pdo) << 1 | too_short});
    if (pdo->direction == DEC_OUTPUT) {
        node->length_record = pdo->length_record;
    }
    if (dec_record_is_new(pdo->length_record)) {
        word_length(pdo, size);
    }
}

/* For a frame whose length is not the mapping's. Returns whether the plan can still read it. */
static bool check_length(can_pdo *pdo, const dec_can_frame *frame)
{
    bool longer = frame->size > pdo->size;
    if (pdo->mapping_source == DEC_SOURCE_DEFAULT) {
        return longer && pdo->number == 0;
    }
    /* A mapping is inferred when its entries were seen and their count was not. */
    if (pdo->mapping_source == DEC_SOURCE_INFERRED || frame->size == dec_can_fd_size(pdo->size)) {
        return longer;
    }
    if (pdo->node->listed) {
        report_length(pdo, frame->size);
    }
    return longer && (pdo->direction == DEC_OUTPUT || pdo->mapping_source == DEC_SOURCE_WIRE);
}

void can_pdos_refresh(can_node *node)
{
    if (node->unmapped == NULL) {
        return;
    }
    g_autoptr(GString) names = g_string_new(NULL);
    size_t count = 0;
    for (size_t i = 0; i < node->pdos->len; i++) {
        const can_pdo *pdo = node->pdos->pdata[i];
        if (pdo->unmapped_cob_id != 0 && count++ < UNMAPPED_LISTED) {
            g_string_append_printf(names, "%s%s (0x%03X)", count > 1 ? ", " : "", pdo->label,
                                   (unsigned)pdo->unmapped_cob_id);
        }
    }
    dec_record_say(
        node->unmapped, "Frames of %s%s were not decoded: the mapping was not known.%s", names->str,
        count > UNMAPPED_LISTED ? " and more" : "",
        node->proven
            ? ""
            : " The node sent no heartbeat or SDO, so they may be another node's, or not CANopen.");
    dec_record_hint(
        node->unmapped,
        "Give a capture of the start-up with --learn, the node's DCF or EDS with "
        "--describe %u=FILE, or the mapping itself with --config.%s",
        node->id, node->is_drive ? "" : " For a drive with default mappings, --profile is enough.");
    dec_facts_set_integer(node->unmapped->evidence, "pdos", (int64_t)count);
}

static void report_unmapped(can_pdo *pdo)
{
    can_node *node = pdo->node;
    bool first = node->unmapped == NULL;
    pdo->unmapped_cob_id = pdo->cob_id;
    if (!first) {
        dec_record_again(node->unmapped);
        return;
    }
    node->unmapped = dec_raise(node->network->core,
                               &(dec_alarm){.rule = DEC_RULE_UNMAPPED, .device = node->model});
    dec_facts_set_code(node->unmapped->evidence, "cob_id", pdo->cob_id);
    can_pdos_refresh(node);
}

static void emit_raw(const can_pdo *pdo, const dec_can_frame *frame)
{
    const can_network *network = pdo->node->network;
    GString *text = network->core->message_text;
    bool request = pdo->direction == DEC_INPUT && can_is_request(frame);
    g_string_printf(text, "%s%s (0x%03X)", request ? "request for " : "", pdo->label, frame->id);
    if (can_pdo_is_off(pdo)) {
        g_string_append(text, ", disabled");
    }
    if (frame->size > 0) {
        g_string_append(text, ": ");
        dec_append_hex(text, frame->data, frame->size, DEC_CAN_FD_SIZE);
    }
    can_emit(network, DEC_MESSAGE_PDO, pdo->node->id, request ? DEC_OUTPUT : pdo->direction, frame);
}

static void take_first(can_pdo *pdo)
{
    can_node *node = pdo->node;
    can_network *network = node->network;
    pdo->seen = true;
    node->changed = true;
    if (pdo->direction == DEC_INPUT && !node->listed) {
        can_node_set_listed(node, true);
    }
    if (pdo->watch.meter == NULL) {
        g_autofree char *label = g_strdup_printf("%s 0x%03X", pdo->label, (unsigned)pdo->cob_id);
        pdo->watch.meter =
            dec_meter_new(network->core, network->net, &node->model->view, "pdo", label);
    }
}

static void note_sent(can_pdo *pdo)
{
    can_node *node = pdo->node;
    const can_network *network = node->network;
    node->last_sent_ns = network->core->now.clock_ns;
    pdo->syncs_followed = network->sync_count == pdo->sync_count + 1
                              ? MIN(pdo->syncs_followed + 1, SYNCS_TO_INFER_FROM)
                              : 0;
    pdo->sync_count = network->sync_count;
    if (G_UNLIKELY(node->state != DEC_NMT_OPERATIONAL)) {
        can_nmt_sent_pdo(node);
    }
    can_watch_feed(&pdo->watch);
}

static void note_disabled(can_pdo *pdo)
{
    if (pdo->noted_disabled || pdo->node->state != DEC_NMT_OPERATIONAL) {
        return;
    }
    pdo->noted_disabled = true;
    dec_model_note(pdo->node->model,
                   "%s (0x%03X) was sent while it was disabled by bit 31 of 0x%04X:01, so the node "
                   "ignored it.",
                   pdo->label, (unsigned)pdo->cob_id, can_pdo_communication_index(pdo));
}

static void note_received(can_pdo *pdo)
{
    can_node *node = pdo->node;
    if (can_pdo_is_off(pdo)) {
        note_disabled(pdo);
        return;
    }
    can_watch_feed(&pdo->watch);
    if (node->state == DEC_NMT_PRE_OPERATIONAL || node->state == DEC_NMT_STOPPED) {
        can_watch_stop(&pdo->watch);
        take_stray(node, pdo);
    } else if (G_UNLIKELY(node->network->sync_count == 0) && can_pdo_is_synchronous(pdo) &&
               pdo->transmission_source == DEC_SOURCE_WIRE) {
        can_sync_await_first(node->network);
    }
}

/* The usual cause is a remap that zeroed subindex 0 and never set it again. */
static bool is_sent_to_empty_mapping(const can_pdo *pdo)
{
    return pdo->direction == DEC_OUTPUT && pdo->mapping_source == DEC_SOURCE_WIRE &&
           pdo->entries->len == 0 && !can_pdo_is_off(pdo) &&
           pdo->node->state == DEC_NMT_OPERATIONAL;
}

static void take_frame(can_pdo *pdo, const dec_can_frame *frame)
{
    if (G_UNLIKELY(!pdo->seen)) {
        take_first(pdo);
    }
    if (pdo->direction == DEC_INPUT) {
        note_sent(pdo);
    } else {
        note_received(pdo);
    }
    if (G_UNLIKELY(pdo->assumed || pdo->undecided)) {
        can_pdo_review_default(pdo, frame);
    }
    if (G_UNLIKELY(!pdo->compiled)) {
        can_pdo_compile(pdo, frame);
    }
    if (G_UNLIKELY(frame->size != pdo->size) && pdo->plan != NULL &&
        can_pdo_drop_eds_mapping(pdo, frame)) {
        can_pdo_compile(pdo, frame);
    }

    if (pdo->plan != NULL && (frame->size == pdo->size || check_length(pdo, frame))) {
        dec_plan_feed(pdo->plan, frame->data);
        return;
    }
    if (frame->size > 0 && is_sent_to_empty_mapping(pdo)) {
        report_length(pdo, frame->size);
    }
    bool explained = pdo->length_record != NULL || pdo->mapping_source == DEC_SOURCE_WIRE;
    if (!explained && pdo->node->listed && !can_pdo_is_off(pdo)) {
        report_unmapped(pdo);
    }
    if (dec_core_wants(pdo->node->network->core, DEC_MESSAGE_PDO)) {
        emit_raw(pdo, frame);
    }
}

bool can_pdos_frame(can_pdo *first, const dec_can_frame *frame)
{
    can_network *network = first->node->network;
    if (G_UNLIKELY(frame->size > DEC_CAN_CLASSIC_SIZE) && !first->node->proven &&
        first->cob_source == DEC_SOURCE_UNKNOWN) {
        return false;
    }
    bool from_node = first->direction == DEC_INPUT;
    bool request = frame->kind == DEC_CAN_REMOTE || (from_node && can_is_request(frame));
    if (request || !from_node) {
        can_master_heard(network);
    }
    if (request) {
        if (dec_core_wants(network->core, DEC_MESSAGE_PDO)) {
            emit_raw(first, frame);
        }
        return true;
    }
    for (can_pdo *pdo = first; pdo != NULL; pdo = pdo->next) {
        take_frame(pdo, frame);
    }
    return true;
}
