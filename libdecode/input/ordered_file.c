#include "input/ordered_file.h"

#include "input/sorter.h"

#include <string.h>

/* Comments and notes of damage are not in the sorter's count of memory, so they have a bound of
 * their own, past which frames wait no longer. */
enum { MAX_EXTRAS_SIZE = 16 * 1024 * 1024, COMMENT_OVERHEAD = 32 };

enum { DAMAGE_KINDS = DEC_DAMAGE_DROPPED_SOMEWHERE + 1 };

typedef struct {
    dec_damage damage;
    uint64_t count;
    char *detail;
} damage_note;

struct frame_extras {
    damage_note notes[DAMAGE_KINDS];
    size_t note_count;
    GPtrArray *comments; /* may be NULL */
    size_t size;
};

static void free_extras(void *item)
{
    frame_extras *extras = item;
    for (size_t i = 0; i < extras->note_count; i++) {
        g_free(extras->notes[i].detail);
    }
    g_clear_pointer(&extras->comments, g_ptr_array_unref);
    g_free(extras);
}

static frame_extras *coming_extras(ordered_file *self)
{
    if (self->coming == NULL) {
        self->coming = g_new0(frame_extras, 1);
        self->coming->size = sizeof(frame_extras);
    }
    return self->coming;
}

/* Damage of one kind with no frame between is one note, so that there are only a few. */
static void keep_damage(frame_extras *extras, dec_damage damage, uint64_t count, const char *detail)
{
    for (size_t i = 0; i < extras->note_count; i++) {
        if (extras->notes[i].damage == damage) {
            extras->notes[i].count += MIN(count, UINT64_MAX - extras->notes[i].count);
            return;
        }
    }
    extras->notes[extras->note_count++] = (damage_note){damage, count, g_strdup(detail)};
    extras->size += strlen(detail);
}

static void hear_damage(dec_damage damage, uint64_t count, const char *detail, void *user)
{
    ordered_file *self = user;
    if (self->copier != NULL) {
        copier_damage(self->copier, damage, count);
    }
    if (self->sorter != NULL) {
        keep_damage(coming_extras(self), damage, count, detail);
    } else if (self->on_damage != NULL) {
        self->on_damage(damage, count, detail, self->damage_user);
    }
}

void ordered_init(ordered_file *self, input_file *file, bool reads_ahead)
{
    *self = (ordered_file){.direct = reads_ahead ? NULL : file,
                           .file = file,
                           .sorter = reads_ahead ? dec_sorter_new(free_extras) : NULL,
                           .reads_ahead = reads_ahead};
    file->on_damage = hear_damage;
    file->damage_user = self;
}

void ordered_clear(ordered_file *self)
{
    g_clear_pointer(&self->coming, free_extras);
    g_clear_pointer(&self->current, free_extras);
    g_clear_pointer(&self->sorter, dec_sorter_free);
    g_clear_pointer(&self->file, input_close);
}

static GPtrArray *read_comments(const input_file *file)
{
    GPtrArray *comments = g_ptr_array_new_with_free_func(g_free);
    if (file->has_comments) {
        file->reader->comments(file->state, comments);
    }
    return comments;
}

static void copy(ordered_file *self, const dec_frame *frame)
{
    const input_file *file = self->file;
    dec_frame declared;
    while (file->reader->interface != NULL &&
           file->reader->interface(file->state, self->declared, &declared)) {
        copier_declare(self->copier, &declared);
        self->declared++;
    }
    g_autoptr(GPtrArray) comments = read_comments(file);
    copier_add(self->copier, frame, frame->number, comments);
}

static void hold(ordered_file *self, const dec_frame *frame)
{
    if (self->file->has_comments) {
        frame_extras *extras = coming_extras(self);
        extras->comments = read_comments(self->file);
        for (guint i = 0; i < extras->comments->len; i++) {
            extras->size += COMMENT_OVERHEAD + strlen(extras->comments->pdata[i]);
        }
    }
    if (!self->reads_ahead) {
        sorter_expect(self->sorter, self->file->interface_count);
    }
    self->extras_size += self->coming != NULL ? self->coming->size : 0;
    dec_sorter_add(self->sorter, frame, g_steal_pointer(&self->coming));
}

static const dec_frame *next_sorted(ordered_file *self)
{
    g_clear_pointer(&self->current, free_extras);
    for (;;) {
        void *extras = NULL;
        bool at_once = self->file->ended || self->extras_size > MAX_EXTRAS_SIZE;
        const dec_frame *frame = dec_sorter_take(self->sorter, at_once, &extras);
        if (frame != NULL) {
            self->current = extras;
            self->extras_size -= extras != NULL ? self->current->size : 0;
            return frame;
        }
        if (self->file->ended) {
            self->current = g_steal_pointer(&self->coming);
            return NULL;
        }
        frame = input_next(self->file);
        if (frame != NULL) {
            if (self->copier != NULL) {
                copy(self, frame);
            }
            hold(self, frame);
        }
    }
}

/* `frame` has just been read, unless the sorter has taken over the reading. */
static const dec_frame *pass_on(ordered_file *self, const dec_frame *frame)
{
    if (frame != NULL && self->copier != NULL) {
        copy(self, frame);
    }
    if (self->sorter == NULL) {
        if (frame == NULL || self->file->interface_count <= 1 || self->file->is_stream) {
            return frame;
        }
        self->sorter = dec_sorter_new(free_extras);
        hold(self, frame);
    }
    frame = next_sorted(self);
    if (self->current != NULL && !self->reads_ahead) {
        ordered_tell_damage(self);
    }
    return frame;
}

const dec_frame *ordered_next(ordered_file *self)
{
    return pass_on(self, self->sorter == NULL ? input_next(self->file) : NULL);
}

const dec_frame *ordered_leave_direct(ordered_file *self, bool got)
{
    self->direct = NULL;
    return pass_on(self, input_complete(self->file, got));
}

void ordered_copy_to(ordered_file *self, frame_copier *copier)
{
    self->copier = copier;
    self->direct = NULL;
}

void ordered_tell_damage(ordered_file *self)
{
    if (self->current == NULL || self->on_damage == NULL) {
        return;
    }
    for (size_t i = 0; i < self->current->note_count; i++) {
        const damage_note *note = &self->current->notes[i];
        self->on_damage(note->damage, note->count, note->detail, self->damage_user);
    }
}

void ordered_comments(const ordered_file *self, GPtrArray *out)
{
    if (self->sorter == NULL && self->file->has_comments) {
        self->file->reader->comments(self->file->state, out);
    }
    const GPtrArray *kept = self->current != NULL ? self->current->comments : NULL;
    for (guint i = 0; kept != NULL && i < kept->len; i++) {
        g_ptr_array_add(out, g_strdup(kept->pdata[i]));
    }
}
