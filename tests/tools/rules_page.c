/* Prints docs/rules.md from the rule catalogue. */
#include <decode/decode.h>
#include <stdio.h>
#include <string.h>

static const char introduction[] =
    "<!-- Made from the catalogue: change it there, and run scripts/renew -->\n"
    "# Rules\n\n"
    "Every finding belongs to one rule. `drivetrace explain rule ID` prints the same words in a "
    "terminal,\n"
    "and `--ignore ID` leaves a rule out of the verdict. Evidence keys are those of a finding's\n"
    "`evidence` in the JSON report; a key is left out where it does not apply.\n\n"
    "A finding's causes are tried in the order listed, and the first that is found becomes its\n"
    "`caused_by`. Where the frames themselves show the cause, that comes before the list. Unless "
    "a\n"
    "cause names a source, its times are estimates of how slowly masters poll and devices "
    "react.\n\n"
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
    const char *indent = g_str_equal(label, "-") ? "  " : "";
    g_auto(GStrv) words = g_strsplit(text, " ", -1);
    int column = printf("%s%s", *indent != '\0' ? "" : "\n", label);
    for (char **word = words; *word != NULL; word++) {
        bool fits = column + 1 + (int)(strlen(*word) + 2 * strlen(quote)) <= LINE_WIDTH;
        column = (fits ? column : -1) +
                 printf("%c%s%s%s%s", fits ? ' ' : '\n', fits ? "" : indent, quote, *word, quote);
    }
    putchar('\n');
}

static void print_causes(const dec_rule *rule)
{
    char *cause = NULL;
    for (size_t i = 0; (cause = dec_rule_describe_cause(rule, i)) != NULL; i++) {
        fputs(i == 0 ? "\n**Causes:**\n" : "", stdout);
        print_paragraph("-", cause, "");
        g_free(cause);
    }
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
        print_causes(rule);
    }
    return fflush(stdout) != 0;
}
