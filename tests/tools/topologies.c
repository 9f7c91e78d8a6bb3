/* Writes captures of a line, a tree, a ring and a plant of 200 slaves into a folder. */
#include "scenario/ethercat.h"

#include <stdlib.h>

enum { STATIONS = 20, STATION_SIZE = 10 };

static scenario *terminals(unsigned count)
{
    scenario *bus = ethercat_bus(0);
    for (unsigned i = 0; i < count; i++) {
        add_slave(bus, io_terminal(8, 8));
    }
    bus_master(bus)->reads_ports = true;
    return bus;
}

static void read_counters(scenario *bus, unsigned count)
{
    for (unsigned position = 0; position < count; position++) {
        send_datagram(bus, DEC_FPRD, (uint16_t)(FIRST_STATION + position), DEC_REG_ERROR_COUNTERS,
                      NULL, DEC_ERROR_COUNTERS_SIZE);
    }
}

static scenario *running(scenario *bus)
{
    start_up(bus);
    run_cycles(bus, 20);
    return bus;
}

/* The cable into the slave at `bad` damages 12 frames. */
static void spoil_cable(scenario *bus, unsigned count, unsigned bad)
{
    read_counters(bus, count);
    set_register(slave_at(bus, bad), DEC_REG_ERROR_COUNTERS, 1, 12);
    run_cycles(bus, 5);
    read_counters(bus, count);
}

static scenario *line(void)
{
    scenario *bus = running(terminals(9));
    spoil_cable(bus, 9, 3);
    return bus;
}

/* Slave 1 is a junction with three branches, and the second has a junction of its own. */
static scenario *tree(void)
{
    scenario *bus = terminals(12);
    hang_on(bus, 2, 1, 3);
    hang_on(bus, 4, 1, 1);
    hang_on(bus, 5, 4, 3);
    hang_on(bus, 7, 4, 1);
    hang_on(bus, 9, 1, 2);
    running(bus);
    slave_at(bus, 5)->unplugged = true;
    run_cycles(bus, 300);
    return bus;
}

static scenario *ring(void)
{
    scenario *bus = terminals(8);
    bus_master(bus)->ring = RING_RESENDS;
    bus_master(bus)->supervises = false;
    running(bus);
    bus_master(bus)->ring_break = 3;
    run_cycles(bus, 300);
    return bus;
}

/* A chain of stations, each with a row of slaves on its port 1. */
static scenario *plant(void)
{
    scenario *bus = terminals(STATIONS * STATION_SIZE);
    for (int station = 1; station < STATIONS; station++) {
        hang_on(bus, (unsigned)station * STATION_SIZE, (station - 1) * STATION_SIZE, 2);
    }
    running(bus);
    spoil_cable(bus, STATIONS * STATION_SIZE, 17 * STATION_SIZE);
    return bus;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        g_printerr("usage: %s FOLDER\n", argv[0]);
        return EXIT_FAILURE;
    }
    write_pcapng(line(), argv[1], "line.pcapng");
    write_pcapng(tree(), argv[1], "tree.pcapng");
    write_pcapng(ring(), argv[1], "ring.pcapng");
    write_pcapng(plant(), argv[1], "plant.pcapng");
    end_scenarios();
    return EXIT_SUCCESS;
}
