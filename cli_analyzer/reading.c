#include "reading.h"

#include "output.h"
#include "progress.h"

#include <decode/hindsight.h>
#include <decode/text.h>
#include <inttypes.h>
#include <string.h>

enum { FRAMES_BETWEEN_LOOKS = 4096 };

static void show_progress(progress *line, const dec_capture *in, uint64_t frames)
{
    double share = dec_capture_progress(in);
    if (share >= 0) {
        progress_show(line, "Reading: %.0f %%, %" PRIu64 " frames", share * 100, frames);
    } else {
        progress_show(line, "Reading: %" PRIu64 " frames", frames);
    }
}

/* Returns the link type of the first frame. */
static uint32_t push_frames(const reading *input, dec_capture *in, dec_engine *engine)
{
    progress line = progress_start();
    const dec_frame *frame = dec_capture_next(in);
    uint32_t link_type = frame != NULL ? frame->link_type : DEC_LINK_ETHERNET;
    for (uint64_t count = 1; frame != NULL; count++, frame = dec_capture_next(in)) {
        dec_engine_push(engine, frame);
        if (input->pushed != NULL) {
            input->pushed(frame, input->user);
        }
        if (input->enough) {
            break;
        }
        if (count % FRAMES_BETWEEN_LOOKS != 0) {
            continue;
        }
        if (input->watched != NULL && ferror(input->watched)) {
            break;
        }
        if (!input->quiet && progress_is_due(&line)) {
            show_progress(&line, in, count);
        }
    }
    progress_hide(&line);
    return link_type;
}

static void append_link_type(GString *text, uint32_t link_type)
{
    g_string_append_printf(text, "; the link type is %" PRIu32, link_type);
    if (dec_link_name(link_type) != NULL) {
        g_string_append_printf(text, " (%s)", dec_link_name(link_type));
    }
    if (!dec_link_is_read(link_type)) {
        g_string_append(text, ", which drivetrace does not read");
    }
}

/* The damage, if any, is likely to be why there is nothing to analyse. */
static char *explain_emptiness(const reading *input, const dec_engine *engine, uint32_t link_type)
{
    uint64_t frames = dec_engine_summary(engine)->frames;
    GString *text = g_string_new(reading_name(input->path));
    dec_text_frame_kinds(g_string_append(text, ": no "));
    if (frames == 0) {
        g_string_append_printf(text, " frame; this %s capture has no frames", input->format);
    } else {
        g_string_append_printf(text, " frame among its %" PRIu64 " frame%s", frames,
                               frames == 1 ? "" : "s");
        append_link_type(text, link_type);
    }
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        if (finding->severity > DEC_SEVERITY_INFO) {
            g_string_append_printf(text, ". %s", finding->message);
            break;
        }
    }
    return g_string_free(text, FALSE);
}

bool reading_run(reading *input, dec_engine *engine)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(dec_capture) in =
        input->merged != NULL ? dec_capture_open_merged((const char *const *)input->merged, &error)
                              : dec_capture_open(input->path, &error);
    if (in == NULL) {
        input->trouble = g_strdup(error->message);
        return false;
    }
    dec_capture_look_ahead(in, engine, !input->may_reread);
    dec_capture_report_damage(in, engine);
    if (input->opened != NULL) {
        input->opened(in, input->user);
    }
    uint32_t link_type = push_frames(input, in, engine);
    dec_engine_finish(engine);

    input->format = g_strdup(dec_capture_format(in));
    input->wants_rereading = dec_engine_has_hindsight(engine) && dec_capture_is_repeatable(in);
    input->format_is_guessed = dec_capture_format_is_guessed(in);
    input->usable = dec_engine_bus_frames(engine) > 0;
    if (dec_capture_error(in) != NULL) {
        input->trouble = g_strdup(dec_capture_error(in)->message);
    } else if (!input->usable) {
        input->trouble = explain_emptiness(input, engine, link_type);
    }
    return input->usable;
}

void reading_list_files(const dec_engine *engine)
{
    for (unsigned file = 1; dec_engine_file(engine, file) != NULL; file++) {
        complain("note: file %u is %s", file, dec_engine_file(engine, file));
    }
}

void reading_warn_of_damage(const reading *input, const dec_engine *engine)
{
    if (input->format_is_guessed) {
        complain("%s: note: the format was taken to be %s", reading_name(input->path),
                 input->format);
    }
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        if (finding->severity > DEC_SEVERITY_INFO &&
            g_str_has_prefix(finding->rule->id, "capture.")) {
            complain("%s: warning: %s: %s", reading_name(input->path), finding->rule->id,
                     finding->message);
        }
    }
}

int reading_status(const reading *input, int status)
{
    return input->trouble != NULL ? complain("%s", input->trouble) : status;
}

void reading_clear(reading *input)
{
    g_clear_pointer(&input->trouble, g_free);
    g_clear_pointer(&input->format, g_free);
}

const char *reading_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}
