/* Turns the record that Wireshark is dissecting into a frame for the engine. */
#ifndef PLUGIN_INPUT_H
#define PLUGIN_INPUT_H

#include "compat.h"

#include <decode/capture.h>

typedef struct {
    dec_frame frame;
    uint32_t offset;                        /* of the frame's first byte in the record */
    uint64_t dropped;                       /* frames that the capture lost just before this one */
    bool has_interface;                     /* the file says which interface a frame is from */
    uint8_t can_frame[DEC_CAN_RECORD_SIZE]; /* `frame.data` may point here */
} frame_input;

/* False when the record is not a packet. */
bool input_read(tvbuff_t *tvb, const packet_info *packet, frame_input *out);

#endif
