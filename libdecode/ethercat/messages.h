/* Datagrams and register accesses, as messages for the listeners that ask for them. */
#ifndef DEC_ETHERCAT_MESSAGES_H
#define DEC_ETHERCAT_MESSAGES_H

#include "ethercat/types.h"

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
