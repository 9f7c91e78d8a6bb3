/* A segment may have thousands of watchdogs, and a frame must not cost a visit to each. So a frame
 * only notes its time here. A timer goes off when the datagram has been missing for half of the
 * tightest limit among its slaves; the datagram is then overdue, and only then are the watchdogs
 * asked for their deadlines, and told when the outputs come again. */
#include "ethercat/outputs.h"

#include "ethercat/clock_step.h"
#include "ethercat/config.h"
#include "ethercat/cyclic.h"
#include "ethercat/image.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/watchdog.h"

/* A guess at how soon a master reads the AL error that a stall has caused. */
#define STALL_KEPT_NS (2 * DEC_NS_PER_S)

struct ecat_outputs {
    ecat_cyclic *cyclic;
    ecat_write last;
    uint64_t count;
    bool overdue;
    int64_t overdue_after_ns; /* 0 when no watchdog is enabled */
    GPtrArray *watchdogs;
    ecat_stall stall;
    dec_timer timer;
};

static void check_watchdogs(void *owner)
{
    ecat_outputs *outputs = owner;
    int64_t next_ns = outputs->last.at.clock_ns + outputs->overdue_after_ns;
    if (next_ns <= outputs->timer.core->now.clock_ns) {
        outputs->overdue = true;
        next_ns = INT64_MAX;
        for (guint i = 0; i < outputs->watchdogs->len; i++) {
            int64_t deadline_ns = ecat_watchdog_check(outputs->watchdogs->pdata[i]);
            next_ns = MIN(next_ns, deadline_ns);
        }
    }
    if (next_ns != INT64_MAX) {
        dec_timer_arm(&outputs->timer, next_ns);
    }
}

ecat_outputs *ecat_outputs_new(ecat_cyclic *cyclic)
{
    ecat_outputs *outputs = g_new(ecat_outputs, 1);
    *outputs =
        (ecat_outputs){.cyclic = cyclic, .last.cyclic = cyclic, .watchdogs = g_ptr_array_new()};
    dec_timer_init(&outputs->timer, cyclic->segment->core, check_watchdogs, outputs);
    return outputs;
}

void ecat_outputs_free(ecat_outputs *outputs)
{
    dec_timer_cancel(&outputs->timer);
    g_ptr_array_unref(outputs->watchdogs);
    g_free(outputs);
}

void ecat_outputs_attach(ecat_outputs *outputs, ecat_watchdog *watchdog, bool enabled)
{
    ecat_watchdog_add_datagram(watchdog, outputs->cyclic, enabled);
    g_ptr_array_add(outputs->watchdogs, watchdog);
    int64_t limit_ns = ecat_watchdog_limit(watchdog).time_ns;
    if (enabled && limit_ns > 0 &&
        (outputs->overdue_after_ns == 0 || limit_ns / 2 < outputs->overdue_after_ns)) {
        outputs->overdue_after_ns = limit_ns / 2 + 1;
    }
}

/* A sync manager triggers its watchdog when its last byte is written. */
static bool writes_last_byte(const ecat_cyclic *cyclic, const ecat_slave *slave, const dec_sm *sm)
{
    for (size_t i = 0; i < slave->fmmu_count; i++) {
        ecat_window window = ecat_cyclic_window(cyclic, &slave->fmmus[i]);
        int64_t last_byte = sm->start + sm->length - 1;
        if (slave->fmmus[i].writes && window.bits > 0 && last_byte >= window.physical / 8 &&
            last_byte * 8 < window.physical + window.bits) {
            return true;
        }
    }
    return false;
}

static void attach_slave(ecat_outputs *outputs, ecat_slave *slave)
{
    bool known = false;
    bool enabled = false;
    bool triggered = false;
    for (unsigned n = 0; n < DEC_SMS; n++) {
        dec_sm sm;
        ecat_config_sm(&slave->config, n, &sm);
        if (dec_sm_has_outputs(&sm)) {
            known = true;
            enabled = enabled || (sm.watchdog && sm.enabled);
            triggered = triggered || (sm.watchdog && writes_last_byte(outputs->cyclic, slave, &sm));
        }
    }
    if (enabled && !triggered) {
        return; /* Another datagram triggers it. */
    }
    /* The user's limit stands also for a watchdog in the slave's firmware. */
    bool given = slave->model->knowledge.user_watchdog_ns != DEC_UNKNOWN;
    ecat_outputs_attach(outputs, slave->watchdog, triggered || !known || given);
}

/* The datagram's slaves are unknown, so it stands for the outputs of all that have no FMMUs. Those
 * for which the user has given a limit of their own are timed apart. */
static void attach_unknown_slaves(ecat_outputs *outputs)
{
    const ecat_segment *segment = outputs->cyclic->segment;
    ecat_outputs_attach(outputs, segment->watchdog, true);
    int64_t common_ns = ecat_watchdog_limit(segment->watchdog).time_ns;
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        ecat_limit limit = ecat_watchdog_limit(slave->watchdog);
        if (slave->fmmu_count == 0 && limit.source == DEC_SOURCE_CONFIG &&
            limit.time_ns != common_ns) {
            ecat_outputs_attach(outputs, slave->watchdog, true);
        }
    }
}

void ecat_outputs_connect(ecat_outputs *outputs)
{
    const ecat_cyclic *cyclic = outputs->cyclic;
    for (guint i = 0; i < outputs->watchdogs->len; i++) {
        ecat_watchdog_remove_datagram(outputs->watchdogs->pdata[i], outputs->cyclic);
    }
    g_ptr_array_set_size(outputs->watchdogs, 0);
    outputs->overdue_after_ns = 0;
    outputs->overdue = true;
    if (!cyclic->command->writes) {
        return;
    }
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        if (member->writes) {
            attach_slave(outputs, member->slave);
        }
    }
    if (cyclic->members->len == 0) {
        attach_unknown_slaves(outputs);
    }
}

static void add_datagram(ecat_some_datagrams *some, const ecat_cyclic *cyclic)
{
    if (some->count < ECAT_DATAGRAMS_NAMED) {
        some->first[some->count] = cyclic;
    }
    some->count++;
}

/* Sorts the datagrams into those that stopped with `own` and those that went on without it. */
static void sort_datagrams(const GPtrArray *datagrams, const ecat_cyclic *own, ecat_stall *stall)
{
    add_datagram(&stall->stopped, own);
    for (guint i = 0; i < datagrams->len; i++) {
        const ecat_cyclic *cyclic = datagrams->pdata[i];
        const dec_moment *sent =
            cyclic->command->writes ? &cyclic->outputs_timer->last.at : &cyclic->timing.sent;
        int64_t after_ns = sent->clock_ns - stall->since.clock_ns;
        int64_t cycle_ns = MAX(cyclic->timing.stall_ns, own->timing.stall_ns);
        if (cyclic == own || sent->frame == 0) {
            continue;
        }
        if (after_ns > cycle_ns) {
            add_datagram(&stall->went_on, cyclic);
        } else if (after_ns >= -cycle_ns) {
            add_datagram(&stall->stopped, cyclic);
        }
    }
}

ecat_stall ecat_stall_since(const ecat_segment *segment, const ecat_write *last)
{
    const ecat_activity *now = &segment->activity;
    const ecat_activity *before = &last->activity;
    ecat_stall stall = {.since = last->at,
                        .until = segment->core->now,
                        .length_ns = dec_core_since(segment->core, &last->at),
                        .during = {.frames = now->frames - before->frames,
                                   .sdo_reads = now->sdo_reads - before->sdo_reads,
                                   .sdo_writes = now->sdo_writes - before->sdo_writes,
                                   .other_messages = now->other_messages - before->other_messages,
                                   .state_polls = now->state_polls - before->state_polls}};
    /* When the master stops altogether, each other datagram still comes once between two of this
     * one. The frame that `last` was in is counted after it. */
    const GPtrArray *datagrams = ecat_image_datagrams(segment);
    uint32_t output_frames = now->output_frames - before->output_frames;
    if (output_frames > datagrams->len) {
        stall.during.output_frames = output_frames - 1;
    }
    if (last->cyclic != NULL && stall.during.output_frames + stall.during.frames > datagrams->len) {
        sort_datagrams(datagrams, last->cyclic, &stall);
    }
    return stall;
}

static void keep_stall(ecat_outputs *outputs)
{
    const ecat_segment *segment = outputs->cyclic->segment;
    ecat_stall stall = ecat_stall_since(segment, &outputs->last);
    if (stall.since.frame == 0 || stall.length_ns <= outputs->cyclic->timing.stall_ns ||
        dec_core_was_blind(segment->core, &stall.since)) {
        return;
    }
    ecat_clock_step_suspect(segment->clock_step, outputs->cyclic, &stall);
    if (stall.length_ns > outputs->stall.length_ns ||
        dec_core_since(segment->core, &outputs->stall.until) > STALL_KEPT_NS) {
        outputs->stall = stall;
    }
}

static G_GNUC_NO_INLINE void resume(ecat_outputs *outputs)
{
    keep_stall(outputs);
    if (!outputs->overdue) {
        return;
    }
    outputs->overdue = false;
    for (guint i = 0; i < outputs->watchdogs->len; i++) {
        ecat_watchdog_trigger(outputs->watchdogs->pdata[i], outputs->cyclic->timing.usual_ns);
    }
    if (outputs->overdue_after_ns > 0) {
        dec_timer_arm(&outputs->timer,
                      outputs->timer.core->now.clock_ns + outputs->overdue_after_ns);
    }
}

void ecat_outputs_sent(ecat_outputs *outputs)
{
    ecat_segment *segment = outputs->cyclic->segment;
    if (G_UNLIKELY(outputs->overdue || dec_core_since(segment->core, &outputs->last.at) >
                                           outputs->cyclic->timing.stall_ns)) {
        resume(outputs);
    }
    outputs->last.at = segment->core->now;
    outputs->last.activity = segment->activity;
    outputs->count++;
    segment->last_outputs = segment->core->now;
}

void ecat_outputs_disprove_stall(ecat_outputs *outputs, const dec_moment *sent, int64_t period_ns)
{
    if (outputs->stall.until.frame == sent->frame) {
        outputs->stall.length_ns = period_ns;
    }
    for (guint i = 0; i < outputs->watchdogs->len; i++) {
        ecat_watchdog_disprove_stall(outputs->watchdogs->pdata[i], sent, period_ns);
    }
}

void ecat_outputs_recheck(ecat_outputs *outputs)
{
    if (outputs->overdue && outputs->overdue_after_ns > 0) {
        dec_timer_arm(&outputs->timer, outputs->timer.core->now.clock_ns);
    }
}

void ecat_outputs_await(ecat_outputs *outputs)
{
    outputs->overdue = true;
}

ecat_write ecat_outputs_last(const ecat_outputs *outputs)
{
    return outputs->last;
}

uint64_t ecat_outputs_count(const ecat_outputs *outputs)
{
    return outputs->count;
}

const ecat_stall *ecat_outputs_stall(const ecat_outputs *outputs)
{
    return &outputs->stall;
}
