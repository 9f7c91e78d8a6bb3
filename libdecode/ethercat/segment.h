/* One master and its slaves. */
#ifndef DEC_ETHERCAT_SEGMENT_H
#define DEC_ETHERCAT_SEGMENT_H

#include "ethercat/clock.h"
#include "ethercat/slave.h"
#include "ethercat/stream.h"

struct ecat_segment {
    dec_core *core;
    dec_net *net;
    dec_moment began;
    bool tap_stamped;
    bool assuming; /* no frame comes back in this capture, so writes are taken to have worked */
    ecat_activity activity;
    dec_moment last_outputs;
    dec_moment stall_reported;
    uint64_t jump_frame;      /* the last at which the distributed clock showed a jump in time */
    int64_t longest_cycle_ns; /* of those reported as jitter */
    ecat_clock clock;
    ecat_image image;
    ecat_states states;
    ecat_roster roster;
    ecat_guard guard;
    dec_record *one_direction;
    uint64_t effort; /* see ecat_segment_afford() */
    ecat_pairing pairing;
};

/* NULL past the limit on networks. */
ecat_segment *ecat_segment_new(dec_core *core, const char *interface_name);
void ecat_segment_free(ecat_segment *segment);
void ecat_segment_push(ecat_segment *segment, const dec_packet *packet, const dec_datagrams *frame,
                       ecat_leg leg);
/* One datagram can set up thousands of slaves anew. So that time stays in proportion to the length
 * of the capture, such work is rationed: false, with a finding, means that it has to be left. */
bool ecat_segment_afford(ecat_segment *segment, size_t slaves);
void ecat_segment_refresh(ecat_segment *segment);
void ecat_segment_finish(ecat_segment *segment);

/* access.c */
/* A datagram for one slave or for all, on its way back; while `assuming`, on its way out.
 * `sent_data` is the data of its outgoing copy, or NULL. */
void ecat_access(ecat_segment *segment, const dec_datagram *datagram, const uint8_t *sent_data);
/* A datagram whose frame was not seen to come back. */
void ecat_access_unconfirmed(ecat_segment *segment, const dec_datagram *datagram);
/* The slave that a datagram is for, if that is known; nothing is learned. */
ecat_slave *ecat_access_target(const ecat_segment *segment, const dec_datagram *datagram,
                               ecat_leg leg, const uint8_t *sent_data);

/* messages.c */
/* Appends "LRW 0x00000000, 28 bytes" or "FPRD 0x0130, 6 bytes". */
void ecat_describe_datagram(const dec_datagram *datagram, GString *out);
void ecat_emit_datagram(ecat_segment *segment, const dec_datagram *datagram, ecat_leg leg,
                        const uint8_t *sent_data);
/* `slave` is NULL for a broadcast. */
void ecat_emit_registers(ecat_segment *segment, const ecat_slave *slave,
                         const dec_datagram *datagram, const dec_memory *memory, bool written);

static inline bool ecat_wants_registers(const dec_core *core)
{
    return dec_core_wants(core, DEC_MESSAGE_REGISTER) ||
           dec_core_wants(core, DEC_MESSAGE_AL_STATUS);
}

#endif
