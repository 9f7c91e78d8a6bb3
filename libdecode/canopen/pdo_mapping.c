/* A mapping comes from the object dictionary (0x1600 and 0x1A00 up), by way of the device model,
 * which asks the wire first and then the files. Where none is known, pdo_default.c may assume one,
 * and infer.c supplies what the frames themselves have shown.
 *
 * A change to the objects only marks the mapping as stale, since a master takes many writes to
 * remap a PDO. The next frame compiles it into a plan, and from then on a frame of the right length
 * goes straight to that plan. */
#include "canopen/pdo_mapping.h"

#include "canopen/infer.h"
#include "canopen/pdo_default.h"
#include "canopen/pdo_frames.h"
#include "canopen/pdo_length.h"
#include "canopen/pdo_unmapped.h"
#include "canopen/settings.h"
#include "canopen/undecoded.h"
#include "device/fixed_pdos.h"
#include "device/plan.h"

struct can_mapping {
    can_undecoded undecoded;
    bool compiled; /* the plan, or the lack of one, is up to date */
    dec_plan *plan;
    size_t size;
    can_default_guess guess;
    GArray *entries;
    dec_source source;
    dec_trace *trace; /* of its frames of `trace_size` bytes; may be NULL */
    size_t trace_size;
    bool inferred;    /* the entries are the trace's guesses */
    bool dropped;     /* its guess is being replaced */
    bool eds_refuted; /* a frame did not have the length of the EDS's mapping */
};

can_mapping *can_mapping_new(void)
{
    can_mapping *mapping = g_new0(can_mapping, 1);
    mapping->entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    return mapping;
}

void can_mapping_free(can_mapping *mapping)
{
    g_clear_pointer(&mapping->plan, dec_plan_free);
    g_array_unref(mapping->entries);
    g_free(mapping);
}

void can_mapping_invalidate(can_pdo *pdo)
{
    pdo->mapping->compiled = false;
}

const GArray *can_mapping_entries(const can_pdo *pdo)
{
    return pdo->mapping->entries;
}

dec_source can_mapping_source(const can_pdo *pdo)
{
    return pdo->mapping->source;
}

size_t can_mapping_size(const can_pdo *pdo)
{
    return pdo->mapping->size;
}

size_t can_mapping_padded_size(const can_pdo *pdo)
{
    const can_mapping *mapping = pdo->mapping;
    size_t end = 0;
    for (guint i = 0; i < mapping->entries->len; i++) {
        const dec_entry *entry = &g_array_index(mapping->entries, dec_entry, i);
        end = entry->index != 0 ? (entry->bit_offset + entry->bits + 7) / 8 : end;
    }
    return end > 0 && mapping->trace_size > end ? mapping->trace_size : 0;
}

bool can_mapping_is_assumed(const can_pdo *pdo)
{
    return pdo->mapping->guess.state == CAN_DEFAULT_ASSUMED;
}

bool can_mapping_carries(const can_pdo *pdo, uint16_t index)
{
    const can_mapping *mapping = pdo->mapping;
    bool decodes = can_pdo_was_seen(pdo) && mapping->plan != NULL;
    for (size_t i = 0; decodes && i < mapping->entries->len; i++) {
        if (g_array_index(mapping->entries, dec_entry, i).index == index) {
            return true;
        }
    }
    return false;
}

static bool is_from_eds(const can_pdo *pdo, dec_source source)
{
    return can_node_certainty(pdo->node, source) != source;
}

static size_t size_of(const GArray *entries)
{
    const dec_entry *last =
        entries->len > 0 ? &g_array_index(entries, dec_entry, entries->len - 1) : NULL;
    return last != NULL ? (last->bit_offset + last->bits + 7) / 8 : 0;
}

/* A device type may have several built-in mappings for a PDO, which differ in length. */
static void choose_by_length(const can_pdo *pdo, GArray *entries)
{
    size_t length = pdo->mapping->trace_size;
    g_autoptr(GArray) fixed = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    if (length != 0 && length != size_of(entries) &&
        dec_model_fixed_mapping(pdo->node->model, can_pdo_mapping_index(pdo), pdo->cob_id, length,
                                fixed) != DEC_SOURCE_UNKNOWN) {
        g_array_set_size(entries, 0);
        g_array_append_vals(entries, fixed->data, fixed->len);
    }
}

void can_mapping_read(can_pdo *pdo)
{
    can_mapping *mapping = pdo->mapping;
    if (mapping->compiled) {
        return;
    }
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    dec_source source =
        dec_model_mapping(pdo->node->model, can_pdo_mapping_index(pdo), pdo->cob_id, entries);
    if (source == DEC_SOURCE_DEFAULT) {
        choose_by_length(pdo, entries);
    }
    if (mapping->eds_refuted && is_from_eds(pdo, source)) {
        source = DEC_SOURCE_UNKNOWN;
        g_array_set_size(entries, 0);
    }
    /* What was assumed stays listed until a frame, or a mapping, says otherwise. */
    bool has_fallen = mapping->trace != NULL && dec_trace_refutes(mapping->trace, pdo->node->model);
    if (source == DEC_SOURCE_DEFAULT && has_fallen) {
        source = DEC_SOURCE_UNKNOWN;
        g_array_set_size(entries, 0);
    }
    bool is_guessed = mapping->inferred
                          ? source <= DEC_SOURCE_DEFAULT
                          : source == DEC_SOURCE_UNKNOWN && can_mapping_is_assumed(pdo);
    if (is_guessed && can_pdo_was_seen(pdo)) {
        return;
    }
    g_array_unref(mapping->entries);
    mapping->entries = g_steal_pointer(&entries);
    mapping->source = source;
    mapping->inferred = false;
    can_default_drop(&mapping->guess);
}

static void make_plan(can_pdo *pdo)
{
    can_mapping *mapping = pdo->mapping;
    can_node *node = pdo->node;
    const dec_entry *entries = &g_array_index(mapping->entries, dec_entry, 0);
    mapping->size = mapping->inferred ? mapping->trace_size : size_of(mapping->entries);
    can_settings_changed(node);
    can_settings_list_pdos(node);
    mapping->undecoded.is_current = false;
    mapping->plan = dec_plan_new(node->network->core, mapping->size);
    dec_plan_add(mapping->plan, node->model, pdo->direction, pdo->label, entries,
                 mapping->entries->len);
}

/* Tells the trace what the mapping is, and takes its guesses where that is not known. */
static void consult_trace(can_pdo *pdo)
{
    can_mapping *mapping = pdo->mapping;
    g_autoptr(GArray) none = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    size_t size = size_of(mapping->entries);
    bool fits =
        size == mapping->trace_size ||
        (size < mapping->trace_size && (mapping->source > DEC_SOURCE_DEFAULT || pdo->number == 0));
    can_infer_describe(mapping->trace, pdo, fits ? mapping->entries : none, mapping->source);
    if (mapping->source > DEC_SOURCE_DEFAULT) {
        return;
    }
    dec_source source = can_infer_guess(mapping->trace, pdo, mapping->entries);
    mapping->inferred = source != DEC_SOURCE_UNKNOWN;
    mapping->source = mapping->inferred ? source : mapping->source;
    if (source == DEC_SOURCE_INFERRED) {
        can_default_drop(&mapping->guess);
    }
}

/* `frame` is the first under this configuration. */
static void compile(can_pdo *pdo, const dec_can_frame *frame)
{
    can_mapping *mapping = pdo->mapping;
    g_clear_pointer(&mapping->plan, dec_plan_free);
    mapping->compiled = false;
    mapping->size = 0;
    can_length_forget(pdo);
    can_default_drop(&mapping->guess);
    mapping->inferred = false;
    mapping->trace = can_infer_trace(pdo, frame->size);
    mapping->trace_size = frame->size;
    can_mapping_read(pdo);
    bool has_fallen = mapping->trace != NULL && dec_trace_refutes(mapping->trace, pdo->node->model);
    if (mapping->source == DEC_SOURCE_UNKNOWN && !has_fallen &&
        can_default_try(&mapping->guess, pdo, frame, mapping->entries)) {
        mapping->source = DEC_SOURCE_DEFAULT;
    }
    if (mapping->trace != NULL) {
        consult_trace(pdo);
    }
    mapping->compiled = true;

    bool node_ignores_it = pdo->direction == DEC_OUTPUT && can_pdo_is_off(pdo);
    if (mapping->entries->len > 0 && !node_ignores_it) {
        make_plan(pdo);
    }
}

void can_mapping_drop_guess(can_pdo *pdo)
{
    can_mapping *mapping = pdo->mapping;
    bool is_guess = mapping->inferred || mapping->source <= DEC_SOURCE_DEFAULT;
    mapping->dropped = is_guess && mapping->trace != NULL && can_pdo_was_seen(pdo);
    if (mapping->dropped) {
        g_clear_pointer(&mapping->plan, dec_plan_free);
        can_default_drop(&mapping->guess);
        mapping->inferred = mapping->compiled = false;
    }
}

void can_mapping_guess_again(can_pdo *pdo)
{
    can_mapping *mapping = pdo->mapping;
    if (mapping->dropped) {
        mapping->dropped = false;
        compile(pdo, &(dec_can_frame){.data = dec_trace_last(mapping->trace),
                                      .size = mapping->trace_size});
    }
    if (mapping->inferred) {
        can_unmapped_remove(pdo);
    }
}

/* An EDS holds the factory's mapping. Frames of another length show that it has been changed. */
static void drop_eds_mapping(can_pdo *pdo, const dec_can_frame *frame)
{
    dec_model *model = pdo->node->model;
    const char *origin = dec_knowledge_origin(&model->knowledge);
    dec_model_note(
        model,
        "%s has a length of %zu on the wire and of %zu in %s, so that file's mapping is not used.",
        pdo->label, frame->size, pdo->mapping->size, origin != NULL ? origin : "the EDS");
    pdo->mapping->eds_refuted = true;
    compile(pdo, frame);
}

/* For a frame whose length is not the plan's. Returns whether a plan can read it all the same. */
static bool fits_after_all(can_pdo *pdo, const dec_can_frame *frame)
{
    const can_mapping *mapping = pdo->mapping;
    if (is_from_eds(pdo, mapping->source)) {
        drop_eds_mapping(pdo, frame);
    }
    return mapping->plan != NULL && (frame->size == mapping->size || can_length_check(pdo, frame));
}

static G_GNUC_NO_INLINE void review_default(can_pdo *pdo, const dec_can_frame *frame)
{
    can_mapping *mapping = pdo->mapping;
    mapping->compiled = mapping->compiled && can_default_review(&mapping->guess, pdo, frame);
    if (mapping->guess.state == CAN_DEFAULT_REFUTED && mapping->trace != NULL) {
        dec_trace_doubt_default(mapping->trace);
    }
}

/* Guesses hold for frames of one length. */
static bool is_another_layout(const can_mapping *mapping, const dec_can_frame *frame)
{
    return frame->size != mapping->trace_size &&
           (mapping->inferred || mapping->source == DEC_SOURCE_UNKNOWN);
}

bool can_mapping_decode(can_pdo *pdo, const dec_can_frame *frame)
{
    can_mapping *mapping = pdo->mapping;
    if (G_UNLIKELY(can_default_is_on_trial(&mapping->guess))) {
        review_default(pdo, frame);
    }
    if (G_UNLIKELY(!mapping->compiled || is_another_layout(mapping, frame))) {
        compile(pdo, frame);
    }
    /* This may compile the mapping again. */
    if (mapping->trace != NULL && frame->size == mapping->trace_size) {
        dec_trace_add(mapping->trace, frame->data, NULL);
    }
    bool fits = mapping->plan != NULL &&
                (G_LIKELY(frame->size == mapping->size) || fits_after_all(pdo, frame));
    if (fits) {
        dec_plan_feed(mapping->plan, frame->data);
    }
    can_undecoded_count(&mapping->undecoded, pdo, fits ? mapping->plan : NULL, frame);
    return fits;
}

void can_mapping_pass_over(can_pdo *pdo, const dec_can_frame *frame)
{
    can_undecoded_count(&pdo->mapping->undecoded, pdo, NULL, frame);
}
