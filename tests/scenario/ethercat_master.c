/* The master's start-up and state changes. */
#include "scenario/ethercat_player.h"

enum {
    SM_MAILBOX_OUT = 0x26, /* control bytes */
    SM_MAILBOX_IN = 0x22,
    SM_OUTPUTS = 0x64,
    SM_INPUTS = 0x20,
    FMMU_READS = 1,
    FMMU_WRITES = 2,
    MAILBOX_FULL_BIT = 3,
    BLOCK_SIZE = 1280,
    WORDS_PER_READ = 4,
    WATCHDOG_TICK_NS = 100000,
    POLL_SIZE = 6
};

static guint slave_count(const scenario *bus)
{
    return ethercat_player_of(bus)->slaves->len;
}

void set_watchdog_ms(scenario *bus, double limit_ms)
{
    ethercat_player_of(bus)->watchdog_ns = (int64_t)(limit_ms * DEC_NS_PER_MS);
}

void poll_states(scenario *bus)
{
    sim_frame frame = {.size = 0};
    for (guint i = 0; i < slave_count(bus); i++) {
        add_datagram(bus, &frame, DEC_FPRD, DEC_REG_AL_STATUS << 16 | (FIRST_STATION + i), NULL,
                     POLL_SIZE);
        if (i + 1 == slave_count(bus) ||
            frame.size + POLL_SIZE + DEC_DATAGRAM_OVERHEAD > FRAME_ROOM) {
            exchange(bus, &frame);
            frame.size = 0;
        }
    }
}

static bool broadcast_request(scenario *bus, unsigned control)
{
    uint8_t data[2] = {(uint8_t)control};
    send_datagram(bus, DEC_BWR, 0, DEC_REG_AL_CONTROL, data, sizeof data);
    data[0] = 0;
    send_datagram(bus, DEC_BRD, 0, DEC_REG_AL_STATUS, data, sizeof data);
    ethercat_player_of(bus)->health = 0;
    if (data[0] != control && data[0] != (control & DEC_AL_STATE_MASK)) {
        poll_states(bus);
        return false;
    }
    return true;
}

bool request_state(scenario *bus, dec_al_state state)
{
    return broadcast_request(bus, state);
}

static void read_sii_words(scenario *bus, unsigned position, size_t first, size_t end)
{
    for (size_t word = first; word < end; word += WORDS_PER_READ) {
        write_register(bus, position, DEC_REG_SII_CONTROL, 6, DEC_SII_READ | word << 16);
        send_datagram(bus, DEC_FPRD, (uint16_t)(FIRST_STATION + position), DEC_REG_SII_CONTROL,
                      NULL, DEC_REG_SII_DATA + 2 * WORDS_PER_READ - DEC_REG_SII_CONTROL);
    }
}

static void identify(scenario *bus, unsigned position)
{
    ethercat_slave *slave = slave_at(bus, position);
    g_clear_pointer(&slave->controller->sii, g_byte_array_unref);
    slave->controller->sii = build_sii(slave);
    const GByteArray *sii = slave->controller->sii;
    bool whole = !slave->device->has_mailbox || bus_master(bus)->mapping == MAPPING_FROM_SII;
    size_t strings_end =
        DEC_SII_CATEGORIES + 2 + number_at(sii->data + DEC_SII_CATEGORIES * 2 + 2, 2);
    read_sii_words(bus, position, DEC_SII_IDENTITY, DEC_SII_IDENTITY + 2 * WORDS_PER_READ);
    read_sii_words(bus, position, DEC_SII_CATEGORIES, whole ? sii->len / 2 : strings_end);
}

static void write_sm(scenario *bus, unsigned position, unsigned number, uint64_t start,
                     uint64_t length, uint64_t control)
{
    write_register(bus, position, (uint16_t)(DEC_REG_SM + number * DEC_SM_SIZE), DEC_SM_SIZE,
                   start | length << 16 | control << 32 | UINT64_C(1) << 48);
}

void scan_bus(scenario *bus)
{
    send_datagram(bus, DEC_BRD, 0, DEC_REG_TYPE, NULL, 2);
    broadcast_request(bus, DEC_AL_INIT | DEC_AL_ERROR);
    send_datagram(bus, DEC_BWR, 0, DEC_REG_FMMU, NULL, 3 * DEC_FMMU_SIZE);
    send_datagram(bus, DEC_BWR, 0, DEC_REG_SM, NULL, 4 * DEC_SM_SIZE);
    send_datagram(bus, DEC_BWR, 0, DEC_REG_ERROR_COUNTERS, NULL, 2 * DEC_PORTS);
    send_datagram(bus, DEC_BWR, 0, DEC_REG_SYNC_ACTIVATION, NULL, 1);
    for (guint i = 0; i < slave_count(bus); i++) {
        uint8_t station[2];
        put_number(station, sizeof station, FIRST_STATION + i);
        send_datagram(bus, DEC_APWR, (uint16_t)(0 - i), DEC_REG_STATION, station, sizeof station);
        identify(bus, i);
        if (slave_at(bus, i)->device->has_mailbox) {
            write_sm(bus, i, 0, MAILBOX_OUT, SIM_MAILBOX_SIZE, SM_MAILBOX_OUT);
            write_sm(bus, i, 1, MAILBOX_IN, SIM_MAILBOX_SIZE, SM_MAILBOX_IN);
        }
    }
    if (bus_master(bus)->reads_ports) {
        read_ports(bus);
    }
    request_state(bus, DEC_AL_PREOP);
}

static void tell_list(scenario *bus, unsigned position, uint16_t index)
{
    const sim_device *device = slave_at(bus, position)->device;
    sim_mapping way = bus_master(bus)->mapping;
    uint8_t count = (uint8_t)object_value(device, index, 0);
    if (way == MAPPING_COMPLETE_ACCESS) {
        sdo_write_complete(bus, position, index);
    } else if (way == MAPPING_READ) {
        for (uint8_t subindex = 0; subindex <= count; subindex++) {
            sdo_read(bus, position, index, subindex);
        }
    } else if (way == MAPPING_WRITTEN) {
        sdo_write(bus, position, index, 0, 0);
        for (uint8_t subindex = 1; subindex <= count; subindex++) {
            sdo_write(bus, position, index, subindex, object_value(device, index, subindex));
        }
        sdo_write(bus, position, index, 0, count);
    }
}

static void tell_mapping(scenario *bus, unsigned position)
{
    const sim_device *device = slave_at(bus, position)->device;
    sdo_read(bus, position, DEC_OBJ_DEVICE_TYPE, 0);
    for (dec_direction side = DEC_OUTPUT; side <= DEC_INPUT; side++) {
        uint16_t pdo;
        for (unsigned n = 0; (pdo = assigned_pdo(device, side, n)) != 0; n++) {
            tell_list(bus, position, pdo);
        }
        tell_list(bus, position, (uint16_t)(OUTPUT_ASSIGNMENT + side));
    }
}

static bool is_bitwise(scenario *bus, const ethercat_slave *slave)
{
    return bus_master(bus)->bitwise && !slave->device->has_mailbox;
}

static size_t whole_bytes(size_t bits)
{
    return (bits + 7) / 8;
}

/* Places one side of the slaves from `bit` on, or both sides over each other. */
static size_t place_slaves(scenario *bus, guint first, guint end, dec_direction side, size_t bit)
{
    bool overlapped = bus_master(bus)->image == IMAGE_OVERLAPPED;
    for (guint i = first; i < end; i++) {
        const ethercat_slave *slave = slave_at(bus, i);
        size_t bits = process_bits(slave->device, side);
        bit = is_bitwise(bus, slave) ? bit : whole_bytes(bit) * 8;
        slave->controller->offsets[side] = bit;
        if (overlapped) {
            slave->controller->offsets[DEC_INPUT] = bit;
            bits = MAX(bits, process_bits(slave->device, DEC_INPUT));
        }
        bit += is_bitwise(bus, slave) ? bits : whole_bytes(bits) * 8;
    }
    return whole_bytes(bit);
}

static void lay_out_image(scenario *bus)
{
    ethercat_player *player = ethercat_player_of(bus);
    sim_block block = {0};
    g_array_set_size(player->blocks, 0);
    for (guint first = 0, end = 0; first < slave_count(bus); first = end) {
        for (size_t size = 0; end < slave_count(bus) && size < BLOCK_SIZE - SIM_MAILBOX_SIZE;
             end++) {
            size += whole_bytes(process_bits(slave_at(bus, end)->device, DEC_OUTPUT)) +
                    whole_bytes(process_bits(slave_at(bus, end)->device, DEC_INPUT));
        }
        block.start = block.end;
        block.outputs_end = place_slaves(bus, first, end, DEC_OUTPUT, block.start * 8);
        block.inputs_start = block.outputs_end;
        block.end = player->master.image == IMAGE_OVERLAPPED
                        ? block.outputs_end
                        : place_slaves(bus, first, end, DEC_INPUT, block.inputs_start * 8);
        g_array_append_val(player->blocks, block);
    }
    g_byte_array_set_size(player->image, 0);
    append_number(player->image, block.end + 1, 0);
}

static void write_fmmu(scenario *bus, unsigned position, unsigned number, uint64_t bit,
                       uint64_t bits, uint64_t physical_bit, uint64_t type)
{
    uint8_t data[DEC_FMMU_SIZE];
    put_number(data, 8,
               bit / 8 | whole_bytes(bit % 8 + bits) << 32 | bit % 8 << 48 |
                   (bit + bits - 1) % 8 << 56);
    put_number(data + 8, 8,
               physical_bit / 8 | physical_bit % 8 << 16 | type << 24 | UINT64_C(1) << 32);
    send_datagram(bus, DEC_FPWR, (uint16_t)(FIRST_STATION + position),
                  (uint16_t)(DEC_REG_FMMU + number * DEC_FMMU_SIZE), data, sizeof data);
}

static void map_slave(scenario *bus, unsigned position)
{
    const ethercat_slave *slave = slave_at(bus, position);
    for (dec_direction side = DEC_OUTPUT; side <= DEC_INPUT; side++) {
        size_t bits = process_bits(slave->device, side);
        int error = side == DEC_OUTPUT ? slave->output_length_error : 0;
        size_t size = whole_bytes(bits) + (size_t)error;
        if (bits > 0) {
            write_sm(bus, position, data_sync_manager(slave, side), data_address(slave, side), size,
                     side == DEC_OUTPUT ? SM_OUTPUTS : SM_INPUTS);
            write_fmmu(bus, position, side, slave->controller->offsets[side],
                       is_bitwise(bus, slave) ? bits : size * 8, data_address(slave, side) * 8U,
                       side == DEC_OUTPUT ? FMMU_WRITES : FMMU_READS);
        }
    }
    if (bus_master(bus)->mailbox_status && slave->device->has_mailbox) {
        write_fmmu(bus, position, 2, (uint64_t)MAILBOX_STATUS_AREA * 8 + position, 1,
                   MAILBOX_IN_STATUS * 8 + MAILBOX_FULL_BIT, FMMU_READS);
    }
}

/* SYNC0 comes half a cycle after the frames. */
static void set_up_clock(scenario *bus, unsigned position)
{
    const ethercat_master *master = bus_master(bus);
    uint64_t cycle_ns = (uint64_t)master->cycle_ns;
    uint64_t now_ns = read_register(bus, position, DEC_REG_SYSTEM_TIME, 8);
    uint64_t start_ns =
        (now_ns + (uint64_t)master->sync0_lead_ns) / cycle_ns * cycle_ns + cycle_ns / 2;
    write_register(bus, position, DEC_REG_SYNC0_CYCLE, 4,
                   master->sync0_ns != 0 ? (uint64_t)master->sync0_ns : cycle_ns);
    write_register(bus, position, DEC_REG_SYNC_START, 8, start_ns);
    if (master->starts_sync0) {
        write_register(bus, position, DEC_REG_SYNC_ACTIVATION, 1, DEC_SYNC_CYCLIC | DEC_SYNC_0);
    }
}

void configure_slaves(scenario *bus)
{
    const ethercat_player *player = ethercat_player_of(bus);
    lay_out_image(bus);
    for (guint i = 0; i < slave_count(bus); i++) {
        bool has_mailbox = slave_at(bus, i)->device->has_mailbox;
        if (has_mailbox) {
            tell_mapping(bus, i);
        }
        map_slave(bus, i);
        if (player->watchdog_ns != DEC_UNKNOWN) {
            write_register(bus, i, DEC_REG_WATCHDOG_DIVIDER, 2, DEC_DEFAULT_WATCHDOG_DIVIDER);
            write_register(bus, i, DEC_REG_WATCHDOG_TIME, 2,
                           (uint64_t)player->watchdog_ns / WATCHDOG_TICK_NS);
        }
        if (has_mailbox && player->master.spreads_time) {
            set_up_clock(bus, i);
        }
    }
}

bool start_up(scenario *bus)
{
    scan_bus(bus);
    configure_slaves(bus);
    if (!request_state(bus, DEC_AL_SAFEOP)) {
        return false;
    }
    run_cycles(bus, 3);
    bool running = request_state(bus, DEC_AL_OP);
    run_cycles(bus, 3);
    return running;
}

void shut_down(scenario *bus)
{
    request_state(bus, DEC_AL_SAFEOP);
    run_cycles(bus, 2);
    request_state(bus, DEC_AL_PREOP);
    send_datagram(bus, DEC_BWR, 0, DEC_REG_SYNC_ACTIVATION, NULL, 1);
    send_datagram(bus, DEC_BWR, 0, DEC_REG_FMMU, NULL, 3 * DEC_FMMU_SIZE);
    request_state(bus, DEC_AL_INIT);
    send_datagram(bus, DEC_BWR, 0, DEC_REG_SM, NULL, 4 * DEC_SM_SIZE);
}

void recover(scenario *bus)
{
    for (guint i = 0; i < slave_count(bus); i++) {
        uint64_t status = read_register(bus, i, DEC_REG_AL_STATUS, POLL_SIZE) & UINT8_MAX;
        if (status != DEC_AL_OP) {
            write_register(bus, i, DEC_REG_AL_CONTROL, 2, status | DEC_AL_ERROR);
            run_cycles(bus, 2);
            read_register(bus, i, DEC_REG_AL_STATUS, POLL_SIZE);
            write_register(bus, i, DEC_REG_AL_CONTROL, 2, DEC_AL_OP);
            run_cycles(bus, 1);
            read_register(bus, i, DEC_REG_AL_STATUS, POLL_SIZE);
        }
    }
    run_cycles(bus, 1);
}
