#include "live/news.h"

/* A timeline or a finding. */
typedef struct {
    const dec_timeline *timeline;
    const dec_finding *finding;
    int64_t allowed_ns; /* when it may next be told */
    bool waiting;
    uint64_t untold_events;
    /* What has been told of a finding. */
    bool told;
    bool told_withdrawn;
    dec_severity told_severity;
    uint64_t told_count;
} topic;

struct news {
    news_listener listener;
    GHashTable *topics;
    GPtrArray *waiting;
    int64_t due_ns; /* of the first of those waiting */
};

news *news_new(const news_listener *listener)
{
    news *self = g_new(news, 1);
    *self = (news){*listener, g_hash_table_new_full(NULL, NULL, NULL, g_free), g_ptr_array_new(),
                   INT64_MAX};
    return self;
}

void news_free(news *self)
{
    g_hash_table_unref(self->topics);
    g_ptr_array_unref(self->waiting);
    g_free(self);
}

static topic *topic_of(news *self, const void *subject)
{
    topic *found = g_hash_table_lookup(self->topics, subject);
    if (found == NULL) {
        found = g_new0(topic, 1);
        found->allowed_ns = INT64_MIN;
        g_hash_table_insert(self->topics, (void *)subject, found);
    }
    return found;
}

/* A leaky bucket: each telling takes one interval, and up to a burst of them may be saved up. */
static void spend(topic *about, int64_t now_ns)
{
    int64_t interval_ns = about->finding != NULL ? NEWS_REPEAT_INTERVAL_NS : NEWS_EVENT_INTERVAL_NS;
    int64_t burst = about->finding != NULL ? NEWS_REPEAT_BURST : NEWS_EVENT_BURST;
    about->allowed_ns = MAX(about->allowed_ns, now_ns - (burst - 1) * interval_ns) + interval_ns;
}

static void hold(news *self, topic *about)
{
    if (!about->waiting) {
        about->waiting = true;
        g_ptr_array_add(self->waiting, about);
    }
    self->due_ns = MIN(self->due_ns, about->allowed_ns);
}

static void tell_event(news *self, topic *about, const dec_event *event, int64_t now_ns)
{
    if (event != NULL && about->untold_events > 0) {
        self->listener.event(event, about->untold_events - 1, self->listener.user);
        spend(about, now_ns);
    }
    about->untold_events = 0;
}

void news_event(news *self, const dec_event *event, int64_t now_ns)
{
    topic *about = topic_of(self, event->timeline);
    about->timeline = event->timeline;
    about->untold_events++;
    if (now_ns >= about->allowed_ns) {
        tell_event(self, about, event, now_ns);
    } else {
        hold(self, about);
    }
}

static bool is_worse(const topic *about)
{
    return about->told && about->finding->severity > about->told_severity;
}

static void tell_finding(news *self, topic *about, int64_t now_ns)
{
    const dec_finding *finding = about->finding;
    bool stands = about->told && !about->told_withdrawn;
    bool unchanged = stands && !is_worse(about) && finding->count <= about->told_count;
    if (finding->withdrawn ? !stands : unchanged) {
        about->told_count = finding->count;
        return;
    }
    news_kind kind = finding->withdrawn ? NEWS_WITHDRAWN
                     : !stands          ? NEWS_NEW
                     : is_worse(about)  ? NEWS_ESCALATED
                                        : NEWS_REPEATED;
    about->told = true;
    about->told_withdrawn = finding->withdrawn;
    about->told_severity = MAX(about->told_severity, finding->severity);
    about->told_count = finding->count;
    spend(about, now_ns);
    self->listener.finding(finding, kind, self->listener.user);
}

void news_finding(news *self, const dec_finding *finding, int64_t now_ns)
{
    topic *about = topic_of(self, finding);
    about->finding = finding;
    if (is_worse(about) && !finding->withdrawn) {
        about->allowed_ns = MIN(about->allowed_ns, now_ns);
    }
    hold(self, about);
}

static void tell_waiting(news *self, int64_t now_ns, bool everything)
{
    /* The listener may refresh the engine, and so add to those waiting. */
    g_autoptr(GPtrArray) waiting = self->waiting;
    self->waiting = g_ptr_array_new();
    self->due_ns = INT64_MAX;
    for (guint i = 0; i < waiting->len; i++) {
        topic *about = g_ptr_array_index(waiting, i);
        about->waiting = false;
        if (!everything && now_ns < about->allowed_ns) {
            hold(self, about);
        } else if (about->finding != NULL) {
            tell_finding(self, about, now_ns);
        } else {
            tell_event(self, about, dec_timeline_at(about->timeline, UINT64_MAX), now_ns);
        }
    }
}

void news_flush(news *self, int64_t now_ns)
{
    if (now_ns >= self->due_ns) {
        tell_waiting(self, now_ns, false);
    }
}

void news_finish(news *self)
{
    tell_waiting(self, 0, true);
}
