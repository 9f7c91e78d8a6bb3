#include "input/log/paste.h"

/* A prompt or a prefix stands at the start, and a long line is slow to search. */
enum { LONGEST_PREFIX = 200 };

static text start_of(text line)
{
    return (text){line.at, line.at + MIN(text_size(line), LONGEST_PREFIX)};
}

static bool take_around(text *line, char mark)
{
    text inside = *line;
    text_take_last(&inside, ',');
    if (text_size(inside) < 3 || *inside.at++ != mark || !text_take_last(&inside, mark)) {
        return false;
    }
    /* Otherwise they belong to the first and the last field of a row. */
    text first;
    text rest = inside;
    if (mark != '`' && mark != '*' && text_split(&rest, mark, &first)) {
        return false;
    }
    *line = inside;
    return true;
}

text paste_unquote(text line)
{
    /* A fence may name a language, or share its line with the first or the last frame. */
    if (text_take(&line, "```") && text_size(text_peek(line)) == text_size(line) &&
        !text_contains(line, "#")) {
        return (text){line.end, line.end};
    }
    while (text_take(&line, ">") || text_take(&line, "&gt;") || text_take(&line, "- ") ||
           text_take(&line, "* ") || take_around(&line, '`') || take_around(&line, '"') ||
           take_around(&line, '\'') || (!text_starts(line, "***") && take_around(&line, '*'))) {
        line = text_trim(line);
    }
    while (text_take_last(&line, '`')) {
    }
    return text_trim(line);
}

bool paste_is_omission(text line)
{
    if (text_take(&line, "[") || text_take(&line, "(") || text_take(&line, "<")) {
        line = text_trim(line);
    }
    static const char *const marks[] = {"..",           ". .",          "snip",
                                        "\xE2\x80\xA6", "\xE2\x8B\xAE", "\x85"};
    for (size_t i = 0; i < G_N_ELEMENTS(marks); i++) {
        if (text_starts(line, marks[i])) {
            return true;
        }
    }
    return text_is_any(line, ". :");
}

static text take_letters(text *in)
{
    text letters = {in->at, in->at};
    while (letters.end < in->end && g_ascii_isalpha(*letters.end)) {
        letters.end++;
    }
    in->at = letters.end;
    return letters;
}

bool paste_starts_with_level(text word)
{
    return text_is_any(take_letters(&word),
                       "debug info warn warning error trace notice verbose critical fatal");
}

/* Only in capitals or in brackets, so that "an error" in a sentence does not count. */
static bool has_level(text line)
{
    for (text rest = start_of(line); !text_empty(rest);) {
        bool bracketed = rest.at > line.at && rest.at[-1] == '[';
        text word = take_letters(&rest);
        if (text_empty(word)) {
            rest.at++;
        } else if ((bracketed || g_ascii_isupper(word.end[-1])) && paste_starts_with_level(word)) {
            return true;
        }
    }
    return false;
}

static bool has_bytes(text line)
{
    uint8_t bytes[3];
    for (text rest = start_of(line); !text_empty(rest); text_word(&rest)) {
        text run = rest;
        if (text_size(text_peek(run)) == 2 && text_bytes(&run, 16, bytes, 3) == 3) {
            return true;
        }
    }
    return false;
}

/* "user@host:~$ candump can0", "$ ...", "PS C:\> ..." */
static bool is_prompt(text line)
{
    text rest = line;
    return text_is_any(text_peek(line), "$ %") || text_contains(line, "candump ") ||
           text_contains(line, "cansend ") || text_starts(line, "script started") ||
           text_starts(line, "script done") ||
           (text_seek(&rest, "@") && (text_contains(rest, "$") || text_contains(rest, "#"))) ||
           (text_seek(&rest, ":\\") && text_contains(rest, ">"));
}

bool paste_is_aside(text line)
{
    bool is_markup = text_starts(line, "~~~") || text_starts(line, "---") ||
                     text_starts(line, "===") ||
                     text_is_any(line, "<details> </details> <pre> </pre> [code] [/code]");
    return text_first(line) == '#' || is_markup || is_prompt(start_of(line)) ||
           (has_level(line) && !has_bytes(line));
}

/* After "name:", "]", " - " or " | ", or after the level. A colon between digits is a time's. */
static bool ends_prefix(text line, const char *at)
{
    if (at[-1] == ':') {
        return at - line.at > 1 && !(is_digit(at[-2]) && is_digit(*at));
    }
    if (at[-1] == ']' || !is_blank(*at)) {
        return at[-1] == ']';
    }
    text word = {at, at};
    while (word.at > line.at && !is_blank(word.at[-1])) {
        word.at--;
    }
    return text_is_any(word, "- | -> <- => >>") || paste_starts_with_level(word);
}

/* A prefix names something. Without that, it is the damaged start of a frame. */
static bool is_prefix(text prefix)
{
    for (text rest = prefix; !text_empty(rest);) {
        text word = take_letters(&rest);
        if (text_size(word) >= 3 && !text_is_any(word, "can vcan slcan")) {
            return true;
        }
        rest.at += text_empty(word);
    }
    return false;
}

bool paste_skip_prefix(text line, text *rest)
{
    for (const char *at = rest->at + 1; at < start_of(line).end; at++) {
        if (ends_prefix(line, at) && is_prefix((text){line.at, at})) {
            *rest = text_trim((text){at, line.end});
            return true;
        }
    }
    return false;
}

/* "2024-03-01 12:00:00,123 DEBUG", "[12:00:00.123]" or "[ INFO] [1750000000.123]". A time without a
 * fraction is too coarse to judge a bus by. */
void paste_read_time(text prefix, log_time *out)
{
    for (const char *at = prefix.at; at < prefix.end; at++) {
        if (!is_digit(*at) || (at > prefix.at && at[-1] != '[' && !is_blank(at[-1]))) {
            continue;
        }
        text stamp = {at, at};
        while (stamp.end < prefix.end && *stamp.end != '\0' &&
               strchr("0123456789:.,-/T ", *stamp.end) != NULL) {
            stamp.end++;
        }
        while (!is_digit(stamp.end[-1])) {
            stamp.end--;
        }
        text digits = {stamp.end, stamp.end};
        while (digits.at > stamp.at && is_digit(digits.at[-1])) {
            digits.at--;
        }
        bool has_fraction = digits.at > stamp.at && text_size(digits) >= 3;
        if (has_fraction && strchr(".,", digits.at[-1]) && parse_time(stamp, DEC_NS_PER_S, out)) {
            return;
        }
    }
}
