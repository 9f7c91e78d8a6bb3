/* Entries of the dictionaries: codes and objects. */
#include "explain/explain.h"
#include "output.h"

#include <string.h>

enum { FIRST_MANUFACTURER_INDEX = 0x2000, PAST_MANUFACTURER_INDEX = 0x6000 };

static const struct {
    const char *title;
    const char *what;
    uint32_t bits;
} code_kinds[] = {
    [DEC_CODE_ERROR] = {"Error code", "an error code", 16},
    [DEC_CODE_ABORT] = {"SDO abort code", "an abort code", 32},
    [DEC_CODE_AL_STATUS] = {"AL status code", "an AL status code", 16},
    [DEC_CODE_MAILBOX] = {"Mailbox error", "a mailbox error", 16},
};

static dec_code look_up(const question *asked, uint64_t number)
{
    return dec_setup_code(asked->setup, asked->device_type, (dec_code_kind)asked->variant,
                          (uint32_t)number);
}

/* Manuals print codes in hexadecimal without saying so, and people type them as printed. */
static bool add_hexadecimal_reading(const question *asked, const char *value, page *out)
{
    guint64 number = 0;
    guint64 highest = (UINT64_C(1) << code_kinds[asked->variant].bits) - 1;
    if (value[strspn(value, "0123456789")] == '\0' &&
        g_ascii_string_to_unsigned(value, 16, 10, highest, &number, NULL) &&
        look_up(asked, number).exact) {
        g_autofree char *text = g_strdup_printf("%s was read as decimal; 0x%s is: %s.", value,
                                                value, look_up(asked, number).text);
        explain_field(out, "Note:", text);
        return true;
    }
    return false;
}

bool explain_code(const question *asked, const char *value, page *out)
{
    uint32_t bits = code_kinds[asked->variant].bits;
    uint64_t number = 0;
    if (!explain_read_number(value, bits, code_kinds[asked->variant].what, &number)) {
        return false;
    }
    dec_code code = look_up(asked, number);
    explain_heading(out, "%s 0x%0*X: %s", code_kinds[asked->variant].title, (int)bits / 4,
                    (unsigned)number, code.text);
    explain_field(out, "Hint:", code.hint);
    if (!add_hexadecimal_reading(asked, value, out) && !code.exact) {
        explain_field(out, "Note:",
                      asked->device_type != NULL
                          ? "No dictionary lists this very code."
                          : "The standards do not list this very code; try --device-type.");
    }
    return true;
}

static void add_type(const dec_object *object, page *out)
{
    static const char *const names[] = {
        [DEC_TYPE_BOOLEAN] = "boolean",
        [DEC_TYPE_SIGNED] = "signed integer",
        [DEC_TYPE_UNSIGNED] = "unsigned integer",
        [DEC_TYPE_CODE] = "unsigned integer",
        [DEC_TYPE_REAL] = "floating point",
        [DEC_TYPE_STRING] = "string",
        [DEC_TYPE_BYTES] = "bytes",
    };
    g_autoptr(GString) text = g_string_new(names[object->type]);
    if (text->len > 0 && object->bits > 1) {
        g_string_append_printf(text, ", %u bits", object->bits);
    }
    explain_field(out, "Type:", text->str);

    g_string_truncate(text, 0);
    if (object->scale != 1) {
        char scale[G_ASCII_DTOSTR_BUF_SIZE];
        g_string_printf(text, "%s ", g_ascii_formatd(scale, sizeof scale, "%g", object->scale));
    }
    g_string_append(text, object->unit != NULL ? object->unit : "");
    explain_field(out, "Unit:", g_strchomp(text->str));
}

static void add_value_names(const dec_object *object, page *out)
{
    g_autoptr(GString) text = g_string_new(NULL);
    dec_object_format_names(object, text);
    g_auto(GStrv) lines = g_strsplit(text->str, "\n", -1);
    for (char **line = lines; *line != NULL; line++) {
        explain_field(out, line == lines ? "Values:" : "", *line);
    }
}

static bool add_value(const dec_object *object, const char *value, page *out)
{
    uint32_t bits = object->bits != 0 && object->bits <= 64 ? object->bits : 32;
    uint64_t raw = 0;
    if (!explain_read_number(value, bits, "this object", &raw)) {
        return false;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    dec_object_format(object, raw, bits, text);
    explain_field(out, "Value:", text->str);
    return true;
}

static const char *why_unknown(const question *asked, uint16_t index)
{
    if (asked->device_type == NULL && index >= FIRST_MANUFACTURER_INDEX &&
        index < PAST_MANUFACTURER_INDEX) {
        return "Each manufacturer has its own meaning for this index. Name the device with "
               "--device-type, or give its ESI or EDS file with --describe.";
    }
    return "The device's ESI or EDS file may have it; give that with --describe.";
}

bool explain_object(const question *asked, const char *value, page *out)
{
    g_auto(GStrv) parts = g_strsplit(value, "=", 2);
    uint16_t index = 0;
    uint8_t subindex = 0;
    if (parts[0] == NULL || !dec_parse_object(parts[0], &index, &subindex)) {
        complain("'%s' is not an object; write 0x6060, 0x401E:0x13 or 0x6060=8", value);
        return false;
    }
    dec_object object = {0};
    bool known = dec_setup_object(asked->setup, asked->device_type, index, subindex, &object);
    explain_heading(out, "Object %s: %s", dec_object_address(index, subindex).text,
                    known ? object.name : "not in the dictionaries");
    add_type(&object, out);
    explain_field(out, "Note:", known ? object.note : why_unknown(asked, index));
    if (parts[1] != NULL) {
        return add_value(&object, parts[1], out);
    }
    add_value_names(&object, out);
    return true;
}
