/* Both scans read the file in blocks and let memchr() find a character that is rare in the format,
 * so they run at nearly the speed of reading. What they pick out goes to the ordinary loaders. */
#include "setup/files/outline.h"

#include "base/platform.h"
#include "setup/files/load.h"

#include <errno.h>
#include <string.h>

/* A Device's Type is its first child, and the sections of an EDS's identity are short. Whatever
 * starts in a block is therefore whole within LOOK_AHEAD, or else the file is unusual. */
enum { BLOCK_SIZE = 256 * 1024, LOOK_AHEAD = 4096, LOOK_BEHIND = 8 };

/* A window that slides over a file. */
typedef struct {
    int file;
    char *bytes;     /* LOOK_BEHIND before it can be read, and a NUL follows the last */
    size_t size;     /* of what has been read */
    size_t limit;    /* what starts before this is looked at now */
    uint64_t offset; /* of `bytes` in the file */
    bool at_end;
    bool failed;
} window;

static bool window_open(window *in, const char *path)
{
    *in = (window){.file = dec_file_open(path, true)};
    in->bytes = (char *)g_malloc0(LOOK_BEHIND + BLOCK_SIZE + 1) + LOOK_BEHIND;
    int64_t size = in->file >= 0 ? dec_file_size(in->file) : DEC_UNKNOWN;
    return size > 0 && size <= DEC_DESCRIPTION_MAX_BYTES;
}

static void window_close(window *in)
{
    if (in->file >= 0) {
        dec_file_close(in->file);
    }
    g_free(in->bytes - LOOK_BEHIND);
}

/* False after the last block. */
static bool window_slide(window *in)
{
    if (in->at_end) {
        return false;
    }
    in->size -= in->limit;
    memmove(in->bytes - LOOK_BEHIND, in->bytes + in->limit - LOOK_BEHIND, LOOK_BEHIND + in->size);
    in->offset += in->limit;
    while (!in->at_end && in->size < BLOCK_SIZE) {
        ptrdiff_t got = dec_file_read(in->file, in->bytes + in->size, BLOCK_SIZE - in->size);
        in->failed = got < 0;
        in->at_end = got <= 0;
        in->size += (size_t)MAX(got, 0);
    }
    in->bytes[in->size] = '\0';
    in->limit = in->at_end ? in->size : in->size - LOOK_AHEAD;
    return !in->failed;
}

/* The next `character` from `at` on that is to be looked at now; the limit when there is none. */
static const char *window_find(const window *in, const char *at, char character)
{
    const char *limit = in->bytes + in->limit;
    const char *found = at < limit ? memchr(at, character, (size_t)(limit - at)) : NULL;
    return found != NULL ? found : limit;
}

static uint64_t window_offset(const window *in, const char *at)
{
    return in->offset + (uint64_t)(at - in->bytes);
}

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool append_extent(int file, dec_extent extent, GString *out)
{
    size_t at = out->len;
    g_string_set_size(out, at + (size_t)(extent.end - extent.start));
    bool ok = dec_file_seek(file, extent.start);
    while (ok && at < out->len) {
        ptrdiff_t got = dec_file_read(file, out->str + at, out->len - at);
        ok = got > 0;
        at += (size_t)MAX(got, 0);
    }
    return ok;
}

typedef struct {
    window in;
    GArray *devices;
    GString *types;     /* each Device as far as its Type, and closed */
    const char *closer; /* what ends the comment or CDATA section that is open, or NULL */
    bool in_device;
    bool list_ended;
    bool unusual;
} esi_scan;

static void open_device(esi_scan *scan, const char *tag)
{
    const char *type = g_strstr_len(tag, LOOK_AHEAD, "</Type>");
    const char *comment = type != NULL ? g_strstr_len(tag, type - tag, "<!--") : NULL;
    scan->unusual |= type == NULL || comment != NULL || scan->in_device || scan->list_ended;
    if (!scan->unusual) {
        g_string_append_len(scan->types, tag, type - tag);
        g_string_append(scan->types, "</Type></Device>");
        g_array_append_vals(scan->devices, &(dec_extent){window_offset(&scan->in, tag), 0}, 1);
        scan->in_device = true;
    }
}

/* `name` is where the name of a tag may start. */
static void look_at_tag(esi_scan *scan, const char *name)
{
    if (!starts_with(name, "Device")) {
        return;
    }
    char after = name[strlen("Device")];
    if (name[-1] == '<' && (after == '>' || g_ascii_isspace(after))) {
        open_device(scan, name - 1);
    } else if (scan->in_device && starts_with(name - 2, "</Device>")) {
        g_array_index(scan->devices, dec_extent, scan->devices->len - 1).end =
            window_offset(&scan->in, name + strlen("Device>"));
        scan->in_device = false;
    } else if (starts_with(name - 2, "</Devices>")) {
        scan->list_ended = true;
    }
}

/* Returns where to go on. */
static const char *skip_closed(esi_scan *scan, const char *at)
{
    const char *limit = scan->in.bytes + scan->in.limit;
    while (scan->closer != NULL && (at = window_find(&scan->in, at, '>')) < limit) {
        scan->closer = starts_with(at - 2, scan->closer) ? NULL : scan->closer;
        at++;
    }
    return at;
}

/* The "v" of "Device" is rare in an ESI, and so is the "!" of a comment. */
static void scan_esi_block(esi_scan *scan)
{
    const window *in = &scan->in;
    const char *limit = in->bytes + in->limit;
    const char *at = skip_closed(scan, in->bytes);
    while (at < limit) {
        const char *mark = window_find(in, at, '!');
        const char *letter = at;
        while (letter < mark && (letter = memchr(letter, 'v', (size_t)(mark - letter))) != NULL) {
            look_at_tag(scan, letter - strlen("De"));
            letter++;
        }
        if (mark < limit && mark[-1] == '<' && (mark[1] == '-' || mark[1] == '[')) {
            scan->closer = mark[1] == '-' ? "-->" : "]]>";
        }
        at = skip_closed(scan, mark + 1);
    }
}

static bool ends_as_one_esi(const window *in)
{
    size_t last = MIN(in->size, LOOK_AHEAD);
    const char *end = in->bytes + in->size - last;
    return g_strstr_len(end, (gssize)last, "</EtherCATInfo>") != NULL &&
           g_strstr_len(end, (gssize)last, "</EtherCATInfoList>") == NULL;
}

bool dec_outline_esi(const char *path, dec_outline *out)
{
    g_autoptr(GArray) devices = g_array_new(FALSE, FALSE, sizeof(dec_extent));
    g_autoptr(GString) types = g_string_new(NULL);
    g_autoptr(GString) text = g_string_new(NULL);
    esi_scan scan = {.devices = devices, .types = types};
    scan.unusual = !window_open(&scan.in, path);
    while (!scan.unusual && window_slide(&scan.in)) {
        scan_esi_block(&scan);
    }
    bool is_usual =
        !scan.unusual && !scan.in.failed && !scan.in_device && scan.list_ended &&
        devices->len > 0 && ends_as_one_esi(&scan.in) &&
        append_extent(scan.in.file, (dec_extent){0, g_array_index(devices, dec_extent, 0).start},
                      text);
    uint64_t size = scan.in.offset + scan.in.size;
    window_close(&scan.in);
    if (is_usual) {
        g_string_append_len(text, types->str, (gssize)types->len);
        g_string_append(text, "</Devices></Descriptions></EtherCATInfo>");
        *out = (dec_outline){g_string_free_to_bytes(g_steal_pointer(&text)),
                             g_steal_pointer(&devices), size};
    }
    return is_usual;
}

static bool is_section(const char *bracket, const char *name)
{
    const char *text = bracket + 1 + strspn(bracket + 1, " ");
    return g_ascii_strncasecmp(text, name, strlen(name)) == 0;
}

/* Appends the section that starts at `bracket`. False when it is too long for the window. */
static bool append_section(const window *in, const char *bracket, GString *text)
{
    const char *end = g_strstr_len(bracket, LOOK_AHEAD, "\n[");
    if (end == NULL && in->at_end) {
        end = in->bytes + in->size;
    }
    if (end != NULL) {
        g_string_append_len(text, bracket, end - bracket);
        g_string_append_c(text, '\n');
    }
    return end != NULL;
}

bool dec_outline_eds(const char *path, dec_outline *out)
{
    g_autoptr(GString) text = g_string_new(NULL);
    window in;
    bool is_usual = window_open(&in, path);
    bool has_identity_object = false;
    while (is_usual && window_slide(&in)) {
        const char *at = in.bytes;
        for (; is_usual && (at = window_find(&in, at, '[')) < in.bytes + in.limit; at++) {
            bool starts_line = at[-1] == '\n' || window_offset(&in, at) <= strlen("\xEF\xBB\xBF");
            bool is_identity = starts_line && is_section(at, "1018");
            if (is_identity ||
                (starts_line && (is_section(at, "DeviceInfo") || is_section(at, "DeviceCom")))) {
                is_usual = append_section(&in, at, text);
            }
            has_identity_object |= is_identity;
        }
    }
    is_usual = is_usual && has_identity_object && !in.failed;
    window_close(&in);
    if (is_usual) {
        *out = (dec_outline){.text = g_string_free_to_bytes(g_steal_pointer(&text))};
    }
    return is_usual;
}

void dec_outline_clear(dec_outline *outline)
{
    g_clear_pointer(&outline->text, g_bytes_unref);
    g_clear_pointer(&outline->devices, g_array_unref);
}

static bool append_line_ends(int file, dec_extent extent, GString *out)
{
    g_autoptr(GString) block = g_string_new(NULL);
    bool ok = true;
    for (uint64_t at = extent.start; ok && at < extent.end; at += BLOCK_SIZE) {
        g_string_truncate(block, 0);
        ok = append_extent(file, (dec_extent){at, MIN(at + BLOCK_SIZE, extent.end)}, block);
        for (size_t i = 0; ok && i < block->len; i++) {
            if (block->str[i] == '\n') {
                g_string_append_c(out, '\n');
            }
        }
    }
    return ok;
}

GBytes *dec_outline_read_device(const char *path, const dec_outline *outline, size_t device,
                                bool keep_lines, GError **error)
{
    const dec_extent *all = (const dec_extent *)outline->devices->data;
    const dec_extent kept[] = {
        {0, all[0].start}, all[device], {all[outline->devices->len - 1].end, outline->size}};
    g_autoptr(GString) text = g_string_new(NULL);
    int file = dec_file_open(path, true);
    if (file < 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", path, g_strerror(errno));
        return NULL;
    }
    bool ok = dec_file_size(file) == (int64_t)outline->size;
    for (size_t i = 0; ok && i < G_N_ELEMENTS(kept); i++) {
        if (i > 0 && keep_lines) {
            ok = append_line_ends(file, (dec_extent){kept[i - 1].end, kept[i].start}, text);
        }
        ok = ok && append_extent(file, kept[i], text);
    }
    dec_file_close(file);
    if (!ok) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ,
                    "%s: the file has changed since it was listed", path);
        return NULL;
    }
    return g_string_free_to_bytes(g_steal_pointer(&text));
}
