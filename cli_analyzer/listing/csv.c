#include "listing/csv.h"

#include "platform/platform.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

typedef struct {
    dec_object object;
    bool is_raw;
    sample value;
    uint64_t frame; /* that brought the value */
    char cell[G_ASCII_DTOSTR_BUF_SIZE];
} column;

void csv_write_text(FILE *out, const char *text)
{
    bool is_formula = text[0] != '\0' && strchr("=+-@", text[strspn(text, " ")]) != NULL;
    if (!is_formula && strpbrk(text, ",;\"") == NULL) {
        fputs(text, out);
        return;
    }
    fputs(is_formula ? "\"'" : "\"", out);
    for (const char *letter = text; *letter != '\0'; letter++) {
        /* Where the separator is a semicolon, a spreadsheet starts a cell there, quoted or not. */
        fputs(*letter == '"' ? "\"\"" : (char[]){*letter == ';' ? ',' : *letter, '\0'}, out);
    }
    fputc('"', out);
}

static void write_title(FILE *out, const signal_source *signal, const dec_object *object)
{
    g_autoptr(GString) title = g_string_new(NULL);
    dec_text_device(title, signal->device, DEC_UNKNOWN);
    g_string_append_c(title, ' ');
    dec_text_object(title, signal->index, signal->subindex);
    size_t stem = title->len;
    if (object->name[0] != '\0') {
        g_string_append_printf(title, " %s", object->name);
    }
    if (object->unit != NULL) {
        g_string_append_printf(title, " [%s]", object->unit);
    }
    fputc(',', out);
    csv_write_text(out, title->str);
    if (dec_object_is_word(object)) {
        g_string_truncate(title, stem);
        g_string_append(title, object->role == DEC_ROLE_CONTROL_WORD ? " command" : " state");
        fputc(',', out);
        csv_write_text(out, title->str);
    }
}

static void write_raw_title(FILE *out, const signal_source *signal)
{
    const raw_bytes *bytes = &signal->bytes;
    g_autoptr(GString) title = g_string_new(NULL);
    if (signal->device != NULL) {
        dec_text_device(title, signal->device, DEC_UNKNOWN);
    } else {
        g_string_append(title, bytes->network->id);
    }
    g_string_append_printf(title, " %s %s byte%s %" PRIu32, bytes->label,
                           dec_direction_name(bytes->direction), bytes->size > 1 ? "s" : "",
                           bytes->offset);
    if (bytes->size > 1) {
        g_string_append_printf(title, "-%" PRIu32, bytes->offset + bytes->size - 1);
    }
    fputc(',', out);
    csv_write_text(out, g_string_append(title, " [hex]")->str);
}

static void write_time(FILE *out, int64_t time_ns)
{
    bool whole_us = time_ns % DEC_NS_PER_US == 0;
    fprintf(out, "%.*f", whole_us ? 6 : 9, (double)time_ns / (double)DEC_NS_PER_S);
}

/* Where ports were merged by time, a row's number says nothing about the events that the other port
 * brought. The word's own frame then gives the profile, and the row's time the state. */
static const dec_term *meaning_by_time(const column *word, const sample_row *row)
{
    const dec_object *object = &word->object;
    const dec_event *with_word = dec_axis_state_at(object->axis, word->frame);
    if (object->role == DEC_ROLE_STATUS_WORD && with_word != NULL) {
        const dec_timeline *states = with_word->timeline;
        dec_moment at = {row->frame, row->time_ns, row->clock_ns};
        const dec_event *event = dec_timeline_as_of(states, &at);
        if (event != NULL && (states->folded == 0 ||
                              event != dec_timeline_event(states, states->folded_after - 1))) {
            return event->to;
        }
    }
    return dec_object_meaning(object, word->value.raw, word->frame);
}

static void write_row(FILE *out, const sample_row *row, const column *columns,
                      const csv_table *table, bool numbers_rise)
{
    if (table->timed) {
        write_time(out, row->time_ns);
    }
    fprintf(out, ",%s", dec_frame_name(row->frame).text);
    for (const column *next = columns; next < columns + table->signals->len; next++) {
        put_byte(',', out);
        fputs(next->cell, out);
        if (dec_object_is_word(&next->object)) {
            const dec_term *meaning = NULL;
            if (next->value.bits > 0) {
                meaning = numbers_rise
                              ? dec_object_meaning(&next->object, next->value.raw, row->frame)
                              : meaning_by_time(next, row);
            }
            put_byte(',', out);
            csv_write_text(out, meaning != NULL ? meaning->name : "");
        }
    }
    put_byte('\n', out);
}

/* In the order of the wire. */
static void format_raw(column *self)
{
    static const char digits[] = "0123456789ABCDEF";
    char *next = self->cell;
    for (uint32_t bit = 0; bit < self->value.bits; bit += 8) {
        *next++ = digits[self->value.raw >> (bit + 4) & 0x0F];
        *next++ = digits[self->value.raw >> bit & 0x0F];
        *next++ = bit + 8 < self->value.bits ? ' ' : '\0';
    }
}

/* Returns whether the value is new. */
static bool update(column *self, const sample *value, uint64_t frame)
{
    if (value->raw == self->value.raw && value->bits == self->value.bits) {
        return false;
    }
    self->value = *value;
    self->frame = frame;
    if (self->is_raw) {
        format_raw(self);
        return true;
    }
    const dec_object *object = &self->object;
    double number = dec_object_number(object, value->raw, value->bits);
    /* A double has too few digits for 64 bits, and too many for a float. */
    if (object->type != DEC_TYPE_REAL && object->scale == 1) {
        uint64_t size = number < 0 ? -value->raw : value->raw;
        g_snprintf(self->cell, sizeof self->cell, "%s%" PRIu64, number < 0 ? "-" : "",
                   size & UINT64_MAX >> (64 - value->bits));
    } else if (isfinite(number)) {
        bool is_float = object->type == DEC_TYPE_REAL && value->bits == 32;
        g_ascii_formatd(self->cell, sizeof self->cell, is_float ? "%.7g" : "%.15g", number);
    } else {
        self->cell[0] = '\0';
    }
    return true;
}

void csv_write(FILE *out, samples *store, const csv_table *table)
{
    column *columns = g_new0(column, table->signals->len);
    column **by_number = g_new0(column *, samples_signals(store)->len);
    fputs("time_s,frame", out);
    for (guint i = 0; i < table->signals->len; i++) {
        const signal_source *signal = table->signals->pdata[i];
        by_number[signal->number] = &columns[i];
        columns[i].is_raw = signal_is_raw(signal);
        if (columns[i].is_raw) {
            write_raw_title(out, signal);
        } else {
            dec_device_object(signal->device, signal->index, signal->subindex, &columns[i].object);
            write_title(out, signal, &columns[i].object);
        }
    }
    fputc('\n', out);

    sample_row row;
    const sample *values;
    uint64_t last_frame = 0;
    bool numbers_rise = true;
    while (!ferror(out) && samples_next(store, &row, &values)) {
        numbers_rise &= row.frame >= last_frame;
        last_frame = row.frame;
        bool carries = row.has_process_data;
        bool changed = false;
        for (uint32_t i = 0; i < row.sample_count; i++) {
            column *target = by_number[values[i].signal];
            carries |= target != NULL;
            changed |= target != NULL && update(target, &values[i], row.frame);
        }
        if (table->changes ? changed : carries) {
            write_row(out, &row, columns, table, numbers_rise);
        }
    }
    g_free(by_number);
    g_free(columns);
}
