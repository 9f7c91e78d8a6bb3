/* The rows of a CSV file, and what its header row says about the columns. */
#ifndef DEC_INPUT_LOG_CSV_COLUMNS_H
#define DEC_INPUT_LOG_CSV_COLUMNS_H

#include "input/log/text.h"

enum { CSV_MAX_COLUMNS = 128 };

typedef enum {
    COLUMN_UNUSED,
    COLUMN_TIME,
    COLUMN_HOST_TIME,
    COLUMN_ID,
    COLUMN_CHANNEL,
    COLUMN_DIRECTION,
    COLUMN_LENGTH_CODE,
    COLUMN_LENGTH,
    COLUMN_DATA,
    COLUMN_EXTENDED,
    COLUMN_REMOTE,
    COLUMN_ERROR,
    COLUMN_FD,
    COLUMN_BRS,
    COLUMN_ESI,
    /* Only these two may repeat. */
    COLUMN_FLAGS,
    COLUMN_BYTE,
    COLUMN_ROLES
} column_role;

typedef enum { CSV_OTHER, CSV_SAVVYCAN, CSV_PYTHON_CAN, CSV_IXXAT, CSV_CANALYST } csv_dialect;

typedef struct {
    char delimiter;
    size_t count;
    size_t wanted; /* fields to split off a row; IXXAT does not escape the quotes of its ASCII
                      column */
    uint8_t roles[CSV_MAX_COLUMNS];
    uint8_t byte_places[CSV_MAX_COLUMNS]; /* of each COLUMN_BYTE, from 0 */
    bool has[COLUMN_ROLES];
    csv_dialect dialect;
    /* These three are 0 where the header does not say. */
    int64_t time_unit_ns;
    unsigned id_base;
    unsigned data_base;
    bool time_is_relative;
} csv_columns;

/* Splits off up to `most` fields, trimmed and without their quotes. 0 when a quote is left open. */
size_t csv_split(text row, char delimiter, size_t most, text fields[CSV_MAX_COLUMNS]);
/* False unless the row names an identifier and data. */
bool csv_read_header(text row, csv_columns *out);
/* pandas writes a whole number as 8.0 when its column has gaps. */
static inline text csv_without_point_zero(text field)
{
    bool found = text_size(field) > 2 && field.end[-2] == '.' && field.end[-1] == '0';
    return (text){field.at, found ? field.end - 2 : field.end};
}

#endif
