#include "setup/files/load.h"

#include <string.h>

enum { MAX_ENTRIES = 1000 * 1000, MAX_STEPS = 50 * 1000 * 1000, MAX_PRESETS = 4096 };

G_GNUC_PRINTF(2, 0) static char *at_place(dec_place place, const char *format, va_list arguments)
{
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    g_autofree char *text = place.line > 0
                                ? g_strdup_printf("%s:%u: %s", place.path, place.line, cause)
                                : g_strdup_printf("%s: %s", place.path, cause);
    return dec_printable(text, strlen(text));
}

void dec_load_fail(dec_load *load, dec_place place, dec_error_code code, const char *format, ...)
{
    if (dec_load_ok(load)) {
        va_list arguments;
        va_start(arguments, format);
        g_autofree char *text = at_place(place, format, arguments);
        va_end(arguments);
        g_set_error_literal(&load->error, DEC_ERROR, (int)code, text);
    }
}

void dec_load_remark(dec_load *load, dec_place place, const char *format, ...)
{
    if (load->remarks++ == 0) {
        va_list arguments;
        va_start(arguments, format);
        load->first_remark = at_place(place, format, arguments);
        va_end(arguments);
    }
}

char *dec_load_take_remarks(dec_load *load)
{
    g_autofree char *first = g_steal_pointer(&load->first_remark);
    if (load->remarks > 1) {
        return g_strdup_printf("%s (and %zu more in this file).", first, load->remarks - 1);
    }
    return first != NULL ? g_strconcat(first, ".", NULL) : NULL;
}

bool dec_load_spend(dec_load *load, size_t steps)
{
    load->steps += steps;
    if (load->steps > MAX_STEPS) {
        dec_load_fail(load, (dec_place){load->path, 0}, DEC_ERROR_LIMIT,
                      "its references expand to more than %d elements", MAX_STEPS);
    }
    return dec_load_ok(load);
}

/* A file that spells its objects out may have more of them than one that multiplies a few. */
static size_t most_entries(const dec_load *load)
{
    return MAX_ENTRIES + load->elements / 2;
}

bool dec_load_has_room(const dec_load *load)
{
    return load->steps < MAX_STEPS / 4 && load->entries < most_entries(load) / 4;
}

static bool count_entry(dec_load *load)
{
    if (++load->entries > most_entries(load)) {
        dec_load_fail(load, (dec_place){load->path, 0}, DEC_ERROR_LIMIT,
                      "it gives more than %zu names and values", most_entries(load));
    }
    return dec_load_ok(load);
}

int dec_placeholder_subindex(const char *name)
{
    static const char prefix[] = "SubIndex";
    guint64 subindex = 0;
    if (name == NULL || g_ascii_strncasecmp(name, prefix, strlen(prefix)) != 0) {
        return DEC_UNKNOWN;
    }
    const char *number = name + strlen(prefix);
    return g_ascii_string_to_unsigned(number + strspn(number, " "), 10, 0, DEC_HIGHEST_SUBINDEX,
                                      &subindex, NULL)
               ? (int)subindex
               : DEC_UNKNOWN;
}

static void compose_name(dec_object *object, const char *parent, const char *name)
{
    bool named = name != NULL && name[0] != '\0';
    if (parent == NULL || parent[0] == '\0' || (named && g_str_has_prefix(name, parent))) {
        g_strlcpy(object->name, named ? name : "", sizeof object->name);
    } else if (named && dec_placeholder_subindex(name) == DEC_UNKNOWN) {
        g_snprintf(object->name, sizeof object->name, "%s: %s", parent, name);
    } else if (object->subindex > 0) {
        g_snprintf(object->name, sizeof object->name, "%s %u", parent, object->subindex);
    } else {
        g_strlcpy(object->name, parent, sizeof object->name);
    }
    /* A name that did not fit may end within a character. */
    const char *end = NULL;
    g_utf8_validate(object->name, -1, &end);
    object->name[end - object->name] = '\0';
}

void dec_load_define(dec_load *load, dec_description *objects, const dec_object *object,
                     const char *parent, const char *name)
{
    if (count_entry(load)) {
        dec_object named = *object;
        compose_name(&named, parent, name);
        dec_description_define(objects, &named);
    }
}

void dec_load_name_value(dec_load *load, dec_description *objects, const dec_object *object,
                         int64_t value, const char *name)
{
    if (count_entry(load)) {
        dec_object cut = {0};
        compose_name(&cut, NULL, name);
        dec_description_name_value(objects, object->index, object->subindex, value, cut.name);
    }
}

void dec_load_value(dec_load *load, dec_description *objects, uint16_t index, uint8_t subindex,
                    uint64_t value, bool plus_node_id)
{
    if (count_entry(load)) {
        dec_description_set_value(objects, index, subindex, value, plus_node_id);
    }
}

void dec_load_identity(dec_load *load, dec_description *objects, const dec_identity *identity)
{
    const int64_t numbers[] = {[DEC_SUB_VENDOR_ID] = identity->vendor_id,
                               [DEC_SUB_PRODUCT_CODE] = identity->product_code,
                               [DEC_SUB_REVISION] = identity->revision};
    for (unsigned sub = DEC_SUB_VENDOR_ID; sub <= DEC_SUB_REVISION; sub++) {
        if (numbers[sub] != DEC_UNKNOWN) {
            dec_load_value(load, objects, DEC_OBJ_IDENTITY, (uint8_t)sub, (uint64_t)numbers[sub],
                           false);
        }
    }
}

static void release_preset(void *preset)
{
    dec_preset_unref(preset);
}

GPtrArray *dec_presets_new(void)
{
    return g_ptr_array_new_with_free_func(release_preset);
}

dec_preset *dec_load_add_preset(dec_load *load, dec_identity identity)
{
    if (load->presets->len >= MAX_PRESETS) {
        dec_load_fail(load, (dec_place){load->path, 0}, DEC_ERROR_LIMIT,
                      "it configures more than %d devices", MAX_PRESETS);
    }
    dec_preset *preset = dec_preset_new(load->path, identity.bus);
    identity.network = load->device->network[0] != '\0' ? load->device->network : NULL;
    dec_preset_identify(preset, &identity);
    dec_load_identity(load, preset->objects, &identity);
    g_ptr_array_add(load->presets, preset);
    return preset;
}
