/* The three things that the EtherCAT modules share. */
#ifndef DEC_ETHERCAT_TYPES_H
#define DEC_ETHERCAT_TYPES_H

#include "device/model.h"
#include "wire/datagram.h"
#include "wire/registers.h"

typedef struct ecat_segment ecat_segment; /* a master and its slaves */
typedef struct ecat_slave ecat_slave;
typedef struct ecat_stream ecat_stream; /* a logical datagram that comes again and again */

static inline const char *ecat_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
