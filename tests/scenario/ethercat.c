/* The bus: frames on their way round, and the master's cycle. */
#include "scenario/ethercat_player.h"

enum {
    ADDRESS_SIZE = 6,
    ETHERNET_HEADER_SIZE = 14,
    LEAST_FRAME_SIZE = 60,
    MORE_DATAGRAMS = 0x80,
    NS_PER_BYTE = 80,
    NS_PER_SLAVE = 600,
    TURNAROUND_NS = 12000,
    JITTER_NS = 4000,
    COPY_NS = 2000,

    CONTROL_WORD = 0x6040,
    MODE = 0x6060,
    TARGET_POSITION = 0x607A,
    MODE_CSP = 8,
    STROKE_CYCLES = 200
};

#define SYSTEM_TIME_AT_START UINT64_C(757382400000000000) /* 2024, counted from 2000 */

void put_number(uint8_t *at, size_t size, uint64_t value)
{
    for (size_t i = 0; i < size; i++) {
        at[i] = (uint8_t)(i < sizeof value ? value >> 8 * i : 0);
    }
}

uint64_t number_at(const uint8_t *at, size_t size)
{
    dec_cursor in = dec_cursor_over(at, size);
    return dec_read_le(&in, size);
}

void append_number(GByteArray *bytes, size_t size, uint64_t value)
{
    g_byte_array_set_size(bytes, bytes->len + (guint)size);
    put_number(bytes->data + bytes->len - size, size, value);
}

static void free_slave(void *item)
{
    ethercat_slave *slave = item;
    reset_controller(slave);
    g_clear_pointer(&slave->controller->sii, g_byte_array_unref);
    g_byte_array_unref(slave->controller->transfer);
    g_free(slave->controller);
    g_free(slave);
}

static void free_player(void *item)
{
    ethercat_player *player = item;
    g_ptr_array_unref(player->slaves);
    g_byte_array_unref(player->image);
    g_array_unref(player->blocks);
    g_rand_free(player->noise);
    g_queue_clear_full(&player->held_replies, g_free);
    g_free(player);
}

scenario *ethercat_bus(unsigned count, ...)
{
    scenario *bus = new_scenario();
    ethercat_player *player = g_new(ethercat_player, 1);
    *player = (ethercat_player){.master = {.cycle_ns = DEC_NS_PER_MS,
                                           .spreads_time = true,
                                           .polls_states = true,
                                           .supervises = true,
                                           .starts_sync0 = true,
                                           .ring_break = -1,
                                           .sync0_lead_ns = 20 * DEC_NS_PER_MS,
                                           .address = {0x00, 0x00, 0x5E, 0x00, 0x53, 0x01}},
                                .slaves = g_ptr_array_new_with_free_func(free_slave),
                                .watchdog_ns = DEC_UNKNOWN,
                                .origin_ns = bus->now_ns,
                                .next_cycle_ns = bus->now_ns,
                                .image = g_byte_array_new(),
                                .blocks = g_array_new(FALSE, FALSE, sizeof(sim_block)),
                                .noise = g_rand_new_with_seed(1)};
    bus->player = until_test_ends(player, free_player);
    va_list devices;
    va_start(devices, count);
    for (unsigned i = 0; i < count; i++) {
        add_slave(bus, va_arg(devices, sim_device *));
    }
    va_end(devices);
    return bus;
}

static void assign_all(sim_device *device, uint16_t assignment, unsigned first_pdo)
{
    if (find_object(device, assignment, 0) != NULL) {
        return;
    }
    uint8_t count = 0;
    for (unsigned pdo = first_pdo; pdo < first_pdo + DEC_PDOS_PER_DIRECTION; pdo++) {
        if (find_object(device, (uint16_t)pdo, 0) != NULL) {
            define_object(device, assignment, ++count, 2, pdo);
        }
    }
    define_object(device, assignment, 0, 1, count);
}

sim_device *add_slave(scenario *bus, sim_device *device)
{
    ethercat_slave *slave = g_new0(ethercat_slave, 1);
    slave->device = device;
    slave->controller = g_new0(sim_controller, 1);
    slave->controller->transfer = g_byte_array_new();
    slave->controller->parent = (int)ethercat_player_of(bus)->slaves->len - 1;
    slave->controller->parent_port = 1;
    reset_controller(slave);
    assign_all(device, OUTPUT_ASSIGNMENT, DEC_OBJ_RPDO_MAPPING);
    assign_all(device, OUTPUT_ASSIGNMENT + 1, DEC_OBJ_TPDO_MAPPING);
    for (uint8_t subindex = 0; subindex <= 4; subindex++) {
        define_object(device, DEC_OBJ_SM_TYPES, subindex, 1, subindex == 0 ? 4 : subindex);
    }
    g_ptr_array_add(ethercat_player_of(bus)->slaves, slave);
    return device;
}

ethercat_master *bus_master(scenario *bus)
{
    return &ethercat_player_of(bus)->master;
}

ethercat_slave *slave_at(scenario *bus, unsigned position)
{
    g_assert(position < ethercat_player_of(bus)->slaves->len);
    return ethercat_player_of(bus)->slaves->pdata[position];
}

uint64_t system_time(const scenario *bus)
{
    const ethercat_player *player = ethercat_player_of(bus);
    int64_t elapsed_ns = bus->now_ns - player->origin_ns;
    int64_t drift_ns = (int64_t)((double)elapsed_ns * player->master.drift_ppm / 1e6);
    return SYSTEM_TIME_AT_START + (uint64_t)(elapsed_ns + drift_ns);
}

uint8_t *add_datagram(scenario *bus, sim_frame *frame, dec_command_number command, uint32_t address,
                      const void *data, size_t size)
{
    g_assert(frame->size + size + DEC_DATAGRAM_OVERHEAD <= FRAME_ROOM);
    if (frame->size > 0) {
        frame->bytes[frame->last + 7] |= MORE_DATAGRAMS;
    }
    uint8_t *at = frame->bytes + frame->size;
    memset(at, 0, size + DEC_DATAGRAM_OVERHEAD);
    at[0] = (uint8_t)command;
    at[1] = ethercat_player_of(bus)->index++;
    put_number(at + 2, 4, address);
    put_number(at + 6, 2, size);
    if (data != NULL) {
        memcpy(at + DEC_DATAGRAM_HEADER_SIZE, data, size);
    }
    frame->last = frame->size;
    frame->size += size + DEC_DATAGRAM_OVERHEAD;
    return at + DEC_DATAGRAM_HEADER_SIZE;
}

void capture_frame(scenario *bus, const sim_frame *frame, const uint8_t *sender, uint32_t port)
{
    uint8_t bytes[ETHERNET_HEADER_SIZE + 2 + FRAME_ROOM];
    size_t size = ETHERNET_HEADER_SIZE + 2 + frame->size;
    memset(bytes, 0, LEAST_FRAME_SIZE);
    memset(bytes, 0xFF, ADDRESS_SIZE);
    memcpy(bytes + ADDRESS_SIZE, sender, ADDRESS_SIZE);
    put_number(bytes + 12, 2, 0xA488);
    put_number(bytes + ETHERNET_HEADER_SIZE, 2, 0x1000 | frame->size);
    memcpy(bytes + ETHERNET_HEADER_SIZE + 2, frame->bytes, frame->size);
    bus->interface += port;
    record_frame(bus, DEC_LINK_ETHERNET, 0, bytes, MAX(size, (size_t)LEAST_FRAME_SIZE));
    bus->interface -= port;
}

static void capture_copy(scenario *bus, const sim_frame *frame, bool returned)
{
    const ethercat_master *master = bus_master(bus);
    uint8_t sender[ADDRESS_SIZE];
    memcpy(sender, master->address, sizeof sender);
    sender[0] |= returned && !master->unmarked ? 0x02 : 0;
    for (int copy = 0; copy <= master->doubles; copy++) {
        bus->now_ns += copy * COPY_NS;
        if (!(returned ? master->hides_returned : master->hides_outgoing)) {
            capture_frame(bus, frame, sender, returned && master->tap);
        }
    }
}

typedef struct {
    sim_frame frame;
    unsigned frames_to_wait;
} held_reply;

static void hand_over_held_replies(scenario *bus)
{
    GQueue *held = &ethercat_player_of(bus)->held_replies;
    for (guint left = held->length; left > 0; left--) {
        held_reply *reply = g_queue_pop_head(held);
        if (--reply->frames_to_wait > 0) {
            g_queue_push_tail(held, reply);
            continue;
        }
        capture_copy(bus, &reply->frame, true);
        g_free(reply);
    }
}

bool exchange(scenario *bus, sim_frame *frame)
{
    ethercat_player *player = ethercat_player_of(bus);
    ethercat_master *master = &player->master;
    if (master->ring != RING_NONE) {
        return exchange_in_ring(bus, frame);
    }
    capture_copy(bus, frame, false);
    unsigned reached =
        master->frames_to_lose > 0 ? 0 : pass_frame(bus, frame, 0, player->slaves->len);
    master->frames_to_lose -= master->frames_to_lose > 0;
    bus->now_ns += (int64_t)(frame->size + LEAST_FRAME_SIZE) * NS_PER_BYTE + reached * NS_PER_SLAVE;
    hand_over_held_replies(bus);
    if (reached > 0 && master->holds_reply > 0) {
        g_queue_push_tail(
            &player->held_replies,
            g_memdup2(&(held_reply){*frame, master->holds_reply}, sizeof(held_reply)));
        master->holds_reply = 0;
    } else if (reached > 0) {
        capture_copy(bus, frame, true);
    }
    bus->now_ns += TURNAROUND_NS;
    return reached > 0;
}

uint16_t send_datagram(scenario *bus, dec_command_number command, uint16_t adp, uint16_t ado,
                       void *data, size_t size)
{
    sim_frame frame;
    frame.size = 0;
    const uint8_t *at = add_datagram(bus, &frame, command, (uint32_t)ado << 16 | adp, data, size);
    exchange(bus, &frame);
    if (data != NULL) {
        memcpy(data, at, size);
    }
    return (uint16_t)number_at(at + size, 2);
}

uint64_t read_register(scenario *bus, unsigned position, uint16_t address, size_t size)
{
    uint8_t data[sizeof(uint64_t)] = {0};
    send_datagram(bus, DEC_FPRD, (uint16_t)(FIRST_STATION + position), address, data, size);
    return number_at(data, size);
}

void write_register(scenario *bus, unsigned position, uint16_t address, size_t size, uint64_t value)
{
    uint8_t data[sizeof value];
    put_number(data, size, value);
    send_datagram(bus, DEC_FPWR, (uint16_t)(FIRST_STATION + position), address, data, size);
}

static void add_block(scenario *bus, sim_frame *frame, const sim_block *block)
{
    const ethercat_player *player = ethercat_player_of(bus);
    const uint8_t *outputs = player->image->data + block->start;
    if (player->master.image != IMAGE_SPLIT) {
        add_datagram(bus, frame, DEC_LRW, (uint32_t)block->start, outputs,
                     block->end - block->start);
        return;
    }
    if (block->outputs_end > block->start) {
        add_datagram(bus, frame, DEC_LWR, (uint32_t)block->start, outputs,
                     block->outputs_end - block->start);
    }
    if (block->end > block->inputs_start) {
        add_datagram(bus, frame, DEC_LRD, (uint32_t)block->inputs_start, NULL,
                     block->end - block->inputs_start);
    }
}

/* Returns a number that changes when a working counter or the states do. */
static uint64_t send_block(scenario *bus, guint number)
{
    const ethercat_player *player = ethercat_player_of(bus);
    const ethercat_master *master = &player->master;
    sim_frame frame;
    frame.size = 0;
    if (number == 0 && master->mailbox_status) {
        add_datagram(bus, &frame, DEC_LRD, MAILBOX_STATUS_AREA, NULL,
                     (player->slaves->len + 7) / 8);
    }
    add_block(bus, &frame, &g_array_index(player->blocks, sim_block, number));
    if (number == 0 && master->spreads_time) {
        add_datagram(bus, &frame, DEC_FRMW, DEC_REG_SYSTEM_TIME << 16 | FIRST_STATION, NULL, 8);
    }
    const uint8_t *states =
        number == 0 && master->polls_states
            ? add_datagram(bus, &frame, DEC_BRD, DEC_REG_AL_STATUS << 16, NULL, 2)
            : NULL;
    if (!exchange(bus, &frame)) {
        return 0;
    }
    dec_datagrams returned;
    dec_datagrams_parse_list(dec_cursor_over(frame.bytes, frame.size), &returned);
    uint64_t health = states != NULL ? *states : 0;
    for (size_t i = 0; i < returned.count; i++) {
        health += (uint64_t)returned.items[i].wkc << 8;
    }
    return health;
}

static void supervise(scenario *bus, uint64_t health)
{
    ethercat_player *player = ethercat_player_of(bus);
    for (guint i = 0; i < player->slaves->len && !slave_at(bus, i)->unplugged; i++) {
        const sim_device *device = slave_at(bus, i)->device;
        if (device->has_mailbox && device->emergencies.length > 0) {
            fetch_mailbox(bus, i);
        }
    }
    bool fewer = health >> 8 < player->health >> 8;
    bool flagged = (health & ~player->health & DEC_AL_ERROR) != 0;
    if (health != 0 && (fewer || flagged)) {
        poll_states(bus);
    }
}

static void run_cycle(scenario *bus)
{
    ethercat_player *player = ethercat_player_of(bus);
    ethercat_master *master = &player->master;
    if (player->next_cycle_ns < bus->now_ns) {
        int64_t missed = (bus->now_ns - player->next_cycle_ns - 1) / master->cycle_ns + 1;
        player->next_cycle_ns += missed * master->cycle_ns;
    }
    bus->now_ns =
        player->next_cycle_ns + master->late_ns + g_rand_int_range(player->noise, 0, JITTER_NS);
    player->next_cycle_ns += master->cycle_ns;
    master->late_ns = 0;
    uint64_t health = 0;
    for (guint i = 0; i < player->blocks->len; i++) {
        health += send_block(bus, i);
    }
    for (guint i = 0; i < player->slaves->len; i++) {
        check_watchdog(bus, slave_at(bus, i));
        step_slave(slave_at(bus, i));
    }
    if (master->supervises) {
        supervise(bus, health);
    }
    player->health = health != 0 ? health : player->health;
}

void run_cycles(scenario *bus, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        run_cycle(bus);
    }
}

/* Returns whether the object is mapped. */
static bool put_output(scenario *bus, unsigned position, uint32_t object, uint64_t value)
{
    const ethercat_slave *slave = slave_at(bus, position);
    size_t offset = slave->controller->offsets[DEC_OUTPUT];
    uint8_t bytes[sizeof value];
    put_number(bytes, sizeof bytes, value);
    bool found = false;
    uint16_t pdo;
    for (unsigned n = 0; (pdo = assigned_pdo(slave->device, DEC_OUTPUT, n)) != 0; n++) {
        uint8_t count = (uint8_t)object_value(slave->device, pdo, 0);
        for (uint8_t subindex = 1; subindex <= count; subindex++) {
            uint64_t entry = object_value(slave->device, pdo, subindex);
            if (entry >> 8 == object) {
                copy_bits(ethercat_player_of(bus)->image->data, offset, bytes, 0, entry & 0xFF);
                found = true;
            }
            offset += entry & 0xFF;
        }
    }
    return found;
}

void set_output(scenario *bus, unsigned position, uint16_t index, uint8_t subindex, uint64_t value)
{
    if (!put_output(bus, position, dec_object_key(index, subindex), value)) {
        g_error("0x%04X:%02X is not among the outputs of slave %u", index, subindex, position);
    }
}

static void set_axes(scenario *bus, unsigned first, unsigned end, unsigned index, uint64_t value)
{
    for (unsigned position = first; position < end; position++) {
        uint32_t object = dec_object_key((uint16_t)index, 0);
        while (put_output(bus, position, object, value)) {
            object += dec_object_key(DEC_AXIS_STRIDE, 0);
        }
    }
}

static void command_range(scenario *bus, unsigned first, unsigned end, uint16_t control_word)
{
    set_axes(bus, first, end, CONTROL_WORD, control_word);
    run_cycles(bus, 3);
}

static void enable_range(scenario *bus, unsigned first, unsigned end)
{
    set_axes(bus, first, end, MODE, MODE_CSP);
    command_range(bus, first, end, 0x0006);
    command_range(bus, first, end, 0x0007);
    command_range(bus, first, end, 0x000F);
}

void command_drive(scenario *bus, unsigned position, uint16_t control_word)
{
    command_range(bus, position, position + 1, control_word);
}

void enable_drive(scenario *bus, unsigned position)
{
    enable_range(bus, position, position + 1);
}

void enable_drives(scenario *bus)
{
    enable_range(bus, 0, ethercat_player_of(bus)->slaves->len);
}

void move_drives(scenario *bus, unsigned cycles)
{
    ethercat_player *player = ethercat_player_of(bus);
    for (unsigned i = 0; i < cycles; i++) {
        uint64_t step = ++player->moves % STROKE_CYCLES;
        uint64_t parabola = step * (STROKE_CYCLES - step);
        set_axes(bus, 0, player->slaves->len, TARGET_POSITION, parabola * parabola / 1000);
        run_cycle(bus);
    }
}
