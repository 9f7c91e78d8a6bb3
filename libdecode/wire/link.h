/* Link layers: finds the EtherCAT or CAN frame inside what was captured. */
#ifndef DEC_WIRE_LINK_H
#define DEC_WIRE_LINK_H

#include "wire/cursor.h"

#include <decode/frame.h>

typedef enum { DEC_PACKET_FOREIGN, DEC_PACKET_ETHERCAT, DEC_PACKET_CAN } dec_packet_kind;

typedef struct {
    dec_packet_kind kind;
    const dec_frame *frame;
    dec_cursor payload; /* from the EtherCAT header, or from the SocketCAN identifier */
    uint32_t flags;     /* DEC_FRAME_INBOUND or _OUTBOUND, from the frame or a cooked header */
    uint32_t cooked_interface; /* the index in a cooked v2 header, else 0 */
    bool cooked;               /* a CAN identifier is then in its writer's byte order */
    bool can_fd;               /* a cooked header says so */
    bool tap_stamped;          /* an ET2000 gave `tap_time_ns` */
    int64_t tap_time_ns;
    bool tap_error;       /* the TAP or the interface saw a wrong checksum or a partial byte */
    bool tap_overflow;    /* this is the TAP's note that it has lost frames */
    uint16_t tap_channel; /* tells the TAP's pairs of ports apart; 0 when that is not known */
    uint32_t vlan;        /* the identifiers of the last two tags, 12 bits each */
    bool has_sender;      /* the link layer has a source MAC address */
    uint64_t sender;      /* that address, with its first byte lowest */
} dec_packet;

/* Slave controllers set this bit of the source address, unless they are told not to. */
#define DEC_SENDER_RETURNED UINT64_C(0x02)

/* The payload runs to the end of the frame, so it may hold padding and a checksum. */
void dec_link_parse(const dec_frame *frame, dec_packet *out);

#endif
