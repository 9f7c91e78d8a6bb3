/* A write to register 0x0900 makes each slave note when that frame reached each of its ports. The
 * earliest of these receive times is that of the port by which the frame entered. */
#include "ethercat/ports.h"

#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/topology.h"

/* 4,096 slaves delay a frame by a few milliseconds at most. A port whose time is further from the
 * others was not reached by the same frame. */
#define LONGEST_LOOP_NS (10 * DEC_NS_PER_MS)

enum {
    PORT_FIELD = 0x03, /* the link status and the port types have two bits a port */
    LOOP_OPEN_WITH_LINK = 0x02,
    TYPE_EBUS = 0x02,
    TYPE_MII = 0x03
};

struct ecat_ports {
    unsigned open;
    uint8_t types;
    uint32_t times_ns[DEC_PORTS]; /* 0 when not read */
    uint64_t latch;               /* the write that they belong to */
    dec_moment read_at;
};

ecat_ports *ecat_ports_new(void)
{
    return g_new0(ecat_ports, 1);
}

void ecat_ports_merge(ecat_slave *into, const ecat_slave *from)
{
    if (dec_moment_after(&from->ports->read_at, &into->ports->read_at)) {
        *into->ports = *from->ports;
    }
}

static void read_link_status(ecat_slave *slave, unsigned status)
{
    unsigned open = 0;
    for (unsigned port = 0; port < DEC_PORTS; port++) {
        open |= (unsigned)((status >> 2 * port & PORT_FIELD) == LOOP_OPEN_WITH_LINK) << port;
    }
    /* The frame came in by some port, so a status without an open one is not a real one. */
    if (open == 0 || open == slave->ports->open) {
        return;
    }
    if (slave->ports->open != 0) {
        ecat_topology_ports_changing(slave, open);
    }
    slave->ports->open = open;
    slave->ports->read_at = slave->segment->core->now;
    ecat_topology_changed(slave->segment);
}

static void read_receive_times(ecat_slave *slave, const dec_memory *memory)
{
    ecat_ports *ports = slave->ports;
    uint32_t before[DEC_PORTS];
    memcpy(before, ports->times_ns, sizeof before);
    if (ports->latch != slave->segment->time_latches) {
        ports->latch = slave->segment->time_latches;
        memset(ports->times_ns, 0, sizeof ports->times_ns);
    }
    for (unsigned port = 0; port < DEC_PORTS; port++) {
        uint64_t time_ns;
        if (dec_memory_get(memory, DEC_REG_RECEIVE_TIMES + 4 * port, sizeof(uint32_t), &time_ns)) {
            ports->times_ns[port] = (uint32_t)time_ns;
        }
    }
    if (memcmp(before, ports->times_ns, sizeof before) != 0) {
        ports->read_at = slave->segment->core->now;
        ecat_topology_changed(slave->segment);
    }
}

void ecat_ports_read(ecat_slave *slave, const dec_memory *memory)
{
    uint64_t value;
    if (dec_memory_get(memory, DEC_REG_PORT_TYPES, 1, &value)) {
        slave->ports->types = (uint8_t)value;
    }
    if (dec_memory_get(memory, DEC_REG_LOOP_STATUS, 1, &value)) {
        read_link_status(slave, (unsigned)value);
    }
    if (dec_memory_touches(memory, DEC_REG_RECEIVE_TIMES, sizeof slave->ports->times_ns)) {
        read_receive_times(slave, memory);
    }
}

unsigned ecat_ports_open(const ecat_slave *slave)
{
    return slave->ports->open;
}

/* Whether the times rise from `entry` on, in the order in which a frame passes the ports. */
static bool times_begin_at(const ecat_ports *ports, int entry)
{
    uint32_t last_ns = 0;
    for (int port = ecat_next_port(entry); port != entry; port = ecat_next_port(port)) {
        if ((ports->open >> port & 1) == 0) {
            continue;
        }
        uint32_t delay_ns = ports->times_ns[port] - ports->times_ns[entry];
        if (ports->times_ns[port] == 0 || ports->times_ns[entry] == 0 || delay_ns <= last_ns ||
            delay_ns > LONGEST_LOOP_NS) {
            return false;
        }
        last_ns = delay_ns;
    }
    return true;
}

int ecat_ports_entry(const ecat_slave *slave)
{
    for (int port = 0; port < DEC_PORTS; port++) {
        if ((slave->ports->open >> port & 1) != 0 && times_begin_at(slave->ports, port)) {
            return port;
        }
    }
    return DEC_UNKNOWN;
}

int64_t ecat_ports_delay_ns(const ecat_slave *slave, int port)
{
    int entry = ecat_ports_entry(slave);
    if (entry == DEC_UNKNOWN || (slave->ports->open >> port & 1) == 0) {
        return DEC_UNKNOWN;
    }
    return (uint32_t)(slave->ports->times_ns[port] - slave->ports->times_ns[entry]);
}

dec_cable ecat_ports_cable(const ecat_slave *slave, int port)
{
    unsigned type = slave->ports->types >> 2 * port & PORT_FIELD;
    if (type == TYPE_EBUS) {
        return DEC_CABLE_EBUS;
    }
    return type == TYPE_MII ? DEC_CABLE_ETHERNET : DEC_CABLE_UNKNOWN;
}

dec_moment ecat_ports_read_at(const ecat_slave *slave)
{
    return slave->ports->read_at;
}
