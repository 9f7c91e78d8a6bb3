#include "report/page.h"

#include <string.h>

#define ESCAPE '\033'

enum { LONGEST_REMARK = 60 };

static const char *const ink_codes[] = {
    [INK_PLAIN] = "\033[0m",   [INK_STRONG] = "\033[1m", [INK_FAINT] = "\033[2m",
    [INK_GOOD] = "\033[32m",   [INK_INFO] = "\033[36m",  [INK_WARNING] = "\033[1;33m",
    [INK_ERROR] = "\033[1;31m"};

ink severity_ink(dec_severity severity)
{
    static const ink inks[] = {INK_INFO, INK_WARNING, INK_ERROR};
    return inks[severity];
}

ink tone_ink(dec_tone tone)
{
    static const ink inks[] = {[DEC_TONE_RUNNING] = INK_GOOD,
                               [DEC_TONE_STOPPING] = INK_WARNING,
                               [DEC_TONE_FAULT] = INK_ERROR};
    return inks[tone];
}

static void paint_part(GString *out, bool colour, ink shade, size_t start, size_t length)
{
    if (colour && shade != INK_PLAIN && length > 0) {
        g_string_insert(out, (gssize)(start + length), ink_codes[INK_PLAIN]);
        g_string_insert(out, (gssize)start, ink_codes[shade]);
    }
}

void paint(GString *out, bool colour, ink shade, const char *text)
{
    size_t start = out->len;
    paint_part(g_string_append(out, text), colour, shade, start, strlen(text));
}

page page_open(FILE *out, bool colour)
{
    return (page){out, colour, g_string_new(NULL)};
}

void page_close(page *sheet)
{
    g_string_free(sheet->line, TRUE);
}

void page_add(page *sheet, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_string_append_vprintf(sheet->line, format, arguments);
    va_end(arguments);
}

void page_paint(page *sheet, ink shade, const char *text)
{
    paint(sheet->line, sheet->colour, shade, text);
}

void page_paint_since(page *sheet, ink shade, size_t start)
{
    page_paint_part(sheet, shade, start, sheet->line->len - MIN(start, sheet->line->len));
}

void page_paint_part(page *sheet, ink shade, size_t start, size_t length)
{
    paint_part(sheet->line, sheet->colour, shade, start, length);
}

static size_t columns(const char *text, const char *end)
{
    size_t count = 0;
    for (; text < end; text = g_utf8_next_char(text)) {
        gunichar letter = g_utf8_get_char(text);
        if (letter == ESCAPE) {
            text += strcspn(text, "m");
        } else if (!g_unichar_iszerowidth(letter)) {
            count += g_unichar_iswide(letter) ? 2 : 1;
        }
    }
    return count;
}

size_t page_tab(page *sheet, size_t column)
{
    size_t reached = columns(sheet->line->str, sheet->line->str + sheet->line->len);
    size_t wanted = MAX(column, reached + (reached > 0));
    page_add(sheet, "%*s", (int)(wanted - reached), "");
    return wanted;
}

/* "50 ms", "frame 12" and "0x6040 Control" stay together. `gap` follows `word`. */
static bool binds(const char *word, const char *gap)
{
    static const char *const units[] = {"us", "ms", "s", "%"};
    for (size_t i = 0; i < G_N_ELEMENTS(units) && g_ascii_isdigit(gap[-1]); i++) {
        if (g_str_has_prefix(gap + 1, units[i]) && !g_ascii_isalnum(gap[1 + strlen(units[i])])) {
            return true;
        }
    }
    size_t length = (size_t)(gap - word);
    if (length >= strlen("frame") && g_str_has_prefix(gap - strlen("frame"), "frame")) {
        return g_ascii_isdigit(gap[1]);
    }
    return g_str_has_prefix(word, "0x") && strspn(word, "0123456789ABCDEFx:") == length &&
           g_ascii_isupper(gap[1]);
}

/* A short remark in square brackets counts as one word. */
static const char *word_end(const char *word)
{
    const char *start = word[0] == ESCAPE ? word + strcspn(word, "m") + 1 : word;
    const char *closing =
        start[0] == '[' ? memchr(start, ']', strnlen(start, LONGEST_REMARK)) : NULL;
    const char *end = closing != NULL ? closing : word;
    end += strcspn(end, " ");
    while (*end == ' ' && binds(word, end)) {
        end += 1 + strcspn(end + 1, " ");
    }
    return end;
}

void page_end(page *sheet, size_t indent)
{
    size_t column = 0;
    for (const char *gap = sheet->line->str; gap[strspn(gap, " ")] != '\0';) {
        const char *word = gap + strspn(gap, " ");
        const char *end = word_end(word);
        if (column > indent && column + columns(gap, end) > PAGE_WIDTH) {
            fprintf(sheet->out, "\n%*s", (int)indent, "");
            column = indent;
            gap = word;
        }
        fwrite(gap, 1, (size_t)(end - gap), sheet->out);
        column += columns(gap, end);
        gap = end;
    }
    fputc('\n', sheet->out);
    g_string_truncate(sheet->line, 0);
}

void page_heading(page *sheet, const char *title)
{
    page_end(sheet, 0);
    page_paint(sheet, INK_STRONG, title);
    page_end(sheet, 0);
}
