/* The log of one direction of a datagram or of one PDO, and what is known of its bytes. */
#include "device/infer/survey.h"

#include <string.h>

enum {
    /* For all networks together. Each byte of a trace costs about 20 of memory. */
    MAX_TRACES = 4096,
    MAX_TRACE_BYTES = 128 * 1024,
    MAX_LOGGED_BYTES = 4 * 1024 * 1024,
    /* A second of a 1 ms cycle; less of a long datagram. */
    FIRST_ROWS = 1024,
    FIRST_BYTES = 256 * 1024,
    ROWS_NEVER_CUT = 256
};

static uint64_t number_of(const dec_trace_key *key)
{
    return (uint64_t)key->address << 32 | key->size << 2 | (unsigned)key->direction << 1 |
           key->shared;
}

static dec_trace *new_trace(dec_survey *survey, const dec_trace_key *key)
{
    size_t padded = key->size + sizeof(uint64_t);
    dec_trace *trace = g_new(dec_trace, 1);
    *trace = (dec_trace){.survey = survey,
                         .key = *key,
                         .number = survey->traces->len,
                         .first_altered = key->size,
                         .first_rows = MIN(FIRST_ROWS, FIRST_BYTES / key->size),
                         .watched = g_malloc0(padded),
                         .last = g_malloc0(padded),
                         .before_last = g_malloc0(padded),
                         .rows = g_array_new(FALSE, FALSE, sizeof(dec_row)),
                         .data = g_byte_array_new(),
                         .columns = g_new0(dec_column, key->size),
                         .mapped = g_array_new(FALSE, FALSE, sizeof(dec_placed)),
                         .assumed = g_array_new(FALSE, FALSE, sizeof(dec_placed)),
                         .guesses = g_array_new(FALSE, FALSE, sizeof(dec_placed)),
                         .refuted = g_array_new(FALSE, FALSE, sizeof(dec_owner))};
    return trace;
}

dec_trace *dec_trace_find(const dec_survey *survey, const dec_trace_key *key)
{
    uint64_t number = number_of(key);
    return g_hash_table_lookup(survey->by_key, &number);
}

dec_trace *dec_trace_of(dec_survey *survey, const dec_trace_key *key)
{
    dec_inference *all = survey->inference;
    uint64_t number = number_of(key);
    dec_trace *trace = dec_trace_find(survey, key);
    bool has_room =
        all->trace_count < MAX_TRACES && all->trace_bytes + key->size <= MAX_TRACE_BYTES;
    if (trace == NULL && has_room && key->size > 0) {
        trace = new_trace(survey, key);
        all->trace_count++;
        all->trace_bytes += key->size;
        g_ptr_array_add(survey->traces, trace);
        g_hash_table_insert(survey->by_key, g_memdup2(&number, sizeof number), trace);
    }
    return trace;
}

void dec_trace_free(void *item)
{
    dec_trace *trace = item;
    g_free(trace->watched);
    g_free(trace->last);
    g_free(trace->before_last);
    g_free(trace->columns);
    g_array_unref(trace->rows);
    g_byte_array_unref(trace->data);
    g_array_unref(trace->mapped);
    g_array_unref(trace->assumed);
    g_array_unref(trace->guesses);
    g_array_unref(trace->refuted);
    g_free(trace);
}

size_t dec_trace_rows_before(const dec_trace *trace, uint64_t serial)
{
    size_t low = 0;
    for (size_t high = trace->rows->len; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (dec_trace_row(trace, middle)->serial < serial) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

size_t dec_place_open_rows(dec_place place)
{
    uint64_t until = dec_place_column(place)->open_until;
    return until == DEC_STILL_OPEN ? place.trace->rows->len
                                   : dec_trace_rows_before(place.trace, until);
}

bool dec_entry_is_word(const dec_profile *profile, const dec_entry *entry)
{
    dec_role role = entry->direction == DEC_INPUT ? DEC_ROLE_STATUS_WORD : DEC_ROLE_CONTROL_WORD;
    const dec_signal *signal = NULL;
    for (size_t i = 0; profile != NULL && (signal = dec_profile_signal(profile, i)) != NULL; i++) {
        for (unsigned axis = 0; signal->role == role && axis < profile->axes; axis++) {
            if (dec_object_key(entry->index, entry->subindex) ==
                dec_axis_object(signal->object, axis)) {
                return true;
            }
        }
    }
    return false;
}

bool dec_trace_echoes(const dec_trace *trace)
{
    return 2 * trace->echoes >= trace->alterations;
}

static size_t row_cost(const dec_trace *trace)
{
    return trace->key.size + sizeof(dec_row);
}

/* Keeps the last row of the stretch, which tells the data at its end. */
static void cut_rows(dec_trace *trace, uint64_t from, uint64_t until)
{
    size_t first = dec_trace_rows_before(trace, from);
    size_t past = dec_trace_rows_before(trace, until);
    if (past <= first + 1) {
        return;
    }
    guint count = (guint)(past - first - 1);
    g_array_remove_range(trace->rows, (guint)first, count);
    g_byte_array_remove_range(trace->data, (guint)first * trace->key.size, count * trace->key.size);
    g_array_index(trace->rows, dec_row, first).follows_on = false;
    trace->survey->logged_bytes -= count * row_cost(trace);
    trace->survey->inference->logged_bytes -= count * row_cost(trace);
}

/* Drops the same stretch from all of a network's traces, so that they still tell one story. The
 * start stays, and so does the latest part. */
static void cut_survey(dec_survey *survey)
{
    const dec_trace *longest = survey->traces->pdata[0];
    for (guint i = 1; i < survey->traces->len; i++) {
        const dec_trace *trace = survey->traces->pdata[i];
        bool is_longer =
            trace->rows->len * row_cost(trace) > longest->rows->len * row_cost(longest);
        longest = is_longer ? trace : longest;
    }
    size_t rows = longest->rows->len;
    uint64_t from = dec_trace_row(longest, MIN(rows / 4, ROWS_NEVER_CUT))->serial;
    survey->cut_from = survey->cut_from != 0 ? MIN(survey->cut_from, from) : from;
    survey->cut_until = dec_trace_row(longest, rows * 3 / 4)->serial + 1;
    for (guint i = 0; i < survey->traces->len; i++) {
        cut_rows(survey->traces->pdata[i], survey->cut_from, survey->cut_until);
    }
}

static void make_room(dec_inference *all)
{
    dec_survey *largest = all->surveys->pdata[0];
    for (guint i = 1; i < all->surveys->len; i++) {
        dec_survey *survey = all->surveys->pdata[i];
        largest = survey->logged_bytes > largest->logged_bytes ? survey : largest;
    }
    cut_survey(largest);
}

/* A master with two frames under way sends the inputs of the last cycle but one. */
static void compare_with_sent(dec_trace *trace, const uint8_t *data, const uint8_t *sent)
{
    bool has_past = trace->rows->len >= 2 && !trace->skipped;
    for (size_t i = 0; i < trace->key.size; i++) {
        if (data[i] != sent[i]) {
            trace->columns[i].altered = true;
            trace->first_altered = MIN(trace->first_altered, i);
            trace->alterations += has_past;
            trace->echoes += has_past && sent[i] != 0 &&
                             (sent[i] == trace->last[i] || sent[i] == trace->before_last[i]);
        }
    }
}

void dec_trace_log(dec_trace *trace, const uint8_t *data, const uint8_t *sent)
{
    dec_survey *survey = trace->survey;
    size_t size = trace->key.size;
    if (survey->inference->logged_bytes > MAX_LOGGED_BYTES) {
        make_room(survey->inference);
    }
    if (sent != NULL && trace->key.shared) {
        compare_with_sent(trace, data, sent);
    }
    bool is_first = trace->rows->len == 0;
    for (size_t i = 0; !is_first && i < size; i++) {
        trace->columns[i].changes += data[i] != trace->last[i];
    }
    memcpy(trace->before_last, trace->last, size);
    memcpy(trace->last, data, size);
    g_array_append_vals(
        trace->rows,
        &(dec_row){survey->core->now, dec_survey_serial(survey), !is_first && !trace->skipped}, 1);
    g_byte_array_append(trace->data, data, (guint)size);
    trace->skipped = false;
    survey->logged_bytes += row_cost(trace);
    survey->inference->logged_bytes += row_cost(trace);
}
