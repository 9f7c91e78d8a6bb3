/* How a live run works.
 *
 * A source (linux/interfaces.c or stream.c) runs the loop, and calls the monitor with four things:
 * a frame, a loss, word that the bus has been quiet until some time, and a tick. The first three go
 * into the engine, all on this one thread. Quiet is what lets a time-out fire while no frame comes.
 *
 * The engine's callbacks must not call the engine, so they only take notes: in the log limiter, and
 * in the flight recorder. after_step() then logs what is due and starts any recording that is due.
 * Files are written on other threads (file_writer.h), so that a slow disk loses no frames.
 *
 * The tick does the upkeep: keys, the status view and the metrics. These need the engine's results
 * refreshed, which costs more the more devices there are, so they keep to a budget of time.
 *
 * There are three clocks. `time_ns` is the frames' own stamp, which may jump. `clock_ns` follows it
 * but never runs backwards; it paces the log and the recorder, so a replayed capture gives the same
 * lines and files at any speed. The host's monotonic time paces only the upkeep.
 *
 * Quiet is a guess on a stream, whose frames may only be held up. When a frame then turns up from
 * before a time-out that has fired, the stretch is reported as lost, and the engine withdraws the
 * finding. */
#include "live/monitor.h"

#include "live/metrics.h"
#include "live/status_view.h"
#include "output.h"

#include <errno.h>

/* Keys, finished files and --duration are looked at this often: too soon for a person to notice,
 * and rarely enough to cost nothing beside the frames. */
#define UPKEEP_INTERVAL_NS (5 * DEC_NS_PER_MS)
/* Counters that change faster cannot be read. A change of state is drawn at once. */
#define VIEW_INTERVAL_NS (250 * DEC_NS_PER_MS)
/* Shorter than Prometheus is usually set to scrape. */
#define METRICS_INTERVAL_NS DEC_NS_PER_S
/* A longer step in the stamps counts as this much, so that wild stamps cannot overflow the clock.
 */
#define LONGEST_STEP_NS (3600 * DEC_NS_PER_S)
/* Refreshing and drawing get a tenth of the time, and may run a second ahead of that share: the
 * kernel's buffer bridges about that long. */
enum { BUDGET_SHARE = 10 };
#define BUDGET_CREDIT_NS DEC_NS_PER_S

/* Windows has no disk quota error. */
#ifndef EDQUOT
#define EDQUOT ENOSPC
#endif

struct monitor {
    monitor_settings settings;
    dec_engine *engine;
    log_limiter *limiter;
    recorder *recorder;
    status_view view;
    run_stats run;
    bool stopping;

    /* The time on the bus: as stamped, and as a clock that never runs backwards. */
    int64_t time_ns;
    int64_t clock_ns;
    bool untimed;
    bool advancing;
    int64_t timeout_at_ns; /* how long the silence had lasted when it last raised a finding; or 0 */

    /* The host's monotonic time. */
    int64_t start_ns;
    int64_t last_traffic_ns;
    int64_t upkeep_due_ns;
    int64_t view_due_ns;
    int64_t metrics_due_ns;
    int64_t budget_used_ns; /* until when the time spent so far would last at its share */
    int64_t counted_ns;

    uint64_t frames;
    uint64_t counted_frames;
    bool saw_traffic;
    bool refreshed;
    char *metrics_text;
    bool metrics_failing;
    bool journal_failing;
    char *last_trouble; /* kept for when the view has gone */
};

static void on_notice(const char *text, void *user)
{
    monitor *self = user;
    g_free(self->run.notice);
    self->run.notice = g_strdup(text);
    if (self->view.screen == NULL) {
        complain("%s", text);
    }
    if (self->settings.journal != NULL) {
        journal_notice(self->settings.journal, text);
    }
}

static void on_trouble(const char *text, void *user)
{
    monitor *self = user;
    self->run.failed_writes++;
    g_free(self->last_trouble);
    self->last_trouble = g_strdup(text);
    on_notice(text, self);
}

static void on_saved(const char *path, const dec_finding *finding, void *user)
{
    monitor *self = user;
    self->run.recordings++;
    if (self->settings.journal != NULL) {
        journal_recording(self->settings.journal, path, finding);
    }
    if (self->view.screen != NULL || self->settings.journal == NULL) {
        g_autofree char *text = g_strdup_printf("saved %s", path);
        on_notice(text, self);
    }
}

/* A refresh costs more with every device and event, and must not crowd out the frames. */
static bool has_budget(const monitor *self, int64_t now_ns)
{
    return self->budget_used_ns <= now_ns + BUDGET_CREDIT_NS;
}

static void charge_budget(monitor *self, int64_t since_ns)
{
    self->budget_used_ns =
        MAX(self->budget_used_ns, since_ns) + (monotonic_ns() - since_ns) * BUDGET_SHARE;
}

static void refresh_results(monitor *self)
{
    if (!self->refreshed) {
        self->refreshed = true;
        dec_engine_refresh(self->engine);
    }
}

static void log_event(const dec_event *event, uint64_t skipped, void *user)
{
    const monitor *self = user;
    if (self->settings.journal != NULL) {
        journal_event(self->settings.journal, event, skipped);
    }
}

static void log_finding(const dec_finding *finding, finding_status kind, void *user)
{
    monitor *self = user;
    self->view_due_ns = 0;
    if (self->settings.journal == NULL) {
        return;
    }
    /* The refresh links it to its cause. */
    int64_t now_ns = monotonic_ns();
    if (kind == FINDING_NEW && has_budget(self, now_ns)) {
        refresh_results(self);
        charge_budget(self, now_ns);
    }
    journal_finding(self->settings.journal, finding, kind);
}

static void on_event(const dec_event *event, void *user)
{
    monitor *self = user;
    self->view_due_ns = 0;
    log_limiter_event(self->limiter, event, self->clock_ns);
    if (self->recorder != NULL) {
        recorder_event(self->recorder, event, self->clock_ns);
    }
}

static void on_finding(const dec_finding *finding, void *user)
{
    monitor *self = user;
    self->timeout_at_ns = self->advancing ? self->time_ns : self->timeout_at_ns;
    log_limiter_finding(self->limiter, finding, self->clock_ns);
    if (self->recorder != NULL) {
        recorder_finding(self->recorder, finding, self->clock_ns);
    }
}

static void on_message(const dec_message *message, void *user)
{
    const monitor *self = user;
    recorder_message(self->recorder, message, self->clock_ns);
}

static void set_time(monitor *self, int64_t time_ns)
{
    int64_t step_ns;
    if (!__builtin_sub_overflow(time_ns, self->time_ns, &step_ns)) {
        self->clock_ns += CLAMP(step_ns, 0, LONGEST_STEP_NS);
    }
    self->time_ns = time_ns;
}

/* After each step of the engine. */
static void after_step(monitor *self)
{
    self->refreshed = false;
    log_limiter_flush(self->limiter, self->clock_ns);
    if (self->recorder != NULL) {
        recorder_advance(self->recorder, self->time_ns, self->clock_ns);
    }
}

static void on_damage(dec_damage damage, uint64_t count, const char *detail, void *user)
{
    monitor *self = user;
    dec_engine_damage(self->engine, damage, count, detail);
    if (self->recorder != NULL && damage == DEC_DAMAGE_DROPPED) {
        recorder_loss(self->recorder, count);
    }
    after_step(self);
}

static void on_frame(const dec_frame *frame, void *user)
{
    monitor *self = user;
    self->untimed = (frame->flags & DEC_FRAME_NO_TIME) != 0;
    if (self->timeout_at_ns != 0 && frame->time_ns < self->timeout_at_ns) {
        dec_engine_damage(self->engine, DEC_DAMAGE_DROPPED, 0,
                          "Frames were held up on their way here, which looked like a silent bus.");
    }
    self->timeout_at_ns = 0;
    set_time(self, self->untimed ? monotonic_ns() : frame->time_ns);
    if (self->recorder != NULL) {
        recorder_frame(self->recorder, frame, self->clock_ns);
    }
    self->frames++;
    self->saw_traffic |= dec_engine_push(self->engine, frame);
    after_step(self);
}

static void on_quiet(int64_t time_ns, void *user)
{
    monitor *self = user;
    set_time(self, time_ns);
    self->advancing = true;
    dec_engine_advance(self->engine, time_ns);
    self->advancing = false;
    after_step(self);
}

static void update_stats(monitor *self, int64_t now_ns)
{
    self->last_traffic_ns = self->saw_traffic ? now_ns : self->last_traffic_ns;
    self->saw_traffic = false;
    self->run.uptime_ns = now_ns - self->start_ns;
    self->run.silence_ns = now_ns - self->last_traffic_ns;
    if (now_ns - self->counted_ns >= DEC_NS_PER_S) {
        self->run.frames_per_s = (self->frames - self->counted_frames) * DEC_NS_PER_S /
                                 (uint64_t)(now_ns - self->counted_ns);
        self->counted_frames = self->frames;
        self->counted_ns = now_ns;
    }
}

static void write_text(FILE *out, void *text)
{
    fputs(text, out);
}

/* A failure is reported once, and not every second. */
static void collect_metrics(monitor *self)
{
    g_autoptr(GError) error = NULL;
    if (file_writer_collect(self->settings.metrics, &error) != NULL) {
        self->metrics_failing = false;
    } else if (error != NULL && self->metrics_failing) {
        self->run.failed_writes++;
    } else if (error != NULL) {
        self->metrics_failing = true;
        g_autofree char *text = g_strdup_printf("%s; monitoring goes on", error->message);
        on_trouble(text, self);
    }
}

static void write_metrics(monitor *self)
{
    collect_metrics(self);
    refresh_results(self);
    g_free(self->metrics_text);
    self->metrics_text = metrics_text(&self->run);
    file_writer_write(self->settings.metrics, NULL, 0, write_text, self->metrics_text);
}

/* A closed pipe has no reader left, but a full disk may get room again. */
static void check_journal(monitor *self)
{
    int failure = self->settings.journal != NULL ? self->settings.journal->failure : 0;
    if (failure == ENOSPC || failure == EDQUOT || failure == EFBIG) {
        if (!self->journal_failing) {
            g_autofree char *text = g_strdup_printf("cannot write the log: %s; monitoring goes on",
                                                    g_strerror(failure));
            on_trouble(text, self);
        }
        self->journal_failing = true;
    } else if (failure != 0) {
        self->stopping = true;
    }
}

static void read_keys(monitor *self)
{
    for (screen_key key; (key = screen_read_key(self->view.screen)) != SCREEN_NO_KEY;) {
        self->stopping |= key == SCREEN_QUIT;
        self->view_due_ns = 0;
        status_view_scroll(&self->view, key);
    }
}

static void update_displays(monitor *self, int64_t now_ns)
{
    file_writer *metrics = self->settings.metrics;
    if (metrics != NULL && now_ns >= self->metrics_due_ns && !file_writer_is_busy(metrics)) {
        self->metrics_due_ns = now_ns + METRICS_INTERVAL_NS;
        write_metrics(self);
    }
    if (self->view.screen != NULL && now_ns >= self->view_due_ns &&
        (self->frames > 0 || !self->settings.from_stream)) {
        refresh_results(self);
        status_view_draw(&self->view, &self->run);
        self->view_due_ns = now_ns + VIEW_INTERVAL_NS;
    }
}

static void do_upkeep(monitor *self, int64_t now_ns)
{
    update_stats(self, now_ns);
    self->stopping |=
        self->settings.duration_ns > 0 && self->run.uptime_ns >= self->settings.duration_ns;
    if (self->untimed) {
        set_time(self, now_ns);
    }
    after_step(self);
    check_journal(self);
    if (self->recorder != NULL) {
        recorder_poll(self->recorder);
    }
    if (self->view.screen != NULL) {
        read_keys(self);
    }
    now_ns = monotonic_ns();
    if (has_budget(self, now_ns)) {
        update_displays(self, now_ns);
        charge_budget(self, now_ns);
    }
}

static bool on_tick(void *user)
{
    monitor *self = user;
    int64_t now_ns = monotonic_ns();
    if (now_ns >= self->upkeep_due_ns) {
        self->upkeep_due_ns = now_ns + UPKEEP_INTERVAL_NS;
        do_upkeep(self, now_ns);
    }
    return !self->stopping && !platform_was_interrupted();
}

monitor *monitor_new(dec_engine *engine, const monitor_settings *settings, const account *owner,
                     GError **error)
{
    monitor *self = g_new0(monitor, 1);
    if (settings->recorder != NULL) {
        recorder_listener listener = {on_saved, on_trouble, self};
        self->recorder = recorder_open(settings->recorder, owner, &listener, error);
        if (self->recorder == NULL) {
            g_free(self);
            return NULL;
        }
        dec_engine_on_message(engine, STARTUP_MESSAGES, on_message, self);
    }
    self->settings = *settings;
    self->engine = engine;
    self->limiter = log_limiter_new(&(log_sink){log_event, log_finding, self});
    self->run =
        (run_stats){settings->source, engine, .running = true, .recording = self->recorder != NULL};
    dec_engine_on_event(engine, on_event, self);
    dec_engine_on_finding(engine, on_finding, self);
    platform_catch_interrupts();
    return self;
}

void monitor_free(monitor *self)
{
    g_clear_pointer(&self->view.screen, screen_close);
    g_clear_pointer(&self->recorder, recorder_close);
    log_limiter_free(self->limiter);
    g_free(self->run.notice);
    g_free(self->metrics_text);
    g_free(self->last_trouble);
    g_free(self);
}

void monitor_show(monitor *self, screen *terminal)
{
    self->view.screen = terminal;
}

live_listener monitor_listener(monitor *self)
{
    self->start_ns = self->last_traffic_ns = self->counted_ns = monotonic_ns();
    return (live_listener){on_frame, on_damage, on_quiet, on_notice, on_tick, self};
}

void monitor_finish(monitor *self)
{
    if (self->view.screen != NULL) {
        g_clear_pointer(&self->view.screen, screen_close);
        if (self->last_trouble != NULL) {
            complain("%s", self->last_trouble);
        }
    }
    dec_engine_finish(self->engine);
    self->refreshed = true;
    log_limiter_finish(self->limiter);
    if (self->recorder != NULL) {
        recorder_finish(self->recorder);
    }
    if (self->settings.metrics != NULL) {
        update_stats(self, monotonic_ns());
        self->run.running = false;
        write_metrics(self);
        collect_metrics(self);
    }
}
