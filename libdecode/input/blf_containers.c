#include "input/blf_containers.h"

#include "input/bytes.h"
#include "input/reader.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
    MAX_PADDING = 8, /* writers pad an object by up to 3 bytes; the rest is leeway */
    TYPE_CONTAINER = 10,
    CONTAINER_HEADER_SIZE = 32,
    METHOD_OFFSET = 16,
    CONTENT_SIZE_OFFSET = 24,
    METHOD_STORED = 0,
    METHOD_ZLIB = 2
};

typedef struct {
    source base;
    z_stream stream;
    uint64_t file_size;
    uint32_t input_left; /* of the current object */
    uint32_t content_size;
    bool inflating;
} blf_source;

blf_search blf_find_object(source *bytes, blf_object *out)
{
    for (int padding = 0; !source_starts_with(bytes, "LOBJ", 4); padding++) {
        if (bytes->left == 0) {
            return BLF_END;
        }
        if (!source_need(bytes, 4) && bytes->at[0] == 'L') {
            return BLF_CUT;
        }
        if (padding == MAX_PADDING) {
            return BLF_LOST;
        }
        source_take(bytes, 1);
    }
    if (!source_need(bytes, BLF_BASE_HEADER_SIZE)) {
        return BLF_CUT;
    }
    *out = (blf_object){.header_size = load16(bytes->at + 4, false),
                        .size = load32(bytes->at + 8, false),
                        .type = load32(bytes->at + 12, false)};
    return out->size >= MAX(out->header_size, BLF_BASE_HEADER_SIZE) ? BLF_FOUND : BLF_LOST;
}

static void give_up(blf_source *blf, source_state state, const char *cause)
{
    blf->base.state = state;
    blf->base.cause = cause;
}

static void open_container(blf_source *blf, uint32_t size)
{
    source *below = blf->base.below;
    if (!source_need(below, CONTAINER_HEADER_SIZE)) {
        source_end_with_below(&blf->base, true);
        return;
    }
    const uint8_t *header = source_take(below, CONTAINER_HEADER_SIZE);
    uint16_t method = load16(header + METHOD_OFFSET, false);
    blf->content_size = load32(header + CONTENT_SIZE_OFFSET, false);
    blf->input_left = size - CONTAINER_HEADER_SIZE;
    blf->inflating = method == METHOD_ZLIB;
    if (size < CONTAINER_HEADER_SIZE || (method != METHOD_STORED && method != METHOD_ZLIB)) {
        give_up(blf, SOURCE_CORRUPT, "a container is of an unknown kind");
    } else if (blf->inflating && blf->content_size > INPUT_MAX_BLOCK_SIZE) {
        give_up(blf, SOURCE_FAILED, "a container unpacks to more than the limit of 8 MiB");
    }
    inflateReset(&blf->stream);
}

static void open_object(blf_source *blf)
{
    source *below = blf->base.below;
    blf_object object;
    blf_search search = blf_find_object(below, &object);
    if (search == BLF_LOST) {
        give_up(blf, SOURCE_CORRUPT, "no object starts where the last one ends");
    } else if (search != BLF_FOUND) {
        source_end_with_below(&blf->base,
                              search == BLF_CUT || below->produced + MAX_PADDING < blf->file_size);
    } else if (object.type == TYPE_CONTAINER) {
        open_container(blf, object.size);
    } else {
        blf->input_left = object.size;
    }
}

static size_t inflate_some(blf_source *blf, uint8_t *out, size_t room)
{
    source *below = blf->base.below;
    uInt offered = (uInt)MIN(below->left, blf->input_left);
    blf->stream.next_in = below->at;
    blf->stream.avail_in = offered;
    blf->stream.next_out = out;
    blf->stream.avail_out = (uInt)room;
    int status = inflate(&blf->stream, Z_SYNC_FLUSH);
    source_take(below, offered - blf->stream.avail_in);
    blf->input_left -= offered - blf->stream.avail_in;

    if (blf->stream.total_out > blf->content_size) {
        give_up(blf, SOURCE_CORRUPT, "a container unpacks to more than it says");
    } else if (status == Z_STREAM_END) {
        /* What is left is padding, or the length is wrong; the next object is looked for here. */
        blf->input_left = 0;
        blf->inflating = false;
    } else if (status == Z_BUF_ERROR && blf->input_left > 0) {
        if (!source_more(below)) {
            source_end_with_below(&blf->base, true);
        }
    } else if (status != Z_OK) {
        give_up(blf, SOURCE_CORRUPT, "a container cannot be unpacked");
    }
    return room - blf->stream.avail_out;
}

static size_t unpack(source *self, uint8_t *out, size_t room)
{
    blf_source *blf = (blf_source *)self;
    size_t size = 0;
    while (size == 0 && self->state == SOURCE_OPEN) {
        if (blf->inflating) {
            size = inflate_some(blf, out, room);
        } else if (blf->input_left == 0) {
            open_object(blf);
        } else if (source_need(self->below, 1)) {
            size = source_read(self->below, out, MIN(room, blf->input_left));
            blf->input_left -= (uint32_t)size;
        } else {
            source_end_with_below(self, true);
        }
    }
    return size;
}

bool blf_skip_damage(source *layer)
{
    blf_source *blf = (blf_source *)layer;
    source *below = layer->below;
    while (layer->state == SOURCE_CORRUPT && source_need(below, BLF_BASE_HEADER_SIZE)) {
        if (memcmp(below->at, "LOBJ", 4) == 0 && load32(below->at + 12, false) == TYPE_CONTAINER &&
            load32(below->at + 8, false) >=
                MAX(load16(below->at + 4, false), CONTAINER_HEADER_SIZE)) {
            layer->state = SOURCE_OPEN;
            blf->inflating = false;
            blf->input_left = 0;
            return true;
        }
        source_take(below, 1);
    }
    return false;
}

static void release(source *self)
{
    inflateEnd(&((blf_source *)self)->stream);
}

source *source_from_blf(source *below, uint64_t file_size)
{
    blf_source *blf = g_new0(blf_source, 1);
    blf->base = (source){.produce = unpack, .release = release, .below = below};
    blf->file_size = file_size;
    int status = inflateInit(&blf->stream);
    if (status != Z_OK) {
        give_up(blf, SOURCE_FAILED, zError(status));
    }
    return &blf->base;
}
