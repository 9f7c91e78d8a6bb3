/* Classic pcap (draft-ietf-opsawg-pcap). Frames are taken where they lie in the buffer; libpcap's
 * copies through stdio would be a large part of a whole analysis.
 *
 * A record has no mark and no checksum. But its two lengths are nearly always the same, which
 * damage does not bring about, so only the other records are looked at more closely. */
#include "input/bytes.h"
#include "input/reader.h"

enum {
    MAGIC_SIZE = 4,
    HEADER_SIZE = 24,
    VERSION_OFFSET = 4,
    MAJOR_VERSION = 2,
    SNAP_SIZE_OFFSET = 16,
    LINK_TYPE_OFFSET = 20,
    LINK_TYPE_MASK = 0xFFFF, /* the bits above tell the length of the FCS */
    MAX_FRAME_SIZE = 262144, /* as in libpcap and Wireshark */
    /* Bytes that only look like a record seldom have a time this close to the last frame's. */
    NEAR_S = 24 * 3600,
    MOST_EMPTY_RECORDS = 2
};

typedef struct {
    uint32_t magic;
    uint32_t ns_per_tick;
    uint32_t record_header_size;
} pcap_variant;

/* The last is from a patched tcpdump, and from some routers. */
static const pcap_variant variants[] = {
    {0xA1B2C3D4, DEC_NS_PER_US, 16}, {0xA1B23C4D, 1, 16}, {0xA1B2CD34, DEC_NS_PER_US, 24}};

typedef struct {
    pcap_variant variant;
    bool big_endian;
    uint32_t snap_size;
    uint32_t link_type;
    const dec_frame *last;
} pcap_state;

typedef struct {
    uint32_t seconds;
    uint32_t ticks;
    uint32_t size;
    uint32_t wire_size;
} record_header;

static bool read_magic(const uint8_t *at, pcap_state *out)
{
    for (size_t i = 0; i < G_N_ELEMENTS(variants); i++) {
        out->variant = variants[i];
        out->big_endian = load32(at, true) == variants[i].magic;
        if (load32(at, out->big_endian) == variants[i].magic) {
            return true;
        }
    }
    return false;
}

static bool recognises(source *bytes)
{
    return source_need(bytes, MAGIC_SIZE) && read_magic(bytes->at, &(pcap_state){0});
}

/* Also for each further header in files that were joined with `cat`. */
static bool take_file_header(input_file *in, pcap_state *state)
{
    const uint8_t *header = source_take(in->bytes, HEADER_SIZE);
    read_magic(header, state);
    state->snap_size = load32(header + SNAP_SIZE_OFFSET, state->big_endian);
    uint32_t link_type = load32(header + LINK_TYPE_OFFSET, state->big_endian) & LINK_TYPE_MASK;
    in->frame.interface += in->frame.number > 0 && link_type != state->link_type;
    state->link_type = link_type;
    unsigned version = load16(header + VERSION_OFFSET, state->big_endian);
    return version == MAJOR_VERSION ||
           input_fail(in, DEC_ERROR_INVALID, "pcap version %u is not supported", version);
}

static void open_pcap(input_file *in, void *opaque)
{
    pcap_state *state = opaque;
    in->format = "pcap";
    state->last = &in->frame;
    if (source_need(in->bytes, HEADER_SIZE)) {
        take_file_header(in, state);
    } else {
        input_fail(in, DEC_ERROR_INVALID, "the file is cut off inside its pcap header");
    }
}

static inline record_header load_header(const uint8_t *at, bool order)
{
    return (record_header){load32(at, order), load32(at + 4, order), load32(at + 8, order),
                           load32(at + 12, order)};
}

static bool is_plausible(const pcap_state *state, record_header header)
{
    return header.size > 0 && header.size <= header.wire_size &&
           header.wire_size <= MAX_FRAME_SIZE &&
           header.ticks < DEC_NS_PER_S / state->variant.ns_per_tick;
}

static bool is_near(uint32_t seconds, int64_t other_s)
{
    return seconds > other_s - NEAR_S && seconds < other_s + NEAR_S;
}

/* Whether the record at the next byte, taken to have `size` bytes, is followed by another, by a
 * file header or by the end. Zeros look like an empty record, so one of those proves nothing. */
static bool leads_on(source *bytes, const pcap_state *state, uint32_t size)
{
    size_t header_size = state->variant.record_header_size;
    size_t end = header_size + size;
    for (int empty = 0; empty <= MOST_EMPTY_RECORDS; empty++, end += header_size) {
        if (!source_need(bytes, end + header_size)) {
            return bytes->left >= end;
        }
        record_header next = load_header(bytes->at + end, state->big_endian);
        if (next.size > 0 || read_magic(bytes->at + end, &(pcap_state){0})) {
            bool continues = next.size <= MAX_FRAME_SIZE && next.seconds != 0 &&
                             is_near(next.seconds, load32(bytes->at, state->big_endian));
            return continues || is_plausible(state, next) ||
                   read_magic(bytes->at + end, &(pcap_state){0});
        }
    }
    return false;
}

static bool starts_file(source *bytes)
{
    pcap_state found;
    return source_need(bytes, HEADER_SIZE) && read_magic(bytes->at, &found) &&
           load16(bytes->at + VERSION_OFFSET, found.big_endian) == MAJOR_VERSION;
}

static bool is_sound(source *bytes, void *opaque)
{
    const pcap_state *state = opaque;
    if (!source_need(bytes, state->variant.record_header_size)) {
        return false;
    }
    record_header header = load_header(bytes->at, state->big_endian);
    bool fits =
        is_plausible(state, header) &&
        (header.size == header.wire_size || header.size == state->snap_size) &&
        (state->last->size == 0 || is_near(header.seconds, state->last->time_ns / DEC_NS_PER_S));
    return (fits && leads_on(bytes, state, header.size)) ||
           (recognises(bytes) && starts_file(bytes));
}

static bool is_acceptable(const input_file *in, const pcap_state *state, record_header header)
{
    bool is_blank = header.size == 0 && header.seconds == 0 && header.ticks == 0;
    if (header.size > MAX_FRAME_SIZE || is_blank) {
        return false;
    }
    bool snapped = header.size == state->snap_size && header.size < header.wire_size;
    if (snapped || in->is_stream) {
        return true;
    }
    /* A damaged length may happen to end at a later record, and would swallow those between. */
    bool ends_sooner = header.wire_size > 0 && header.wire_size < header.size &&
                       leads_on(in->bytes, state, header.wire_size);
    return !ends_sooner && leads_on(in->bytes, state, header.size);
}

static inline bool take_record(input_file *in, const pcap_state *state, record_header header)
{
    size_t header_size = state->variant.record_header_size;
    if (!source_need(in->bytes, header_size + header.size)) {
        return input_cut(in);
    }
    in->frame.data = source_take(in->bytes, header_size + header.size) + header_size;
    in->frame.time_ns =
        header.seconds * DEC_NS_PER_S + (int64_t)header.ticks * state->variant.ns_per_tick;
    in->frame.size = header.size;
    in->frame.wire_size = header.wire_size;
    in->frame.link_type = state->link_type;
    return true;
}

static inline bool is_usual(record_header header)
{
    return header.size == header.wire_size && header.size - 1 < MAX_FRAME_SIZE;
}

static G_GNUC_NO_INLINE bool next_carefully(input_file *in, pcap_state *state)
{
    while (source_need(in->bytes, state->variant.record_header_size)) {
        record_header header = load_header(in->bytes->at, state->big_endian);
        bool goes_on;
        if (recognises(in->bytes) && starts_file(in->bytes)) {
            goes_on = take_file_header(in, state);
        } else if (is_usual(header) || is_acceptable(in, state, header)) {
            return take_record(in, state, header);
        } else if (header.size > MAX_FRAME_SIZE) {
            goes_on =
                input_resume(in, "a frame claims more than the limit of 256 KiB", false, is_sound);
        } else {
            bool ends_inside = in->bytes->left < state->variant.record_header_size + header.size;
            goes_on = input_resume(in, "a frame has a wrong length",
                                   ends_inside || recognises(in->bytes), is_sound);
        }
        if (!goes_on) {
            return false;
        }
    }
    return in->bytes->left > 0 && input_cut(in);
}

static bool next_frame(input_file *in, void *opaque)
{
    pcap_state *state = opaque;
    if (G_LIKELY(in->bytes->left >= state->variant.record_header_size)) {
        record_header header = load_header(in->bytes->at, state->big_endian);
        if (G_LIKELY(is_usual(header))) {
            return take_record(in, state, header);
        }
    }
    return next_carefully(in, state);
}

const file_reader pcap_reader = {.recognises = recognises,
                                 .state_size = sizeof(pcap_state),
                                 .open = open_pcap,
                                 .next = next_frame};
