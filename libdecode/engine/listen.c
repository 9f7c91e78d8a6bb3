/* The functions of decode/engine.h that set callbacks. */
#include "engine/engine.h"

static dec_listener_id put(dec_engine *engine, dec_listener listener)
{
    return dec_listeners_put(&engine->core.listeners, listener);
}

void dec_engine_on_message(dec_engine *engine, uint32_t kinds, dec_message_fn *callback, void *user)
{
    put(engine, (dec_listener){.id = DEC_MAIN_MESSAGE_LISTENER,
                               .message_kinds = kinds,
                               .on_message = callback,
                               .user = user});
}

void dec_engine_on_event(dec_engine *engine, dec_event_fn *callback, void *user)
{
    put(engine, (dec_listener){.id = DEC_MAIN_EVENT_LISTENER, .on_event = callback, .user = user});
}

void dec_engine_on_finding(dec_engine *engine, dec_finding_fn *callback, void *user)
{
    put(engine,
        (dec_listener){.id = DEC_MAIN_FINDING_LISTENER, .on_finding = callback, .user = user});
}

void dec_engine_on_period(dec_engine *engine, dec_period_fn *callback, void *user)
{
    put(engine,
        (dec_listener){.id = DEC_MAIN_PERIOD_LISTENER, .on_period = callback, .user = user});
}

dec_listener_id dec_engine_add_message_listener(dec_engine *engine, uint32_t kinds,
                                                dec_message_fn *callback, void *user)
{
    return put(engine,
               (dec_listener){.message_kinds = kinds, .on_message = callback, .user = user});
}

dec_listener_id dec_engine_add_event_listener(dec_engine *engine, dec_event_fn *callback,
                                              void *user)
{
    return put(engine, (dec_listener){.on_event = callback, .user = user});
}

dec_listener_id dec_engine_add_finding_listener(dec_engine *engine, dec_finding_fn *callback,
                                                void *user)
{
    return put(engine, (dec_listener){.on_finding = callback, .user = user});
}

dec_listener_id dec_engine_add_period_listener(dec_engine *engine, dec_period_fn *callback,
                                               void *user)
{
    return put(engine, (dec_listener){.on_period = callback, .user = user});
}

void dec_engine_remove_listener(dec_engine *engine, dec_listener_id listener)
{
    put(engine, (dec_listener){.id = listener});
}
