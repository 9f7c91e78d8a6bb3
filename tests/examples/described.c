/* Writes the example of captures/ that only an EDS file can explain. */
#include "scenario/canopen.h"

#include <stdlib.h>

enum { NODE = 4, TEMPERATURE = 0x2010, TPDO1_MAPPING = 0x1A00, OVERTEMPERATURE = 0x4310 };

/* A drive that warms up until it trips. Its status word is not where CiA 402 would put it. */
static scenario *overheating(void)
{
    scenario *bus = canopen_bus();
    sim_device *drive = cia402_drive();
    define_pdo(drive, TPDO1_MAPPING, PDO(0x20100010, 0x60410010, 0x60640020));
    add_node(bus, NODE, drive);
    bus->recording = false;
    start_network(bus);
    enable_node(bus, NODE);
    for (uint64_t tenths = 790; tenths <= 850; tenths += 5) {
        set_object(drive, TEMPERATURE, 0, tenths);
        run_ms(bus, 40);
        bus->recording = true;
    }
    drive->trip(drive, 0, OVERTEMPERATURE);
    run_ms(bus, 100);
    return bus;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        g_printerr("usage: %s FOLDER\n", argv[0]);
        return EXIT_FAILURE;
    }
    write_candump(overheating(), argv[1], "canopen-mid-run.log");
    end_scenarios();
    return EXIT_SUCCESS;
}
