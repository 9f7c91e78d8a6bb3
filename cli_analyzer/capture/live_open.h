/* Opens an interface through libpcap, and says what to do when that fails. */
#ifndef CLI_CAPTURE_LIVE_OPEN_H
#define CLI_CAPTURE_LIVE_OPEN_H

#include "capture/live.h"
#include "late_library.h"

#include <pcap/pcap.h>

/* clang-format off */
#define PCAP_FUNCTIONS(F) \
    F(pcap_activate) F(pcap_close) F(pcap_compile) F(pcap_create) F(pcap_datalink) \
    F(pcap_datalink_val_to_description_or_dlt) F(pcap_dispatch) F(pcap_fileno) F(pcap_freecode) \
    F(pcap_get_selectable_fd) F(pcap_geterr) F(pcap_set_buffer_size) F(pcap_set_promisc) \
    F(pcap_set_snaplen) F(pcap_set_timeout) F(pcap_set_tstamp_precision) F(pcap_set_tstamp_type) \
    F(pcap_setfilter) F(pcap_setnonblock) F(pcap_stats) F(pcap_statustostr)
/* clang-format on */

typedef struct {
    PCAP_FUNCTIONS(LATE_MEMBER)
} pcap_functions;

/* Filled in by live_open(). */
extern pcap_functions libpcap;

/* The kernel hands frames over in blocks, when one is full or this old. */
enum { LIVE_BLOCK_AGE_MS = 10 };

typedef struct {
    pcap_t *pcap; /* does not block, and stamps in nanoseconds */
    uint32_t link_type;
    bool adapter_stamps;
} live_handle;

bool live_open(const char *name, const live_settings *settings, live_handle *out, GError **error);

#endif
