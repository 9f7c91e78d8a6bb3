/* Distributed clocks: the system time, how SYNC0 is set up, and how the frames keep to it. */
#ifndef DEC_ETHERCAT_CLOCK_H
#define DEC_ETHERCAT_CLOCK_H

#include "ethercat/types.h"

typedef struct {
    int64_t in_frame_ns; /* the low 32 bits of the time in the current frame, or DEC_UNKNOWN */
    uint64_t time_ns;    /* as last read */
    bool wide;           /* all 64 bits of it were read */
    dec_moment read_at;  /* frame 0 when the clocks have been set since */

} ecat_clock;

static inline void ecat_clock_read(ecat_clock *clock, const dec_memory *memory,
                                   const dec_moment *at)
{
    dec_cursor in = dec_memory_from(memory, DEC_REG_SYSTEM_TIME);
    if (in.left >= sizeof(uint32_t)) {
        clock->time_ns = in.left >= sizeof(uint64_t) ? dec_read_le64(&in) : dec_read_le32(&in);
        clock->wide = clock->time_ns > UINT32_MAX;
        clock->read_at = *at;
    }
}

/* The activation register has been written. */
void ecat_clock_activated(ecat_slave *slave);
/* The slave reports a synchronisation error in `complaint`. */
void ecat_clock_complained(ecat_slave *slave, dec_record *complaint);
/* The stream's period or slaves have changed, so it is to be checked again in a while. */
void ecat_clock_restart(ecat_stream *stream);
void ecat_clock_check_stream(ecat_stream *stream);
/* One period by the distributed clock. */
void ecat_drift_add(ecat_stream *stream, int64_t period_ns);

#endif
