/* The bus as it runs: NMT, heartbeats, guarding, SYNC and PDOs. */
#include "scenario/canopen_player.h"

enum {
    EMCY_LIFE_GUARD = 0x8130,
    EMCY_RPDO_TIMEOUT = 0x8250,
    REGISTER_GENERIC = 0x01,
    EVENT_DRIVEN = 255,
    BOOT_MS = 20
};

static canopen_player *player_of(const scenario *bus)
{
    return bus->player;
}

static void free_node(void *item)
{
    sim_node *node = item;
    g_hash_table_unref(node->outputs);
    g_free(node);
}

scenario *canopen_bus(void)
{
    scenario *bus = new_scenario();
    canopen_player *player = bus->player = until_test_ends(g_new0(canopen_player, 1), g_free);
    player->master = (canopen_master){
        .cycle_ms = 10, .heartbeat_ms = 100, .sends_sync = true, .sends_rpdos = true};
    player->nodes = until_test_ends(g_ptr_array_new_with_free_func(free_node),
                                    (GDestroyNotify)g_ptr_array_unref);
    return bus;
}

canopen_master *master_of(scenario *bus)
{
    return &player_of(bus)->master;
}

sim_node *find_node(const scenario *bus, uint8_t id)
{
    const GPtrArray *nodes = player_of(bus)->nodes;
    for (size_t i = 0; i < nodes->len; i++) {
        if (((sim_node *)nodes->pdata[i])->id == id) {
            return nodes->pdata[i];
        }
    }
    return NULL;
}

canopen_node *node_of(scenario *bus, uint8_t id)
{
    return &find_node(bus, id)->view;
}

static void supply(sim_device *device, uint16_t index, uint8_t subindex, size_t size,
                   uint64_t value)
{
    if (find_object(device, index, subindex) == NULL) {
        define_object(device, index, subindex, size, value);
    }
}

static void supply_pdos(sim_node *node, dec_direction direction)
{
    sim_device *device = node->view.device;
    unsigned first_cob_id = direction == DEC_OUTPUT ? CAN_COB_RPDO1 : CAN_COB_TPDO1;
    first_cob_id += node->id;
    for (unsigned n = 0; n < SIM_PDOS; n++) {
        if (find_object(device, mapping_object(direction, n), 0) == NULL) {
            continue;
        }
        uint16_t index = communication_object(direction, n);
        supply(device, index, DEC_SUB_COB_ID, 4,
               n < CAN_PREDEFINED_PDOS ? first_cob_id + n * CAN_COB_PDO_STEP : CAN_COB_DISABLED);
        supply(device, index, DEC_SUB_TRANSMISSION, 1, EVENT_DRIVEN);
        supply(device, index, DEC_SUB_INHIBIT_TIME, 2, 0);
        supply(device, index, DEC_SUB_EVENT_TIMER, 2, 0);
        node->pdo_count[direction] = n + 1;
    }
}

static void clear_supervision(sim_node *node)
{
    sim_device *device = node->view.device;
    define_object(device, DEC_OBJ_GUARD_TIME, 0, 2, 0);
    define_object(device, DEC_OBJ_LIFE_TIME_FACTOR, 0, 1, 0);
    define_object(device, DEC_OBJ_CONSUMER_HEARTBEAT, 1, 4, 0);
    define_object(device, DEC_OBJ_PRODUCER_HEARTBEAT, 0, 2, 0);
    node->master_heartbeat = node->guard_request = 0;
    node->toggle = false;
    node->view.state = DEC_NMT_PRE_OPERATIONAL;
}

sim_device *add_node(scenario *bus, uint8_t id, sim_device *device)
{
    sim_node *node = g_new0(sim_node, 1);
    node->view = (canopen_node){.device = device, .supervises = true};
    node->id = id;
    node->outputs = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    supply(device, DEC_OBJ_SYNC_COB_ID, 0, 4, CAN_COB_SYNC);
    supply(device, DEC_OBJ_SYNC_PERIOD, 0, 4, 0);
    supply(device, DEC_OBJ_STORE, 1, 4, 1);
    supply(device, DEC_OBJ_EMCY_COB_ID, 0, 4, CAN_COB_EMCY + id);
    supply_pdos(node, DEC_OUTPUT);
    supply_pdos(node, DEC_INPUT);
    clear_supervision(node);
    g_ptr_array_add(player_of(bus)->nodes, node);
    return device;
}

static void node_sends(scenario *bus, const sim_node *node, uint32_t id, const void *data,
                       size_t size)
{
    if (!node->view.unplugged) {
        can_frame(bus, id, data, size);
    }
}

static void report_state(scenario *bus, const sim_node *node, unsigned state)
{
    node_sends(bus, node, CAN_COB_STATE + node->id, &(uint8_t){(uint8_t)state}, 1);
}

static void send_emergencies(scenario *bus, sim_node *node)
{
    sim_device *device = node->view.device;
    while (!g_queue_is_empty(&device->emergencies)) {
        unsigned code = GPOINTER_TO_UINT(g_queue_pop_head(&device->emergencies));
        uint8_t data[8] = {(uint8_t)code, (uint8_t)(code >> 8), code != 0 ? REGISTER_GENERIC : 0};
        node_sends(bus, node, (uint32_t)object_value(device, DEC_OBJ_EMCY_COB_ID, 0), data, 8);
    }
}

void step_node(scenario *bus, sim_node *node)
{
    sim_device *device = node->view.device;
    if (device->step != NULL) {
        device->step(device);
    }
    send_emergencies(bus, node);
}

static void boot(scenario *bus, sim_node *node)
{
    clear_supervision(node);
    report_state(bus, node, DEC_NMT_BOOTUP);
}

void reboot_node(scenario *bus, uint8_t id)
{
    boot(bus, find_node(bus, id));
}

void send_nmt(scenario *bus, dec_nmt_specifier command, uint8_t id)
{
    canopen_player *player = player_of(bus);
    can_frame(bus, CAN_COB_NMT, (uint8_t[]){(uint8_t)command, id}, 2);
    player->started |= command == DEC_NMT_START;
    if (command >= DEC_NMT_RESET_NODE) {
        player->started &= id != DEC_NMT_ALL_NODES;
        stall_ms(bus, BOOT_MS);
    }
    for (size_t i = 0; i < player->nodes->len; i++) {
        sim_node *node = player->nodes->pdata[i];
        if (node->view.unplugged || (id != DEC_NMT_ALL_NODES && id != node->id)) {
            continue;
        }
        memset(node->rpdos, 0, sizeof node->rpdos);
        memset(node->sent, 0, sizeof node->sent);
        if (command >= DEC_NMT_RESET_NODE) {
            boot(bus, node);
        } else {
            node->view.state = command == DEC_NMT_START  ? DEC_NMT_OPERATIONAL
                               : command == DEC_NMT_STOP ? DEC_NMT_STOPPED
                                                         : DEC_NMT_PRE_OPERATIONAL;
        }
    }
}

void set_rpdo_value(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex, uint64_t value)
{
    g_hash_table_insert(find_node(bus, id)->outputs,
                        GUINT_TO_POINTER(dec_object_key(index, subindex)),
                        g_memdup2(&value, sizeof value));
}

/* 0 when there is no such PDO, or it is switched off. */
static uint32_t cob_id_of(const sim_node *node, dec_direction direction, unsigned number)
{
    const sim_device *device = node->view.device;
    uint16_t index = communication_object(direction, number);
    if (find_object(device, index, DEC_SUB_COB_ID) == NULL) {
        return 0;
    }
    uint64_t value = object_value(device, index, DEC_SUB_COB_ID);
    return (value & CAN_COB_DISABLED) != 0 ? 0 : (uint32_t)value % DEC_CAN_STANDARD_IDS;
}

static void send_rpdo(scenario *bus, sim_node *node, unsigned number, uint32_t cob_id)
{
    sim_device *device = node->view.device;
    uint16_t pdo = mapping_object(DEC_OUTPUT, number);
    uint64_t data = 0;
    unsigned bits = 0;
    for (unsigned i = 1; i <= object_value(device, pdo, 0); i++) {
        uint32_t entry = (uint32_t)object_value(device, pdo, (uint8_t)i);
        const uint64_t *value = g_hash_table_lookup(node->outputs, GUINT_TO_POINTER(entry >> 8));
        unsigned width = entry & 0xFF;
        g_assert(width > 0 && bits + width <= 64);
        data |= value != NULL ? (*value & UINT64_MAX >> (64 - width)) << bits : 0;
        bits += width;
    }
    data = GUINT64_TO_LE(data);
    can_frame(bus, cob_id, &data, (bits + 7) / 8);
    if (node->view.state == DEC_NMT_OPERATIONAL && !node->view.unplugged) {
        unpack_pdo(device, pdo, (const uint8_t *)&data, 0);
        node->rpdos[number] = bus->now_ns;
    }
}

static void send_tpdo(scenario *bus, sim_node *node, unsigned number, uint32_t cob_id, bool synced)
{
    const sim_device *device = node->view.device;
    uint16_t index = communication_object(DEC_INPUT, number);
    uint64_t data = 0;
    g_assert(pack_pdo(device, mapping_object(DEC_INPUT, number), NULL, 0) <= 64);
    size_t bits = pack_pdo(device, mapping_object(DEC_INPUT, number), (uint8_t *)&data, 0);
    int64_t timer_ns = (int64_t)object_value(device, index, DEC_SUB_EVENT_TIMER) * DEC_NS_PER_MS;
    bool event = node->sent[number].at_ns == 0 || data != node->sent[number].data ||
                 (timer_ns > 0 && bus->now_ns - node->sent[number].at_ns >= timer_ns);
    bool synchronous =
        object_value(device, index, DEC_SUB_TRANSMISSION) <= CAN_LAST_SYNCHRONOUS_TYPE;
    if (synchronous ? synced : event) {
        node->sent[number].data = data;
        node->sent[number].at_ns = bus->now_ns;
        node_sends(bus, node, cob_id, &data, (bits + 7) / 8);
    }
}

static void play_cycle(scenario *bus)
{
    const canopen_player *player = player_of(bus);
    bool running = player->started && !player->master.halted;
    for (size_t i = 0; running && player->master.sends_rpdos && i < player->nodes->len; i++) {
        sim_node *node = player->nodes->pdata[i];
        for (unsigned n = 0; n < node->pdo_count[DEC_OUTPUT]; n++) {
            uint32_t cob_id = cob_id_of(node, DEC_OUTPUT, n);
            if (cob_id != 0) {
                send_rpdo(bus, node, n, cob_id);
            }
        }
    }
    bool synced = running && player->master.sends_sync;
    if (synced) {
        can_frame(bus, CAN_COB_SYNC, NULL, 0);
    }
    for (size_t i = 0; i < player->nodes->len; i++) {
        sim_node *node = player->nodes->pdata[i];
        step_node(bus, node);
        bool sends = node->view.state == DEC_NMT_OPERATIONAL;
        for (unsigned n = 0; sends && n < node->pdo_count[DEC_INPUT]; n++) {
            uint32_t cob_id = cob_id_of(node, DEC_INPUT, n);
            if (cob_id != 0) {
                send_tpdo(bus, node, n, cob_id, synced);
            }
        }
    }
}

static bool is_due(const scenario *bus, int64_t *next_ns, uint64_t period_ms)
{
    if (period_ms == 0 || bus->now_ns < *next_ns) {
        return false;
    }
    int64_t period_ns = (int64_t)period_ms * DEC_NS_PER_MS;
    *next_ns = (bus->now_ns - *next_ns < period_ns ? *next_ns : bus->now_ns) + period_ns;
    return true;
}

static void supervise(scenario *bus, sim_node *node, seen_ns *seen, uint64_t limit_ms,
                      uint16_t error_code)
{
    sim_device *device = node->view.device;
    if (*seen == 0 || limit_ms == 0 || !node->view.supervises ||
        bus->now_ns - *seen <= (int64_t)limit_ms * DEC_NS_PER_MS) {
        return;
    }
    *seen = 0;
    if (device->trip != NULL) {
        device->trip(device, 0, error_code);
    } else {
        g_queue_push_tail(&device->emergencies, GUINT_TO_POINTER(error_code));
    }
    send_emergencies(bus, node);
}

static void play_node(scenario *bus, sim_node *node)
{
    const sim_device *device = node->view.device;
    supervise(bus, node, &node->master_heartbeat,
              (uint16_t)object_value(device, DEC_OBJ_CONSUMER_HEARTBEAT, 1), EMCY_LIFE_GUARD);
    supervise(bus, node, &node->guard_request,
              object_value(device, DEC_OBJ_GUARD_TIME, 0) *
                  object_value(device, DEC_OBJ_LIFE_TIME_FACTOR, 0),
              EMCY_LIFE_GUARD);
    for (unsigned n = 0; n < node->pdo_count[DEC_OUTPUT]; n++) {
        if (node->rpdos[n] != 0) {
            supervise(
                bus, node, &node->rpdos[n],
                object_value(device, communication_object(DEC_OUTPUT, n), DEC_SUB_EVENT_TIMER),
                EMCY_RPDO_TIMEOUT);
        }
    }
    if (is_due(bus, &node->next_heartbeat_ns,
               object_value(device, DEC_OBJ_PRODUCER_HEARTBEAT, 0))) {
        report_state(bus, node, (unsigned)node->view.state);
    }
}

static void guard(scenario *bus, sim_node *node)
{
    can_frame(bus, DEC_CAN_REMOTE | (CAN_COB_STATE + node->id), NULL, 1);
    if (!node->view.unplugged) {
        node->guard_request = bus->now_ns;
        report_state(bus, node, (unsigned)node->view.state | (node->toggle ? DEC_NMT_TOGGLE : 0));
        node->toggle ^= !node->view.toggle_stuck;
    }
}

void play_due_frames(scenario *bus)
{
    canopen_player *player = player_of(bus);
    const canopen_master *master = &player->master;
    bool beats = !master->halted && is_due(bus, &player->next_heartbeat_ns, master->heartbeat_ms);
    bool guards = !master->halted && is_due(bus, &player->next_guard_ns, master->guard_ms);
    for (size_t i = 0; i < player->nodes->len; i++) {
        sim_node *node = player->nodes->pdata[i];
        play_node(bus, node);
        if (guards) {
            guard(bus, node);
        }
    }
    for (size_t i = 0; beats && i < player->nodes->len; i++) {
        sim_node *node = player->nodes->pdata[i];
        node->master_heartbeat = node->view.unplugged ? node->master_heartbeat : bus->now_ns;
    }
    if (beats) {
        can_frame(bus, CAN_COB_STATE + MASTER_NODE_ID, &(uint8_t){DEC_NMT_OPERATIONAL}, 1);
    }
    if (is_due(bus, &player->next_cycle_ns, master->cycle_ms)) {
        play_cycle(bus);
    }
}

void run_ms(scenario *bus, unsigned duration_ms)
{
    int64_t end_ns = bus->now_ns + duration_ms * DEC_NS_PER_MS;
    while (bus->now_ns < end_ns) {
        play_due_frames(bus);
        bus->now_ns += DEC_NS_PER_MS - bus->now_ns % DEC_NS_PER_MS;
    }
}
