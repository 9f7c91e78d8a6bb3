/* Classic pcap (draft-ietf-opsawg-pcap). Frames are taken where they lie in the buffer; libpcap's
 * copies through stdio would be a large part of a whole analysis. */
#include "input/bytes.h"
#include "input/reader.h"

enum {
    MAGIC_SIZE = 4,
    HEADER_SIZE = 24,
    VERSION_OFFSET = 4,
    MAJOR_VERSION = 2,
    LINK_TYPE_OFFSET = 20,
    LINK_TYPE_MASK = 0xFFFF, /* the bits above tell the length of the FCS */
    MAX_FRAME_SIZE = 262144  /* as in libpcap and Wireshark */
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
    uint32_t link_type;
} pcap_state;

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

static void open_pcap(capture *in, void *opaque)
{
    pcap_state *state = opaque;
    in->format = "pcap";
    if (!source_need(in->bytes, HEADER_SIZE)) {
        capture_fail(in, DEC_ERROR_INVALID, "the file is cut off inside its pcap header");
        return;
    }
    const uint8_t *header = source_take(in->bytes, HEADER_SIZE);
    read_magic(header, state);
    state->link_type = load32(header + LINK_TYPE_OFFSET, state->big_endian) & LINK_TYPE_MASK;
    unsigned version = load16(header + VERSION_OFFSET, state->big_endian);
    if (version != MAJOR_VERSION) {
        capture_fail(in, DEC_ERROR_INVALID, "pcap version %u is not supported", version);
    }
}

/* seconds:4 ticks:4 size:4 wire_size:4 */
static bool next_frame(capture *in, void *opaque)
{
    const pcap_state *state = opaque;
    bool order = state->big_endian;
    size_t header_size = state->variant.record_header_size;
    if (!source_need(in->bytes, header_size)) {
        return in->bytes->left > 0 && capture_cut(in);
    }
    uint32_t size = load32(in->bytes->at + 8, order);
    if (size > MAX_FRAME_SIZE) {
        return capture_broken(in, "a frame claims more than the limit of 256 KiB");
    }
    if (!source_need(in->bytes, header_size + size)) {
        return capture_cut(in);
    }
    const uint8_t *record = source_take(in->bytes, header_size + size);
    in->frame.time_ns = load32(record, order) * DEC_NS_PER_S +
                        (int64_t)load32(record + 4, order) * state->variant.ns_per_tick;
    in->frame.data = record + header_size;
    in->frame.size = size;
    in->frame.wire_size = load32(record + 12, order);
    in->frame.link_type = state->link_type;
    return true;
}

const capture_reader pcap_reader = {.recognises = recognises,
                                    .state_size = sizeof(pcap_state),
                                    .open = open_pcap,
                                    .next = next_frame};
