/* Writes frames as pcapng, with nanosecond timestamps. */
#ifndef DEC_INPUT_PCAPNG_WRITER_H
#define DEC_INPUT_PCAPNG_WRITER_H

#include <decode/frame.h>
#include <stdio.h>

typedef struct pcapng_writer pcapng_writer;

/* `out` stays the caller's, who checks it for a failed write. `comment` may be NULL. */
pcapng_writer *pcapng_writer_new(FILE *out, const char *comment);
/* Declares the frame's interface when it is new. `comments` ends with NULL, and may be NULL. */
void pcapng_writer_add(pcapng_writer *writer, const dec_frame *frame, const char *const *comments);
/* Records that `count` frames were lost before the next one added. */
void pcapng_writer_dropped(pcapng_writer *writer, uint64_t count);
/* May still write, so call it before `out` is closed. */
void pcapng_writer_free(pcapng_writer *writer);

#endif
