/* Reads the files that users and vendors save, in whatever encoding. Errors name the path. */
#ifndef DEC_DICTIONARY_TEXT_FILE_H
#define DEC_DICTIONARY_TEXT_FILE_H

#include <decode/base.h>

/* The whole file, refused when it is larger than `limit` bytes. */
GBytes *dec_read_file(const char *path, size_t limit, GError **error);
/* UTF-8, UTF-16 or Windows-1252 as a UTF-8 string without a byte-order mark. Free with g_free(). */
char *dec_decode_text(const char *path, const void *bytes, size_t size, GError **error);

#endif
