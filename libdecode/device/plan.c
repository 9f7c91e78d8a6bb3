#include "device/plan.h"

#include "device/choice.h"
#include "device/drive.h"
#include "device/trend.h"
#include "device/values.h"

/* A word that an axis watches. */
typedef struct {
    const dec_entry *entry;
    dec_drive *drive;
    dec_role role;
    uint64_t value;
} field;

typedef struct {
    dec_plan *plan;
    dec_model *model;
    const dec_layout *layout;
    GArray *fields; /* the status word of an axis comes after its other words */
    bool wanted;    /* pass the next data on, changed or not */
    dec_moment fed; /* by dec_plan_feed_some() */
    size_t first_byte;
    size_t past_byte;
} part;

/* The watched bits among eight bytes. */
typedef struct {
    size_t offset;
    uint64_t mask;
} window;

struct dec_plan {
    dec_core *core;
    size_t size;
    uint8_t *last;
    uint8_t *explained; /* a mask over the data */
    window *windows;
    size_t window_count;
    bool attention; /* a part is wanted, or the fields are stale */
    bool stale;
    dec_moment fed;
    int64_t fed_ns; /* in whole or in part */
    dec_pace pace;
    GArray *trends; /* of dec_trend */
    GPtrArray *parts;
};

const dec_layout *dec_layout_ref(const dec_layout *layout)
{
    return g_atomic_rc_box_acquire((void *)layout);
}

static void clear_layout(void *item)
{
    dec_layout *layout = item;
    g_free((void *)layout->entries);
    g_free((void *)layout->label);
}

void dec_layout_unref(const dec_layout *layout)
{
    if (layout != NULL) {
        g_atomic_rc_box_release_full((void *)layout, clear_layout);
    }
}

static void free_part(void *item)
{
    part *piece = item;
    g_ptr_array_remove(piece->model->parts, piece);
    dec_layout_unref(piece->layout);
    g_array_unref(piece->fields);
    g_free(piece);
}

dec_plan *dec_plan_new(dec_core *core, size_t size)
{
    dec_plan *plan = g_new0(dec_plan, 1);
    plan->core = core;
    plan->size = size;
    plan->last = g_malloc0(MAX(size, sizeof(uint64_t)));
    plan->explained = g_malloc0(MAX(size, 1));
    plan->parts = g_ptr_array_new_with_free_func(free_part);
    plan->trends = g_array_new(FALSE, FALSE, sizeof(dec_trend));
    return plan;
}

void dec_plan_free(dec_plan *plan)
{
    if (plan != NULL) {
        g_ptr_array_unref(plan->parts);
        g_array_unref(plan->trends);
        g_free(plan->windows);
        g_free(plan->explained);
        g_free(plan->last);
        g_free(plan);
    }
}

static void explain(dec_plan *plan, const dec_entry *entry)
{
    size_t past = (size_t)entry->bit_offset + entry->bits;
    for (size_t bit = entry->bit_offset; bit < past; bit++) {
        plan->explained[bit / 8] |= (uint8_t)(1U << bit % 8);
    }
}

void dec_plan_mark(const dec_plan *plan, uint8_t *bits)
{
    for (size_t i = 0; plan != NULL && i < plan->size; i++) {
        bits[i] |= plan->explained[i];
    }
}

void dec_plan_add(dec_plan *plan, dec_model *model, dec_direction direction, const char *label,
                  const dec_entry *entries, size_t count)
{
    part *piece = g_new(part, 1);
    *piece = (part){.plan = plan, .model = model, .wanted = true, .first_byte = plan->size};
    dec_entry *kept = g_new(dec_entry, count);
    size_t kept_count = 0;
    for (size_t i = 0; i < count; i++) {
        size_t past = ((size_t)entries[i].bit_offset + entries[i].bits + 7) / 8;
        if (past <= plan->size) {
            explain(plan, &entries[i]);
        }
        if (entries[i].index != 0 && entries[i].bits > 0 && past <= plan->size) {
            kept[kept_count] = entries[i];
            kept[kept_count++].direction = direction;
            piece->first_byte = MIN(piece->first_byte, entries[i].bit_offset / 8);
            piece->past_byte = MAX(piece->past_byte, past);
        }
    }
    dec_layout *layout = g_atomic_rc_box_new(dec_layout);
    *layout = (dec_layout){&model->view, direction, g_strdup(label), kept, kept_count};
    piece->layout = layout;
    piece->fields = g_array_new(FALSE, FALSE, sizeof(field));
    g_ptr_array_add(plan->parts, piece);
    g_ptr_array_add(model->parts, piece);
    plan->stale = plan->attention = true;
    dec_choose_profiles(model);
}

const dec_entry *dec_layout_find(const dec_layout *layout, uint32_t object)
{
    for (size_t i = layout->entry_count; i-- > 0;) {
        if (dec_object_key(layout->entries[i].index, layout->entries[i].subindex) == object) {
            return &layout->entries[i];
        }
    }
    return NULL;
}

static void bind_drive(part *piece, dec_drive *drive)
{
    static const dec_role in_order[] = {DEC_ROLE_MODE, DEC_ROLE_MODE_DISPLAY, DEC_ROLE_ERROR_CODE,
                                        DEC_ROLE_CONTROL_WORD, DEC_ROLE_STATUS_WORD};
    for (size_t k = 0; k < G_N_ELEMENTS(in_order); k++) {
        const dec_entry *entry = NULL;
        const dec_signal *signal = NULL;
        for (size_t i = 0; !entry && (signal = dec_profile_signal(drive->view.profile, i)); i++) {
            if (signal->role == in_order[k] &&
                dec_role_direction(signal->role) == piece->layout->direction) {
                entry = dec_layout_find(piece->layout, drive->objects[i]);
            }
        }
        if (entry != NULL) {
            g_array_append_vals(piece->fields, &(field){entry, drive, in_order[k], 0}, 1);
        }
    }
}

static void make_windows(dec_plan *plan, const uint8_t *watched)
{
    size_t span = MAX(plan->size, sizeof(uint64_t));
    plan->windows = g_renew(window, plan->windows, span / sizeof(uint64_t) + 1);
    plan->window_count = 0;
    for (size_t at = 0; at < plan->size; at++) {
        if (watched[at] != 0) {
            window *next = &plan->windows[plan->window_count++];
            next->offset = MIN(at, span - sizeof(uint64_t));
            memcpy(&next->mask, watched + next->offset, sizeof next->mask);
            at = next->offset + sizeof(uint64_t) - 1;
        }
    }
}

static void bind(dec_plan *plan)
{
    uint8_t *watched = g_malloc0(MAX(plan->size, sizeof(uint64_t)));
    g_array_set_size(plan->trends, 0);
    for (size_t i = 0; i < plan->parts->len; i++) {
        part *piece = plan->parts->pdata[i];
        g_array_set_size(piece->fields, 0);
        piece->wanted = true;
        for (size_t axis = 0; axis < DEC_AXES_PER_DEVICE; axis++) {
            if (piece->model->drives[axis] != NULL) {
                bind_drive(piece, piece->model->drives[axis]);
                dec_trends_bind(plan->trends, piece->model->drives[axis], piece->layout, i);
            }
        }
        for (size_t k = 0; k < piece->fields->len; k++) {
            const dec_entry *entry = g_array_index(piece->fields, field, k).entry;
            for (size_t bit = entry->bit_offset; bit < entry->bit_offset + entry->bits; bit++) {
                watched[bit / 8] |= (uint8_t)(1U << bit % 8);
            }
        }
    }
    make_windows(plan, watched);
    g_free(watched);
    plan->stale = false;
}

static void deliver(part *piece)
{
    bool wanted = piece->wanted;
    piece->wanted = false;
    for (size_t i = 0; i < piece->fields->len; i++) {
        field *word = &g_array_index(piece->fields, field, i);
        uint64_t value = dec_entry_read(word->entry, piece->plan->last);
        if (wanted || value != word->value) {
            word->value = value;
            dec_drive_hear(word->drive, word->role, value, piece);
        }
    }
    if (wanted) {
        piece->plan->core->observer->resampled(piece->model);
    }
}

static bool is_believed(const bool *believed, size_t index)
{
    return believed == NULL || believed[index];
}

static G_GNUC_NO_INLINE void deliver_all(dec_plan *plan, const bool *believed)
{
    if (plan->stale) {
        bind(plan);
    }
    plan->attention = believed != NULL;
    for (size_t i = 0; i < plan->parts->len; i++) {
        if (is_believed(believed, i)) {
            deliver(plan->parts->pdata[i]);
        }
    }
}

/* Not through dec_core_emit(): these have no words, and come for each device in each cycle. */
static G_GNUC_NO_INLINE void emit(dec_plan *plan, const uint8_t *data, const bool *believed)
{
    const dec_core *core = plan->core;
    dec_message message = {.kind = DEC_MESSAGE_PROCESS_DATA,
                           .at = core->now,
                           .text = "",
                           .data = data,
                           .size = plan->size};
    for (size_t i = 0; i < plan->parts->len; i++) {
        const dec_layout *layout = ((const part *)plan->parts->pdata[i])->layout;
        if (is_believed(believed, i) && layout->entry_count > 0) {
            message.network = layout->device->network;
            message.device = layout->device;
            message.address = layout->device->address;
            message.direction = layout->direction;
            message.layout = layout;
            dec_tell_message(&core->listeners, &message);
        }
    }
}

static inline uint64_t load(const uint8_t *bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* Comes before the words are delivered, so that a jump is known when its fault is. */
static inline void follow_trends(dec_plan *plan, const uint8_t *data, const bool *believed)
{
    dec_trend *trend = (dec_trend *)(void *)plan->trends->data;
    plan->pace = (dec_pace){plan->core->now.clock_ns - plan->fed_ns, plan->pace.elapsed_ns};
    plan->fed_ns = plan->core->now.clock_ns;
    for (size_t left = plan->stale ? 0 : plan->trends->len; left > 0; left--, trend++) {
        if (is_believed(believed, trend->part)) {
            dec_trend_follow(trend, data, &plan->pace);
        } else {
            dec_trend_break(trend);
        }
    }
}

void dec_plan_feed(dec_plan *plan, const uint8_t *data)
{
    uint64_t changes = plan->attention;
    if (plan->size >= sizeof(uint64_t)) {
        for (size_t i = 0; i < plan->window_count; i++) {
            const window *each = &plan->windows[i];
            changes |= (load(data + each->offset) ^ load(plan->last + each->offset)) & each->mask;
        }
        memcpy(plan->last, data, plan->size);
    } else {
        uint64_t before = load(plan->last);
        for (size_t i = 0; i < plan->size; i++) {
            plan->last[i] = data[i];
        }
        changes |= plan->window_count > 0 ? (before ^ load(plan->last)) & plan->windows[0].mask : 0;
    }
    plan->fed = plan->core->now;
    follow_trends(plan, data, NULL);
    if (G_UNLIKELY(changes != 0)) {
        deliver_all(plan, NULL);
    }
    if (G_UNLIKELY(dec_core_wants(plan->core, DEC_MESSAGE_PROCESS_DATA))) {
        emit(plan, data, NULL);
    }
}

void dec_plan_feed_some(dec_plan *plan, const uint8_t *data, const bool *believed)
{
    for (size_t i = 0; i < plan->parts->len; i++) {
        part *piece = plan->parts->pdata[i];
        if (believed[i] && piece->past_byte > piece->first_byte) {
            memcpy(plan->last + piece->first_byte, data + piece->first_byte,
                   piece->past_byte - piece->first_byte);
            piece->fed = plan->core->now;
        }
    }
    follow_trends(plan, data, believed);
    deliver_all(plan, believed);
    if (dec_core_wants(plan->core, DEC_MESSAGE_PROCESS_DATA)) {
        emit(plan, data, believed);
    }
}

static bool is_fresher(const dec_model *model, const dec_moment *at, const dec_sample *best)
{
    return dec_moment_after(at, &best->at) && dec_moment_after(at, &model->interrupted);
}

bool dec_model_sample_pdo(const dec_model *model, uint32_t object, dec_direction direction,
                          dec_sample *out)
{
    *out = (dec_sample){0};
    for (size_t i = 0; i < model->parts->len; i++) {
        const part *piece = model->parts->pdata[i];
        const dec_moment *fed =
            dec_moment_after(&piece->fed, &piece->plan->fed) ? &piece->fed : &piece->plan->fed;
        if (piece->layout->direction != direction || !is_fresher(model, fed, out)) {
            continue;
        }
        const dec_entry *entry = dec_layout_find(piece->layout, object);
        if (entry != NULL) {
            *out = (dec_sample){dec_entry_read(entry, piece->plan->last), entry->bits, *fed, true};
        }
    }
    return out->by_pdo;
}

bool dec_model_sample(const dec_model *model, uint32_t object, dec_direction direction,
                      dec_sample *out)
{
    dec_model_sample_pdo(model, object, direction, out);
    const dec_value *known = dec_values_find(model, object);
    if (known != NULL && is_fresher(model, &known->at, out)) {
        *out = (dec_sample){known->value, 8 * known->size, known->at, false};
    }
    return out->at.frame != 0;
}

void dec_model_resample(dec_model *model, dec_direction direction, const void *except)
{
    for (size_t i = 0; i < model->parts->len; i++) {
        part *piece = model->parts->pdata[i];
        if (piece != except && piece->layout->direction == direction) {
            piece->wanted = piece->plan->attention = true;
        }
    }
}

void dec_model_rebind(dec_model *model)
{
    for (size_t i = 0; i < model->parts->len; i++) {
        const part *piece = model->parts->pdata[i];
        piece->plan->stale = piece->plan->attention = true;
    }
}

bool dec_model_plans(const dec_model *model, uint32_t object, dec_direction direction)
{
    for (size_t i = 0; i < model->parts->len; i++) {
        const dec_layout *layout = ((const part *)model->parts->pdata[i])->layout;
        if (layout->direction == direction && dec_layout_find(layout, object) != NULL) {
            return true;
        }
    }
    return false;
}

void dec_model_planned_entries(const dec_model *model, GArray *entries)
{
    for (size_t i = 0; i < model->parts->len; i++) {
        const dec_layout *layout = ((const part *)model->parts->pdata[i])->layout;
        g_array_append_vals(entries, layout->entries, (guint)layout->entry_count);
    }
}
