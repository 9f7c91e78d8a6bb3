#include "live/linux/pcap_handle.h"

#include <net/if.h>

enum { SNAPSHOT_BYTES = 65535 };

static const struct {
    int dlt;
    uint32_t link_type;
} link_types[] = {
    {DLT_EN10MB, DEC_LINK_ETHERNET},         {DLT_RAW, DEC_LINK_RAW_IP},
    {DLT_LINUX_SLL, DEC_LINK_LINUX_SLL},     {DLT_LINUX_SLL2, DEC_LINK_LINUX_SLL2},
    {DLT_CAN_SOCKETCAN, DEC_LINK_SOCKETCAN},
};

/* The kernel's own list: it needs no privilege, and has none of libpcap's USB and D-Bus sources. */
static void refuse_unknown(const char *name, GError **error)
{
    g_autoptr(GString) known = g_string_new(NULL);
    struct if_nameindex *all = if_nameindex();
    for (const struct if_nameindex *at = all; at != NULL && at->if_name != NULL; at++) {
        g_string_append_printf(known, "%s%s", known->len > 0 ? ", " : "", at->if_name);
    }
    if (all != NULL) {
        if_freenameindex(all);
    }
    g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: no such interface; this host has: %s", name,
                known->str);
}

static void explain_failure(const char *name, pcap_t *pcap, int status, GError **error)
{
    if (status == PCAP_ERROR_PERM_DENIED || status == PCAP_ERROR_PROMISC_PERM_DENIED) {
        g_autofree char *program = g_file_read_link("/proc/self/exe", NULL);
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ,
                    "%s: no permission to capture, which takes CAP_NET_RAW; use sudo, or grant it "
                    "once with: sudo setcap cap_net_raw+ep %s",
                    name, program != NULL ? program : "drivetrace");
    } else if (status == PCAP_ERROR_IFACE_NOT_UP) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ,
                    "%s: the interface is down; bring it up with: sudo ip link set %s up", name,
                    name);
    } else {
        const char *cause = pcap_geterr(pcap);
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", name,
                    *cause != '\0' ? cause : pcap_statustostr(status));
    }
}

static pcap_t *activate(const char *name, int buffer_bytes, bool adapter_stamps, GError **error)
{
    char cause[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = pcap_create(name, cause);
    if (pcap == NULL) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", name, cause);
        return NULL;
    }
    /* These four fail only on a handle that is already active. */
    int status = pcap_set_snaplen(pcap, SNAPSHOT_BYTES) | pcap_set_promisc(pcap, true) |
                 pcap_set_timeout(pcap, LIVE_BLOCK_AGE_MS) |
                 pcap_set_buffer_size(pcap, buffer_bytes);
    if (status == 0) {
        status = pcap_set_tstamp_precision(pcap, PCAP_TSTAMP_PRECISION_NANO);
    }
    if (status == 0 && adapter_stamps) {
        status = pcap_set_tstamp_type(pcap, PCAP_TSTAMP_ADAPTER_UNSYNCED);
    }
    if (status == 0) {
        status = pcap_activate(pcap);
    }
    if (status == PCAP_WARNING_TSTAMP_TYPE_NOTSUP) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ,
                    "%s: the adapter does not stamp frames; use --timestamps host", name);
    } else if (status < 0) {
        explain_failure(name, pcap, status, error);
    } else {
        return pcap;
    }
    pcap_close(pcap);
    return NULL;
}

static bool set_filter(pcap_t *pcap, const char *filter, GError **error)
{
    struct bpf_program program;
    int status = pcap_compile(pcap, &program, filter, true, PCAP_NETMASK_UNKNOWN);
    if (status == 0) {
        status = pcap_setfilter(pcap, &program);
        pcap_freecode(&program);
    }
    if (status != 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "--filter \"%s\": %s", filter,
                    pcap_geterr(pcap));
    }
    return status == 0;
}

static bool prepare(const char *name, const char *filter, live_handle *handle, GError **error)
{
    int dlt = pcap_datalink(handle->pcap);
    for (size_t i = 0; i < G_N_ELEMENTS(link_types); i++) {
        if (link_types[i].dlt == dlt) {
            handle->link_type = link_types[i].link_type;
        }
    }
    if (handle->link_type == 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "%s: its link type (%s) carries neither EtherCAT nor CAN", name,
                    pcap_datalink_val_to_description_or_dlt(dlt));
        return false;
    }
    char cause[PCAP_ERRBUF_SIZE];
    if (pcap_setnonblock(handle->pcap, true, cause) != 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", name, cause);
        return false;
    }
    return filter == NULL || set_filter(handle->pcap, filter, error);
}

bool live_open(const char *name, const live_settings *settings, live_handle *out, GError **error)
{
    *out = (live_handle){0};
    if (if_nametoindex(name) == 0) {
        refuse_unknown(name, error);
        return false;
    }
    /* Two adapters have two clocks, by which their frames cannot be merged. */
    bool alone = settings->interfaces[1] == NULL;
    bool demanded = settings->stamps == LIVE_STAMPS_ADAPTER;
    if (demanded || (settings->stamps == LIVE_STAMPS_AUTO && alone)) {
        out->pcap = activate(name, settings->buffer_bytes, true, demanded ? error : NULL);
        out->adapter_stamps = out->pcap != NULL;
    }
    if (out->pcap == NULL && !demanded) {
        out->pcap = activate(name, settings->buffer_bytes, false, error);
    }
    if (out->pcap != NULL && !prepare(name, settings->filter, out, error)) {
        pcap_close(g_steal_pointer(&out->pcap));
    }
    return out->pcap != NULL;
}
