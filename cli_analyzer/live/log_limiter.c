#include "live/log_limiter.h"

/* The allowance of one timeline or one finding, and what is waiting for it. */
typedef struct {
    const dec_timeline *timeline;
    const dec_finding *finding;
    int64_t allowed_ns; /* when it may next be logged */
    bool waiting;
    uint64_t unlogged_events;
    /* What has been logged of a finding. */
    bool logged;
    bool logged_withdrawn;
    dec_severity logged_severity;
    uint64_t logged_count;
} bucket;

struct log_limiter {
    log_sink sink;
    GHashTable *buckets;
    GPtrArray *waiting;
    int64_t due_ns; /* of the first of those waiting */
};

log_limiter *log_limiter_new(const log_sink *sink)
{
    log_limiter *self = g_new(log_limiter, 1);
    *self = (log_limiter){*sink, g_hash_table_new_full(NULL, NULL, NULL, g_free), g_ptr_array_new(),
                          INT64_MAX};
    return self;
}

void log_limiter_free(log_limiter *self)
{
    g_hash_table_unref(self->buckets);
    g_ptr_array_unref(self->waiting);
    g_free(self);
}

static bucket *bucket_of(log_limiter *self, const void *subject)
{
    bucket *found = g_hash_table_lookup(self->buckets, subject);
    if (found == NULL) {
        found = g_new0(bucket, 1);
        found->allowed_ns = INT64_MIN;
        g_hash_table_insert(self->buckets, (void *)subject, found);
    }
    return found;
}

/* A leaky bucket: each line takes one interval, and up to a burst of them may be saved up. */
static void spend(bucket *about, int64_t now_ns)
{
    int64_t interval_ns = about->finding != NULL ? LOG_REPEAT_INTERVAL_NS : LOG_EVENT_INTERVAL_NS;
    int64_t burst = about->finding != NULL ? LOG_REPEAT_BURST : LOG_EVENT_BURST;
    about->allowed_ns = MAX(about->allowed_ns, now_ns - (burst - 1) * interval_ns) + interval_ns;
}

static void hold(log_limiter *self, bucket *about)
{
    if (!about->waiting) {
        about->waiting = true;
        g_ptr_array_add(self->waiting, about);
    }
    self->due_ns = MIN(self->due_ns, about->allowed_ns);
}

static void log_event(log_limiter *self, bucket *about, const dec_event *event, int64_t now_ns)
{
    if (event != NULL && about->unlogged_events > 0) {
        self->sink.event(event, about->unlogged_events - 1, self->sink.user);
        spend(about, now_ns);
    }
    about->unlogged_events = 0;
}

void log_limiter_event(log_limiter *self, const dec_event *event, int64_t now_ns)
{
    bucket *about = bucket_of(self, event->timeline);
    about->timeline = event->timeline;
    about->unlogged_events++;
    if (now_ns >= about->allowed_ns) {
        log_event(self, about, event, now_ns);
    } else {
        hold(self, about);
    }
}

static bool is_worse(const bucket *about)
{
    return about->logged && about->finding->severity > about->logged_severity;
}

static void log_finding(log_limiter *self, bucket *about, int64_t now_ns)
{
    const dec_finding *finding = about->finding;
    bool stands = about->logged && !about->logged_withdrawn;
    bool unchanged = stands && !is_worse(about) && finding->count <= about->logged_count;
    if (finding->withdrawn ? !stands : unchanged) {
        about->logged_count = finding->count;
        return;
    }
    finding_status kind = finding->withdrawn ? FINDING_WITHDRAWN
                          : !stands          ? FINDING_NEW
                          : is_worse(about)  ? FINDING_ESCALATED
                                             : FINDING_REPEATED;
    about->logged = true;
    about->logged_withdrawn = finding->withdrawn;
    about->logged_severity = MAX(about->logged_severity, finding->severity);
    about->logged_count = finding->count;
    spend(about, now_ns);
    self->sink.finding(finding, kind, self->sink.user);
}

void log_limiter_finding(log_limiter *self, const dec_finding *finding, int64_t now_ns)
{
    bucket *about = bucket_of(self, finding);
    about->finding = finding;
    if (is_worse(about) && !finding->withdrawn) {
        about->allowed_ns = MIN(about->allowed_ns, now_ns);
    }
    hold(self, about);
}

static void log_waiting(log_limiter *self, int64_t now_ns, bool everything)
{
    /* The sink may refresh the engine, and so add to those waiting. */
    g_autoptr(GPtrArray) waiting = self->waiting;
    self->waiting = g_ptr_array_new();
    self->due_ns = INT64_MAX;
    for (guint i = 0; i < waiting->len; i++) {
        bucket *about = g_ptr_array_index(waiting, i);
        about->waiting = false;
        if (!everything && now_ns < about->allowed_ns) {
            hold(self, about);
        } else if (about->finding != NULL) {
            log_finding(self, about, now_ns);
        } else {
            log_event(self, about, dec_timeline_at(about->timeline, UINT64_MAX), now_ns);
        }
    }
}

void log_limiter_flush(log_limiter *self, int64_t now_ns)
{
    if (now_ns >= self->due_ns) {
        log_waiting(self, now_ns, false);
    }
}

void log_limiter_finish(log_limiter *self)
{
    log_waiting(self, 0, true);
}
