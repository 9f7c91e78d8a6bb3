#include "base/core.h"

#include <string.h>

dec_net *dec_net_new(dec_core *core, dec_bus bus, const char *interface_name)
{
    if (core->networks->len >= DEC_MAX_NETWORKS) {
        dec_core_over_limit(core, "networks", DEC_MAX_NETWORKS);
        return NULL;
    }
    unsigned number = 0;
    for (size_t i = 0; i < core->networks->len; i++) {
        const dec_net *other = core->networks->pdata[i];
        number += other->view.bus == bus;
    }
    dec_net *net = g_new0(dec_net, 1);
    net->facts = dec_facts_new();
    net->order = core->networks->len;
    net->view.id = g_strdup_printf("%s%u", dec_bus_describe(bus)->network_prefix, number);
    net->view.bus = bus;
    net->view.facts = net->facts;
    if (interface_name != NULL) {
        net->view.interface_name = dec_printable(interface_name, strlen(interface_name));
    }
    g_ptr_array_add(core->networks, net);
    return net;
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
