/* The functions of decode/incident.h.
 *
 * The diagnosis has linked each finding to its cause, so the findings form trees. Each root, or
 * group of like roots, is an incident, and the rest of its tree are the steps. A finding says only
 * what was wrong, so the changes of state that it led to are added as steps too: those of the
 * devices concerned, from the root's frame on, for as long as they go from bad to worse. */
#include "base/core.h"
#include "engine/incident_groups.h"

#include <string.h>

enum {
    /* The longest fall is from OP to INIT, or from Operation enabled to Fault, in three changes. */
    MOST_CHANGES = 4,
    /* Whose changes are followed. More would only repeat the story. */
    MOST_DEVICES = 4
};

/* How long after the last finding a state may still be falling: a guess at a quick stop's ramp. */
#define SETTLING_NS (500 * DEC_NS_PER_MS)
/* Keeps a limit from the wire from overflowing the clock. */
#define LONGEST_LIMIT_MS 1e7

typedef struct {
    dec_incident view;
    GArray *steps;     /* of dec_incident_step */
    GPtrArray *groups; /* owns the roots and the steps' groups */
} incident;

struct dec_incidents {
    GPtrArray *list;
    GHashTable *indexes; /* by finding */
};

static const dec_finding *first_root(const incident *self)
{
    return self->view.roots->findings[0];
}

static const dec_incident_step *step_at(const incident *self, size_t index)
{
    return &g_array_index(self->steps, dec_incident_step, index);
}

static int compare_findings(const dec_finding *one, const dec_finding *other)
{
    int order = dec_moment_compare(&one->at, &other->at);
    return order != 0 ? order : DEC_COMPARE(one->id, other->id);
}

/* Within a frame, findings come before changes of state. */
static int compare_steps(const void *one_step, const void *other_step)
{
    const dec_incident_step *one = one_step;
    const dec_incident_step *other = other_step;
    if (one->group != NULL && other->group != NULL) {
        return compare_findings(one->group->findings[0], other->group->findings[0]);
    }
    int order = dec_moment_compare(&one->at, &other->at);
    return order != 0 ? order : (one->group == NULL) - (other->group == NULL);
}

static int compare_incidents(const void *one_pointer, const void *other_pointer)
{
    const incident *one = *(incident *const *)one_pointer;
    const incident *other = *(incident *const *)other_pointer;
    int order = DEC_COMPARE(other->view.worst, one->view.worst);
    return order != 0 ? order : compare_findings(first_root(one), first_root(other));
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

/* A fault may deepen, but a step from one idle state to the next is a start-up. */
static bool is_falling(const dec_event *before, const dec_event *event)
{
    bool stays_idle =
        before->tone == DEC_TONE_IDLE && ability(event) == ability(before) && !event->error;
    return ability(event) <= ability(before) && !stays_idle;
}

static size_t first_event_from(const dec_timeline *timeline, const dec_moment *at)
{
    size_t low = 0;
    size_t high = timeline->event_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (dec_moment_before(&dec_timeline_event(timeline, middle)->at, at)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool tells_of(const dec_finding_group *group, const dec_event *event)
{
    for (size_t i = 0; i < group->count; i++) {
        const dec_finding *finding = group->findings[i];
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
    bool told = event->from == event->to;
    for (guint i = 0; !told && i < self->groups->len; i++) {
        told = tells_of(self->groups->pdata[i], event);
    }
    if (!told) {
        dec_incident_step step = {.at = event->at, .event = event};
        g_array_append_val(self->steps, step);
    }
}

/* The changes for the worse from the root's frame on, until things get better or time is up. */
static void add_fall(incident *self, const dec_timeline *timeline, const dec_moment *until)
{
    if (timeline == NULL) {
        return;
    }
    size_t first = MAX(first_event_from(timeline, &first_root(self)->at), 1);
    for (size_t i = first; i < MIN(first + MOST_CHANGES, timeline->event_count); i++) {
        const dec_event *event = dec_timeline_event(timeline, i);
        bool in_time = until->clock_ns > 0 ? event->at.clock_ns <= until->clock_ns
                                           : event->at.frame <= until->frame;
        bool after_fold = timeline->folded > 0 && i == timeline->folded_after;
        if (!in_time || after_fold || !is_falling(dec_timeline_event(timeline, i - 1), event)) {
            return;
        }
        add_change(self, event);
    }
}

/* A time-out's finding sits before the gap, so its effects come a whole limit later. In a log
 * without timestamps the clock stays 0, and frame numbers tell the order. */
static dec_moment end_of_fall(const incident *self, bool timed)
{
    const dec_finding *root = first_root(self);
    dec_moment until = root->at;
    const dec_fact *limit = dec_facts_find(root->evidence, "limit_ms");
    if (limit != NULL && limit->type == DEC_FACT_REAL) {
        until.clock_ns += (int64_t)(CLAMP(limit->real, 0, LONGEST_LIMIT_MS) * DEC_NS_PER_MS);
    }
    for (guint i = 0; i < self->steps->len; i++) {
        until.frame = MAX(until.frame, step_at(self, i)->at.frame);
        until.clock_ns = MAX(until.clock_ns, step_at(self, i)->at.clock_ns);
    }
    until.clock_ns += timed ? SETTLING_NS : 0;
    return until;
}

/* The root's device, and then those of the steps so far. */
static GPtrArray *devices_concerned(const incident *self)
{
    GPtrArray *devices = g_ptr_array_new();
    for (guint i = 0; i <= self->steps->len && devices->len < MOST_DEVICES; i++) {
        const dec_finding_group *group = i == 0 ? self->view.roots : step_at(self, i - 1)->group;
        const dec_device *device = group->findings[0]->device;
        if (device != NULL && !g_ptr_array_find(devices, device, NULL)) {
            g_ptr_array_add(devices, (void *)device);
        }
    }
    return devices;
}

static void add_changes(incident *self, bool timed)
{
    const dec_finding *root = first_root(self);
    bool lost_a_state = root->recovery != DEC_RECOVERY_UNKNOWN;
    if (!lost_a_state) {
        return;
    }
    dec_moment until = end_of_fall(self, timed);
    g_autoptr(GPtrArray) devices = devices_concerned(self);
    for (guint i = 0; i < devices->len; i++) {
        const dec_device *device = devices->pdata[i];
        add_fall(self, device->bus_state, &until);
        bool all_axes = device != root->device || root->axis == DEC_UNKNOWN;
        const dec_axis *axis;
        for (size_t n = 0; (axis = dec_device_axis(device, n)) != NULL; n++) {
            if (all_axes || root->axis == axis->number) {
                add_fall(self, axis->state, &until);
            }
        }
    }
    g_array_sort(self->steps, compare_steps);
}

static void free_group(void *data)
{
    dec_finding_group *group = data;
    g_free((void *)group->findings);
    g_free(group);
}

static const dec_finding_group *add_group(incident *self, const GPtrArray *findings)
{
    dec_finding_group *group = g_new(dec_finding_group, 1);
    group->findings = g_memdup2(findings->pdata, findings->len * sizeof *findings->pdata);
    group->count = findings->len;
    g_ptr_array_add(self->groups, group);
    self->view.worst = MAX(self->view.worst, group->findings[0]->severity);
    return group;
}

/* One stall trips every slave's watchdog. The diagnosis names one of them as the root, and the
 * others are told with it. Returns the effects that remain. */
static GPtrArray *adopt_twins(GPtrArray *roots, const GPtrArray *effects)
{
    const dec_finding *root = roots->pdata[0];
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

static void take_recovery(dec_incident *view)
{
    const dec_finding *last = view->roots->findings[0];
    for (size_t i = 1; i < view->roots->count; i++) {
        const dec_finding *other = view->roots->findings[i];
        last = dec_moment_after(&other->recovered, &last->recovered) ? other : last;
    }
    view->recovery = last->recovery;
    view->recovered = last->recovered;
}

static incident *new_incident(GPtrArray *roots, GPtrArray *effects, dec_grouping grouping,
                              bool timed)
{
    incident *self = g_new0(incident, 1);
    self->steps = g_array_new(FALSE, FALSE, sizeof(dec_incident_step));
    self->groups = g_ptr_array_new_with_free_func(free_group);

    g_autoptr(GPtrArray) rest =
        grouping == DEC_GROUP_ALIKE ? adopt_twins(roots, effects) : g_ptr_array_ref(effects);
    self->view.roots = add_group(self, roots);
    take_recovery(&self->view);
    g_autoptr(GPtrArray) groups = dec_group_findings(rest, grouping);
    for (guint i = 0; i < groups->len; i++) {
        const dec_finding_group *group = add_group(self, groups->pdata[i]);
        dec_incident_step step = {.at = group->findings[0]->at, .group = group};
        g_array_append_val(self->steps, step);
    }
    g_array_sort(self->steps, compare_steps);
    add_changes(self, timed);
    self->view.step_count = self->steps->len;
    return self;
}

static void free_incident(void *data)
{
    incident *self = data;
    g_ptr_array_unref(self->groups);
    g_array_unref(self->steps);
    g_free(self);
}

/* Maps each listed finding to its root. A cause that is not listed, because it is ignored, is no
 * root. */
static GHashTable *find_roots(const dec_engine *engine)
{
    GHashTable *root_of = g_hash_table_new(NULL, NULL);
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        g_hash_table_add(root_of, (void *)finding);
    }
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        const dec_finding *root = finding;
        for (const void *above; (above = g_hash_table_lookup(root_of, root->caused_by)) != NULL;) {
            root = above;
        }
        g_hash_table_insert(root_of, (void *)finding, (void *)root);
    }
    return root_of;
}

static void free_list(void *list)
{
    g_ptr_array_unref(list);
}

/* For each group of roots, the findings under any of them. */
static GPtrArray *find_effects(const dec_engine *engine, const GPtrArray *groups,
                               GHashTable *root_of)
{
    GPtrArray *effects = g_ptr_array_new_with_free_func(free_list);
    g_autoptr(GHashTable) by_root = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < groups->len; i++) {
        const GPtrArray *group = groups->pdata[i];
        g_ptr_array_add(effects, g_ptr_array_new());
        for (guint n = 0; n < group->len; n++) {
            g_hash_table_insert(by_root, group->pdata[n], effects->pdata[i]);
        }
    }
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        const dec_finding *root = g_hash_table_lookup(root_of, finding);
        if (root != finding) {
            g_ptr_array_add(g_hash_table_lookup(by_root, root), (void *)finding);
        }
    }
    return effects;
}

static GHashTable *index_findings(const GPtrArray *list)
{
    GHashTable *indexes = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < list->len; i++) {
        const GPtrArray *groups = ((const incident *)list->pdata[i])->groups;
        for (guint k = 0; k < groups->len; k++) {
            const dec_finding_group *group = groups->pdata[k];
            for (size_t n = 0; n < group->count; n++) {
                g_hash_table_insert(indexes, (void *)group->findings[n], GUINT_TO_POINTER(i));
            }
        }
    }
    return indexes;
}

dec_incidents *dec_incidents_new(const dec_engine *engine, dec_grouping grouping)
{
    g_autoptr(GHashTable) root_of = find_roots(engine);
    g_autoptr(GPtrArray) roots = g_ptr_array_new();
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        if (g_hash_table_lookup(root_of, finding) == finding) {
            g_ptr_array_add(roots, (void *)finding);
        }
    }
    g_autoptr(GPtrArray) groups = dec_group_findings(roots, grouping);
    g_autoptr(GPtrArray) effects = find_effects(engine, groups, root_of);

    dec_incidents *incidents = g_new(dec_incidents, 1);
    incidents->list = g_ptr_array_new_with_free_func(free_incident);
    bool timed = dec_engine_summary(engine)->timed;
    for (guint i = 0; i < groups->len; i++) {
        g_ptr_array_add(incidents->list,
                        new_incident(groups->pdata[i], effects->pdata[i], grouping, timed));
    }
    g_ptr_array_sort(incidents->list, compare_incidents);
    incidents->indexes = index_findings(incidents->list);
    return incidents;
}

void dec_incidents_free(dec_incidents *incidents)
{
    if (incidents != NULL) {
        g_hash_table_unref(incidents->indexes);
        g_ptr_array_unref(incidents->list);
        g_free(incidents);
    }
}

size_t dec_incidents_count(const dec_incidents *incidents)
{
    return incidents->list->len;
}

const dec_incident *dec_incidents_at(const dec_incidents *incidents, size_t index)
{
    return index < incidents->list->len ? incidents->list->pdata[index] : NULL;
}

size_t dec_incidents_find(const dec_incidents *incidents, const dec_finding *finding)
{
    void *index = NULL;
    bool listed = g_hash_table_lookup_extended(incidents->indexes, finding, NULL, &index);
    return listed ? GPOINTER_TO_UINT(index) : incidents->list->len;
}

const dec_incident_step *dec_incident_step_at(const dec_incident *told, size_t index)
{
    return index < told->step_count ? step_at((const incident *)told, index) : NULL;
}

const dec_moment *dec_finding_cause_at(const dec_finding *finding, const dec_moment *occurrence)
{
    const dec_finding *cause = finding->caused_by;
    if (cause == NULL) {
        return NULL;
    }
    size_t found = 0;
    for (size_t step = (size_t)1 << 30; step > 0; step /= 2) {
        const dec_moment *later = dec_finding_occurrence(cause, found + step);
        if (later != NULL && !dec_moment_after(later, occurrence)) {
            found += step;
        }
    }
    return found > 0 ? dec_finding_occurrence(cause, found) : &cause->at;
}
