/* The way in for CAN frames. Each is parsed, and given to the network of its interface unless it is
 * an echo. From there route.c hands it to a service. */
#include "canopen/canopen.h"

#include "canopen/echo.h"
#include "canopen/route.h"
#include "diagnosis/damage.h"

typedef struct {
    uint64_t key;
    dec_can_order order;
    can_echoes *echoes; /* NULL until the interface is seen to send */
    can_network *network;
} can_interface;

struct dec_canopen {
    dec_core *core;
    GHashTable *by_key;
    GPtrArray *interfaces;
    can_interface *recent;
    size_t pdo_count;
};

static void free_interface(void *data)
{
    can_interface *on = data;
    can_network_free(on->network);
    g_free(on->echoes);
    g_free(on);
}

dec_canopen *dec_canopen_new(dec_core *core)
{
    dec_canopen *bus = g_new0(dec_canopen, 1);
    bus->core = core;
    bus->by_key = g_hash_table_new(g_int64_hash, g_int64_equal);
    bus->interfaces = g_ptr_array_new_with_free_func(free_interface);
    return bus;
}

void dec_canopen_free(dec_canopen *bus)
{
    g_hash_table_unref(bus->by_key);
    g_ptr_array_unref(bus->interfaces);
    g_free(bus);
}

static can_interface *add_interface(dec_canopen *bus, uint64_t key, const char *name)
{
    dec_net *net = dec_net_new(bus->core, DEC_BUS_CANOPEN, name);
    if (net == NULL) {
        return NULL;
    }
    can_interface *added = g_new0(can_interface, 1);
    added->key = key;
    added->network = can_network_new(bus->core, net, &bus->pdo_count);
    g_hash_table_insert(bus->by_key, &added->key, added);
    g_ptr_array_add(bus->interfaces, added);
    return added;
}

static can_interface *interface_of(dec_canopen *bus, const dec_packet *packet)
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

static bool is_echo(can_interface *on, const dec_packet *packet, const dec_can_frame *frame)
{
    if (G_UNLIKELY(on->echoes == NULL && (packet->cooked || packet->flags & DEC_FRAME_OUTBOUND))) {
        on->echoes = can_echoes_new(on->network->core);
    }
    return on->echoes != NULL && can_is_echo(on->echoes, frame, packet->flags, packet->cooked);
}

void dec_canopen_push(dec_canopen *bus, const dec_packet *packet)
{
    can_interface *on = interface_of(bus, packet);
    if (on == NULL) {
        return;
    }
    can_network *network = on->network;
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
    if (is_echo(on, packet, &frame)) {
        return;
    }
    if (G_LIKELY(can_network_is_settled(network))) {
        can_route_frame(network, &frame);
    } else {
        can_network_take(network, &frame);
    }
    network->last_frame_ns = bus->core->now.clock_ns;
}

void dec_canopen_refresh(dec_canopen *bus)
{
    for (size_t i = 0; i < bus->interfaces->len; i++) {
        const can_interface *on = bus->interfaces->pdata[i];
        can_network_refresh(on->network);
    }
}

void dec_canopen_finish(dec_canopen *bus)
{
    for (size_t i = 0; i < bus->interfaces->len; i++) {
        can_network_finish(((can_interface *)bus->interfaces->pdata[i])->network);
    }
}
