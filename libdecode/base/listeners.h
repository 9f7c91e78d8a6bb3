/* Those who listen to an engine. */
#ifndef DEC_BASE_LISTENERS_H
#define DEC_BASE_LISTENERS_H

#include <decode/engine.h>

/* Any of the callbacks may be NULL. */
typedef struct {
    uint32_t message_kinds;
    dec_message_fn *on_message;
    dec_event_fn *on_event;
    dec_finding_fn *on_finding;
    dec_period_fn *on_period;
    void *user;
    dec_listener_id id;
} dec_listener;

/* The listeners that dec_engine_on_message() and its like set and replace have these ids. */
enum {
    DEC_MAIN_MESSAGE_LISTENER = 1,
    DEC_MAIN_EVENT_LISTENER,
    DEC_MAIN_FINDING_LISTENER,
    DEC_MAIN_PERIOD_LISTENER
};

typedef struct {
    GArray *list; /* of dec_listener, in the order added */
    dec_listener_id last_id;
    /* What any of them wants, so that the cyclic path need not walk the list. */
    uint32_t message_kinds;
    bool want_findings;
    bool want_periods;
} dec_listeners;

void dec_listeners_init(dec_listeners *listeners);
void dec_listeners_clear(dec_listeners *listeners);
/* Replaces the listener that has the same id. One without an id gets a new one. */
dec_listener_id dec_listeners_put(dec_listeners *listeners, dec_listener listener);

void dec_tell_message(const dec_listeners *listeners, const dec_message *message);
void dec_tell_event(const dec_listeners *listeners, const dec_event *event);
void dec_tell_finding(const dec_listeners *listeners, const dec_finding *finding);
void dec_tell_period(const dec_listeners *listeners, const dec_timing *timing, const dec_moment *at,
                     int64_t period_ns);

#endif
