#include "setup/device_pattern.h"

#include "setup/knowledge.h"

#include <string.h>

static bool is_network(const char *text, const char *prefix)
{
    return g_str_has_prefix(text, prefix) &&
           g_ascii_string_to_unsigned(text + strlen(prefix), 10, 0, G_MAXUINT16, NULL, NULL);
}

static bool parse_number(const char *text, dec_device_pattern *out)
{
    bool by_position = text[0] == '#';
    int64_t number = 0;
    if (text[0] == '@') {
        out->is_logical =
            dec_parse_integer(text + 1, &number) && number >= 0 && number <= G_MAXUINT32;
        out->logical_address = (uint32_t)number;
        return out->is_logical;
    }
    if (!dec_parse_integer(text + by_position, &number) || number < 0 || number > G_MAXUINT16) {
        return false;
    }
    *(by_position ? &out->position : &out->address) = (int32_t)number;
    return true;
}

bool dec_device_pattern_parse(const char *text, dec_device_pattern *out)
{
    *out = (dec_device_pattern){.address = DEC_UNKNOWN, .position = DEC_UNKNOWN};
    if (text == NULL) {
        return true;
    }
    if (g_strlcpy(out->text, text, sizeof out->text) >= sizeof out->text) {
        return false;
    }
    if (!g_ascii_isalpha(text[0])) {
        return parse_number(text, out);
    }
    size_t length = strcspn(text, ":");
    for (size_t i = 0; i < length; i++) {
        out->network[i] = g_ascii_tolower(text[i]);
    }
    bool is_can = is_network(out->network, "can");
    if (!is_can && !is_network(out->network, "ecat")) {
        return false;
    }
    if (text[length] == ':' && !parse_number(text + length + 1, out)) {
        return false;
    }
    return !is_can || (!out->is_logical && out->position == DEC_UNKNOWN &&
                       out->address <= DEC_HIGHEST_NODE_ID);
}

bool dec_device_pattern_fits(const dec_device_pattern *pattern, const dec_identity *who)
{
    bool is_there = who->is_logical && who->logical_address == pattern->logical_address;
    return (!pattern->is_logical || is_there) &&
           (pattern->address == DEC_UNKNOWN || pattern->address == who->address) &&
           (pattern->position == DEC_UNKNOWN || pattern->position == who->position) &&
           (pattern->network[0] == '\0' || g_strcmp0(pattern->network, who->network) == 0);
}

bool dec_device_pattern_is_device(const dec_device_pattern *pattern)
{
    return pattern->address != DEC_UNKNOWN || pattern->position != DEC_UNKNOWN ||
           pattern->is_logical;
}

bool dec_device_pattern_bus(const dec_device_pattern *pattern, dec_bus *bus)
{
    *bus = g_str_has_prefix(pattern->network, "can") ? DEC_BUS_CANOPEN : DEC_BUS_ETHERCAT;
    return pattern->network[0] != '\0' || pattern->is_logical || pattern->position != DEC_UNKNOWN ||
           pattern->address > DEC_HIGHEST_NODE_ID;
}

bool dec_identity_matches(const dec_identity *who, const char *text)
{
    dec_device_pattern pattern;
    return dec_device_pattern_parse(text, &pattern) && dec_device_pattern_fits(&pattern, who);
}
