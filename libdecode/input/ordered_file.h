/* One file's frames in the order of time, each with the damage before it and its comments. A file
 * with one interface goes straight through. */
#ifndef DEC_INPUT_ORDERED_FILE_H
#define DEC_INPUT_ORDERED_FILE_H

#include "input/copier.h"
#include "input/reader.h"

typedef struct frame_extras frame_extras;

typedef struct {
    input_file *file;
    dec_sorter *sorter;       /* NULL while frames go straight through */
    bool reads_ahead;         /* by the whole window, whatever the interfaces are */
    frame_copier *copier;     /* may be NULL; gets the frames in the order of the file */
    uint32_t declared;        /* interfaces that the copier has been told of */
    dec_damage_fn *on_damage; /* may be NULL */
    void *damage_user;
    frame_extras *coming;  /* of the frame that is read next */
    frame_extras *current; /* of the frame that was returned last, or of the end */
    size_t extras_size;    /* of the frames in the sorter */
} ordered_file;

/* Takes over `file`. `self` must stay where it is. With `reads_ahead`, damage is told only by
 * ordered_tell_damage(), so that the caller can look at a frame before it is due. */
void ordered_init(ordered_file *self, input_file *file, bool reads_ahead);
void ordered_clear(ordered_file *self);

/* `frame` has just been read; with NULL, the file has ended or nothing has been read. */
const dec_frame *ordered_next_slowly(ordered_file *self, const dec_frame *frame);

static inline const dec_frame *ordered_next(ordered_file *self)
{
    if (G_UNLIKELY(self->sorter != NULL)) {
        return ordered_next_slowly(self, NULL);
    }
    const dec_frame *frame = input_next(self->file);
    bool plain = self->file->interface_count <= 1 && self->copier == NULL;
    return G_LIKELY(plain) ? frame : ordered_next_slowly(self, frame);
}

void ordered_tell_damage(ordered_file *self);
void ordered_comments(const ordered_file *self, GPtrArray *out);

#endif
