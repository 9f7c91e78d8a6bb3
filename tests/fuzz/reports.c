/* Any capture through every report format, the lines of decode, and diff. */
#include "fuzz.h"

#include "diff/diff.h"
#include "listing/lines.h"
#include "listing/repeats.h"
#include "report/report.h"
#include <decode/capture.h>

#include <stdlib.h>
#include <string.h>

typedef struct {
    FILE *out;
    repeats *memory;
    GString *scratch;
} listing;

static void list_message(const dec_message *message, void *user)
{
    listing *self = user;
    message_line line = {.message = message, .timed = true, .scratch = self->scratch};
    if (repeats_is_news(self->memory, message, &line.before)) {
        line_write_text(self->out, &line);
        line_write_json(self->out, &line);
    }
}

static void read_into(dec_engine *engine, const uint8_t *data, size_t size)
{
    g_autoptr(dec_capture) in = dec_capture_open_memory("input", data, size, NULL);
    for (const dec_frame *frame; in != NULL && (frame = dec_capture_next(in)) != NULL;) {
        dec_engine_push(engine, frame);
    }
    dec_engine_finish(engine);
}

static void write_reports(FILE *out, const dec_setup *setup, const uint8_t *data, size_t size)
{
    g_autoptr(repeats) memory = repeats_new();
    g_autoptr(GString) scratch = g_string_new(NULL);
    listing lines = {out, memory, scratch};
    dec_engine *engine = dec_engine_new(setup);
    dec_engine_on_message(engine, DEC_MESSAGES_ALL, list_message, &lines);
    read_into(engine, data, size);

    report subject = {.path = "input", .engine = engine, .verbose = size % 2 != 0};
    report_text.write(out, &subject);
    report_json.write(out, &subject);
    report_junit.write(out, &subject);
    g_clear_pointer(&memory, repeats_free);
    dec_engine_free(engine);
}

/* The whole capture against its first half. */
static void write_diff(FILE *out, const dec_setup *setup, const uint8_t *data, size_t size)
{
    dec_engine *engines[SIDES];
    write_log *logs[SIDES];
    diff_side sides[SIDES];
    for (int side = 0; side < SIDES; side++) {
        engines[side] = dec_engine_new(setup);
        logs[side] = write_log_new(engines[side]);
        sides[side] = (diff_side){"input", engines[side], logs[side]};
        read_into(engines[side], data, side == GOOD ? size : size / 2);
    }
    g_autoptr(GPtrArray) sections = diff_compare(sides);
    diff_write_text(out, sides, sections, false);
    diff_write_json(out, sides, sections);
    for (int side = 0; side < SIDES; side++) {
        dec_engine_free(engines[side]);
        write_log_free(logs[side]);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static dec_setup *setup;
    setup = setup != NULL ? setup : dec_setup_new();
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    write_reports(out, setup, data, size);
    write_diff(out, setup, data, size);
    fclose(out);
    if (!g_utf8_validate(text, (gssize)length, NULL) || strpbrk(text, "\033\r\a\b") != NULL) {
        abort();
    }
    free(text);
    return 0;
}
