#include "report/html/markup.h"

#include <string.h>

void html_put(html_page *page, const char *markup, ...)
{
    va_list arguments;
    va_start(arguments, markup);
    g_autofree char *filled = g_markup_vprintf_escaped(markup, arguments);
    va_end(arguments);
    fputs(filled, page->out);
}

void html_text(html_page *page, const char *tag)
{
    g_autofree char *escaped = g_markup_escape_text(page->text->str, (gssize)page->text->len);
    fprintf(page->out, "<%s>%s</%.*s>", tag, escaped, (int)strcspn(tag, " "), tag);
    g_string_truncate(page->text, 0);
}

void html_opening(html_page *page, const char *tag, size_t length)
{
    g_autofree char *opening = g_strndup(page->text->str, length);
    html_put(page, "<%s><b>%s</b>%s</p>", tag, opening, page->text->str + length);
    g_string_truncate(page->text, 0);
}

void html_hint(html_page *page, const char *tag, const char *hint)
{
    if (hint != NULL) {
        html_opening(page, tag, dec_text_hint(page->text, hint));
    }
}

static void write_frame(html_page *page, const char *element, uint64_t frame)
{
    g_autofree char *tag =
        g_strdup_printf("%s data-frame=\"%s\"", element, dec_frame_name(frame).text);
    html_text(page, tag);
}

void html_moment(html_page *page, const dec_moment *at)
{
    dec_text_moment(page->text, at, page->timed);
    write_frame(page, "span", at->frame);
}

void html_facts(html_page *page, const dec_facts *facts)
{
    html_put(page, "<dl class=facts>");
    for (size_t i = 0; i < dec_facts_count(facts); i++) {
        const dec_fact *fact = dec_facts_at(facts, i);
        html_put(page, "<div><dt>%s</dt>", fact->key);
        dec_text_fact(page->text, fact);
        if (dec_fact_is_frame(fact)) {
            write_frame(page, "dd", (uint64_t)fact->integer);
        } else {
            html_text(page, "dd");
        }
        html_put(page, "</div>");
    }
    html_put(page, "</dl>\n");
}
