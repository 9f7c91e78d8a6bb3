#include "base/core.h"

#include <string.h>

static bool has_network(const dec_core *core, const char *id)
{
    for (guint i = 0; i < core->networks->len; i++) {
        if (strcmp(((const dec_net *)core->networks->pdata[i])->view.id, id) == 0) {
            return true;
        }
    }
    return false;
}

/* The first id of the bus that is free. */
static char *new_id(const dec_core *core, dec_bus bus)
{
    for (unsigned number = 0;; number++) {
        char *id = g_strdup_printf("%s%u", dec_bus_describe(bus)->network_prefix, number);
        if (!has_network(core, id)) {
            return id;
        }
        g_free(id);
    }
}

dec_net *dec_net_new(dec_core *core, dec_bus bus, const char *interface_name)
{
    if (core->networks->len >= DEC_MAX_NETWORKS) {
        dec_core_over_limit(core, "networks", DEC_MAX_NETWORKS);
        return NULL;
    }
    dec_net *net = g_new0(dec_net, 1);
    net->facts = dec_facts_new();
    net->order = core->networks->len;
    net->view.id = new_id(core, bus);
    net->view.bus = bus;
    net->view.facts = net->facts;
    if (interface_name != NULL) {
        net->view.interface_name = dec_printable(interface_name, strlen(interface_name));
    }
    g_ptr_array_add(core->networks, net);
    return net;
}

void dec_net_withdraw(dec_core *core, dec_net *net)
{
    g_ptr_array_steal_index(core->networks, (guint)net->order);
    for (guint i = 0; i < core->networks->len; i++) {
        ((dec_net *)core->networks->pdata[i])->order = i;
    }
}

void dec_net_free(dec_net *net)
{
    g_free((char *)net->view.id);
    g_free((char *)net->view.interface_name);
    dec_facts_free(net->facts);
    g_free(net);
}

void dec_core_emit(dec_core *core, dec_message *message)
{
    message->at = core->now;
    message->text = core->message_text->str;
    message->details = core->message_details;
    dec_tell_message(&core->listeners, message);
    if (core->message_text->len > 0 || dec_facts_count(core->message_details) > 0) {
        g_string_truncate(core->message_text, 0);
        dec_facts_clear(core->message_details);
    }
}
