#include "input/copier.h"

#include "input/pcapng_writer.h"

enum { LINK_USER0 = 147 };

void copier_declare(frame_copier *copier, const dec_frame *frame)
{
    pcapng_writer_declare(copier->writer, frame);
}

void copier_add(frame_copier *copier, const dec_frame *frame, uint64_t number, GPtrArray *comments)
{
    /* An empty frame stands for each numbered block that is no packet, so that all numbers stay. */
    dec_frame filler = {.time_ns = frame->time_ns,
                        .link_type = LINK_USER0,
                        .flags = frame->flags & DEC_FRAME_NO_TIME};
    while (++copier->frames < number) {
        dec_pcapng_writer_add(copier->writer, &filler, NULL);
    }
    if (copier->edit != NULL) {
        copier->edit(number, comments, copier->user);
    }
    g_ptr_array_add(comments, NULL);
    dec_pcapng_writer_add(copier->writer, frame, (const char *const *)comments->pdata);
}

/* pcapng cannot say that an unknown number of frames is missing, so that counts as one. */
void copier_damage(frame_copier *copier, dec_damage damage, uint64_t count)
{
    if (damage == DEC_DAMAGE_DROPPED || damage == DEC_DAMAGE_SKIPPED) {
        dec_pcapng_writer_dropped(copier->writer, MAX(count, 1));
    } else if (damage == DEC_DAMAGE_DROPPED_SOMEWHERE) {
        pcapng_writer_dropped_somewhere(copier->writer, count);
    }
}
