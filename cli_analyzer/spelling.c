#include "spelling.h"

#include <glib.h>
#include <string.h>

enum { LONGEST_WORD = 32, MOST_SLIPS = 2, SHORTEST_GUESS = 3 };

/* The Levenshtein distance, whatever the letter case. */
static size_t slips(const char *typed, const char *word)
{
    size_t length = MIN(strlen(word), LONGEST_WORD);
    size_t row[LONGEST_WORD + 1];
    for (size_t j = 0; j <= length; j++) {
        row[j] = j;
    }
    for (const char *letter = typed; *letter != '\0'; letter++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + (g_ascii_tolower(*letter) != word[j - 1]);
            diagonal = row[j];
            row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

const char *spelling_nearest(const char *typed, const char *const *words)
{
    const char *nearest = NULL;
    size_t fewest = MOST_SLIPS + 1;
    for (; *words != NULL && strlen(typed) >= SHORTEST_GUESS; words++) {
        size_t count = g_str_has_prefix(*words, typed) ? 1 : slips(typed, *words);
        if (count < fewest) {
            fewest = count;
            nearest = *words;
        }
    }
    return nearest;
}
