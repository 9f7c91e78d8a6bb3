/* Writes the captures that the live tests replay, into the folder given. The watchdog is long, so
 * that a replay on a busy machine does not trip it. */
#include "scenario/ethercat.h"

#include <stdlib.h>

enum { WATCHDOG_MS = 5000, OVERCURRENT = 0x2310, CYCLES = 20 };

static scenario *running_drive(bool recording)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    bus->recording = recording;
    /* A replay does not keep to a distributed clock. */
    bus_master(bus)->spreads_time = false;
    bus_master(bus)->starts_sync0 = false;
    set_watchdog_ms(bus, WATCHDOG_MS);
    start_up(bus);
    enable_drives(bus);
    run_cycles(bus, CYCLES);
    return bus;
}

static void write_fault(scenario *bus, const char *folder)
{
    sim_device *drive = slave_at(bus, 0)->device;
    drive->trip(drive, 0, OVERCURRENT);
    run_cycles(bus, CYCLES);
    shut_down(bus);
    write_pcap(bus, folder, "fault.pcap");

    /* As a TAP's two ports see it. Each frame comes back before the next one is sent. */
    scenario *ports[] = {new_scenario(), new_scenario()};
    for (guint i = 0; i < bus->frames->len; i++) {
        const dec_frame *frame = &g_array_index(bus->frames, dec_frame, i);
        ports[i % 2]->now_ns = frame->time_ns;
        record_frame(ports[i % 2], frame->link_type, 0, frame->data, frame->size);
    }
    write_pcap(ports[0], folder, "outgoing.pcap");
    write_pcap(ports[1], folder, "returned.pcap");
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        g_printerr("usage: %s FOLDER\n", argv[0]);
        return EXIT_FAILURE;
    }
    scenario *bus = running_drive(true);
    write_pcap(bus, argv[1], "start.pcap");
    write_fault(bus, argv[1]);

    bus = running_drive(false);
    bus->recording = true;
    run_cycles(bus, CYCLES);
    write_pcap(bus, argv[1], "cycles.pcap");
    end_scenarios();
    return EXIT_SUCCESS;
}
