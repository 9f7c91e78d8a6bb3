/* Merges the frames of several interfaces by time. Each has a queue, and a horizon: the time up to
 * which it has queued everything. The earliest queued frame is delivered once no interface with an
 * empty queue could still come up with an earlier one. */
#include "live/source.h"

#include "live/linux/port.h"

#include <poll.h>
#include <string.h>

/* Eight TAPs. */
enum { MAX_PORTS = 16 };
/* The kernel's buffer holds about a second of a busy bus, and Ctrl-C must not seem to hang. */
enum { DRAIN_LIMIT_US = 2 * G_USEC_PER_SEC };

typedef struct {
    live_port *port;
    int64_t blind_until_ns; /* the end of its latest loss */
    bool disconnected;      /* that loss lasts while the link is down */
    char *why_blind;
} input;

struct live_source {
    input inputs[MAX_PORTS];
    size_t count;
    const live_listener *listener;
    uint64_t frames;
    int64_t last_ns;
};

static const char *const loss_texts[] = {
    [LIVE_OVERRUN] = "frames came faster than they were read, and the host dropped some",
    [LIVE_LINK_DOWN] = "the link went down, so the bus could not be seen for a while",
    [LIVE_CLOCK_CHANGE] = "the clock that stamps the frames was changed",
};

static bool add_port(live_source *source, const char *name, const live_settings *settings,
                     GError **error)
{
    for (size_t i = 0; i < source->count; i++) {
        if (strcmp(source->inputs[i].port->name, name) == 0) {
            g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "%s: given twice", name);
            return false;
        }
    }
    if (source->count == MAX_PORTS) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_LIMIT, "%s: at most %d interfaces can be watched",
                    name, MAX_PORTS);
        return false;
    }
    live_port *port = live_port_open(name, settings, error);
    if (port != NULL) {
        source->inputs[source->count++].port = port;
    }
    return port != NULL;
}

live_source *live_source_open(const live_settings *settings, GError **error)
{
    live_source *source = g_new0(live_source, 1);
    for (char **name = settings->interfaces; *name != NULL; name++) {
        if (!add_port(source, *name, settings, error)) {
            live_source_close(source);
            return NULL;
        }
    }
    return source;
}

void live_source_close(live_source *source)
{
    for (size_t i = 0; i < source->count; i++) {
        live_port_close(source->inputs[i].port);
        g_free(source->inputs[i].why_blind);
    }
    g_free(source);
}

static void report_loss(const live_source *source, const input *from, uint64_t count)
{
    source->listener->damage(DEC_DAMAGE_DROPPED, count, from->why_blind, source->listener->user);
}

static void deliver_loss(const live_source *source, input *from, const live_item *item)
{
    g_free(from->why_blind);
    from->why_blind = g_strdup_printf("On %s, %s.", from->port->name, loss_texts[item->kind]);
    from->blind_until_ns = item->until_ns;
    from->disconnected |= item->kind == LIVE_LINK_DOWN;
    report_loss(source, from, item->lost);
}

static void deliver_frame(live_source *source, input *from, const live_item *item)
{
    /* While one port of a TAP is blind, what the other one misses says nothing about the bus. */
    for (const input *other = source->inputs; other < source->inputs + source->count; other++) {
        if (other != from && other->why_blind != NULL &&
            (other->disconnected || source->last_ns <= other->blind_until_ns)) {
            report_loss(source, other, 0);
        }
    }
    source->last_ns = item->time_ns;
    dec_frame frame = {.number = ++source->frames,
                       .time_ns = item->time_ns,
                       .data = item->data,
                       .size = item->size,
                       .wire_size = item->wire_size,
                       .link_type = from->port->handle.link_type,
                       .interface = (uint32_t)(from - source->inputs),
                       .interface_name = from->port->name};
    source->listener->frame(&frame, source->listener->user);
}

/* An item from the future was stamped before the clock was set back, or by another clock. */
static bool must_wait(const live_item *item, const live_port *empty)
{
    return item->time_ns > empty->horizon_ns &&
           item->time_ns < live_port_now_ns(empty) + DEC_NS_PER_S;
}

/* Delivers in order of time, until an interface that has nothing queued might still have something
 * earlier. Returns the time up to which everything has been delivered. */
static int64_t deliver(live_source *source)
{
    for (;;) {
        input *earliest = NULL;
        const live_item *next = NULL;
        const live_port *empty = NULL;
        for (input *at = source->inputs; at < source->inputs + source->count; at++) {
            const live_item *item = live_queue_peek(&at->port->queue);
            if (item == NULL) {
                empty =
                    empty == NULL || at->port->horizon_ns < empty->horizon_ns ? at->port : empty;
            } else if (next == NULL || item->time_ns < next->time_ns) {
                earliest = at;
                next = item;
            }
        }
        if (empty != NULL && (next == NULL || must_wait(next, empty))) {
            return empty->horizon_ns;
        }
        g_assert(next != NULL);
        if (next->kind == LIVE_FRAME) {
            deliver_frame(source, earliest, next);
        } else {
            deliver_loss(source, earliest, next);
        }
        live_queue_pop(&earliest->port->queue);
    }
}

/* Only an interface with an empty queue is read, so each holds at most one batch in memory. */
static bool read_ports(live_source *source, GError **error)
{
    struct pollfd waits[MAX_PORTS];
    for (size_t i = 0; i < source->count; i++) {
        const live_port *port = source->inputs[i].port;
        bool is_empty = live_queue_peek(&port->queue) == NULL;
        waits[i] = (struct pollfd){.fd = is_empty ? pcap_get_selectable_fd(port->handle.pcap) : -1,
                                   .events = POLLIN};
    }
    poll(waits, source->count, LIVE_POLL_MS);
    for (size_t i = 0; i < source->count; i++) {
        input *at = &source->inputs[i];
        if (waits[i].fd >= 0 && !live_port_read(at->port, source->listener, error)) {
            return false;
        }
        if (at->disconnected && !at->port->link_down) {
            at->disconnected = false;
            at->blind_until_ns = live_port_now_ns(at->port);
        }
    }
    return true;
}

static void announce(const live_source *source)
{
    for (size_t i = 0; i < source->count; i++) {
        const live_port *port = source->inputs[i].port;
        g_autofree char *text =
            g_strdup_printf("listening on %s, with the %s's timestamps", port->name,
                            port->handle.adapter_stamps ? "adapter" : "host");
        source->listener->notice(text, source->listener->user);
    }
}

/* Reads what was captured before the order to stop, and is still in the kernel. */
static bool drain(live_source *source, GError **error)
{
    int64_t stop_ns = live_port_now_ns(source->inputs[0].port);
    int64_t limit_us = g_get_monotonic_time() + DRAIN_LIMIT_US;
    bool ok = true;
    while (ok && deliver(source) < stop_ns && g_get_monotonic_time() < limit_us) {
        ok = read_ports(source, error);
    }
    return ok;
}

bool live_source_run(live_source *source, const live_listener *listener, GError **error)
{
    source->listener = listener;
    announce(source);
    bool ok = true;
    while (listener->tick(listener->user) && (ok = read_ports(source, error))) {
        int64_t horizon_ns = deliver(source);
        if (horizon_ns > source->last_ns) {
            listener->quiet(horizon_ns, listener->user);
        }
    }
    ok = ok && drain(source, error);
    for (size_t i = 0; i < source->count; i++) {
        live_queue_caught_up(&source->inputs[i].port->queue);
        source->inputs[i].port->horizon_ns = INT64_MAX;
    }
    deliver(source);
    return ok;
}
