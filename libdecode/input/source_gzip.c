/* The gzip layer (RFC 1952). Members that follow each other are one stream. */
#include "input/source.h"

#define ZLIB_CONST
#include <zlib.h>

enum { GZIP_WINDOW_BITS = MAX_WBITS + 16 };

typedef struct {
    source base;
    z_stream stream;
    bool between_members;
} gzip_source;

/* As gzip does, takes whatever else follows a member for padding. */
static void start_next_member(gzip_source *gzip)
{
    if (source_starts_with(gzip->base.below, "\x1F", 1)) {
        gzip->between_members = false;
        inflateReset(&gzip->stream);
    } else if (gzip->base.below->left > 0) {
        gzip->base.state = SOURCE_ENDED;
    } else {
        source_end_with_below(&gzip->base, false);
    }
}

static void inflate_some(gzip_source *gzip)
{
    source *below = gzip->base.below;
    gzip->stream.next_in = below->at;
    gzip->stream.avail_in = (uInt)MIN(below->left, G_MAXUINT);
    uInt offered = gzip->stream.avail_in;
    int status = inflate(&gzip->stream, Z_SYNC_FLUSH);
    source_take(below, offered - gzip->stream.avail_in);

    if (status == Z_STREAM_END) {
        gzip->between_members = true;
    } else if (status == Z_BUF_ERROR) {
        if (!source_more(below)) {
            source_end_with_below(&gzip->base, true);
        }
    } else if (status != Z_OK) {
        gzip->base.state = SOURCE_CORRUPT;
        gzip->base.cause = "the gzip data is corrupt";
    }
}

static size_t gunzip(source *self, uint8_t *out, size_t room)
{
    gzip_source *gzip = (gzip_source *)self;
    gzip->stream.next_out = out;
    gzip->stream.avail_out = (uInt)room;
    while (gzip->stream.avail_out == room && self->state == SOURCE_OPEN) {
        if (gzip->between_members) {
            start_next_member(gzip);
        } else {
            inflate_some(gzip);
        }
    }
    return room - gzip->stream.avail_out;
}

static void release(source *self)
{
    inflateEnd(&((gzip_source *)self)->stream);
}

source *source_gunzip(source *below)
{
    gzip_source *gzip = g_new0(gzip_source, 1);
    gzip->base = (source){.produce = gunzip, .release = release, .below = below};
    int status = inflateInit2(&gzip->stream, GZIP_WINDOW_BITS);
    if (status != Z_OK) {
        gzip->base.state = SOURCE_FAILED;
        gzip->base.cause = zError(status);
    }
    return &gzip->base;
}
