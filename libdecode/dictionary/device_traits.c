/* The traits of a device type, and the numbering of its parameters. */
#include "dictionary/device_type.h"

#include <string.h>

static bool take_flag(const dec_ini *ini, const dec_ini_section *section, const char *key,
                      bool *out, GError **error)
{
    const dec_ini_pair *pair = dec_ini_find(section, key);
    return pair == NULL || dec_ini_flag(ini, pair, out, error);
}

static bool take_index(const dec_ini *ini, const dec_ini_section *section, const char *key,
                       uint16_t *out, GError **error)
{
    const dec_ini_pair *pair = dec_ini_find(section, key);
    int64_t index = 0;
    bool read = pair == NULL || dec_ini_integer(ini, pair, DEC_OBJ_FIRST_MANUFACTURER,
                                                DEC_OBJ_FIRST_PROFILE - 1, &index, error);
    *out = (uint16_t)index;
    return read;
}

static bool read_groups(const dec_ini *ini, const dec_ini_pair *pair, dec_device_traits *out,
                        GError **error)
{
    if (out->parameter_groups == 0) {
        return dec_ini_fail(ini, pair->line, error, "adapter_groups needs parameter_groups");
    }
    g_auto(GStrv) words = dec_ini_words(pair->value);
    for (size_t i = 0; words[i] != NULL; i++) {
        int64_t group = 0;
        bool is_group = dec_parse_integer(words[i], &group) && group >= 1 && group <= UINT8_MAX;
        if (!is_group || i == DEC_MAX_ADAPTER_GROUPS) {
            return dec_ini_fail(ini, pair->line, error,
                                "adapter_groups takes up to %d numbers from 1 to 255",
                                DEC_MAX_ADAPTER_GROUPS);
        }
        out->adapter_groups[out->adapter_group_count++] = (uint8_t)group;
    }
    return true;
}

bool dec_device_traits_read(const dec_ini *ini, const dec_ini_section *section,
                            dec_device_traits *out, GError **error)
{
    const dec_ini_pair *type = dec_ini_find(section, "adapter_type");
    const dec_ini_pair *groups = dec_ini_find(section, "adapter_groups");
    *out = (dec_device_traits){.adapter_type = DEC_UNKNOWN};
    return take_flag(ini, section, "other_products", &out->other_products, error) &&
           take_flag(ini, section, "zero_ends_mapping", &out->zero_ends_mapping, error) &&
           take_flag(ini, section, "adapter_sets_pdos", &out->adapter_sets_pdos, error) &&
           take_index(ini, section, "parameter_groups", &out->parameter_groups, error) &&
           take_index(ini, section, "parameter_numbers", &out->parameter_numbers, error) &&
           (type == NULL || dec_ini_integer(ini, type, 0, UINT16_MAX, &out->adapter_type, error)) &&
           (groups == NULL || read_groups(ini, groups, out, error));
}

bool dec_device_type_has_parameter(const dec_device_type *type, uint16_t index)
{
    const dec_device_traits *traits = dec_device_type_traits(type);
    if (traits->parameter_groups != 0) {
        return dec_index_within(index, traits->parameter_groups + 1U, UINT8_MAX);
    }
    return traits->parameter_numbers != 0 && index > traits->parameter_numbers &&
           index < DEC_OBJ_FIRST_PROFILE;
}

static bool parse_decimal(const char *text, guint64 highest, guint64 *out)
{
    return g_ascii_string_to_unsigned(text, 10, 1, highest, out, NULL);
}

/* Older panels leave the dot out, and then the last two digits are the number in the group. */
static bool parse_grouped(const char *text, guint64 *group, guint64 *number)
{
    enum { NUMBER_DIGITS = 2 };
    const char *dot = strchr(text, '.');
    size_t length = strlen(text);
    size_t group_digits = dot != NULL ? (size_t)(dot - text) : length - MIN(length, NUMBER_DIGITS);
    g_autofree char *first = g_strndup(text, group_digits);
    return parse_decimal(first, UINT8_MAX, group) &&
           parse_decimal(dot != NULL ? dot + 1 : text + group_digits, UINT8_MAX, number);
}

bool dec_device_type_find_parameter(const dec_device_type *type, const char *number,
                                    uint16_t *index, uint8_t *subindex)
{
    const dec_device_traits *traits = dec_device_type_traits(type);
    guint64 offset = 0;
    guint64 entry = 0;
    number += g_ascii_toupper(number[0]) == 'P';
    bool grouped = traits->parameter_groups != 0;
    bool parsed = grouped ? parse_grouped(number, &offset, &entry)
                          : parse_decimal(number, DEC_OBJ_FIRST_PROFILE, &offset);
    *index = (uint16_t)((grouped ? traits->parameter_groups : traits->parameter_numbers) + offset);
    *subindex = (uint8_t)entry;
    return parsed && dec_device_type_has_parameter(type, *index);
}
