/* Look-ups in the tree, and the ways in which ESI and ENI files write values (ETG.2000). */
#include "setup/files/xml.h"

#include <string.h>

static const dec_xml *first_named(const dec_xml *element, const char *name, size_t length)
{
    while (element != NULL && (g_ascii_strncasecmp(element->name, name, length) != 0 ||
                               element->name[length] != '\0')) {
        element = element->next;
    }
    return element;
}

const dec_xml *dec_xml_find(const dec_xml *parent, const char *path)
{
    while (parent != NULL && *path != '\0') {
        size_t length = strcspn(path, "/");
        parent = first_named(parent->first_child, path, length);
        path += length + (path[length] == '/');
    }
    return parent;
}

const dec_xml *dec_xml_next(const dec_xml *element)
{
    return first_named(element->next, element->name, strlen(element->name));
}

const char *dec_xml_text(const dec_xml *parent, const char *path)
{
    const dec_xml *element = dec_xml_find(parent, path);
    return element != NULL && element->text[0] != '\0' ? element->text : NULL;
}

const char *dec_xml_english(const dec_xml *parent, const char *path)
{
    /* The low bits of a Windows locale id are the language, whatever the country. */
    enum { LANGUAGE_MASK = 0x3FF, ENGLISH = 9 };
    const char *other = NULL;
    DEC_XML_EACH (element, parent, path) {
        const char *id = dec_xml_text(element, "@LcId");
        uint64_t locale = ENGLISH;
        if (id != NULL) {
            dec_xml_parse_number(id, &locale);
        }
        if (element->text[0] != '\0' && (locale & LANGUAGE_MASK) == ENGLISH) {
            return element->text;
        }
        other = other != NULL ? other : dec_xml_text(element, "");
    }
    return other;
}

bool dec_xml_flag(const dec_xml *parent, const char *path)
{
    const char *text = dec_xml_text(parent, path);
    return text != NULL && (g_str_equal(text, "1") || g_ascii_strcasecmp(text, "true") == 0);
}

bool dec_xml_parse_number(const char *text, uint64_t *value)
{
    bool negative = text[0] == '-';
    text += negative || text[0] == '+';
    const char *digits = text;
    while (g_ascii_strncasecmp(digits, "#x", 2) == 0 || g_ascii_strncasecmp(digits, "0x", 2) == 0) {
        digits += 2 + strspn(digits + 2, " ");
    }
    bool hexadecimal =
        digits != text || (g_ascii_isdigit(text[0]) && strpbrk(text, "ABCDEFabcdef") != NULL);
    guint64 number = 0;
    if (!g_ascii_string_to_unsigned(digits, hexadecimal ? 16 : 10, 0, G_MAXUINT64, &number, NULL)) {
        return false;
    }
    *value = negative ? 0 - number : number;
    return true;
}

static const char *bare_name(const char *name)
{
    const char *slash = strrchr(name, '/');
    name = slash != NULL ? slash + 1 : name;
    return name + (name[0] == '@');
}

static bool is_given(const dec_xml *element)
{
    return element != NULL && element->text[0] != '\0' && !g_str_equal(element->text, "#x");
}

static int64_t number_up_to(const dec_xml *element, uint32_t max)
{
    uint64_t value = 0;
    if (!is_given(element) || !dec_xml_parse_number(element->text, &value)) {
        return DEC_UNKNOWN;
    }
    if (element->text[0] == '-' && (max == G_MAXUINT16 || max == G_MAXUINT32) && 0 - value <= max) {
        value &= max;
    }
    return value <= max ? (int64_t)value : DEC_UNKNOWN;
}

int64_t dec_xml_number(dec_load *load, const dec_xml *parent, const char *path, uint32_t max)
{
    const dec_xml *element = dec_xml_find(parent, path);
    int64_t value = number_up_to(element, max);
    if (value == DEC_UNKNOWN && is_given(element)) {
        dec_load_fail(load, dec_xml_place(element), DEC_ERROR_INVALID,
                      "%s is \"%.40s\", which is not a number from 0 to #x%X",
                      bare_name(element->name), element->text, max);
    }
    return value;
}

int64_t dec_xml_detail(dec_load *load, const dec_xml *parent, const char *path, uint32_t max)
{
    const dec_xml *element = dec_xml_find(parent, path);
    int64_t value = number_up_to(element, max);
    if (value == DEC_UNKNOWN && is_given(element)) {
        dec_load_remark(load, dec_xml_place(element),
                        "%s \"%.40s\" is not a number from 0 to #x%X and is left out",
                        bare_name(element->name), element->text, max);
    }
    return value;
}

uint32_t dec_xml_required(dec_load *load, const dec_xml *parent, const char *path, uint32_t max)
{
    int64_t value = dec_xml_number(load, parent, path, max);
    if (value == DEC_UNKNOWN) {
        dec_load_fail(load, dec_xml_place(parent), DEC_ERROR_INVALID, "%s has no %s", parent->name,
                      bare_name(path));
    }
    return (uint32_t)MAX(value, 0);
}

GByteArray *dec_xml_bytes(const char *text)
{
    GByteArray *bytes = g_byte_array_new();
    while (*(text += strspn(text, " ")) != '\0') {
        if (!g_ascii_isxdigit(text[0]) || !g_ascii_isxdigit(text[1])) {
            g_byte_array_unref(bytes);
            return NULL;
        }
        uint8_t byte =
            (uint8_t)(g_ascii_xdigit_value(text[0]) << 4 | g_ascii_xdigit_value(text[1]));
        g_byte_array_append(bytes, &byte, 1);
        text += 2;
    }
    return bytes;
}
