/* The UTF-16 layer. Frames are written in ASCII, so a surrogate only has to keep its place. */
#include "input/source.h"

enum { UNIT_SIZE = 2, LONGEST_UTF8 = 3, REPLACEMENT_CHARACTER = 0xFFFD };

typedef struct {
    source base;
    bool big_endian;
} utf16_source;

static size_t to_utf8(source *self, uint8_t *out, size_t room)
{
    size_t high = ((utf16_source *)self)->big_endian ? 0 : 1;
    if (!source_need(self->below, UNIT_SIZE)) {
        source_end_with_below(self, self->below->left > 0);
        return 0;
    }
    size_t size = 0;
    while (self->below->left >= UNIT_SIZE && size + LONGEST_UTF8 <= room) {
        const uint8_t *unit = source_take(self->below, UNIT_SIZE);
        gunichar letter = (gunichar)unit[high] << 8 | unit[1 - high];
        if (letter <= G_MAXINT8) {
            out[size++] = (uint8_t)letter;
        } else {
            letter = g_unichar_validate(letter) ? letter : REPLACEMENT_CHARACTER;
            size += (size_t)g_unichar_to_utf8(letter, (char *)out + size);
        }
    }
    return size;
}

source *source_from_utf16(source *below, bool big_endian)
{
    utf16_source *layer = g_new(utf16_source, 1);
    *layer = (utf16_source){{.produce = to_utf8, .below = below}, big_endian};
    return &layer->base;
}
