/* Wireshark 4.0 saves a CAN log that it has opened as "exported PDUs": tags that name a dissector,
 * then the frame as that dissector wants it. */
#ifndef DEC_INPUT_EXPORTED_PDU_H
#define DEC_INPUT_EXPORTED_PDU_H

#include "input/reader.h"

enum { LINK_EXPORTED_PDU = 252 };

/* Makes a CAN frame a SocketCAN record in `record`. Leaves any other frame as it is. */
void exported_pdu_unwrap(dec_frame *frame, uint8_t record[CAPTURE_CAN_RECORD_SIZE]);

#endif
