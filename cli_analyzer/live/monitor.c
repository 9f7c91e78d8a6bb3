#include "live/monitor.h"

#include "live/metrics.h"
#include "live/status_view.h"
#include "output.h"

#include <errno.h>
#include <signal.h>

#define CHORES_INTERVAL_NS (5 * DEC_NS_PER_MS)
#define VIEW_INTERVAL_NS (250 * DEC_NS_PER_MS)
#define METRICS_INTERVAL_NS DEC_NS_PER_S
#define LONGEST_STEP_NS (3600 * DEC_NS_PER_S)
/* Refreshing and drawing may run this far ahead of their share of the time. */
#define EFFORT_CREDIT_NS DEC_NS_PER_S

enum { EFFORT_SHARE = 10 };

struct monitor {
    monitor_settings settings;
    dec_engine *engine;
    news *news;
    recorder *recorder;
    status_view view;
    vitals run;
    bool stopping;

    /* The time on the bus: as stamped, and as a clock that never runs backwards. */
    int64_t time_ns;
    int64_t clock_ns;
    bool untimed;
    bool advancing;
    int64_t alarm_ns; /* how long the silence had lasted when it last raised a finding; or 0 */

    /* The host's monotonic time. */
    int64_t start_ns;
    int64_t heard_ns;
    int64_t chores_due_ns;
    int64_t view_due_ns;
    int64_t metrics_due_ns;
    int64_t effort_ns; /* until when the effort spent so far would last at its share */
    int64_t counted_ns;

    uint64_t frames;
    uint64_t counted_frames;
    bool heard;
    bool refreshed;
    char *metrics_text;
    bool metrics_failing;
    bool journal_failing;
    char *last_trouble; /* kept for when the view has gone */
};

static volatile sig_atomic_t interrupted;

static void on_signal(int number)
{
    (void)number;
    interrupted = true;
}

static void catch_signals(void)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++) {
        struct sigaction present;
        bool under_nohup = signals[i] == SIGHUP && sigaction(SIGHUP, NULL, &present) == 0 &&
                           present.sa_handler == SIG_IGN;
        if (!under_nohup) {
            sigaction(signals[i],
                      &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
        }
    }
}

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
static bool can_afford_effort(const monitor *self, int64_t now_ns)
{
    return self->effort_ns <= now_ns + EFFORT_CREDIT_NS;
}

static void charge_effort(monitor *self, int64_t since_ns)
{
    self->effort_ns = MAX(self->effort_ns, since_ns) + (monotonic_ns() - since_ns) * EFFORT_SHARE;
}

static void refresh_results(monitor *self)
{
    if (!self->refreshed) {
        self->refreshed = true;
        dec_engine_refresh(self->engine);
    }
}

static void tell_event(const dec_event *event, uint64_t skipped, void *user)
{
    const monitor *self = user;
    if (self->settings.journal != NULL) {
        journal_event(self->settings.journal, event, skipped);
    }
}

static void tell_finding(const dec_finding *finding, news_kind kind, void *user)
{
    monitor *self = user;
    self->view_due_ns = 0;
    if (self->settings.journal == NULL) {
        return;
    }
    /* The refresh links it to its cause. */
    int64_t now_ns = monotonic_ns();
    if (kind == NEWS_NEW && can_afford_effort(self, now_ns)) {
        refresh_results(self);
        charge_effort(self, now_ns);
    }
    journal_finding(self->settings.journal, finding, kind);
}

static void on_event(const dec_event *event, void *user)
{
    monitor *self = user;
    self->view_due_ns = 0;
    news_event(self->news, event, self->clock_ns);
    if (self->recorder != NULL) {
        recorder_event(self->recorder, event, self->clock_ns);
    }
}

static void on_finding(const dec_finding *finding, void *user)
{
    monitor *self = user;
    self->alarm_ns = self->advancing ? self->time_ns : self->alarm_ns;
    news_finding(self->news, finding, self->clock_ns);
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
static void follow_up(monitor *self)
{
    self->refreshed = false;
    news_flush(self->news, self->clock_ns);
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
    follow_up(self);
}

static void on_frame(const dec_frame *frame, void *user)
{
    monitor *self = user;
    self->untimed = (frame->flags & DEC_FRAME_NO_TIME) != 0;
    if (self->alarm_ns != 0 && frame->time_ns < self->alarm_ns) {
        dec_engine_damage(self->engine, DEC_DAMAGE_DROPPED, 0,
                          "Frames were held up on their way here, which looked like a silent bus.");
    }
    self->alarm_ns = 0;
    set_time(self, self->untimed ? monotonic_ns() : frame->time_ns);
    if (self->recorder != NULL) {
        recorder_frame(self->recorder, frame, self->clock_ns);
    }
    self->frames++;
    self->heard |= dec_engine_push(self->engine, frame);
    follow_up(self);
}

static void on_quiet(int64_t time_ns, void *user)
{
    monitor *self = user;
    set_time(self, time_ns);
    self->advancing = true;
    dec_engine_advance(self->engine, time_ns);
    self->advancing = false;
    follow_up(self);
}

static void take_vitals(monitor *self, int64_t now_ns)
{
    self->heard_ns = self->heard ? now_ns : self->heard_ns;
    self->heard = false;
    self->run.uptime_ns = now_ns - self->start_ns;
    self->run.silence_ns = now_ns - self->heard_ns;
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

/* A failure is told once, and not every second. */
static void collect_metrics(monitor *self)
{
    g_autoptr(GError) error = NULL;
    if (folder_collect(self->settings.metrics, &error) != NULL) {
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
    folder_write(self->settings.metrics, NULL, 0, write_text, self->metrics_text);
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
    folder *metrics = self->settings.metrics;
    if (metrics != NULL && now_ns >= self->metrics_due_ns && !folder_is_busy(metrics)) {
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

static void do_chores(monitor *self, int64_t now_ns)
{
    take_vitals(self, now_ns);
    self->stopping |=
        self->settings.duration_ns > 0 && self->run.uptime_ns >= self->settings.duration_ns;
    if (self->untimed) {
        set_time(self, now_ns);
    }
    follow_up(self);
    check_journal(self);
    if (self->recorder != NULL) {
        recorder_poll(self->recorder);
    }
    if (self->view.screen != NULL) {
        read_keys(self);
    }
    now_ns = monotonic_ns();
    if (can_afford_effort(self, now_ns)) {
        update_displays(self, now_ns);
        charge_effort(self, now_ns);
    }
}

static bool on_tick(void *user)
{
    monitor *self = user;
    int64_t now_ns = monotonic_ns();
    if (now_ns >= self->chores_due_ns) {
        self->chores_due_ns = now_ns + CHORES_INTERVAL_NS;
        do_chores(self, now_ns);
    }
    return !self->stopping && !interrupted;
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
    self->news = news_new(&(news_listener){tell_event, tell_finding, self});
    self->run =
        (vitals){settings->source, engine, .running = true, .recording = self->recorder != NULL};
    dec_engine_on_event(engine, on_event, self);
    dec_engine_on_finding(engine, on_finding, self);
    catch_signals();
    return self;
}

void monitor_free(monitor *self)
{
    g_clear_pointer(&self->view.screen, screen_close);
    g_clear_pointer(&self->recorder, recorder_close);
    news_free(self->news);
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
    self->start_ns = self->heard_ns = self->counted_ns = monotonic_ns();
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
    news_finish(self->news);
    if (self->recorder != NULL) {
        recorder_finish(self->recorder);
    }
    if (self->settings.metrics != NULL) {
        take_vitals(self, monotonic_ns());
        self->run.running = false;
        write_metrics(self);
        collect_metrics(self);
    }
}
