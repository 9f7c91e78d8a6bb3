/* Writes the same traffic as other capturing set-ups would have saved it. */
#ifndef TESTS_SUPPORT_REFRAME_H
#define TESTS_SUPPORT_REFRAME_H

#include "scenario/scenario.h"

/* What a frame is not fit for is left out: a CAN frame gets no VLAN tag. */
typedef enum {
    FRAMING_VLAN = 1 << 0,
    FRAMING_UDP = 1 << 1,
    FRAMING_COOKED = 1 << 2,
    FRAMING_COOKED_V2 = 1 << 3,
    FRAMING_FCS = 1 << 4,
    FRAMING_ET2000 = 1 << 5,
    FRAMING_BIG_ENDIAN = 1 << 6,
    FRAMING_PCAPNG = 1 << 7, /* also taken when classic pcap cannot hold the frames */
    FRAMING_GZIP = 1 << 8,
    FRAMING_ALL = (1 << 9) - 1
} framing;

/* The file that holds the recording, under a sum of framings. */
GBytes *reframe(const scenario *bus, unsigned framings);

#endif
