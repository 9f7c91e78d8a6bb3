/* What the kinds of explanation share. */
#include "explain/explain.h"
#include "output.h"

#include <string.h>

enum { LINE_WIDTH = 100, TEXT_COLUMN = 12 };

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

void explain_field(GString *out, const char *label, const char *text)
{
    if (text == NULL || *text == '\0') {
        return;
    }
    g_string_append_printf(out, "  %-*s", TEXT_COLUMN - 3, label);
    g_auto(GStrv) words = g_strsplit(text, " ", -1);
    long column = TEXT_COLUMN - 1;
    for (char **word = words; *word != NULL; word++) {
        long width = 1 + g_utf8_strlen(*word, -1);
        if (word != words && column + width > LINE_WIDTH) {
            g_string_append_printf(out, "\n%*s", TEXT_COLUMN - 1, "");
            column = TEXT_COLUMN - 1;
        }
        g_string_append_printf(out, " %s", *word);
        column += width;
    }
    g_string_append_c(out, '\n');
}
