/* Values of objects as numbers and in words. */
#include "dictionary/indexes.h"
#include "dictionary/value_names.h"
#include "wire/cursor.h"

#include <inttypes.h>
#include <math.h>

enum { SHOWN_BYTES = 32, SHOWN_CHARACTERS = 120, MAPPING_BITS = 32 };

static uint32_t width_of(const dec_object *object, uint32_t bits)
{
    uint32_t width = bits != 0 ? bits : object->bits;
    return width == 0 || width > 64 ? 64 : width;
}

static int64_t integer_of(const dec_object *object, uint64_t raw, uint32_t width)
{
    uint64_t sign = object->type == DEC_TYPE_SIGNED ? UINT64_C(1) << (width - 1) : 0;
    return (int64_t)((dec_keep_bits(raw, width) ^ sign) - sign);
}

static bool is_real(const dec_object *object, uint32_t width)
{
    return object->type == DEC_TYPE_REAL && (width == 32 || width == 64);
}

static bool is_scaled(const dec_object *object)
{
    return object->scale != 0 && object->scale != 1;
}

static double unscaled_number(const dec_object *object, uint64_t raw, uint32_t width)
{
    if (is_real(object, width)) {
        union {
            uint32_t raw;
            float real;
        } narrow = {.raw = (uint32_t)raw};
        union {
            uint64_t raw;
            double real;
        } wide = {.raw = raw};
        return width == 32 ? (double)narrow.real : wide.real;
    }
    return object->type == DEC_TYPE_SIGNED ? (double)integer_of(object, raw, width)
                                           : (double)dec_keep_bits(raw, width);
}

double dec_object_number(const dec_object *object, uint64_t raw, uint32_t bits)
{
    double number = unscaled_number(object, raw, width_of(object, bits));
    return is_scaled(object) ? number * object->scale : number;
}

const char *dec_object_value_name(const dec_object *object, uint64_t raw, uint32_t bits)
{
    const dec_value_names *names = object->value_names;
    if (names == NULL || names->are_bits) {
        return NULL;
    }
    uint32_t width = width_of(object, bits);
    const char *name = dec_value_names_find(names, integer_of(object, raw, width)).text;
    /* Description files spell the negative values of an enumeration as unsigned numbers. */
    return name != NULL ? name
                        : dec_value_names_find(names, (int64_t)dec_keep_bits(raw, width)).text;
}

/* With a decimal point in any locale, and as many digits as the raw value can tell apart. */
static void append_real(double number, uint32_t width, bool from_real, GString *out)
{
    const char *format = width <= 16 ? "%.6g" : from_real && width == 32 ? "%.7g" : "%.12g";
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    g_string_append(out,
                    isnan(number) ? "NaN" : g_ascii_formatd(text, sizeof text, format, number));
}

static void append_number(const dec_object *object, uint64_t raw, uint32_t width, GString *out)
{
    if (is_real(object, width) || is_scaled(object)) {
        append_real(dec_object_number(object, raw, width), width, is_real(object, width), out);
    } else if (object->type == DEC_TYPE_SIGNED) {
        g_string_append_printf(out, "%" PRId64, integer_of(object, raw, width));
    } else if (object->type == DEC_TYPE_UNSIGNED || object->type == DEC_TYPE_BOOLEAN ||
               object->unit != NULL || width < 8) {
        g_string_append_printf(out, "%" PRIu64, dec_keep_bits(raw, width));
    } else {
        g_string_append_printf(out, "0x%0*" PRIX64, (int)(width + 3) / 4,
                               dec_keep_bits(raw, width));
    }
}

static void append_set_bits(const dec_value_names *names, uint64_t word, GString *out)
{
    size_t count = 0;
    for (int bit = 0; bit < 64; bit++) {
        const char *name = word >> bit & 1 ? dec_value_names_find(names, bit).text : NULL;
        if (name != NULL) {
            g_string_append_printf(out, "%s%s", count++ == 0 ? " (" : ", ", name);
        }
    }
    if (count > 0) {
        g_string_append_c(out, ')');
    }
}

static void append_mapping_entry(uint32_t entry, GString *out)
{
    unsigned index = entry >> 16;
    unsigned bits = entry & 0xFF;
    if (dec_entry_is_padding((uint16_t)index, (uint8_t)(entry >> 8))) {
        g_string_append_printf(out, " (padding, %u bit%s)", bits, bits == 1 ? "" : "s");
    } else {
        g_string_append_printf(out, " (%s, %u bit%s)",
                               dec_object_address((uint16_t)index, (uint8_t)(entry >> 8)).text,
                               bits, bits == 1 ? "" : "s");
    }
}

static void append_meaning(const dec_object *object, uint64_t raw, uint32_t width, GString *out)
{
    const char *name = dec_object_value_name(object, raw, width);
    if (name != NULL) {
        g_string_append_printf(out, " (%s)", name);
    } else if (object->value_names != NULL && object->value_names->are_bits) {
        append_set_bits(object->value_names, dec_keep_bits(raw, width), out);
    } else if (dec_index_is_mapping(object->index) && object->subindex > 0 &&
               width == MAPPING_BITS && (uint32_t)raw != 0) {
        append_mapping_entry((uint32_t)raw, out);
    } else if (object->type == DEC_TYPE_UNKNOWN && object->unit == NULL && !is_scaled(object) &&
               width >= 8 && dec_keep_bits(raw, width) > 9) {
        g_string_append_printf(out, " (%" PRIu64 ")", dec_keep_bits(raw, width));
    }
}

static void append_string(const uint8_t *data, size_t size, GString *out)
{
    g_autofree char *text = dec_printable(data, MIN(size, 4 * SHOWN_CHARACTERS + 4));
    bool cut = g_utf8_strlen(text, -1) > SHOWN_CHARACTERS;
    if (cut) {
        *g_utf8_offset_to_pointer(text, SHOWN_CHARACTERS) = '\0';
    }
    g_string_append_printf(out, "\"%s%s\"", text, cut ? "..." : "");
}

static void append_bytes(const uint8_t *data, size_t size, GString *out)
{
    for (size_t i = 0; i < MIN(size, SHOWN_BYTES); i++) {
        g_string_append_printf(out, i == 0 ? "%02X" : " %02X", data[i]);
    }
    if (size > SHOWN_BYTES) {
        g_string_append_printf(out, " ... (%zu bytes)", size);
    }
}

void dec_object_format(const dec_object *object, uint64_t raw, uint32_t bits, GString *out)
{
    uint32_t width = width_of(object, bits);
    if (object->type == DEC_TYPE_STRING || object->type == DEC_TYPE_BYTES) {
        uint64_t bytes = GUINT64_TO_LE(dec_keep_bits(raw, width));
        (object->type == DEC_TYPE_STRING ? append_string : append_bytes)((const uint8_t *)&bytes,
                                                                         (width + 7) / 8, out);
        return;
    }
    append_number(object, raw, width, out);
    if (object->unit != NULL) {
        g_string_append_printf(out, " %s", object->unit);
    }
    append_meaning(object, raw, width, out);
}

/* Printable ASCII with nothing but NULs behind it, and too long to be a number. */
static bool looks_like_text(const uint8_t *data, size_t size)
{
    size_t length = 0;
    while (length < size && g_ascii_isprint(data[length])) {
        length++;
    }
    for (size_t i = length; i < size; i++) {
        if (data[i] != 0) {
            return false;
        }
    }
    return length > sizeof(uint32_t);
}

static bool is_one_number(const dec_object *object, size_t size)
{
    if (object->type == DEC_TYPE_BYTES || size > sizeof(uint64_t)) {
        return false;
    }
    return size <= sizeof(uint32_t) || size * 8 == object->bits ||
           (size == sizeof(uint64_t) && object->bits == 0);
}

void dec_object_format_bytes(const dec_object *object, const uint8_t *data, size_t size,
                             GString *out)
{
    if (object->type == DEC_TYPE_STRING ||
        (object->type == DEC_TYPE_UNKNOWN && looks_like_text(data, size))) {
        append_string(size > 0 ? data : (const uint8_t *)"", size, out);
    } else if (size == 0) {
        g_string_append(out, "no data");
    } else if (is_one_number(object, size)) {
        dec_cursor in = dec_cursor_over(data, size);
        dec_object_format(object, dec_read_le(&in, size), (uint32_t)size * 8, out);
    } else {
        append_bytes(data, size, out);
    }
}
