/* Opens an interface through libpcap, and says what to do when that fails. */
#ifndef CLI_LIVE_LINUX_PCAP_HANDLE_H
#define CLI_LIVE_LINUX_PCAP_HANDLE_H

#include "live/source.h"

#include <pcap/pcap.h>

/* The kernel hands frames over in blocks, when one is full or this old. */
enum { LIVE_BLOCK_AGE_MS = 10 };

typedef struct {
    pcap_t *pcap; /* does not block, and stamps in nanoseconds */
    uint32_t link_type;
    bool adapter_stamps;
} live_handle;

bool live_open(const char *name, const live_settings *settings, live_handle *out, GError **error);

#endif
