/* A frame's data bytes are in one of three places. They may be in its record. Or the record has an
 * offset into a run of values, each a length and that many bytes, and these are in blocks of their
 * own. Or, as loggers write them, each such value is a record next to the frame's. */
#include "input/mdf/frames.h"

#include "input/bytes.h"
#include "input/log/clock.h"

#include <inttypes.h>
#include <math.h>

enum {
    LENGTH_SIZE = 4,
    /* After damage, this many known ids in a row are taken for records. An id is mostly one byte,
     * of which a few values are in use. */
    SOUND_RECORDS = 6,
    LARGEST_USUAL_RECORD = 1024
};

#define EXTENDED_ID 0x80000000U

typedef struct {
    /* Of a frame whose values are in blocks of their own. */
    source *values;
    /* Of the values that are records: the last one, and where it and the next lie in their run. */
    uint64_t offset;
    uint64_t next_offset;
    bool unclaimed;
    uint8_t data[CANFD_MAX_DLEN];
    size_t size;
} value_store;

struct mdf_frames {
    input_file *in;
    mdf_file *file;
    mdf_group_layout layout;
    source *records;
    value_store *stores;        /* one for each record layout */
    const value_store *awaited; /* the frame has been read, and its data is the next value there */
};

mdf_frames *mdf_frames_new(input_file *in, mdf_file *file, mdf_group_layout layout)
{
    mdf_frames *group = g_new(mdf_frames, 1);
    *group = (mdf_frames){in,
                          file,
                          layout,
                          mdf_data_source(file, layout.data_address),
                          g_new0(value_store, layout.records->len),
                          NULL};
    return group;
}

void mdf_frames_free(mdf_frames *group)
{
    for (guint i = 0; i < group->layout.records->len; i++) {
        source_free(group->stores[i].values);
    }
    source_free(group->records);
    g_array_unref(group->layout.records);
    g_free(group->stores);
    g_free(group);
}

static const mdf_record_layout *layout_at(const mdf_frames *group, size_t index)
{
    return &g_array_index(group->layout.records, mdf_record_layout, index);
}

static value_store *store_of(const mdf_frames *group, const mdf_record_layout *layout)
{
    return &group->stores[layout - layout_at(group, 0)];
}

typedef enum { RECORD_WHOLE, RECORD_CUT, RECORD_UNKNOWN } record_state;

typedef struct {
    const mdf_record_layout *layout;
    size_t start; /* of its fields or value, from the first byte that is ready */
    size_t end;
} record_place;

/* Makes the record ready that starts `at` bytes ahead. */
static record_state find_record(mdf_frames *group, size_t at, size_t most, record_place *out)
{
    source *bytes = group->records;
    size_t id_size = group->layout.id_size;
    if (!source_need(bytes, at + MAX(id_size, 1))) {
        return RECORD_CUT;
    }
    uint64_t id = 0;
    memcpy(&id, bytes->at + at, id_size);
    *out = (record_place){.start = at + id_size};
    for (guint i = 0; i < group->layout.records->len && out->layout == NULL; i++) {
        bool matches = id_size == 0 || layout_at(group, i)->id == GUINT64_FROM_LE(id);
        out->layout = matches ? layout_at(group, i) : NULL;
    }
    if (out->layout == NULL) {
        return RECORD_UNKNOWN;
    }
    size_t size = out->layout->size;
    if (out->layout->kind == MDF_VARIABLE_RECORD) {
        if (!source_need(bytes, out->start + LENGTH_SIZE)) {
            return RECORD_CUT;
        }
        size = load32(bytes->at + out->start, false);
        out->start += LENGTH_SIZE;
    }
    out->end = out->start + size;
    if (size > most || out->end == at) {
        return RECORD_UNKNOWN;
    }
    return source_need(bytes, out->end) ? RECORD_WHOLE : RECORD_CUT;
}

static bool starts_sound_records(mdf_frames *group)
{
    record_place place = {0};
    for (int i = 0; i < SOUND_RECORDS; i++) {
        size_t at = place.end;
        if (find_record(group, at, LARGEST_USUAL_RECORD, &place) != RECORD_WHOLE) {
            return i > 1 && group->records->left == at;
        }
        if (i == 0 && place.layout->kind != MDF_DATA_FRAME) {
            return false;
        }
    }
    return true;
}

/* A logger that loses power may leave space that it had only set aside, which is no damage. */
static bool resume(mdf_frames *group, bool may_be_cut)
{
    static const char cause[] = "a record has an unknown id or a wrong length";
    bool blank = true;
    do {
        if (!source_need(group->records, 1)) {
            bool explained = group->records->state != SOURCE_ENDED || (blank && !may_be_cut);
            return !explained &&
                   (may_be_cut ? input_cut(group->in) : input_broken(group->in, cause));
        }
        uint8_t skipped = *source_take(group->records, 1);
        blank = blank && (skipped == 0 || skipped == UINT8_MAX);
    } while (!starts_sound_records(group));
    group->awaited = NULL;
    input_damage(group->in, DEC_DAMAGE_SKIPPED, 1,
                 "The file is damaged after frame %" PRIu64 " (%s). Reading went on at the next "
                 "sound record.",
                 group->in->frame.number, cause);
    return true;
}

/* Bytes that the file lacks count as zeros. */
static void set_data(mdf_frame *out, const uint8_t *data, size_t stored)
{
    memcpy(out->can.data, data, MIN(stored, out->can.size));
}

static void report_missing_data(const mdf_frames *group)
{
    input_damage(group->in, DEC_DAMAGE_SKIPPED, 1,
                 "The data of a frame after frame %" PRIu64 " is not in the file.",
                 group->in->frame.number);
}

static bool read_stored_value(mdf_frames *group, const mdf_record_layout *layout, uint64_t offset,
                              mdf_frame *out)
{
    value_store *store = store_of(group, layout);
    if (store->values == NULL) {
        store->values = mdf_data_source(group->file, layout->fields[MDF_DATA_BYTES].stored_at);
    }
    source *values = store->values;
    uint64_t at = values->produced - values->left;
    if (offset >= at && source_skip(values, offset - at) && source_need(values, LENGTH_SIZE)) {
        size_t size = MIN(load32(values->at, false), CANFD_MAX_DLEN);
        if (source_need(values, LENGTH_SIZE + size)) {
            set_data(out, values->at + LENGTH_SIZE, size);
            return true;
        }
    }
    report_missing_data(group);
    return false;
}

/* False while the data is still to come, and when it is missing. */
static bool read_data(mdf_frames *group, const mdf_record_layout *layout, const uint8_t *record,
                      mdf_frame *out)
{
    const mdf_field *field = &layout->fields[MDF_DATA_BYTES];
    if (out->can.size == 0 || !field->present) {
        return true;
    }
    if (field->stored_at == 0) {
        set_data(out, record + field->byte_offset, field->bits / 8);
        return true;
    }
    uint64_t offset = mdf_raw(field, record);
    for (guint i = 0; i < group->layout.records->len; i++) {
        value_store *store = &group->stores[i];
        if (layout_at(group, i)->address != field->stored_at) {
            continue;
        }
        bool came_before = store->unclaimed && store->offset == offset;
        set_data(out, store->data, came_before ? store->size : 0);
        store->unclaimed = false;
        group->awaited = came_before ? NULL : store;
        return came_before;
    }
    return read_stored_value(group, layout, offset, out);
}

static void set_error(can_record *out, uint64_t type)
{
    /* Unknown, bit, form, stuffing, CRC, acknowledgement. */
    static const uint8_t meanings[][2] = {{0, 0},
                                          {CAN_ERR_PROT_BIT, 0},
                                          {CAN_ERR_PROT_FORM, 0},
                                          {CAN_ERR_PROT_STUFF, 0},
                                          {0, CAN_ERR_PROT_LOC_CRC_SEQ},
                                          {CAN_ERR_PROT_TX, CAN_ERR_PROT_LOC_ACK}};
    if (type > 0 && type < G_N_ELEMENTS(meanings)) {
        can_set_protocol_error(out, meanings[type][0], meanings[type][1]);
    } else {
        can_set_error(out, CAN_ERR_BUSERROR);
    }
}

static void read_time_and_channel(const mdf_field *fields, const uint8_t *record, mdf_frame *out)
{
    double time_ns = mdf_value(&fields[MDF_TIME], record) * (double)DEC_NS_PER_S;
    double channel = mdf_value(&fields[MDF_BUS_CHANNEL], record);
    *out =
        (mdf_frame){.timed = fields[MDF_TIME].present,
                    .time_ns = fabs(time_ns) < (double)LOG_MAX_TIME_NS / 2 ? llround(time_ns) : 0,
                    .channel = channel >= 0 && channel <= UINT16_MAX ? (uint32_t)channel : 0};
}

static bool read_frame(mdf_frames *group, const mdf_record_layout *layout, const uint8_t *record,
                       mdf_frame *out)
{
    const mdf_field *fields = layout->fields;
    read_time_and_channel(fields, record, out);
    if (layout->kind == MDF_ERROR_FRAME) {
        set_error(&out->can, mdf_raw(&fields[MDF_ERROR_TYPE], record));
        return true;
    }
    uint32_t id = (uint32_t)mdf_raw(&fields[MDF_ID], record);
    can_set_id(&out->can, id & CAN_EFF_MASK, id & EXTENDED_ID || mdf_raw(&fields[MDF_IDE], record));
    if (fields[MDF_DIRECTION].present) {
        bool sent = mdf_raw(&fields[MDF_DIRECTION], record) != 0;
        out->can.flags = sent ? DEC_FRAME_OUTBOUND : DEC_FRAME_INBOUND;
    }
    uint32_t length_code = (uint32_t)mdf_raw(&fields[MDF_DLC], record);
    if (layout->kind == MDF_REMOTE_FRAME) {
        can_set_remote(&out->can, length_code);
        return true;
    }
    uint64_t size = MIN(length_code, CAN_MAX_DLEN);
    if (mdf_raw(&fields[MDF_EDL], record) != 0) {
        size = can_fd_size(length_code);
        out->can.fd_flags = CANFD_FDF | (mdf_raw(&fields[MDF_BRS], record) ? CANFD_BRS : 0) |
                            (mdf_raw(&fields[MDF_ESI], record) ? CANFD_ESI : 0);
    }
    size = fields[MDF_DATA_LENGTH].present ? mdf_raw(&fields[MDF_DATA_LENGTH], record) : size;
    out->can.size = (uint8_t)MIN(size, CANFD_MAX_DLEN);
    return read_data(group, layout, record, out);
}

/* True when the value completes the frame. */
static bool read_value(mdf_frames *group, value_store *store, const uint8_t *value, size_t size,
                       mdf_frame *out)
{
    store->offset = store->next_offset;
    store->next_offset += LENGTH_SIZE + size;
    store->size = MIN(size, CANFD_MAX_DLEN);
    memcpy(store->data, value, store->size);
    store->unclaimed = group->awaited != store;
    if (!store->unclaimed) {
        set_data(out, value, size);
        group->awaited = NULL;
    }
    return !store->unclaimed;
}

/* True when `out` is a whole frame. */
static bool take_record(mdf_frames *group, const record_place *place, mdf_frame *out)
{
    const uint8_t *record = source_take(group->records, place->end) + place->start;
    if (place->layout->kind == MDF_OTHER_RECORD) {
        return false;
    }
    if (place->layout->kind == MDF_VARIABLE_RECORD) {
        return read_value(group, store_of(group, place->layout), record, place->end - place->start,
                          out);
    }
    if (g_steal_pointer(&group->awaited) != NULL) {
        report_missing_data(group);
    }
    return read_frame(group, place->layout, record, out);
}

bool mdf_frames_next(mdf_frames *group, mdf_frame *out)
{
    source *records = group->records;
    while (source_need(records, 1)) {
        record_place place;
        record_state state = find_record(group, 0, INPUT_MAX_BLOCK_SIZE, &place);
        if (state == RECORD_WHOLE && take_record(group, &place, out)) {
            return true;
        }
        if (state != RECORD_WHOLE && !resume(group, state == RECORD_CUT)) {
            break;
        }
    }
    if (records->state == SOURCE_CORRUPT) {
        return input_broken(group->in, records->cause);
    }
    return (records->state == SOURCE_CUT || group->awaited != NULL) && input_cut(group->in);
}
