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
G_DEFINE_AUTOPTR_CLEANUP_FUNC(output, output_discard)

/* Whether `path` is the same file as one of `inputs`, which end with NULL. */
bool output_is_an_input(const char *path, char *const *inputs);
/* output_open() for a command: NULL after a complaint. It refuses to replace one of `inputs`. */
output *output_start(const char *path, char *const *inputs);
/* output_commit() for a command: `status`, or EXIT_TROUBLE after a complaint. */
int output_finish(output *out, int status);
/* The same for what was printed straight to standard output, with EXIT_CLEAN. */
int finish_printing(void);

/* Prints "drivetrace: ..." on standard error, without control characters; returns EXIT_TROUBLE. */
int complain(const char *format, ...) G_GNUC_PRINTF(1, 2);

#endif
