/* A redundant master sends on two interfaces, with a different source address on each. So do two
 * masters on one computer, and a TAP also shows one frame on two interfaces. Only a ring shows one
 * of these:
 *
 *   - It is closed: a frame that went out on one interface comes back, counted, on another
 *     interface, which sends frames of its own too.
 *   - It is open: both interfaces send a frame with the same index, and one of them comes back with
 *     the circulating bit. A slave sets that bit when its port 0 has no link. */
#include "ethercat/ring_finder.h"

/* A guess: the copies of one frame are no further apart, even through a busy host. */
#define SAME_EXCHANGE_NS (5 * DEC_NS_PER_MS)

enum { FRAMES_KEPT = 32 }; /* a full burst of SOEM's 16 frames on each port */

/* A frame that no slave has counted. */
typedef struct {
    ecat_ring_port where;
    uint64_t signature;
    uint8_t index;
    int64_t clock_ns;
} sighting;

struct ecat_ring_finder {
    sighting recent[FRAMES_KEPT];
    size_t count;
};

ecat_ring_finder *ecat_ring_finder_new(void)
{
    return g_new0(ecat_ring_finder, 1);
}

typedef bool relation(const sighting *earlier, const sighting *now);

static bool same_frame_elsewhere(const sighting *earlier, const sighting *now)
{
    return earlier->signature == now->signature && earlier->where.sender == now->where.sender &&
           earlier->where.interface != now->where.interface;
}

static bool same_frame_here(const sighting *earlier, const sighting *now)
{
    return earlier->signature == now->signature && earlier->where.sender == now->where.sender &&
           earlier->where.interface == now->where.interface;
}

static bool other_sender_here(const sighting *earlier, const sighting *now)
{
    return earlier->index == now->index && earlier->where.sender != now->where.sender &&
           earlier->where.interface == now->where.interface;
}

static bool other_sender_elsewhere(const sighting *earlier, const sighting *now)
{
    return earlier->index == now->index && earlier->where.sender != now->where.sender &&
           earlier->where.interface != now->where.interface;
}

static const sighting *find(const ecat_ring_finder *finder, const sighting *now, relation *related)
{
    for (size_t back = 1; back <= MIN(finder->count, (size_t)FRAMES_KEPT); back++) {
        const sighting *earlier = &finder->recent[(finder->count - back) % FRAMES_KEPT];
        if (now->clock_ns - earlier->clock_ns <= SAME_EXCHANGE_NS && related(earlier, now)) {
            return earlier;
        }
    }
    return NULL;
}

bool ecat_ring_finder_see(ecat_ring_finder *finder, ecat_ring_port where,
                          const dec_datagrams *frame, int64_t clock_ns,
                          ecat_ring_port ports[ECAT_RING_SIDES])
{
    if (frame->count == 0) {
        return false;
    }
    sighting now = {where, frame->signature, dec_datagram_index(&frame->items[0]), clock_ns};
    if (!frame->counted) {
        finder->recent[finder->count++ % FRAMES_KEPT] = now;
        return false;
    }
    const sighting *primary = find(finder, &now, same_frame_elsewhere);
    const sighting *secondary = find(finder, &now, other_sender_here);
    if ((primary == NULL || secondary == NULL) && dec_datagram_circulated(&frame->items[0])) {
        primary = find(finder, &now, other_sender_elsewhere);
        secondary = find(finder, &now, same_frame_here);
    }
    if (primary == NULL || secondary == NULL) {
        return false;
    }
    ports[ECAT_PRIMARY] = primary->where;
    ports[ECAT_SECONDARY] = secondary->where;
    return true;
}
