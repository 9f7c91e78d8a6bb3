/* The standard object numbers that code refers to (CiA 301, ETG.1000.6, ETG.1020). */
#ifndef DEC_DICTIONARY_INDEXES_H
#define DEC_DICTIONARY_INDEXES_H

#include <stdbool.h>
#include <stdint.h>

enum {
    DEC_OBJ_LAST_DATA_TYPE = 0x025F,
    DEC_OBJ_FIRST_REAL = 0x1000, /* the first that CiA 301 lets a device have */
    DEC_OBJ_DEVICE_TYPE = 0x1000,
    DEC_OBJ_ERROR_REGISTER = 0x1001,
    DEC_OBJ_SYNC_COB_ID = 0x1005,
    DEC_OBJ_SYNC_PERIOD = 0x1006,
    DEC_OBJ_DEVICE_NAME = 0x1008,
    DEC_OBJ_HARDWARE_VERSION = 0x1009,
    DEC_OBJ_SOFTWARE_VERSION = 0x100A,
    DEC_OBJ_GUARD_TIME = 0x100C,
    DEC_OBJ_LIFE_TIME_FACTOR = 0x100D,
    DEC_OBJ_STORE = 0x1010,
    DEC_OBJ_RESTORE = 0x1011,
    DEC_OBJ_TIME_COB_ID = 0x1012,
    DEC_OBJ_EMCY_COB_ID = 0x1014,
    DEC_OBJ_CONSUMER_HEARTBEAT = 0x1016,
    DEC_OBJ_PRODUCER_HEARTBEAT = 0x1017,
    DEC_OBJ_IDENTITY = 0x1018,
    DEC_OBJ_DIAGNOSIS_HISTORY = 0x10F3,
    DEC_OBJ_SDO_SERVER = 0x1200,
    DEC_OBJ_SDO_CLIENT = 0x1280,
    DEC_OBJ_RPDO_COMMUNICATION = 0x1400,
    DEC_OBJ_RPDO_MAPPING = 0x1600,
    DEC_OBJ_TPDO_COMMUNICATION = 0x1800,
    DEC_OBJ_TPDO_MAPPING = 0x1A00,
    DEC_OBJ_SM_TYPES = 0x1C00,
    DEC_OBJ_SM_ASSIGNMENT = 0x1C10, /* plus the sync manager's number */
    DEC_OBJ_SM_PARAMETERS = 0x1C30,
    DEC_OBJ_FIRST_MANUFACTURER = 0x2000,
    DEC_OBJ_FIRST_PROFILE = 0x6000,
    DEC_OBJ_FIRST_DRIVE = 0x603F, /* the best-known objects of CiA 402 */
    DEC_OBJ_CONTROL_WORD = 0x6040,
    DEC_OBJ_STATUS_WORD = 0x6041,
    DEC_OBJ_MODE = 0x6060,
    DEC_OBJ_MODE_DISPLAY = 0x6061,
    DEC_OBJ_PAST_DRIVE = 0x6100,
    DEC_OBJ_PAST_PROFILE = 0xA000,
    DEC_OBJ_MODULES_CONFIGURED = 0xF030,
    DEC_OBJ_MODULES_DETECTED = 0xF050,

    DEC_PDOS_PER_DIRECTION = 0x200,
    DEC_SM_ASSIGNMENTS = 0x20,
    DEC_AXES_PER_DEVICE = 8,
    DEC_AXIS_STRIDE = 0x800
};

/* The low word of 0x1000. */
enum {
    DEC_DEVICE_PROFILE_NONE = 0,
    DEC_DEVICE_PROFILE_CANOPEN = 301,
    DEC_DEVICE_PROFILE_DRIVE = 402,
    DEC_DEVICE_PROFILE_MODULAR = 5001
};

enum { DEC_SUB_VENDOR_ID = 1, DEC_SUB_PRODUCT_CODE, DEC_SUB_REVISION, DEC_SUB_SERIAL };

/* Of a PDO's communication object. */
enum { DEC_SUB_COB_ID = 1, DEC_SUB_TRANSMISSION, DEC_SUB_INHIBIT_TIME, DEC_SUB_EVENT_TIMER = 5 };

/* The values in 0x1C00. */
enum { DEC_SM_TYPE_OUTPUTS = 3, DEC_SM_TYPE_INPUTS = 4 };

static inline bool dec_index_within(uint16_t index, unsigned first, unsigned count)
{
    return index >= first && index < first + count;
}

/* A gap in a PDO is mapped as index 0 or as a data type, with subindex 0. Some slaves, such as the
 * EasyCAT boards, keep real data at the subindexes of such low indexes. */
static inline bool dec_entry_is_padding(uint16_t index, uint8_t subindex)
{
    return index == 0 || (index <= DEC_OBJ_LAST_DATA_TYPE && subindex == 0);
}

static inline bool dec_index_is_mapping(uint16_t index)
{
    return dec_index_within(index, DEC_OBJ_RPDO_MAPPING, DEC_PDOS_PER_DIRECTION) ||
           dec_index_within(index, DEC_OBJ_TPDO_MAPPING, DEC_PDOS_PER_DIRECTION);
}

static inline bool dec_index_is_assignment(uint16_t index)
{
    return dec_index_within(index, DEC_OBJ_SM_ASSIGNMENT, DEC_SM_ASSIGNMENTS);
}

/* PDO communication, mapping and assignment objects. */
static inline bool dec_index_sets_up_pdos(uint16_t index)
{
    return dec_index_within(index, DEC_OBJ_RPDO_COMMUNICATION, 4 * DEC_PDOS_PER_DIRECTION) ||
           dec_index_is_assignment(index);
}

/* One number for an index and its subindex, as hash tables want it. */
static inline uint32_t dec_object_key(uint16_t index, uint8_t subindex)
{
    return (uint32_t)index << 8 | subindex;
}

#endif
