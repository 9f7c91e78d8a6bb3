#include "dictionary/profile_keys.h"

#include "dictionary/indexes.h"

#include <string.h>

const dec_ini_pair *dec_key_pair(const dec_section_reading *in, const char *key)
{
    return dec_ini_find(in->section, key);
}

void dec_key_text(const dec_section_reading *in, const char *key, const char **out)
{
    const char *value = dec_ini_value(in->section, key);
    if (value != NULL) {
        *out = g_string_chunk_insert_const(in->profile->strings, value);
    }
}

bool dec_section_needs(const dec_section_reading *in, bool present, const char *what)
{
    return present || dec_ini_fail(in->ini, in->section->line, in->error, "[%s] needs %s",
                                   in->section->name, what);
}

bool dec_key_integer(const dec_section_reading *in, const char *key, int64_t min, int64_t max,
                     int64_t *out)
{
    const dec_ini_pair *pair = dec_key_pair(in, key);
    return pair == NULL || dec_ini_integer(in->ini, pair, min, max, out, in->error);
}

bool dec_key_real(const dec_section_reading *in, const char *key, double *out)
{
    const dec_ini_pair *pair = dec_key_pair(in, key);
    return pair == NULL || dec_ini_real(in->ini, pair, out, in->error);
}

bool dec_key_choice(const dec_section_reading *in, const char *key, const char *const *names,
                    int *out)
{
    const dec_ini_pair *pair = dec_key_pair(in, key);
    for (int i = 0; pair != NULL && names[i] != NULL; i++) {
        if (strcmp(pair->value, names[i]) == 0) {
            *out = i;
            return true;
        }
    }
    g_autofree char *list = pair != NULL ? g_strjoinv(", ", (char **)names) : NULL;
    return pair == NULL ||
           dec_ini_fail(in->ini, pair->line, in->error, "%s is one of: %s", key, list);
}

bool dec_section_parse_object(const dec_section_reading *in, unsigned line, const char *text,
                              uint32_t *out)
{
    uint16_t index = 0;
    uint8_t subindex = 0;
    if (strcmp(text, "none") != 0 && !dec_parse_object(text, &index, &subindex)) {
        return dec_ini_fail(in->ini, line, in->error,
                            "\"%s\" is not an object such as 0x6040 or 0x4033:0x05", text);
    }
    *out = dec_object_key(index, subindex);
    return true;
}

bool dec_key_object(const dec_section_reading *in, const char *key, uint32_t *out)
{
    const dec_ini_pair *pair = dec_key_pair(in, key);
    return pair == NULL || dec_section_parse_object(in, pair->line, pair->value, out);
}

bool dec_key_condition(const dec_section_reading *in, const char *key, dec_condition *out)
{
    const dec_ini_pair *pair = dec_key_pair(in, key);
    return pair == NULL || dec_condition_read(in->profile, in->ini, pair, out, in->error);
}

void *dec_section_new_item(const dec_section_reading *in, GArray *list, size_t limit)
{
    if (list->len >= limit) {
        dec_ini_fail(in->ini, in->section->line, in->error,
                     "a profile has at most %zu sections of this kind", limit);
        return NULL;
    }
    g_array_set_size(list, list->len + 1);
    const char **name = (void *)(list->data + (list->len - 1) * g_array_get_element_size(list));
    *name = g_string_chunk_insert_const(in->profile->strings, in->name);
    return name;
}

void *dec_section_item(const dec_section_reading *in, GArray *list, size_t limit)
{
    for (size_t i = 0; i < list->len; i++) {
        const char **name = (void *)(list->data + i * g_array_get_element_size(list));
        if (strcmp(*name, in->name) == 0) {
            return name;
        }
    }
    return dec_section_new_item(in, list, limit);
}
