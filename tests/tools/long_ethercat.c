/* Writes a long EtherCAT capture of moving drives, one axis to a slave. */
#include "scenario/ethercat.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_AXES = 4000,
    AXES_PER_MS = 64, /* larger buses get a longer cycle, so that their frames fit into it */
    CONTROL_WORD = 0x6040,
    SWITCH_ON = 0x0007,
    ENABLE_OPERATION = 0x000F
};

int main(int argc, char **argv)
{
    guint64 axes = 0;
    guint64 cycles = 0;
    bool flap = argc == 5 && strcmp(argv[4], "flap") == 0;
    if ((argc != 4 && !flap) ||
        !g_ascii_string_to_unsigned(argv[2], 10, 1, MAX_AXES, &axes, NULL) ||
        !g_ascii_string_to_unsigned(argv[3], 10, 0, UINT64_MAX, &cycles, NULL)) {
        g_printerr("usage: %s OUT.pcap AXES CYCLES [flap]\n"
                   "With flap, the first drive changes its state in every cycle.\n",
                   argv[0]);
        return EXIT_FAILURE;
    }
    scenario *bus = ethercat_bus(0);
    for (guint64 i = 0; i < axes; i++) {
        add_slave(bus, cia402_drive());
    }
    bus_master(bus)->cycle_ns = (int64_t)((axes - 1) / AXES_PER_MS + 1) * DEC_NS_PER_MS;
    bus_master(bus)->mapping = MAPPING_COMPLETE_ACCESS;
    stream_to_pcap(bus, argv[1], DEC_LINK_ETHERNET);
    start_up(bus);
    enable_drives(bus);
    for (guint64 i = 0; i < cycles; i++) {
        if (flap) {
            set_output(bus, 0, CONTROL_WORD, 0, i % 2 == 0 ? SWITCH_ON : ENABLE_OPERATION);
        }
        move_drives(bus, 1);
    }
    end_scenarios();
    return EXIT_SUCCESS;
}
