/* The functions of decode/capture.h. A capture is one ordered_file, or a file_merge of several; an
 * ordered_file sorts the frames of an input_file, whose reader takes its bytes from a source. */
#include "input/merge.h"

#include <decode/hindsight.h>
#include <decode/setup.h>

struct dec_capture {
    ordered_file one; /* unless `merge` is set */
    file_merge *merge;
    frame_copier copier;
    dec_damage_fn *on_damage; /* of a merge */
    void *damage_user;

    /* Where the input can be had again, for a preview: one of these. */
    char **paths;
    const uint8_t *memory;
    size_t memory_size;
    source *pipe; /* the lowest source of `one` */
};

static dec_capture *capture_of(input_file *file)
{
    if (file == NULL) {
        return NULL;
    }
    dec_capture *capture = g_new0(dec_capture, 1);
    ordered_init(&capture->one, file, false);
    return capture;
}

static dec_capture *open_once(const char *name, source *bytes, GError **error)
{
    source *pipe = source_recording(bytes);
    dec_capture *capture = capture_of(input_open(name, pipe, false, error));
    if (capture != NULL) {
        capture->pipe = pipe;
    }
    return capture;
}

dec_capture *dec_capture_open(const char *path, GError **error)
{
    if (!source_path_is_repeatable(path)) {
        source *bytes = source_from_path(path, 0, NULL, NULL, error);
        return bytes != NULL ? open_once(source_path_name(path), bytes, error) : NULL;
    }
    dec_capture *capture = capture_of(input_open_path(path, error));
    if (capture != NULL) {
        capture->paths = g_strdupv((char *[]){(char *)path, NULL});
    }
    return capture;
}

dec_capture *dec_capture_open_fd(const char *name, int fd, GError **error)
{
    return open_once(name, source_from_fd(fd, 0, NULL, NULL), error);
}

dec_capture *dec_capture_open_memory(const char *name, const uint8_t *data, size_t size,
                                     GError **error)
{
    dec_capture *capture =
        capture_of(input_open(name, source_from_memory(data, size), false, error));
    if (capture != NULL) {
        capture->memory = data;
        capture->memory_size = size;
    }
    return capture;
}

dec_capture *dec_capture_open_stream(const char *path, int interval_ms, dec_idle_fn *idle,
                                     void *user, GError **error)
{
    source *bytes = source_from_path(path, interval_ms, idle, user, error);
    return bytes != NULL ? capture_of(input_open(source_path_name(path), bytes, true, error))
                         : NULL;
}

static void hear_merged_damage(dec_damage damage, uint64_t count, const char *detail, void *user)
{
    dec_capture *capture = user;
    if (capture->copier.writer != NULL) {
        copier_damage(&capture->copier, damage, count);
    }
    if (capture->on_damage != NULL) {
        capture->on_damage(damage, count, detail, capture->damage_user);
    }
}

dec_capture *dec_capture_open_merged(const char *const *paths, GError **error)
{
    if (paths[0] == NULL) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "no file to merge");
        return NULL;
    }
    if (paths[1] == NULL) {
        return dec_capture_open(paths[0], error);
    }
    file_merge *merge = merge_open(paths, error);
    if (merge == NULL) {
        return NULL;
    }
    dec_capture *capture = g_new0(dec_capture, 1);
    capture->merge = merge;
    capture->paths = g_strdupv((char **)paths);
    merge_on_damage(merge, hear_merged_damage, capture);
    return capture;
}

void dec_capture_close(dec_capture *capture)
{
    if (capture == NULL) {
        return;
    }
    g_clear_pointer(&capture->merge, merge_free);
    ordered_clear(&capture->one);
    g_strfreev(capture->paths);
    g_free(capture);
}

bool dec_capture_is_repeatable(const dec_capture *capture)
{
    if (capture->merge != NULL) {
        return merge_is_repeatable(capture->merge);
    }
    return capture->paths != NULL || capture->memory != NULL;
}

dec_capture *dec_capture_preview(dec_capture *capture)
{
    if (capture->pipe != NULL) {
        source *again = source_replay(capture->pipe);
        return again != NULL ? capture_of(input_open(capture->one.file->name, again, false, NULL))
                             : NULL;
    }
    if (capture->memory != NULL) {
        return dec_capture_open_memory(capture->one.file->name, capture->memory,
                                       capture->memory_size, NULL);
    }
    return dec_capture_is_repeatable(capture)
               ? dec_capture_open_merged((const char *const *)capture->paths, NULL)
               : NULL;
}

static G_GNUC_NO_INLINE const dec_frame *next_merged(dec_capture *capture)
{
    const dec_frame *frame = merge_next(capture->merge);
    if (frame != NULL && capture->copier.writer != NULL) {
        g_autoptr(GPtrArray) comments = g_ptr_array_new_with_free_func(g_free);
        merge_comments(capture->merge, comments);
        copier_add(&capture->copier, frame, capture->copier.frames + 1, comments);
    }
    return frame;
}

const dec_frame *dec_capture_next(dec_capture *capture)
{
    if (G_LIKELY(capture->one.direct != NULL)) {
        return ordered_next_direct(&capture->one);
    }
    return capture->merge == NULL ? ordered_next(&capture->one) : next_merged(capture);
}

void dec_capture_on_damage(dec_capture *capture, dec_damage_fn *callback, void *user)
{
    capture->on_damage = capture->one.on_damage = callback;
    capture->damage_user = capture->one.damage_user = user;
}

static void tell_engine(dec_damage damage, uint64_t count, const char *detail, void *engine)
{
    dec_engine_damage(engine, damage, count, detail);
}

void dec_capture_report_damage(dec_capture *capture, dec_engine *engine)
{
    dec_capture_on_damage(capture, tell_engine, engine);
    const char *name;
    for (size_t i = 0; capture->merge != NULL && (name = merge_file_name(capture->merge, i)); i++) {
        dec_engine_add_file(engine, name);
    }
}

void dec_capture_copy_to(dec_capture *capture, dec_pcapng_writer *writer, dec_comments_fn *edit,
                         void *user)
{
    capture->copier = (frame_copier){.writer = writer, .edit = edit, .user = user};
    ordered_copy_to(&capture->one, &capture->copier);
}

void dec_capture_comments(const dec_capture *capture, GPtrArray *out)
{
    if (capture->merge != NULL) {
        merge_comments(capture->merge, out);
    } else {
        ordered_comments(&capture->one, out);
    }
}

const GError *dec_capture_error(const dec_capture *capture)
{
    return capture->merge != NULL ? merge_error(capture->merge) : capture->one.file->error;
}

const char *dec_capture_format(const dec_capture *capture)
{
    return capture->merge != NULL ? merge_format(capture->merge) : capture->one.file->format;
}

bool dec_capture_format_is_guessed(const dec_capture *capture)
{
    return capture->merge != NULL ? merge_format_is_guessed(capture->merge)
                                  : capture->one.file->format_is_guessed;
}

double dec_capture_progress(const dec_capture *capture)
{
    return capture->merge != NULL ? merge_progress(capture->merge)
                                  : source_progress(capture->one.file->bytes);
}

bool dec_capture_feed(dec_capture *capture, dec_engine *engine, GError **error)
{
    dec_capture_look_ahead(capture, engine, false);
    dec_capture_report_damage(capture, engine);
    for (const dec_frame *frame; (frame = dec_capture_next(capture)) != NULL;) {
        dec_engine_push(engine, frame);
    }
    dec_engine_finish(engine);
    const GError *failure = dec_capture_error(capture);
    if (failure != NULL) {
        g_propagate_error(error, g_error_copy(failure));
    }
    return failure == NULL;
}

bool dec_engine_read_file(dec_engine *engine, const char *path, GError **error)
{
    g_autoptr(dec_capture) capture = dec_capture_open(path, error);
    return capture != NULL && dec_capture_feed(capture, engine, error);
}

bool dec_setup_learn_file(dec_setup *setup, const char *path, GError **error)
{
    dec_engine *engine = dec_engine_new(setup);
    bool learned =
        dec_engine_read_file(engine, path, error) && dec_setup_learn(setup, engine, path, error);
    dec_engine_free(engine);
    return learned;
}
