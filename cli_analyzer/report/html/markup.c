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

void html_words(html_page *page, const char *tag)
{
    g_autofree char *escaped = g_markup_escape_text(page->words->str, (gssize)page->words->len);
    fprintf(page->out, "<%s>%s</%.*s>", tag, escaped, (int)strcspn(tag, " "), tag);
    g_string_truncate(page->words, 0);
}

void html_opening(html_page *page, const char *tag, size_t length)
{
    g_autofree char *opening = g_strndup(page->words->str, length);
    html_put(page, "<%s><b>%s</b>%s</p>", tag, opening, page->words->str + length);
    g_string_truncate(page->words, 0);
}

void html_hint(html_page *page, const char *tag, const char *hint)
{
    if (hint != NULL) {
        html_opening(page, tag, dec_text_hint(page->words, hint));
    }
}

void html_facts(html_page *page, const dec_facts *facts)
{
    html_put(page, "<dl class=facts>");
    for (size_t i = 0; i < dec_facts_count(facts); i++) {
        html_put(page, "<div><dt>%s</dt>", dec_facts_at(facts, i)->key);
        dec_text_fact(page->words, dec_facts_at(facts, i));
        html_words(page, "dd");
        html_put(page, "</div>");
    }
    html_put(page, "</dl>\n");
}
