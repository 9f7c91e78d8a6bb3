/* One file: finds out how it is compressed and which reader knows it, and says how it ended. */
#include "input/reader.h"

#include <inttypes.h>
#include <string.h>

static const file_reader *const readers[] = {&pcapng_reader, &pcap_reader, &blf_reader,
                                             &mdf_reader};

static const struct {
    const char *magic;
    source *(*unpack)(source *below);
} compressions[] = {
    {"\x1F\x8B", source_gunzip},
    {"\x28\xB5\x2F\xFD", source_from_zstd},
    {"\x50\x2A\x4D\x18", source_from_zstd}, /* pzstd starts with a skippable frame */
    {"\x04\x22\x4D\x18", source_from_lz4}};

/* Files that people bring, and what to do with them. */
static const struct {
    const char *magic;
    const char *advice;
} foreign_files[] = {{"PK\x03\x04", "a ZIP archive or a spreadsheet; unpack it, or save it as CSV"},
                     {"7z\xBC\xAF", "a 7-Zip archive; unpack it"},
                     {"\xFD\x37zXZ", "compressed with xz; pipe it through xzcat"},
                     {"BZh91AY", "compressed with bzip2; pipe it through bzcat"},
                     {"GMBU", "a Network Monitor capture; save it as pcapng with Wireshark"}};

static source *unpack(source *bytes)
{
    for (size_t i = 0; i < G_N_ELEMENTS(compressions); i++) {
        if (source_starts_with(bytes, compressions[i].magic, strlen(compressions[i].magic))) {
            return compressions[i].unpack(bytes);
        }
    }
    return bytes;
}

static const file_reader *find_reader(source *bytes)
{
    for (size_t i = 0; i < G_N_ELEMENTS(readers); i++) {
        if (readers[i]->recognises(bytes)) {
            return readers[i];
        }
    }
    return &text_log_reader;
}

static void choose_reader(input_file *in)
{
    if (!source_need(in->bytes, 1)) {
        input_fail(in, DEC_ERROR_INVALID, "the input is empty");
        return;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(foreign_files); i++) {
        if (source_starts_with(in->bytes, foreign_files[i].magic, strlen(foreign_files[i].magic))) {
            input_fail(in, DEC_ERROR_INVALID, "this is %s. The known formats are " INPUT_FORMATS,
                       foreign_files[i].advice);
            return;
        }
    }
    in->reader = find_reader(in->bytes);
    in->state = g_malloc0(in->reader->state_size);
    in->reader->open(in, in->state);
}

/* What a reader makes of bytes that stopped coming matters less than why they did. */
static void blame_the_source(input_file *in)
{
    if (in->bytes->state == SOURCE_FAILED || in->bytes->state == SOURCE_CORRUPT) {
        input_fail(in, DEC_ERROR_READ, "%s", in->bytes->cause);
    } else if (in->bytes->state == SOURCE_CUT) {
        input_fail(in, DEC_ERROR_INVALID, "the file is cut off before its first frame");
    }
}

input_file *input_open(const char *name, source *bytes, bool is_stream, GError **error)
{
    input_file *in = g_new0(input_file, 1);
    in->name = g_strdup(name);
    in->bytes = unpack(bytes);
    in->is_stream = is_stream;
    choose_reader(in);
    if (in->error == NULL) {
        return in;
    }
    blame_the_source(in);
    g_propagate_error(error, g_steal_pointer(&in->error));
    input_close(in);
    return NULL;
}

input_file *input_open_path(const char *path, GError **error)
{
    source *bytes = source_from_path(path, 0, NULL, NULL, error);
    return bytes != NULL ? input_open(source_path_name(path), bytes, false, error) : NULL;
}

void input_close(input_file *in)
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

void input_damage(input_file *in, dec_damage damage, uint64_t count, const char *format, ...)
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

bool input_resume(input_file *in, const char *cause, bool may_be_cut, input_sound_fn *is_sound)
{
    uint64_t skipped = 0;
    do {
        if (!source_need(in->bytes, 1)) {
            return may_be_cut ? input_cut(in) : input_broken(in, cause);
        }
        source_take(in->bytes, 1);
        skipped++;
    } while (!is_sound(in->bytes, in->state));

    input_damage(in, DEC_DAMAGE_SKIPPED, 1,
                 "The file is damaged after frame %" PRIu64 " (%s). Reading went on %" PRIu64
                 " bytes later; what lay between counts as one frame.",
                 in->frame.number, cause, skipped);
    in->frame.number++;
    return true;
}

bool input_cut(input_file *in)
{
    in->cut = true;
    return false;
}

bool input_broken(input_file *in, const char *cause)
{
    return input_fail(in, DEC_ERROR_INVALID,
                      "the file is damaged after frame %" PRIu64
                      " (%s), and the rest cannot be read",
                      in->frame.number, cause);
}

bool input_fail(input_file *in, dec_error_code code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_clear_error(&in->error);
    g_set_error(&in->error, DEC_ERROR, (int)code, "%s: %s", in->name, cause);
    return false;
}

static void finish(input_file *in)
{
    in->ended = true;
    source_state state = in->bytes->state;
    if (state == SOURCE_FAILED) {
        blame_the_source(in);
    } else if (state == SOURCE_CORRUPT) {
        input_broken(in, in->bytes->cause);
    } else if (state == SOURCE_CUT || (in->cut && state != SOURCE_STOPPED)) {
        in->cut = true;
        input_damage(in, DEC_DAMAGE_TRUNCATED, 1,
                     "The file is cut off after frame %" PRIu64 "; it was read up to the cut.",
                     in->frame.number);
    }
}

const dec_frame *input_complete(input_file *in, bool got)
{
    if (!got) {
        finish(in);
        return NULL;
    }
    in->frame.number++;
    if (in->frame.link_type == DEC_LINK_EXPORTED_PDU) {
        dec_frame_unwrap(&in->frame, in->can_record);
    }
    return &in->frame;
}

const dec_frame *input_next(input_file *in)
{
    return in->ended ? NULL : input_complete(in, in->reader->next(in, in->state));
}
