#include "report/html/recorder.h"

#include "listing/values.h"

#include <string.h>

enum {
    /* A point takes 16 bytes in memory, and at most about as many on the page. */
    ALL_POINTS = 160000,
    MOST_POINTS_IN_A_CURVE = 16384,
    MOST_PLANS = 4096,
    MESSAGES_BETWEEN_REVIEWS = 4096,
    /* Many PDOs must not leave a late SYNC or heartbeat without a curve. */
    MAX_PDO_CURVES = MAX_PERIOD_CURVES / 2,
    SAME_FOCUS_US = 50000
};

G_STATIC_ASSERT(ALL_POINTS / (MAX_VALUE_CURVES + MAX_PERIOD_CURVES) >= SERIES_LEAST_CAPACITY);

typedef struct {
    const dec_entry *entry;
    curve *target;
} plotted_entry;

/* The entries of one layout that are plotted. */
typedef struct {
    const dec_layout *layout;
    GArray *entries;
    uint64_t messages;
} plan;

int64_t chart_position(const dec_moment *at, bool timed)
{
    return timed ? at->clock_ns / DEC_NS_PER_US : (int64_t)at->frame;
}

static int64_t position(const recorder *curves, const dec_moment *at)
{
    return chart_position(at, dec_engine_summary(curves->engine)->timed);
}

static curve *add_curve(recorder *curves, GPtrArray *list, size_t most)
{
    if (list->len >= most) {
        curves->left_some_out = true;
        return NULL;
    }
    curve *added = g_new0(curve, 1);
    g_ptr_array_add(list, added);
    size_t count = curves->value_curves->len + curves->period_curves->len;
    curves->policy.capacity = MIN(ALL_POINTS / count, MOST_POINTS_IN_A_CURVE);
    return added;
}

/* NULL for an object that is not plotted. */
static curve *value_curve(recorder *curves, const dec_device *device, uint16_t index,
                          uint8_t subindex)
{
    dec_object object;
    dec_device_object(device, index, subindex, &object);
    if (object.role != DEC_ROLE_REFERENCE && object.role != DEC_ROLE_ACTUAL) {
        return NULL;
    }
    curve *found = NULL;
    for (guint i = 0; i < curves->value_curves->len && found == NULL; i++) {
        curve *known = curves->value_curves->pdata[i];
        if (known->device == device && known->object.index == index &&
            known->object.subindex == subindex) {
            found = known;
        }
    }
    found = found != NULL ? found : add_curve(curves, curves->value_curves, MAX_VALUE_CURVES);
    if (found != NULL) {
        found->device = device;
        found->object = object;
        found->object.scale = 1; /* the scale that holds at the end applies to the whole curve */
    }
    return found;
}

static void review_plan(recorder *curves, plan *layout_plan)
{
    const dec_layout *layout = layout_plan->layout;
    g_array_set_size(layout_plan->entries, 0);
    for (const dec_entry *entry = layout->entries; entry < layout->entries + layout->entry_count;
         entry++) {
        plotted_entry next = {entry,
                              value_curve(curves, layout->device, entry->index, entry->subindex)};
        if (next.target != NULL) {
            g_array_append_val(layout_plan->entries, next);
        }
    }
}

static void free_plan(void *opaque)
{
    plan *layout_plan = opaque;
    dec_layout_unref(layout_plan->layout);
    g_array_unref(layout_plan->entries);
    g_free(layout_plan);
}

static const plan *plan_for(recorder *curves, const dec_layout *layout)
{
    plan *layout_plan = g_hash_table_lookup(curves->plans, layout);
    if (layout_plan == NULL) {
        if (g_hash_table_size(curves->plans) == MOST_PLANS) {
            g_hash_table_remove_all(curves->plans);
        }
        layout_plan = g_new(plan, 1);
        *layout_plan =
            (plan){dec_layout_ref(layout), g_array_new(false, false, sizeof(plotted_entry)), 0};
        g_hash_table_insert(curves->plans, (void *)layout, layout_plan);
    }
    /* Objects get their roles from the axis's profile, which may be inferred or revised later. */
    uint64_t count = layout_plan->messages++;
    if ((count & (count - 1)) == 0 || count % MESSAGES_BETWEEN_REVIEWS == 0) {
        review_plan(curves, layout_plan);
    }
    return layout_plan;
}

static void record_value(recorder *curves, curve *target, const dec_moment *at, uint64_t raw,
                         uint32_t bits)
{
    series_add(&target->values, &curves->policy, position(curves, at),
               dec_object_number(&target->object, raw, bits));
}

static void record_sdo(recorder *curves, const dec_message *message)
{
    const dec_sdo *sdo = message->sdo;
    if (sdo->step != DEC_SDO_DONE || message->device == NULL) {
        return;
    }
    curve *target = value_curve(curves, message->device, sdo->index, sdo->subindex);
    uint64_t raw;
    if (target != NULL && sdo_number(sdo, &target->object, &raw)) {
        /* A transfer without a size carries stale bytes past the object's own. */
        uint32_t bits = (uint32_t)sdo->size * 8;
        record_value(curves, target, &message->at, raw,
                     target->object.bits > 0 ? MIN(bits, target->object.bits) : bits);
    }
}

static void on_message(const dec_message *message, void *curves)
{
    if (message->kind == DEC_MESSAGE_SDO) {
        record_sdo(curves, message);
        return;
    }
    const GArray *entries = plan_for(curves, message->layout)->entries;
    for (guint i = 0; i < entries->len; i++) {
        const plotted_entry *next = &g_array_index(entries, plotted_entry, i);
        record_value(curves, next->target, &message->at, dec_entry_read(next->entry, message->data),
                     next->entry->bits);
    }
}

static void on_period(const dec_timing *timing, const dec_moment *at, int64_t period_ns, void *user)
{
    recorder *curves = user;
    void *found;
    if (!g_hash_table_lookup_extended(curves->periods, timing, NULL, &found)) {
        found = add_curve(curves, curves->period_curves,
                          strcmp(timing->kind, "pdo") == 0 ? MAX_PDO_CURVES : MAX_PERIOD_CURVES);
        g_hash_table_insert(curves->periods, (void *)timing, found);
    }
    curve *target = found;
    if (target != NULL) {
        /* Drawn from its start, a period covers the time that it took. */
        int64_t end = position(curves, at);
        target->timing = timing;
        series_add(&target->values, &curves->policy, end - period_ns / DEC_NS_PER_US,
                   (double)period_ns);
        target->values.last_at = MAX(target->values.last_at, end);
    }
}

/* Warnings get half of the focuses at most, so that some are left for the errors. */
static void on_finding(const dec_finding *finding, void *user)
{
    recorder *curves = user;
    series_policy *policy = &curves->policy;
    size_t most = finding->severity == DEC_SEVERITY_ERROR     ? SERIES_MAX_FOCUSES
                  : finding->severity == DEC_SEVERITY_WARNING ? SERIES_MAX_FOCUSES / 2
                                                              : 0;
    int64_t at = position(curves, &finding->at);
    for (size_t i = 0; i < policy->focus_count; i++) {
        if (ABS(at - policy->focuses[i]) < SAME_FOCUS_US) {
            return;
        }
    }
    if (policy->focus_count < most) {
        policy->focuses[policy->focus_count++] = at;
    }
}

static void free_curve(void *opaque)
{
    series_clear(&((curve *)opaque)->values);
    g_free(opaque);
}

recorder *recorder_new(dec_engine *engine)
{
    recorder *curves = g_new0(recorder, 1);
    curves->engine = engine;
    curves->value_curves = g_ptr_array_new_with_free_func(free_curve);
    curves->period_curves = g_ptr_array_new_with_free_func(free_curve);
    curves->plans = g_hash_table_new_full(NULL, NULL, NULL, free_plan);
    curves->periods = g_hash_table_new(NULL, NULL);
    dec_engine_on_message(
        engine, DEC_MESSAGE_BIT(DEC_MESSAGE_PROCESS_DATA) | DEC_MESSAGE_BIT(DEC_MESSAGE_SDO),
        on_message, curves);
    dec_engine_on_period(engine, on_period, curves);
    dec_engine_on_finding(engine, on_finding, curves);
    return curves;
}

void recorder_free(recorder *curves)
{
    g_hash_table_unref(curves->plans);
    g_hash_table_unref(curves->periods);
    g_ptr_array_unref(curves->value_curves);
    g_ptr_array_unref(curves->period_curves);
    g_free(curves);
}
