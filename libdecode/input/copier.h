/* Writes what is read to a pcapng writer: see dec_capture_copy_to(). */
#ifndef DEC_INPUT_COPIER_H
#define DEC_INPUT_COPIER_H

#include <decode/capture.h>

typedef struct {
    dec_pcapng_writer *writer;
    dec_comments_fn *edit; /* may be NULL */
    void *user;
    uint64_t frames;
} frame_copier;

/* Declares the interface of `frame` before any frame is on it. A reader of the copy then knows that
 * it has to wait for that interface. */
void copier_declare(frame_copier *copier, const dec_frame *frame);
/* Writes `frame` so that it has `number` in the copy. Changes `comments`. */
void copier_add(frame_copier *copier, const dec_frame *frame, uint64_t number, GPtrArray *comments);
void copier_damage(frame_copier *copier, dec_damage damage, uint64_t count);

#endif
