/* The parts of the HTML report, and the only two ways by which text gets into it. Both escape. */
#ifndef CLI_REPORT_HTML_MARKUP_H
#define CLI_REPORT_HTML_MARKUP_H

#include "report/html/recorder.h"
#include "report/report.h"

typedef struct {
    FILE *out;
    const report *subject;
    const dec_engine *engine;
    bool timed;
    GString *text; /* text for the next html_text() */
    const dec_incidents *incidents;
    GPtrArray *shown; /* the findings that have a place on the page */
} html_page;

/* `markup` is trusted, and the strings that go into it are escaped. They must be UTF-8. */
void html_put(html_page *page, const char *markup, ...) G_GNUC_PRINTF(2, 3);
/* Writes the page's `text` as an element, such as "td class=number", and empties it. */
void html_text(html_page *page, const char *tag);
/* The same for a paragraph whose first `length` bytes are bold. */
void html_opening(html_page *page, const char *tag, size_t length);
/* A paragraph with what to check. NULL adds nothing. */
void html_hint(html_page *page, const char *tag, const char *hint);
/* The time and the frame. A page that embeds the report finds the frame by `data-frame`. */
void html_moment(html_page *page, const dec_moment *at);
/* A list of keys and values. */
void html_facts(html_page *page, const dec_facts *facts);

void html_incidents(html_page *page);
void html_chart(html_page *page, recorder *curves);
bool html_has_topology(const html_page *page);
void html_topology(html_page *page);
void html_devices(html_page *page);
void html_timings(html_page *page);

#endif
