/* Finds a frame's network, drops echoes and measures the load; route.c takes it from there. */
#include "canopen/canopen.h"

#include "canopen/pdo.h"
#include "diagnosis/damage.h"

enum { COARSEST_TICK_MS = 10, ECHO_SLOTS = 16, ECHO_WITHIN_MS = 100, FEWEST_UNREADABLE_NMT = 16 };

/* A frame that the capturing interface sent, and that Linux may hand back to it. */
typedef struct {
    dec_moment at;
    uint32_t word;
    size_t size;
    uint8_t data[DEC_CAN_FD_SIZE];
} sent_frame;

typedef struct {
    uint64_t bits;
    int64_t first_ns;
    int64_t second_began_ns;
    uint64_t bits_this_second;
    uint64_t most_bits_a_second;
} bus_load;

typedef struct {
    uint64_t key;
    dec_can_order order;
    sent_frame sent[ECHO_SLOTS];
    size_t sent_count;
    size_t echo_count; /* the sent frames before this one are settled */
    bus_load load;
    can_network network;
} interface;

struct dec_canopen {
    dec_core *core;
    GHashTable *by_key;
    GPtrArray *interfaces;
    interface *recent;
    uint32_t bitrate;
    size_t pdo_count;
};

static void free_interface(void *data)
{
    can_network *network = &((interface *)data)->network;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        can_node_free(network->nodes[id]);
    }
    can_watch_stop(&network->sync);
    g_free(data);
}

dec_canopen *dec_canopen_new(dec_core *core)
{
    dec_canopen *bus = g_new0(dec_canopen, 1);
    bus->core = core;
    bus->by_key = g_hash_table_new(g_int64_hash, g_int64_equal);
    bus->interfaces = g_ptr_array_new_with_free_func(free_interface);
    bus->bitrate = dec_setup_bitrate(core->setup);
    return bus;
}

void dec_canopen_free(dec_canopen *bus)
{
    g_hash_table_unref(bus->by_key);
    g_ptr_array_unref(bus->interfaces);
    g_free(bus);
}

static interface *add_interface(dec_canopen *bus, uint64_t key, const char *name)
{
    dec_net *net = dec_net_new(bus->core, DEC_BUS_CANOPEN, name);
    if (net == NULL) {
        return NULL;
    }
    interface *added = g_new0(interface, 1);
    added->key = key;
    added->load.first_ns = added->load.second_began_ns = bus->core->now.clock_ns;
    g_hash_table_insert(bus->by_key, &added->key, added);
    g_ptr_array_add(bus->interfaces, added);

    can_network *network = &added->network;
    network->core = bus->core;
    network->net = net;
    network->pdo_count = &bus->pdo_count;
    network->tick_ns = COARSEST_TICK_MS * DEC_NS_PER_MS;
    network->last_frame_ns = bus->core->now.clock_ns;
    can_sync_init(network);
    can_nodes_prepare(network);
    return added;
}

static interface *interface_of(dec_canopen *bus, const dec_packet *packet)
{
    uint64_t key = (uint64_t)packet->cooked_interface << 32 | packet->frame->interface;
    if (G_UNLIKELY(bus->recent == NULL || bus->recent->key != key)) {
        bus->recent = g_hash_table_lookup(bus->by_key, &key);
        if (bus->recent == NULL) {
            bus->recent = add_interface(bus, key, packet->frame->interface_name);
        }
    }
    return bus->recent;
}

static bool is_echo(interface *on, const dec_can_frame *frame, uint32_t flags)
{
    const dec_core *core = on->network.core;
    if ((flags & DEC_FRAME_OUTBOUND) != 0) {
        sent_frame *slot = &on->sent[on->sent_count++ % ECHO_SLOTS];
        slot->at = core->now;
        slot->word = frame->id | frame->kind;
        slot->size = frame->size;
        memcpy(slot->data, frame->data, frame->size);
        on->echo_count = MAX(on->echo_count + ECHO_SLOTS, on->sent_count) - ECHO_SLOTS;
        return false;
    }
    /* Echoes come in the order of sending. */
    for (size_t i = on->echo_count; i < on->sent_count; i++) {
        const sent_frame *slot = &on->sent[i % ECHO_SLOTS];
        if (!can_is_within_ms(core, &slot->at, ECHO_WITHIN_MS)) {
            on->echo_count = i + 1;
        } else if (slot->word == (frame->id | frame->kind) && slot->size == frame->size &&
                   memcmp(slot->data, frame->data, frame->size) == 0) {
            on->echo_count = i + 1;
            return true;
        }
    }
    return false;
}

static void add_load(bus_load *load, const dec_can_frame *frame, int64_t now_ns)
{
    if (now_ns - load->second_began_ns >= DEC_NS_PER_S) {
        load->most_bits_a_second = MAX(load->most_bits_a_second, load->bits_this_second);
        load->second_began_ns = now_ns;
        load->bits_this_second = 0;
    }
    uint32_t bits = dec_can_bit_times(frame);
    load->bits += bits;
    load->bits_this_second += bits;
}

/* Some loggers count in steps of 10 ms or 1 ms, and every duration is uncertain by that much. */
static void learn_tick(can_network *network, int64_t step_ns)
{
    while (network->tick_ns != 0 && step_ns % network->tick_ns != 0) {
        network->tick_ns = network->tick_ns > DEC_NS_PER_MS ? DEC_NS_PER_MS : 0;
    }
}

void dec_canopen_push(dec_canopen *bus, const dec_packet *packet)
{
    interface *on = interface_of(bus, packet);
    if (on == NULL) {
        return;
    }
    can_network *network = &on->network;
    network->net->view.frames++;
    if (G_UNLIKELY(!on->order.settled)) {
        dec_can_learn_order(&on->order, packet->payload, packet->cooked);
    }

    dec_cursor in = packet->payload;
    dec_can_frame frame;
    const char *fault = dec_can_parse(&in, on->order.little_endian, &frame);
    if (fault != NULL) {
        dec_report_malformed(bus->core, network->net, fault);
        return;
    }
    frame.fd |= packet->can_fd;
    if (is_echo(on, &frame, packet->flags)) {
        return;
    }

    int64_t now_ns = bus->core->now.clock_ns;
    learn_tick(network, now_ns - network->last_frame_ns);
    if (bus->bitrate != 0) {
        add_load(&on->load, &frame, now_ns);
    }
    can_route_frame(network, &frame);
    network->last_frame_ns = now_ns;
}

static double percent(double part, double whole)
{
    return (double)(int64_t)(MIN(part / whole, 1e6) * 1000 + 0.5) / 10;
}

static void write_load(const interface *on, uint32_t bitrate)
{
    dec_facts *facts = on->network.net->facts;
    double duration_s = (double)(on->network.last_frame_ns - on->load.first_ns) / DEC_NS_PER_S;
    dec_facts_set_integer(facts, "bitrate", bitrate);
    if (duration_s <= 0) {
        dec_facts_set_null(facts, "bus_load_percent");
        return;
    }
    dec_facts_set_real(facts, "bus_load_percent",
                       percent((double)on->load.bits, bitrate * duration_s));
    if (on->load.most_bits_a_second > 0) {
        uint64_t most = MAX(on->load.most_bits_a_second, on->load.bits_this_second);
        dec_facts_set_real(facts, "peak_bus_load_percent", percent((double)most, bitrate));
    }
}

static void for_each_listed_node(const can_network *network, void (*visit)(can_node *node))
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        if (network->nodes[id] != NULL && network->nodes[id]->listed) {
            visit(network->nodes[id]);
        }
    }
}

void dec_canopen_refresh(dec_canopen *bus)
{
    for (size_t i = 0; i < bus->interfaces->len; i++) {
        const interface *on = bus->interfaces->pdata[i];
        if (bus->bitrate != 0) {
            write_load(on, bus->bitrate);
        }
        for_each_listed_node(&on->network, can_settings_refresh);
        for_each_listed_node(&on->network, can_pdos_refresh);
    }
}

/* An odd frame on identifier 0 is other traffic. A log that is full of them is damaged. */
static void check_identifiers(const can_network *network)
{
    uint64_t frames = network->net->view.frames;
    if (network->unreadable_nmt < FEWEST_UNREADABLE_NMT || network->unreadable_nmt <= frames / 2) {
        return;
    }
    dec_record *found = dec_raise(network->core, &(dec_alarm){.rule = DEC_RULE_MALFORMED,
                                                              .net = network->net,
                                                              .key = UINT64_MAX,
                                                              .at = network->first_unreadable_nmt});
    dec_record_say(found,
                   "%" G_GUINT64_FORMAT " of %" G_GUINT64_FORMAT
                   " frames have identifier 0 and are not NMT commands.",
                   network->unreadable_nmt, frames);
    dec_record_hint(found, "The logger seems to have lost the identifiers, or the sender does not "
                           "set them. Record again with another tool, such as candump -L.");
    dec_facts_set_integer(found->evidence, "frames", (int64_t)network->unreadable_nmt);
}

static void check_directions(const can_network *network)
{
    if (!can_lacks_master(network)) {
        return;
    }
    dec_record *found =
        dec_raise(network->core, &(dec_alarm){.rule = DEC_RULE_ONE_DIRECTION, .net = network->net});
    dec_record_say(found, "The log holds SDO replies and no request, so it seems to lack what the "
                          "master sent: its writes, commands and resets.");
    dec_record_hint(found,
                    "Turn on the logging of transmitted frames, or record with a second adapter.");
}

void dec_canopen_finish(dec_canopen *bus)
{
    for (size_t i = 0; i < bus->interfaces->len; i++) {
        const interface *on = bus->interfaces->pdata[i];
        check_identifiers(&on->network);
        check_directions(&on->network);
        for_each_listed_node(&on->network, can_settings_finish);
    }
}
