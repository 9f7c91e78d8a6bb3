/* What the kinds of explanation share. */
#include "explain/explain.h"
#include "output.h"

enum { TEXT_COLUMN = 12 };

bool explain_read_number(const char *value, uint32_t bits, const char *what, uint64_t *out)
{
    int64_t number = 0;
    if (!dec_parse_integer(value, &number)) {
        complain("'%s' is not a number; write 0x0637, 0637h or 1591", value);
        return false;
    }
    uint64_t mask = bits < 64 ? (UINT64_C(1) << bits) - 1 : UINT64_MAX;
    if (number < 0 ? ~(uint64_t)number > mask >> 1 : (uint64_t)number > mask) {
        complain("%s does not fit the %u bits of %s", value, bits, what);
        return false;
    }
    *out = (uint64_t)number & mask;
    return true;
}

void explain_heading(page *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    page_paint(out, INK_STRONG, text);
    page_end(out, 2);
}

void explain_field(page *out, const char *label, const char *text)
{
    if (text != NULL && *text != '\0') {
        page_add(out, "  %-*s%s", TEXT_COLUMN - 2, label, text);
        page_end(out, TEXT_COLUMN);
    }
}
