#include "base/platform.h"
#include "input/reader.h"

#include <decode/setup.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>

static const capture_reader *const readers[] = {&pcapng_reader, &pcap_reader, &blf_reader};

/* Files that people bring, and what to do with them. */
static const struct {
    const char *magic;
    const char *advice;
} foreign_files[] = {{"PK\x03\x04", "a ZIP archive or a spreadsheet; unpack it, or save it as CSV"},
                     {"7z\xBC\xAF", "a 7-Zip archive; unpack it"},
                     {"\xFD\x37zXZ", "compressed with xz; pipe it through xzcat"},
                     {"\x28\xB5\x2F\xFD", "compressed with zstd; pipe it through zstdcat"},
                     {"\x04\x22\x4D\x18", "compressed with lz4; pipe it through lz4cat"},
                     {"BZh91AY", "compressed with bzip2; pipe it through bzcat"},
                     {"MDF     ", "an MDF file; export it as ASC or BLF"},
                     {"UnFinMF ", "an MDF file; export it as ASC or BLF"},
                     {"GMBU", "a Network Monitor capture; save it as pcapng with Wireshark"}};

static const capture_reader *find_reader(source *bytes)
{
    for (size_t i = 0; i < G_N_ELEMENTS(readers); i++) {
        if (readers[i]->recognises(bytes)) {
            return readers[i];
        }
    }
    return &text_log_reader;
}

static void choose_reader(capture *in)
{
    if (source_starts_with(in->bytes, "\x1F\x8B", 2)) {
        in->bytes = source_gunzip(in->bytes);
    }
    if (!source_need(in->bytes, 1)) {
        capture_fail(in, DEC_ERROR_INVALID, "the input is empty");
        return;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(foreign_files); i++) {
        if (source_starts_with(in->bytes, foreign_files[i].magic, strlen(foreign_files[i].magic))) {
            capture_fail(in, DEC_ERROR_INVALID,
                         "this is %s. The known formats are " CAPTURE_FORMATS,
                         foreign_files[i].advice);
            return;
        }
    }
    in->reader = find_reader(in->bytes);
    in->state = g_malloc0(in->reader->state_size);
    in->reader->open(in, in->state);
}

/* What a reader makes of bytes that stopped coming matters less than why they did. */
static void blame_the_source(capture *in)
{
    if (in->bytes->state == SOURCE_FAILED || in->bytes->state == SOURCE_CORRUPT) {
        capture_fail(in, DEC_ERROR_READ, "%s", in->bytes->cause);
    } else if (in->bytes->state == SOURCE_CUT) {
        capture_fail(in, DEC_ERROR_INVALID, "the file is cut off before its first frame");
    }
}

static capture *open_source(const char *name, source *bytes, bool is_stream, GError **error)
{
    capture *in = g_new0(capture, 1);
    in->name = g_strdup(name);
    in->bytes = bytes;
    in->is_stream = is_stream;
    choose_reader(in);
    if (in->error == NULL) {
        return in;
    }
    blame_the_source(in);
    g_propagate_error(error, g_steal_pointer(&in->error));
    dec_capture_close(in);
    return NULL;
}

capture *dec_capture_open_stream(const char *path, int interval_ms, dec_idle_fn *idle, void *user,
                                 GError **error)
{
    const char *name = strcmp(path, "-") == 0 ? "standard input" : path;
    /* Opening a named pipe would otherwise wait for its writer, and `idle` would not be called. */
    int fd = dec_file_open(path, idle != NULL);
    if (fd < 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", name, g_strerror(errno));
        return NULL;
    }
    return open_source(name, source_from_fd(fd, interval_ms, idle, user),
                       interval_ms > 0 || idle != NULL, error);
}

capture *dec_capture_open(const char *path, GError **error)
{
    return dec_capture_open_stream(path, 0, NULL, NULL, error);
}

capture *dec_capture_open_fd(const char *name, int fd, GError **error)
{
    return open_source(name, source_from_fd(fd, 0, NULL, NULL), false, error);
}

capture *dec_capture_open_memory(const char *name, const uint8_t *data, size_t size, GError **error)
{
    return open_source(name, source_from_memory(data, size), false, error);
}

void dec_capture_close(capture *in)
{
    if (in == NULL) {
        return;
    }
    if (in->reader != NULL && in->reader->close != NULL) {
        in->reader->close(in->state);
    }
    source_free(in->bytes);
    g_clear_error(&in->error);
    g_free(in->state);
    g_free(in->name);
    g_free(in);
}

void dec_capture_on_damage(capture *in, dec_damage_fn *callback, void *user)
{
    in->on_damage = callback;
    in->damage_user = user;
}

static void tell_engine(dec_damage damage, uint64_t count, const char *detail, void *engine)
{
    dec_engine_damage(engine, damage, count, detail);
}

void dec_capture_report_damage(capture *in, dec_engine *engine)
{
    dec_capture_on_damage(in, tell_engine, engine);
}

void capture_damage(capture *in, dec_damage damage, uint64_t count, const char *format, ...)
{
    if (in->on_damage == NULL) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *detail = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    in->on_damage(damage, count, detail, in->damage_user);
}

bool capture_cut(capture *in)
{
    in->cut = true;
    return false;
}

bool capture_broken(capture *in, const char *cause)
{
    capture_damage(in, DEC_DAMAGE_MALFORMED, 1,
                   "The file is damaged after frame %" PRIu64 " (%s); the rest was not read.",
                   in->frame.number, cause);
    return false;
}

bool capture_fail(capture *in, dec_error_code code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_clear_error(&in->error);
    g_set_error(&in->error, DEC_ERROR, (int)code, "%s: %s", in->name, cause);
    return false;
}

static void finish(capture *in)
{
    source_state state = in->bytes->state;
    in->ended = true;
    if (state == SOURCE_FAILED) {
        blame_the_source(in);
    } else if (state == SOURCE_CORRUPT) {
        capture_broken(in, in->bytes->cause);
    } else if (state == SOURCE_CUT || (in->cut && state != SOURCE_STOPPED)) {
        capture_damage(in, DEC_DAMAGE_TRUNCATED, 1,
                       "The file is cut off after frame %" PRIu64 "; it was read up to the cut.",
                       in->frame.number);
    }
}

const dec_frame *dec_capture_next(capture *in)
{
    if (G_UNLIKELY(in->ended)) {
        return NULL;
    }
    if (G_UNLIKELY(!in->reader->next(in, in->state))) {
        finish(in);
        return NULL;
    }
    in->frame.number++;
    if (G_UNLIKELY(in->frame.link_type == DEC_LINK_EXPORTED_PDU)) {
        dec_frame_unwrap(&in->frame, in->can_record);
    }
    return &in->frame;
}

void dec_capture_comments(const capture *in, GPtrArray *out)
{
    if (in->reader->comments != NULL) {
        in->reader->comments(in->state, out);
    }
}

const GError *dec_capture_error(const capture *in)
{
    return in->error;
}

const char *dec_capture_format(const capture *in)
{
    return in->format;
}

double dec_capture_progress(const capture *in)
{
    return source_progress(in->bytes);
}

bool dec_capture_feed(capture *in, dec_engine *engine, GError **error)
{
    dec_capture_report_damage(in, engine);
    for (const dec_frame *frame; (frame = dec_capture_next(in)) != NULL;) {
        dec_engine_push(engine, frame);
    }
    dec_engine_finish(engine);
    if (in->error != NULL) {
        g_propagate_error(error, g_error_copy(in->error));
    }
    return in->error == NULL;
}

bool dec_engine_read_file(dec_engine *engine, const char *path, GError **error)
{
    g_autoptr(dec_capture) in = dec_capture_open(path, error);
    return in != NULL && dec_capture_feed(in, engine, error);
}

bool dec_setup_learn_file(dec_setup *setup, const char *path, GError **error)
{
    dec_engine *engine = dec_engine_new(setup);
    bool learned =
        dec_engine_read_file(engine, path, error) && dec_setup_learn(setup, engine, path, error);
    dec_engine_free(engine);
    return learned;
}
