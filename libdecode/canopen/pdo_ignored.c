/* Masters let a few RPDOs slip out before a start and after a stop, and a node may have started
 * itself since it last reported. So the frames are only counted until there are enough of them and
 * the node's state is certain. The finding is withdrawn if a start follows soon after all. */
#include "canopen/pdo_ignored.h"

#include "canopen/boot.h"
#include "canopen/nmt.h"
#include "canopen/start.h"

/* The frames are a stream, and no longer a slip, once they fit one row. The figures are guesses: a
 * fast cycle shows a stream sooner than a slow one. */
static const struct {
    uint64_t frames;
    int64_t longer_than_ms;
} streams[] = {{3, 400}, {15, 100}};

enum {
    /* In a log without timestamps. A guess between the two rows. */
    UNTIMED_STREAM_FRAMES = 10,
    /* Time for a master to stop a node, write a few objects and start it again. A guess. */
    RECONFIGURATION_MS = 400,
    /* Some masters run their cycle while they still configure the nodes. A guess. */
    START_UP_MS = 2000
};

struct can_ignored_rpdos {
    uint64_t count;
    const can_pdo *first_pdo;
    int32_t first_cob_id;
    dec_moment first;
    int64_t last_ns;
    dec_provisional finding;
    bool is_first_occurrence; /* of that finding */
};

can_ignored_rpdos *can_ignored_rpdos_new(void)
{
    return g_new0(can_ignored_rpdos, 1);
}

static void word(dec_record *found, const can_pdo *pdo, int32_t cob_id)
{
    const can_node *node = pdo->node;
    const can_nmt_term *state = can_nmt_state_term(can_nmt_state(node));
    const char *why = "It was never started.";
    if (can_start_was_refused(node)) {
        why = "It has not obeyed the start command.";
    } else if (can_boot_finding(node) != NULL) {
        why = "It was not started again after its boot-up.";
        dec_record_blame(found, can_boot_finding(node));
    } else if (can_nmt_was_ever_operational(node)) {
        why = "It was not started again.";
    }
    dec_record_say(found, "%s (0x%03X) keeps arriving while the node is %s, so it is ignored. %s",
                   pdo->label, (unsigned)cob_id, state->words, why);
    dec_facts_set_code(found->evidence, "cob_id", cob_id);
    dec_facts_set_text(found->evidence, "state", state->term.name);
    dec_facts_set_frame(found->evidence, "state_frame", can_nmt_state_since(node));
}

static bool is_stream(const dec_core *core, const can_ignored_rpdos *ignored)
{
    if (!core->summary.timed) {
        return ignored->count >= UNTIMED_STREAM_FRAMES;
    }
    int64_t span_ms = (ignored->last_ns - ignored->first.clock_ns) / DEC_NS_PER_MS;
    for (size_t i = 0; i < G_N_ELEMENTS(streams); i++) {
        if (ignored->count >= streams[i].frames && span_ms > streams[i].longer_than_ms) {
            return true;
        }
    }
    return false;
}

static bool is_confirmed_by_a_report(const can_node *node)
{
    return dec_moment_after(can_nmt_last_report(node), &node->ignored_rpdos->first);
}

static bool state_is_certain(const can_node *node)
{
    const dec_moment *first = &node->ignored_rpdos->first;
    bool obeyed_command = can_nmt_state_is_commanded(node) && node->last_sent_ns <= first->clock_ns;
    return is_confirmed_by_a_report(node) || obeyed_command || !can_nmt_reports_regularly(node);
}

void can_ignored_rpdos_judge(can_node *node)
{
    dec_core *core = node->network->core;
    can_ignored_rpdos *ignored = node->ignored_rpdos;
    if (ignored->finding.record != NULL || !is_stream(core, ignored) || !state_is_certain(node)) {
        return;
    }
    dec_alarm alarm = {
        .rule = DEC_RULE_PDO_NOT_OPERATIONAL, .device = node->model, .at = ignored->first};
    if (!is_confirmed_by_a_report(node)) {
        /* The start may be among frames that were lost. */
        alarm.absent_since = *can_nmt_state_since(node);
    }
    dec_record *found = dec_provisional_raise(&ignored->finding, core, &alarm);
    if (ignored->finding.record == NULL) {
        return;
    }
    ignored->is_first_occurrence = dec_record_is_new(found);
    if (ignored->is_first_occurrence) {
        word(found, ignored->first_pdo, ignored->first_cob_id);
    }
    for (uint64_t i = 1; i < ignored->count; i++) {
        dec_record_again(found);
    }
    dec_record_lasts(found, INT64_MAX);
}

void can_ignored_rpdos_add(const can_pdo *pdo, int32_t cob_id)
{
    const dec_core *core = pdo->node->network->core;
    can_ignored_rpdos *ignored = pdo->node->ignored_rpdos;
    if (ignored->finding.record != NULL) {
        dec_record_again(ignored->finding.record);
        return;
    }
    if (ignored->count++ == 0) {
        ignored->first = core->now;
        ignored->first_pdo = pdo;
        ignored->first_cob_id = cob_id;
    }
    ignored->last_ns = core->now.clock_ns;
    can_ignored_rpdos_judge(pdo->node);
}

static bool was_harmless(const can_node *node)
{
    const dec_core *core = node->network->core;
    const can_ignored_rpdos *ignored = node->ignored_rpdos;
    bool first_start =
        can_nmt_state(node) == DEC_NMT_OPERATIONAL && !can_nmt_was_ever_operational(node);
    if (first_start && can_is_within_ms(core, &ignored->first, START_UP_MS)) {
        return true;
    }
    return core->summary.timed && ignored->is_first_occurrence &&
           can_is_within_ms(core, &ignored->first, RECONFIGURATION_MS);
}

void can_ignored_rpdos_follow_state(can_node *node)
{
    can_ignored_rpdos *ignored = node->ignored_rpdos;
    if (dec_nmt_ignores_pdos(can_nmt_state(node))) {
        return;
    }
    if (was_harmless(node)) {
        dec_provisional_withdraw(&ignored->finding);
    } else {
        dec_provisional_end(&ignored->finding);
    }
    *ignored = (can_ignored_rpdos){0};
}
