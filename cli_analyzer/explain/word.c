/* Control and status words, bit by bit. */
#include "explain/explain.h"
#include "output.h"

#include <string.h>

typedef struct {
    const question *asked;
    uint32_t word;
    int name_width;
} bit_table;

static void append_row(const bit_table *table, uint32_t mask, const char *name, const char *meaning,
                       GString *out)
{
    int low = g_bit_nth_lsf(mask, -1);
    int high = g_bit_nth_msf(mask, -1);
    char place[sizeof "31-31"];
    g_snprintf(place, sizeof place, low == high ? "%d" : "%d-%d", low, high);
    g_string_append_printf(out, "  %5s  %5u  %s", place, (table->word & mask) >> low, name);
    if (meaning != NULL) {
        int padding = table->name_width - (int)g_utf8_strlen(name, -1);
        g_string_append_printf(out, "%*s  %s", MAX(padding, 0), "", meaning);
    }
    g_string_append_c(out, '\n');
}

static bool is_shown(const question *asked, const dec_bit *bit)
{
    return (int)bit->word == asked->variant && dec_bit_applies(bit, asked->mode);
}

/* Without a mode, a set bit is shown with each meaning that some mode gives it. */
static bool is_possible(const bit_table *table, const dec_bit *bit)
{
    const question *asked = table->asked;
    return (int)bit->word == asked->variant && asked->mode == DEC_MODE_UNKNOWN &&
           !is_shown(asked, bit) && bit->modes != NULL && (table->word & bit->mask) != 0;
}

/* Returns the bits that it showed. */
static uint32_t append_possible_bits(const bit_table *table, GString *out)
{
    uint32_t shown = 0;
    const dec_bit *bit;
    for (size_t i = 0; (bit = dec_profile_bit(table->asked->profile, i)) != NULL; i++) {
        if (is_possible(table, bit)) {
            const char *meaning = dec_bit_meaning(bit, table->word);
            g_autofree char *text = g_strdup_printf("in %s%s%s", bit->modes, meaning ? ": " : "",
                                                    meaning ? meaning : "");
            if (shown == 0) {
                g_string_append(out, "\n  Depending on the mode of operation (--mode):\n");
            }
            append_row(table, bit->mask, bit->name, text, out);
            shown |= bit->mask;
        }
    }
    return shown;
}

static void append_other_bits(uint32_t others, GString *out)
{
    const char *separator = (others & (others - 1)) != 0 ? "\n  Also set, with no name here: bits "
                                                         : "\n  Also set, with no name here: bit ";
    for (int bit = g_bit_nth_lsf(others, -1); bit >= 0; bit = g_bit_nth_lsf(others, bit)) {
        g_string_append_printf(out, "%s%d", separator, bit);
        separator = ", ";
    }
    g_string_append(out, others != 0 ? ".\n" : "");
}

static void append_bits(const question *asked, uint32_t word, GString *out)
{
    bit_table table = {.asked = asked, .word = word};
    const dec_bit *bit;
    for (size_t i = 0; (bit = dec_profile_bit(asked->profile, i)) != NULL; i++) {
        if (is_shown(asked, bit) || is_possible(&table, bit)) {
            table.name_width = MAX(table.name_width, (int)g_utf8_strlen(bit->name, -1));
        }
    }
    if (table.name_width > 0) {
        g_string_append_printf(out, "\n    bit  value  %-*s  meaning\n", table.name_width, "name");
    }
    uint32_t shown = 0;
    for (size_t i = 0; (bit = dec_profile_bit(asked->profile, i)) != NULL; i++) {
        if (is_shown(asked, bit)) {
            append_row(&table, bit->mask, bit->name, dec_bit_meaning(bit, word), out);
            shown |= bit->mask;
        }
    }
    shown |= append_possible_bits(&table, out);
    append_other_bits(word & ~shown, out);
}

bool explain_word(const question *asked, const char *value, GString *out)
{
    const dec_profile *profile = asked->profile;
    bool is_status = asked->variant == DEC_WORD_STATUS;
    uint32_t bits = dec_profile_word_bits(profile);
    uint64_t word = 0;
    if (!explain_read_number(value, bits, is_status ? "a status word" : "a control word", &word)) {
        return false;
    }
    g_string_append_printf(out, "%s word 0x%0*X, %s", is_status ? "Status" : "Control",
                           (int)(bits + 3) / 4, (unsigned)word, dec_profile_title(profile));
    const dec_term *mode = dec_profile_mode(profile, asked->mode);
    if (mode != NULL) {
        g_string_append_printf(out, " in mode %s", mode->name);
    }
    const dec_term *term = is_status ? dec_profile_state(profile, (uint32_t)word)
                                     : dec_profile_command(profile, (uint32_t)word);
    if (term != NULL) {
        g_string_append_printf(out, ": %s (%s)\n", term->title, term->name);
    } else {
        g_string_append_printf(out, ": no %s of this profile\n", is_status ? "state" : "command");
    }
    append_bits(asked, (uint32_t)word, out);
    return true;
}
