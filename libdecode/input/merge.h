/* Several files as one capture. */
#ifndef DEC_INPUT_MERGE_H
#define DEC_INPUT_MERGE_H

#include "input/ordered_file.h"

typedef struct file_merge file_merge;

/* NULL when none of `paths` can be read, or when they cannot be merged. */
file_merge *merge_open(const char *const *paths, GError **error);
void merge_free(file_merge *merge);

void merge_on_damage(file_merge *merge, dec_damage_fn *callback, void *user);
const dec_frame *merge_next(file_merge *merge);
void merge_comments(const file_merge *merge, GPtrArray *out);

/* The files that have frames, in the order of their starts and numbers. NULL past the last. */
const char *merge_file_name(const file_merge *merge, size_t index);
/* The first file that could not be read to its end. The others are still read. */
const GError *merge_error(const file_merge *merge);
const char *merge_format(const file_merge *merge);
bool merge_format_is_guessed(const file_merge *merge);
double merge_progress(const file_merge *merge);
/* Whether all of the files can be opened again. */
bool merge_is_repeatable(const file_merge *merge);

#endif
