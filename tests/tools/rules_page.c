/* Prints docs/rules.md from the rule catalogue. */
#include <decode/decode.h>
#include <stdio.h>
#include <string.h>

static const char introduction[] =
    "<!-- Made from the catalogue: build/tests/tool_rules_page > docs/rules.md -->\n"
    "# Rules\n\n"
    "Every finding belongs to one rule. `drivetrace explain rule ID` prints the same words in a "
    "terminal,\n"
    "and `--ignore ID` leaves a rule out of the verdict. Evidence keys are those of a finding's\n"
    "`evidence` in the JSON report.\n\n"
    "| rule | severity | what it means |\n"
    "|---|---|---|\n";

enum { LINE_WIDTH = 100 };

static void print_summary(const dec_rule *rule)
{
    g_autoptr(GString) anchor = g_string_new(rule->id);
    g_string_replace(anchor, ".", "", 0);
    printf("| [`%s`](#%s) | %s", rule->id, anchor->str, dec_severity_name(rule->highest));
    for (int severity = (int)rule->highest - 1; severity >= (int)rule->lowest; severity--) {
        printf(", %s", dec_severity_name((dec_severity)severity));
    }
    printf(" | %s |\n", rule->title);
}

static void print_paragraph(const char *label, const char *text, const char *quote)
{
    g_auto(GStrv) words = g_strsplit(text, " ", -1);
    int column = printf("\n%s", label) - 1;
    for (char **word = words; *word != NULL; word++) {
        bool fits = column + 1 + (int)(strlen(*word) + 2 * strlen(quote)) <= LINE_WIDTH;
        column = (fits ? column : -1) + printf("%c%s%s%s", fits ? ' ' : '\n', quote, *word, quote);
    }
    putchar('\n');
}

int main(void)
{
    fputs(introduction, stdout);
    for (size_t i = 0; dec_rule_at(i) != NULL; i++) {
        print_summary(dec_rule_at(i));
    }
    const dec_rule *rule;
    for (size_t i = 0; (rule = dec_rule_at(i)) != NULL; i++) {
        printf("\n## %s\n", rule->id);
        print_paragraph("**When:**", rule->when, "");
        print_paragraph("**Hint:**", rule->hint, "");
        if (rule->evidence != NULL && rule->evidence[0] != '\0') {
            print_paragraph("**Evidence:**", rule->evidence, "`");
        }
    }
    return fflush(stdout) != 0;
}
