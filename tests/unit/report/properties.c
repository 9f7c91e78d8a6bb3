/* What must hold for every example capture, tried with seeded random choices. */
#include "file_list.h"
#include "report/report.h"
#include "support/reframe.h"
#include "support/results.h"
#include <decode/capture.h>

#include <stdlib.h>
#include <string.h>

enum { SEED = 402, MIXED_FRAMINGS = 6, CUTS = 12 };

static GRand *dice;

/* NULL for a file that is no capture, and for a log without timestamps. */
static scenario *load(const char *path)
{
    g_autoptr(dec_capture) in = dec_capture_open(path, NULL);
    scenario *bus = in != NULL ? new_scenario() : NULL;
    for (const dec_frame *frame; bus != NULL && (frame = dec_capture_next(in)) != NULL;) {
        if (frame->flags & DEC_FRAME_NO_TIME) {
            return NULL;
        }
        bus->now_ns = frame->time_ns;
        bus->interface = frame->interface;
        record_frame(bus, frame->link_type, frame->flags, frame->data, frame->size);
    }
    return bus;
}

static void for_each_example(void (*check)(const char *path, const scenario *bus))
{
    dice = until_test_ends(g_rand_new_with_seed(SEED), (GDestroyNotify)g_rand_free);
    GArray *files = until_test_ends(file_list((char *[]){SOURCE_DIR "/captures", NULL}),
                                    (GDestroyNotify)g_array_unref);
    size_t count = 0;
    for (guint i = 0; i < files->len; i++) {
        const char *path = g_array_index(files, listed_file, i).path;
        const scenario *bus = load(path);
        if (bus != NULL) {
            check(path, bus);
            count++;
        }
    }
    REQUIRE(count > 0);
}

typedef struct {
    dec_setup *setup;
    dec_engine *engine;
} reading_result;

static reading_result read_file(const uint8_t *data, size_t size)
{
    reading_result result = {dec_setup_new(), NULL};
    result.engine = dec_engine_new(result.setup);
    g_autoptr(dec_capture) in = dec_capture_open_memory("file", data, size, NULL);
    if (in != NULL) {
        dec_capture_report_damage(in, result.engine);
        for (const dec_frame *frame; (frame = dec_capture_next(in)) != NULL;) {
            dec_engine_push(result.engine, frame);
        }
    }
    dec_engine_finish(result.engine);
    return result;
}

static void free_result(reading_result *result)
{
    dec_engine_free(result->engine);
    dec_setup_free(result->setup);
}

/* Events and errors by their times, which foreign frames do not shift as they shift the numbers. */
static char *outcome(const scenario *bus, unsigned framings, dec_severity lowest)
{
    g_autoptr(GBytes) file = reframe(bus, framings);
    reading_result result = read_file(g_bytes_get_data(file, NULL), g_bytes_get_size(file));
    GString *text = g_string_new(NULL);
    const dec_event *event;
    for (size_t i = 0; (event = dec_engine_event(result.engine, i)) != NULL; i++) {
        g_string_append_printf(text, "%" G_GINT64_FORMAT " %s ", event->at.time_ns,
                               event->timeline->device->id);
        dec_text_change(text, event);
        g_string_append_c(text, '\n');
    }
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(result.engine, i)) != NULL; i++) {
        if (finding->severity >= lowest) {
            dec_text_subject(text, finding);
            g_string_append_printf(
                text, " %" G_GINT64_FORMAT " %s x%" G_GUINT64_FORMAT " from %s\n",
                finding->at.time_ns, finding->rule->id, finding->count, root_rule(finding));
        }
    }
    free_result(&result);
    return g_string_free(text, FALSE);
}

static void expect_same(const char *path, unsigned framings, const char *got, const char *want)
{
    if (strcmp(got, want) != 0) {
        fprintf(stderr, "%s with framings 0x%X\n", path, framings);
    }
    ASSERT_TEXT(got, want);
}

static void check_framings(const char *path, const scenario *bus)
{
    g_autofree char *plain = outcome(bus, FRAMING_PCAPNG, DEC_SEVERITY_ERROR);
    CU_ASSERT(plain[0] != '\0');
    for (unsigned bit = 1, mixed = 0; mixed < MIXED_FRAMINGS; bit <<= 1U) {
        unsigned framings = bit & FRAMING_ALL;
        if (framings == 0) {
            framings = g_rand_int(dice) & FRAMING_ALL;
            mixed++;
        }
        g_autofree char *reframed = outcome(bus, framings, DEC_SEVERITY_ERROR);
        expect_same(path, framings, reframed, plain);
    }
}

static void reframing_changes_no_event_and_no_error(void)
{
    for_each_example(check_framings);
}

/* ARP, IPv4, IPv6, LLDP or PROFINET on Ethernet, and a 29-bit frame on CAN. */
static void record_foreign_frame(scenario *bus, uint32_t link_type)
{
    static const uint16_t types[] = {0x0806, 0x0800, 0x86DD, 0x88CC, 0x8892};
    uint8_t data[128];
    for (size_t i = 0; i < sizeof data; i++) {
        data[i] = (uint8_t)g_rand_int(dice);
    }
    if (link_type == DEC_LINK_SOCKETCAN) {
        data[0] = 0x98;
        memcpy(data + 4, "\x08\0\0", 4);
        record_frame(bus, link_type, 0, data, 16);
    } else if (link_type == DEC_LINK_ETHERNET) {
        uint16_t type = GUINT16_TO_BE(types[g_rand_int(dice) % G_N_ELEMENTS(types)]);
        memcpy(data + 12, &type, sizeof type);
        record_frame(bus, link_type, 0, data, 14 + g_rand_int(dice) % (sizeof data - 14));
    }
}

static void check_foreign_traffic(const char *path, const scenario *bus)
{
    scenario *mixed = new_scenario();
    for (guint i = 0; i < bus->frames->len; i++) {
        const dec_frame *frame = &g_array_index(bus->frames, dec_frame, i);
        mixed->interface = frame->interface;
        while (i > 0 && g_rand_int(dice) % 3 == 0) {
            mixed->now_ns += MAX(frame->time_ns - mixed->now_ns, 0) / 2;
            record_foreign_frame(mixed, frame->link_type);
        }
        mixed->now_ns = frame->time_ns;
        record_frame(mixed, frame->link_type, frame->flags, frame->data, frame->size);
    }
    g_autofree char *plain = outcome(bus, FRAMING_PCAPNG, DEC_SEVERITY_INFO);
    g_autofree char *crowded = outcome(mixed, FRAMING_PCAPNG, DEC_SEVERITY_INFO);
    expect_same(path, FRAMING_PCAPNG, crowded, plain);
}

static void foreign_traffic_changes_nothing(void)
{
    for_each_example(check_foreign_traffic);
}

static void expect_valid_report(const report_format *format, const dec_engine *engine)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    format->write(out, &(report){.path = "cut", .engine = engine, .fail_on = DEC_FAIL_ON_ERROR});
    fclose(out);
    CU_ASSERT(size > 0 && g_utf8_validate(text, (gssize)size, NULL));
    free(text);
}

static void check_cuts(const char *path, const scenario *bus)
{
    g_autofree char *whole = NULL;
    gsize size = 0;
    REQUIRE(g_file_get_contents(path, &whole, &size, NULL));
    for (int i = 0; i < CUTS; i++) {
        /* A copy of its own, so that a read past the cut is seen by the sanitizer. */
        size_t cut = 1 + g_rand_int(dice) % (size - 1);
        g_autofree uint8_t *part = g_memdup2(whole, cut);
        reading_result result = read_file(part, cut);
        CU_ASSERT(dec_engine_summary(result.engine)->frames <= bus->frames->len);
        expect_valid_report(&report_text, result.engine);
        expect_valid_report(&report_json, result.engine);
        expect_valid_report(&report_junit, result.engine);
        free_result(&result);
    }
}

static void a_capture_cut_anywhere_gives_a_report(void)
{
    for_each_example(check_cuts);
}

SUITE(TEST(reframing_changes_no_event_and_no_error), TEST(foreign_traffic_changes_nothing),
      TEST(a_capture_cut_anywhere_gives_a_report))
