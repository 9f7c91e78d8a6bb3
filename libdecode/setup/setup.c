/* What the user tells a setup. knowledge.c looks it up again. */
#include "setup/files/deferred.h"

#include <decode/device_type.h>
#include <math.h>

enum { STRING_BLOCK_SIZE = 1024, LONGEST_WATCHDOG_MS = 3600 * 1000 };

static GArray *array_new(size_t element_size, GDestroyNotify clear)
{
    GArray *array = g_array_new(FALSE, FALSE, (guint)element_size);
    g_array_set_clear_func(array, clear);
    return array;
}

static void clear_product(void *data)
{
    dec_product *product = data;
    for (guint i = 0; product->modules != NULL && i < product->modules->len; i++) {
        dec_description_unref(g_array_index(product->modules, dec_module, i).objects);
    }
    g_clear_pointer(&product->modules, g_array_unref);
    dec_description_unref(product->objects);
    g_clear_pointer(&product->deferred, dec_deferred_unref);
}

static void clear_product_list(void *data)
{
    g_array_unref(((dec_product_list *)data)->products);
}

static void clear_preset(void *data)
{
    dec_preset_unref(((dec_held_preset *)data)->preset);
}

static void clear_setting(void *data)
{
    dec_description_unref(((dec_setting *)data)->objects);
}

GArray *dec_products_new(void)
{
    return array_new(sizeof(dec_product), clear_product);
}

dec_setup *dec_setup_create(dec_rule_at_fn *rule_at)
{
    dec_setup *setup = g_new0(dec_setup, 1);
    setup->rule_at = rule_at;
    setup->library = dec_library_new();
    setup->strings = g_string_chunk_new(STRING_BLOCK_SIZE);
    setup->product_lists = array_new(sizeof(dec_product_list), clear_product_list);
    setup->presets = array_new(sizeof(dec_held_preset), clear_preset);
    setup->settings = array_new(sizeof(dec_setting), clear_setting);
    setup->logical_devices = array_new(sizeof(dec_logical_device), NULL);
    setup->options = array_new(sizeof(dec_option), NULL);
    setup->declared_options = g_ptr_array_new_with_free_func(g_free);
    setup->remarks = g_ptr_array_new_with_free_func(g_free);
    return setup;
}

void dec_setup_free(dec_setup *setup)
{
    if (setup == NULL) {
        return;
    }
    g_ptr_array_unref(setup->remarks);
    g_ptr_array_unref(setup->declared_options);
    g_array_unref(setup->options);
    g_array_unref(setup->logical_devices);
    g_array_unref(setup->settings);
    g_array_unref(setup->presets);
    g_array_unref(setup->product_lists);
    g_string_chunk_free(setup->strings);
    dec_library_free(setup->library);
    g_free(setup);
}

const char *dec_setup_keep(dec_setup *setup, const char *text)
{
    return text != NULL ? g_string_chunk_insert_const(setup->strings, text) : NULL;
}

bool dec_setup_add_dictionary(dec_setup *setup, const char *folder, GError **error)
{
    return dec_library_add_folder(setup->library, folder, error);
}

bool dec_setup_select(const dec_setup *setup, const char *device, dec_device_pattern *out,
                      GError **error)
{
    if (dec_device_pattern_parse(device, out)) {
        return true;
    }
    for (guint i = 0; i < setup->settings->len; i++) {
        const dec_setting *setting = &g_array_index(setup->settings, dec_setting, i);
        if (g_strcmp0(setting->name, device) == 0) {
            *out = setting->device;
            return true;
        }
    }
    g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, DEC_NOT_A_DEVICE, device);
    return false;
}

dec_setting *dec_setup_add_setting(dec_setup *setup, const char *device, GError **error)
{
    dec_setting setting = {
        .place = setup->place, .watchdog_ns = DEC_UNKNOWN, .heartbeat_ns = DEC_UNKNOWN};
    if (!dec_setup_select(setup, device, &setting.device, error)) {
        return NULL;
    }
    g_array_append_val(setup->settings, setting);
    return &g_array_index(setup->settings, dec_setting, setup->settings->len - 1);
}

typedef const char *name_at_fn(const dec_library *library, size_t index);

/* The library's own spelling of `name`, kept in the setup. */
static const char *known_name(dec_setup *setup, const char *kind, name_at_fn *name_at,
                              const char *name, GError **error)
{
    g_autoptr(GString) known = g_string_new(NULL);
    const char *each = NULL;
    for (size_t i = 0; (each = name_at(setup->library, i)) != NULL; i++) {
        if (g_ascii_strcasecmp(each, name) == 0) {
            return dec_setup_keep(setup, each);
        }
        g_string_append_printf(known, "%s%s", i > 0 ? ", " : "", each);
    }
    g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "unknown %s \"%s\"; the %ss are %s", kind,
                name, kind, known->str);
    return NULL;
}

bool dec_setup_set_profile(dec_setup *setup, const char *device, const char *profile,
                           GError **error)
{
    const char *name = known_name(setup, "profile", dec_library_profile_name, profile, error);
    dec_setting *setting = name != NULL ? dec_setup_add_setting(setup, device, error) : NULL;
    if (setting != NULL) {
        setting->profile = name;
    }
    return setting != NULL;
}

bool dec_setup_set_device_type(dec_setup *setup, const char *device, const char *type,
                               GError **error)
{
    const char *name = known_name(setup, "device type", dec_library_type_name, type, error);
    dec_setting *setting = name != NULL ? dec_setup_add_setting(setup, device, error) : NULL;
    if (setting != NULL) {
        setting->type = name;
    }
    return setting != NULL;
}

bool dec_setup_set_watchdog(dec_setup *setup, const char *device, double limit_ms, GError **error)
{
    if (!(limit_ms >= 0 && limit_ms <= LONGEST_WATCHDOG_MS)) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "a watchdog time lies between 0 (off) and %d ms", LONGEST_WATCHDOG_MS);
        return false;
    }
    dec_setting *setting = dec_setup_add_setting(setup, device, error);
    if (setting != NULL) {
        setting->watchdog_ns = llround(limit_ms * (double)DEC_NS_PER_MS);
    }
    return setting != NULL;
}

static bool fits_a_rule(const dec_setup *setup, const char *pattern)
{
    const dec_rule *rule = NULL;
    for (size_t i = 0; (rule = setup->rule_at(i)) != NULL; i++) {
        if (g_pattern_match_simple(pattern, rule->id)) {
            return true;
        }
    }
    return false;
}

bool dec_setup_ignore(dec_setup *setup, const char *device, const char *rule, GError **error)
{
    if (!g_utf8_validate(rule, -1, NULL) || !fits_a_rule(setup, rule)) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "unknown rule \"%s\"; `drivetrace explain rule` lists the rules", rule);
        return false;
    }
    dec_setting *setting = dec_setup_add_setting(setup, device, error);
    if (setting != NULL) {
        setting->ignore = dec_setup_keep(setup, rule);
    }
    return setting != NULL;
}

void dec_setup_set_bitrate(dec_setup *setup, uint32_t bits_per_s)
{
    setup->bitrate = bits_per_s;
}

void dec_setup_expect_axes(dec_setup *setup, uint32_t count)
{
    setup->expected_axes = count;
}

uint32_t dec_setup_expected_axes(const dec_setup *setup)
{
    return setup->expected_axes;
}

uint32_t dec_setup_bitrate(const dec_setup *setup)
{
    return setup->bitrate;
}

/* An ENI or a learned capture describes a whole segment, and two of them do not mix. */
static bool compete(const dec_held_preset *one, const dec_held_preset *other)
{
    const dec_identity *a = &one->preset->identity;
    const dec_identity *b = &other->preset->identity;
    if (a->bus != b->bus ||
        (a->network != NULL && b->network != NULL && !g_str_equal(a->network, b->network))) {
        return false;
    }
    if (a->bus == DEC_BUS_ETHERCAT && !one->from_config && !other->from_config) {
        return one->origin != other->origin ||
               (a->address == b->address && a->position == b->position);
    }
    return a->address != DEC_UNKNOWN && b->address != DEC_UNKNOWN
               ? a->address == b->address
               : a->position != DEC_UNKNOWN && a->position == b->position;
}

void dec_setup_add_preset(dec_setup *setup, dec_preset *preset, const char *origin)
{
    dec_held_preset added = {
        .preset = dec_preset_ref(preset),
        .origin = dec_setup_keep(setup, origin),
        .from_config = dec_description_source(preset->objects) == DEC_SOURCE_CONFIG,
    };
    for (guint i = 0; i < setup->presets->len; i++) {
        dec_held_preset *held = &g_array_index(setup->presets, dec_held_preset, i);
        if (compete(held, &added)) {
            (held->from_config && !added.from_config ? &added : held)->replaced = true;
        }
    }
    g_array_append_val(setup->presets, added);
}

const dec_option *dec_setup_option(const dec_setup *setup, size_t index)
{
    return index < setup->options->len ? &g_array_index(setup->options, dec_option, index) : NULL;
}

const char *dec_setup_profile_name(const dec_setup *setup, size_t index)
{
    return dec_library_profile_name(setup->library, index);
}

const char *dec_setup_device_type_name(const dec_setup *setup, size_t index)
{
    return dec_library_type_name(setup->library, index);
}

static const dec_device_type *find_type(const dec_setup *setup, const char *name)
{
    return name != NULL ? dec_library_find_type(setup->library, name) : NULL;
}

const dec_profile *dec_setup_profile(const dec_setup *setup, const char *type, const char *name)
{
    return name != NULL ? dec_library_profile(setup->library, find_type(setup, type), name)
                        : dec_library_profile_at(setup->library, find_type(setup, type), 0);
}

/* Without a device to match, the first loaded product of that type which has the object tells. */
static const dec_description *product_with(const dec_setup *setup, const dec_device_type *type,
                                           uint16_t index, uint8_t subindex)
{
    for (guint c = 0; c < setup->product_lists->len; c++) {
        const GArray *products = g_array_index(setup->product_lists, dec_product_list, c).products;
        for (guint p = 0; p < products->len; p++) {
            const dec_product *product = &g_array_index(products, dec_product, p);
            dec_object found = {0};
            if (dec_description_object(product->objects, index, subindex, &found) &&
                (type == NULL ||
                 type == dec_library_match_type(setup->library, &product->identity))) {
                return product->objects;
            }
        }
    }
    return NULL;
}

bool dec_setup_object(const dec_setup *setup, const char *type, uint16_t index, uint8_t subindex,
                      dec_object *out)
{
    dec_knowledge knowledge = {.library = setup->library, .type = find_type(setup, type)};
    knowledge.layers[0] = product_with(setup, knowledge.type, index, subindex);
    knowledge.layer_count = knowledge.layers[0] != NULL;
    return dec_knowledge_object(&knowledge, true, index, subindex, out);
}

dec_code dec_setup_code(const dec_setup *setup, const char *type, dec_code_kind kind, uint32_t code)
{
    return dec_library_code(setup->library, find_type(setup, type), kind, code);
}

bool dec_setup_find_parameter(const dec_setup *setup, const char *type, const char *number,
                              uint16_t *index, uint8_t *subindex)
{
    return dec_device_type_find_parameter(find_type(setup, type), number, index, subindex);
}

int32_t dec_setup_fixed_mode(const dec_setup *setup, const char *type)
{
    dec_identity anyone = dec_identity_unknown(DEC_BUS_ETHERCAT);
    uint64_t mode = 0;
    return dec_library_default_value(find_type(setup, type), &anyone, DEC_OBJ_MODE_DISPLAY, 0,
                                     &mode)
               ? (int32_t)mode
               : DEC_MODE_UNKNOWN;
}
