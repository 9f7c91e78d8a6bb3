/* Control and status words, bit by bit. */
#include "explain/explain.h"

enum { NAME_COLUMN = 16 };

typedef struct {
    const question *asked;
    uint32_t word;
    size_t meaning_column;
    page *out;
} bit_table;

static bool applies(const bit_table *table, const dec_bit *bit)
{
    return (int)bit->word == table->asked->variant && dec_bit_applies(bit, table->asked->mode);
}

/* Without a mode, a set bit is shown with each meaning that some mode gives it. */
static bool may_apply(const bit_table *table, const dec_bit *bit)
{
    return (int)bit->word == table->asked->variant && table->asked->mode == DEC_MODE_UNKNOWN &&
           !applies(table, bit) && (table->word & bit->mask) != 0;
}

static void add_row(const bit_table *table, const dec_bit *bit)
{
    page *out = table->out;
    const char *meaning = dec_bit_meaning(bit, table->word);
    int low = g_bit_nth_lsf(bit->mask, -1);
    int high = g_bit_nth_msf(bit->mask, -1);
    char place[sizeof "31-31"];
    g_snprintf(place, sizeof place, low == high ? "%d" : "%d-%d", low, high);
    page_add(out, "  %5s  %5u  %s", place, (table->word & bit->mask) >> low, bit->name);
    page_tab(out, table->meaning_column);
    if (!applies(table, bit)) {
        page_add(out, "in %s%s", bit->modes, meaning != NULL ? ": " : "");
    }
    page_add(out, "%s", meaning != NULL ? meaning : "");
    page_end(out, table->meaning_column);
}

/* Returns the bits that it showed. */
static uint32_t add_rows(const bit_table *table, const char *heading,
                         bool (*wanted)(const bit_table *, const dec_bit *))
{
    uint32_t shown = 0;
    const dec_bit *bit;
    for (size_t i = 0; (bit = dec_profile_bit(table->asked->profile, i)) != NULL; i++) {
        if (wanted(table, bit)) {
            if (shown == 0) {
                page_heading(table->out, heading);
            }
            add_row(table, bit);
            shown |= bit->mask;
        }
    }
    return shown;
}

static void add_bits(const question *asked, uint32_t word, page *out)
{
    bit_table table = {.asked = asked, .word = word, .out = out};
    int name_width = 0;
    const dec_bit *bit;
    for (size_t i = 0; (bit = dec_profile_bit(asked->profile, i)) != NULL; i++) {
        if (applies(&table, bit) || may_apply(&table, bit)) {
            name_width = MAX(name_width, (int)g_utf8_strlen(bit->name, -1));
        }
    }
    table.meaning_column = NAME_COLUMN + (size_t)name_width + 2;
    g_autofree char *heading = g_strdup_printf("    bit  value  %-*s  meaning", name_width, "name");
    uint32_t others = word & ~add_rows(&table, heading, applies);
    others &= ~add_rows(&table, "  Depending on the mode of operation (--mode):", may_apply);

    g_autoptr(GString) numbers = g_string_new(NULL);
    for (int set = g_bit_nth_lsf(others, -1); set >= 0; set = g_bit_nth_lsf(others, set)) {
        g_string_append_printf(numbers, "%s%d", numbers->len > 0 ? ", " : "", set);
    }
    if (others != 0) {
        page_add(out, "  Set bits without a name: %s", numbers->str);
        page_end(out, 2);
    }
}

bool explain_word(const question *asked, const char *value, page *out)
{
    const dec_profile *profile = asked->profile;
    bool is_status = asked->variant == DEC_WORD_STATUS;
    uint32_t bits = dec_profile_word_bits(profile);
    uint64_t word = 0;
    if (!explain_read_number(value, bits, is_status ? "a status word" : "a control word", &word)) {
        return false;
    }
    const dec_term *mode = dec_profile_mode(profile, asked->mode);
    const dec_term *term = is_status ? dec_profile_state(profile, (uint32_t)word)
                                     : dec_profile_command(profile, (uint32_t)word);
    const char *otherwise = dec_profile_bit(profile, 0) == NULL ? "only the drive's manual tells"
                            : is_status                         ? "no state of this profile"
                                                                : "no command of this profile";
    explain_heading(out, "%s word 0x%0*X, %s%s%s: %s", is_status ? "Status" : "Control",
                    (int)(bits + 3) / 4, (unsigned)word, dec_profile_title(profile),
                    mode != NULL ? " in mode " : "", mode != NULL ? mode->name : "",
                    term != NULL ? term->title : otherwise);
    add_bits(asked, (uint32_t)word, out);
    return true;
}
