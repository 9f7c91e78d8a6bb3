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
    uint64_t time_latches;           /* how often the receive times have been latched */
    const dec_moment *missing_since; /* NULL unless it is open which slaves have gone */
    dec_record *link_errors; /* the finding that best explains forwarded errors; may be NULL */
    dec_provisional one_direction;
    uint64_t slaves_set_up; /* see ecat_segment_may_set_up() */

    struct ecat_pairing *pairing;
    struct ecat_frame_loss *frame_loss;
    struct ecat_image *image;
    struct ecat_unmapped *unmapped;
    struct ecat_guesswork *guesswork;
    struct ecat_jitter *jitter;
    struct ecat_clock_step *clock_step;
    struct ecat_table *table;
    struct ecat_missing *missing;
    struct ecat_topology *topology;
    struct ecat_topology_view *topology_view;
    struct ecat_ring *ring; /* NULL without cable redundancy */
    struct ecat_left_out *left_out;
    struct ecat_bus_state *bus_state;
    struct ecat_watchdog *watchdog; /* for the slaves whose outputs cannot be placed */
};

/* NULL past the limit on networks. */
ecat_segment *ecat_segment_new(dec_core *core, const char *interface_name);
void ecat_segment_free(ecat_segment *segment);
/* Frees a segment that has only just begun, and takes its slaves and findings out of the results.
 */
void ecat_segment_discard(ecat_segment *segment);
/* Replaces a segment that has only just begun by an empty one on the same network. */
ecat_segment *ecat_segment_start_over(ecat_segment *segment);
void ecat_segment_push(ecat_segment *segment, const dec_packet *packet, const dec_datagrams *frame,
                       ecat_leg leg);
/* A frame of the segment that adds nothing to the analysis: it is only counted and shown. */
void ecat_segment_pass(ecat_segment *segment, const dec_datagrams *frame);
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
