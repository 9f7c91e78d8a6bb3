/* Our reader of classic pcap against libpcap, on random frames in every variant of the format. */
#include "listing.h"

#include <pcap/pcap.h>

enum { FRAMES = 400, LARGEST_FRAME = 1514, SNAP_SIZE = 65535, MODIFIED_EXTRA_SIZE = 8 };

typedef struct {
    uint32_t magic;
    int32_t ticks_per_s;
    size_t extra_size;
} variant;

static void put32(GByteArray *file, uint32_t value, bool big_endian)
{
    uint32_t stored = big_endian ? GUINT32_TO_BE(value) : GUINT32_TO_LE(value);
    g_byte_array_append(file, (const uint8_t *)&stored, sizeof stored);
}

/* Larger than the reader's buffer, so that some records lie across its end. */
static const char *random_capture(const variant *kind, bool big_endian)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(kind->magic);
    g_autoptr(GByteArray) file = g_byte_array_new();
    const uint32_t version_2_4 = big_endian ? 0x00020004 : 0x00040002;
    const uint32_t header[] = {kind->magic, version_2_4, 0, 0, SNAP_SIZE, DEC_LINK_ETHERNET};
    for (size_t i = 0; i < G_N_ELEMENTS(header); i++) {
        put32(file, header[i], big_endian);
    }
    for (int i = 0; i < FRAMES; i++) {
        uint32_t size = (uint32_t)g_rand_int_range(random, 0, LARGEST_FRAME);
        put32(file, g_rand_int(random) / 2, big_endian);
        put32(file, (uint32_t)g_rand_int_range(random, 0, kind->ticks_per_s), big_endian);
        put32(file, size, big_endian);
        put32(file, size + (uint32_t)i % 2, big_endian);
        for (size_t k = 0; k < kind->extra_size + size; k++) {
            g_byte_array_append(file, &(uint8_t){(uint8_t)g_rand_int(random)}, 1);
        }
    }
    return scratch_file("random.pcap", file->data, (gssize)file->len);
}

static void expect_same_frames(const char *path)
{
    char cause[PCAP_ERRBUF_SIZE];
    pcap_t *theirs =
        pcap_open_offline_with_tstamp_precision(path, PCAP_TSTAMP_PRECISION_NANO, cause);
    dec_capture *ours = dec_capture_open(path, NULL);
    REQUIRE(theirs != NULL && ours != NULL);
    for (int i = 0; i < FRAMES; i++) {
        struct pcap_pkthdr *header = NULL;
        const u_char *data = NULL;
        const dec_frame *frame = dec_capture_next(ours);
        REQUIRE(pcap_next_ex(theirs, &header, &data) == 1 && frame != NULL);
        REQUIRE(frame->size == header->caplen);
        ASSERT_INT(frame->wire_size, header->len);
        ASSERT_INT(frame->time_ns, header->ts.tv_sec * DEC_NS_PER_S + header->ts.tv_usec);
        ASSERT_INT(frame->link_type, pcap_datalink(theirs));
        ASSERT_INT(memcmp(frame->data, data, frame->size), 0);
    }
    CU_ASSERT_PTR_NULL(dec_capture_next(ours));
    dec_capture_close(ours);
    pcap_close(theirs);
}

static void every_variant_reads_as_it_does_in_libpcap(void)
{
    static const variant variants[] = {{0xA1B2C3D4, 1000000, 0},
                                       {0xA1B23C4D, 1000000000, 0},
                                       {0xA1B2CD34, 1000000, MODIFIED_EXTRA_SIZE}};
    for (size_t i = 0; i < G_N_ELEMENTS(variants); i++) {
        expect_same_frames(random_capture(&variants[i], false));
        expect_same_frames(random_capture(&variants[i], true));
    }
}

SUITE(TEST(every_variant_reads_as_it_does_in_libpcap))
