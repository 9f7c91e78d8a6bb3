/* --merge, and the hint that it may be wanted. */
#ifndef CLI_MERGING_H
#define CLI_MERGING_H

#include <decode/decode.h>

/* The files that `arguments` stand for, each once. A folder stands for its files, without those
 * that are named like notes, descriptions and reports. Free with g_strfreev(). */
char **merging_files(char *const *arguments);

/* What tells whether a capture is part of a set. */
typedef struct {
    const char *path;
    bool timed;
    bool one_direction;
    int64_t start_ns;
    int64_t duration_ns;
} capture_outline;

capture_outline merging_outline(const char *path, const dec_engine *engine);
/* Adds a line to `out` if two captures, which were named one after the other, look like parts of
 * one recording. */
bool merging_hint(GString *out, const capture_outline *first, const capture_outline *second);

#endif
