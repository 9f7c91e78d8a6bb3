/* pcapng. libpcap refuses files that mix link types, and hides interfaces and directions. */
#include "input/bytes.h"
#include "input/pcapng.h"
#include "input/reader.h"

#include <inttypes.h>

enum {
    BLOCK_HEADER_SIZE = 8,
    BLOCK_OVERHEAD = 12,
    SECTION_FIELDS_SIZE = 16,
    INTERFACE_FIELDS_SIZE = 8,
    PACKET_FIELDS_SIZE = 20,
    SIMPLE_FIELDS_SIZE = 4,
    STATISTICS_FIELDS_SIZE = 12,
    OPTION_HEADER_SIZE = 4,
    RESOLUTION_IS_BINARY = 0x80,
    DEFAULT_RESOLUTION = 6,
    MAX_NAME_SIZE = 256,
    /* Each try at a block moves its bytes, so the search for a sound one keeps to usual sizes. */
    MAX_RESUMED_BLOCK_SIZE = 32 * 1024
};

typedef struct {
    const uint8_t *at;
    size_t size;
} span;

typedef struct {
    uint32_t number; /* in the whole file */
    uint32_t link_type;
    uint32_t snap_size;
    uint32_t flags;
    char *name;
    uint64_t ns_per_tick; /* 0 when that is not a whole number */
    long double ticks_per_s;
    uint64_t offset_ns;
    uint64_t reported_drops;
} interface;

typedef struct {
    bool big_endian;
    GArray *interfaces; /* those of this section, then those left from earlier ones */
    uint32_t interface_count;
    uint32_t next_number;
    span packet_options;
} pcapng_state;

typedef enum { BLOCK_FRAME, BLOCK_OTHER, BLOCK_MALFORMED, BLOCK_FATAL } block_result;

static span after(span bytes, size_t size)
{
    size = MIN(size, bytes.size);
    return (span){bytes.at + size, bytes.size - size};
}

/* Takes the next option, and returns its code. */
static uint16_t next_option(const pcapng_state *state, span *options, span *value)
{
    if (options->size < OPTION_HEADER_SIZE) {
        return PCAPNG_END_OF_OPTIONS;
    }
    uint16_t code = load16(options->at, state->big_endian);
    *value = (span){options->at + OPTION_HEADER_SIZE, load16(options->at + 2, state->big_endian)};
    if (value->size > options->size - OPTION_HEADER_SIZE) {
        return PCAPNG_END_OF_OPTIONS;
    }
    *options = after(*options, OPTION_HEADER_SIZE + pcapng_padded(value->size));
    return code;
}

static uint64_t option_number(const pcapng_state *state, span value)
{
    if (value.size == sizeof(uint64_t)) {
        return load64(value.at, state->big_endian);
    }
    return value.size == sizeof(uint32_t) ? load32(value.at, state->big_endian) : 0;
}

static void set_resolution(interface *port, uint8_t resolution)
{
    port->ticks_per_s = 1;
    for (int i = 0; i < (resolution & ~RESOLUTION_IS_BINARY); i++) {
        port->ticks_per_s *= resolution & RESOLUTION_IS_BINARY ? 2 : 10;
    }
    bool whole =
        port->ticks_per_s <= DEC_NS_PER_S && DEC_NS_PER_S % (int64_t)port->ticks_per_s == 0;
    port->ns_per_tick = whole ? (uint64_t)(DEC_NS_PER_S / (int64_t)port->ticks_per_s) : 0;
}

/* Absurd times wrap around, and stay positive so that their differences fit. */
static int64_t time_ns(const interface *port, uint64_t ticks)
{
    uint64_t ns = ticks * port->ns_per_tick;
    if (G_UNLIKELY(port->ns_per_tick == 0)) {
        long double exact = (long double)ticks / port->ticks_per_s * DEC_NS_PER_S + 0.5L;
        ns = exact < (long double)INT64_MAX ? (uint64_t)exact : 0;
    }
    return (int64_t)((ns + port->offset_ns) & INT64_MAX);
}

static void read_interface_options(const pcapng_state *state, span options, interface *port)
{
    span value;
    for (uint16_t code; (code = next_option(state, &options, &value)) != PCAPNG_END_OF_OPTIONS;) {
        if (code == PCAPNG_IF_NAME && port->name == NULL) {
            port->name = dec_printable(value.at, MIN(value.size, MAX_NAME_SIZE));
        } else if (code == PCAPNG_IF_TSRESOL && value.size == 1) {
            set_resolution(port, value.at[0]);
        } else if (code == PCAPNG_IF_TSOFFSET) {
            port->offset_ns = option_number(state, value) * DEC_NS_PER_S;
        } else if (code == PCAPNG_COMMENT && value.size == strlen(PCAPNG_UNTIMED_COMMENT) &&
                   memcmp(value.at, PCAPNG_UNTIMED_COMMENT, value.size) == 0) {
            port->flags = DEC_FRAME_NO_TIME;
        }
    }
}

static block_result read_interface(input_file *in, pcapng_state *state, span body)
{
    if (body.size < INTERFACE_FIELDS_SIZE) {
        input_broken(in, "an interface block is too short");
        return BLOCK_FATAL;
    }
    if (state->interface_count == INPUT_MAX_INTERFACES) {
        input_fail(in, DEC_ERROR_LIMIT, "more than %d interfaces in one section",
                   INPUT_MAX_INTERFACES);
        return BLOCK_FATAL;
    }
    interface port = {.link_type = load16(body.at, state->big_endian),
                      .snap_size = load32(body.at + 4, state->big_endian)};
    set_resolution(&port, DEFAULT_RESOLUTION);
    read_interface_options(state, after(body, INTERFACE_FIELDS_SIZE), &port);

    /* Files of a ring buffer that were joined with `cat` declare the same interfaces again. */
    bool is_new = state->interface_count == state->interfaces->len;
    if (is_new) {
        g_array_set_size(state->interfaces, state->interface_count + 1);
    }
    interface *slot = &g_array_index(state->interfaces, interface, state->interface_count++);
    bool same = !is_new && slot->link_type == port.link_type && !g_strcmp0(slot->name, port.name);
    port.number = same ? slot->number : state->next_number++;
    g_free(slot->name);
    *slot = port;
    in->interface_count = state->interface_count;
    return BLOCK_OTHER;
}

static interface *find_interface(const pcapng_state *state, uint32_t id)
{
    return id < state->interface_count ? &g_array_index(state->interfaces, interface, id) : NULL;
}

static void set_frame(dec_frame *frame, const interface *port, const uint8_t *data, uint32_t size)
{
    frame->data = data;
    frame->size = size;
    frame->link_type = port->link_type;
    frame->flags = port->flags;
    frame->interface = port->number;
    frame->interface_name = port->name;
}

static void report_drops(input_file *in, interface *port, uint64_t count)
{
    if (count > 0) {
        port->reported_drops += count;
        input_damage(in, DEC_DAMAGE_DROPPED, count,
                     "The capture lost %" PRIu64 " frame%s before frame %" PRIu64 ".", count,
                     count == 1 ? "" : "s", in->frame.number + 1);
    }
}

static void read_packet_options(input_file *in, const pcapng_state *state, interface *port)
{
    static const uint32_t directions[PCAPNG_DIRECTION_MASK + 1] = {
        [PCAPNG_INBOUND] = DEC_FRAME_INBOUND, [PCAPNG_OUTBOUND] = DEC_FRAME_OUTBOUND};
    span options = state->packet_options;
    span value;
    for (uint16_t code; (code = next_option(state, &options, &value)) != PCAPNG_END_OF_OPTIONS;) {
        if (code == PCAPNG_EPB_FLAGS) {
            uint64_t flags = option_number(state, value);
            bool bad = flags & (PCAPNG_CRC_ERROR | PCAPNG_UNALIGNED | PCAPNG_SYMBOL_ERROR);
            in->frame.flags |=
                directions[flags & PCAPNG_DIRECTION_MASK] | (bad ? DEC_FRAME_BAD_CHECKSUM : 0);
        } else if (code == PCAPNG_COMMENT) {
            in->has_comments = true;
        } else if (code == PCAPNG_EPB_DROPCOUNT) {
            report_drops(in, port, option_number(state, value));
        }
    }
}

/* An obsolete packet block differs only in splitting the first field into interface and drops. */
static block_result read_packet(input_file *in, pcapng_state *state, span body, bool obsolete)
{
    bool order = state->big_endian;
    if (body.size < PACKET_FIELDS_SIZE) {
        return BLOCK_MALFORMED;
    }
    interface *port =
        find_interface(state, obsolete ? load16(body.at, order) : load32(body.at, order));
    uint32_t size = load32(body.at + 12, order);
    if (port == NULL || size > body.size - PACKET_FIELDS_SIZE) {
        return BLOCK_MALFORMED;
    }
    set_frame(&in->frame, port, body.at + PACKET_FIELDS_SIZE, size);
    in->frame.time_ns =
        time_ns(port, (uint64_t)load32(body.at + 4, order) << 32 | load32(body.at + 8, order));
    in->frame.wire_size = load32(body.at + 16, order);
    if (obsolete && load16(body.at + 2, order) != UINT16_MAX) {
        report_drops(in, port, load16(body.at + 2, order));
    }
    state->packet_options = after(body, PACKET_FIELDS_SIZE + pcapng_padded(size));
    in->has_comments = false;
    read_packet_options(in, state, port);
    return BLOCK_FRAME;
}

static block_result read_simple_packet(input_file *in, pcapng_state *state, span body)
{
    const interface *port = find_interface(state, 0);
    if (port == NULL || body.size < SIMPLE_FIELDS_SIZE) {
        return BLOCK_MALFORMED;
    }
    uint32_t wire_size = load32(body.at, state->big_endian);
    uint32_t size = MIN(wire_size, (uint32_t)body.size - SIMPLE_FIELDS_SIZE);
    set_frame(&in->frame, port, body.at + SIMPLE_FIELDS_SIZE,
              port->snap_size > 0 ? MIN(size, port->snap_size) : size);
    in->frame.wire_size = wire_size;
    in->frame.flags |= DEC_FRAME_NO_TIME;
    in->has_comments = false;
    return BLOCK_FRAME;
}

/* The counters run from the start of the capture, and include what packet blocks have told. */
static block_result read_statistics(input_file *in, const pcapng_state *state, span body)
{
    interface *port = body.size >= STATISTICS_FIELDS_SIZE
                          ? find_interface(state, load32(body.at, state->big_endian))
                          : NULL;
    span options = after(body, STATISTICS_FIELDS_SIZE);
    span value;
    uint64_t drops = 0;
    for (uint16_t code; (code = next_option(state, &options, &value)) != PCAPNG_END_OF_OPTIONS;) {
        uint64_t count = option_number(state, value);
        if ((code == PCAPNG_ISB_IFDROP || code == PCAPNG_ISB_OSDROP) && count != UINT64_MAX) {
            drops += count;
        }
    }
    if (port != NULL && drops > port->reported_drops) {
        uint64_t count = drops - port->reported_drops;
        port->reported_drops = drops;
        input_damage(in, DEC_DAMAGE_DROPPED_SOMEWHERE, count,
                     "The capture lost %" PRIu64 " frame%s; the file does not say where.", count,
                     count == 1 ? "" : "s");
    }
    return BLOCK_OTHER;
}

static block_result read_section(input_file *in, pcapng_state *state, span body)
{
    if (body.size < SECTION_FIELDS_SIZE ||
        load32(body.at, state->big_endian) != PCAPNG_BYTE_ORDER_MAGIC) {
        input_broken(in, "a section header is not valid");
        return BLOCK_FATAL;
    }
    unsigned version = load16(body.at + 4, state->big_endian);
    if (version != PCAPNG_MAJOR_VERSION) {
        input_fail(in, DEC_ERROR_INVALID, "pcapng version %u is not supported", version);
        return BLOCK_FATAL;
    }
    state->interface_count = 0;
    return BLOCK_OTHER;
}

static block_result read_body(input_file *in, pcapng_state *state, uint32_t type, span body)
{
    switch (type) {
    case PCAPNG_ENHANCED_PACKET:
    case PCAPNG_OBSOLETE_PACKET:
        return read_packet(in, state, body, type == PCAPNG_OBSOLETE_PACKET);
    case PCAPNG_SIMPLE_PACKET:
        return read_simple_packet(in, state, body);
    case PCAPNG_SECTION:
        return read_section(in, state, body);
    case PCAPNG_INTERFACE:
        return read_interface(in, state, body);
    case PCAPNG_STATISTICS:
        return read_statistics(in, state, body);
    case PCAPNG_JOURNAL_ENTRY:
    case PCAPNG_CUSTOM:
    case PCAPNG_CUSTOM_NO_COPY:
        in->frame.number++; /* Wireshark lists these among the frames */
        return BLOCK_OTHER;
    default:
        return BLOCK_OTHER;
    }
}

typedef struct {
    uint32_t type;
    size_t size;
    bool big_endian;
} block_header;

static const char past_the_end[] = "a block runs past the end of the file";

/* The first BLOCK_OVERHEAD bytes are ready. */
static inline block_header load_header(const source *bytes, bool big_endian)
{
    uint32_t type = load32(bytes->at, big_endian);
    if (G_UNLIKELY(type == PCAPNG_SECTION)) {
        big_endian = load32(bytes->at + BLOCK_HEADER_SIZE, true) == PCAPNG_BYTE_ORDER_MAGIC;
    }
    /* Some writers leave the padding out of the length; Wireshark takes such files too. */
    return (block_header){type, pcapng_padded(load32(bytes->at + 4, big_endian)), big_endian};
}

/* Makes the block ready. Returns NULL, or what is wrong with it. */
static inline const char *check_block(source *bytes, block_header header)
{
    if (header.size < BLOCK_OVERHEAD) {
        return "a block is shorter than its header";
    }
    if (header.size > INPUT_MAX_BLOCK_SIZE) {
        return "a block claims more than the limit of 8 MiB";
    }
    if (!source_need(bytes, header.size)) {
        return past_the_end;
    }
    size_t size_again = pcapng_padded(load32(bytes->at + header.size - 4, header.big_endian));
    return size_again != header.size ? "the two lengths of a block differ" : NULL;
}

static bool is_sound(source *bytes, void *opaque)
{
    if (!source_need(bytes, BLOCK_OVERHEAD)) {
        return false;
    }
    block_header header = load_header(bytes, ((const pcapng_state *)opaque)->big_endian);
    bool known = header.type == PCAPNG_SECTION ||
                 (header.type >= PCAPNG_INTERFACE && header.type <= PCAPNG_ENHANCED_PACKET);
    return known && header.size <= MAX_RESUMED_BLOCK_SIZE && check_block(bytes, header) == NULL;
}

static inline bool take_block(input_file *in, pcapng_state *state, uint32_t *type, span *body)
{
    while (source_need(in->bytes, BLOCK_OVERHEAD)) {
        block_header header = load_header(in->bytes, state->big_endian);
        const char *fault = check_block(in->bytes, header);
        if (G_LIKELY(fault == NULL)) {
            state->big_endian = header.big_endian;
            *type = header.type;
            *body = (span){source_take(in->bytes, header.size) + BLOCK_HEADER_SIZE,
                           header.size - BLOCK_OVERHEAD};
            return true;
        }
        if (!input_resume(in, fault, fault == past_the_end, is_sound)) {
            return false;
        }
    }
    return in->bytes->left > 0 && input_cut(in);
}

static bool next_frame(input_file *in, void *state)
{
    uint32_t type = 0;
    span body = {0};
    while (take_block(in, state, &type, &body)) {
        block_result result = read_body(in, state, type, body);
        if (result == BLOCK_FRAME || result == BLOCK_FATAL) {
            return result == BLOCK_FRAME;
        }
        if (result == BLOCK_MALFORMED) {
            in->frame.number++;
            input_damage(in, DEC_DAMAGE_SKIPPED, 1,
                         "Frame %" PRIu64 " has a wrong length or an undeclared interface.",
                         in->frame.number);
        }
    }
    return false;
}

static void add_comments(void *opaque, GPtrArray *out)
{
    const pcapng_state *state = opaque;
    span options = state->packet_options;
    span value;
    for (uint16_t code; (code = next_option(state, &options, &value)) != PCAPNG_END_OF_OPTIONS;) {
        if (code == PCAPNG_COMMENT) {
            g_ptr_array_add(out, g_utf8_make_valid((const char *)value.at, (gssize)value.size));
        }
    }
}

static bool describe_interface(void *opaque, uint32_t index, dec_frame *out)
{
    const interface *port = find_interface(opaque, index);
    if (port != NULL) {
        set_frame(out, port, NULL, 0);
    }
    return port != NULL;
}

static bool recognises(source *bytes)
{
    /* The block type alone could be blank lines in a text log. */
    return source_starts_with(bytes, "\n\r\r\n", 4) &&
           (!source_need(bytes, BLOCK_OVERHEAD) ||
            load32(bytes->at + BLOCK_HEADER_SIZE, false) == PCAPNG_BYTE_ORDER_MAGIC ||
            load32(bytes->at + BLOCK_HEADER_SIZE, true) == PCAPNG_BYTE_ORDER_MAGIC);
}

static void clear_interface(void *port)
{
    g_free(((interface *)port)->name);
}

static void open_pcapng(input_file *in, void *opaque)
{
    pcapng_state *state = opaque;
    in->format = "pcapng";
    state->interfaces = g_array_new(false, true, sizeof(interface));
    g_array_set_clear_func(state->interfaces, clear_interface);
    uint32_t type = 0;
    span body = {0};
    bool read = take_block(in, state, &type, &body) && read_section(in, state, body) != BLOCK_FATAL;
    if (!read && (in->error == NULL || type != PCAPNG_SECTION)) {
        input_fail(in, DEC_ERROR_INVALID, "the file is %s inside its pcapng header",
                   in->cut ? "cut off" : "damaged");
    }
}

static void close_pcapng(void *state)
{
    g_array_unref(((pcapng_state *)state)->interfaces);
}

const file_reader pcapng_reader = {.recognises = recognises,
                                   .state_size = sizeof(pcapng_state),
                                   .open = open_pcapng,
                                   .next = next_frame,
                                   .comments = add_comments,
                                   .interface = describe_interface,
                                   .close = close_pcapng};
