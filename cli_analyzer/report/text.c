/* The text report: the verdict, the incidents, and then what the capture holds. */
#include "report/text.h"

#include "reading.h"

enum { MOST_NETWORKS = 4 };

void text_left_out(page *sheet, size_t indent, uint64_t count, const char *noun)
{
    if (count > 0) {
        g_autofree char *more = g_strconcat("more ", noun, NULL);
        page_tab(sheet, indent);
        size_t start = sheet->line->len;
        page_add(sheet, "... and ");
        dec_text_count(sheet->line, count, more);
        page_add(sheet, "; -v lists %s", count == 1 ? "it" : "them");
        page_paint_since(sheet, INK_FAINT, start);
        page_end(sheet, indent);
    }
}

static void write_contents(page *sheet, const report *subject)
{
    const dec_summary *summary = dec_engine_summary(subject->engine);
    page_tab(sheet, TEXT_MARGIN);
    dec_text_count(sheet->line, summary->frames, "frame");
    if (summary->timed) {
        page_add(sheet, " in %s", dec_duration_fine(summary->duration_ns).text);
    }
    if (subject->capture_format != NULL) {
        page_add(sheet, " (%s)", subject->capture_format);
    }
    const dec_network *network;
    for (size_t i = 0; (network = dec_engine_network(subject->engine, i)) != NULL; i++) {
        if (i == MOST_NETWORKS) {
            page_add(sheet, "; ...");
            break;
        }
        dec_text_network(g_string_append(sheet->line, "; "), subject->engine, network);
    }
    page_end(sheet, TEXT_MARGIN);
}

static void write_headline(page *sheet, const report *subject, const dec_incidents *incidents)
{
    const char *label = report_label(subject);
    page_paint(sheet, g_str_equal(label, "PASS") ? INK_GOOD : INK_ERROR, label);
    page_tab(sheet, TEXT_MARGIN);
    dec_text_printable(sheet->line, reading_name(subject->path));
    page_add(sheet, "%s: ",
             dec_engine_file(subject->engine, 2) != NULL ? " and the files merged with it" : "");
    size_t start = sheet->line->len;
    dec_text_headline(sheet->line, subject->engine, incidents);
    page_paint_since(sheet, INK_STRONG, start);
    uint64_t ignored = dec_engine_summary(subject->engine)->ignored_findings;
    if (ignored > 0) {
        page_add(sheet, "; ");
        dec_text_count(sheet->line, ignored, "finding");
        page_add(sheet, " ignored");
    }
    report_append_fail_on(sheet->line, subject);
    page_end(sheet, TEXT_MARGIN);
}

static void write_coverage(page *sheet, const dec_engine *engine)
{
    page_tab(sheet, TEXT_MARGIN);
    size_t start = sheet->line->len;
    report_append_coverage(sheet->line, engine);
    page_paint_since(sheet, report_has_gaps(engine) ? INK_WARNING : INK_PLAIN, start);
    page_end(sheet, TEXT_MARGIN);
}

static void write_files(page *sheet, const report *subject)
{
    enum { MOST_FILES = 8 };
    const char *name;
    for (unsigned file = 1; (name = dec_engine_file(subject->engine, file)) != NULL; file++) {
        page_tab(sheet, TEXT_MARGIN);
        if (file > MOST_FILES && !subject->verbose) {
            page_add(sheet, "More files follow; -v lists them all.");
            page_end(sheet, TEXT_MARGIN);
            break;
        }
        page_add(sheet, "Frames %u:N are in %s", file, name);
        page_end(sheet, TEXT_MARGIN);
    }
}

static void write_verdict(page *sheet, const report *subject, const dec_incidents *incidents)
{
    write_headline(sheet, subject, incidents);
    if (subject->trouble != NULL) {
        page_tab(sheet, TEXT_MARGIN);
        page_add(sheet, "Not read to its end: ");
        dec_text_printable(sheet->line, subject->trouble);
        page_end(sheet, TEXT_MARGIN);
    }
    write_coverage(sheet, subject->engine);
    write_contents(sheet, subject);
    write_files(sheet, subject);
    const dec_coverage *coverage = dec_engine_coverage(subject->engine);
    for (size_t i = 0; i < coverage->not_checked_count; i++) {
        page_tab(sheet, TEXT_MARGIN);
        page_add(sheet, "%s", coverage->not_checked[i]);
        page_end(sheet, TEXT_MARGIN);
    }
}

static void start_note(page *sheet, bool *any)
{
    if (!*any) {
        page_end(sheet, 0);
    }
    *any = true;
    page_paint(sheet, INK_INFO, "note");
    page_tab(sheet, TEXT_MARGIN);
}

static void write_notes(page *sheet, const dec_engine *engine)
{
    const dec_summary *summary = dec_engine_summary(engine);
    const struct {
        uint64_t count;
        const char *noun;
        const char *fate;
    } folds[] = {
        {summary->folded_findings, "finding",
         "counted under a like one, there being too many kinds"},
        {summary->folded_events, "state change", "left out of the middle of long timelines"}};
    bool any = false;
    for (size_t i = 0; dec_engine_note(engine, i) != NULL; i++) {
        if (report_covers_note(engine, dec_engine_note(engine, i))) {
            continue;
        }
        start_note(sheet, &any);
        page_add(sheet, "%s", dec_engine_note(engine, i));
        page_end(sheet, TEXT_MARGIN);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(folds); i++) {
        if (folds[i].count > 0) {
            start_note(sheet, &any);
            page_add(sheet, "Folded to bound memory: ");
            dec_text_count(sheet->line, folds[i].count, folds[i].noun);
            page_add(sheet, ", %s.", folds[i].fate);
            page_end(sheet, TEXT_MARGIN);
        }
    }
}

static void write_text(FILE *out, const report *subject)
{
    if (subject->engine == NULL) {
        return;
    }
    g_auto(page) sheet = page_open(out, subject->colour);
    g_autoptr(dec_incidents) incidents = report_incidents(subject);
    write_verdict(&sheet, subject, incidents);
    text_incidents(&sheet, subject, incidents);
    write_notes(&sheet, subject->engine);
    text_devices(&sheet, subject);
    text_topology(&sheet, subject);
    text_timelines(&sheet, subject);
    text_timings(&sheet, subject);
    if (subject->one_of_many) {
        g_autofree char *rule = g_strnfill(PAGE_WIDTH, '-');
        fprintf(out, "\n%s\n", rule);
    }
}

const report_format report_text = {
    .name = "text", .extension = ".txt", .write = write_text, .can_be_joined = true};
