/* Buffered bytes from a file, a pipe or memory, and the layers that decode them. No source waits
 * for more input than it was asked for, so all of them work on a stream. */
#ifndef DEC_INPUT_SOURCE_H
#define DEC_INPUT_SOURCE_H

#include <decode/capture.h>

typedef enum {
    SOURCE_OPEN,
    SOURCE_ENDED,
    SOURCE_STOPPED, /* by the idle callback */
    SOURCE_CUT,     /* compressed data ends early */
    SOURCE_CORRUPT, /* compressed data is damaged */
    SOURCE_FAILED
} source_state;

typedef struct source source;
struct source {
    const uint8_t *at; /* the bytes that are ready; they move when more are asked for */
    size_t left;
    source_state state;
    const char *cause; /* of SOURCE_CORRUPT and SOURCE_FAILED */

    /* Gives at least one byte, or sets `state`. */
    size_t (*produce)(source *self, uint8_t *out, size_t room);
    void (*release)(source *self);
    /* Goes to a place from the start. NULL where that cannot be done. */
    bool (*seek)(source *self, uint64_t offset);
    source *below;
    uint8_t *buffer;
    size_t capacity;
    uint64_t produced;
    uint64_t total; /* 0 when not known */
};

/* "-" is standard input. `idle` may be NULL. NULL when the file cannot be opened. */
source *source_from_path(const char *path, int interval_ms, dec_idle_fn *idle, void *user,
                         GError **error);
/* How messages name it. */
const char *source_path_name(const char *path);
/* Whether opening it again gives the same bytes. */
bool source_path_is_repeatable(const char *path);
/* Takes over `fd`. `idle` may be NULL. */
source *source_from_fd(int fd, int interval_ms, dec_idle_fn *idle, void *user);
source *source_from_memory(const uint8_t *data, size_t size);
/* A layer takes over `below`. */
source *source_gunzip(source *below);
source *source_from_zstd(source *below);
source *source_from_lz4(source *below);
source *source_from_utf16(source *below, bool big_endian);
/* Passes the bytes on, and keeps the first ones for source_replay(). */
source *source_recording(source *below);
/* The first 8 MiB of a recording, after which it is SOURCE_STOPPED. NULL when the recording has
 * been read too far. */
source *source_replay(source *recorded);
void source_free(source *in);

/* Makes more bytes ready; false at the end. The buffer grows to fit, so callers set the limit. */
bool source_more(source *in);

static inline bool source_need(source *in, size_t size)
{
    while (G_UNLIKELY(in->left < size)) {
        if (!source_more(in)) {
            return false;
        }
    }
    return true;
}

/* `size` bytes must be ready. */
static inline const uint8_t *source_take(source *in, size_t size)
{
    const uint8_t *bytes = in->at;
    in->at += size;
    in->left -= size;
    return bytes;
}

bool source_starts_with(source *in, const char *magic, size_t size);
bool source_skip(source *in, uint64_t size);
/* Up to `room` bytes, past the buffer where it is empty; 0 at the end. */
size_t source_read(source *in, uint8_t *out, size_t room);
/* From 0 to 1; negative when the size is not known. */
double source_progress(const source *in);
/* Ends a layer for the reason that the source below ended; `early` when more had to follow. */
void source_end_with_below(source *layer, bool early);

#endif
