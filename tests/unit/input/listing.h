/* What a reader makes of some bytes, as text that a test can compare. */
#ifndef TESTS_UNIT_CAPTURE_LISTING_H
#define TESTS_UNIT_CAPTURE_LISTING_H

#include "input/bytes.h"
#include "input/socketcan.h"
#include "scenario/scenario.h"
#include "support/suite.h"
#include <decode/capture.h>

#include <inttypes.h>

#define SEEDS SOURCE_DIR "/tests/fuzz/seeds/"

enum { SHOW_TIME = 1, SHOW_ORIGIN = 2 /* interface and direction */ };

/* As candump -L writes it. */
static inline void list_can(GString *out, const uint8_t *record)
{
    uint32_t id = load32(record, true);
    g_string_append_printf(out, id & (CAN_EFF_FLAG | CAN_ERR_FLAG) ? "%08X#" : "%03X#",
                           id & (CAN_EFF_MASK | CAN_ERR_FLAG));
    if (id & CAN_RTR_FLAG) {
        g_string_append_printf(out, "R%u", record[4]);
        return;
    }
    if (record[5] & CANFD_FDF) {
        g_string_append_printf(out, "#%X", record[5] & ~CANFD_FDF);
    }
    for (size_t i = 0; i < record[4]; i++) {
        g_string_append_printf(out, "%02X", record[8 + i]);
    }
}

static inline void list_frame(GString *out, const dec_frame *frame, unsigned show)
{
    if (show & SHOW_TIME && frame->flags & DEC_FRAME_NO_TIME) {
        g_string_append(out, "untimed ");
    } else if (show & SHOW_TIME) {
        g_string_append_printf(out, "%" PRId64 ".%06" PRId64 " ", frame->time_ns / DEC_NS_PER_S,
                               frame->time_ns % DEC_NS_PER_S / DEC_NS_PER_US);
    }
    if (show & SHOW_ORIGIN) {
        g_string_append_printf(out, "%u:%s %s", frame->interface,
                               frame->interface_name != NULL ? frame->interface_name : "",
                               frame->flags & DEC_FRAME_INBOUND    ? "rx "
                               : frame->flags & DEC_FRAME_OUTBOUND ? "tx "
                                                                   : "");
    }
    if (frame->link_type == DEC_LINK_SOCKETCAN) {
        list_can(out, frame->data);
    } else {
        g_string_append_printf(out, "link %u, %u bytes", frame->link_type, frame->size);
    }
    g_string_append_c(out, '\n');
}

static inline void list_damage(dec_damage damage, uint64_t count, const char *detail, void *out)
{
    static const char *const names[] = {"truncated", "malformed", "dropped", "skipped",
                                        "dropped somewhere"};
    g_string_append_printf(out, "! %s %" PRIu64 ": %s\n", names[damage], count, detail);
}

/* A line for each frame; damage and errors start with "!". Lasts until the test ends. */
static inline const char *list_bytes(const void *data, size_t size, unsigned show)
{
    GString *out = g_string_new(NULL);
    g_autoptr(GError) error = NULL;
    g_autoptr(dec_capture) in = dec_capture_open_memory("input", data, size, &error);
    if (in != NULL) {
        dec_capture_on_damage(in, list_damage, out);
        for (const dec_frame *frame; (frame = dec_capture_next(in)) != NULL;) {
            list_frame(out, frame, show);
        }
    }
    const GError *failure = in != NULL ? dec_capture_error(in) : error;
    if (failure != NULL) {
        g_string_append_printf(out, "! %s\n", failure->message);
    }
    return until_test_ends(g_string_free(out, false), g_free);
}

static inline const char *list_text(const char *log, unsigned show)
{
    return list_bytes(log, strlen(log), show);
}

/* A file under tests/fuzz/seeds. Lasts until the test ends. */
static inline GByteArray *seed(const char *name)
{
    g_autofree char *path = g_strconcat(SEEDS, name, NULL);
    char *data = NULL;
    gsize size = 0;
    REQUIRE(g_file_get_contents(path, &data, &size, NULL));
    return until_test_ends(g_byte_array_new_take((uint8_t *)data, size),
                           (GDestroyNotify)g_byte_array_unref);
}

static inline const char *list_array(const GByteArray *bytes, unsigned show)
{
    return list_bytes(bytes->data, bytes->len, show);
}

static inline const char *format_of(const char *log)
{
    g_autoptr(dec_capture) in =
        dec_capture_open_memory("input", (const uint8_t *)log, strlen(log), NULL);
    REQUIRE(in != NULL);
    return until_test_ends(g_strdup(dec_capture_format(in)), g_free);
}

#endif
