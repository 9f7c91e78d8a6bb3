/* JUnit XML for CI dashboards: a suite for each capture, and in it a case for the capture itself,
 * for each network and for each device. The cases are the same whatever is found, so a dashboard
 * can follow one from run to run. */
#include "report/report.h"

#include <inttypes.h>
#include <string.h>

/* One test case. Findings below --fail-on are its output. */
typedef struct {
    char *name;
    const dec_finding *failure; /* the first that fails it */
    GString *failures;
    GString *remarks;
} test_case;

static test_case *add_case(GPtrArray *cases, const char *name)
{
    test_case *added = g_new0(test_case, 1);
    *added = (test_case){g_strdup(name), NULL, g_string_new(NULL), g_string_new(NULL)};
    g_ptr_array_add(cases, added);
    return added;
}

static void free_case(void *data)
{
    test_case *test = data;
    g_free(test->name);
    g_string_free(test->failures, TRUE);
    g_string_free(test->remarks, TRUE);
    g_free(test);
}

static void add_finding(test_case *test, const dec_finding *finding, const report *subject)
{
    bool timed = dec_engine_summary(subject->engine)->timed;
    bool fails = (int)finding->severity >= (int)subject->fail_on;
    if (fails && test->failure == NULL) {
        test->failure = finding;
    }
    GString *text = fails ? test->failures : test->remarks;
    dec_text_finding_line(text, finding, timed);
    if (dec_frame_file(finding->at.frame) != 0) {
        report_append_origin(g_string_append(text, "\n  In "), subject->engine, finding->at.frame);
    }
    if (finding->caused_by != NULL) {
        g_string_append_printf(text, "\n  Caused by: %s on ", finding->caused_by->rule->id);
        dec_text_subject(text, finding->caused_by);
    } else if (finding->hint != NULL) {
        dec_text_hint(g_string_append(text, "\n  "), finding->hint);
    }
    g_string_append_c(text, '\n');
}

static void append_coverage(GString *out, const dec_engine *engine)
{
    const dec_coverage *coverage = dec_engine_coverage(engine);
    report_append_coverage(out, engine);
    g_string_append(out, ".\n");
    for (size_t i = 0; i < coverage->not_checked_count; i++) {
        g_string_append_printf(out, "%s\n", coverage->not_checked[i]);
    }
}

static GPtrArray *gather_cases(const report *subject)
{
    const dec_engine *engine = subject->engine;
    GPtrArray *cases = g_ptr_array_new_with_free_func(free_case);
    g_autoptr(GHashTable) by_owner = g_hash_table_new(NULL, NULL);
    test_case *whole = add_case(cases, "capture");
    if (engine == NULL) {
        return cases;
    }
    append_coverage(whole->remarks, engine);
    const dec_network *network;
    for (size_t i = 0; (network = dec_engine_network(engine, i)) != NULL; i++) {
        g_hash_table_insert(by_owner, (void *)network, add_case(cases, network->id));
    }
    const dec_device *device;
    for (size_t i = 0; (device = dec_engine_device(engine, i)) != NULL; i++) {
        g_autoptr(GString) name = g_string_new(NULL);
        dec_text_device(name, device, DEC_UNKNOWN);
        g_hash_table_insert(by_owner, (void *)device, add_case(cases, name->str));
    }
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        test_case *test = g_hash_table_lookup(by_owner, finding->device);
        test = test != NULL ? test : g_hash_table_lookup(by_owner, finding->network);
        add_finding(test != NULL ? test : whole, finding, subject);
    }
    return cases;
}

/* XML 1.0 has no way to write U+FFFE and U+FFFF, not even escaped. */
static void write_escaped(FILE *out, const char *text)
{
    g_autofree char *escaped = g_markup_escape_text(text, -1);
    for (const char *at = escaped; *at != '\0'; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        if (letter == 0xFFFE || letter == 0xFFFF) {
            fputs("&#xFFFD;", out);
        } else {
            fwrite(at, 1, (size_t)(g_utf8_next_char(at) - at), out);
        }
    }
}

static void write_attribute(FILE *out, const char *name, const char *bytes)
{
    g_autofree char *text = dec_printable(bytes, strlen(bytes));
    fprintf(out, " %s=\"", name);
    write_escaped(out, text);
    fputc('"', out);
}

static void write_case(FILE *out, const test_case *test, const char *path, const char *trouble)
{
    fputs("    <testcase", out);
    write_attribute(out, "classname", path);
    write_attribute(out, "name", test->name);
    fputs(" time=\"0\">\n", out);
    if (trouble != NULL) {
        fputs("      <error type=\"unreadable\"", out);
        write_attribute(out, "message", trouble);
        fputs("/>\n", out);
    }
    if (test->failure != NULL) {
        fputs("      <failure", out);
        write_attribute(out, "type", test->failure->rule->id);
        write_attribute(out, "message", test->failure->message);
        fputc('>', out);
        write_escaped(out, test->failures->str);
        fputs("</failure>\n", out);
    }
    if (test->remarks->len > 0) {
        fputs("      <system-out>", out);
        write_escaped(out, test->remarks->str);
        fputs("</system-out>\n", out);
    }
    fputs("    </testcase>\n", out);
}

static void write_properties(FILE *out, const dec_coverage *coverage)
{
    const struct {
        const char *name;
        uint64_t value;
    } properties[] = {{"axes", coverage->axes},
                      {"process_data_bytes", coverage->process_data_bytes},
                      {"decoded_bytes", coverage->decoded_bytes}};
    fputs("    <properties>\n", out);
    for (size_t i = 0; i < G_N_ELEMENTS(properties); i++) {
        fprintf(out, "      <property name=\"%s\" value=\"%" PRIu64 "\"/>\n", properties[i].name,
                properties[i].value);
    }
    fputs("    </properties>\n", out);
}

static void write_junit(FILE *out, const report *subject)
{
    g_autoptr(GPtrArray) cases = gather_cases(subject);
    unsigned failures = 0;
    for (guint i = 0; i < cases->len; i++) {
        failures += ((const test_case *)cases->pdata[i])->failure != NULL;
    }
    if (!subject->one_of_many) {
        fputs(report_junit.opening, out);
    }
    fputs("  <testsuite", out);
    write_attribute(out, "name", subject->path);
    fprintf(out, " tests=\"%u\" failures=\"%u\" errors=\"%d\" skipped=\"0\" time=\"0\">\n",
            cases->len, failures, subject->trouble != NULL);
    if (subject->engine != NULL) {
        write_properties(out, dec_engine_coverage(subject->engine));
    }
    for (guint i = 0; i < cases->len; i++) {
        write_case(out, cases->pdata[i], subject->path, i == 0 ? subject->trouble : NULL);
    }
    fputs("  </testsuite>\n", out);
    if (!subject->one_of_many) {
        fputs(report_junit.closing, out);
    }
}

const report_format report_junit = {
    .name = "junit",
    .extension = ".xml",
    .write = write_junit,
    .can_be_joined = true,
    .opening = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"drivetrace\">\n",
    .closing = "</testsuites>\n"};
