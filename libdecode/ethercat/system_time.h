/* The distributed clock, as the master last read it. */
#ifndef DEC_ETHERCAT_SYSTEM_TIME_H
#define DEC_ETHERCAT_SYSTEM_TIME_H

#include "ethercat/types.h"

typedef struct {
    int64_t in_frame_ns; /* the low 32 bits of the time in the current frame, or DEC_UNKNOWN */
    uint64_t time_ns;
    bool wide;          /* all 64 bits of it were read */
    dec_moment read_at; /* frame 0 when the clocks have been set since */
} ecat_system_time;

static inline void ecat_system_time_read(ecat_system_time *clock, const dec_memory *memory,
                                         const dec_moment *at)
{
    dec_cursor in = dec_memory_from(memory, DEC_REG_SYSTEM_TIME);
    if (in.left >= sizeof(uint32_t)) {
        clock->time_ns = in.left >= sizeof(uint64_t) ? dec_read_le64(&in) : dec_read_le32(&in);
        clock->wide = clock->time_ns > UINT32_MAX;
        clock->read_at = *at;
    }
}

#endif
