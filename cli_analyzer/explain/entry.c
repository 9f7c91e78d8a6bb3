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

/* `value` may be NULL. */
static bool add_object(const question *asked, uint16_t index, uint8_t subindex, const char *value,
                       page *out)
{
    dec_object object = {0};
    bool known = dec_setup_object(asked->setup, asked->device_type, index, subindex, &object);
    explain_heading(out, "Object %s: %s", dec_object_address(index, subindex).text,
                    known ? object.name : "not in the dictionaries");
    explain_field(out, "Device:", asked->names_device ? asked->device_type : NULL);
    add_type(&object, out);
    explain_field(out, "Note:", known ? object.note : why_unknown(asked, index));
    if (value != NULL) {
        return add_value(&object, value, out);
    }
    add_value_names(&object, out);
    return true;
}

/* Without --device-type, every kind of device that has such a parameter answers. */
bool explain_parameter(const question *asked, const char *value, page *out)
{
    g_auto(GStrv) parts = g_strsplit(value, "=", 2);
    question each = *asked;
    each.names_device = asked->device_type == NULL;
    size_t answers = 0;
    for (size_t i = 0; (each.device_type = dec_setup_device_type_name(asked->setup, i)); i++) {
        uint16_t index = 0;
        uint8_t subindex = 0;
        bool is_asked = each.names_device || strcmp(each.device_type, asked->device_type) == 0;
        if (!is_asked || parts[0] == NULL ||
            !dec_setup_find_parameter(asked->setup, each.device_type, parts[0], &index,
                                      &subindex)) {
            continue;
        }
        if (answers++ > 0) {
            page_end(out, 0);
        }
        if (!add_object(&each, index, subindex, parts[1], out)) {
            return false;
        }
    }
    if (answers == 0) {
        complain("'%s' is not the number of a parameter%s%s; write it as the drive's panel does: "
                 "51.05 or 5105 for ABB, 1341 for Danfoss",
                 value, each.names_device ? "" : " of ",
                 each.names_device ? "" : asked->device_type);
    }
    return answers > 0;
}

bool explain_object(const question *asked, const char *value, page *out)
{
    g_auto(GStrv) parts = g_strsplit(value, "=", 2);
    uint16_t index = 0;
    uint8_t subindex = 0;
    if (parts[0] != NULL && dec_parse_object(parts[0], &index, &subindex)) {
        return add_object(asked, index, subindex, parts[1], out);
    }
    if (parts[0] != NULL && strchr(parts[0], '.') != NULL) {
        return explain_parameter(asked, value, out);
    }
    complain("'%s' is not an object; write 0x6060, 0x401E:0x13 or 0x6060=8", value);
    return false;
}
