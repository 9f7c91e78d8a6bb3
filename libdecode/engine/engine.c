/* The functions of decode/engine.h: hands each frame to its bus. */
#include "engine/engine.h"

#include "base/meter.h"
#include "device/infer/infer.h"
#include "device/model.h"
#include "device/track.h"
#include "device/undecoded.h"
#include "diagnosis/damage.h"
#include "diagnosis/device_checks.h"
#include "diagnosis/gap.h"

dec_engine *dec_engine_new(const dec_setup *setup)
{
    dec_engine *engine = g_new0(dec_engine, 1);
    engine->core = (dec_core){
        .next_deadline_ns = INT64_MAX,
        .setup = setup,
        .observer = &dec_diagnosis_observer,
        .on_limit = dec_report_limit,
        .message_text = g_string_new(NULL),
        .message_details = dec_facts_new(),
        .timers = g_ptr_array_new(),
        .networks = g_ptr_array_new_with_free_func((GDestroyNotify)dec_net_free),
        .models = g_ptr_array_new_with_free_func((GDestroyNotify)dec_model_free),
        .devices = g_ptr_array_new(),
        .timelines = g_ptr_array_new_with_free_func((GDestroyNotify)dec_track_free),
        .meters = g_ptr_array_new_with_free_func((GDestroyNotify)dec_meter_free),
        .undecoded = g_ptr_array_new_with_free_func(dec_undecoded_free),
        .gaps = g_hash_table_new(NULL, NULL),
        .findings = dec_findings_new(),
        .inference = dec_inference_new(),
    };
    dec_results_init(&engine->results);
    dec_listeners_init(&engine->core.listeners);
    dec_buses_init(&engine->buses, &engine->core);
    return engine;
}

void dec_engine_free(dec_engine *engine)
{
    if (engine == NULL) {
        return;
    }
    dec_core *core = &engine->core;
    while (core->timers->len > 0) {
        dec_timer_cancel(core->timers->pdata[core->timers->len - 1]);
    }
    dec_buses_clear(&engine->buses);
    dec_results_clear(&engine->results);
    g_clear_pointer(&engine->files, g_ptr_array_unref);
    dec_coverage_clear(&engine->coverage);
    g_ptr_array_unref(core->models);
    g_ptr_array_unref(core->devices);
    g_ptr_array_unref(core->timelines);
    g_ptr_array_unref(core->meters);
    g_ptr_array_unref(core->undecoded);
    g_ptr_array_unref(core->networks);
    g_ptr_array_unref(core->timers);
    g_hash_table_unref(core->gaps);
    dec_findings_free(core->findings);
    dec_inference_free(core->inference);
    dec_facts_free(core->message_details);
    dec_listeners_clear(&core->listeners);
    g_string_free(core->message_text, TRUE);
    g_free(engine);
}

void dec_engine_keep_everything(dec_engine *engine)
{
    engine->core.keep_everything = true;
}

static inline void announce(dec_core *core)
{
    if (G_UNLIKELY(core->findings_pending)) {
        dec_findings_announce(core);
    }
}

bool dec_engine_push(dec_engine *engine, const dec_frame *frame)
{
    if (G_UNLIKELY(engine->finished)) {
        return false;
    }
    dec_core *core = &engine->core;
    dec_packet packet;
    dec_link_parse(frame, &packet);
    dec_clock_step(&engine->clock, core, &packet);
    core->summary.frames++;
    dec_buses_push(&engine->buses, core, &packet);
    announce(core);
    return packet.kind != DEC_PACKET_FOREIGN;
}

void dec_engine_advance(dec_engine *engine, int64_t time_ns)
{
    dec_core *core = &engine->core;
    if (!engine->finished) {
        dec_clock_advance(&engine->clock, core,
                          dec_clock_difference(time_ns, core->summary.start_ns));
        announce(core);
    }
}

void dec_engine_damage(dec_engine *engine, dec_damage damage, uint64_t count, const char *detail)
{
    if (!engine->finished) {
        dec_report_damage(&engine->core, damage, count, detail);
        announce(&engine->core);
    }
}

void dec_engine_refresh(dec_engine *engine)
{
    dec_core *core = &engine->core;
    dec_buses_refresh(&engine->buses);
    dec_gaps_refresh(core);
    dec_results_refresh(&engine->results, core);
    dec_findings_refresh(core);
    dec_coverage_refresh(&engine->coverage, core);
    /* After a jump back, the time that passed is more than the last timestamp says. */
    core->summary.duration_ns = MAX(engine->clock.end_ns, core->now.time_ns);
    if (core->summary.duration_ns < 0) {
        core->summary.duration_ns = core->now.clock_ns;
    }
    announce(core);
}

void dec_engine_finish(dec_engine *engine)
{
    dec_core *core = &engine->core;
    if (!engine->finished) {
        engine->finished = true;
        dec_clock_advance(&engine->clock, core, engine->clock.end_ns);
        dec_inference_finish(core);
        dec_buses_finish(&engine->buses);
        for (size_t i = 0; i < core->models->len; i++) {
            dec_model_finish(core->models->pdata[i]);
        }
        dec_coverage_check_expected(engine);
    }
    dec_engine_refresh(engine);
}

const dec_summary *dec_engine_summary(const dec_engine *engine)
{
    return &engine->core.summary;
}

static const void *item(const GPtrArray *list, size_t index)
{
    return index < list->len ? list->pdata[index] : NULL;
}

const dec_network *dec_engine_network(const dec_engine *engine, size_t index)
{
    return item(engine->core.networks, index);
}

const dec_device *dec_engine_device(const dec_engine *engine, size_t index)
{
    return item(engine->core.devices, index);
}

const dec_timeline *dec_engine_timeline(const dec_engine *engine, size_t index)
{
    return item(engine->results.timelines, index);
}

const dec_event *dec_engine_event(const dec_engine *engine, size_t index)
{
    bool current = engine->results.events_serial == engine->core.event_serial;
    return current ? item(engine->results.events, index) : NULL;
}

const dec_finding *dec_engine_finding(const dec_engine *engine, size_t index)
{
    return dec_findings_at(engine->core.findings, index);
}

const dec_timing *dec_engine_timing(const dec_engine *engine, size_t index)
{
    return item(engine->results.timings, index);
}

const char *dec_engine_note(const dec_engine *engine, size_t index)
{
    return item(engine->results.notes, index);
}
