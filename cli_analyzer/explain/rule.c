/* The rules of the catalogue. */
#include "explain/explain.h"
#include "output.h"
#include "spelling.h"

#include <string.h>

enum { SEVERITY_COLUMN = 28, TITLE_COLUMN = 52 };

static char *severities_of(const dec_rule *rule)
{
    g_autoptr(GString) text = g_string_new(dec_severity_name(rule->highest));
    for (int severity = (int)rule->highest - 1; severity >= (int)rule->lowest; severity--) {
        g_string_append(text, severity == (int)rule->lowest ? " or " : ", ");
        g_string_append(text, dec_severity_name((dec_severity)severity));
    }
    return g_strdup(text->str);
}

static void add_rule(const dec_rule *rule, page *out)
{
    g_autofree char *severities = severities_of(rule);
    explain_heading(out, "%s: %s", rule->id, rule->title);
    explain_field(out, "Severity:", severities);
    explain_field(out, "When:", rule->when);
    explain_field(out, "Hint:", rule->hint);
    explain_field(out, "Evidence:", rule->evidence);
    char *cause = NULL;
    for (size_t i = 0; (cause = dec_rule_describe_cause(rule, i)) != NULL; i++) {
        explain_field(out, "Cause:", cause);
        g_free(cause);
    }
}

static void complain_of_rule(const char *value)
{
    g_autoptr(GPtrArray) ids = g_ptr_array_new();
    const char *nearest = NULL;
    for (size_t i = 0; dec_rule_at(i) != NULL; i++) {
        const char *id = dec_rule_at(i)->id;
        g_ptr_array_add(ids, (void *)id);
        if (nearest == NULL && *value != '\0' && strstr(id, value) != NULL) {
            nearest = id;
        }
    }
    g_ptr_array_add(ids, NULL);
    nearest = nearest != NULL ? nearest : spelling_nearest(value, (const char **)ids->pdata);
    if (nearest != NULL) {
        complain("there is no rule '%s'; did you mean %s?", value, nearest);
    } else {
        complain("there is no rule '%s'; 'drivetrace explain rule' lists them", value);
    }
}

bool explain_rule(const question *asked, const char *value, page *out)
{
    (void)asked;
    const dec_rule *rule = dec_rule_find(value);
    if (rule != NULL) {
        add_rule(rule, out);
        return true;
    }
    bool listed = false;
    for (size_t i = 0; (rule = dec_rule_at(i)) != NULL; i++) {
        if (g_pattern_match_simple(value, rule->id)) {
            g_autofree char *severities = severities_of(rule);
            page_add(out, "%s", rule->id);
            page_tab(out, SEVERITY_COLUMN);
            page_paint(out, severity_ink(rule->highest), severities);
            page_tab(out, TITLE_COLUMN);
            page_add(out, "%s", rule->title);
            page_end(out, TITLE_COLUMN);
            listed = true;
        }
    }
    if (!listed) {
        complain_of_rule(value);
    }
    return listed;
}
