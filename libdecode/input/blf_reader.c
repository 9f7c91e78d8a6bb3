/* The CAN objects of Vector's binary logs. All numbers are little-endian. */
#include "input/blf_containers.h"
#include "input/bytes.h"
#include "input/can_record.h"
#include "input/log/clock.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    FILE_HEADER_SIZE = 72, /* the part that all versions have */
    FILE_SIZE_OFFSET = 16,
    START_TIME_OFFSET = 40,
    OBJECT_HEADER_SIZE = 32,
    OBJECT_FLAGS_OFFSET = 16,
    OBJECT_TIME_OFFSET = 24,
    TIME_IN_10_US = 1,
    LARGEST_CAN_OBJECT = 1024 /* a CAN FD frame with all its extras takes under 200 bytes */
};

enum { MESSAGE_SENT = 0x01, MESSAGE_REMOTE = 0x80 };
enum { FD_EDL = 0x01, FD_BRS = 0x02, FD_ESI = 0x04 };
enum { FD64_REMOTE = 0x10, FD64_EDL_SHIFT = 12, FD64_SEND_REQUEST = 2 };
enum { ERROR_HAS_CODE = 0x01 };

#define EXTENDED_ID 0x80000000U

typedef struct {
    int64_t start_ns;
    can_channels channels;
    char channel[sizeof "65535"];
} blf_state;

/* Each reads an object's body, which has at least the size in its row of the table. False for an
 * object that was never on the bus. */
typedef bool object_fn(const uint8_t *body, size_t size, can_record *out);

static void set_id(can_record *out, uint32_t id)
{
    can_set_id(out, id & CAN_EFF_MASK, id & EXTENDED_ID);
}

/* CANoe leaves out trailing bytes of some frames that it logs; they count as zeros. */
static void set_data(can_record *out, const uint8_t *data, size_t stored, uint32_t size)
{
    out->size = (uint8_t)MIN(size, CANFD_MAX_DLEN);
    memcpy(out->data, data, MIN(stored, out->size));
}

static uint8_t fd_flags(uint32_t flags)
{
    return flags & FD_EDL
               ? CANFD_FDF | (flags & FD_BRS ? CANFD_BRS : 0) | (flags & FD_ESI ? CANFD_ESI : 0)
               : 0;
}

/* channel:2 flags:1 dlc:1 id:4 data:8 */
static bool read_message(const uint8_t *body, size_t size, can_record *out)
{
    set_id(out, load32(body + 4, false));
    set_data(out, body + 8, size - 8, MIN(body[3], CAN_MAX_DLEN));
    out->flags = body[2] & MESSAGE_SENT ? DEC_FRAME_OUTBOUND : DEC_FRAME_INBOUND;
    if (body[2] & MESSAGE_REMOTE) {
        can_set_remote(out, body[3]);
    }
    return true;
}

/* channel:2 flags:1 dlc:1 id:4 duration:4 bits:1 fd_flags:1 size:1 reserved:5 data:64 */
static bool read_fd_message(const uint8_t *body, size_t size, can_record *out)
{
    read_message(body, size, out);
    if (!(out->id & CAN_RTR_FLAG)) {
        memset(out->data, 0, CAN_MAX_DLEN);
        set_data(out, body + 20, size - 20, body[14]);
        out->fd_flags = fd_flags(body[13]);
    }
    return true;
}

/* channel:1 dlc:1 size:1 tries:1 id:4 duration:4 flags:4 timing:18 direction:1 more:1 crc:4 data */
static bool read_fd_message_64(const uint8_t *body, size_t size, can_record *out)
{
    uint32_t flags = load32(body + 12, false);
    set_id(out, load32(body + 4, false));
    set_data(out, body + 40, size - 40, body[2]);
    out->fd_flags = fd_flags(flags >> FD64_EDL_SHIFT);
    out->flags = body[34] != 0 ? DEC_FRAME_OUTBOUND : DEC_FRAME_INBOUND;
    if (flags & FD64_REMOTE && body[2] == 0) {
        can_set_remote(out, body[1]);
    }
    return body[34] != FD64_SEND_REQUEST;
}

static bool read_error(const uint8_t *body G_GNUC_UNUSED, size_t size G_GNUC_UNUSED,
                       can_record *out)
{
    can_set_error(out, CAN_ERR_BUSERROR);
    return true;
}

/* channel:2 length:2 flags:4 code:1 */
static bool read_extended_error(const uint8_t *body, size_t size, can_record *out)
{
    if (!(body[4] & ERROR_HAS_CODE)) {
        return read_error(body, size, out);
    }
    can_set_captured_error(out, body[8]);
    return true;
}

typedef struct {
    uint32_t type;
    uint32_t least_size;
    bool short_channel; /* of one byte, not two */
    object_fn *read;
} object_kind;

static const object_kind kinds[] = {
    {1, 16, false, read_message},      {86, 16, false, read_message},
    {100, 20, false, read_fd_message}, {101, 40, true, read_fd_message_64},
    {2, 2, false, read_error},         {73, 9, false, read_extended_error},
    {104, 1, true, read_error}};

static const object_kind *find_kind(uint32_t type)
{
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        if (kinds[i].type == type) {
            return &kinds[i];
        }
    }
    return NULL;
}

static bool read_object(capture *in, blf_state *state, const blf_object *object,
                        const object_kind *kind, can_record *out)
{
    const uint8_t *header = source_take(in->bytes, object->size);
    const uint8_t *body = header + object->header_size;
    uint64_t unit_ns = load32(header + OBJECT_FLAGS_OFFSET, false) == TIME_IN_10_US ? 10000 : 1;
    uint64_t offset_ns = load64(header + OBJECT_TIME_OFFSET, false) * unit_ns;
    in->frame.time_ns = state->start_ns + (int64_t)(offset_ns & LOG_MAX_TIME_NS);

    int size = snprintf(state->channel, sizeof state->channel, "%u",
                        kind->short_channel ? body[0] : load16(body, false));
    *out = (can_record){.channel = {state->channel, state->channel + size}};
    return kind->read(body, object->size - object->header_size, out);
}

static bool next_frame(capture *in, void *opaque)
{
    blf_state *state = opaque;
    blf_object object;
    blf_search search;
    while ((search = blf_find_object(in->bytes, &object)) == BLF_FOUND) {
        const object_kind *kind = find_kind(object.type);
        if (kind != NULL &&
            (object.header_size < OBJECT_HEADER_SIZE || object.size > LARGEST_CAN_OBJECT ||
             object.size < object.header_size + kind->least_size)) {
            capture_damage(in, DEC_DAMAGE_MALFORMED, 1,
                           "The CAN object after frame %" PRIu64 " has a wrong size.",
                           in->frame.number);
            kind = NULL;
        }
        if (!(kind != NULL ? source_need(in->bytes, object.size)
                           : source_skip(in->bytes, object.size))) {
            return capture_cut(in);
        }
        can_record record;
        if (kind != NULL && read_object(in, state, &object, kind, &record)) {
            return can_deliver(in, &state->channels, &record);
        }
    }
    if (search == BLF_LOST) {
        return capture_broken(in, "no object starts where the last one ends");
    }
    return search == BLF_CUT && capture_cut(in);
}

/* A Windows SYSTEMTIME: year, month, weekday, day, hour, minute, second, millisecond. */
static int64_t start_time_ns(const uint8_t *time)
{
    int64_t field[8];
    for (size_t i = 0; i < G_N_ELEMENTS(field); i++) {
        field[i] = load16(time + i * sizeof(uint16_t), false);
    }
    int64_t midnight_ns = date_ns((uint32_t)field[0], (uint32_t)field[1], (uint32_t)field[3]);
    int64_t seconds = (field[4] * 60 + field[5]) * 60 + field[6];
    return midnight_ns != 0 ? midnight_ns + seconds * DEC_NS_PER_S + field[7] * DEC_NS_PER_MS : 0;
}

static bool recognises(source *bytes)
{
    /* A text log may start with "LOGGING", but not with the zeros of a small header size. */
    return source_starts_with(bytes, "LOGG", 4) && (!source_need(bytes, 8) || bytes->at[7] == 0);
}

static void open_blf(capture *in, void *opaque)
{
    blf_state *state = opaque;
    in->format = "Vector BLF";
    if (source_need(in->bytes, FILE_HEADER_SIZE)) {
        uint64_t file_size = load64(in->bytes->at + FILE_SIZE_OFFSET, false);
        state->start_ns = start_time_ns(in->bytes->at + START_TIME_OFFSET);
        if (source_skip(in->bytes, load32(in->bytes->at + 4, false))) {
            in->bytes = source_from_blf(in->bytes, file_size);
            return;
        }
    }
    capture_fail(in, DEC_ERROR_INVALID, "the file is cut off inside its BLF header");
}

static void close_blf(void *state)
{
    can_channels_clear(&((blf_state *)state)->channels);
}

const capture_reader blf_reader = {.recognises = recognises,
                                   .state_size = sizeof(blf_state),
                                   .open = open_blf,
                                   .next = next_frame,
                                   .close = close_blf};
