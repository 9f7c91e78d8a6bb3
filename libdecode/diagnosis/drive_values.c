#include "diagnosis/drive_values.h"

#include <math.h>

/* Longer than any drive's supervision, and far from overflowing the clock. */
#define LONGEST_LIMIT 1e10

bool dec_drive_sample(const dec_drive *drive, dec_role role, dec_sample *out)
{
    *out = (dec_sample){0};
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        dec_sample sample;
        if (signal->role == role &&
            dec_model_sample(drive->model, drive->objects[i], dec_role_direction(role), &sample) &&
            dec_moment_after(&sample.at, &out->at)) {
            *out = sample;
        }
    }
    return out->at.frame != 0;
}

bool dec_sample_stays_true(const dec_drive *drive, const dec_sample *sample)
{
    return sample->by_pdo && drive->model->operational &&
           dec_bus_describe(drive->model->identity.bus)->sends_on_change;
}

bool dec_read_signal(const dec_drive *drive, size_t index, dec_reading *out)
{
    out->signal = dec_profile_signal(drive->view.profile, index);
    out->object = drive->objects[index];
    if (!dec_model_sample(drive->model, out->object, dec_role_direction(out->signal->role),
                          &out->sample)) {
        return false;
    }
    /* The profile's type is all that a comparison needs; names are looked up for a finding. */
    dec_object object = {.index = (uint16_t)(out->object >> 8),
                         .subindex = (uint8_t)out->object,
                         .type = DEC_TYPE_SIGNED,
                         .scale = 1};
    dec_drive_describe(drive, &object);
    out->value = dec_object_number(&object, out->sample.raw, out->sample.bits);
    return isfinite(out->value);
}

bool dec_read_actual(const dec_drive *drive, dec_quantity kind, dec_reading *out)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        if (signal->role == DEC_ROLE_ACTUAL && signal->kind == kind &&
            dec_read_signal(drive, i, out)) {
            return true;
        }
    }
    return false;
}

bool dec_read_reference(const dec_drive *drive, dec_quantity kind, int32_t mode, dec_reading *out)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        bool fits = signal->role == DEC_ROLE_REFERENCE && signal->kind == kind;
        if (fits && dec_signal_counts_in(signal, mode) && dec_read_signal(drive, i, out)) {
            return true;
        }
    }
    return false;
}

void dec_reading_append(const dec_drive *drive, const dec_reading *reading, GString *out)
{
    dec_object object;
    dec_device_object(drive->view.device, (uint16_t)(reading->object >> 8),
                      (uint8_t)reading->object, &object);
    g_string_append_printf(out,
                           "%s = ", object.name[0] != '\0' ? object.name : reading->signal->name);
    dec_object_format(&object, reading->sample.raw, reading->sample.bits, out);
}

double dec_travel(double from, double to)
{
    return fabs(to - from) < 0x1p31 ? to - from : remainder(to - from, 0x1p32);
}

double dec_distance(double from, double to)
{
    return fabs(dec_travel(from, to));
}

static uint32_t on_axis(const dec_drive *drive, uint32_t object)
{
    return dec_axis_object(object, (unsigned)drive->view.number);
}

double dec_drive_limit(const dec_drive *drive, dec_limit_kind kind, dec_source *source)
{
    const dec_limit *limit = &drive->view.profile->limits[kind];
    uint32_t key = on_axis(drive, limit->object);
    uint16_t index = (uint16_t)(key >> 8);
    uint64_t raw = 0;
    double value = limit->fallback;
    *source =
        key != 0 ? dec_model_value(drive->model, index, (uint8_t)key, &raw) : DEC_SOURCE_UNKNOWN;
    if (*source == DEC_SOURCE_UNKNOWN) {
        *source = DEC_SOURCE_DEFAULT;
    } else {
        dec_object object;
        dec_device_object(&drive->model->view, index, (uint8_t)key, &object);
        value = dec_object_number(&object, raw, object.bits != 0 ? object.bits : 32) *
                (limit->scale != 0 ? limit->scale : 1);
    }
    return isfinite(value) ? CLAMP(value, 0, LONGEST_LIMIT) : 0;
}

/* Only the wire counts: description files are full of zeros that stand for "not given". */
static bool passes_test(const dec_drive *drive, const dec_reason *reason, uint32_t object)
{
    bool wants_zero = reason->test == DEC_TEST_ZERO;
    dec_sample sample;
    if (!dec_model_sample(drive->model, object, wants_zero ? DEC_OUTPUT : DEC_INPUT, &sample)) {
        return false;
    }
    return wants_zero ? sample.raw == 0 : (sample.raw & reason->mask) != 0;
}

static bool reason_holds(const dec_drive *drive, const dec_reason *reason, uint32_t *object)
{
    if (!dec_condition_holds(&reason->when, &drive->checks->words)) {
        return false;
    }
    for (size_t i = 0; i < reason->object_count && !drive->model->replaying; i++) {
        if (passes_test(drive, reason, on_axis(drive, reason->objects[i]))) {
            *object = on_axis(drive, reason->objects[i]);
            return true;
        }
    }
    return reason->test == DEC_TEST_NONE;
}

static bool concerns(const dec_reason *reason, const dec_signal *demand, dec_heading heading)
{
    bool fits_quantity = reason->quantity == NULL ||
                         (demand != NULL && strcmp(reason->quantity, demand->quantity) == 0);
    return fits_quantity && (reason->heading == DEC_HEADING_ANY || reason->heading == heading);
}

static dec_explanation explain(const dec_drive *drive, dec_reason_kind kind,
                               const dec_signal *demand, dec_heading heading)
{
    const GArray *reasons = drive->view.profile->reasons;
    for (size_t i = 0; i < reasons->len; i++) {
        dec_explanation why = {.reason = &g_array_index(reasons, dec_reason, i)};
        if (why.reason->kind == kind && concerns(why.reason, demand, heading) &&
            reason_holds(drive, why.reason, &why.object)) {
            return why;
        }
    }
    return (dec_explanation){0};
}

dec_explanation dec_drive_explain(const dec_drive *drive, dec_reason_kind kind)
{
    return explain(drive, kind, NULL, DEC_HEADING_ANY);
}

dec_explanation dec_drive_explain_stillness(const dec_drive *drive, const dec_signal *demand,
                                            dec_heading heading)
{
    return explain(drive, DEC_REASON_NOT_MOVING, demand, heading);
}

static dec_object_text object_text(const dec_drive *drive, uint32_t object)
{
    return dec_model_object_text(drive->model, (uint16_t)(object >> 8), (uint8_t)object);
}

void dec_record_explain(dec_record *record, const dec_drive *drive, const dec_explanation *why)
{
    const dec_reason *reason = why->reason;
    if (reason == NULL) {
        return;
    }
    g_autoptr(GString) text = g_string_new(record->view.message);
    dec_facts_set_text(record->evidence, "reason", reason->evidence);
    if (why->object != 0) {
        dec_facts_set_code(record->evidence, "index", why->object >> 8);
        dec_facts_set_code(record->evidence, "subindex", (uint8_t)why->object);
    }
    if (reason->test == DEC_TEST_ZERO) {
        g_string_append_printf(text, " %s is 0.", object_text(drive, why->object).text);
    }
    dec_record_say(record, "%s %s", text->str, reason->text);
    if (reason->hint != NULL) {
        dec_record_hint(record, "%s", reason->hint);
    }
}

/* The next readout on the topic, from *next on, that has been shown. */
static bool next_readout(const dec_drive *drive, dec_topic about, const dec_moment *since,
                         size_t *next, uint32_t *object, dec_sample *out)
{
    const GArray *readouts = drive->view.profile->readouts;
    while (*next < readouts->len && !drive->model->replaying) {
        const dec_readout *readout = &g_array_index(readouts, dec_readout, (*next)++);
        *object = on_axis(drive, readout->object);
        if (readout->about == about && dec_model_sample(drive->model, *object, DEC_INPUT, out) &&
            out->raw != 0 && !dec_moment_before(&out->at, since)) {
            return true;
        }
    }
    return false;
}

bool dec_readout_first(const dec_drive *drive, dec_topic about, const dec_moment *since,
                       uint32_t *object, dec_sample *out)
{
    size_t next = 0;
    return next_readout(drive, about, since, &next, object, out);
}

uint64_t dec_readouts_digest(const dec_drive *drive, dec_topic about, const dec_moment *since)
{
    enum { MULTIPLIER = 1000003 };
    uint64_t digest = 0;
    uint32_t object = 0;
    dec_sample sample;
    for (size_t next = 0; next_readout(drive, about, since, &next, &object, &sample);) {
        digest = (digest + object) * MULTIPLIER + sample.raw;
    }
    return digest;
}

static void append_value(const dec_drive *drive, uint32_t key, uint64_t raw, uint32_t bits,
                         GString *text)
{
    dec_object object;
    dec_device_object(drive->view.device, (uint16_t)(key >> 8), (uint8_t)key, &object);
    g_string_append_printf(text, "%s = ", object_text(drive, key).text);
    dec_object_format(&object, raw, object.bits != 0 ? object.bits : bits, text);
}

void dec_readouts_quote(const dec_drive *drive, dec_topic about, const dec_moment *since,
                        dec_record *record, GString *text)
{
    uint32_t object = 0;
    dec_sample sample;
    bool is_first = true;
    for (size_t next = 0; next_readout(drive, about, since, &next, &object, &sample);
         is_first = false) {
        g_string_append(text, " The master read ");
        append_value(drive, object, sample.raw, sample.bits, text);
        g_string_append_c(text, '.');
        if (is_first) {
            dec_facts_set_code(record->evidence, "drive_code", (uint32_t)sample.raw);
        }
    }
}

void dec_readouts_quote_settings(const dec_drive *drive, GString *text)
{
    const GArray *readouts = drive->view.profile->readouts;
    size_t count = 0;
    for (size_t i = 0; i < readouts->len; i++) {
        const dec_readout *readout = &g_array_index(readouts, dec_readout, i);
        uint32_t object = on_axis(drive, readout->object);
        uint64_t raw = 0;
        dec_source source =
            readout->about == DEC_ABOUT_BUS_LOSS
                ? dec_model_value(drive->model, (uint16_t)(object >> 8), (uint8_t)object, &raw)
                : DEC_SOURCE_UNKNOWN;
        if (source != DEC_SOURCE_UNKNOWN) {
            g_string_append(text, count++ == 0 ? " The drive's reaction to a lost bus is set by "
                                               : " and ");
            append_value(drive, object, raw, 32, text);
            g_string_append(text, source < DEC_SOURCE_FILE ? ", the factory value" : "");
        }
    }
    g_string_append(text, count > 0 ? "." : "");
}
