/* Writes a capture of a large segment whose master stalls again and again. Every stall expires the
 * watchdog of every slave, so there are many findings near each other for the causes to be linked.
 */
#include "scenario/ethercat.h"

#include <stdlib.h>

enum { MOST_SLAVES = 4096, CYCLE_MS = 10, STALL_MS = 300, CYCLES_BETWEEN = 20 };

int main(int argc, char **argv)
{
    guint64 slaves = 0;
    guint64 stalls = 0;
    if (argc != 4 || !g_ascii_string_to_unsigned(argv[2], 10, 1, MOST_SLAVES, &slaves, NULL) ||
        !g_ascii_string_to_unsigned(argv[3], 10, 0, UINT32_MAX, &stalls, NULL)) {
        g_printerr("usage: %s OUT.pcap SLAVES STALLS\n", argv[0]);
        return EXIT_FAILURE;
    }
    scenario *bus = ethercat_bus(0);
    for (guint64 i = 0; i < slaves; i++) {
        add_slave(bus, io_terminal(8, 0));
    }
    bus_master(bus)->cycle_ns = CYCLE_MS * DEC_NS_PER_MS;
    bus_master(bus)->supervises = false;
    stream_to_pcap(bus, argv[1], DEC_LINK_ETHERNET);
    start_up(bus);
    run_cycles(bus, CYCLES_BETWEEN);
    for (guint64 i = 0; i < stalls; i++) {
        stall_ms(bus, STALL_MS);
        run_cycles(bus, CYCLES_BETWEEN);
    }
    end_scenarios();
    return EXIT_SUCCESS;
}
