/* Branches and rings: which slaves a frame reaches, and what their ports say. */
#include "scenario/ethercat_player.h"

enum {
    HOP_NS = 340,
    RING_STEP_NS = 6000,
    PORT_OPEN = 0x02,
    PORT_CLOSED = 0x01,
    ALL_PORTS_MII = 0xFF,
    CIRCULATED = 0x40,
    RETURNED_MARK = 0x02
};

static const int next_port[DEC_PORTS] = {3, 2, 0, 1};

static guint slave_count(const scenario *bus)
{
    return ethercat_player_of(bus)->slaves->len;
}

void hang_on(scenario *bus, unsigned position, int parent, int port)
{
    slave_at(bus, position)->controller->parent = parent;
    slave_at(bus, position)->controller->parent_port = port;
    ethercat_player_of(bus)->branches = true;
    bus_master(bus)->reads_ports = true;
}

static bool is_cut_off(scenario *bus, int position)
{
    for (; position >= 0; position = slave_at(bus, (unsigned)position)->controller->parent) {
        if (slave_at(bus, (unsigned)position)->unplugged) {
            return true;
        }
    }
    return false;
}

static size_t datagram_size(const uint8_t *datagram)
{
    return (number_at(datagram + 6, 2) & DEC_DATAGRAM_MAX_SIZE) + DEC_DATAGRAM_OVERHEAD;
}

unsigned pass_frame(scenario *bus, sim_frame *frame, guint first, guint end)
{
    bool branches = ethercat_player_of(bus)->branches;
    unsigned reached = 0;
    for (guint position = first; position < end; position++) {
        ethercat_slave *slave = slave_at(bus, position);
        if (!branches && slave->unplugged) {
            break;
        }
        if (branches && is_cut_off(bus, (int)position)) {
            continue;
        }
        reached++;
        check_watchdog(bus, slave);
        for (size_t at = 0; at < frame->size; at += datagram_size(frame->bytes + at)) {
            pass_datagram(bus, slave, frame->bytes + at);
        }
    }
    return reached;
}

/* NULL when nothing is plugged in there. */
static ethercat_slave *child_on(scenario *bus, const ethercat_slave *parent, int port)
{
    for (guint i = 0; i < slave_count(bus); i++) {
        ethercat_slave *slave = slave_at(bus, i);
        int position = slave->controller->parent;
        bool hangs_there = position < 0 ? parent == NULL
                                        : slave_at(bus, (unsigned)position) == parent &&
                                              slave->controller->parent_port == port;
        if (hangs_there && !slave->unplugged) {
            return slave;
        }
    }
    return NULL;
}

void update_link_status(scenario *bus, ethercat_slave *slave)
{
    bool ends_ring =
        bus_master(bus)->ring != RING_NONE && slave == slave_at(bus, slave_count(bus) - 1);
    unsigned status = 0;
    for (int port = 0; port < DEC_PORTS; port++) {
        bool open = port == slave->entry_port || child_on(bus, slave, port) != NULL ||
                    (ends_ring && port == 1);
        status |= (unsigned)(open ? PORT_OPEN : PORT_CLOSED) << 2 * port;
    }
    slave->memory[DEC_REG_LOOP_STATUS] = (uint8_t)status;
    slave->memory[DEC_REG_PORT_TYPES] = ALL_PORTS_MII;
}

/* Returns when the frame leaves the slave again. */
static uint32_t latch_branch(scenario *bus, ethercat_slave *slave, uint32_t now_ns)
{
    put_number(slave->memory + DEC_REG_RECEIVE_TIMES + 4 * slave->entry_port, 4, now_ns);
    for (int port = next_port[slave->entry_port]; port != slave->entry_port;
         port = next_port[port]) {
        ethercat_slave *child = child_on(bus, slave, port);
        if (child != NULL) {
            now_ns = latch_branch(bus, child, now_ns + HOP_NS) + HOP_NS;
            put_number(slave->memory + DEC_REG_RECEIVE_TIMES + 4 * port, 4, now_ns);
        }
    }
    return now_ns;
}

void latch_receive_times(scenario *bus)
{
    send_datagram(bus, DEC_BWR, 0, DEC_REG_RECEIVE_TIMES, NULL, 4);
    ethercat_slave *first = child_on(bus, NULL, 0);
    if (first != NULL) {
        latch_branch(bus, first, (uint32_t)system_time(bus));
    }
}

static void read_ports_of(scenario *bus, unsigned number)
{
    read_register(bus, number, DEC_REG_DL_STATUS, 2);
    read_register(bus, number, DEC_REG_PORT_TYPES, 1);
    send_datagram(bus, DEC_FPRD, (uint16_t)(FIRST_STATION + number), DEC_REG_RECEIVE_TIMES, NULL,
                  4 * DEC_PORTS);
}

void read_ports(scenario *bus)
{
    latch_receive_times(bus);
    for (guint i = 0; i < slave_count(bus); i++) {
        read_ports_of(bus, i);
    }
}

void renumber_slaves(scenario *bus)
{
    unsigned count = send_datagram(bus, DEC_BRD, 0, DEC_REG_AL_STATUS, NULL, 2);
    send_datagram(bus, DEC_BWR, 0, DEC_REG_STATION, NULL, 2);
    latch_receive_times(bus);
    for (unsigned i = 0; i < count; i++) {
        uint8_t station[2];
        put_number(station, sizeof station, FIRST_STATION + i);
        send_datagram(bus, DEC_APWR, (uint16_t)(0 - i), DEC_REG_STATION, station, sizeof station);
        read_ports_of(bus, i);
    }
}

static void capture_in_ring(scenario *bus, const sim_frame *frame, uint32_t sent_by, uint32_t port,
                            bool processed)
{
    uint8_t sender[sizeof bus_master(bus)->address];
    memcpy(sender, bus_master(bus)->address, sizeof sender);
    sender[sizeof sender - 1] += (uint8_t)sent_by;
    sender[0] |= processed && !bus_master(bus)->unmarked ? RETURNED_MARK : 0;
    capture_frame(bus, frame, sender, port);
    bus->now_ns += RING_STEP_NS;
}

/* Passes a frame from the second port through the slaves behind the break. */
static void pass_behind_break(scenario *bus, sim_frame *frame, uint32_t sent_by)
{
    guint first = (guint)bus_master(bus)->ring_break;
    while (first < slave_count(bus) && slave_at(bus, first)->unplugged) {
        first++;
    }
    if (pass_frame(bus, frame, first, slave_count(bus)) == 0) {
        return;
    }
    for (size_t at = 0; at < frame->size; at += datagram_size(frame->bytes + at)) {
        frame->bytes[at + 7] |= CIRCULATED;
    }
    capture_in_ring(bus, frame, sent_by, 1, true);
}

bool exchange_in_ring(scenario *bus, sim_frame *frame)
{
    const ethercat_master *master = bus_master(bus);
    sim_frame second = *frame;
    if (master->ring == RING_RESENDS) {
        second = (sim_frame){.bytes = {DEC_BRD, frame->bytes[1], [6] = 2},
                             .size = DEC_DATAGRAM_OVERHEAD + 2};
    }
    capture_in_ring(bus, frame, 0, 0, false);
    capture_in_ring(bus, &second, 1, 1, false);
    if (master->ring_break < 0) {
        pass_frame(bus, frame, 0, slave_count(bus));
        capture_in_ring(bus, frame, 0, 1, true);
        capture_in_ring(bus, &second, 1, 0, false);
        return true;
    }
    if (pass_frame(bus, frame, 0, (guint)master->ring_break) > 0) {
        capture_in_ring(bus, frame, 0, 0, true);
    }
    sim_frame sent = second;
    pass_behind_break(bus, &second, 1);
    if (master->ring == RING_RESENDS && (guint)master->ring_break < slave_count(bus)) {
        capture_in_ring(bus, frame, 0, 1, false);
        pass_behind_break(bus, frame, 0);
    }
    for (size_t at = 0; master->ring == RING_SENDS_BOTH && at < frame->size; at++) {
        frame->bytes[at] |= second.bytes[at] & (uint8_t)~sent.bytes[at];
    }
    return true;
}
