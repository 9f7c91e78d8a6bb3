/* One file's frames in the order of time, each with the damage before it and its comments. A file
 * with one interface goes straight through. */
#ifndef DEC_INPUT_ORDERED_FILE_H
#define DEC_INPUT_ORDERED_FILE_H

#include "input/copier.h"
#include "input/reader.h"

typedef struct frame_extras frame_extras;

typedef struct {
    input_file *direct; /* `file` for as long as its frames need nothing done to them; else NULL */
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

void ordered_copy_to(ordered_file *self, frame_copier *copier);

const dec_frame *ordered_next(ordered_file *self);
const dec_frame *ordered_leave_direct(ordered_file *self, bool got);

/* ordered_next() while `direct` is set. Most frames of most captures take only this. */
static inline const dec_frame *ordered_next_direct(ordered_file *self)
{
    input_file *file = self->direct;
    bool got = file->reader->next(file, file->state);
    if (G_UNLIKELY(!got || file->interface_count > 1 ||
                   file->frame.link_type == DEC_LINK_EXPORTED_PDU)) {
        return ordered_leave_direct(self, got);
    }
    file->frame.number++;
    return &file->frame;
}

void ordered_tell_damage(ordered_file *self);
void ordered_comments(const ordered_file *self, GPtrArray *out);

#endif
