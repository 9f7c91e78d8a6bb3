/* SocketCAN's error frames: what the capturing controller says about the bus and about itself. */
#ifndef DEC_WIRE_CAN_ERROR_H
#define DEC_WIRE_CAN_ERROR_H

#include "wire/can.h"

/* The worst thing that an error frame tells. */
typedef enum {
    DEC_CAN_TROUBLE_NONE, /* lost arbitration, a restart, a return to error active */
    DEC_CAN_TROUBLE_FRAME,
    DEC_CAN_TROUBLE_NO_ACK,
    DEC_CAN_TROUBLE_OVERFLOW,
    DEC_CAN_TROUBLE_COUNTERS,
    DEC_CAN_TROUBLE_BUS_OFF,
    DEC_CAN_TROUBLES
} dec_can_trouble;

/* Also appends the frame's meaning to `words`, unless that is NULL. */
dec_can_trouble dec_can_error_read(const dec_can_frame *frame, GString *words);

#endif
