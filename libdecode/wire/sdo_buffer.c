#include "wire/sdo_buffer.h"

static size_t kept_size(const dec_sdo_buffer *buffer)
{
    return (size_t)MIN(buffer->size, DEC_SDO_KEPT_SIZE);
}

void dec_sdo_buffer_append(dec_sdo_buffer *buffer, dec_cursor segment)
{
    size_t fitting = MIN(segment.left, DEC_SDO_KEPT_SIZE - kept_size(buffer));
    if (fitting > 0) {
        if (buffer->kept == NULL) {
            buffer->kept = g_byte_array_new();
        }
        g_byte_array_append(buffer->kept, segment.at, (guint)fitting);
    }
    buffer->size += segment.left;
}

void dec_sdo_buffer_cut(dec_sdo_buffer *buffer, uint64_t size)
{
    if (size < buffer->size) {
        buffer->size = size;
        g_byte_array_set_size(buffer->kept, (guint)kept_size(buffer));
    }
}

void dec_sdo_buffer_clear(dec_sdo_buffer *buffer)
{
    g_clear_pointer(&buffer->kept, g_byte_array_unref);
    buffer->size = 0;
}

dec_cursor dec_sdo_buffer_value(const dec_sdo_buffer *buffer)
{
    return dec_cursor_over(buffer->size > 0 ? buffer->kept->data : NULL, kept_size(buffer));
}

char *dec_sdo_buffer_overflow_words(const dec_sdo_buffer *buffer)
{
    if (buffer->size <= DEC_SDO_KEPT_SIZE) {
        return NULL;
    }
    return g_strdup_printf("%" G_GUINT64_FORMAT " bytes, of which the first %d are kept",
                           buffer->size, DEC_SDO_KEPT_SIZE);
}
