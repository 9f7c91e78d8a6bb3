/* Writes any input as pcapng. A finding may be known only long after its frame, and a pipe cannot
 * be read twice, so --annotate goes through a temporary copy. */
#include "annotations.h"
#include "options.h"
#include "platform/platform.h"
#include "reading.h"
#include <decode/capture.h>

#include <errno.h>
#include <string.h>

extern const command command_convert;

static void start_copying(dec_capture *in, void *writer)
{
    dec_capture_copy_to(in, writer, NULL, NULL);
}

static bool copy_and_analyse(reading *input, dec_engine *engine, FILE *out)
{
    g_autoptr(dec_pcapng_writer) writer = dec_pcapng_writer_new(out, NULL);
    input->watched = out;
    input->opened = start_copying;
    input->user = writer;
    bool usable = reading_run(input, engine);
    input->user = NULL;
    return usable;
}

static dec_capture *open_copy(FILE *spool, GError **error)
{
    int descriptor = platform_reread(spool);
    if (descriptor < 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "cannot write a temporary copy in %s: %s",
                    g_get_tmp_dir(), g_strerror(errno));
        return NULL;
    }
    return dec_capture_open_fd("the temporary copy", descriptor, error);
}

static void annotate_frame(uint64_t frame, GPtrArray *comments, void *notes)
{
    for (guint i = comments->len; i-- > 0;) {
        if (g_str_has_prefix(comments->pdata[i], ANNOTATION_PREFIX)) {
            g_ptr_array_remove_index(comments, i);
        }
    }
    annotations_take(notes, frame, comments);
}

static bool copy_with_notes(FILE *spool, const dec_engine *engine, FILE *out, GError **error)
{
    g_autoptr(dec_capture) in = open_copy(spool, error);
    if (in == NULL) {
        return false;
    }
    g_autofree char *summary = annotations_summary(engine);
    g_autoptr(annotations) notes = annotations_new(engine);
    g_autoptr(dec_pcapng_writer) writer = dec_pcapng_writer_new(out, summary);
    dec_capture_copy_to(in, writer, annotate_frame, notes);
    while (!ferror(out) && dec_capture_next(in) != NULL) {
    }
    if (dec_capture_error(in) != NULL) {
        g_propagate_error(error, g_error_copy(dec_capture_error(in)));
    }
    return dec_capture_error(in) == NULL;
}

/* Merged frames have new numbers in the copy, and the notes have to speak of those. */
static bool analyse_again(FILE *spool, const dec_setup *setup, FILE *out, GError **error)
{
    g_autoptr(dec_engine) engine = dec_engine_new(setup);
    dec_engine_keep_everything(engine);
    g_autoptr(dec_capture) in = open_copy(spool, error);
    return in != NULL && dec_capture_feed(in, engine, error) &&
           copy_with_notes(spool, engine, out, error);
}

static bool annotate(reading *input, const dec_setup *setup, dec_engine *engine, FILE *out)
{
    g_autoptr(GError) error = NULL;
    dec_engine_keep_everything(engine);
    FILE *spool = platform_open_temporary(&error);
    bool written = spool != NULL && copy_and_analyse(input, engine, spool);
    if (written) {
        bool merged = dec_engine_file(engine, 1) != NULL;
        written = merged ? analyse_again(spool, setup, out, &error)
                         : copy_with_notes(spool, engine, out, &error);
    }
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
    g_auto(reading) input = {.path = parsed->arguments[0], .merged = parsed->merged};
    dec_engine *engine = dec_engine_new(parsed->setup);
    bool written = annotated ? annotate(&input, parsed->setup, engine, stream)
                             : copy_and_analyse(&input, engine, stream);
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
    if (!options_parse(&command_convert, entries, OPTIONS_TRAFFIC | OPTIONS_MERGE, argc, argv,
                       &parsed)) {
        return EXIT_TROUBLE;
    }
    if (parsed.argument_count != 1) {
        return options_misused(&command_convert,
                               "name one capture, or - for standard input; several need --merge");
    }
    return convert(&parsed, destination, annotated);
}

const command command_convert = {.name = "convert",
                                 .arguments = "FILE -o OUT.pcapng",
                                 .summary = "write any input as pcapng, for Wireshark",
                                 .run = run};
