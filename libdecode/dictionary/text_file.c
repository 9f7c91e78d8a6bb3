#include "dictionary/text_file.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <string.h>

GBytes *dec_read_file(const char *path, size_t limit, GError **error)
{
    FILE *in = g_fopen(path, "rb");
    if (in == NULL) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", path, g_strerror(errno));
        return NULL;
    }
    GStatBuf status;
    bool too_large = g_stat(path, &status) == 0 && (uint64_t)status.st_size > limit;
    g_autoptr(GByteArray) content = g_byte_array_new();
    uint8_t block[16384];
    size_t got = 0;
    while (!too_large && (got = fread(block, 1, sizeof block, in)) > 0) {
        g_byte_array_append(content, block, (guint)got);
        too_large = content->len > limit;
    }
    int cause = ferror(in) ? errno : 0;
    fclose(in);
    if (cause != 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", path, g_strerror(cause));
        return NULL;
    }
    if (too_large) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_LIMIT, "%s: larger than the limit of %zu MiB", path,
                    limit >> 20);
        return NULL;
    }
    return g_byte_array_free_to_bytes(g_steal_pointer(&content));
}

/* Without a mark, UTF-16 shows by the zero half of its first, ASCII, character. */
static const char *utf16_encoding(const uint8_t *bytes, size_t size)
{
    if (size < 2) {
        return NULL;
    }
    if ((bytes[0] == 0xFF && bytes[1] == 0xFE) || (bytes[0] != 0 && bytes[1] == 0)) {
        return "UTF-16LE";
    }
    if ((bytes[0] == 0xFE && bytes[1] == 0xFF) || (bytes[0] == 0 && bytes[1] != 0)) {
        return "UTF-16BE";
    }
    return NULL;
}

/* Text in a code page hardly ever forms UTF-8 sequences. Where those outnumber the bytes that do
 * not fit, the file is UTF-8 that has been damaged. */
static bool is_mostly_utf8(const char *text, size_t size)
{
    size_t sequences = 0;
    size_t strays = 0;
    for (const char *at = text; at < text + size;) {
        gunichar character = g_utf8_get_char_validated(at, text + size - at);
        bool valid = g_unichar_validate(character);
        sequences += valid && character > 0x7F;
        strays += !valid;
        at = valid ? g_utf8_next_char(at) : at + 1;
    }
    return sequences > strays;
}

static char *convert(const char *text, size_t size, size_t *converted)
{
    const char *utf16 = utf16_encoding((const uint8_t *)text, size);
    if (utf16 != NULL) {
        return g_convert(text, (gssize)(size & ~(size_t)1), "UTF-8", utf16, NULL, converted, NULL);
    }
    /* Some tools pad a file with NULs, or end it with Ctrl-Z. */
    while (size > 0 && (text[size - 1] == '\0' || text[size - 1] == '\x1A')) {
        size--;
    }
    *converted = size;
    if (size == 0 || g_utf8_validate_len(text, size, NULL)) {
        return g_strndup(size > 0 ? text : "", size);
    }
    if (memchr(text, '\0', size) == NULL && is_mostly_utf8(text, size)) {
        char *mended = g_utf8_make_valid(text, (gssize)size);
        *converted = strlen(mended);
        return mended;
    }
    char *utf8 = g_convert(text, (gssize)size, "UTF-8", "WINDOWS-1252", NULL, converted, NULL);
    return utf8 != NULL
               ? utf8
               : g_convert(text, (gssize)size, "UTF-8", "ISO-8859-1", NULL, converted, NULL);
}

char *dec_decode_text(const char *path, const void *bytes, size_t size, GError **error)
{
    static const char mark[] = "\xEF\xBB\xBF";
    size_t length = 0;
    char *text = convert(bytes, size, &length);
    if (text == NULL || strlen(text) != length) {
        g_free(text);
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "%s: not a text file", path);
        return NULL;
    }
    if (g_str_has_prefix(text, mark)) {
        memmove(text, text + strlen(mark), length - strlen(mark) + 1);
    }
    return text;
}
