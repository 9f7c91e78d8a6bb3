/* The CAN objects of Vector's binary logs. All numbers are little-endian. */
#include "input/blf_containers.h"
#include "input/bytes.h"
#include "input/can_record.h"
#include "input/log/clock.h"

#include <inttypes.h>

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

enum { DIRECTION_RECEIVED, DIRECTION_SENT, DIRECTION_SEND_REQUEST };
enum { MESSAGE_DIRECTION = 0x03, MESSAGE_FROM_TRANSCEIVER = 0x60, MESSAGE_REMOTE = 0x80 };
enum { FD_EDL = 0x01, FD_BRS = 0x02, FD_ESI = 0x04 };
enum { FD64_REMOTE = 0x10, FD64_EDL_SHIFT = 12 };

#define EXTENDED_ID 0x80000000U

typedef struct {
    int64_t start_ns;
    can_channels channels;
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

/* A request to send is logged again when, and if, the frame gets on the bus. */
static bool set_direction(can_record *out, unsigned direction)
{
    out->flags = direction == DIRECTION_RECEIVED ? DEC_FRAME_INBOUND : DEC_FRAME_OUTBOUND;
    return direction != DIRECTION_SEND_REQUEST;
}

/* channel:2 flags:1 dlc:1 id:4 data:8 */
static bool read_message(const uint8_t *body, size_t size, can_record *out)
{
    set_id(out, load32(body + 4, false));
    set_data(out, body + 8, size - 8, MIN(body[3], CAN_MAX_DLEN));
    if (body[2] & MESSAGE_REMOTE) {
        can_set_remote(out, body[3]);
    }
    /* What the transceiver has reported on was on the bus, and so is no mere request. */
    unsigned mask = body[2] & MESSAGE_FROM_TRANSCEIVER ? DIRECTION_SENT : MESSAGE_DIRECTION;
    return set_direction(out, body[2] & mask);
}

/* channel:2 flags:1 dlc:1 id:4 duration:4 bits:1 fd_flags:1 size:1 reserved:5 data:64 */
static bool read_fd_message(const uint8_t *body, size_t size, can_record *out)
{
    bool on_the_bus = read_message(body, size, out);
    if (!(out->id & CAN_RTR_FLAG)) {
        memset(out->data, 0, CAN_MAX_DLEN);
        set_data(out, body + 20, size - 20, body[14]);
        out->fd_flags = fd_flags(body[13]);
    }
    return on_the_bus;
}

/* channel:1 dlc:1 size:1 tries:1 id:4 duration:4 flags:4 timing:18 direction:1 more:1 crc:4 data */
static bool read_fd_message_64(const uint8_t *body, size_t size, can_record *out)
{
    uint32_t flags = load32(body + 12, false);
    set_id(out, load32(body + 4, false));
    set_data(out, body + 40, size - 40, body[2]);
    out->fd_flags = fd_flags(flags >> FD64_EDL_SHIFT);
    if (flags & FD64_REMOTE && body[2] == 0) {
        can_set_remote(out, body[1]);
    }
    return set_direction(out, body[34]);
}

static bool read_error(const uint8_t *body G_GNUC_UNUSED, size_t size G_GNUC_UNUSED,
                       can_record *out)
{
    can_set_error(out, CAN_ERR_BUSERROR);
    return true;
}

static bool set_error(can_record *out, unsigned flags, uint8_t captured_code, unsigned core_code)
{
    if (flags & CAN_ERROR_FROM_CORE) {
        can_set_vector_error(out, core_code);
    } else if (flags & CAN_ERROR_FROM_SJA1000) {
        can_set_captured_error(out, captured_code);
    } else {
        can_set_error(out, CAN_ERR_BUSERROR);
    }
    return true;
}

/* channel:2 length:2 flags:4 code:1 place:1 dlc:1 reserved:1 duration:4 id:4 core's code:2 */
static bool read_extended_error(const uint8_t *body, size_t size, can_record *out)
{
    bool has_core_code = size >= 22;
    return set_error(out, has_core_code ? body[4] : body[4] & CAN_ERROR_FROM_SJA1000, body[8],
                     has_core_code ? load16(body + 20, false) : 0);
}

/* channel:1 dlc:1 size:1 code:1 flags:2 core's code:2 */
static bool read_fd_error(const uint8_t *body, size_t size G_GNUC_UNUSED, can_record *out)
{
    return set_error(out, body[4], body[3], load16(body + 6, false));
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
    {104, 8, true, read_fd_error}};

static const object_kind *find_kind(uint32_t type)
{
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        if (kinds[i].type == type) {
            return &kinds[i];
        }
    }
    return NULL;
}

static bool has_right_size(const blf_object *object, const object_kind *kind)
{
    if (kind == NULL) {
        return object->size <= INPUT_MAX_BLOCK_SIZE;
    }
    return object->header_size >= OBJECT_HEADER_SIZE && object->size <= LARGEST_CAN_OBJECT &&
           object->size >= object->header_size + kind->least_size;
}

/* The object is ready. False when it is no frame. */
static bool read_object(input_file *in, blf_state *state, const blf_object *object,
                        const object_kind *kind)
{
    const uint8_t *header = source_take(in->bytes, object->size);
    const uint8_t *body = header + object->header_size;
    can_record record = {0};
    if (!kind->read(body, object->size - object->header_size, &record)) {
        return false;
    }
    uint64_t unit_ns = load32(header + OBJECT_FLAGS_OFFSET, false) == TIME_IN_10_US ? 10000 : 1;
    uint64_t offset_ns = load64(header + OBJECT_TIME_OFFSET, false) * unit_ns;
    in->frame.time_ns = state->start_ns + (int64_t)(offset_ns & LOG_MAX_TIME_NS);
    return can_deliver_on(in, &state->channels, kind->short_channel ? body[0] : load16(body, false),
                          &record);
}

/* Goes to the next object that follows the damage, in this container or a later one. */
static bool resume(input_file *in, const char *cause)
{
    do {
        while (source_need(in->bytes, 1)) {
            source_take(in->bytes, 1);
            if (source_starts_with(in->bytes, "LOBJ", 4)) {
                break;
            }
        }
    } while (in->bytes->left == 0 && blf_skip_damage(in->bytes) &&
             !source_starts_with(in->bytes, "LOBJ", 4));
    if (in->bytes->left == 0) {
        return input_broken(in, cause);
    }
    input_damage(in, DEC_DAMAGE_SKIPPED, 1,
                 "The file is damaged after frame %" PRIu64 " (%s). Reading went on at the next "
                 "sound object.",
                 in->frame.number, cause);
    return true;
}

/* The bytes have run out, between two objects or `inside` one. */
static bool run_out(input_file *in, bool inside)
{
    if (in->bytes->state != SOURCE_CORRUPT) {
        return inside && input_cut(in);
    }
    in->bytes->left = 0;
    return resume(in, in->bytes->cause);
}

static bool next_frame(input_file *in, void *state)
{
    for (bool goes_on = true; goes_on && in->error == NULL;) {
        blf_object object;
        blf_search search = blf_find_object(in->bytes, &object);
        const object_kind *kind = search == BLF_FOUND ? find_kind(object.type) : NULL;
        if (search == BLF_END || search == BLF_CUT) {
            goes_on = run_out(in, search == BLF_CUT);
        } else if (search == BLF_LOST) {
            goes_on = resume(in, "no object starts where the last one ends");
        } else if (!has_right_size(&object, kind)) {
            goes_on = resume(in, "an object has a wrong size");
        } else if (kind == NULL) {
            goes_on = source_skip(in->bytes, object.size) || run_out(in, true);
        } else if (!source_need(in->bytes, object.size)) {
            goes_on = run_out(in, true);
        } else if (read_object(in, state, &object, kind)) {
            return true;
        }
    }
    return false;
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

static void open_blf(input_file *in, void *opaque)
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
    input_fail(in, DEC_ERROR_INVALID, "the file is cut off inside its BLF header");
}

static void close_blf(void *state)
{
    can_channels_clear(&((blf_state *)state)->channels);
}

const file_reader blf_reader = {.recognises = recognises,
                                .state_size = sizeof(blf_state),
                                .open = open_blf,
                                .next = next_frame,
                                .close = close_blf};
