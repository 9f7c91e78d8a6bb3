/* Where the fields of CAN frames lie in the records of an MDF file.
 *
 * A data group is one run of records. Each record starts with the id of its channel group, which
 * says how long it is and what its channels are. ASAM's bus logging names the channels of a frame
 * CAN_DataFrame.ID, CAN_DataFrame.DLC and so on. */
#ifndef DEC_INPUT_MDF_LAYOUT_H
#define DEC_INPUT_MDF_LAYOUT_H

#include "input/mdf/blocks.h"

typedef enum {
    MDF_TIME,
    MDF_BUS_CHANNEL,
    MDF_ID,
    MDF_IDE,
    MDF_DLC,
    MDF_DATA_LENGTH,
    MDF_DATA_BYTES,
    MDF_DIRECTION,
    MDF_EDL,
    MDF_BRS,
    MDF_ESI,
    MDF_ERROR_TYPE,
    MDF_FIELDS
} mdf_field_name;

typedef struct {
    bool present; /* and wholly inside the record */
    uint8_t data_type;
    uint8_t bit_offset;
    uint32_t byte_offset;
    uint32_t bits;
    double offset; /* of the linear conversion */
    double factor;
    uint64_t stored_at; /* of variable length: the block that holds the values; else 0 */
} mdf_field;

typedef enum {
    MDF_OTHER_RECORD,
    MDF_DATA_FRAME,
    MDF_REMOTE_FRAME,
    MDF_ERROR_FRAME,
    MDF_VARIABLE_RECORD /* a length and that many bytes: a value of another record's channel */
} mdf_record_kind;

typedef struct {
    uint64_t id;
    uint64_t address;
    mdf_record_kind kind;
    uint32_t size; /* without the id */
    mdf_field fields[MDF_FIELDS];
} mdf_record_layout;

typedef struct {
    uint64_t data_address;
    uint8_t id_size;
    GArray *records; /* of mdf_record_layout */
} mdf_group_layout;

/* Adds the data groups that hold CAN frames to `groups`, an array of mdf_group_layout whose
 * `records` the caller frees. Returns NULL, or why the file cannot be read. */
const char *mdf_read_layout(mdf_file *file, uint64_t first_group, GArray *groups);

/* The bits of a field, and the number that they stand for. Both are 0 for one that is not there. */
uint64_t mdf_raw(const mdf_field *field, const uint8_t *record);
double mdf_value(const mdf_field *field, const uint8_t *record);

#endif
