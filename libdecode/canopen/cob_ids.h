/* The predefined connection set, and the objects that change it (CiA 301, 7.3.3 and 7.5.2). */
#ifndef DEC_CANOPEN_COB_IDS_H
#define DEC_CANOPEN_COB_IDS_H

#include <stdint.h>

enum {
    CAN_COB_NMT = 0x000,
    CAN_COB_SYNC = 0x080,
    CAN_COB_TIME = 0x100,
    CAN_COB_LSS_REPLY = 0x7E4,
    CAN_COB_LSS_REQUEST = 0x7E5,

    /* The node id is added to these. */
    CAN_COB_EMCY = 0x080,
    CAN_COB_TPDO1 = 0x180,
    CAN_COB_RPDO1 = 0x200,
    CAN_COB_SDO_REPLY = 0x580,
    CAN_COB_SDO_REQUEST = 0x600,
    CAN_COB_STATE = 0x700,

    CAN_COB_PDO_STEP = 0x100,
    CAN_PREDEFINED_PDOS = 4,
    CAN_NODE_IDS = 0x80
};

/* Flags in an object that holds a COB-ID. */
#define CAN_COB_DISABLED UINT32_C(0x80000000)
#define CAN_COB_EXTENDED UINT32_C(0x20000000)

enum { CAN_SUB_SDO_REQUEST = 1, CAN_SUB_SDO_REPLY };
enum { CAN_LAST_SYNCHRONOUS_TYPE = 240 };

#endif
