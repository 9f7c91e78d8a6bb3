/* Writes any input as pcapng. A finding may be known only long after its frame, and a pipe cannot
 * be read twice, so --annotate goes through a temporary copy. */
#include "annotations.h"
#include "options.h"
#include "platform/platform.h"
#include "reading.h"
#include <decode/capture.h>

#include <errno.h>
#include <string.h>

enum { LINK_USER0 = 147 };

extern const command command_convert;

typedef struct {
    dec_pcapng_writer *writer;
    dec_capture *in;
    dec_engine *engine; /* hears of the damage too; may be NULL */
    annotations *notes; /* may be NULL */
    GPtrArray *comments;
    uint64_t frames;
} copier;

static void copy_damage(dec_damage damage, uint64_t count, const char *detail, void *user)
{
    const copier *copy = user;
    if (damage == DEC_DAMAGE_DROPPED) {
        dec_pcapng_writer_dropped(copy->writer, count);
    }
    if (copy->engine != NULL) {
        dec_engine_damage(copy->engine, damage, count, detail);
    }
}

static void start_copying(dec_capture *in, void *user)
{
    ((copier *)user)->in = in;
    dec_capture_on_damage(in, copy_damage, user);
}

/* An empty frame stands for each numbered block that is no packet, so that all numbers stay. */
static void keep_numbering(copier *copy, const dec_frame *frame)
{
    dec_frame filler = {.time_ns = frame->time_ns,
                        .link_type = LINK_USER0,
                        .flags = frame->flags & DEC_FRAME_NO_TIME};
    while (++copy->frames < frame->number) {
        dec_pcapng_writer_add(copy->writer, &filler, NULL);
    }
}

static void annotate_frame(copier *copy, uint64_t frame)
{
    for (guint i = copy->comments->len; i-- > 0;) {
        if (g_str_has_prefix(copy->comments->pdata[i], ANNOTATION_PREFIX)) {
            g_ptr_array_remove_index(copy->comments, i);
        }
    }
    annotations_take(copy->notes, frame, copy->comments);
}

static void copy_frame(const dec_frame *frame, void *user)
{
    copier *copy = user;
    keep_numbering(copy, frame);
    g_ptr_array_set_size(copy->comments, 0);
    dec_capture_comments(copy->in, copy->comments);
    if (copy->notes != NULL) {
        annotate_frame(copy, frame->number);
    }
    g_ptr_array_add(copy->comments, NULL);
    dec_pcapng_writer_add(copy->writer, frame, (const char *const *)copy->comments->pdata);
}

static copier copier_start(FILE *out, const char *comment)
{
    return (copier){.writer = dec_pcapng_writer_new(out, comment),
                    .comments = g_ptr_array_new_with_free_func(g_free)};
}

static void copier_finish(copier *copy)
{
    dec_pcapng_writer_free(copy->writer);
    g_ptr_array_unref(copy->comments);
}

static bool copy_and_analyse(reading *input, dec_engine *engine, FILE *out)
{
    copier copy = copier_start(out, NULL);
    copy.engine = engine;
    input->watched = out;
    input->opened = start_copying;
    input->pushed = copy_frame;
    input->user = &copy;
    bool usable = reading_run(input, engine);
    input->user = NULL;
    copier_finish(&copy);
    return usable;
}

static bool copy_with_notes(FILE *spool, const dec_engine *engine, FILE *out, GError **error)
{
    int descriptor = platform_reread(spool);
    if (descriptor < 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "cannot write a temporary copy in %s: %s",
                    g_get_tmp_dir(), g_strerror(errno));
        return false;
    }
    g_autoptr(dec_capture) in = dec_capture_open_fd("the temporary copy", descriptor, error);
    if (in == NULL) {
        return false;
    }
    g_autofree char *summary = annotations_summary(engine);
    g_autoptr(annotations) notes = annotations_new(engine);
    copier copy = copier_start(out, summary);
    copy.notes = notes;
    start_copying(in, &copy);
    for (const dec_frame *frame; !ferror(out) && (frame = dec_capture_next(in)) != NULL;) {
        copy_frame(frame, &copy);
    }
    copier_finish(&copy);
    if (dec_capture_error(in) != NULL) {
        g_propagate_error(error, g_error_copy(dec_capture_error(in)));
    }
    return dec_capture_error(in) == NULL;
}

static bool annotate(reading *input, dec_engine *engine, FILE *out)
{
    g_autoptr(GError) error = NULL;
    dec_engine_keep_everything(engine);
    FILE *spool = platform_open_temporary(&error);
    bool written = spool != NULL && copy_and_analyse(input, engine, spool) &&
                   copy_with_notes(spool, engine, out, &error);
    if (spool != NULL) {
        fclose(spool);
    }
    if (error != NULL) {
        complain("%s", error->message);
    }
    return written;
}

static int convert(const options *parsed, const char *destination, bool annotated)
{
    g_autoptr(output) out = output_start(destination, parsed->arguments);
    if (out == NULL) {
        return EXIT_TROUBLE;
    }
    FILE *stream = output_stream(out);
    if (platform_is_terminal(stream)) {
        return options_misused(&command_convert,
                               "pcapng is not for a terminal; name a file with -o");
    }
    g_auto(reading) input = {.path = parsed->arguments[0]};
    dec_engine *engine = dec_engine_new(parsed->setup);
    bool written =
        annotated ? annotate(&input, engine, stream) : copy_and_analyse(&input, engine, stream);
    if (written) {
        reading_warn_of_damage(&input, engine);
    }
    dec_engine_free(engine);
    int status = reading_status(&input, written ? EXIT_CLEAN : EXIT_TROUBLE);
    return written ? output_finish(g_steal_pointer(&out), status) : status;
}

static int run(int argc, char **argv)
{
    g_autofree char *destination = NULL;
    gboolean annotated = false;
    const GOptionEntry entries[] = {{"output", 'o', 0, G_OPTION_ARG_FILENAME, &destination,
                                     "write to FILE, not to standard output", "FILE"},
                                    {"annotate", 'a', 0, G_OPTION_ARG_NONE, &annotated,
                                     "add events and findings as packet comments", NULL},
                                    {0}};
    g_auto(options) parsed = {0};
    if (!options_parse(&command_convert, entries, OPTIONS_TRAFFIC, argc, argv, &parsed)) {
        return EXIT_TROUBLE;
    }
    if (parsed.argument_count != 1) {
        return options_misused(&command_convert, "name one capture, or - for standard input");
    }
    return convert(&parsed, destination, annotated);
}

const command command_convert = {.name = "convert",
                                 .arguments = "FILE -o OUT.pcapng",
                                 .summary = "write any input as pcapng, for Wireshark",
                                 .run = run};
