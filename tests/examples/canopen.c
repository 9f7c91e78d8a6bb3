/* Writes the CANopen examples of captures/. */
#include "scenario/canopen.h"
#include "scenario/ethercat.h"

#include <stdlib.h>

enum {
    CONTROL_WORD = 0x6040,
    STATUS_WORD = 0x6041,
    MODE = 0x6060,
    VELOCITY = 0x606C,
    TARGET_POSITION = 0x607A,
    TARGET_VELOCITY = 0x60FF,
    MODE_PV = 3,
    ABORT_NOT_MAPPABLE = 0x06040041,
    OVERCURRENT = 0x2310
};

/* Out and back, for 40 cycles. */
static void move_node(scenario *bus, uint8_t id)
{
    for (int step = 1; step <= 40; step++) {
        set_rpdo_value(bus, id, TARGET_POSITION, 0, (uint64_t)(step * (40 - step)) * 10);
        run_ms(bus, master_of(bus)->cycle_ms);
    }
}

static scenario *two_drives(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    add_node(bus, 3, cia402_drive());
    start_network(bus);
    enable_node(bus, 2);
    enable_node(bus, 3);
    move_node(bus, 2);
    return bus;
}

static scenario *healthy(void)
{
    scenario *bus = two_drives();
    command_node(bus, 2, 0x0006);
    command_node(bus, 3, 0x0006);
    return bus;
}

/* The master stalls for 700 ms, and both drives trip. */
static scenario *heartbeat_loss(void)
{
    scenario *bus = two_drives();
    master_of(bus)->halted = true;
    run_ms(bus, 700);
    master_of(bus)->halted = false;
    run_ms(bus, 300);
    return bus;
}

/* The master is closed while its drive is enabled and guarded. */
static scenario *guarding_loss(void)
{
    scenario *bus = canopen_bus();
    *master_of(bus) = (canopen_master){.cycle_ms = 20, .guard_ms = 200, .sends_rpdos = true};
    add_node(bus, 1, cia402_drive());
    start_network(bus);
    enable_node(bus, 1);
    move_node(bus, 1);
    master_of(bus)->halted = true;
    run_ms(bus, 1000);
    return bus;
}

/* Node 4 refuses a mapping entry, so the master leaves it out of the start, and still feeds it. */
static scenario *misconfiguration(void)
{
    scenario *bus = canopen_bus();
    master_of(bus)->cycle_ms = 20;
    add_node(bus, 2, cia402_drive());
    find_object(add_node(bus, 4, cia402_drive()), 0x1600, 3)->write_abort = ABORT_NOT_MAPPABLE;
    configure_network(bus);
    send_nmt(bus, DEC_NMT_START, 2);
    enable_node(bus, 2);
    enable_node(bus, 4);
    run_ms(bus, 600);
    return bus;
}

static void command_by_sdo(scenario *bus, uint16_t control_word)
{
    download(bus, 1, CONTROL_WORD, 0, control_word);
    upload(bus, 1, STATUS_WORD, 0);
}

/* A script runs a drive by SDO alone until it trips, and candump was given no -t. */
static scenario *sdo_only(void)
{
    scenario *bus = canopen_bus();
    *master_of(bus) = (canopen_master){.cycle_ms = 10};
    sim_device *drive = add_node(bus, 1, cia402_drive());
    reboot_node(bus, 1);
    identify_node(bus, 1);
    download(bus, 1, MODE, 0, MODE_PV);
    command_by_sdo(bus, 0x0000);
    command_by_sdo(bus, 0x0006);
    command_by_sdo(bus, 0x0007);
    command_by_sdo(bus, 0x000F);
    download(bus, 1, TARGET_VELOCITY, 0, 1500);
    upload(bus, 1, VELOCITY, 0);
    drive->trip(drive, 0, OVERCURRENT);
    run_ms(bus, 100);
    upload(bus, 1, STATUS_WORD, 0);
    drop_timestamps(bus);
    return bus;
}

/* One machine with a drive on each bus, captured into one file. */
static scenario *both_buses(void)
{
    scenario *can = canopen_bus();
    add_node(can, 2, cia402_drive());
    start_network(can);
    enable_node(can, 2);

    scenario *bus = ethercat_bus(1, cia402_drive());
    bus_master(bus)->cycle_ns = 4 * DEC_NS_PER_MS;
    start_up(bus);
    enable_drive(bus, 0);
    move_drives(bus, 40);
    run_ms(can, (unsigned)(MAX(bus->now_ns - can->now_ns, 0) / DEC_NS_PER_MS));
    while (bus->now_ns < can->now_ns) {
        run_cycles(bus, 1);
    }
    merge_scenario(bus, can, 1);
    return bus;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        g_printerr("usage: %s FOLDER\n", argv[0]);
        return EXIT_FAILURE;
    }
    write_pcap(healthy(), argv[1], "canopen-healthy.pcap");
    write_pcap(heartbeat_loss(), argv[1], "canopen-heartbeat-loss.pcap");
    write_candump(guarding_loss(), argv[1], "canopen-guarding-loss.log");
    write_pcap(misconfiguration(), argv[1], "canopen-misconfigured.pcap");
    write_candump(sdo_only(), argv[1], "canopen-sdo-only.txt");
    write_pcapng(both_buses(), argv[1], "canopen-and-ethercat.pcapng");
    end_scenarios();
    return EXIT_SUCCESS;
}
