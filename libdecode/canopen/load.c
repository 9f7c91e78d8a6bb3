/* The load is added up in short windows. A bus that is nearly full is no fault by itself, since a
 * block transfer fills any bus. It is one when a frame stays away that has a lower priority than
 * all that got through, because that frame loses every arbitration.
 *
 * Logs do not hold the bit rate. When the user has not given it, nothing is measured until a frame
 * stays away. Then a few windows are, and the bus is full if its frames fill one of the standard
 * bit rates with never a pause between them. */
#include "canopen/load.h"

#include "diagnosis/findings.h"
#include "setup/knowledge.h"

/* Longer than most cycles, so that a window holds their pauses too. */
#define WINDOW_NS (100 * DEC_NS_PER_MS)

enum {
    /* A sender that has a frame waiting gets through in any pause, so only a bus with almost none
     * starves it. The rest allows for the error of the timestamps. */
    FULL_PERCENT = 95,
    /* More than this means that the bit rate is not the bus's. */
    IMPOSSIBLE_PERCENT = 110,
    /* One window may be a burst. */
    FULL_WINDOWS = 2,
    /* With this load for a second, and nothing but PDOs getting through, heartbeats and SDOs must
     * starve, even if the capture began too late to have seen one. */
    SATURATED_PERCENT = 99,
    SATURATED_WINDOWS = 10,
    /* Two of the longest classic frames, since loggers stamp either end of a frame. */
    LONGEST_INTERVAL_BITS = 2 * 160,
    /* Half of the shortest frame. Frames that come closer show a higher bit rate. */
    SHORTEST_INTERVAL_BITS = 24
};

/* CiA 301's bit rates, but for those below 125 kbit/s: any quiet bus would seem to fill them. */
static const uint32_t standard_bitrates[] = {125000, 250000, 500000, 800000, 1000000};

typedef struct {
    dec_moment began;
    uint64_t bits;
    int64_t shortest_interval_ns;
    int64_t longest_interval_ns;
    uint32_t highest_id; /* which has the lowest priority */
} window;

struct can_load {
    can_network *network;
    uint32_t bitrate; /* as given, or 0 */
    uint64_t bits;
    int64_t first_ns;
    int64_t second_began_ns;
    uint64_t bits_this_second;
    uint64_t most_bits_a_second;

    window current;
    struct {
        unsigned windows; /* in a row */
        unsigned saturated_windows;
        dec_moment since;
        uint32_t bitrate;
        double percent; /* this and the next in the last window */
        uint32_t highest_id;
    } full;
    int32_t suspect_id; /* the highest that has stayed away since the last window, or DEC_UNKNOWN */
    dec_moment suspect_since;
    dec_provisional finding;
    int64_t overloaded_until_ns;
};

can_load *can_load_new(can_network *network)
{
    can_load *load = g_new0(can_load, 1);
    load->network = network;
    load->bitrate = dec_setup_bitrate(network->core->setup);
    load->first_ns = load->second_began_ns = network->core->now.clock_ns;
    load->suspect_id = DEC_UNKNOWN;
    network->measures_load = load->bitrate != 0;
    return load;
}

/* To one decimal place. The cap keeps absurd timestamps from overflowing the rounding. */
static double percent(double part, double whole)
{
    return (double)(int64_t)(MIN(part / whole, 1e6) * 1000 + 0.5) / 10;
}

static double percent_of_window(const can_load *load, uint32_t bitrate)
{
    int64_t length_ns = dec_core_since(load->network->core, &load->current.began);
    return percent((double)load->current.bits, bitrate * (double)length_ns / DEC_NS_PER_S);
}

static bool fills(const can_load *load, uint32_t bitrate)
{
    double share = percent_of_window(load, bitrate);
    return share >= FULL_PERCENT && share <= IMPOSSIBLE_PERCENT;
}

/* The bit rate at which the window was full, or 0. */
static uint32_t full_at(const can_load *load)
{
    if (load->bitrate != 0) {
        return fills(load, load->bitrate) ? load->bitrate : 0;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(standard_bitrates); i++) {
        uint32_t bitrate = standard_bitrates[i];
        int64_t bit_ns = DEC_NS_PER_S / bitrate;
        bool back_to_back = load->current.longest_interval_ns <= LONGEST_INTERVAL_BITS * bit_ns &&
                            load->current.shortest_interval_ns + load->network->tick_ns >=
                                SHORTEST_INTERVAL_BITS * bit_ns;
        if (back_to_back && fills(load, bitrate)) {
            return bitrate;
        }
    }
    return 0;
}

static void word(dec_record *found, const can_load *load, int32_t starved_id)
{
    bool given = load->bitrate != 0;
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(
        text,
        given ? "The bus is %.0f %% loaded at %u kbit/s"
              : "The frames follow each other without a pause, which is %.0f %% load at %u kbit/s",
        MIN(load->full.percent, 100), load->full.bitrate / 1000);
    g_string_append_printf(text, ", and no identifier above 0x%03X gets through.",
                           load->full.highest_id);
    if (starved_id != DEC_UNKNOWN) {
        g_string_append_printf(text, " 0x%03X is among those that starve.", (unsigned)starved_id);
        dec_facts_set_code(found->evidence, "cob_id", starved_id);
    }
    dec_record_say(found, "%s", text->str);
    dec_facts_set_real(found->evidence, "load_percent", MIN(load->full.percent, 100));
    dec_facts_set_integer(found->evidence, "bitrate", load->full.bitrate);
    dec_facts_set_text(found->evidence, "bitrate_source",
                       dec_source_name(given ? DEC_SOURCE_CONFIG : DEC_SOURCE_INFERRED));
}

static void judge(can_load *load)
{
    can_network *network = load->network;
    bool starves =
        load->full.windows >= FULL_WINDOWS && load->suspect_id >= (int32_t)load->full.highest_id;
    if (load->finding.record != NULL ||
        (!starves && load->full.saturated_windows < SATURATED_WINDOWS)) {
        return;
    }
    dec_alarm alarm = {.rule = DEC_RULE_BUS_OVERLOAD, .net = network->net};
    alarm.at = load->bitrate != 0 ? load->full.since : load->suspect_since;
    dec_record *found = dec_provisional_raise(&load->finding, network->core, &alarm);
    dec_record_lasts(found, INT64_MAX);
    load->overloaded_until_ns = INT64_MAX;
    if (dec_record_is_new(found)) {
        word(found, load, starves ? load->suspect_id : DEC_UNKNOWN);
    }
}

static void take_window_with_room(can_load *load)
{
    if (load->finding.record != NULL) {
        load->overloaded_until_ns = load->network->core->now.clock_ns;
    }
    dec_provisional_end(&load->finding);
    load->full.windows = load->full.saturated_windows = 0;
    load->suspect_id = DEC_UNKNOWN;
    load->network->measures_load = load->bitrate != 0;
}

static void close_window(can_load *load)
{
    uint32_t bitrate = full_at(load);
    if (bitrate == 0) {
        take_window_with_room(load);
        return;
    }
    if (load->full.windows++ == 0) {
        load->full.since = load->current.began;
    }
    load->full.bitrate = bitrate;
    load->full.percent = percent_of_window(load, bitrate);
    load->full.highest_id = load->current.highest_id;
    bool saturated =
        load->full.percent >= SATURATED_PERCENT && load->full.highest_id < CAN_COB_SDO_REPLY;
    load->full.saturated_windows = saturated ? load->full.saturated_windows + 1 : 0;
    judge(load);
}

static void add_to_window(can_load *load, const dec_can_frame *frame, uint32_t bits)
{
    enum { EXTENSION_BITS = 18 };
    const dec_core *core = load->network->core;
    window *current = &load->current;
    if (current->began.frame == 0) {
        current->began = core->now;
        return;
    }
    /* The first 11 bits of an identifier decide the arbitration. */
    bool extended = (frame->kind & DEC_CAN_EXTENDED) != 0;
    uint32_t id = extended ? frame->id >> EXTENSION_BITS : frame->id;
    int64_t interval_ns = core->now.clock_ns - load->network->last_frame_ns;
    current->shortest_interval_ns =
        current->bits == 0 ? interval_ns : MIN(current->shortest_interval_ns, interval_ns);
    current->bits += bits;
    current->longest_interval_ns = MAX(current->longest_interval_ns, interval_ns);
    if ((frame->kind & DEC_CAN_ERROR) == 0) {
        current->highest_id = MAX(current->highest_id, id);
    }
    if (dec_core_since(core, &current->began) >= WINDOW_NS) {
        close_window(load);
        *current = (window){.began = core->now};
    }
}

void can_load_add(can_load *load, const dec_can_frame *frame)
{
    int64_t now_ns = load->network->core->now.clock_ns;
    if (now_ns - load->second_began_ns >= DEC_NS_PER_S) {
        load->most_bits_a_second = MAX(load->most_bits_a_second, load->bits_this_second);
        load->second_began_ns = now_ns;
        load->bits_this_second = 0;
    }
    uint32_t bits = dec_can_bit_times(frame);
    load->bits += bits;
    load->bits_this_second += bits;
    /* The data of an FD frame goes faster than it is counted, so such a bus only looks full. */
    add_to_window(load, frame, frame->fd ? 0 : bits);
}

void can_load_suspect(can_network *network, int32_t cob_id, const dec_moment *since)
{
    can_load *load = network->load;
    if (!network->measures_load) {
        network->measures_load = true;
        load->current = (window){0};
        load->suspect_since = *since;
    }
    load->suspect_id = MAX(load->suspect_id, cob_id);
    judge(load);
}

bool can_load_was_full_after(const can_network *network, const dec_moment *since)
{
    return network->load->overloaded_until_ns > since->clock_ns;
}

void can_load_refresh(const can_load *load)
{
    dec_facts *facts = load->network->net->facts;
    double duration_s = (double)(load->network->last_frame_ns - load->first_ns) / DEC_NS_PER_S;
    if (load->bitrate == 0) {
        return;
    }
    dec_facts_set_integer(facts, "bitrate", load->bitrate);
    if (duration_s <= 0) {
        dec_facts_set_null(facts, "bus_load_percent");
        return;
    }
    double mean = percent((double)load->bits, load->bitrate * duration_s);
    dec_facts_set_real(facts, "bus_load_percent", mean);
    if (load->most_bits_a_second > 0) {
        /* The last second is cut short by the end of the capture, and may have been the busiest. */
        uint64_t most = MAX(load->most_bits_a_second, load->bits_this_second);
        dec_facts_set_real(facts, "peak_bus_load_percent",
                           MAX(mean, percent((double)most, load->bitrate)));
    }
}
