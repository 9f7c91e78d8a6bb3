/* Lays out text for people: paragraphs with a hanging indent, 100 columns wide, and colour. */
#ifndef CLI_REPORT_PAGE_H
#define CLI_REPORT_PAGE_H

#include <decode/decode.h>
#include <stdio.h>

enum { PAGE_WIDTH = 100 };

typedef enum { INK_PLAIN, INK_STRONG, INK_FAINT, INK_GOOD, INK_INFO, INK_WARNING, INK_ERROR } ink;

ink severity_ink(dec_severity severity);
ink tone_ink(dec_tone tone);
/* Appends `text`, in that ink when there is `colour`. */
void paint(GString *out, bool colour, ink shade, const char *text);

typedef struct {
    FILE *out;
    bool colour;
    GString *line; /* the paragraph being written; append to it freely */
} page;

page page_open(FILE *out, bool colour);
void page_close(page *sheet);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(page, page_close)

void page_add(page *sheet, const char *format, ...) G_GNUC_PRINTF(2, 3);
void page_paint(page *sheet, ink shade, const char *text);
/* Puts what was added since the line was `start` bytes long in that ink. */
void page_paint_since(page *sheet, ink shade, size_t start);
/* The same for only `length` bytes from there. */
void page_paint_part(page *sheet, ink shade, size_t start, size_t length);
/* Adds spaces up to that column, and at least one after any text. Returns the column reached. */
size_t page_tab(page *sheet, size_t column);
/* Writes the paragraph, with its further lines indented. */
void page_end(page *sheet, size_t indent);
/* A blank line and a title. */
void page_heading(page *sheet, const char *title);

#endif
