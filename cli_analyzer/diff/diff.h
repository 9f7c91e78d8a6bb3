/* How two start-ups differ. */
#ifndef CLI_DIFF_DIFF_H
#define CLI_DIFF_DIFF_H

#include "diff/writes.h"

#include <stdio.h>

enum { GOOD, BAD, SIDES };

typedef struct {
    const char *path;
    const dec_engine *engine; /* finished */
    const write_log *writes;
} diff_side;

/* One thing that is not the same in both captures. */
typedef struct {
    const char *topic; /* "identity", "mapping", "setting", "sdo", "sdo_order", "cycle", ... */
    char *item;
    char *values[SIDES]; /* NULL where the capture does not have it */
} difference;

/* The differences of one device, or of one network. */
typedef struct {
    const dec_network *network;
    const dec_device *devices[SIDES]; /* either may be NULL, and both are for a network */
    GArray *differences;
    bool set_up_differs; /* and not only what came of it */
} diff_section;

/* Of diff_section pointers, only those with differences. Those whose set-up differs come first, for
 * they are the likely cause of the others. */
GPtrArray *diff_compare(const diff_side *sides);

/* Adds a difference, unless the two are equal. */
void diff_add(diff_section *section, const char *topic, const char *item, const char *good,
              const char *bad);
/* The parts of diff_compare(), for a section that has both devices. */
void diff_set_up(diff_section *section);
void diff_writes(diff_section *section, const diff_side *sides);
void diff_outcome(diff_section *section);

void diff_write_text(FILE *out, const diff_side *sides, const GPtrArray *sections, bool colour);
void diff_write_json(FILE *out, const diff_side *sides, const GPtrArray *sections);

#endif
