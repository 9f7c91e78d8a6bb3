/* One message as one line. */
#ifndef CLI_LISTING_LINES_H
#define CLI_LISTING_LINES_H

#include <decode/decode.h>
#include <stdio.h>

typedef struct {
    const dec_message *message;
    const char *device_id; /* NULL without a device */
    bool timed;
    const uint8_t *before; /* when set, process data lists only the entries that differ from it */
    GString *scratch;
} message_line;

void line_write_text(FILE *out, const message_line *line);
void line_write_json(FILE *out, const message_line *line);

#endif
