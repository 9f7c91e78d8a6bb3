/* The CAN frames of one data group, in its order. */
#ifndef DEC_INPUT_MDF_FRAMES_H
#define DEC_INPUT_MDF_FRAMES_H

#include "input/can_record.h"
#include "input/mdf/layout.h"

typedef struct {
    bool timed;
    int64_t time_ns; /* since the start of the measurement */
    uint32_t channel;
    can_record can; /* without its channel */
} mdf_frame;

typedef struct mdf_frames mdf_frames;

/* Takes over the layout's `records`. Damage, a cut and a failure go to `in`. */
mdf_frames *mdf_frames_new(input_file *in, mdf_file *file, mdf_group_layout layout);
void mdf_frames_free(mdf_frames *group);
/* False at the end. */
bool mdf_frames_next(mdf_frames *group, mdf_frame *out);

#endif
