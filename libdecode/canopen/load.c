#include "canopen/load.h"

struct can_load {
    const can_network *network;
    uint32_t bitrate;
    uint64_t bits;
    int64_t first_ns;
    int64_t second_began_ns;
    uint64_t bits_this_second;
    uint64_t most_bits_a_second;
};

can_load *can_load_new(const can_network *network, uint32_t bitrate)
{
    can_load *load = g_new0(can_load, 1);
    load->network = network;
    load->bitrate = bitrate;
    load->first_ns = load->second_began_ns = network->core->now.clock_ns;
    return load;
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
}

/* To one decimal place. The cap keeps absurd timestamps from overflowing the rounding. */
static double percent(double part, double whole)
{
    return (double)(int64_t)(MIN(part / whole, 1e6) * 1000 + 0.5) / 10;
}

void can_load_refresh(const can_load *load)
{
    dec_facts *facts = load->network->net->facts;
    double duration_s = (double)(load->network->last_frame_ns - load->first_ns) / DEC_NS_PER_S;
    dec_facts_set_integer(facts, "bitrate", load->bitrate);
    if (duration_s <= 0) {
        dec_facts_set_null(facts, "bus_load_percent");
        return;
    }
    dec_facts_set_real(facts, "bus_load_percent",
                       percent((double)load->bits, load->bitrate * duration_s));
    if (load->most_bits_a_second > 0) {
        uint64_t most = MAX(load->most_bits_a_second, load->bits_this_second);
        dec_facts_set_real(facts, "peak_bus_load_percent", percent((double)most, load->bitrate));
    }
}
