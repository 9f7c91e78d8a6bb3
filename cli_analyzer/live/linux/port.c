#include "live/linux/port.h"

#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

/* From a frame's stamp to its place in the buffer: nearly always, and on a busy host. Both
 * are guesses; the second covers a few of the scheduler's time slices. */
#define USUAL_TRANSIT_NS (2 * DEC_NS_PER_MS)
#define SLOW_TRANSIT_NS (25 * DEC_NS_PER_MS)
/* How long a frame that the kernel has counted is waited for. On CAN and loopback interfaces
 * libpcap hides the second copy of what the host sends, so there some never come, and the wait
 * is only four times LIVE_BLOCK_AGE_MS. */
#define HANDOVER_LIMIT_NS (250 * DEC_NS_PER_MS)
#define SHORT_HANDOVER_LIMIT_NS (40 * DEC_NS_PER_MS)
/* A change of the host's clock, or a step back in the stamps, above which it is no mere jitter.
 * NTP slews by 0.5 ms a second at most, and reads are 10 ms apart. */
#define CLOCK_STEP_NS (5 * DEC_NS_PER_MS)

/* How late the kernel may report a lost link: some drivers poll for it, every second or two. A bus
 * that fell silent before that was silent. */
#define LINK_DOWN_DELAY_NS (2 * DEC_NS_PER_S)

/* An adapter's clock is taken to lose at most one part in this many against the host's: two
 * crystals of 100 ppm each, as Ethernet allows. */
enum { DRIFT_PARTS = 5000 };
/* Two clocks that were read further apart than this were read across a pre-emption. */
enum { CLOCK_READ_US = 200 };
/* Bounds the queue, and the time until the other interfaces have their turn. */
enum { FRAMES_A_READ = 1024 };

static int64_t host_offset_ns(void)
{
    for (;;) {
        int64_t before_us = g_get_monotonic_time();
        int64_t real_us = g_get_real_time();
        if (g_get_monotonic_time() - before_us < CLOCK_READ_US) {
            return (real_us - before_us) * DEC_NS_PER_US;
        }
    }
}

static bool has_flag(const live_port *port, int flag)
{
    struct ifreq request = {0};
    g_strlcpy(request.ifr_name, port->name, sizeof request.ifr_name);
    return ioctl(pcap_fileno(port->handle.pcap), SIOCGIFFLAGS, &request) == 0 &&
           (request.ifr_flags & flag) != 0;
}

live_port *live_port_open(const char *name, const live_settings *settings, GError **error)
{
    live_handle handle;
    if (!live_open(name, settings, &handle, error)) {
        return NULL;
    }
    live_port *port = g_new0(live_port, 1);
    port->name = g_strdup(name);
    port->handle = handle;
    port->read_ns = monotonic_ns();
    port->offset_ns = host_offset_ns();
    bool hides_frames = handle.link_type != DEC_LINK_ETHERNET || has_flag(port, IFF_LOOPBACK);
    port->handover_limit_ns = hides_frames ? SHORT_HANDOVER_LIMIT_NS : HANDOVER_LIMIT_NS;
    live_queue_init(&port->queue);
    return port;
}

void live_port_close(live_port *port)
{
    pcap_close(port->handle.pcap);
    live_queue_clear(&port->queue);
    g_free(port->name);
    g_free(port);
}

int64_t live_port_now_ns(const live_port *port)
{
    return monotonic_ns() + port->offset_ns;
}

static void notify(const live_port *port, const live_listener *listener, const char *what)
{
    g_autofree char *text = g_strdup_printf("%s: %s", port->name, what);
    listener->notice(text, listener->user);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libpcap sets the type. */
static void take_frame(u_char *user, const struct pcap_pkthdr *header, const u_char *data)
{
    live_port *port = (live_port *)(void *)user;
    int64_t time_ns = header->ts.tv_sec * DEC_NS_PER_S + header->ts.tv_usec;
    port->handed_over++;
    if (port->handle.adapter_stamps) {
        port->two_clocks |= time_ns < port->adapter_stamp_ns - CLOCK_STEP_NS;
        port->adapter_stamp_ns = time_ns;
    }
    live_queue_add(&port->queue, time_ns, data, header->caplen, header->len);
}

/* A clock that is set forward, or a host that has slept, would look like a silent bus. */
static void follow_host_clock(live_port *port)
{
    int64_t offset_ns = host_offset_ns();
    if (offset_ns - port->offset_ns > CLOCK_STEP_NS) {
        live_queue_note_loss(&port->queue, LIVE_CLOCK_CHANGE, 0, port->read_ns + port->offset_ns,
                             monotonic_ns() + offset_ns);
    }
    port->offset_ns = offset_ns;
}

/* The frame that took least long to get here tells best what the adapter's clock shows. */
static void follow_adapter_clock(live_port *port, bool first_frames)
{
    int64_t now_ns = monotonic_ns();
    int64_t at_least_ns = port->adapter_stamp_ns - now_ns;
    int64_t drifted_ns = port->offset_ns - (now_ns - port->read_ns) / DRIFT_PARTS;
    port->offset_ns = first_frames ? at_least_ns : MAX(at_least_ns, drifted_ns);
}

/* The adapter stamps only what it receives. What the host sends has the host's time. */
static void leave_adapter_clock(live_port *port, const live_listener *listener)
{
    int software = 0;
    setsockopt(pcap_fileno(port->handle.pcap), SOL_PACKET, PACKET_TIMESTAMP, &software,
               sizeof software);
    port->handle.adapter_stamps = false;
    port->offset_ns = host_offset_ns();
    live_queue_note_loss(&port->queue, LIVE_CLOCK_CHANGE, 0, INT64_MIN, live_port_now_ns(port));
    notify(port, listener,
           "this host sends here too, and the adapter does not stamp those frames; "
           "going on with the host's timestamps");
}

static void follow_link(live_port *port, const live_listener *listener)
{
    bool down = !has_flag(port, IFF_RUNNING);
    if (down == port->link_down) {
        return;
    }
    port->link_down = down;
    notify(port, listener, down ? "the link is down" : "the link is up");
    if (down && port->queue.last_ns != 0 &&
        port->horizon_ns - port->queue.last_ns < LINK_DOWN_DELAY_NS) {
        int64_t now_ns = live_port_now_ns(port);
        live_queue_note_loss(&port->queue, LIVE_LINK_DOWN, 0, now_ns, now_ns);
    }
}

/* A buffer that overran stays full until it is read, so the hole ends during a read. */
static void count_drops(live_port *port)
{
    struct pcap_stat now;
    if (pcap_stats(port->handle.pcap, &now) != 0) {
        return;
    }
    uint32_t count =
        (now.ps_drop - port->counted.ps_drop) + (now.ps_ifdrop - port->counted.ps_ifdrop);
    port->counted = now;
    if (count > 0) {
        live_queue_note_loss(&port->queue, LIVE_OVERRUN, count,
                             port->read_ns + port->offset_ns - USUAL_TRANSIT_NS,
                             live_port_now_ns(port));
    }
}

/* Whether the kernel has handed over every frame that it has counted. */
static bool is_caught_up(live_port *port, bool got_frames)
{
    uint32_t accepted = port->counted.ps_recv - port->counted.ps_drop;
    if (got_frames || port->waiting_since_ns == 0) {
        port->waiting_since_ns = port->read_ns;
    }
    if ((int32_t)(accepted - port->handed_over) > 0 &&
        port->read_ns - port->waiting_since_ns < port->handover_limit_ns) {
        return false;
    }
    port->handed_over = accepted;
    port->waiting_since_ns = 0;
    return true;
}

bool live_port_read(live_port *port, const live_listener *listener, GError **error)
{
    if (port->handle.adapter_stamps) {
        follow_adapter_clock(port, false);
    } else {
        follow_host_clock(port);
    }
    bool unstamped = port->adapter_stamp_ns == 0;
    port->read_ns = monotonic_ns();
    int frames = pcap_dispatch(port->handle.pcap, FRAMES_A_READ, take_frame, (u_char *)port);
    if (frames < 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", port->name,
                    pcap_geterr(port->handle.pcap));
        return false;
    }
    if (port->handle.adapter_stamps && port->two_clocks) {
        leave_adapter_clock(port, listener);
    } else if (port->handle.adapter_stamps && unstamped && frames > 0) {
        follow_adapter_clock(port, true);
    }
    count_drops(port);
    follow_link(port, listener);

    port->horizon_ns = frames > 0 ? port->queue.last_ns : port->horizon_ns;
    if (is_caught_up(port, frames > 0)) {
        live_queue_caught_up(&port->queue);
        port->horizon_ns =
            MAX(port->queue.last_ns, port->read_ns + port->offset_ns - SLOW_TRANSIT_NS);
    }
    return true;
}
