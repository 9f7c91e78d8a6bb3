/* The link types that a capture from an automation engineer's laptop is likely to have. */
#include <decode/frame.h>

typedef struct {
    uint32_t link_type;
    bool is_read;
    const char *name;
} link_row;

static const link_row links[] = {
    {0, false, "BSD loopback"},
    {DEC_LINK_ETHERNET, true, "Ethernet"},
    {9, false, "PPP"},
    {DEC_LINK_RAW_IP, true, "raw IP"},
    {105, false, "IEEE 802.11"},
    {DEC_LINK_LINUX_SLL, true, "Linux cooked"},
    {127, false, "IEEE 802.11 with radiotap"},
    {147, false, "USER0"},
    {189, false, "Linux USB"},
    {190, false, "CAN 2.0B"},
    {192, false, "PPI"},
    {197, false, "Endace ERF"},
    {201, false, "Bluetooth HCI"},
    {210, false, "FlexRay"},
    {212, false, "LIN"},
    {220, false, "Linux USB"},
    {DEC_LINK_SOCKETCAN, true, "SocketCAN"},
    {228, true, "raw IPv4"},
    {229, true, "raw IPv6"},
    {239, false, "Linux netfilter log"},
    {DEC_LINK_NETANALYZER, true, "netANALYZER"},
    {DEC_LINK_NETANALYZER_TRANSPARENT, true, "netANALYZER, transparent"},
    {249, false, "USBPcap"},
    {DEC_LINK_EXPORTED_PDU, false, "exported PDUs"},
    {253, false, "Linux netlink"},
    {257, false, "PROFIBUS"},
    {DEC_LINK_MPACKET, true, "Ethernet mPackets"},
    {DEC_LINK_LINUX_SLL2, true, "Linux cooked v2"}};

static const link_row *find_link(uint32_t link_type)
{
    for (size_t i = 0; i < G_N_ELEMENTS(links); i++) {
        if (links[i].link_type == link_type) {
            return &links[i];
        }
    }
    return NULL;
}

bool dec_link_is_read(uint32_t link_type)
{
    const link_row *row = find_link(link_type);
    return row != NULL && row->is_read;
}

const char *dec_link_name(uint32_t link_type)
{
    const link_row *row = find_link(link_type);
    return row != NULL ? row->name : NULL;
}
