/* Events and findings as packet comments. */
#ifndef CLI_ANNOTATIONS_H
#define CLI_ANNOTATIONS_H

#include <decode/decode.h>

/* Starts each comment, so that a filter finds them and a second run replaces them. */
#define ANNOTATION_PREFIX "drivetrace: "

typedef struct annotations annotations;

/* `engine` is finished, kept everything, and outlives the result. */
annotations *annotations_new(const dec_engine *engine);
void annotations_free(annotations *notes);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(annotations, annotations_free)

/* Adds the comments that are due by `frame` to `out`, as strings to free with g_free(). */
void annotations_take(annotations *notes, uint64_t frame, GPtrArray *out);
/* A comment for the whole file: the tally, and the frames at which incidents begin. */
char *annotations_summary(const dec_engine *engine);

#endif
