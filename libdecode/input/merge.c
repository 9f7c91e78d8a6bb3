/* Merges files by time.
 *
 * A ring buffer may have thousands of files, so each is first opened only to learn when it starts,
 * and again when the merge gets there. The open files each have a frame ready, and the earliest of
 * those goes next. Logs without times follow each other in the order given.
 *
 * Files that follow each other continue each other's interfaces, so that a bus stays one bus. Files
 * that run at the same time have interfaces of their own, as the ports of a TAP or two buses do. */
#include "input/merge.h"

#include "input/sorter.h"

#include <string.h>

/* A frame's number has to be exact in JSON, where numbers have 53 bits. Open files are bounded by
 * what their sorters may hold. */
enum { MAX_FILES = 8000, MAX_OPEN_FILES = 16 };

/* Between two files of one recording no more than this goes by unseen. A capture program switches
 * files between two frames, so that they may also overlap by a little. */
#define SEAMLESS_NS (20 * DEC_NS_PER_MS)
/* Numbered files that are further apart are separate runs; a guess. */
#define LONGEST_PAUSE_NS (10 * DEC_NS_PER_S)

typedef struct merged_file merged_file;

typedef struct {
    uint32_t number; /* in the merged capture */
    uint32_t link_type;
    char *name;
    const merged_file *user; /* the last file that had frames on it */
    uint32_t number_in_file;
} merged_interface;

struct merged_file {
    file_merge *merge;
    char *path;
    uint64_t number_base;
    int64_t start_ns;
    bool timed;
    ordered_file ordered; /* its `file` is NULL unless it is open */
    const dec_frame *ready;
    GPtrArray *interfaces; /* of merged_interface */
};

struct file_merge {
    GPtrArray *files; /* those with frames, by their start */
    guint started;
    GPtrArray *open;
    GPtrArray *interfaces;
    merged_file *current; /* of `frame` */
    dec_frame frame;
    const merged_file *ended_whole; /* the last file to end, unless it ended in damage */
    const char *last_name;
    GPtrArray *formats;
    char *format;
    bool format_is_guessed;
    bool repeatable;
    dec_damage_fn *on_damage;
    void *damage_user;
    GError *error;
};

static void keep_error(file_merge *merge, const GError *error)
{
    if (merge->error == NULL && error != NULL) {
        merge->error = g_error_copy(error);
    }
}

static void hear_damage(dec_damage damage, uint64_t count, const char *detail, void *user)
{
    const merged_file *member = user;
    if (member->merge->on_damage != NULL) {
        g_autofree char *named = g_strconcat(source_path_name(member->path), ": ", detail, NULL);
        member->merge->on_damage(damage, count, named, member->merge->damage_user);
    }
}

/* Leaves the first frame ready, if there is one. */
static bool open_file(merged_file *member)
{
    g_autoptr(GError) error = NULL;
    input_file *file = input_open_path(member->path, &error);
    keep_error(member->merge, error);
    if (file == NULL) {
        return false;
    }
    ordered_init(&member->ordered, file, true);
    member->ordered.on_damage = hear_damage;
    member->ordered.damage_user = member;
    member->ready = ordered_next(&member->ordered);
    return true;
}

static void free_file(void *item)
{
    merged_file *member = item;
    ordered_clear(&member->ordered);
    g_ptr_array_unref(member->interfaces);
    g_free(member->path);
    g_free(member);
}

static void free_interface(void *item)
{
    g_free(((merged_interface *)item)->name);
    g_free(item);
}

static void add_file(file_merge *merge, const char *path)
{
    merged_file *member = g_new(merged_file, 1);
    *member =
        (merged_file){.merge = merge, .path = g_strdup(path), .interfaces = g_ptr_array_new()};
    if (!open_file(member)) {
        free_file(member);
        return;
    }
    const input_file *file = member->ordered.file;
    if (!g_ptr_array_find_with_equal_func(merge->formats, file->format, g_str_equal, NULL)) {
        g_ptr_array_add(merge->formats, g_strdup(file->format));
    }
    merge->format_is_guessed |= file->format_is_guessed;
    if (member->ready == NULL) {
        keep_error(merge, file->error);
        free_file(member);
        return;
    }
    member->timed = !(member->ready->flags & DEC_FRAME_NO_TIME);
    member->start_ns = member->timed ? member->ready->time_ns : INT64_MAX;
    if (source_path_is_repeatable(path)) {
        ordered_clear(&member->ordered);
    } else {
        merge->repeatable = false;
    }
    g_ptr_array_add(merge->files, member);
}

static int by_start(const void *left, const void *right)
{
    const merged_file *a = *(merged_file *const *)left;
    const merged_file *b = *(merged_file *const *)right;
    return (a->start_ns > b->start_ns) - (a->start_ns < b->start_ns);
}

static bool check_files(const file_merge *merge, GError **error)
{
    if (merge->formats->len == 0) {
        g_propagate_error(error, g_error_copy(merge->error));
        return false;
    }
    const GPtrArray *files = merge->files;
    const merged_file *first = files->len > 0 ? files->pdata[0] : NULL;
    const merged_file *last = files->len > 0 ? files->pdata[files->len - 1] : NULL;
    if (first != NULL && first->timed != last->timed) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "%s: the log has no times, so it cannot be merged with %s",
                    source_path_name(last->path), source_path_name(first->path));
        return false;
    }
    return true;
}

file_merge *merge_open(const char *const *paths, GError **error)
{
    if (g_strv_length((char **)paths) > MAX_FILES) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_LIMIT, "%s: more than %d files to merge",
                    paths[MAX_FILES], MAX_FILES);
        return NULL;
    }
    file_merge *merge = g_new(file_merge, 1);
    *merge = (file_merge){.files = g_ptr_array_new_with_free_func(free_file),
                          .open = g_ptr_array_new(),
                          .interfaces = g_ptr_array_new_with_free_func(free_interface),
                          .formats = g_ptr_array_new_with_free_func(g_free),
                          .repeatable = true};
    for (size_t i = 0; paths[i] != NULL; i++) {
        add_file(merge, paths[i]);
    }
    g_ptr_array_sort(merge->files, by_start);
    if (!check_files(merge, error)) {
        merge_free(merge);
        return NULL;
    }
    g_ptr_array_add(merge->formats, NULL);
    merge->format = g_strjoinv(", ", (char **)merge->formats->pdata);
    return merge;
}

void merge_free(file_merge *merge)
{
    g_ptr_array_unref(merge->files);
    g_ptr_array_unref(merge->open);
    g_ptr_array_unref(merge->interfaces);
    g_ptr_array_unref(merge->formats);
    g_clear_error(&merge->error);
    g_free(merge->format);
    g_free(merge);
}

static void close_file(file_merge *merge, merged_file *member)
{
    const input_file *file = member->ordered.file;
    ordered_tell_damage(&member->ordered);
    keep_error(merge, file->error);
    merge->ended_whole = file->cut || file->error != NULL ? NULL : member;
    merge->last_name = source_path_name(member->path);
    ordered_clear(&member->ordered);
    g_ptr_array_remove(merge->open, member);
}

/* A silence between two files is the bus's only if they are neighbours in one recording. */
static void report_hole(const file_merge *merge, const merged_file *next)
{
    const merged_file *before = merge->ended_whole;
    dec_file_kinship kin =
        before != NULL ? dec_files_kinship(before->path, next->path) : DEC_FILES_UNRELATED;
    uint64_t pause_ns = next->timed && next->start_ns > merge->frame.time_ns
                            ? (uint64_t)next->start_ns - (uint64_t)merge->frame.time_ns
                            : 0;
    bool seamless =
        kin == DEC_FILES_NEXT_IN_RING ||
        (kin == DEC_FILES_NEXT_BY_NUMBER && pause_ns <= LONGEST_PAUSE_NS) ||
        (before != NULL && kin != DEC_FILES_OF_ONE_RING && next->timed && pause_ns <= SEAMLESS_NS);
    if (!seamless && merge->on_damage != NULL) {
        g_autofree char *detail =
            g_strdup_printf("Frames may be missing between %s and %s, so that gap was not judged.",
                            merge->last_name, source_path_name(next->path));
        merge->on_damage(DEC_DAMAGE_DROPPED, 0, detail, merge->damage_user);
    }
}

static void start_file(file_merge *merge, merged_file *member)
{
    if (merge->open->len == MAX_OPEN_FILES) {
        g_autoptr(GError) error =
            g_error_new(DEC_ERROR, DEC_ERROR_LIMIT, "%s: more than %d files cover the same time",
                        member->path, MAX_OPEN_FILES);
        keep_error(merge, error);
        return;
    }
    if (member->ordered.file == NULL && !open_file(member)) {
        return;
    }
    if (merge->open->len == 0 && merge->last_name != NULL) {
        report_hole(merge, member);
    }
    g_ptr_array_add(merge->open, member);
    if (member->ready == NULL) {
        close_file(merge, member);
    }
}

static merged_file *earliest_open(const file_merge *merge)
{
    merged_file *earliest = NULL;
    for (guint i = 0; i < merge->open->len; i++) {
        merged_file *member = merge->open->pdata[i];
        if (earliest == NULL || member->ready->time_ns < earliest->ready->time_ns) {
            earliest = member;
        }
    }
    return earliest;
}

static merged_file *choose_file(file_merge *merge)
{
    merged_file *earliest = earliest_open(merge);
    while (merge->started < merge->files->len) {
        merged_file *waiting = merge->files->pdata[merge->started];
        if (earliest != NULL && waiting->start_ns >= earliest->ready->time_ns) {
            break;
        }
        waiting->number_base = (uint64_t)++merge->started << DEC_FRAME_FILE_SHIFT;
        start_file(merge, waiting);
        earliest = earliest_open(merge);
    }
    return earliest;
}

static bool is_still_used(const merged_interface *known, int64_t now_ns)
{
    const ordered_file *user = &known->user->ordered;
    int64_t soon_ns = MIN(now_ns, INT64_MAX - SEAMLESS_NS) + SEAMLESS_NS;
    return user->file != NULL &&
           (!user->file->ended || sorter_holds_later(user->sorter, known->number_in_file, soon_ns));
}

static bool continues(const merged_interface *known, const merged_file *member)
{
    const dec_frame *frame = member->ready;
    bool same = known->link_type == frame->link_type &&
                g_strcmp0(known->name, frame->interface_name) == 0 &&
                (known->name != NULL || known->number_in_file == frame->interface);
    return same && known->user != member && !is_still_used(known, frame->time_ns);
}

static merged_interface *claim_interface(file_merge *merge, const merged_file *member)
{
    for (guint i = 0; i < merge->interfaces->len; i++) {
        if (continues(merge->interfaces->pdata[i], member)) {
            return merge->interfaces->pdata[i];
        }
    }
    if (merge->interfaces->len == INPUT_MAX_INTERFACES) {
        return NULL;
    }
    merged_interface *added = g_new(merged_interface, 1);
    *added = (merged_interface){.number = merge->interfaces->len,
                                .link_type = member->ready->link_type,
                                .name = g_strdup(member->ready->interface_name)};
    g_ptr_array_add(merge->interfaces, added);
    return added;
}

/* NULL past the limit. */
static const merged_interface *interface_of(file_merge *merge, merged_file *member)
{
    uint32_t number = member->ready->interface;
    GPtrArray *known = member->interfaces;
    if (G_LIKELY(number < known->len && known->pdata[number] != NULL)) {
        return known->pdata[number];
    }
    merged_interface *claimed =
        number < INPUT_MAX_INTERFACES ? claim_interface(merge, member) : NULL;
    if (claimed != NULL) {
        claimed->user = member;
        claimed->number_in_file = number;
        g_ptr_array_set_size(known, (int)MAX(known->len, number + 1));
        known->pdata[number] = claimed;
    }
    return claimed;
}

const dec_frame *merge_next(file_merge *merge)
{
    merged_file *member = g_steal_pointer(&merge->current);
    if (member != NULL && (member->ready = ordered_next(&member->ordered)) == NULL) {
        close_file(merge, member);
    }
    const merged_interface *port = NULL;
    while ((member = choose_file(merge)) != NULL && (port = interface_of(merge, member)) == NULL) {
        input_fail(member->ordered.file, DEC_ERROR_LIMIT,
                   "more than %d interfaces in the merged files", INPUT_MAX_INTERFACES);
        close_file(merge, member);
    }
    if (member == NULL) {
        return NULL;
    }
    ordered_tell_damage(&member->ordered);
    merge->current = member;
    merge->frame = *member->ready;
    merge->frame.number += member->number_base;
    merge->frame.interface = port->number;
    merge->frame.interface_name = port->name;
    return &merge->frame;
}

void merge_on_damage(file_merge *merge, dec_damage_fn *callback, void *user)
{
    merge->on_damage = callback;
    merge->damage_user = user;
}

void merge_comments(const file_merge *merge, GPtrArray *out)
{
    if (merge->current != NULL) {
        ordered_comments(&merge->current->ordered, out);
    }
}

const char *merge_file_name(const file_merge *merge, size_t index)
{
    const merged_file *member = index < merge->files->len ? merge->files->pdata[index] : NULL;
    return member != NULL ? source_path_name(member->path) : NULL;
}

const GError *merge_error(const file_merge *merge)
{
    return merge->error;
}

const char *merge_format(const file_merge *merge)
{
    return merge->format;
}

bool merge_format_is_guessed(const file_merge *merge)
{
    return merge->format_is_guessed;
}

double merge_progress(const file_merge *merge)
{
    double files = merge->started - merge->open->len;
    for (guint i = 0; i < merge->open->len; i++) {
        const merged_file *member = merge->open->pdata[i];
        files += MAX(0, source_progress(member->ordered.file->bytes));
    }
    return merge->files->len > 0 ? files / merge->files->len : 1;
}

bool merge_is_repeatable(const file_merge *merge)
{
    return merge->repeatable;
}
