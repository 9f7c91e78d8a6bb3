/* Makes tables of the entries in catalogue/. They are the one source for the reports, `explain`,
 * Wireshark and docs/rules.md. */
#include "diagnosis/catalogue.h"

#include "diagnosis/cause_tests.h"
#include "diagnosis/cause_tests_drive.h"
#include "diagnosis/cause_tests_ethercat.h"

#include <string.h>

#include "diagnosis/catalogue/terms.def"

#define RULE(name, ...)
#define LINK(name, ...) static const dec_cause_link name = {__VA_ARGS__};
#include "diagnosis/catalogue/all.def"
#undef RULE
#undef LINK

static const dec_rule_entry entries[DEC_RULE_COUNT] = {
#define RULE(name, ...) [DEC_RULE_##name] = {__VA_ARGS__},
#define LINK(name, ...)
#include "diagnosis/catalogue/all.def" /* NOLINT(readability-duplicate-include) */
#undef RULE
#undef LINK
};

const dec_rule_entry *dec_rule_entry_at(dec_rule_number rule)
{
    return &entries[rule];
}

const dec_rule *dec_rule_at(size_t index)
{
    return index < DEC_RULE_COUNT ? &entries[index].view : NULL;
}

const dec_rule *dec_rule_find(const char *id)
{
    for (size_t i = 0; i < DEC_RULE_COUNT; i++) {
        if (strcmp(entries[i].view.id, id) == 0) {
            return &entries[i].view;
        }
    }
    return NULL;
}

/* For each rule, the rows that lead to it, and itself as a list of one. Made once, never freed. */
typedef struct {
    GArray *rows;
    dec_rule_number alone[2];
} rule_causes;

static void add_effect_rows(rule_causes *table, bool first)
{
    for (size_t cause = 0; cause < DEC_RULE_COUNT; cause++) {
        const dec_cause_link *const *link = entries[cause].effects;
        for (; link != NULL && *link != NULL; link++) {
            const dec_rule_number *effect = (*link)->rules;
            for (; (*link)->first == first && *effect != DEC_RULE_COUNT; effect++) {
                g_array_append_vals(table[*effect].rows,
                                    &(dec_cause_row){*link, table[cause].alone}, 1);
            }
        }
    }
}

static void fill_table(rule_causes *table)
{
    for (size_t rule = 0; rule < DEC_RULE_COUNT; rule++) {
        table[rule] = (rule_causes){g_array_new(FALSE, FALSE, sizeof(dec_cause_row)),
                                    {(dec_rule_number)rule, DEC_RULE_COUNT}};
    }
    add_effect_rows(table, true);
    for (size_t rule = 0; rule < DEC_RULE_COUNT; rule++) {
        const dec_cause_link *const *link = entries[rule].causes;
        for (; link != NULL && *link != NULL; link++) {
            g_array_append_vals(table[rule].rows, &(dec_cause_row){*link, (*link)->rules}, 1);
        }
    }
    add_effect_rows(table, false);
}

const dec_cause_row *dec_rule_cause_row(dec_rule_number rule, size_t index)
{
    static rule_causes table[DEC_RULE_COUNT];
    static gsize filled;
    if (g_once_init_enter(&filled)) {
        fill_table(table);
        g_once_init_leave(&filled, 1);
    }
    const GArray *rows = table[rule].rows;
    return index < rows->len ? &g_array_index(rows, dec_cause_row, index) : NULL;
}

static void append_window(GString *out, const dec_cause_link *link)
{
    if (link->lag_ms == DEC_EVER_MS) {
        g_string_append(out, ", at any earlier time");
    } else if (link->lag_ms > 0) {
        g_string_append_printf(out, ", over for at most %s",
                               dec_duration(link->lag_ms * DEC_NS_PER_MS).text);
    } else {
        g_string_append(out, ", while it lasts");
    }
    if (link->lead_ms == DEC_EVER_MS) {
        g_string_append(out, " or seen at any later time");
    } else if (link->lead_ms > 0) {
        g_string_append_printf(out, " or seen up to %s later",
                               dec_duration(link->lead_ms * DEC_NS_PER_MS).text);
    }
}

char *dec_rule_describe_cause(const dec_rule *rule, size_t index)
{
    dec_rule_number number = (dec_rule_number)((const dec_rule_entry *)rule - entries);
    const dec_cause_row *row = dec_rule_cause_row(number, index);
    if (row == NULL) {
        return NULL;
    }
    GString *out = g_string_new(NULL);
    for (const dec_rule_number *cause = row->causes; *cause != DEC_RULE_COUNT; cause++) {
        const char *joint = cause[1] == DEC_RULE_COUNT ? " or " : ", ";
        g_string_append_printf(out, "%s%s", out->len > 0 ? joint : "", entries[*cause].view.id);
    }
    g_string_append_printf(out, " on the same %s",
                           row->link->within == DEC_SAME_DEVICE ? "device" : "network");
    append_window(out, row->link);
    g_string_append_printf(out, ". %s", row->link->why);
    return g_string_free(out, FALSE);
}
