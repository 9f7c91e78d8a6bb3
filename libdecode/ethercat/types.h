/* The names that the files of this folder share. Each service keeps its struct in its own .c file,
 * and its header has the events that it takes and the questions that it answers. */
#ifndef DEC_ETHERCAT_TYPES_H
#define DEC_ETHERCAT_TYPES_H

#include "diagnosis/findings.h"
#include "wire/datagram.h"
#include "wire/registers.h"

typedef struct ecat_segment ecat_segment; /* a master and its slaves */
typedef struct ecat_slave ecat_slave;
typedef struct ecat_cyclic ecat_cyclic; /* a logical datagram that comes in every cycle */
typedef struct ecat_watchdog ecat_watchdog;

/* Every frame passes the master's port twice. */
typedef enum { ECAT_OUTGOING, ECAT_RETURNED } ecat_leg;

/* Running counts of what a master sends. They wrap. */
typedef struct {
    uint32_t frames; /* without outputs */
    uint32_t output_frames;
    uint32_t sdo_reads;
    uint32_t sdo_writes;
    uint32_t other_messages;
    uint32_t state_polls;
} ecat_activity;

static inline const char *ecat_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
