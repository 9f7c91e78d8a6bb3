/* The files of dictionaries/, compiled in by cmake/Embed.cmake. */
#ifndef DEC_DICTIONARY_EMBEDDED_H
#define DEC_DICTIONARY_EMBEDDED_H

#include <stddef.h>

typedef struct {
    const char *path; /* "profiles/cia402.ini" */
    const unsigned char *data;
    size_t size; /* a NUL follows */
} dec_embedded_file;

/* Sorted by path, and ended by a NULL path. */
extern const dec_embedded_file dec_embedded_dictionaries[];

#endif
