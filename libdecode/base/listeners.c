#include "base/listeners.h"

void dec_listeners_init(dec_listeners *listeners)
{
    *listeners = (dec_listeners){.list = g_array_new(FALSE, FALSE, sizeof(dec_listener)),
                                 .last_id = DEC_MAIN_PERIOD_LISTENER};
}

void dec_listeners_clear(dec_listeners *listeners)
{
    g_array_unref(listeners->list);
}

/* NULL past the last. A callback may add listeners, so the list is looked up anew each time. */
static dec_listener *listener_at(const dec_listeners *listeners, size_t index)
{
    return index < listeners->list->len ? &g_array_index(listeners->list, dec_listener, index)
                                        : NULL;
}

static bool is_vacant(const dec_listener *listener)
{
    return listener->on_message == NULL && listener->on_event == NULL &&
           listener->on_finding == NULL && listener->on_period == NULL;
}

/* A removed listener leaves its place vacant, so that a callback may remove itself. */
static dec_listener *place_for(dec_listeners *listeners, dec_listener_id id)
{
    dec_listener *vacant = NULL;
    dec_listener *each = NULL;
    for (size_t i = 0; (each = listener_at(listeners, i)) != NULL; i++) {
        if (each->id == id) {
            return each;
        }
        vacant = vacant == NULL && is_vacant(each) ? each : vacant;
    }
    if (vacant != NULL) {
        return vacant;
    }
    g_array_set_size(listeners->list, listeners->list->len + 1);
    return listener_at(listeners, listeners->list->len - 1);
}

static void sum_up_wants(dec_listeners *listeners)
{
    listeners->message_kinds = 0;
    listeners->want_findings = listeners->want_periods = false;
    const dec_listener *each = NULL;
    for (size_t i = 0; (each = listener_at(listeners, i)) != NULL; i++) {
        listeners->message_kinds |= each->on_message != NULL ? each->message_kinds : 0;
        listeners->want_findings |= each->on_finding != NULL;
        listeners->want_periods |= each->on_period != NULL;
    }
}

dec_listener_id dec_listeners_put(dec_listeners *listeners, dec_listener listener)
{
    if (listener.id == 0) {
        listener.id = ++listeners->last_id;
    }
    *place_for(listeners, listener.id) = listener;
    sum_up_wants(listeners);
    return listener.id;
}

void dec_tell_message(const dec_listeners *listeners, const dec_message *message)
{
    const dec_listener *each = NULL;
    for (size_t i = 0; (each = listener_at(listeners, i)) != NULL; i++) {
        if (each->on_message != NULL && (each->message_kinds & DEC_MESSAGE_BIT(message->kind))) {
            each->on_message(message, each->user);
        }
    }
}

void dec_tell_event(const dec_listeners *listeners, const dec_event *event)
{
    const dec_listener *each = NULL;
    for (size_t i = 0; (each = listener_at(listeners, i)) != NULL; i++) {
        if (each->on_event != NULL) {
            each->on_event(event, each->user);
        }
    }
}

void dec_tell_finding(const dec_listeners *listeners, const dec_finding *finding)
{
    const dec_listener *each = NULL;
    for (size_t i = 0; (each = listener_at(listeners, i)) != NULL; i++) {
        if (each->on_finding != NULL) {
            each->on_finding(finding, each->user);
        }
    }
}

void dec_tell_period(const dec_listeners *listeners, const dec_timing *timing, const dec_moment *at,
                     int64_t period_ns)
{
    const dec_listener *each = NULL;
    for (size_t i = 0; (each = listener_at(listeners, i)) != NULL; i++) {
        if (each->on_period != NULL) {
            each->on_period(timing, at, period_ns, each->user);
        }
    }
}
