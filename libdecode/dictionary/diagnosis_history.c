/* Messages of the CoE diagnosis history, object 0x10F3 (ETG.1020, "Diagnosis handling"). */
#include "dictionary/library_parts.h"

enum {
    /* The low word of a diagnosis code says what the high word is. */
    CODE_IS_EMERGENCY = 0xE800,
    FLAGS_KIND_MASK = 0x000F,
    FLAGS_COUNT_SHIFT = 8,
    /* A parameter starts with a word: its kind, and then a data type or a size. */
    PARAMETER_KIND_SHIFT = 12,
    PARAMETER_DETAIL_MASK = 0x0FFF
};

enum { PARAMETER_NUMBER, PARAMETER_BYTES, PARAMETER_ASCII, PARAMETER_UNICODE, PARAMETER_TEXT_ID };

static const char *const kinds[] = {"info", "warning", "error"};

static void append_text_id(const dec_value_names *texts, uint16_t id, GString *out)
{
    const char *text = dec_value_names_find(texts, id).text;
    if (text != NULL) {
        g_string_append(out, text);
    } else {
        g_string_append_printf(out, "text 0x%04X", id);
    }
}

static void append_utf16(dec_cursor text, GString *out)
{
    g_autoptr(GString) utf8 = g_string_new(NULL);
    while (text.left >= sizeof(uint16_t)) {
        gunichar unit = dec_read_le16(&text);
        g_string_append_unichar(utf8, g_unichar_validate(unit) ? unit : '?');
    }
    dec_object_format_bytes(&(dec_object){.type = DEC_TYPE_STRING}, (const uint8_t *)utf8->str,
                            utf8->len, out);
}

/* False when the parameter is cut short or of an unknown kind, which hides where the next starts.
 */
static bool append_parameter(dec_cursor *in, const dec_value_names *texts, GString *out)
{
    uint16_t flags = dec_read_le16(in);
    unsigned kind = flags >> PARAMETER_KIND_SHIFT;
    size_t size = flags & PARAMETER_DETAIL_MASK;
    dec_object value = {.type = kind == PARAMETER_ASCII ? DEC_TYPE_STRING : DEC_TYPE_BYTES};
    if (kind == PARAMETER_NUMBER) {
        dec_data_type number = dec_data_type_by_index(DEC_BUS_ETHERCAT, (int64_t)size);
        if (number.bits == 0) {
            return false;
        }
        size = (number.bits + 7) / 8;
        value = (dec_object){.type = number.type, .bits = (uint32_t)size * 8};
    }
    dec_cursor data = dec_read_part(in, kind == PARAMETER_TEXT_ID ? sizeof(uint16_t) : size);
    if (kind > PARAMETER_TEXT_ID || !dec_cursor_ok(in)) {
        return false;
    }
    g_string_append(out, ", ");
    if (kind == PARAMETER_TEXT_ID) {
        append_text_id(texts, dec_read_le16(&data), out);
    } else if (kind == PARAMETER_UNICODE) {
        append_utf16(data, out);
    } else {
        dec_object_format_bytes(&value, data.at, data.left, out);
    }
    return true;
}

bool dec_library_explain_diagnosis(const dec_library *library, const dec_device_type *type,
                                   const uint8_t *data, size_t size, GString *out)
{
    dec_cursor in = dec_cursor_over(data, size);
    uint32_t code = dec_read_le32(&in);
    uint16_t flags = dec_read_le16(&in);
    uint16_t text_id = dec_read_le16(&in);
    dec_skip(&in, sizeof(uint64_t)); /* the time stamp */
    unsigned kind = flags & FLAGS_KIND_MASK;
    if (!dec_cursor_ok(&in) || kind >= G_N_ELEMENTS(kinds) || (code == 0 && text_id == 0)) {
        return false;
    }

    const dec_tables *standard = dec_library_standard_codes(library);
    const dec_value_names *texts = type != NULL
                                       ? &dec_device_type_body(type)->tables.diagnosis_texts
                                       : &standard->diagnosis_texts;
    if ((uint16_t)code == CODE_IS_EMERGENCY) {
        g_string_append_printf(out, "%s 0x%04X (%s)", kinds[kind], code >> 16,
                               dec_library_code(library, type, DEC_CODE_ERROR, code >> 16).text);
    } else {
        g_string_append_printf(out, "%s 0x%08X", kinds[kind], code);
    }
    if (text_id != 0) {
        g_string_append(out, ", ");
        append_text_id(texts, text_id, out);
    }
    unsigned parameters = flags >> FLAGS_COUNT_SHIFT;
    while (parameters > 0 && append_parameter(&in, texts, out)) {
        parameters--;
    }
    return true;
}
