#include "input/mdf/blocks.h"

#include "input/bytes.h"
#include "input/reader.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
    HEADER_SIZE = 24, /* type:4 reserved:4 size:8 link count:8 */
    LINK_SIZE = 8,
    /* original type:2 method:1 reserved:1 columns:4 unpacked size:8 packed size:8 */
    ZIP_FIELDS_SIZE = 24,
    ZIP_TRANSPOSED = 1,
    /* Of a file from a pipe, and of all unpacked blocks at one time. */
    MAX_HELD_SIZE = 64 * 1024 * 1024
};

bool mdf_file_init(mdf_file *file, source *bytes)
{
    *file = (mdf_file){.bytes = bytes, .in_memory = bytes->seek == NULL, .size = bytes->total};
    if (!file->in_memory) {
        bytes->left = 0;
        return true;
    }
    bool fits = bytes->state != SOURCE_OPEN || !source_need(bytes, MAX_HELD_SIZE + 1);
    file->size = bytes->left;
    return fits;
}

bool mdf_read(mdf_file *file, uint64_t address, void *out, size_t size)
{
    source *bytes = file->bytes;
    if (address > file->size || size > file->size - address) {
        return false;
    }
    if (file->in_memory) {
        memcpy(out, bytes->at + address, size);
        return true;
    }
    if (bytes->state == SOURCE_FAILED || !bytes->seek(bytes, address)) {
        return false;
    }
    bytes->state = SOURCE_OPEN;
    bytes->produced = address;
    for (size_t got = 1; size > 0 && got > 0; size -= got) {
        got = source_read(bytes, out, size);
        out = (uint8_t *)out + got;
    }
    return size == 0;
}

bool mdf_read_block(mdf_file *file, uint64_t address, const char *type, mdf_block *out)
{
    uint8_t header[HEADER_SIZE];
    if (address == 0 || !mdf_read(file, address, header, sizeof header) ||
        memcmp(header, type != NULL ? type : "##", type != NULL ? 4 : 2) != 0) {
        return false;
    }
    *out = (mdf_block){.address = address,
                       .size = load64(header + 8, false),
                       .link_count = load64(header + 16, false)};
    memcpy(out->type, header, 4);
    if (out->size < HEADER_SIZE || out->size > INT64_MAX ||
        out->link_count > (out->size - HEADER_SIZE) / LINK_SIZE) {
        return false;
    }
    uint8_t links[MDF_LINKS_KEPT * LINK_SIZE] = {0};
    if (!mdf_read(file, address + HEADER_SIZE, links,
                  (size_t)MIN(out->link_count, MDF_LINKS_KEPT) * LINK_SIZE)) {
        return false;
    }
    for (size_t i = 0; i < MDF_LINKS_KEPT; i++) {
        out->links[i] = load64(links + i * LINK_SIZE, false);
    }
    out->data_address = address + HEADER_SIZE + out->link_count * LINK_SIZE;
    uint64_t end = MIN(address + out->size, file->size);
    return out->data_address <= end &&
           mdf_read(file, out->data_address, out->data,
                    (size_t)MIN(end - out->data_address, MDF_DATA_KEPT));
}

typedef struct {
    source base;
    mdf_file *file;
    uint64_t pending; /* a block to go to next */
    mdf_block list;   /* the list that is being followed; its first link is to the next list */
    uint64_t next_link;
    uint64_t visited_size; /* more than the file has means that links run in a circle */
    /* What is left of the current block, in the file or in `unpacked`. */
    uint64_t at;
    uint64_t end;
    uint8_t *unpacked;
    size_t unpacked_size;
} data_source;

static void give_up(data_source *data, source_state state, const char *cause)
{
    data->base.state = state;
    data->base.cause = cause;
}

static void drop_unpacked(source *self)
{
    data_source *data = (data_source *)self;
    g_clear_pointer(&data->unpacked, g_free);
    data->file->unpacked_size -= data->unpacked_size;
    data->unpacked_size = 0;
}

/* Writers sort the bytes by their place in the record, which packs better. */
static uint8_t *untranspose(uint8_t *bytes, size_t size, size_t columns)
{
    uint8_t *records = g_memdup2(bytes, size);
    size_t rows = columns > 0 ? size / columns : 0;
    for (size_t i = 0; i < rows * columns; i++) {
        records[i % rows * columns + i / rows] = bytes[i];
    }
    g_free(bytes);
    return records;
}

static void open_zipped(data_source *data, const mdf_block *block)
{
    uint64_t size = load64(block->data + 8, false);
    uint64_t packed_size = load64(block->data + 16, false);
    if (MAX(size, packed_size) > INPUT_MAX_BLOCK_SIZE ||
        data->file->unpacked_size + size > MAX_HELD_SIZE) {
        give_up(data, SOURCE_CORRUPT, "a block unpacks to more than the limit");
        return;
    }
    g_autofree uint8_t *packed = g_malloc((size_t)packed_size + 1);
    if (!mdf_read(data->file, block->data_address + ZIP_FIELDS_SIZE, packed, (size_t)packed_size)) {
        give_up(data, SOURCE_CUT, NULL);
        return;
    }
    data->unpacked = g_malloc((size_t)size + 1);
    data->unpacked_size = (size_t)size;
    data->file->unpacked_size += data->unpacked_size;
    uLongf got = (uLongf)size;
    if (uncompress(data->unpacked, &got, packed, (uLong)packed_size) != Z_OK) {
        give_up(data, SOURCE_CORRUPT, "a block cannot be unpacked");
        return;
    }
    if (block->data[2] == ZIP_TRANSPOSED && got > 0) {
        data->unpacked = untranspose(data->unpacked, got, load32(block->data + 4, false));
    }
    data->at = 0;
    data->end = got;
}

static void open_plain(data_source *data, const mdf_block *block)
{
    data->at = block->data_address;
    data->end = block->address + block->size;
    uint64_t following = (data->end + LINK_SIZE - 1) / LINK_SIZE * LINK_SIZE;
    mdf_block next;
    if (data->file->open_ended && !mdf_read_block(data->file, following, NULL, &next)) {
        data->end = data->file->size;
    }
}

/* 0 after the last. */
static uint64_t next_address(data_source *data)
{
    uint64_t address = data->pending;
    data->pending = 0;
    while (address == 0 && data->next_link < data->list.link_count) {
        uint8_t link[LINK_SIZE] = {0};
        mdf_read(data->file, data->list.address + HEADER_SIZE + data->next_link++ * LINK_SIZE, link,
                 sizeof link);
        address = load64(link, false);
    }
    if (address == 0) {
        address = data->list.links[0];
        data->list.links[0] = 0;
    }
    return address;
}

static void open_next(data_source *data)
{
    drop_unpacked(&data->base);
    uint64_t address = next_address(data);
    mdf_block block;
    if (address == 0) {
        data->base.state = SOURCE_ENDED;
    } else if (data->visited_size > data->file->size) {
        give_up(data, SOURCE_CORRUPT, "its blocks link in a circle");
    } else if (!mdf_read_block(data->file, address, NULL, &block)) {
        give_up(data, SOURCE_CORRUPT, "a link leads to no block");
    } else {
        data->visited_size += MIN(block.size, data->file->size - address);
        if (strcmp(block.type, "##HL") == 0) {
            data->pending = block.links[0];
        } else if (strcmp(block.type, "##DL") == 0) {
            data->list = block;
            data->next_link = 1;
        } else if (strcmp(block.type, "##DZ") == 0) {
            open_zipped(data, &block);
        } else if (strcmp(block.type, "##DT") == 0 || strcmp(block.type, "##SD") == 0) {
            open_plain(data, &block);
        } else {
            give_up(data, SOURCE_CORRUPT, "the data is in a kind of block that is not read");
        }
    }
}

static size_t produce(source *self, uint8_t *out, size_t room)
{
    data_source *data = (data_source *)self;
    while (data->at >= data->end && self->state == SOURCE_OPEN) {
        open_next(data);
    }
    if (self->state != SOURCE_OPEN) {
        return 0;
    }
    uint64_t end = data->unpacked != NULL ? data->end : MIN(data->end, data->file->size);
    size_t size = (size_t)MIN(room, end - data->at);
    if (data->unpacked != NULL) {
        memcpy(out, data->unpacked + data->at, size);
    } else if (size == 0 || !mdf_read(data->file, data->at, out, size)) {
        self->state = SOURCE_CUT;
        return 0;
    }
    data->at += size;
    return size;
}

source *mdf_data_source(mdf_file *file, uint64_t address)
{
    data_source *data = g_new(data_source, 1);
    *data = (data_source){
        .base = {.produce = produce, .release = drop_unpacked}, .file = file, .pending = address};
    return &data->base;
}
