/* Writes the EtherCAT examples of captures/. */
#include "scenario/ethercat.h"

#include <stdlib.h>

enum {
    DIGITAL_OUTPUTS = 0x7000,
    IDENTITY = 0x1018,
    FAULT_RESET = 0x0080,
    SHUTDOWN = 0x0006,
    OVERCURRENT = 0x2310
};

static scenario *machine(unsigned drives)
{
    scenario *bus = ethercat_bus(1, io_terminal(4, 4));
    for (unsigned i = 0; i < drives; i++) {
        add_slave(bus, cia402_drive());
    }
    bus_master(bus)->cycle_ns = 2 * DEC_NS_PER_MS;
    return bus;
}

static void set_going(scenario *bus)
{
    enable_drives(bus);
    set_output(bus, 0, DIGITAL_OUTPUTS, 1, 1);
    move_drives(bus, 100);
}

static scenario *healthy(bool with_start_up)
{
    scenario *bus = machine(2);
    set_watchdog_ms(bus, 50);
    bus->recording = with_start_up;
    start_up(bus);
    bus->recording = true;
    set_going(bus);
    move_drives(bus, 100);
    command_drive(bus, 1, SHUTDOWN);
    command_drive(bus, 2, SHUTDOWN);
    shut_down(bus);
    return bus;
}

/* The master reads parameters from its cyclic task, and so starves the drive. */
static scenario *watchdog(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    bus_master(bus)->cycle_ns = 2 * DEC_NS_PER_MS;
    set_watchdog_ms(bus, 50);
    start_up(bus);
    enable_drives(bus);
    move_drives(bus, 150);
    for (unsigned i = 0; i < 14; i++) {
        stall_ms(bus, 5.5);
        sdo_read(bus, 0, IDENTITY, (uint8_t)(1 + i % 2));
    }
    run_cycles(bus, 20);
    recover(bus);
    command_drive(bus, 0, FAULT_RESET);
    enable_drives(bus);
    move_drives(bus, 50);
    return bus;
}

/* The cable to the last drive breaks. */
static scenario *slave_lost(void)
{
    scenario *bus = machine(2);
    start_up(bus);
    set_going(bus);
    slave_at(bus, 2)->unplugged = true;
    move_drives(bus, 40);
    return bus;
}

/* The master's description of the drive is out of date, so a sync manager is too short. */
static scenario *refused(void)
{
    scenario *bus = machine(2);
    set_watchdog_ms(bus, 50);
    slave_at(bus, 1)->output_length_error = -2;
    start_up(bus);
    return bus;
}

/* A TAP with a port for each direction, and a master that splits its image. A drive trips. */
static scenario *tap(void)
{
    scenario *bus = machine(1);
    ethercat_master *master = bus_master(bus);
    master->tap = true;
    master->image = IMAGE_SPLIT;
    master->mapping = MAPPING_COMPLETE_ACCESS;
    master->bitwise = true;
    master->mailbox_status = true;
    master->splits_mailbox = true;
    start_up(bus);
    set_going(bus);
    sim_device *drive = slave_at(bus, 1)->device;
    drive->trip(drive, 0, OVERCURRENT);
    run_cycles(bus, 20);
    return bus;
}

/* A terminal with two branches of drives. The cable to the second branch damages frames. */
static scenario *bad_cable(void)
{
    scenario *bus = machine(4);
    hang_on(bus, 1, 0, 3);
    hang_on(bus, 3, 0, 1);
    start_up(bus);
    set_going(bus);
    for (uint8_t damaged = 0; damaged <= 3; damaged++) {
        bus_master(bus)->frames_to_lose = damaged > 0;
        move_drives(bus, 20);
        set_register(slave_at(bus, 3), DEC_REG_ERROR_COUNTERS, 1, damaged);
        set_register(slave_at(bus, 4), DEC_REG_FORWARDED_ERRORS, 1, damaged);
        set_register(slave_at(bus, 3), DEC_REG_FORWARDED_ERRORS + 1, 1, damaged);
        set_register(slave_at(bus, 0), DEC_REG_FORWARDED_ERRORS + 1, 1, damaged);
        for (uint16_t position = 0; position <= 4; position++) {
            send_datagram(bus, DEC_FPRD, FIRST_STATION + position, DEC_REG_ERROR_COUNTERS, NULL,
                          DEC_ERROR_COUNTERS_SIZE);
        }
    }
    return bus;
}

/* A master with cable redundancy. The ring breaks between the two drives, and both run on. */
static scenario *ring(void)
{
    scenario *bus = machine(2);
    bus_master(bus)->ring = RING_RESENDS;
    bus_master(bus)->reads_ports = true;
    start_up(bus);
    set_going(bus);
    bus_master(bus)->ring_break = 2;
    move_drives(bus, 40);
    return bus;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        g_printerr("usage: %s FOLDER\n", argv[0]);
        return EXIT_FAILURE;
    }
    write_pcap(healthy(true), argv[1], "ethercat-healthy.pcap");
    write_pcap(healthy(false), argv[1], "ethercat-mid-run.pcap");
    write_pcap(watchdog(), argv[1], "ethercat-watchdog.pcap");
    write_pcap(slave_lost(), argv[1], "ethercat-slave-lost.pcap");
    write_pcap(refused(), argv[1], "ethercat-refused.pcap");
    write_pcapng(tap(), argv[1], "ethercat-tap.pcapng");
    write_pcap(bad_cable(), argv[1], "ethercat-bad-cable.pcap");
    write_pcapng(ring(), argv[1], "ethercat-ring.pcapng");
    end_scenarios();
    return EXIT_SUCCESS;
}
