#include "merging.h"

#include "file_list.h"
#include "reading.h"

#include <string.h>

/* A guess: separate runs are not started within a second of each other's end. */
#define SEAMLESS_S 1.0

char **merging_files(char *const *arguments)
{
    g_autoptr(GArray) files = file_list(arguments);
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    GPtrArray *paths = g_ptr_array_new();
    for (guint i = 0; i < files->len; i++) {
        const listed_file *file = &g_array_index(files, listed_file, i);
        if (!file->optional && g_hash_table_add(seen, g_canonicalize_filename(file->path, NULL))) {
            g_ptr_array_add(paths, g_strdup(file->path));
        }
    }
    if (paths->len == 0) {
        g_ptr_array_add(paths, g_strdup(arguments[0]));
    }
    g_ptr_array_add(paths, NULL);
    return (char **)g_ptr_array_free(paths, false);
}

capture_outline merging_outline(const char *path, const dec_engine *engine)
{
    const dec_summary *summary = dec_engine_summary(engine);
    capture_outline outline = {path, summary->timed, false, summary->start_ns,
                               summary->duration_ns};
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        outline.one_direction |= strcmp(finding->rule->id, "capture.one_direction") == 0;
    }
    return outline;
}

/* From the end of the one to the start of the other; negative when the other starts sooner. */
static double pause_s(const capture_outline *one, const capture_outline *other)
{
    return ((double)other->start_ns - (double)one->start_ns - (double)one->duration_ns) /
           DEC_NS_PER_S;
}

static const char *kind_of_set(const capture_outline *first, const capture_outline *second)
{
    dec_file_kinship kin = dec_files_kinship(first->path, second->path);
    if (kin == DEC_FILES_NEXT_IN_RING || kin == DEC_FILES_OF_ONE_RING) {
        return "files of one ring buffer";
    }
    if (!first->timed || !second->timed) {
        return NULL;
    }
    double pause = MAX(pause_s(first, second), pause_s(second, first));
    if (pause < 0) {
        return first->one_direction && second->one_direction ? "the two ports of one TAP" : NULL;
    }
    return pause < SEAMLESS_S && first->start_ns != second->start_ns ? "parts of one recording"
                                                                     : NULL;
}

bool merging_hint(GString *out, const capture_outline *first, const capture_outline *second)
{
    const char *kind = kind_of_set(first, second);
    if (kind != NULL) {
        dec_text_printable(out, reading_name(first->path));
        g_string_append(out, " and ");
        dec_text_printable(out, reading_name(second->path));
        g_string_append_printf(out,
                               " look like %s.\nEach was judged alone, which can hide a fault; "
                               "--merge reads them as one capture.\n",
                               kind);
    }
    return kind != NULL;
}
