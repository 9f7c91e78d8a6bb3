/* The outline of an ESI or EDS: the few lines that say which products it describes, found without
 * parsing the file. A vendor's library has hundreds of megabytes, of which a capture needs little.
 */
#ifndef DEC_SETUP_FILES_OUTLINE_H
#define DEC_SETUP_FILES_OUTLINE_H

#include <decode/base.h>

/* Bytes `start` up to `end` of a file. */
typedef struct {
    uint64_t start;
    uint64_t end;
} dec_extent;

typedef struct {
    GBytes *text;    /* a small file of the same format, with the same products and nothing else */
    GArray *devices; /* of an ESI, the dec_extent of each Device element; otherwise NULL */
    uint64_t size;
} dec_outline;

/* False for a file that is unusual in any way, such as UTF-16, and has to be parsed whole. */
bool dec_outline_esi(const char *path, dec_outline *out);
bool dec_outline_eds(const char *path, dec_outline *out);
void dec_outline_clear(dec_outline *outline);

/* The ESI without its other Device elements. With `keep_lines`, the rest keeps its line numbers,
 * which takes a reading of the whole file. */
GBytes *dec_outline_read_device(const char *path, const dec_outline *outline, size_t device,
                                bool keep_lines, GError **error);

#endif
