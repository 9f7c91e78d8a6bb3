/* MDF 4 files, written from seeded frames in each way of storing them, and read back. */
#include "random_frames.h"

#include <zlib.h>

/* time:8 id:4 length:1 flags:1, then the data or its offset */
enum { FIELDS_SIZE = 14, HEADER_LINK = 64 + 24, DATA_ID = 1, VALUE_ID = 2, REMOTE_ID = 3 };

typedef enum { AS_LOGGED, VALUES_FIRST, SORTED, SORTED_AND_ZIPPED, INLINE_DATA, STORAGES } storage;

static void put(GByteArray *out, uint64_t value, guint size)
{
    value = GUINT64_TO_LE(value);
    g_byte_array_append(out, (const uint8_t *)&value, size);
}

static uint64_t block(GByteArray *file, const char *type, const uint64_t *links, guint link_count,
                      const void *data, guint size)
{
    put(file, 0, -file->len % 8);
    uint64_t address = file->len;
    g_byte_array_append(file, (const uint8_t *)type, 4);
    put(file, 0, 4);
    put(file, 24 + 8 * link_count + size, 8);
    put(file, link_count, 8);
    for (guint i = 0; i < link_count; i++) {
        put(file, links[i], 8);
    }
    g_byte_array_append(file, data, size);
    return address;
}

static void set_link(GByteArray *file, uint64_t place, uint64_t target)
{
    target = GUINT64_TO_LE(target);
    memcpy(file->data + place, &target, sizeof target);
}

typedef struct {
    const char *name;
    uint8_t type, sync, data_type, bit, byte;
    uint16_t bits;
} channel;

static uint64_t channel_block(GByteArray *file, const char *prefix, channel it, uint64_t next,
                              uint64_t values)
{
    g_autofree char *name = g_strconcat(it.type == 2 ? "" : prefix, it.name, NULL);
    uint64_t links[8] = {next, 0, block(file, "##TX", NULL, 0, name, (guint)strlen(name) + 1)};
    if (it.type == 2) {
        const double linear[] = {0, 0, 0, 0, 1e-3};
        uint8_t fields[sizeof linear];
        memcpy(fields, linear, sizeof linear);
        fields[0] = 1;
        links[4] = block(file, "##CC", (uint64_t[4]){0}, 4, fields, sizeof fields);
    }
    links[5] = it.type == 1 ? values : 0;
    const uint8_t data[72] = {it.type,
                              it.sync,
                              it.data_type,
                              it.bit,
                              it.byte,
                              [8] = (uint8_t)it.bits,
                              (uint8_t)(it.bits >> 8)};
    return block(file, "##CN", links, 8, data, sizeof data);
}

static uint64_t record_block(GByteArray *file, uint8_t id, storage how, uint64_t next,
                             uint64_t values)
{
    bool is_inline = how == INLINE_DATA;
    const channel channels[] = {
        {"t", 2, 1, 0, 0, 0, 64},
        {"ID", 0, 0, 0, 3, 8, 29},
        {"IDE", 0, 0, 0, 0, 8, 1},
        {id == DATA_ID ? "DataLength" : "DLC", 0, 0, 0, 0, 12, 7},
        {"EDL", 0, 0, 0, 2, 13, 1},
        {"DataBytes", !is_inline, 0, 10, 0, FIELDS_SIZE, is_inline ? 512 : 64}};
    uint64_t first = 0;
    for (size_t i = 0; id != VALUE_ID && i < G_N_ELEMENTS(channels) - (id == REMOTE_ID); i++) {
        first = channel_block(file, id == DATA_ID ? "CAN_DataFrame." : "CAN_RemoteFrame.",
                              channels[i], first, values);
    }
    uint8_t data[32] = {id, [16] = id == VALUE_ID, [24] = FIELDS_SIZE};
    data[24] = (uint8_t)(data[24] + (id != DATA_ID ? 0 : is_inline ? CANFD_MAX_DLEN : 8));
    return block(file, "##CG", (uint64_t[6]){next, first}, 6, data, sizeof data);
}

static void put_fields(GByteArray *out, const test_frame *it)
{
    put(out, (uint64_t)it->time_ms, 8);
    put(out, it->id << 3 | it->extended, 4);
    put(out, it->size, 1);
    put(out, it->fd ? 4 : 0, 1);
}

static void put_value(GByteArray *out, const test_frame *it, guint id_size)
{
    put(out, VALUE_ID, id_size);
    put(out, it->size, 4);
    g_byte_array_append(out, it->data, it->size);
}

/* The three runs of bytes are one when the file is not sorted. */
static void put_records(const test_frame *frames, storage how, GByteArray *data, GByteArray *remote,
                        GByteArray *values)
{
    guint id_size = data == remote;
    uint64_t offset = 0;
    for (const test_frame *it = frames; it < frames + RANDOM_FRAMES; it++) {
        if (how == VALUES_FIRST && !it->remote) {
            put_value(values, it, id_size);
        }
        put(it->remote ? remote : data, it->remote ? REMOTE_ID : DATA_ID, id_size);
        put_fields(it->remote ? remote : data, it);
        if (it->remote) {
            continue;
        }
        if (how == INLINE_DATA) {
            g_byte_array_append(data, it->data, CANFD_MAX_DLEN);
            continue;
        }
        put(data, offset, 8);
        offset += 4 + it->size;
        if (how != VALUES_FIRST) {
            put_value(values, it, id_size);
        }
    }
}

static uint64_t zipped_block(GByteArray *file, const uint8_t *bytes, guint size, guint columns)
{
    g_autofree uint8_t *turned = g_memdup2(bytes, size);
    for (guint i = 0, rows = size / columns; i < rows * columns; i++) {
        turned[i % columns * rows + i / columns] = bytes[i];
    }
    uLongf packed_size = compressBound(size);
    uint8_t *packed = g_malloc(packed_size);
    compress(packed, &packed_size, turned, size);
    g_autoptr(GByteArray) data = g_byte_array_new();
    put(data, 'D' | 'T' << 8 | 1 << 16, 4);
    put(data, columns, 4);
    put(data, size, 8);
    put(data, packed_size, 8);
    g_byte_array_append(data, packed, (guint)packed_size);
    g_free(packed);
    return block(file, "##DZ", NULL, 0, data->data, data->len);
}

static uint64_t data_blocks(GByteArray *file, const char *type, const GByteArray *bytes,
                            storage how)
{
    if (how != SORTED_AND_ZIPPED) {
        return block(file, type, NULL, 0, bytes->data, bytes->len);
    }
    guint part = bytes->len / 3;
    uint64_t last[] = {0,
                       block(file, type, NULL, 0, bytes->data + 2 * part, bytes->len - 2 * part)};
    uint64_t first[] = {block(file, "##DL", last, 2, "", 0),
                        zipped_block(file, bytes->data, part, 22),
                        zipped_block(file, bytes->data + part, part, 7)};
    return block(file, "##HL", (uint64_t[]){block(file, "##DL", first, 3, "", 0)}, 1, "", 0);
}

static uint64_t group_block(GByteArray *file, uint64_t next, uint64_t records, uint64_t data,
                            uint8_t id_size)
{
    return block(file, "##DG", (uint64_t[4]){next, records, data}, 4, (uint8_t[8]){id_size}, 8);
}

/* Lasts until the test ends. */
static GByteArray *write_mdf(const test_frame *frames, storage how)
{
    GByteArray *file = until_test_ends(g_byte_array_new(), (GDestroyNotify)g_byte_array_unref);
    uint8_t start[64] = {[28] = 411 & 0xFF, 411 >> 8, [60] = how == AS_LOGGED ? 0x25 : 0};
    memcpy(start, how == AS_LOGGED ? "UnFinMF 4.11" : "MDF     4.11", sizeof "MDF     4.11");
    g_byte_array_append(file, start, sizeof start);
    block(file, "##HD", (uint64_t[6]){0}, 6, (uint8_t[32]){0}, 32);

    g_autoptr(GByteArray) data = g_byte_array_new();
    g_autoptr(GByteArray) remote = g_byte_array_new();
    g_autoptr(GByteArray) values = g_byte_array_new();
    if (how == SORTED || how == SORTED_AND_ZIPPED) {
        put_records(frames, how, data, remote, values);
        uint64_t records =
            record_block(file, DATA_ID, how, 0, data_blocks(file, "##SD", values, how));
        uint64_t group = group_block(file, 0, records, data_blocks(file, "##DT", data, how), 0);
        records = record_block(file, REMOTE_ID, how, 0, 0);
        group = group_block(file, group, records, data_blocks(file, "##DT", remote, how), 0);
        set_link(file, HEADER_LINK, group);
        return file;
    }
    put_records(frames, how, data, data, data);
    uint64_t records = record_block(file, VALUE_ID, how, 0, 0);
    records =
        record_block(file, REMOTE_ID, how, record_block(file, DATA_ID, how, records, records), 0);
    uint64_t group = group_block(file, 0, records, 0, 1);
    set_link(file, HEADER_LINK, group);
    uint64_t data_block = block(file, "##DT", NULL, 0, data->data, data->len);
    set_link(file, group + 24 + 16, data_block);
    if (how == AS_LOGGED) {
        set_link(file, data_block + 8, 24);
    }
    return file;
}

static const test_frame *frames_of(uint32_t random_seed)
{
    return random_frames(random_seed, WITH_EXTENDED | WITH_REMOTE | WITH_FD);
}

static const char *list_file(const GByteArray *file)
{
    GString *out = g_string_new(NULL);
    g_autoptr(dec_capture) in =
        dec_capture_open(scratch_file("log.mf4", file->data, file->len), NULL);
    REQUIRE(in != NULL);
    dec_capture_on_damage(in, list_damage, out);
    for (const dec_frame *frame; (frame = dec_capture_next(in)) != NULL;) {
        list_frame(out, frame, SHOW_TIME);
    }
    return until_test_ends(g_string_free(out, false), g_free);
}

static void every_way_of_storing_reads_back_the_same(void)
{
    for (uint32_t i = 0; i < 4 * STORAGES; i++) {
        const test_frame *frames = frames_of(i);
        const GByteArray *file = write_mdf(frames, i % STORAGES);
        ASSERT_TEXT(list_array(file, SHOW_TIME), listing_of(frames, SHOW_TIME));
        ASSERT_TEXT(list_file(file), listing_of(frames, SHOW_TIME));
    }
}

static void a_logger_that_lost_power_leaves_a_cut_or_blank_space(void)
{
    const test_frame *frames = frames_of(1);
    GByteArray *file = write_mdf(frames, AS_LOGGED);
    ASSERT_CONTAINS(list_bytes(file->data, file->len - 1, 0), "! truncated 1");
    g_byte_array_append(file, (const uint8_t[100]){0}, 100);
    ASSERT_TEXT(list_array(file, 0), listing_of(frames, 0));
    g_byte_array_append(file, (const uint8_t *)"junk", 4);
    ASSERT_CONTAINS(list_array(file, 0), "and the rest cannot be read");
}

static void reading_goes_on_after_damaged_records(void)
{
    const test_frame *frames = frames_of(2);
    GByteArray *file = write_mdf(frames, AS_LOGGED);
    memset(file->data + file->len - 5000, 0x77, 100);
    const char *got = list_array(file, SHOW_TIME);
    const char *whole = listing_of(frames, SHOW_TIME);
    ASSERT_CONTAINS(got, "! skipped 1");
    CU_ASSERT_TRUE(g_str_has_suffix(got, whole + strlen(whole) / 4 * 3));
}

static void links_in_a_circle_end(void)
{
    GByteArray *file = write_mdf(frames_of(3), INLINE_DATA);
    uint64_t group = load64(file->data + HEADER_LINK, false);
    set_link(file, group + 24, group);
    ASSERT_CONTAINS(list_array(file, 0), "more than 64 data groups");

    file = write_mdf(frames_of(3), INLINE_DATA);
    uint64_t list = block(file, "##DL", (uint64_t[]){0}, 1, "", 0);
    set_link(file, list + 24, list);
    set_link(file, group + 24 + 16, list);
    ASSERT_CONTAINS(list_array(file, 0), "its blocks link in a circle");
}

static void other_mdf_files_are_refused_with_the_reason(void)
{
    GByteArray *file = write_mdf(frames_of(4), SORTED);
    set_link(file, HEADER_LINK, 0);
    ASSERT_CONTAINS(list_array(file, 0), "it holds signals, not CAN frames");
    file->data[28] = 330 & 0xFF;
    ASSERT_CONTAINS(list_array(file, 0), "only version 4 of MDF is read");
}

SUITE(TEST(every_way_of_storing_reads_back_the_same),
      TEST(a_logger_that_lost_power_leaves_a_cut_or_blank_space),
      TEST(reading_goes_on_after_damaged_records), TEST(links_in_a_circle_end),
      TEST(other_mdf_files_are_refused_with_the_reason))
