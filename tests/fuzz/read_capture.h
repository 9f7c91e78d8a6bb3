/* What the fuzz targets of the readers share. */
#ifndef TESTS_FUZZ_READ_CAPTURE_H
#define TESTS_FUZZ_READ_CAPTURE_H

#include "input/log/format.h"

static inline void check_damage(dec_damage damage, uint64_t count, const char *detail,
                                void *user G_GNUC_UNUSED)
{
    g_assert_true((count > 0 || damage == DEC_DAMAGE_DROPPED) && g_utf8_validate(detail, -1, NULL));
}

/* Touches every byte of every frame. */
static inline void read_capture(const uint8_t *data, size_t size)
{
    g_autoptr(dec_capture) in = dec_capture_open_memory("fuzz", data, size, NULL);
    if (in == NULL) {
        return;
    }
    dec_capture_on_damage(in, check_damage, NULL);
    g_autoptr(GPtrArray) copies = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GHashTable) numbers = g_hash_table_new(NULL, NULL);
    for (const dec_frame *frame; (frame = dec_capture_next(in)) != NULL;) {
        g_assert_true(frame->number > 0 &&
                      g_hash_table_add(numbers, GSIZE_TO_POINTER(frame->number)));
        g_ptr_array_set_size(copies, 0);
        g_ptr_array_add(copies, g_memdup2(frame->data, frame->size));
        g_ptr_array_add(copies, g_strdup(frame->interface_name));
        dec_capture_comments(in, copies);
    }
}

/* Also gives the format each line in a block of its own, where a read past the end shows. */
static inline void read_log(const log_format *format, const uint8_t *data, size_t size)
{
    read_capture(data, size);
    void *state = g_malloc0(format->state_size);
    text rest = {(const char *)data, (const char *)data + size};
    for (text line; text_split(&rest, '\n', &line);) {
        line = text_trim(line);
        if (!text_empty(line)) {
            g_autofree char *copy = g_memdup2(line.at, text_size(line));
            log_line parsed = {0};
            format->read(state, (text){copy, copy + text_size(line)}, &parsed);
            g_assert_true(parsed.can.size <= CANFD_MAX_DLEN);
        }
    }
    g_free(state);
}

#endif
