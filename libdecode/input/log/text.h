/* The tokenizer under every text format. A `text` is a line, the rest of one, or a word; it is
 * never copied, and need not end in NUL. Letter case never matters. */
#ifndef DEC_INPUT_LOG_TEXT_H
#define DEC_INPUT_LOG_TEXT_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const char *at;
    const char *end;
} text;

static inline size_t text_size(text in)
{
    return (size_t)(in.end - in.at);
}

static inline bool text_empty(text in)
{
    return in.at == in.end;
}

/* NUL when it is empty. */
static inline char text_first(text in)
{
    return text_empty(in) ? '\0' : *in.at;
}

static inline bool is_blank(char letter)
{
    return (unsigned char)letter <= ' ';
}

static inline bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

static inline char lower_case(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? (char)(letter - 'A' + 'a') : letter;
}

static inline text text_trim(text in)
{
    while (in.at < in.end && is_blank(*in.at)) {
        in.at++;
    }
    while (in.at < in.end && is_blank(in.end[-1])) {
        in.end--;
    }
    return in;
}

/* Takes the next word; an empty one at the end of the line. */
static inline text text_word(text *line)
{
    const char *at = line->at;
    while (at < line->end && is_blank(*at)) {
        at++;
    }
    const char *end = at;
    while (end < line->end && !is_blank(*end)) {
        end++;
    }
    line->at = end;
    return (text){at, end};
}

static inline text text_peek(text line)
{
    return text_word(&line);
}

/* Takes `prefix`, which is in lower case like all the patterns below, if it is there. */
static inline bool text_take(text *in, const char *prefix)
{
    const char *at = in->at;
    for (; *prefix != '\0'; prefix++, at++) {
        if (at == in->end || lower_case(*at) != *prefix) {
            return false;
        }
    }
    in->at = at;
    return true;
}

static inline bool text_take_last(text *in, char letter)
{
    bool found = !text_empty(*in) && lower_case(in->end[-1]) == letter;
    if (found) {
        in->end--;
    }
    return found;
}

static inline bool text_starts(text in, const char *prefix)
{
    return text_take(&in, prefix);
}

static inline bool text_is(text in, const char *word)
{
    return text_take(&in, word) && text_empty(in);
}

/* Takes all up to the first `separator`, and the separator. False when there is none. */
static inline bool text_split(text *in, char separator, text *before)
{
    for (const char *at = in->at; at < in->end; at++) {
        if (*at == separator) {
            *before = (text){in->at, at};
            in->at = at + 1;
            return true;
        }
    }
    return false;
}

/* Takes all up to the end of the first `part`, if it is there. */
bool text_seek(text *in, const char *part);
bool text_contains(text in, const char *part);
/* Whether it is one of `words`, which are separated by spaces. */
bool text_is_any(text in, const char *words);

/* The English for a Chinese word that CAN tools use; any other word as it is. */
text text_in_english(text word);

/* One more than the value of a hexadecimal digit; 0 for any other character. */
extern const uint8_t text_digits[256];

/* 16 or more for a character that is no digit. */
static inline unsigned digit_value(char letter)
{
    return text_digits[(unsigned char)letter] - 1U;
}

/* Above UINT8_MAX when they are not two hexadecimal digits. */
static inline unsigned hex_pair(const char *at)
{
    return digit_value(at[0]) << 4 | digit_value(at[1]);
}

/* The whole word as a number of up to 32 bits. 0x in front overrides the base. */
static inline bool text_number(text word, unsigned base, uint32_t *value)
{
    if (text_size(word) > 2 && text_take(&word, "0x")) {
        base = 16;
    }
    uint64_t sum = 0;
    for (const char *at = word.at; at < word.end; at++) {
        sum = sum * base + digit_value(*at);
        if (digit_value(*at) >= base || sum > UINT32_MAX) {
            return false;
        }
    }
    *value = (uint32_t)sum;
    return !text_empty(word);
}

/* Takes words while they are bytes, `most` at most, and returns how many. */
size_t text_bytes(text *line, unsigned base, uint8_t *out, size_t most);
/* The whole word as pairs of hexadecimal digits, with or without dots, dashes or colons between. */
bool text_packed_bytes(text word, uint8_t *out, size_t most, size_t *count);

#endif
