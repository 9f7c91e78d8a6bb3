/* The states of a segment as a whole, from broadcasts of AL control and AL status. */
#ifndef DEC_ETHERCAT_BUS_STATE_H
#define DEC_ETHERCAT_BUS_STATE_H

#include "ethercat/types.h"

typedef struct ecat_bus_state ecat_bus_state;

ecat_bus_state *ecat_bus_state_new(ecat_segment *segment);
void ecat_bus_state_free(ecat_bus_state *bus);

/* A broadcast write of AL control, and a broadcast read of AL status. */
void ecat_bus_state_request(ecat_segment *segment, uint8_t control);
void ecat_bus_state_read(ecat_segment *segment, const dec_datagram *datagram);
/* A write of AL control to one slave. */
void ecat_bus_state_single_request(const ecat_slave *slave, uint8_t control);
/* A write of AL control in a frame that was not seen to come back. */
void ecat_bus_state_unconfirmed_request(ecat_segment *segment, uint8_t control);
/* From a slave's state machine: its request changes, and it is asked for less than OP. */
void ecat_bus_state_count_request(ecat_segment *segment, dec_al_state before, dec_al_state wanted);
void ecat_bus_state_lowered(ecat_segment *segment, const dec_moment *at);
/* Tells a slave that has just become known what earlier broadcasts said about all. */
void ecat_bus_state_catch_up(ecat_slave *slave);
/* A finding on one slave accounts for the trouble that a broadcast showed. */
void ecat_bus_state_explained(ecat_segment *segment);
void ecat_bus_state_finish(ecat_segment *segment);

/* Whether slaves of which nothing else is known should be in OP. */
bool ecat_bus_should_run(const ecat_segment *segment);
/* Whether the last broadcast read showed OP and nothing else. */
bool ecat_bus_all_in_op(const ecat_segment *segment);
/* Whether it showed no slave in OP. */
bool ecat_bus_none_in_op(const ecat_segment *segment);
dec_moment ecat_bus_state_last_read(const ecat_segment *segment);
/* When a broadcast last showed all slaves in this state, without an error; frame 0 if not of late.
 */
dec_moment ecat_bus_state_last_all_in(const ecat_segment *segment, dec_al_state state);
/* Whether the last write of AL control was a broadcast of this same value. */
bool ecat_bus_state_repeats(const ecat_segment *segment, uint8_t control);
/* A recent request that may have reached this slave unseen; else DEC_AL_UNKNOWN. */
dec_al_state ecat_bus_state_possible_request(const ecat_slave *slave);

#endif
