/* The INI syntax of dictionaries, config files, EDS and DCF. GKeyFile cannot serve: it forgets line
 * numbers, merges repeated keys and sections, and refuses what vendors write. */
#ifndef DEC_DICTIONARY_INI_H
#define DEC_DICTIONARY_INI_H

#include "dictionary/text_file.h"

typedef struct {
    const char *key;
    const char *value;
    unsigned line;
} dec_ini_pair;

typedef struct {
    const char *name; /* "" for the pairs before the first header */
    unsigned line;
    const dec_ini_pair *pairs;
    size_t pair_count;
} dec_ini_section;

typedef struct {
    const char *path;
    const dec_ini_section *sections;
    size_t section_count;
} dec_ini;

typedef enum {
    /* Our own files. A line that is not understood is an error. '#' or ';' starts a comment at the
     * start of a line, or between two blanks. An indented line without " = " continues a value. */
    DEC_INI_STRICT,
    /* Vendors' files. Lines that are not understood are skipped, and values are taken whole. */
    DEC_INI_LENIENT
} dec_ini_dialect;

/* `text` may be UTF-8, UTF-16 or Windows-1252, with any line ending. Strings are printable. */
dec_ini *dec_ini_parse(const char *path, const void *text, size_t size, dec_ini_dialect dialect,
                       GError **error);
dec_ini *dec_ini_load(const char *path, dec_ini_dialect dialect, GError **error);
void dec_ini_free(dec_ini *ini);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_ini, dec_ini_free)

/* The first with that name in either letter case, or NULL. A NULL section has no pairs. */
const dec_ini_section *dec_ini_find_section(const dec_ini *ini, const char *name);
const dec_ini_pair *dec_ini_find(const dec_ini_section *section, const char *key);
const char *dec_ini_value(const dec_ini_section *section, const char *key);

/* Sets "PATH:LINE: cause" and returns false. */
bool dec_ini_fail(const dec_ini *ini, unsigned line, GError **error, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
/* Fails on a key that is not among the blank-separated `known`, and lists them. */
bool dec_ini_check_keys(const dec_ini *ini, const dec_ini_section *section, const char *known,
                        GError **error);
bool dec_ini_integer(const dec_ini *ini, const dec_ini_pair *pair, int64_t min, int64_t max,
                     int64_t *out, GError **error);
bool dec_ini_real(const dec_ini *ini, const dec_ini_pair *pair, double *out, GError **error);
bool dec_ini_flag(const dec_ini *ini, const dec_ini_pair *pair, bool *out, GError **error);
/* The non-empty words between blanks or commas. Free with g_strfreev(). */
char **dec_ini_words(const char *value);

#endif
