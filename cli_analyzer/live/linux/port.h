/* One open interface: its frames, its losses, and how far in time both are known. */
#ifndef CLI_LIVE_LINUX_PORT_H
#define CLI_LIVE_LINUX_PORT_H

#include "live/linux/pcap_handle.h"
#include "live/queue.h"

typedef struct {
    char *name;
    live_handle handle;
    live_queue queue;
    int64_t horizon_ns; /* every frame stamped before this has been queued */
    bool link_down;
    /* The rest belongs to port.c. */
    struct pcap_stat counted;
    uint32_t handed_over;      /* wraps, as libpcap's counters do */
    int64_t waiting_since_ns;  /* for frames that the kernel has counted; 0 when there are none */
    int64_t handover_limit_ns; /* for those frames */
    int64_t read_ns;           /* the monotonic time of the last read */
    int64_t offset_ns;         /* from monotonic time to that of the stamps */
    int64_t adapter_stamp_ns;  /* the latest; 0 before the first */
    bool two_clocks;
} live_port;

live_port *live_port_open(const char *name, const live_settings *settings, GError **error);
void live_port_close(live_port *port);

/* Queues the next frames that the kernel has, if any. Does not wait. */
bool live_port_read(live_port *port, const live_listener *listener, GError **error);
/* The present, on the clock that stamps the frames. */
int64_t live_port_now_ns(const live_port *port);

#endif
