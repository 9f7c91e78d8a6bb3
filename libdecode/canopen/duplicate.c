/* CAN does not tell who sent a frame, so a second device shows only by frames that one device would
 * not send. There are four such signs, and each is enough:
 * - two boot-ups after one reset;
 * - two replies to each SDO request;
 * - two heartbeats, one in between the other's;
 * - a boot-up in the middle of cyclic frames that do not miss a beat (see boot.c).
 * A device with a boot loader can give the first sign alone. So that finding is provisional, and
 * goes when the node is seen to answer or to beat only once. */
#include "canopen/duplicate.h"

#include "canopen/boot.h"
#include "canopen/guarding.h"
#include "canopen/heartbeat.h"
#include "canopen/pdo_sync.h"
#include "canopen/sdo_clients.h"

enum {
    /* Devices of one kind take about as long to boot. A boot loader waits for longer. A guess. */
    DOUBLED_BOOT_WITHIN_MS = 20,
    /* CAN itself repeats a frame now and then, when only its sender saw an error at its end. */
    DOUBLED_EXCHANGES = 2,
    /* Two full periods of two producers. */
    INTERLEAVED_HEARTBEATS = 4,
    /* Enough single replies or evenly spaced heartbeats to rule out a second device. A guess. */
    SINGLE_FRAMES = 3,
    /* A working producer keeps its period to within a twentieth. A guess. */
    TOLERANCE_DIVISOR = 20,
    /* A second producer that is this many times slower than the first is still found. */
    HEARTBEATS_REMEMBERED = 32
};

/* Closer than this, two equal heartbeats may be one that the logger wrote twice. */
#define DISTINCT_NS (1 * DEC_NS_PER_MS)

typedef enum { ONE_DEVICE, SUSPECTED, CERTAIN } duplicate_verdict;

typedef enum { SIGN_BOOT_UPS, SIGN_SDO_REPLIES, SIGN_HEARTBEATS, SIGN_RAN_THROUGH } duplicate_sign;

typedef struct {
    dec_moment at;
    dec_nmt_state state;
} heartbeat;

struct can_duplicate {
    duplicate_verdict verdict;
    dec_provisional finding;
    unsigned single_frames; /* since the suspicion */
    can_tally doubled_exchanges;
    can_tally interleaved;
    unsigned plain_heartbeats; /* since the last interleaved one */
    heartbeat before[2];       /* the last one, and the one before it */
    int64_t last_pair_ns;      /* the two intervals before the last one, together */
    int64_t steady_ns;         /* the last interval that was like the one before it */
};

can_duplicate *can_duplicate_new(void)
{
    return g_new0(can_duplicate, 1);
}

bool can_duplicate_is_certain(const can_node *node)
{
    return node->duplicate->verdict == CERTAIN;
}

static void report(can_node *node, duplicate_sign sign, const dec_moment *at)
{
    static const struct {
        const char *name;
        const char *words;
    } signs[] = {
        [SIGN_BOOT_UPS] = {"boot_ups", "One reset was answered by two boot-ups"},
        [SIGN_SDO_REPLIES] = {"sdo_replies", "Each SDO request gets two replies"},
        [SIGN_HEARTBEATS] = {"heartbeats", "Two heartbeats run side by side"},
        [SIGN_RAN_THROUGH] = {"boot_up_while_running",
                              "A boot-up came while the node's cyclic frames went on undisturbed"},
    };
    can_duplicate *duplicate = node->duplicate;
    if (duplicate->verdict == CERTAIN) {
        return;
    }
    if (duplicate->verdict == ONE_DEVICE) {
        dec_alarm alarm = {.rule = DEC_RULE_DUPLICATE_NODE, .device = node->model, .at = *at};
        dec_provisional_raise(&duplicate->finding, node->network->core, &alarm);
    }
    dec_record *found = duplicate->finding.record;
    duplicate->verdict = sign == SIGN_BOOT_UPS ? SUSPECTED : CERTAIN;
    duplicate->single_frames = 0;
    dec_record_lasts(found, INT64_MAX);
    dec_record_say(found, "%s, so two devices have node id %u.", signs[sign].words, node->id);
    dec_facts_set_text(found->evidence, "sign", signs[sign].name);
}

static void take_single_frame(can_duplicate *duplicate)
{
    if (duplicate->verdict == SUSPECTED && ++duplicate->single_frames == SINGLE_FRAMES) {
        dec_provisional_withdraw(&duplicate->finding);
        duplicate->verdict = ONE_DEVICE;
    }
}

void can_duplicate_take_boot(can_node *node)
{
    const dec_core *core = node->network->core;
    const dec_moment *first = can_boot_last(node);
    bool doubled = core->summary.timed && first->frame == node->heard_frame &&
                   can_is_within_ms(core, first, DOUBLED_BOOT_WITHIN_MS);
    if (doubled && can_nmt_was_reset_once_before(node, first)) {
        report(node, SIGN_BOOT_UPS, &core->now);
    }
}

void can_duplicate_ran_through_boot(can_node *node, const dec_moment *boot)
{

    report(node, SIGN_RAN_THROUGH, boot);
}

void can_duplicate_take_exchange(can_node *node, const dec_moment *copy)
{
    can_duplicate *duplicate = node->duplicate;
    if (copy == NULL) {
        duplicate->doubled_exchanges.count = 0;
        take_single_frame(duplicate);
    } else if (can_tally_add(&duplicate->doubled_exchanges, copy, 1) >= DOUBLED_EXCHANGES) {
        report(node, SIGN_SDO_REPLIES, &duplicate->doubled_exchanges.first);
    }
}

static bool is_about(const can_node *node, int64_t duration_ns, int64_t period_ns)
{
    return period_ns > 0 &&
           ABS(duration_ns - period_ns) <= period_ns / TOLERANCE_DIVISOR + node->network->tick_ns;
}

static bool sends_a_tpdo_twice(const can_node *node)
{
    const can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        if (can_tpdo_comes_twice(pdo)) {
            return true;
        }
    }
    return false;
}

/* Whether the last heartbeat lies between two of another producer: the current one, and the one
 * before the last. `first_ns` and `second_ns` are the intervals between the three. */
static bool is_interleaved(const can_node *node, dec_nmt_state state, int64_t first_ns,
                           int64_t second_ns)
{
    const can_duplicate *duplicate = node->duplicate;
    bool states_differ = state == duplicate->before[1].state && state != duplicate->before[0].state;
    if (!node->network->core->summary.timed) {
        return states_differ;
    }
    int64_t pair_ns = first_ns + second_ns;
    int64_t shorter_ns = MIN(first_ns, second_ns);
    int64_t tick_ns = node->network->tick_ns;
    bool fills_the_period = is_about(node, pair_ns, can_heartbeat_configured_period(node)) ||
                            is_about(node, pair_ns, duplicate->steady_ns);
    bool pair_repeats = is_about(node, pair_ns, duplicate->last_pair_ns);
    if (states_differ) {
        /* At an even pace, one node whose state flaps would look the same. */
        return fills_the_period || (pair_repeats && !is_about(node, first_ns, second_ns));
    }
    if (shorter_ns <= DISTINCT_NS + tick_ns) {
        return false;
    }
    /* Even intervals are one producer at another period. One that runs from a slow task alternates
     * between n and n + 1 of its ticks, which is at most one to two. */
    bool uneven = pair_ns - 2 * shorter_ns > pair_ns / 10 + 2 * tick_ns;
    bool very_uneven = shorter_ns + tick_ns < pair_ns / 10 * 3;
    if (!uneven) {
        return false;
    }
    return fills_the_period || (pair_repeats && (very_uneven || sends_a_tpdo_twice(node)));
}

static void judge_heartbeat(can_node *node, dec_nmt_state state)
{
    can_duplicate *duplicate = node->duplicate;
    const heartbeat *before = duplicate->before;
    int64_t first_ns = MIN(before[0].at.clock_ns - before[1].at.clock_ns, CAN_LONGEST_PERIOD_NS);
    int64_t second_ns =
        MIN(dec_core_since(node->network->core, &before[0].at), CAN_LONGEST_PERIOD_NS);
    if (is_interleaved(node, state, first_ns, second_ns)) {
        duplicate->plain_heartbeats = 0;
        if (can_tally_add(&duplicate->interleaved, &before[0].at, 1) == INTERLEAVED_HEARTBEATS) {
            report(node, SIGN_HEARTBEATS, &duplicate->interleaved.first);
        }
    } else if (++duplicate->plain_heartbeats == HEARTBEATS_REMEMBERED) {
        duplicate->interleaved.count = 0;
    }
    if (is_about(node, first_ns, second_ns) && state == before[0].state) {
        duplicate->steady_ns = second_ns;
        take_single_frame(duplicate);
    }
    duplicate->last_pair_ns = first_ns + second_ns;
}

void can_duplicate_take_heartbeat(can_node *node, dec_nmt_state state)
{
    can_duplicate *duplicate = node->duplicate;
    const dec_moment *oldest = &duplicate->before[1].at;
    /* Many nodes beat out of turn when they are commanded. A guard reply can pass for a heartbeat.
     */
    bool undisturbed = dec_moment_after(oldest, can_nmt_last_command(node)) &&
                       dec_moment_after(oldest, can_boot_last(node)) &&
                       !can_guarding_is_active(node) &&
                       !can_sdo_requests_are_missing(node->network);
    if (undisturbed) {
        judge_heartbeat(node, state);
    }
    duplicate->before[1] = duplicate->before[0];
    duplicate->before[0] = (heartbeat){node->network->core->now, state};
}
