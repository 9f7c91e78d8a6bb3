/* Writes a long capture of a busy bus: eight moving drives on a 2 ms cycle, with heartbeats and SDO
 * polling. A name that ends in .log gives a candump log, any other a pcap file. */
#include "scenario/canopen.h"

#include <stdlib.h>

enum { DRIVES = 8, CYCLE_MS = 2, CYCLES_A_POLL = 10, TARGET_POSITION = 0x607A, VELOCITY = 0x606C };

int main(int argc, char **argv)
{
    guint64 frames = 0;
    if (argc != 3 || !g_ascii_string_to_unsigned(argv[2], 10, 1, G_MAXUINT64, &frames, NULL)) {
        g_printerr("usage: %s OUT.pcap|OUT.log FRAMES\n", argv[0]);
        return EXIT_FAILURE;
    }
    scenario *bus = canopen_bus();
    if (g_str_has_suffix(argv[1], ".log")) {
        stream_to_candump(bus, argv[1]);
    } else {
        stream_to_pcap(bus, argv[1], DEC_LINK_SOCKETCAN);
    }

    master_of(bus)->cycle_ms = CYCLE_MS;
    for (int id = 1; id <= DRIVES; id++) {
        add_node(bus, (uint8_t)id, cia402_drive());
    }
    start_network(bus);
    for (int id = 1; id <= DRIVES; id++) {
        enable_node(bus, (uint8_t)id);
    }
    for (uint64_t cycle = 1; bus->frame_count < frames; cycle++) {
        for (int id = 1; id <= DRIVES; id++) {
            set_rpdo_value(bus, (uint8_t)id, TARGET_POSITION, 0, cycle * (uint64_t)id);
        }
        run_ms(bus, CYCLE_MS);
        if (cycle % CYCLES_A_POLL == 0) {
            upload(bus, (uint8_t)(cycle / CYCLES_A_POLL % DRIVES + 1), VELOCITY, 0);
        }
    }
    end_scenarios();
    return EXIT_SUCCESS;
}
