/* Classic pcap, read by libpcap from a stdio stream over our own source. */
#include "capture/bytes.h"
#include "capture/reader.h"

#include <pcap/pcap.h>
#include <stdio_ext.h>

enum {
    MAGIC_SIZE = 4,
    HEADER_SIZE = 24,
    LINK_TYPE_OFFSET = 20,
    LINK_TYPE_MASK = 0xFFFF, /* the bits above tell the length of the FCS */
    BUFFER_SIZE = 128 * 1024
};

typedef struct {
    pcap_t *pcap;
    uint32_t link_type;
    char buffer[BUFFER_SIZE];
} pcap_state;

static bool is_magic(uint32_t magic)
{
    /* Microseconds, nanoseconds, and the variant with longer record headers. */
    return magic == 0xA1B2C3D4 || magic == 0xA1B23C4D || magic == 0xA1B2CD34;
}

static bool recognises(source *bytes)
{
    return source_need(bytes, MAGIC_SIZE) &&
           (is_magic(load32(bytes->at, false)) || is_magic(load32(bytes->at, true)));
}

static ssize_t read_source(void *bytes, char *out, size_t room)
{
    return (ssize_t)source_read(bytes, (uint8_t *)out, room);
}

static void open_pcap(capture *in, void *opaque)
{
    pcap_state *state = opaque;
    in->format = "pcap";
    if (!source_need(in->bytes, HEADER_SIZE)) {
        capture_fail(in, DEC_ERROR_INVALID, "the file is cut off inside its pcap header");
        return;
    }
    /* pcap_datalink() gives this system's DLT number, which for some types is not the file's. */
    bool big_endian = is_magic(load32(in->bytes->at, true));
    state->link_type = load32(in->bytes->at + LINK_TYPE_OFFSET, big_endian) & LINK_TYPE_MASK;

    FILE *stream = fopencookie(in->bytes, "r", (cookie_io_functions_t){.read = read_source});
    if (stream == NULL) {
        capture_fail(in, DEC_ERROR_READ, "out of memory");
        return;
    }
    setvbuf(stream, state->buffer, _IOFBF, sizeof state->buffer);
    __fsetlocking(stream, FSETLOCKING_BYCALLER);
    char cause[PCAP_ERRBUF_SIZE];
    state->pcap =
        pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, cause);
    if (state->pcap == NULL) {
        fclose(stream);
        capture_fail(in, DEC_ERROR_INVALID, "%s", cause);
    }
}

static bool next_frame(capture *in, void *opaque)
{
    pcap_state *state = opaque;
    struct pcap_pkthdr *header;
    int status = pcap_next_ex(state->pcap, &header, &in->frame.data);
    if (G_UNLIKELY(status != 1)) {
        if (status != PCAP_ERROR) {
            return false;
        }
        return feof(pcap_file(state->pcap)) ? capture_cut(in)
                                            : capture_broken(in, pcap_geterr(state->pcap));
    }
    /* The seconds in the file are unsigned, but libpcap extends their sign. */
    in->frame.time_ns = (uint32_t)header->ts.tv_sec * DEC_NS_PER_S + header->ts.tv_usec;
    in->frame.size = header->caplen;
    in->frame.wire_size = header->len;
    in->frame.link_type = state->link_type;
    return true;
}

static void close_pcap(void *opaque)
{
    pcap_state *state = opaque;
    if (state->pcap != NULL) {
        pcap_close(state->pcap);
    }
}

const capture_reader pcap_reader = {.recognises = recognises,
                                    .state_size = sizeof(pcap_state),
                                    .open = open_pcap,
                                    .next = next_frame,
                                    .close = close_pcap};
