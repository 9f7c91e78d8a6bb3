#include "dictionary/description.h"

#include "dictionary/indexes.h"
#include "dictionary/value_names.h"

#include <string.h>

typedef struct {
    char *name;
    const char *unit;
    const char *note;
    dec_value_names *value_names;
    double scale;
    uint64_t value;
    uint32_t bits;
    uint32_t substitute;
    dec_type type;
    bool defined;
    bool has_value;
    bool plus_node_id;
} entry;

struct dec_description {
    GHashTable *entries; /* by dec_object_key() */
    GStringChunk *strings;
    const char *origin;
    dec_source source;
};

enum { STRING_BLOCK_SIZE = 256 };

static const char *keep(GStringChunk *strings, const char *text)
{
    return text != NULL ? g_string_chunk_insert_const(strings, text) : NULL;
}

static void free_entry(void *data)
{
    entry *item = data;
    dec_value_names_free(item->value_names);
    g_free(item->name);
    g_free(item);
}

dec_description *dec_description_new(const char *origin, dec_source source)
{
    dec_description *description = g_atomic_rc_box_new0(dec_description);
    description->entries = g_hash_table_new_full(NULL, NULL, NULL, free_entry);
    description->strings = g_string_chunk_new(STRING_BLOCK_SIZE);
    description->origin = keep(description->strings, origin);
    description->source = source;
    return description;
}

dec_description *dec_description_ref(dec_description *description)
{
    return g_atomic_rc_box_acquire(description);
}

static void clear_description(void *data)
{
    dec_description *description = data;
    g_hash_table_unref(description->entries);
    g_string_chunk_free(description->strings);
}

void dec_description_unref(dec_description *description)
{
    if (description != NULL) {
        g_atomic_rc_box_release_full(description, clear_description);
    }
}

const char *dec_description_origin(const dec_description *description)
{
    return description->origin;
}

dec_source dec_description_source(const dec_description *description)
{
    return description->source;
}

static entry *find_entry(const dec_description *description, uint16_t index, uint8_t subindex)
{
    return g_hash_table_lookup(description->entries,
                               GUINT_TO_POINTER(dec_object_key(index, subindex)));
}

static entry *make_entry(dec_description *description, uint16_t index, uint8_t subindex)
{
    entry *item = find_entry(description, index, subindex);
    if (item == NULL) {
        item = g_new0(entry, 1);
        g_hash_table_insert(description->entries, GUINT_TO_POINTER(dec_object_key(index, subindex)),
                            item);
    }
    return item;
}

void dec_description_define(dec_description *description, const dec_object *object)
{
    entry *item = make_entry(description, object->index, object->subindex);
    g_free(item->name);
    item->name = g_strdup(object->name);
    item->unit = keep(description->strings, object->unit);
    item->note = keep(description->strings, object->note);
    item->scale = object->scale;
    item->bits = object->bits;
    item->type = object->type;
    item->defined = true;
}

void dec_description_name_value(dec_description *description, uint16_t index, uint8_t subindex,
                                int64_t value, const char *name)
{
    entry *item = make_entry(description, index, subindex);
    if (item->value_names == NULL) {
        item->value_names = dec_value_names_new();
    }
    dec_value_names_add(item->value_names, value, name);
    item->defined = true;
}

void dec_description_set_value(dec_description *description, uint16_t index, uint8_t subindex,
                               uint64_t value, bool plus_node_id)
{
    entry *item = make_entry(description, index, subindex);
    item->value = value;
    item->has_value = true;
    item->plus_node_id = plus_node_id;
}

void dec_description_set_substitute(dec_description *description, uint32_t object,
                                    uint32_t substitute)
{
    make_entry(description, (uint16_t)(object >> 8), (uint8_t)object)->substitute = substitute;
}

uint32_t dec_description_substitute(const dec_description *description, uint32_t object)
{
    const entry *item = find_entry(description, (uint16_t)(object >> 8), (uint8_t)object);
    return item != NULL ? item->substitute : 0;
}

bool dec_parse_substitute(const char *text, uint32_t *substitute)
{
    static const char word[] = "at ";
    uint16_t index = 0;
    uint8_t subindex = 0;
    if (g_ascii_strncasecmp(text, word, strlen(word)) != 0) {
        return false;
    }
    text += strlen(word);
    bool parsed = dec_parse_object(text + strspn(text, " "), &index, &subindex);
    *substitute = dec_object_key(index, subindex);
    return parsed && index >= DEC_OBJ_FIRST_REAL;
}

void dec_object_complete(dec_object *out, const dec_object *from)
{
    if (out->name[0] == '\0') {
        g_strlcpy(out->name, from->name, sizeof out->name);
    }
    if (out->type == DEC_TYPE_UNKNOWN ||
        (out->type == DEC_TYPE_UNSIGNED && from->type == DEC_TYPE_CODE)) {
        out->type = from->type;
    }
    if (out->bits == 0) {
        out->bits = from->bits;
    }
    if (out->unit == NULL && (out->scale == 0 || out->scale == 1)) {
        out->unit = from->unit;
        out->scale = from->scale != 0 ? from->scale : 1;
    }
    if (out->note == NULL) {
        out->note = from->note;
    }
    if (out->value_names == NULL) {
        out->value_names = from->value_names;
    }
    if (out->role == DEC_ROLE_NONE) {
        out->role = from->role;
        out->quantity = from->quantity;
    }
}

bool dec_description_object(const dec_description *description, uint16_t index, uint8_t subindex,
                            dec_object *out)
{
    const entry *item = find_entry(description, index, subindex);
    if (item == NULL || !item->defined) {
        return false;
    }
    dec_object found = {.type = item->type,
                        .bits = item->bits,
                        .scale = item->scale,
                        .unit = item->unit,
                        .note = item->note,
                        .value_names = item->value_names};
    g_strlcpy(found.name, item->name != NULL ? item->name : "", sizeof found.name);
    dec_object_complete(out, &found);
    return true;
}

bool dec_description_value(const dec_description *description, uint16_t index, uint8_t subindex,
                           int32_t node_id, uint64_t *value)
{
    const entry *item = find_entry(description, index, subindex);
    if (item == NULL || !item->has_value || (item->plus_node_id && node_id < 0)) {
        return false;
    }
    *value = item->value + (item->plus_node_id ? (uint64_t)node_id : 0);
    return true;
}

static void clear_register_write(void *data)
{
    g_bytes_unref(((dec_register_write *)data)->data);
}

dec_preset *dec_preset_new(const char *origin, dec_bus bus)
{
    dec_preset *preset = g_atomic_rc_box_new0(dec_preset);
    preset->identity = dec_identity_unknown(bus);
    preset->objects = dec_description_new(origin, DEC_SOURCE_FILE);
    preset->registers = g_array_new(FALSE, FALSE, sizeof(dec_register_write));
    g_array_set_clear_func(preset->registers, clear_register_write);
    preset->alias = DEC_UNKNOWN;
    preset->strings = g_string_chunk_new(STRING_BLOCK_SIZE);
    return preset;
}

dec_preset *dec_preset_ref(dec_preset *preset)
{
    return g_atomic_rc_box_acquire(preset);
}

static void clear_preset(void *data)
{
    dec_preset *preset = data;
    dec_description_unref(preset->objects);
    g_array_unref(preset->registers);
    g_free(preset->profile);
    g_string_chunk_free(preset->strings);
}

void dec_preset_unref(dec_preset *preset)
{
    if (preset != NULL) {
        g_atomic_rc_box_release_full(preset, clear_preset);
    }
}

void dec_preset_identify(dec_preset *preset, const dec_identity *identity)
{
    preset->identity = *identity;
    preset->identity.network = keep(preset->strings, identity->network);
    preset->identity.name = keep(preset->strings, identity->name);
    preset->identity.firmware = keep(preset->strings, identity->firmware);
}

void dec_preset_add_registers(dec_preset *preset, uint16_t address, const uint8_t *data,
                              size_t size)
{
    dec_register_write write = {address, g_bytes_new(data, size)};
    g_array_append_val(preset->registers, write);
}
