#include "report/incidents.h"

#include "report/groups.h"

#include <inttypes.h>
#include <string.h>

enum {
    MOST_TOLD_APART = 3, /* like findings whose numbers differ */
    MOST_CHANGES = 4,    /* of one timeline in one incident */
    MOST_DEVICES = 4,    /* whose changes are followed */
    SETTLING_MS = 500    /* how long after the last finding a state may still be falling */
};

static void likeness(GString *key, const void *item)
{
    const dec_finding *finding = item;
    g_string_printf(key, "%s %d %d %p", finding->rule->id, finding->severity, finding->recovery,
                    (const void *)finding->network);
    if (finding->device == NULL) {
        g_string_append(key, finding->message);
    }
    for (size_t i = 0; i < dec_facts_count(finding->evidence); i++) {
        const dec_fact *fact = dec_facts_at(finding->evidence, i);
        if (fact->type == DEC_FACT_CODE || strcmp(fact->key, "subindex") == 0) {
            g_string_append_printf(key, " %s=%" PRIx64, fact->key, (uint64_t)fact->integer);
        }
    }
}

static void wording(GString *key, const void *item)
{
    g_string_append(key, ((const dec_finding *)item)->message);
}

static bool is_on_different_devices(const GPtrArray *group)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < group->len; i++) {
        const dec_finding *finding = group->pdata[i];
        g_hash_table_add(seen, (void *)finding->device);
    }
    return g_hash_table_size(seen) > MOST_TOLD_APART;
}

static GPtrArray *group_findings(const GPtrArray *findings, bool group_like)
{
    GPtrArray *groups = groups_by_key(findings, group_like ? likeness : NULL);
    for (guint i = groups->len; i-- > 0;) {
        const GPtrArray *group = groups->pdata[i];
        if (group->len > 1 && !is_on_different_devices(group)) {
            GPtrArray *parts = groups_by_key(group, wording);
            g_ptr_array_remove_index_fast(groups, i);
            g_ptr_array_extend_and_steal(groups, parts);
        }
    }
    return groups;
}

static int compare_findings(const dec_finding *one, const dec_finding *other)
{
    if (one->at.frame != other->at.frame) {
        return one->at.frame < other->at.frame ? -1 : 1;
    }
    return (one->id > other->id) - (one->id < other->id);
}

static int compare_steps(const void *one_step, const void *other_step)
{
    const incident_step *one = one_step;
    const incident_step *other = other_step;
    if (one->findings != NULL && other->findings != NULL) {
        return compare_findings(first_of(one->findings), first_of(other->findings));
    }
    if (one->at.frame != other->at.frame) {
        return one->at.frame < other->at.frame ? -1 : 1;
    }
    return (one->findings == NULL) - (other->findings == NULL);
}

static int compare_incidents(const void *one_pointer, const void *other_pointer)
{
    const incident *one = *(incident *const *)one_pointer;
    const incident *other = *(incident *const *)other_pointer;
    if (one->worst != other->worst) {
        return one->worst > other->worst ? -1 : 1;
    }
    return compare_findings(first_of(one->roots), first_of(other->roots));
}

/* How much of its work a device can do in a state. */
static int ability(const dec_event *event)
{
    static const int abilities[] = {[DEC_TONE_FAULT] = 0,
                                    [DEC_TONE_IDLE] = 1,
                                    [DEC_TONE_READY] = 2,
                                    [DEC_TONE_STOPPING] = 3,
                                    [DEC_TONE_RUNNING] = 4};
    return event->error ? 0 : abilities[event->tone];
}

static size_t first_event_from(const dec_timeline *timeline, uint64_t frame)
{
    size_t low = 0;
    size_t high = timeline->event_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (dec_timeline_event(timeline, middle)->at.frame < frame) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool tells_of(const GPtrArray *group, const dec_event *event)
{
    for (guint i = 0; group != NULL && i < group->len; i++) {
        const dec_finding *finding = group->pdata[i];
        if (finding->at.frame == event->at.frame && finding->device == event->timeline->device &&
            finding->axis == event->timeline->axis) {
            return true;
        }
    }
    return false;
}

/* A finding in the frame of a change has said it already, and so has the one for an error flag
 * that is read later. */
static void add_change(incident *self, const dec_event *event)
{
    bool told = event->from == event->to || tells_of(self->roots, event);
    for (guint i = 0; !told && i < self->steps->len; i++) {
        told = tells_of(g_array_index(self->steps, incident_step, i).findings, event);
    }
    if (!told) {
        incident_step step = {event->at, NULL, event};
        g_array_append_val(self->steps, step);
    }
}

/* The changes for the worse from the root's frame on, until things get better or time is up. */
static void add_fall(incident *self, const dec_timeline *timeline, const dec_moment *until)
{
    if (timeline == NULL) {
        return;
    }
    size_t first = MAX(first_event_from(timeline, first_of(self->roots)->at.frame), 1);
    for (size_t i = first; i < MIN(first + MOST_CHANGES, timeline->event_count); i++) {
        const dec_event *event = dec_timeline_event(timeline, i);
        bool in_time = until->clock_ns > 0 ? event->at.clock_ns <= until->clock_ns
                                           : event->at.frame <= until->frame;
        bool after_fold = timeline->folded > 0 && i == timeline->folded_after;
        if (!in_time || after_fold ||
            ability(event) > ability(dec_timeline_event(timeline, i - 1))) {
            return;
        }
        add_change(self, event);
    }
}

/* In a log without timestamps, the clock stays 0. */
static dec_moment end_of_fall(const incident *self, bool timed)
{
    const dec_finding *root = first_of(self->roots);
    dec_moment until = root->at;
    const dec_fact *limit = dec_facts_find(root->evidence, "limit_ms");
    if (limit != NULL && limit->type == DEC_FACT_REAL) {
        until.clock_ns += (int64_t)(CLAMP(limit->real, 0, 1e7) * DEC_NS_PER_MS);
    }
    for (guint i = 0; i < self->steps->len; i++) {
        const dec_moment *at = &g_array_index(self->steps, incident_step, i).at;
        until.frame = MAX(until.frame, at->frame);
        until.clock_ns = MAX(until.clock_ns, at->clock_ns);
    }
    until.clock_ns += timed ? SETTLING_MS * DEC_NS_PER_MS : 0;
    return until;
}

static void add_changes(incident *self, bool timed)
{
    const dec_finding *root = first_of(self->roots);
    if (root->recovery == DEC_RECOVERY_UNKNOWN) {
        return;
    }
    dec_moment until = end_of_fall(self, timed);
    g_autoptr(GPtrArray) devices = g_ptr_array_new();
    for (guint i = 0; i <= self->steps->len && devices->len < MOST_DEVICES; i++) {
        const dec_finding *finding =
            i == 0 ? root : first_of(g_array_index(self->steps, incident_step, i - 1).findings);
        if (finding->device != NULL && !g_ptr_array_find(devices, finding->device, NULL)) {
            g_ptr_array_add(devices, (void *)finding->device);
        }
    }
    for (guint i = 0; i < devices->len; i++) {
        const dec_device *device = devices->pdata[i];
        add_fall(self, device->bus_state, &until);
        const dec_axis *axis;
        for (size_t n = 0; (axis = dec_device_axis(device, n)) != NULL; n++) {
            if (device != root->device || root->axis == DEC_UNKNOWN || root->axis == axis->number) {
                add_fall(self, axis->state, &until);
            }
        }
    }
}

static void clear_step(void *step)
{
    g_clear_pointer(&((incident_step *)step)->findings, g_ptr_array_unref);
}

static void free_incident(void *data)
{
    incident *self = data;
    g_ptr_array_unref(self->roots);
    g_array_unref(self->steps);
    g_free(self);
}

/* One stall trips every slave's watchdog. The engine names one of them as the root, and the others
 * are told with it. Returns the effects that remain. */
static GPtrArray *adopt_twins(GPtrArray *roots, const GPtrArray *effects)
{
    const dec_finding *root = first_of(roots);
    GPtrArray *rest = g_ptr_array_new();
    for (guint i = 0; i < effects->len; i++) {
        const dec_finding *effect = effects->pdata[i];
        bool is_twin = effect->rule == root->rule && effect->severity == root->severity &&
                       effect->device != root->device &&
                       strcmp(effect->message, root->message) == 0;
        g_ptr_array_add(is_twin ? roots : rest, (void *)effect);
    }
    return rest;
}

static incident *new_incident(GPtrArray *roots, GPtrArray *effects, bool group_like)
{
    incident *self = g_new0(incident, 1);
    self->roots = g_ptr_array_ref(roots);
    self->worst = first_of(roots)->severity;
    self->steps = g_array_new(FALSE, FALSE, sizeof(incident_step));
    g_array_set_clear_func(self->steps, clear_step);

    g_autoptr(GPtrArray) rest = group_like ? adopt_twins(roots, effects) : g_ptr_array_ref(effects);
    g_autoptr(GPtrArray) groups = group_findings(rest, group_like);
    for (guint i = 0; i < groups->len; i++) {
        const dec_finding *first = first_of(groups->pdata[i]);
        incident_step step = {first->at, g_ptr_array_ref(groups->pdata[i]), NULL};
        g_array_append_val(self->steps, step);
        self->worst = MAX(self->worst, first->severity);
    }
    g_array_sort(self->steps, compare_steps);
    return self;
}

/* A cause that is not listed, because it is ignored, is no root. */
static const dec_finding *root_of(const dec_finding *finding, GHashTable *listed)
{
    while (finding->caused_by != NULL && g_hash_table_contains(listed, finding->caused_by)) {
        finding = finding->caused_by;
    }
    return finding;
}

GPtrArray *incidents_gather(const dec_engine *engine, bool group_like)
{
    g_autoptr(GHashTable) listed = g_hash_table_new(NULL, NULL);
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        g_hash_table_add(listed, (void *)finding);
    }
    g_autoptr(GPtrArray) roots = g_ptr_array_new();
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        if (root_of(finding, listed) == finding) {
            g_ptr_array_add(roots, (void *)finding);
        }
    }
    g_autoptr(GPtrArray) groups = group_findings(roots, group_like);
    g_autoptr(GPtrArray) effects =
        g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    g_autoptr(GHashTable) effects_by_root = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < groups->len; i++) {
        const GPtrArray *group = groups->pdata[i];
        g_ptr_array_add(effects, g_ptr_array_new());
        for (guint n = 0; n < group->len; n++) {
            g_hash_table_insert(effects_by_root, group->pdata[n], effects->pdata[i]);
        }
    }
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        const dec_finding *root = root_of(finding, listed);
        if (root != finding) {
            g_ptr_array_add(g_hash_table_lookup(effects_by_root, root), (void *)finding);
        }
    }

    GPtrArray *incidents = g_ptr_array_new_with_free_func(free_incident);
    for (guint i = 0; i < groups->len; i++) {
        incident *self = new_incident(groups->pdata[i], effects->pdata[i], group_like);
        add_changes(self, dec_engine_summary(engine)->timed);
        g_array_sort(self->steps, compare_steps);
        g_ptr_array_add(incidents, self);
    }
    g_ptr_array_sort(incidents, compare_incidents);
    return incidents;
}
