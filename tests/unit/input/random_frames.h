/* Seeded CAN frames for the tests that write a format and read it back. */
#ifndef TESTS_UNIT_INPUT_RANDOM_FRAMES_H
#define TESTS_UNIT_INPUT_RANDOM_FRAMES_H

#include "listing.h"

enum { RANDOM_FRAMES = 300 };
/* What a format can hold beyond data frames with 11-bit identifiers. */
enum { WITH_EXTENDED = 1, WITH_REMOTE = 2, WITH_FD = 4 };

typedef struct {
    int64_t time_ms;
    uint32_t id;
    bool extended;
    bool remote;
    bool fd;
    unsigned size;
    uint8_t data[CANFD_MAX_DLEN];
} test_frame;

/* They span some minutes, from one second on. Lasts until the test ends. */
static inline const test_frame *random_frames(uint32_t random_seed, unsigned kinds)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(random_seed);
    test_frame *frames = until_test_ends(g_new0(test_frame, RANDOM_FRAMES), g_free);
    int64_t time_ms = 1000;
    for (test_frame *it = frames; it < frames + RANDOM_FRAMES; it++) {
        it->time_ms = time_ms;
        time_ms += g_rand_int_range(random, 1, 900);
        it->extended = kinds & WITH_EXTENDED && g_rand_int_range(random, 0, 6) == 0;
        it->remote = kinds & WITH_REMOTE && g_rand_int_range(random, 0, 8) == 0;
        it->fd = kinds & WITH_FD && !it->remote && g_rand_int_range(random, 0, 8) == 0;
        it->id = it->extended ? (g_rand_int(random) & CAN_EFF_MASK) | 0x800
                              : g_rand_int(random) & CAN_SFF_MASK;
        it->size = it->fd ? 48 : (unsigned)g_rand_int_range(random, it->remote, CAN_MAX_DLEN + 1);
        for (unsigned i = 0; i < it->size && !it->remote; i++) {
            it->data[i] = (uint8_t)g_rand_int(random);
        }
    }
    return frames;
}

static inline void append_bytes(GString *out, const test_frame *frame, const char *between)
{
    for (unsigned i = 0; i < frame->size && !frame->remote; i++) {
        g_string_append_printf(out, "%s%02X", i > 0 ? between : "", frame->data[i]);
    }
}

/* What list_bytes() has to give. */
static inline const char *listing_of(const test_frame *frames, unsigned show)
{
    GString *out = g_string_new(NULL);
    for (const test_frame *it = frames; it < frames + RANDOM_FRAMES; it++) {
        if (show & SHOW_TIME) {
            g_string_append_printf(out, "%d.%03d000 ", (int)(it->time_ms / 1000),
                                   (int)(it->time_ms % 1000));
        }
        g_string_append_printf(out, it->extended ? "%08X#%s" : "%03X#%s", it->id,
                               it->fd ? "#0" : "");
        if (it->remote) {
            g_string_append_printf(out, "R%u", it->size);
        }
        append_bytes(out, it, "");
        g_string_append_c(out, '\n');
    }
    return until_test_ends(g_string_free(out, false), g_free);
}

#endif
