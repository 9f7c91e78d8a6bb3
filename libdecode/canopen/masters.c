/* Two things have to come together, since each alone has innocent reasons.
 *
 * First, the latest SYNCs fall into two series that are each much steadier than the whole. Jitter,
 * a coarse clock or an even spacing can hide that. Then a rate far above what was configured or
 * seen before is a weaker sign.
 *
 * Only then are the RPDOs looked at. Their data disagrees when it keeps returning to what it was
 * two frames ago. A single bit does not count, since toggle bits do just that. Noise in a set-point
 * does it now and then, so after the weaker sign it has to happen at every frame. */
#include "canopen/masters.h"

#include "canopen/sync.h"

enum {
    /* Enough for three SYNCs of a second master that is seven times slower than the first. */
    WINDOW = 24,
    FEWEST_OF_A_SERIES = 3,
    /* A producer keeps its period to within a tenth. A guess. */
    TOLERANCE_DIVISOR = 10,
    /* Returns of one RPDO's data. More than a master's own retries give. A guess. */
    DISAGREEMENTS = 6,
    /* Returns in a row. Noise that flips a value at random gives as many once in 2^32 frames. */
    STEADY_DISAGREEMENTS = 32,
    /* A second master with the same period doubles the rate. The rest allows for jitter. */
    RAISED_RATE_PERCENT = 160
};

G_STATIC_ASSERT((int)WINDOW <= (int)CAN_SYNCS_KEPT);

typedef struct {
    uint8_t before[2][DEC_CAN_CLASSIC_SIZE]; /* the last frame, and the one before it */
    uint64_t frames;
    unsigned disagreements;
    unsigned in_a_row;
} rpdo_history;

typedef enum { SYNC_SINGLE, SYNC_TOO_FAST, SYNC_TWO_SERIES } sync_verdict;

struct can_masters {
    sync_verdict verdict;
    int64_t even_period_ns;    /* when the SYNCs were last evenly spaced, or 0 */
    int64_t slowest_period_ns; /* the longest that has been kept up without a pause, or 0 */
    int64_t periods_ns[2];     /* of the two series; or as expected and as seen */
    dec_moment doubled_since;
    GHashTable *rpdos; /* of rpdo_history, by can_pdo */
    dec_provisional finding;
};

/* The times of the latest SYNCs, from the first of them. */
typedef struct {
    int64_t at_ns[WINDOW];
    int64_t shortest_ns; /* of the intervals */
    int64_t longest_ns;
    int64_t mean_ns;
} sync_window;

/* Some of those SYNCs. */
typedef struct {
    uint32_t members; /* a bit each */
    size_t count;
    int64_t period_ns;
    int64_t jitter_ns;
} series;

can_masters *can_masters_new(void)
{
    can_masters *masters = g_new0(can_masters, 1);
    masters->rpdos = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    return masters;
}

void can_masters_free(can_masters *masters)
{
    g_hash_table_unref(masters->rpdos);
    g_free(masters);
}

static bool is_about(int64_t duration_ns, int64_t period_ns)
{
    return period_ns > 0 && ABS(duration_ns - period_ns) <= period_ns / TOLERANCE_DIVISOR;
}

static series measure(const sync_window *window, uint32_t members)
{
    series found = {.members = members};
    int64_t last_ns = 0;
    int64_t shortest_ns = INT64_MAX;
    for (size_t i = 0; i < WINDOW; i++) {
        if ((members >> i & 1) == 0) {
            continue;
        }
        if (found.count++ > 0) {
            shortest_ns = MIN(shortest_ns, window->at_ns[i] - last_ns);
            found.period_ns = MAX(found.period_ns, window->at_ns[i] - last_ns);
        }
        last_ns = window->at_ns[i];
    }
    found.jitter_ns = found.count > 1 ? found.period_ns - shortest_ns : 0;
    found.period_ns -= found.jitter_ns / 2;
    return found;
}

/* The SYNCs that carry on the step from `first` to `second`, each the nearest to where it is due.
 */
static uint32_t follow(const sync_window *window, size_t first, size_t second)
{
    const int64_t *at_ns = window->at_ns;
    int64_t period_ns = at_ns[second] - at_ns[first];
    uint32_t members = 1U << first | 1U << second;
    for (size_t last = second, next = second + 1; next < WINDOW; next++) {
        int64_t error_ns = ABS(at_ns[next] - at_ns[last] - period_ns);
        bool is_nearest =
            next + 1 == WINDOW || error_ns <= ABS(at_ns[next + 1] - at_ns[last] - period_ns);
        if (is_nearest && is_about(at_ns[next] - at_ns[last], period_ns)) {
            members |= 1U << next;
            last = next;
        }
    }
    return members;
}

static bool is_steady(const series *each, int64_t most_jitter_ns)
{
    return each->count >= FEWEST_OF_A_SERIES &&
           each->jitter_ns <= MIN(most_jitter_ns, 2 * (each->period_ns / TOLERANCE_DIVISOR));
}

/* One of the first two SYNCs is the faster producer's, and its next is at most two further on. */
static bool split(const sync_window *window, int64_t most_jitter_ns, int64_t periods_ns[2])
{
    for (size_t first = 0; first < 2; first++) {
        for (size_t second = first + 1; second <= first + 2; second++) {
            series one = measure(window, follow(window, first, second));
            series other = measure(window, ~one.members);
            if (is_steady(&one, most_jitter_ns) && is_steady(&other, most_jitter_ns)) {
                periods_ns[0] = one.period_ns;
                periods_ns[1] = other.period_ns;
                return true;
            }
        }
    }
    return false;
}

/* False when the window spans a pause that would overflow the sums. */
static bool read_window(const can_network *network, sync_window *window)
{
    const dec_moment *first = can_sync_at(network, network->sync_count - WINDOW + 1);
    *window = (sync_window){.shortest_ns = INT64_MAX};
    for (size_t i = 1; i < WINDOW; i++) {
        window->at_ns[i] =
            can_sync_at(network, network->sync_count - WINDOW + 1 + i)->clock_ns - first->clock_ns;
        window->shortest_ns = MIN(window->shortest_ns, window->at_ns[i] - window->at_ns[i - 1]);
        window->longest_ns = MAX(window->longest_ns, window->at_ns[i] - window->at_ns[i - 1]);
    }
    window->mean_ns = window->at_ns[WINDOW - 1] / (WINDOW - 1);
    return window->at_ns[WINDOW - 1] <= CAN_LONGEST_PERIOD_NS;
}

static sync_verdict judge_sync(const can_network *network, const sync_window *window)
{
    can_masters *masters = network->masters;
    int64_t configured_ns = can_sync_configured_period(network);
    int64_t expected_ns = configured_ns != 0 ? configured_ns : masters->even_period_ns;
    int64_t slowest_ns = configured_ns != 0 ? configured_ns : masters->slowest_period_ns;
    int64_t spread_ns = window->longest_ns - window->shortest_ns;
    bool even = spread_ns <= window->longest_ns / TOLERANCE_DIVISOR + network->tick_ns;
    if (window->longest_ns <= 2 * window->mean_ns) {
        masters->slowest_period_ns = MAX(masters->slowest_period_ns, window->mean_ns);
    }
    if (even) {
        masters->even_period_ns = window->mean_ns;
    }
    /* A master whose cycles are long and short by turns still has the expected rate. */
    bool has_expected_rate =
        ABS(window->mean_ns - expected_ns) <= expected_ns / (2 * TOLERANCE_DIVISOR);
    if (!even && !has_expected_rate && split(window, spread_ns / 4, masters->periods_ns)) {
        /* One master on a coarse timer has intervals of one tick and of two, in a steady pattern.
         */
        bool coarse_timer = is_about(window->longest_ns, 2 * window->shortest_ns) &&
                            !is_about(masters->periods_ns[0], masters->periods_ns[1]);
        if (!coarse_timer) {
            return SYNC_TWO_SERIES;
        }
    }
    masters->periods_ns[0] = slowest_ns;
    masters->periods_ns[1] = window->mean_ns;
    return window->mean_ns / 100 * RAISED_RATE_PERCENT < slowest_ns ? SYNC_TOO_FAST : SYNC_SINGLE;
}

void can_masters_review_sync(can_network *network)
{
    can_masters *masters = network->masters;
    sync_window window;
    if (network->sync_count < WINDOW || !network->core->summary.timed) {
        return;
    }
    masters->verdict = read_window(network, &window) ? judge_sync(network, &window) : SYNC_SINGLE;
    bool doubled = masters->verdict != SYNC_SINGLE;
    if (doubled && !network->sync_is_doubled) {
        masters->doubled_since = *can_sync_at(network, network->sync_count - WINDOW + 1);
        g_hash_table_remove_all(masters->rpdos);
    } else if (!doubled && window.shortest_ns >= window.longest_ns / 2) {
        /* Two series that drift through each other are hard to split for a while, but never even.
         */
        dec_provisional_end(&masters->finding);
    }
    network->sync_is_doubled = doubled;
}

/* How many bits are as they were two frames ago, in bytes that the last frame had changed. */
static unsigned returning_bits(const rpdo_history *history, const uint8_t *data, size_t size)
{
    unsigned bits = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned changed = data[i] == history->before[1][i] ? data[i] ^ history->before[0][i] : 0;
        for (; changed != 0; changed &= changed - 1) {
            bits++;
        }
    }
    return bits;
}

static char *sync_words(const can_masters *masters)
{
    dec_duration_text one = dec_duration(masters->periods_ns[0]);
    dec_duration_text other = dec_duration(masters->periods_ns[1]);
    if (masters->verdict == SYNC_TOO_FAST) {
        return g_strdup_printf("SYNC should come every %s and comes every %s", one.text,
                               other.text);
    }
    if (strcmp(one.text, other.text) == 0) {
        return g_strdup_printf("Two series of SYNCs run side by side, both every %s", one.text);
    }
    return g_strdup_printf("Two series of SYNCs run side by side, every %s and every %s", one.text,
                           other.text);
}

static void report(const can_pdo *pdo)
{
    const can_network *network = pdo->node->network;
    can_masters *masters = network->masters;
    dec_alarm alarm = {
        .rule = DEC_RULE_TWO_MASTERS, .net = network->net, .at = masters->doubled_since};
    dec_record *found = dec_provisional_raise(&masters->finding, network->core, &alarm);
    dec_record_lasts(found, INT64_MAX);
    if (!dec_record_is_new(found)) {
        return;
    }
    g_autofree char *sync = sync_words(masters);
    dec_record_say(
        found, "%s, and %s (0x%03X) of node %u switches back and forth between two sets of values.",
        sync, pdo->label, (unsigned)pdo->cob_id, pdo->node->id);
    dec_facts_set_code(found->evidence, "cob_id", pdo->cob_id);
    dec_facts_set_ms(found->evidence, "period_ms", masters->periods_ns[0]);
    if (masters->verdict == SYNC_TWO_SERIES) {
        dec_facts_set_ms(found->evidence, "other_period_ms", masters->periods_ns[1]);
    }
}

void can_masters_take_rpdo(const can_pdo *pdo, const dec_can_frame *frame)
{
    can_masters *masters = pdo->node->network->masters;
    if (masters->finding.record != NULL) {
        return;
    }
    rpdo_history *history = g_hash_table_lookup(masters->rpdos, pdo);
    if (history == NULL) {
        history = g_new0(rpdo_history, 1);
        g_hash_table_insert(masters->rpdos, (void *)pdo, history);
    }
    size_t size = MIN(frame->size, DEC_CAN_CLASSIC_SIZE);
    bool disagrees = history->frames++ >= 2 && returning_bits(history, frame->data, size) > 1;
    memcpy(history->before[1], history->before[0], sizeof history->before[0]);
    memcpy(history->before[0], frame->data, size);
    history->in_a_row = disagrees ? history->in_a_row + 1 : 0;
    history->disagreements += disagrees && masters->verdict == SYNC_TWO_SERIES;
    if (history->disagreements >= DISAGREEMENTS || history->in_a_row >= STEADY_DISAGREEMENTS) {
        report(pdo);
    }
}
