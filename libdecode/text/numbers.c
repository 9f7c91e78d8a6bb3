/* Numbers, times and facts in words. */
#include "base/facts.h"

#include <decode/frame.h>
#include <decode/text.h>

#include <inttypes.h>
#include <string.h>

void dec_text_printable(GString *out, const char *bytes)
{
    g_autofree char *text = dec_printable(bytes, strlen(bytes));
    g_string_append(out, text);
}

void dec_text_number(GString *out, uint64_t number)
{
    gsize start = out->len;
    g_string_append_printf(out, "%" PRIu64, number);
    for (gsize end = out->len; end > start + 3; end -= 3) {
        g_string_insert_c(out, (gssize)end - 3, ',');
    }
}

void dec_text_count(GString *out, uint64_t count, const char *noun)
{
    dec_text_number(out, count);
    g_string_append_printf(out, " %s", noun);
    if (count != 1 && g_str_has_suffix(noun, "axis")) {
        out->str[out->len - strlen("is")] = 'e';
    } else if (count != 1) {
        g_string_append_c(out, 's');
    }
}

/* Not printf: in Wireshark the locale may have a decimal comma. */
static void append_real(GString *out, const char *format, double value)
{
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    g_string_append(out, g_ascii_formatd(text, sizeof text, format, value));
}

void dec_text_time(GString *out, int64_t time_ns)
{
    append_real(out, "%.3f", (double)time_ns / (double)DEC_NS_PER_S);
    g_string_append(out, " s");
}

void dec_text_moment(GString *out, const dec_moment *at, bool timed)
{
    if (timed) {
        dec_text_time(out, at->time_ns);
        g_string_append(out, "  ");
    }
    if (at->frame == 0) {
        g_string_append(out, "before frame 1");
    } else {
        g_string_append_printf(out, "frame %s", dec_frame_name(at->frame).text);
    }
}

void dec_text_when(GString *out, const dec_moment *at, bool timed)
{
    if (timed) {
        dec_text_time(out, at->time_ns);
    }
    g_string_append_printf(out, timed ? " (frame %s)" : "frame %s", dec_frame_name(at->frame).text);
}

void dec_text_bytes(GString *out, const uint8_t *data, size_t size)
{
    dec_append_hex(out, data, size, size);
}

void dec_text_object(GString *out, uint16_t index, uint8_t subindex)
{
    if (subindex == 0) {
        g_string_append_printf(out, "0x%04X", index);
    } else {
        g_string_append(out, dec_object_address(index, subindex).text);
    }
}

bool dec_fact_is_frame(const dec_fact *fact)
{
    return fact->type == DEC_FACT_INTEGER && g_str_has_suffix(fact->key, "frame");
}

void dec_text_fact(GString *out, const dec_fact *fact)
{
    if (dec_fact_is_frame(fact)) {
        g_string_append(out, dec_frame_name((uint64_t)fact->integer).text);
        return;
    }
    switch (fact->type) {
    case DEC_FACT_INTEGER:
        g_string_append_printf(out, "%" PRId64, fact->integer);
        break;
    case DEC_FACT_CODE:
        g_string_append_printf(out, "0x%0*" PRIX64, fact->integer > UINT16_MAX ? 8 : 4,
                               (uint64_t)fact->integer);
        break;
    case DEC_FACT_REAL:
        append_real(out, "%.10g", fact->real);
        break;
    case DEC_FACT_FLAG:
        g_string_append(out, fact->integer != 0 ? "yes" : "no");
        break;
    case DEC_FACT_TEXT:
        g_string_append(out, fact->text);
        break;
    default:
        g_string_append(out, "unknown");
    }
}

void dec_text_key_value(GString *out, const dec_fact *fact)
{
    g_string_append_printf(out, "%s=", fact->key);
    if (fact->type == DEC_FACT_FLAG) {
        g_string_append(out, fact->integer != 0 ? "true" : "false");
    } else {
        dec_text_fact(out, fact);
    }
}
