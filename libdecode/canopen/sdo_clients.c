#include "canopen/sdo_clients.h"

#include "diagnosis/findings.h"

/* A capture may begin with a reply or two whose requests came just before it. */
enum { TELLING_REPLIES = 4 };

struct can_sdo_clients {
    uint64_t requests;
    uint64_t replies;
};

can_sdo_clients *can_sdo_clients_new(void)
{
    return g_new0(can_sdo_clients, 1);
}

void can_sdo_clients_count(can_network *network, bool from_client)
{
    if (from_client) {
        network->sdo_clients->requests++;
        can_master_heard(network);
    } else {
        network->sdo_clients->replies++;
    }
}

bool can_sdo_requests_are_missing(const can_network *network)
{
    const can_sdo_clients *clients = network->sdo_clients;
    return clients->requests == 0 && clients->replies >= TELLING_REPLIES;
}

void can_sdo_clients_finish(const can_network *network)
{
    if (!can_sdo_requests_are_missing(network)) {
        return;
    }
    dec_record *found =
        dec_raise(network->core, &(dec_alarm){.rule = DEC_RULE_ONE_DIRECTION, .net = network->net});
    dec_record_say(found, "The log holds SDO replies and no request, so it seems to lack what the "
                          "master sent: its writes, commands and resets.");
    dec_record_hint(found,
                    "Turn on the logging of transmitted frames, or record with a second adapter.");
}
