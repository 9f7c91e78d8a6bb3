/* The random machine on EtherCAT, under the masters' several ways of laying out the image. */
#include "scenario/machine_parts.h"

#include <string.h>

enum { BRD = 7, FPRD = 4, LRD = 10, LWR = 11, LRW = 12 };
enum { AL_STATUS = 0x0130, OP = 8, MAILBOX_IN = 0x1080, FIRST_STATION = 0x1001, MAX_DATA = 1400 };
enum { HEADERS = 16, DATAGRAM_HEADER = 10, SHORTEST_FRAME = 60, MAX_FRAME = 1514 };

typedef enum {
    OUTPUTS_FIRST,   /* all outputs, then all inputs */
    OVERLAPPED,      /* each slave's inputs take the place of its outputs */
    SLAVE_BY_SLAVE,  /* each slave's outputs, then its inputs */
    READ_AND_WRITE,  /* an LWR and an LRD */
    TERMINALS_APART, /* overlapped, with the terminals in an LWR and an LRD */
    MANNERS
} manner;

typedef struct {
    uint8_t command;
    uint32_t address;
    uint16_t size;
    uint16_t wkc;
    uint8_t sent[MAX_DATA];
    uint8_t returned[MAX_DATA];
} datagram;

/* Where a slave's data of one direction lie. */
typedef struct {
    guint datagram;
    uint16_t offset;
} seat;

typedef struct {
    machine *machine;
    GArray *datagrams;
    seat (*seats)[2];
    bool echoes; /* the master sends the inputs out again */
    bool polls_all;
    bool polls_each;
    unsigned alignment;
    uint32_t next_address;
    uint16_t most_bytes;
    uint8_t index;
} segment;

static machine_device *slave_at(const segment *bus, size_t position)
{
    return &g_array_index(bus->machine->devices, machine_device, position);
}

static uint16_t padded_size(const segment *bus, size_t position, dec_direction direction)
{
    size_t size = image_size(&slave_at(bus, position)->images[direction]);
    return (uint16_t)((size + bus->alignment - 1) / bus->alignment * bus->alignment);
}

static datagram *last_datagram(const segment *bus)
{
    return &g_array_index(bus->datagrams, datagram, bus->datagrams->len - 1);
}

static void open_datagram(segment *bus, uint8_t command)
{
    g_array_set_size(bus->datagrams, bus->datagrams->len + 1);
    last_datagram(bus)->command = command;
    last_datagram(bus)->address = bus->next_address;
}

static void take_seat(segment *bus, size_t position, dec_direction direction)
{
    datagram *into = last_datagram(bus);
    machine_device *slave = slave_at(bus, position);
    const machine_image *image = &slave->images[direction];
    bus->seats[position][direction] = (seat){bus->datagrams->len - 1, into->size};
    place_fields(slave, direction, image->fields, image->count, DEC_UNKNOWN,
                 into->address + into->size);
    if (image->count > 0) {
        into->wkc =
            (uint16_t)(into->wkc + (direction == DEC_OUTPUT && into->command == LRW ? 2 : 1));
    }
}

static void grow(segment *bus, uint16_t size)
{
    last_datagram(bus)->size = (uint16_t)(last_datagram(bus)->size + size);
    bus->next_address += size;
}

static void make_room(segment *bus, uint8_t command, unsigned size)
{
    if (bus->datagrams->len == 0 || last_datagram(bus)->command != command ||
        last_datagram(bus)->size + size > bus->most_bytes) {
        open_datagram(bus, command);
    }
}

static void seat_alone(segment *bus, size_t position, dec_direction direction, uint8_t command)
{
    uint16_t size = padded_size(bus, position, direction);
    if (size > 0) {
        make_room(bus, command, size);
        take_seat(bus, position, direction);
        grow(bus, size);
    }
}

static void seat_overlapped(segment *bus, size_t position)
{
    uint16_t size =
        MAX(padded_size(bus, position, DEC_OUTPUT), padded_size(bus, position, DEC_INPUT));
    make_room(bus, LRW, size);
    take_seat(bus, position, DEC_OUTPUT);
    take_seat(bus, position, DEC_INPUT);
    grow(bus, size);
}

static void lay_out(segment *bus, manner how)
{
    size_t count = bus->machine->devices->len;
    bool is_apart = how == TERMINALS_APART;
    for (size_t i = 0; i < count; i++) {
        if (how == OVERLAPPED || (is_apart && !slave_at(bus, i)->is_terminal)) {
            seat_overlapped(bus, i);
        } else if (how == SLAVE_BY_SLAVE) {
            seat_alone(bus, i, DEC_OUTPUT, LRW);
            seat_alone(bus, i, DEC_INPUT, LRW);
        }
    }
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        uint8_t command = how == OUTPUTS_FIRST ? LRW : direction == DEC_OUTPUT ? LWR : LRD;
        bus->next_address += is_apart ? 0x800 - bus->next_address % 0x800 : 0;
        for (size_t i = 0; i < count; i++) {
            if (how == OUTPUTS_FIRST || how == READ_AND_WRITE ||
                (is_apart && slave_at(bus, i)->is_terminal)) {
                seat_alone(bus, i, direction, command);
            }
        }
    }
}

static size_t append_datagram(uint8_t *frame, size_t at, const datagram *it, uint8_t index,
                              bool returned)
{
    machine_field header[] = {{0, 1, it->command},
                              {0, 1, index},
                              {0, 4, it->address},
                              {0, 2, it->size | 0x8000},
                              {0, 2, 0}};
    header[2].value += returned && it->command == BRD ? it->wkc : 0;
    at += write_fields(header, G_N_ELEMENTS(header), frame + at);
    memcpy(frame + at, returned ? it->returned : it->sent, it->size);
    return at + it->size +
           write_fields(&(machine_field){0, 2, returned ? it->wkc : 0}, 1, frame + at + it->size);
}

/* Sends the datagrams in one frame, and brings it back. */
static void exchange(segment *bus, const datagram *const *datagrams, size_t count)
{
    for (int returned = 0; returned <= 1; returned++) {
        uint8_t frame[MAX_FRAME] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x10,
                                    1,    1,    1,    1,    1,    0x88, 0xA4};
        frame[6] |= returned ? 0x02 : 0;
        size_t size = HEADERS;
        size_t last = size;
        for (size_t i = 0; i < count; i++) {
            last = size;
            size = append_datagram(frame, size, datagrams[i], (uint8_t)(bus->index + i), returned);
        }
        frame[last + 7] &= 0x7F; /* no more follow */
        write_fields(&(machine_field){0, 2, (int64_t)(size - HEADERS) | 0x1000}, 1,
                     frame + HEADERS - 2);
        record_frame(bus->machine->recording, DEC_LINK_ETHERNET, 0, frame,
                     MAX(size, (size_t)SHORTEST_FRAME));
        bus->machine->recording->now_ns += 8 * DEC_NS_PER_US;
    }
    bus->index = (uint8_t)(bus->index + count);
}

static void exchange_one(segment *bus, const datagram *it)
{
    exchange(bus, &it, 1);
}

static void fill_datagrams(segment *bus)
{
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        for (guint i = 0; i < bus->datagrams->len; i++) {
            datagram *it = &g_array_index(bus->datagrams, datagram, i);
            if (direction == DEC_INPUT || bus->echoes) {
                memcpy(direction == DEC_INPUT ? it->returned : it->sent,
                       direction == DEC_INPUT ? it->sent : it->returned, it->size);
            }
        }
        for (size_t i = 0; i < bus->machine->devices->len; i++) {
            const machine_image *image = &slave_at(bus, i)->images[direction];
            datagram *it =
                &g_array_index(bus->datagrams, datagram, bus->seats[i][direction].datagram);
            write_fields(image->fields, image->count,
                         (direction == DEC_OUTPUT ? it->sent : it->returned) +
                             bus->seats[i][direction].offset);
        }
    }
}

static void exchange_image(segment *bus)
{
    enum { MOST_IN_A_FRAME = 4 };
    static datagram poll = {
        .command = BRD, .address = (uint32_t)AL_STATUS << 16, .size = 2, .returned = {OP}};
    poll.wkc = (uint16_t)bus->machine->devices->len;
    for (guint first = 0, past = 0; first < bus->datagrams->len; first = past) {
        const datagram *frame[MOST_IN_A_FRAME + 1];
        size_t count = 0;
        for (size_t size = 0; past < bus->datagrams->len && count < MOST_IN_A_FRAME; past++) {
            size += g_array_index(bus->datagrams, datagram, past).size;
            if (size > MAX_DATA) {
                break;
            }
            frame[count++] = &g_array_index(bus->datagrams, datagram, past);
        }
        frame[count] = &poll;
        exchange(bus, frame, count + (bus->polls_all && first == 0));
        for (size_t i = 0; i < bus->machine->devices->len; i++) {
            if (bus->seats[i][DEC_INPUT].datagram >= first &&
                bus->seats[i][DEC_INPUT].datagram < past) {
                note_status_sent(bus->machine, slave_at(bus, i));
            }
        }
    }
}

static void read_slave(segment *bus, size_t position, uint16_t address, const machine_field *fields,
                       size_t count)
{
    static datagram read = {.command = FPRD, .wkc = 1};
    read.address = (uint32_t)address << 16 | (uint32_t)(FIRST_STATION + position);
    read.size = (uint16_t)write_fields(fields, count, read.returned);
    exchange_one(bus, &read);
}

static void do_chores(segment *bus, uint64_t cycle)
{
    for (size_t i = 0; i < bus->machine->devices->len; i++) {
        machine_device *slave = slave_at(bus, i);
        if (slave->emcy != 0 && cycle % 3 == 0) {
            /* A mailbox header for 10 bytes of CoE, and an emergency. */
            const machine_field message[] = {{0, 2, 10},     {0, 3, 0},           {0, 1, 0x13},
                                             {0, 2, 0x1000}, {0, 2, slave->emcy}, {0, 1, 1},
                                             {0, 5, 0}};
            read_slave(bus, i, MAILBOX_IN, message, G_N_ELEMENTS(message));
            slave->emcy = 0;
        }
    }
    if (bus->polls_each && bus->machine->devices->len > 0) {
        read_slave(bus, cycle % bus->machine->devices->len, AL_STATUS, &(machine_field){0, 2, OP},
                   1);
    }
}

void play_on_ethercat(machine *it)
{
    static const char *const names[] = {"outputs first", "overlapped", "slave by slave",
                                        "LWR and LRD", "terminals apart"};
    GRand *random = it->random;
    g_autoptr(GArray) datagrams = g_array_new(FALSE, TRUE, sizeof(datagram));
    void *seats = g_new0(seat, 2 * it->devices->len);
    manner how = (manner)pick(random, 0, MANNERS - 1);
    segment bus = {.machine = it, .datagrams = datagrams, .seats = seats};
    bus.echoes = (how == OUTPUTS_FIRST || how == SLAVE_BY_SLAVE) && chance(random, 0.6);
    bus.polls_all = chance(random, 0.7);
    bus.polls_each = chance(random, 0.2);
    bus.alignment = (unsigned)ONE_OF(random, 1, 1, 1, 2, 4);
    bus.next_address = (uint32_t)ONE_OF(random, 0, 0x10000, 0x1000000, 0x10000000);
    bus.most_bytes = (uint16_t)ONE_OF(random, MAX_DATA, MAX_DATA, MAX_DATA, 96);
    it->truth->master = names[how];
    lay_out(&bus, how);

    int64_t cycle_ns = ONE_OF(random, 250, 500, 1000, 1000, 2000, 4000, 10000) * DEC_NS_PER_US;
    cycle_ns = MAX(cycle_ns, (int64_t)(datagrams->len + 4) * 32 * DEC_NS_PER_US);
    int64_t start_ns = it->recording->now_ns;
    for (uint64_t cycle = 0; cycle < it->cycles; cycle++) {
        it->recording->now_ns = start_ns + (int64_t)cycle * cycle_ns + pick(random, 0, 5000);
        for (size_t i = 0; i < it->devices->len; i++) {
            machine_device *slave = slave_at(&bus, i);
            slave->step(slave, cycle);
            if (slave->truth != NULL) {
                slave->truth->station = (int32_t)(FIRST_STATION + i);
            }
        }
        fill_datagrams(&bus);
        exchange_image(&bus);
        do_chores(&bus, cycle);
    }
    g_free(seats);
}
