/* The SDO writes that set each device up, in their order and in bounded memory. A write that only
 * repeats an earlier one, as after a restart, is left out. So are control words and set-points. */
#ifndef CLI_DIFF_WRITES_H
#define CLI_DIFF_WRITES_H

#include <decode/decode.h>

enum { MOST_WRITES = 100000, MOST_VALUES_OF_AN_OBJECT = 8, KEPT_VALUE_SIZE = 64 };

typedef struct {
    const dec_device *device;
    uint16_t index;
    uint8_t subindex;
    bool complete_access;
    uint32_t abort_code; /* 0 when it was accepted */
    uint32_t checksum;   /* of the whole value */
    size_t size;
    uint8_t data[KEPT_VALUE_SIZE]; /* its start */
} sdo_write;

typedef struct write_log write_log;

/* Listens to `engine`. */
write_log *write_log_new(dec_engine *engine);
void write_log_free(write_log *log);
/* Of sdo_write pointers. */
const GPtrArray *write_log_of(const write_log *log, const dec_device *device);
/* Whether writes past MOST_WRITES were left out. */
bool write_log_is_cut(const write_log *log);

#endif
