/* One file of the flight recorder. */
#ifndef CLI_LIVE_RECORDING_H
#define CLI_LIVE_RECORDING_H

#include "live/history.h"

#include <stdio.h>

typedef struct {
    snapshot frames;
    char *comment;   /* what it was made for */
    uint64_t marked; /* the frame that gets the comment */
    int64_t end_ns;  /* how far the bus was watched, on the frames' clock */
} recording;

/* An upper bound of the file's size. */
uint64_t recording_most_bytes(const recording *self);
/* Writes pcapng. The stretches left out are marked as dropped frames, so that they are not taken
 * for silences. A silence at the end is closed by one empty frame. */
void recording_write(FILE *out, void *self);
void recording_clear(recording *self);

#endif
