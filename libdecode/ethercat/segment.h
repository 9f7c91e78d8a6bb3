/* One master and its slaves: the facts that every service reads, and the services themselves. */
#ifndef DEC_ETHERCAT_SEGMENT_H
#define DEC_ETHERCAT_SEGMENT_H

#include "ethercat/system_time.h"
#include "wire/link.h"

struct ecat_segment {
    dec_core *core;
    dec_net *net;
    dec_moment began;
    bool tap_stamped;
    bool
        outgoing_only; /* no frame comes back in this capture, so writes are taken to have worked */
    int32_t slave_count;    /* as the last broadcast told it, or DEC_UNKNOWN */
    int32_t most_slaves;    /* that a broadcast has counted */
    uint64_t state_changes; /* rises when a slave's state, request or presence changes */
    uint64_t holes;         /* rises when a frame is missing in either direction */
    dec_moment last_hole;
    ecat_activity activity;
    dec_moment last_outputs;
    dec_moment stall_reported; /* the end of the last stall that a finding tells of */
    ecat_system_time system_time;
    dec_provisional one_direction;
    uint64_t slaves_set_up; /* see ecat_segment_may_set_up() */

    struct ecat_pairing *pairing;
    struct ecat_frame_loss *frame_loss;
    struct ecat_image *image;
    struct ecat_unmapped *unmapped;
    struct ecat_jitter *jitter;
    struct ecat_table *table;
    struct ecat_attendance *attendance;
    struct ecat_bus_state *bus_state;
    struct ecat_watchdog *watchdog; /* for the slaves whose outputs cannot be placed */
};

/* NULL past the limit on networks. */
ecat_segment *ecat_segment_new(dec_core *core, const char *interface_name);
void ecat_segment_free(ecat_segment *segment);
void ecat_segment_push(ecat_segment *segment, const dec_packet *packet, const dec_datagrams *frame,
                       ecat_leg leg);
/* One datagram can set up thousands of slaves anew. Such work is rationed, so that the time taken
 * stays in proportion to the capture. False, with a finding, means that it has to be left out. */
bool ecat_segment_may_set_up(ecat_segment *segment, size_t slaves);
void ecat_segment_refresh(ecat_segment *segment);
void ecat_segment_finish(ecat_segment *segment);

static inline void ecat_segment_note_hole(ecat_segment *segment)
{
    segment->holes++;
    segment->last_hole = segment->core->now;
}

#endif
