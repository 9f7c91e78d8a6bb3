/* The numbers of a SocketCAN record, which is what every CAN log becomes. They have the names that
 * Linux gives them, but the readers also run where its headers are missing.
 *
 *     identifier and flags:4  length:1  FD flags:1  reserved:2  data:8 or 64
 */
#ifndef DEC_INPUT_SOCKETCAN_H
#define DEC_INPUT_SOCKETCAN_H

#include "wire/can.h"

#define CAN_EFF_FLAG DEC_CAN_EXTENDED
#define CAN_RTR_FLAG DEC_CAN_REMOTE
#define CAN_ERR_FLAG DEC_CAN_ERROR
#define CAN_EFF_MASK DEC_CAN_ID_MASK
#define CAN_SFF_MASK 0x7FFU

enum {
    CAN_LENGTH_OFFSET = 4,
    CAN_FLAGS_OFFSET = 5,
    CAN_DATA_OFFSET = 8,
    CAN_MAX_DLEN = 8,
    CANFD_MAX_DLEN = 64,
    CAN_MAX_RAW_DLC = 15,
    CAN_MTU = CAN_DATA_OFFSET + CAN_MAX_DLEN,
    CANFD_MTU = CAN_DATA_OFFSET + CANFD_MAX_DLEN
};

enum { CANFD_BRS = 0x01, CANFD_ESI = 0x02, CANFD_FDF = 0x04 };

/* An error frame has its classes in the identifier, and always eight bytes. */
#define CAN_ERR_CRTL 0x004U
#define CAN_ERR_PROT 0x008U
#define CAN_ERR_ACK 0x020U
#define CAN_ERR_BUSOFF 0x040U
#define CAN_ERR_BUSERROR 0x080U
#define CAN_ERR_CNT 0x200U

/* Byte 1, with CAN_ERR_CRTL. */
enum {
    CAN_ERR_CRTL_RX_OVERFLOW = 0x01,
    CAN_ERR_CRTL_RX_WARNING = 0x04,
    CAN_ERR_CRTL_RX_PASSIVE = 0x10
};

/* Byte 2, with CAN_ERR_PROT: what went wrong. */
enum {
    CAN_ERR_PROT_UNSPEC = 0x00,
    CAN_ERR_PROT_BIT = 0x01,
    CAN_ERR_PROT_FORM = 0x02,
    CAN_ERR_PROT_STUFF = 0x04,
    CAN_ERR_PROT_OVERLOAD = 0x20,
    CAN_ERR_PROT_TX = 0x80
};

/* Byte 3: where in the frame. */
enum {
    CAN_ERR_PROT_LOC_CRC_SEQ = 0x08,
    CAN_ERR_PROT_LOC_ACK = 0x19,
    CAN_ERR_PROT_LOC_ACK_DEL = 0x1B
};

#endif
