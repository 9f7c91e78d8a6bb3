/* drivetrace live: events and findings as they happen. */
#include "live/monitor.h"
#include "live/request.h"
#include "platform/platform.h"

#include <errno.h>
#include <glib/gstdio.h>

extern const command command_live;

typedef struct {
    live_request request;
    dec_engine *engine;
    bool colour;               /* on standard output */
    journal log;               /* without a stream when there is none */
    file_writer *report_place; /* for a report that replaces a file */
    file_writer *metrics;
    monitor *watcher;
    screen *terminal; /* the monitor's */
    live_source *source;
    report result;
} session;

static void session_clear(session *self)
{
    g_clear_pointer(&self->source, live_source_close);
    g_clear_pointer(&self->watcher, monitor_free);
    g_clear_pointer(&self->metrics, file_writer_close);
    g_clear_pointer(&self->report_place, file_writer_close);
    if (self->log.out != NULL && self->log.out != stdout) {
        fclose(self->log.out);
    }
    if (self->result.collected != NULL) {
        self->request.report->release(self->result.collected);
    }
    dec_engine_free(self->engine);
    live_request_clear(&self->request);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(session, session_clear)

/* A log is written in place, to be followed while it grows. A report appears only when whole. */
static bool open_output(session *self, GError **error)
{
    const live_request *request = &self->request;
    const char *path = request->destination;
    g_autoptr(output) standard = output_open(NULL, NULL);
    self->colour = output_has_colour(standard);
    self->log = (journal){.json = request->json_lines, .engine = self->engine};
    if (path != NULL || !request->format_given) {
        self->terminal = screen_open(self->colour);
    }
    if (path == NULL) {
        self->log.out = self->terminal == NULL && request->report == NULL ? stdout : NULL;
        self->log.colour = self->colour;
        return true;
    }
    if (output_is_an_input(path, (char *[]){"-", NULL})) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "%s: the output would replace the capture that it is made from", path);
        return false;
    }
    if (request->report != NULL) {
        self->report_place = file_writer_open_for_file(path, error);
        return self->report_place != NULL;
    }
    self->log.out = g_fopen(path, "ab");
    if (self->log.out == NULL) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: cannot write: %s", path,
                    g_strerror(errno));
    }
    return self->log.out != NULL;
}

static bool start_monitor(session *self, GError **error)
{
    const live_request *request = &self->request;
    if (request->metrics != NULL &&
        (self->metrics = file_writer_open_for_file(request->metrics, error)) == NULL) {
        return false;
    }
    monitor_settings settings = {.source = request->source,
                                 .from_stream = self->source == NULL,
                                 .duration_ns = request->duration_ns,
                                 .journal = self->log.out != NULL ? &self->log : NULL,
                                 .metrics = self->metrics,
                                 .recorder =
                                     request->recorder.path != NULL ? &request->recorder : NULL};
    self->watcher = monitor_new(self->engine, &settings, &request->user, error);
    return self->watcher != NULL;
}

/* Everything that may need root comes first. */
static bool set_up(session *self, GError **error)
{
    const live_request *request = &self->request;
    self->engine = dec_engine_new(request->shared.setup);
    if (request->capture.interfaces != NULL &&
        (self->source = live_source_open(&request->capture, error)) == NULL) {
        return false;
    }
    if (!open_output(self, error) || !start_monitor(self, error)) {
        g_clear_pointer(&self->terminal, screen_close);
        return false;
    }
    monitor_show(self->watcher, self->terminal);
    if (request->report != NULL && request->report->listen != NULL) {
        self->result.collected = request->report->listen(self->engine);
    }
    return privilege_drop(&request->user, error);
}

static void write_report(FILE *out, void *user)
{
    const session *self = user;
    self->request.report->write(out, &self->result);
}

static bool publish(session *self, GError **error)
{
    const report_format *format = self->request.report;
    bool has_report = format != NULL && (self->result.engine != NULL || format->can_be_joined);
    if (self->log.out != NULL) {
        self->result.colour = self->log.colour;
        journal_summary(&self->log, &self->result);
    } else if (has_report && self->report_place != NULL) {
        file_writer_write(self->report_place, NULL, 0, write_report, self);
        file_writer_collect(self->report_place, error);
    } else if (has_report) {
        write_report(stdout, self);
    }
    if (self->terminal != NULL && self->result.engine != NULL) {
        self->result.colour = self->colour;
        report_text.write(stdout, &self->result);
    }
    if (self->log.failure != 0) {
        const char *path = self->request.destination;
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: cannot write: %s",
                    path != NULL ? path : "standard output", g_strerror(self->log.failure));
    }
    return *error == NULL;
}

static int watch(session *self)
{
    const live_request *request = &self->request;
    live_listener listener = monitor_listener(self->watcher);
    g_autoptr(GError) trouble = NULL;
    if (self->source != NULL) {
        live_source_run(self->source, &listener, &trouble);
    } else {
        live_stream_run(request->max_delay_ns, &listener, &trouble);
    }
    monitor_finish(self->watcher);
    bool reader_has_gone =
        self->log.out == stdout && self->log.failure != 0 && platform_is_pipe(stdout);
    if (reader_has_gone) {
        return EXIT_TROUBLE;
    }

    const dec_summary *summary = dec_engine_summary(self->engine);
    bool heard = dec_engine_bus_frames(self->engine) > 0;
    if (!heard && trouble == NULL) {
        g_autoptr(GString) kinds = g_string_new(NULL);
        dec_text_frame_kinds(kinds);
        g_set_error(&trouble, DEC_ERROR, DEC_ERROR_READ,
                    "%s: no %s frame came (other frames: %" G_GUINT64_FORMAT ")", request->source,
                    kinds->str, summary->frames);
    }
    self->result.path = request->source;
    self->result.engine = heard ? self->engine : NULL;
    self->result.trouble = trouble != NULL ? trouble->message : NULL;
    self->result.fail_on = request->shared.fail_on;
    self->result.verbose = request->verbose;

    g_autoptr(GError) error = NULL;
    int status = publish(self, &error) ? finish_printing() : complain("%s", error->message);
    if (trouble != NULL) {
        return complain("%s", trouble->message);
    }
    return status != EXIT_CLEAN ? status : (int)report_verdict(&self->result);
}

static int run(int argc, char **argv)
{
    g_auto(session) self = {0};
    if (!live_request_parse(&command_live, argc, argv, &self.request)) {
        return EXIT_TROUBLE;
    }
    g_autoptr(GError) error = NULL;
    return set_up(&self, &error) ? watch(&self) : complain("%s", error->message);
}

const command command_live = {"live", "-i IFACE | -",
                              "watch an interface or a stream, and tell what happens as it does",
                              run};
