/* The HTML report: one file that needs no network. All but the timeline reads without scripts. */
#include "reading.h"
#include "report/html/assets.h"
#include "report/html/markup.h"

enum { SHA256_SIZE = 32, MOST_NETWORKS = 4 };

static GString *join_assets(const char *extension)
{
    GString *joined = g_string_new(NULL);
    for (const html_asset *asset = html_assets; asset->path != NULL; asset++) {
        if (g_str_has_suffix(asset->path, extension)) {
            g_string_append_len(joined, (const char *)asset->data, (gssize)asset->size);
        }
    }
    return joined;
}

static char *hash_of(const GString *script)
{
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(checksum, (const guchar *)script->str, (gssize)script->len);
    uint8_t digest[SHA256_SIZE];
    gsize size = sizeof digest;
    g_checksum_get_digest(checksum, digest, &size);
    return g_base64_encode(digest, size);
}

/* The policy lets the browser run our script alone, and load nothing. */
static void write_head(html_page *page, const GString *script)
{
    g_autofree char *hash = hash_of(script);
    html_put(page,
             "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8>\n"
             "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; "
             "style-src 'unsafe-inline'; script-src 'sha256-%s'\">\n"
             "<meta name=viewport content='width=device-width, initial-scale=1'>\n",
             hash);
    g_autofree char *name = g_path_get_basename(reading_name(page->subject->path));
    dec_text_printable(page->text, name);
    g_string_append(page->text, " - drivetrace");
    html_text(page, "title");
    g_autoptr(GString) style = join_assets(".css");
    fprintf(page->out, "\n<style>\n%s</style>\n", style->str);
}

static void write_capture_line(html_page *page)
{
    const dec_summary *summary = dec_engine_summary(page->engine);
    html_put(page, "<p class=where>");
    dec_text_printable(page->text, reading_name(page->subject->path));
    html_text(page, "b");
    if (page->subject->capture_format != NULL) {
        html_put(page, "<span>%s</span>", page->subject->capture_format);
    }
    dec_text_count(page->text, summary->frames, "frame");
    if (page->timed) {
        g_string_append(page->text, " in ");
        g_string_append(page->text, dec_duration_fine(summary->duration_ns).text);
    }
    html_text(page, "span");
    const dec_network *network;
    for (size_t i = 0; i < MOST_NETWORKS && (network = dec_engine_network(page->engine, i)); i++) {
        dec_text_network(page->text, page->engine, network);
        html_text(page, "span");
    }
    for (unsigned file = 1; dec_engine_file(page->engine, file) != NULL; file++) {
        g_string_append_printf(page->text, "frames %u:N are in %s", file,
                               dec_engine_file(page->engine, file));
        html_text(page, "span");
    }
    if (summary->ignored_findings > 0) {
        dec_text_count(page->text, summary->ignored_findings, "ignored finding");
        html_text(page, "span");
    }
    html_put(page, "</p>");
}

static void write_coverage(html_page *page)
{
    const dec_coverage *coverage = dec_engine_coverage(page->engine);
    html_put(page, "<div class='coverage%s'>", report_has_gaps(page->engine) ? " gaps" : "");
    report_append_coverage(page->text, page->engine);
    html_text(page, "b");
    for (size_t i = 0; i < coverage->not_checked_count; i++) {
        html_put(page, "<p>%s</p>", coverage->not_checked[i]);
    }
    html_put(page, "</div>");
}

static void write_verdict(html_page *page)
{
    const dec_summary *summary = dec_engine_summary(page->engine);
    g_autofree char *outcome = g_ascii_strdown(report_label(page->subject), -1);
    html_put(page, "<header class=%s><h1><span class=verdict>%s</span>", outcome, outcome);
    dec_text_headline(page->text, page->engine, page->incidents);
    report_append_fail_on(page->text, page->subject);
    html_text(page, "span");
    html_put(page, "</h1><nav>");
    if (dec_incidents_count(page->incidents) > 0) {
        html_put(page, "<a href='#incidents'>Findings</a>");
    }
    html_put(page, "<a href='#timeline'>Timeline</a>");
    if (html_has_topology(page)) {
        html_put(page, "<a href='#topology'>Topology</a>");
    }
    html_put(page, "<a href='#devices'>Devices</a><a href='#timing'>Timing</a></nav>");
    if (page->subject->trouble != NULL) {
        dec_text_printable(g_string_append(page->text, "Not read to its end: "),
                           page->subject->trouble);
        html_text(page, "p class=trouble");
    }
    write_coverage(page);
    write_capture_line(page);
    const char *note;
    for (size_t i = 0; (note = dec_engine_note(page->engine, i)) != NULL; i++) {
        if (!report_covers_note(page->engine, note)) {
            html_put(page, "<p class=note>%s</p>", note);
        }
    }
    if (summary->folded_findings > 0) {
        dec_text_count(page->text, summary->folded_findings, "finding");
        g_string_append(page->text, " of too many kinds were counted under like ones.");
        html_text(page, "p class=note");
    }
    html_put(page, "</header>\n");
}

static void write_html(FILE *out, const report *subject)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GString) script = join_assets(".js");
    g_autoptr(dec_incidents) incidents = report_incidents(subject);
    g_autoptr(GPtrArray) shown = g_ptr_array_new();
    html_page page = {.out = out,
                      .subject = subject,
                      .engine = subject->engine,
                      .timed = dec_engine_summary(subject->engine)->timed,
                      .text = text,
                      .incidents = incidents,
                      .shown = shown};
    write_head(&page, script);
    write_verdict(&page);
    html_put(&page, "<main>\n");
    html_incidents(&page);
    html_chart(&page, subject->collected);
    html_topology(&page);
    html_devices(&page);
    html_timings(&page);
    html_put(&page, "</main><footer>drivetrace %s</footer>\n", dec_version());
    fprintf(out, "<script>%s</script>\n</html>\n", script->str);
}

static void *listen_to(dec_engine *engine)
{
    return recorder_new(engine);
}

static void release(void *collected)
{
    recorder_free(collected);
}

const report_format report_html = {.name = "html",
                                   .extension = ".html",
                                   .listen = listen_to,
                                   .release = release,
                                   .write = write_html};
