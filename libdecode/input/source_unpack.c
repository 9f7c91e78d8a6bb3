/* The zstd and lz4 layers. Compressed frames that follow each other are one stream. */
#include "input/source.h"

#include <lz4frame.h>
#include <zstd.h>

/* 128 MiB, which is also the most that the zstd program takes unless it is told otherwise. */
enum { MAX_ZSTD_WINDOW_LOG = 27 };

typedef struct {
    size_t taken;
    size_t made;
    bool whole;        /* a frame has ended, and all of it is out */
    const char *cause; /* of a failure */
} unpacked;

typedef struct {
    source base;
    void *context;
    unpacked (*step)(void *context, const source *in, uint8_t *out, size_t room);
    bool whole;
} unpacker;

static size_t unpack(source *self, uint8_t *out, size_t room)
{
    unpacker *layer = (unpacker *)self;
    while (self->state == SOURCE_OPEN) {
        unpacked step = layer->step(layer->context, self->below, out, room);
        if (step.cause != NULL) {
            self->state = SOURCE_CORRUPT;
            self->cause = step.cause;
            return step.made;
        }
        source_take(self->below, step.taken);
        if (step.taken > 0 || step.made > 0) {
            layer->whole = step.whole;
        } else if (!source_more(self->below)) {
            source_end_with_below(self, !layer->whole);
        }
        if (step.made > 0) {
            return step.made;
        }
    }
    return 0;
}

static source *new_layer(unpacker layer)
{
    layer.base.produce = unpack;
    if (layer.context == NULL) {
        layer.base.state = SOURCE_FAILED;
        layer.base.cause = "there is not enough memory to unpack it";
    }
    return g_memdup2(&layer, sizeof layer);
}

static unpacked step_zstd(void *context, const source *in, uint8_t *out, size_t room)
{
    ZSTD_inBuffer from = {in->at, in->left, 0};
    ZSTD_outBuffer to = {out, room, 0};
    size_t hint = ZSTD_decompressStream(context, &to, &from);
    return (unpacked){from.pos, to.pos, hint == 0,
                      ZSTD_isError(hint) ? "the zstd data is corrupt, or needs over 128 MiB"
                                         : NULL};
}

static void release_zstd(source *self)
{
    ZSTD_freeDCtx(((unpacker *)self)->context);
}

source *source_from_zstd(source *below)
{
    ZSTD_DCtx *context = ZSTD_createDCtx();
    if (context != NULL) {
        ZSTD_DCtx_setParameter(context, ZSTD_d_windowLogMax, MAX_ZSTD_WINDOW_LOG);
    }
    return new_layer(
        (unpacker){{.release = release_zstd, .below = below}, context, step_zstd, false});
}

static unpacked step_lz4(void *context, const source *in, uint8_t *out, size_t room)
{
    size_t taken = in->left;
    size_t hint = LZ4F_decompress(context, out, &room, in->at, &taken, NULL);
    return (unpacked){taken, room, hint == 0,
                      LZ4F_isError(hint) ? "the lz4 data is corrupt" : NULL};
}

static void release_lz4(source *self)
{
    LZ4F_freeDecompressionContext(((unpacker *)self)->context);
}

source *source_from_lz4(source *below)
{
    LZ4F_dctx *context = NULL;
    LZ4F_createDecompressionContext(&context, LZ4F_VERSION);
    return new_layer(
        (unpacker){{.release = release_lz4, .below = below}, context, step_lz4, false});
}
