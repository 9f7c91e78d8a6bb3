/* The CAN frames of an MDF 4 file. A logger such as the CANedge writes one data group and never
 * goes back to finalise it. Tools that sort a file make a data group for each kind of frame or each
 * bus, and those are merged by time here. */
#include "input/bytes.h"
#include "input/log/clock.h"
#include "input/mdf/frames.h"

enum {
    IDENTIFICATION_SIZE = 64,
    VERSION_OFFSET = 28,
    FIRST_VERSION = 400,
    UNFINISHED_OFFSET = 60,
    LAST_LENGTH_UNFINISHED = 0x04
};

typedef struct {
    mdf_frames *frames;
    bool ready;
    bool ended;
    mdf_frame frame;
} mdf_group;

typedef struct {
    mdf_file file;
    int64_t start_ns;
    mdf_group *groups;
    size_t group_count;
    can_channels channels;
} mdf_state;

static bool recognises(source *bytes)
{
    return source_starts_with(bytes, "MDF     ", 8) || source_starts_with(bytes, "UnFinMF ", 8);
}

static void open_groups(input_file *in, mdf_state *state, const mdf_block *header)
{
    g_autoptr(GArray) layouts = g_array_new(false, false, sizeof(mdf_group_layout));
    const char *fault = mdf_read_layout(&state->file, header->links[0], layouts);
    state->start_ns = (int64_t)(load64(header->data, false) & LOG_MAX_TIME_NS);
    state->groups = g_new0(mdf_group, layouts->len);
    for (; state->group_count < layouts->len; state->group_count++) {
        state->groups[state->group_count].frames = mdf_frames_new(
            in, &state->file, g_array_index(layouts, mdf_group_layout, state->group_count));
    }
    if (fault != NULL) {
        input_fail(in, DEC_ERROR_INVALID, "this MDF file cannot be read: %s", fault);
    } else if (layouts->len == 0) {
        input_fail(in, DEC_ERROR_INVALID,
                   "this MDF file has no CAN_DataFrame channel; it holds signals, not CAN frames");
    }
}

static void open_mdf(input_file *in, void *opaque)
{
    mdf_state *state = opaque;
    in->format = "MDF 4";
    uint8_t identification[IDENTIFICATION_SIZE];
    mdf_block header;
    if (!mdf_file_init(&state->file, in->bytes)) {
        input_fail(in, DEC_ERROR_LIMIT,
                   "an MDF file of more than 64 MiB cannot be read from a pipe or compressed; "
                   "name the unpacked file");
    } else if (!mdf_read(&state->file, 0, identification, sizeof identification)) {
        input_fail(in, DEC_ERROR_INVALID, "the file is cut off inside its MDF header");
    } else if (load16(identification + VERSION_OFFSET, false) < FIRST_VERSION) {
        input_fail(in, DEC_ERROR_INVALID, "only version 4 of MDF is read; export it as ASC or BLF");
    } else if (!mdf_read_block(&state->file, IDENTIFICATION_SIZE, "##HD", &header)) {
        input_fail(in, DEC_ERROR_INVALID, "the file is damaged inside its MDF header");
    } else {
        state->file.open_ended = identification[UNFINISHED_OFFSET] & LAST_LENGTH_UNFINISHED;
        open_groups(in, state, &header);
    }
}

static bool next_frame(input_file *in, void *opaque)
{
    mdf_state *state = opaque;
    mdf_group *earliest = NULL;
    for (size_t i = 0; i < state->group_count; i++) {
        mdf_group *group = &state->groups[i];
        if (!group->ready && !group->ended) {
            group->ready = mdf_frames_next(group->frames, &group->frame);
            group->ended = !group->ready;
        }
        if (group->ready && (earliest == NULL || group->frame.time_ns < earliest->frame.time_ns)) {
            earliest = group;
        }
    }
    if (earliest == NULL) {
        return false;
    }
    earliest->ready = false;
    mdf_frame *frame = &earliest->frame;
    frame->can.flags |= frame->timed ? 0 : DEC_FRAME_NO_TIME;
    in->frame.time_ns = state->start_ns + frame->time_ns;
    return can_deliver_on(in, &state->channels, frame->channel, &frame->can);
}

static void close_mdf(void *opaque)
{
    mdf_state *state = opaque;
    for (size_t i = 0; i < state->group_count; i++) {
        mdf_frames_free(state->groups[i].frames);
    }
    g_free(state->groups);
    can_channels_clear(&state->channels);
}

const file_reader mdf_reader = {.recognises = recognises,
                                .state_size = sizeof(mdf_state),
                                .open = open_mdf,
                                .next = next_frame,
                                .close = close_mdf};
