#include "input/mdf/layout.h"

#include "input/bytes.h"
#include "input/reader.h"

/* A logger has a few groups for each bus. The count of blocks also ends links that run in a circle.
 */
enum { MAX_CAN_GROUPS = 64, MAX_RECORD_KINDS = 256, MAX_BLOCKS = 200000 };

/* The places of links. */
enum { NEXT = 0, GROUP_RECORDS = 1, GROUP_DATA = 2, RECORD_CHANNELS = 1 };
enum { CHANNEL_MEMBERS = 1, CHANNEL_NAME = 2, CHANNEL_CONVERSION = 4, CHANNEL_VALUES = 5 };

enum { RECORD_IS_VARIABLE = 0x01 };
enum { CHANNEL_VARIABLE = 1, CHANNEL_MASTER = 2, SYNC_TIME = 1 };
enum { CONVERSION_LINEAR = 1, CONVERSION_VALUES_OFFSET = 24 };
/* Each is little-endian, and the next number is its big-endian twin. */
enum { TYPE_UNSIGNED = 0, TYPE_REAL = 4, LAST_NUMBER_TYPE = 5 };

static const char *const frame_names[] = {[MDF_DATA_FRAME] = "CAN_DataFrame.",
                                          [MDF_REMOTE_FRAME] = "CAN_RemoteFrame.",
                                          [MDF_ERROR_FRAME] = "CAN_ErrorFrame."};

static const char *const field_names[MDF_FIELDS] = {[MDF_BUS_CHANNEL] = "BusChannel",
                                                    [MDF_ID] = "ID",
                                                    [MDF_IDE] = "IDE",
                                                    [MDF_DLC] = "DLC",
                                                    [MDF_DATA_LENGTH] = "DataLength",
                                                    [MDF_DATA_BYTES] = "DataBytes",
                                                    [MDF_DIRECTION] = "Dir",
                                                    [MDF_EDL] = "EDL",
                                                    [MDF_BRS] = "BRS",
                                                    [MDF_ESI] = "ESI",
                                                    [MDF_ERROR_TYPE] = "ErrorType"};

typedef struct {
    mdf_file *file;
    size_t blocks;
    const char *fault;
} walk;

/* False at the end of a list, and at a fault. */
static bool visit(walk *self, uint64_t address, const char *type, mdf_block *out)
{
    if (address == 0 || self->fault != NULL) {
        return false;
    }
    if (++self->blocks > MAX_BLOCKS) {
        self->fault = "it has more than 200,000 groups and channels";
    } else if (!mdf_read_block(self->file, address, type, out)) {
        self->fault = "the description of its channels is damaged or cut off";
    }
    return self->fault == NULL;
}

static double real_of(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* type:1 sync:1 data type:1 bit offset:1 byte offset:4 bits:4 */
static mdf_field read_field(const walk *self, const mdf_block *channel, uint32_t record_size)
{
    mdf_field field = {.data_type = channel->data[2],
                       .bit_offset = channel->data[3],
                       .byte_offset = load32(channel->data + 4, false),
                       .bits = load32(channel->data + 8, false),
                       .factor = 1};
    uint64_t end_bit = (uint64_t)field.byte_offset * 8 + field.bit_offset + field.bits;
    field.present = field.bit_offset < 8 && end_bit <= (uint64_t)record_size * 8;
    if (channel->data[0] == CHANNEL_VARIABLE) {
        field.stored_at = channel->links[CHANNEL_VALUES];
        field.data_type = TYPE_UNSIGNED;
    }
    mdf_block conversion;
    if (mdf_read_block(self->file, channel->links[CHANNEL_CONVERSION], "##CC", &conversion) &&
        conversion.data[0] == CONVERSION_LINEAR) {
        field.offset = real_of(load64(conversion.data + CONVERSION_VALUES_OFFSET, false));
        field.factor = real_of(load64(conversion.data + CONVERSION_VALUES_OFFSET + 8, false));
    }
    return field;
}

static void read_channel(const walk *self, const mdf_block *channel, mdf_record_layout *record)
{
    if (channel->data[0] == CHANNEL_MASTER && channel->data[1] == SYNC_TIME) {
        record->fields[MDF_TIME] = read_field(self, channel, record->size);
        return;
    }
    mdf_block text;
    if (!mdf_read_block(self->file, channel->links[CHANNEL_NAME], "##TX", &text)) {
        return;
    }
    for (mdf_record_kind kind = MDF_DATA_FRAME; kind <= MDF_ERROR_FRAME; kind++) {
        const char *name = strstr((const char *)text.data, frame_names[kind]);
        for (size_t i = MDF_BUS_CHANNEL; name != NULL && i < MDF_FIELDS; i++) {
            if (strcmp(name + strlen(frame_names[kind]), field_names[i]) == 0) {
                record->kind = kind;
                record->fields[i] = read_field(self, channel, record->size);
            }
        }
    }
}

/* The fields of a frame are the members of one channel, or channels of their own. */
static void read_channels(walk *self, uint64_t first, mdf_record_layout *record)
{
    mdf_block channel;
    for (uint64_t at = first; visit(self, at, "##CN", &channel); at = channel.links[NEXT]) {
        read_channel(self, &channel, record);
        mdf_block member;
        uint64_t inner = channel.links[CHANNEL_MEMBERS];
        if (!mdf_read_block(self->file, inner, "##CN", &member)) {
            continue; /* none, or an array */
        }
        for (; visit(self, inner, "##CN", &member); inner = member.links[NEXT]) {
            read_channel(self, &member, record);
        }
    }
}

/* id:8 count:8 flags:2 separator:2 reserved:4 size:4 size of the validity bits:4 */
static mdf_record_layout read_record(walk *self, const mdf_block *block)
{
    mdf_record_layout record = {.id = load64(block->data, false), .address = block->address};
    if (load16(block->data + 16, false) & RECORD_IS_VARIABLE) {
        record.kind = MDF_VARIABLE_RECORD;
        return record;
    }
    uint64_t size = (uint64_t)load32(block->data + 24, false) + load32(block->data + 28, false);
    record.size = (uint32_t)MIN(size, INPUT_MAX_BLOCK_SIZE);
    read_channels(self, block->links[RECORD_CHANNELS], &record);
    if (record.kind != MDF_ERROR_FRAME && !record.fields[MDF_ID].present) {
        record.kind = MDF_OTHER_RECORD;
    }
    return record;
}

static void read_group(walk *self, const mdf_block *block, GArray *groups)
{
    g_autoptr(GArray) records = g_array_new(false, false, sizeof(mdf_record_layout));
    bool has_can = false;
    bool whole = true;
    mdf_block each;
    for (uint64_t at = block->links[GROUP_RECORDS]; visit(self, at, "##CG", &each);
         at = each.links[NEXT]) {
        mdf_record_layout record = read_record(self, &each);
        has_can |= record.kind != MDF_OTHER_RECORD && record.kind != MDF_VARIABLE_RECORD;
        whole = records->len < MAX_RECORD_KINDS;
        g_array_append_vals(records, &record, whole ? 1 : 0);
    }
    if (!has_can || self->fault != NULL) {
        return;
    }
    mdf_group_layout group = {block->links[GROUP_DATA], block->data[0], records};
    if (group.id_size > sizeof(uint64_t)) {
        self->fault = "the description of its channels is damaged";
    } else if (!whole || groups->len == MAX_CAN_GROUPS) {
        self->fault = "it has more than 64 data groups of CAN frames, or 256 channel groups in one";
    } else {
        g_array_ref(records);
        g_array_append_val(groups, group);
    }
}

const char *mdf_read_layout(mdf_file *file, uint64_t first_group, GArray *groups)
{
    walk self = {.file = file};
    mdf_block block;
    for (uint64_t at = first_group; visit(&self, at, "##DG", &block); at = block.links[NEXT]) {
        read_group(&self, &block, groups);
    }
    return self.fault;
}

uint64_t mdf_raw(const mdf_field *field, const uint8_t *record)
{
    if (!field->present || field->bits == 0) {
        return 0;
    }
    bool big_endian = field->data_type <= LAST_NUMBER_TYPE && field->data_type % 2 == 1;
    size_t size = MIN((field->bit_offset + field->bits + 7) / 8, sizeof(uint64_t));
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++) {
        bits = bits << 8 | record[field->byte_offset + (big_endian ? i : size - 1 - i)];
    }
    bits >>= field->bit_offset;
    return field->bits < 64 ? bits & ((UINT64_C(1) << field->bits) - 1) : bits;
}

double mdf_value(const mdf_field *field, const uint8_t *record)
{
    uint64_t bits = mdf_raw(field, record);
    double raw = (double)bits;
    bool is_real = field->data_type == TYPE_REAL || field->data_type == TYPE_REAL + 1;
    if (is_real && field->bits == 32) {
        float single;
        memcpy(&single, &(uint32_t){(uint32_t)bits}, sizeof single);
        raw = single;
    } else if (is_real) {
        raw = real_of(bits);
    }
    return field->present ? field->offset + field->factor * raw : 0;
}
