/* Where a command writes: standard output, or a file that is replaced only by a whole result. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct output output;

/* NULL or "-" is standard output. */
output *output_open(const char *path, GError **error);
FILE *output_stream(output *out);
/* True on a terminal, unless NO_COLOR is set or TERM is "dumb". */
bool output_has_colour(const output *out);
/* Checks that every write succeeded, puts the file in place, and frees `out`. */
bool output_commit(output *out, GError **error);
/* Frees `out`, and leaves an earlier file as it was. */
void output_discard(output *out);

#endif
