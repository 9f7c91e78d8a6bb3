/* Splits a source into lines at LF, CRLF or CR, and takes out what terminals and web pages add. */
#ifndef DEC_INPUT_LOG_LINES_H
#define DEC_INPUT_LOG_LINES_H

#include "input/log/text.h"
#include "input/source.h"

/* No log has such lines. The limit keeps a file without line breaks from taking the memory. */
enum { LOG_MAX_LINE_SIZE = 1024 * 1024 };

typedef struct {
    source *bytes;
    uint64_t number; /* of the last line, from 1 */
    bool unfinished; /* it ended with the input, and not with a line break */
    bool too_long;
    bool after_cr;
    char *cleaned;
    size_t cleaned_capacity;
} line_reader;

/* Puts a UTF-16 layer over `bytes` if they need one. */
source *lines_decode(source *bytes);
/* The next line, trimmed, which holds until the source is used again. False at the end, and at a
 * line that is too long. */
bool lines_next(line_reader *lines, text *line);
void lines_clear(line_reader *lines);

#endif
