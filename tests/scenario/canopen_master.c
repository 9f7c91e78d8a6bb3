/* What a master does to bring a network up. */
#include "scenario/canopen_player.h"

enum { CONTROL_WORD = 0x6040, MODE = 0x6060, MODE_CSP = 8 };
enum { LIFE_TIME_FACTOR = 3, EVERY_SYNC = 1, EVENT_DRIVEN = 255, SETTLING_CYCLES = 3 };

void identify_node(scenario *bus, uint8_t id)
{
    upload(bus, id, DEC_OBJ_DEVICE_TYPE, 0);
    upload(bus, id, DEC_OBJ_IDENTITY, DEC_SUB_VENDOR_ID);
    upload(bus, id, DEC_OBJ_IDENTITY, DEC_SUB_PRODUCT_CODE);
    upload(bus, id, DEC_OBJ_IDENTITY, DEC_SUB_REVISION);
    upload(bus, id, DEC_OBJ_DEVICE_NAME, 0);
}

void configure_supervision(scenario *bus, uint8_t id)
{
    const canopen_master *master = master_of(bus);
    if (master->guard_ms != 0) {
        download(bus, id, DEC_OBJ_GUARD_TIME, 0, master->guard_ms);
        download(bus, id, DEC_OBJ_LIFE_TIME_FACTOR, 0, LIFE_TIME_FACTOR);
    } else if (master->heartbeat_ms != 0) {
        download(bus, id, DEC_OBJ_PRODUCER_HEARTBEAT, 0, master->heartbeat_ms);
        download(bus, id, DEC_OBJ_CONSUMER_HEARTBEAT, 1,
                 MASTER_NODE_ID << 16 | LIFE_TIME_FACTOR * master->heartbeat_ms);
    }
    if (master->sends_sync) {
        download(bus, id, DEC_OBJ_SYNC_PERIOD, 0, master->cycle_ms * 1000);
    }
}

void remap_pdo(scenario *bus, uint8_t id, uint16_t pdo, uint32_t cob_id, const uint32_t *entries)
{
    uint16_t communication = (uint16_t)(pdo - DEC_PDOS_PER_DIRECTION);
    download(bus, id, communication, DEC_SUB_COB_ID, cob_id | CAN_COB_DISABLED);
    download(bus, id, communication, DEC_SUB_TRANSMISSION,
             master_of(bus)->sends_sync ? EVERY_SYNC : EVENT_DRIVEN);
    download(bus, id, pdo, 0, 0);
    uint8_t count = 0;
    while (entries[count] != 0 &&
           download(bus, id, pdo, (uint8_t)(count + 1), entries[count]) == 0) {
        count++;
    }
    download(bus, id, pdo, 0, count);
    download(bus, id, communication, DEC_SUB_COB_ID, cob_id);
}

static void configure_pdo(scenario *bus, const sim_node *node, dec_direction direction,
                          unsigned number)
{
    const sim_device *device = node->view.device;
    uint16_t pdo = mapping_object(direction, number);
    if (find_object(device, pdo, 0) == NULL) {
        return;
    }
    uint32_t cob_id =
        (uint32_t)object_value(device, communication_object(direction, number), DEC_SUB_COB_ID);
    uint32_t entries[UINT8_MAX + 1] = {0};
    for (unsigned i = 0; i < object_value(device, pdo, 0); i++) {
        entries[i] = (uint32_t)object_value(device, pdo, (uint8_t)(i + 1));
    }
    if ((cob_id & CAN_COB_DISABLED) == 0) {
        remap_pdo(bus, node->id, pdo, cob_id, entries);
    }
}

void configure_pdos(scenario *bus, uint8_t id)
{
    const sim_node *node = find_node(bus, id);
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        for (unsigned n = 0; n < node->pdo_count[direction]; n++) {
            configure_pdo(bus, node, direction, n);
        }
    }
}

void configure_network(scenario *bus)
{
    const GPtrArray *nodes = ((canopen_player *)bus->player)->nodes;
    send_nmt(bus, DEC_NMT_RESET_NODE, DEC_NMT_ALL_NODES);
    for (size_t i = 0; i < nodes->len; i++) {
        uint8_t id = ((const sim_node *)nodes->pdata[i])->id;
        identify_node(bus, id);
        configure_supervision(bus, id);
        configure_pdos(bus, id);
    }
}

static void settle(scenario *bus)
{
    run_ms(bus, SETTLING_CYCLES * master_of(bus)->cycle_ms);
}

void start_network(scenario *bus)
{
    configure_network(bus);
    send_nmt(bus, DEC_NMT_START, DEC_NMT_ALL_NODES);
    settle(bus);
}

void command_node(scenario *bus, uint8_t id, uint16_t control_word)
{
    set_rpdo_value(bus, id, CONTROL_WORD, 0, control_word);
    settle(bus);
}

void enable_node(scenario *bus, uint8_t id)
{
    set_rpdo_value(bus, id, MODE, 0, MODE_CSP);
    command_node(bus, id, 0x0006);
    command_node(bus, id, 0x0007);
    command_node(bus, id, 0x000F);
}
