/* Decides which frames are logged, and when the logs are studied.
 *
 * A trace's first rows are all logged. After that a frame costs a comparison of the watched bits:
 * those that tell the state in whatever may still be a status word or a control word. A change in
 * such an input starts a burst, in which every trace of the network is logged for some cycles.
 * Bursts also come by themselves, ever more seldom, for an axis that starts to move late.
 *
 * A study is due as the first rows grow, after a burst, and at once when a watched input changes,
 * so that a wrong guess falls before the rules have seen the frame. Studies are rationed, so that
 * time stays in proportion to the length of the capture. */
#include "device/infer/survey.h"

#include <string.h>

/* A slow bus gets its first study by the clock. Later ones are as far apart as the log is old. */
#define FIRST_STUDY_NS (200 * DEC_NS_PER_MS)

enum {
    FIRST_STUDY_ROWS = 16, /* then at four times as many, and so on */
    BURST_CYCLES = 32,
    FIRST_BURST_SAMPLES = 8192, /* likewise */
    MAX_EMCYS = 256,
    /* A study costs the size of the log, and at least as much for each byte of the traces as for
     * this many rows. A network may spend the allowance, and a share of the bytes that passed.
     * Half of the allowance is kept for changes of state. */
    LEAST_STUDY_ROWS = 64,
    EFFORT_ALLOWANCE = 16 * 1024 * 1024,
    EFFORT_SHARE = 32
};

static void clear_verdict(void *item)
{
    g_free(((dec_verdict *)item)->reason);
}

GArray *dec_verdicts_new(void)
{
    GArray *verdicts = g_array_new(FALSE, FALSE, sizeof(dec_verdict));
    g_array_set_clear_func(verdicts, clear_verdict);
    return verdicts;
}

static void free_survey(void *item)
{
    dec_survey *survey = item;
    g_free(survey->network);
    g_ptr_array_unref(survey->traces);
    g_hash_table_unref(survey->by_key);
    g_hash_table_unref(survey->drives);
    g_hash_table_unref(survey->open_owners);
    g_array_unref(survey->emcys);
    g_array_unref(survey->verdicts);
    g_ptr_array_unref(survey->doubts);
    g_free(survey);
}

dec_inference *dec_inference_new(void)
{
    dec_inference *inference = g_new0(dec_inference, 1);
    inference->surveys = g_ptr_array_new_with_free_func(free_survey);
    return inference;
}

void dec_inference_free(dec_inference *inference)
{
    g_ptr_array_unref(inference->surveys);
    g_free(inference);
}

dec_survey *dec_survey_find(const dec_inference *inference, const dec_network *network)
{
    for (guint i = 0; i < inference->surveys->len; i++) {
        dec_survey *survey = inference->surveys->pdata[i];
        if (strcmp(survey->network, network->id) == 0) {
            return survey;
        }
    }
    return NULL;
}

static dec_survey *survey_named(dec_inference *inference, const dec_network *network)
{
    dec_survey *survey = dec_survey_find(inference, network);
    if (survey != NULL) {
        return survey;
    }
    survey = g_new(dec_survey, 1);
    *survey = (dec_survey){
        .inference = inference,
        .network = g_strdup(network->id),
        .kind = network->bus,
        .traces = g_ptr_array_new_with_free_func(dec_trace_free),
        .by_key = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL),
        .drives = g_hash_table_new(NULL, NULL),
        .open_owners = g_hash_table_new(NULL, NULL),
        .emcys = g_array_new(FALSE, FALSE, sizeof(dec_logged_emcy)),
        .next_burst = FIRST_BURST_SAMPLES,
        .study_at = UINT64_MAX,
        .verdicts = dec_verdicts_new(),
        .doubts = g_ptr_array_new_with_free_func(g_free),
    };
    g_ptr_array_add(inference->surveys, survey);
    return survey;
}

dec_survey *dec_survey_of(dec_core *core, const dec_net *net, const dec_survey_bus *calls,
                          void *bus)
{
    dec_survey *survey = survey_named(core->inference, &net->view);
    survey->core = core;
    survey->calls = calls;
    survey->bus = bus;
    return survey;
}

void dec_survey_leave(dec_core *core, const void *bus)
{
    for (guint i = 0; i < core->inference->surveys->len; i++) {
        dec_survey *survey = core->inference->surveys->pdata[i];
        if (survey->bus == bus) {
            survey->core = NULL;
            survey->bus = NULL;
        }
    }
}

static void set_wake(dec_survey *survey)
{
    bool in_burst = survey->samples < survey->burst_until;
    survey->wake_at = in_burst ? 0 : MIN(survey->next_burst, survey->study_at);
}

static void study_after(dec_survey *survey, uint64_t samples)
{
    survey->study_at = MIN(survey->study_at, survey->samples + samples);
    set_wake(survey);
}

void dec_survey_study_soon(dec_survey *survey)
{
    study_after(survey, survey->traces->len);
}

static void study(dec_survey *survey, bool last)
{
    dec_outcome outcome = dec_survey_study(survey, last);
    int64_t now_ns = survey->core->now.clock_ns;
    survey->study_by_ns = now_ns + MAX(now_ns - survey->began_ns, FIRST_STUDY_NS);
    survey->study_at = survey->samples < survey->burst_until ? survey->burst_until : UINT64_MAX;
    survey->urgent = false;
    survey->effort += outcome.effort;
    dec_survey_revise(survey, &outcome);
}

static void study_if_affordable(dec_survey *survey)
{
    uint64_t cost = MAX(survey->logged_bytes, LEAST_STUDY_ROWS * survey->inference->trace_bytes);
    uint64_t allowed = EFFORT_ALLOWANCE + survey->sample_bytes / EFFORT_SHARE;
    if (survey->effort + cost <= allowed - (survey->urgent ? 0 : EFFORT_ALLOWANCE / 2)) {
        survey->effort += cost;
        study(survey, false);
    } else {
        survey->study_at = survey->samples + (uint64_t)BURST_CYCLES * survey->traces->len;
    }
}

static void start_burst(dec_survey *survey)
{
    survey->burst_until = survey->samples + (uint64_t)BURST_CYCLES * survey->traces->len;
}

static void count_first_row(dec_trace *trace)
{
    dec_survey *survey = trace->survey;
    int64_t now_ns = survey->core->now.clock_ns;
    if (survey->study_by_ns == 0) {
        survey->began_ns = now_ns;
        survey->study_by_ns = now_ns + FIRST_STUDY_NS;
    }
    guint rows = trace->rows->len;
    bool is_power_of_four = (rows & (rows - 1)) == 0 && g_bit_storage(rows) % 2 == 1;
    bool is_latecomer = rows == 1 && survey->effort > 0;
    bool has_grown = --trace->first_rows == 0 || (rows >= FIRST_STUDY_ROWS && is_power_of_four);
    if (now_ns >= survey->study_by_ns) {
        study_after(survey, 0);
    } else if (has_grown || is_latecomer) {
        dec_survey_study_soon(survey);
    }
}

static G_GNUC_NO_INLINE void attend(dec_trace *trace, const uint8_t *data, const uint8_t *sent,
                                    bool changed)
{
    dec_survey *survey = trace->survey;
    if (survey->samples >= survey->next_burst) {
        survey->next_burst *= 4;
        start_burst(survey);
        study_after(survey, survey->burst_until - survey->samples);
    }
    if (changed && trace->key.direction == DEC_INPUT) {
        start_burst(survey);
        study_after(survey, 0);
        survey->urgent = true;
    } else if (changed) {
        study_after(survey, (uint64_t)BURST_CYCLES * survey->traces->len);
    }
    if (changed || trace->first_rows > 0 || survey->samples < survey->burst_until) {
        dec_trace_log(trace, data, sent);
    } else {
        trace->skipped = true;
    }
    if (trace->first_rows > 0) {
        count_first_row(trace);
    }
    if (survey->samples >= survey->study_at) {
        study_if_affordable(survey);
    }
    set_wake(survey);
}

static inline uint64_t load(const uint8_t *bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static inline bool watched_bits_change(const dec_trace *trace, const uint8_t *data)
{
    size_t size = trace->key.size;
    uint64_t changes = 0;
    if (size < sizeof changes) {
        for (size_t i = 0; i < size; i++) {
            changes |= (uint64_t)((data[i] ^ trace->last[i]) & trace->watched[i]);
        }
        return changes != 0;
    }
    size_t tail = size - sizeof changes;
    for (size_t i = 0; i < tail; i += sizeof changes) {
        changes |= (load(data + i) ^ load(trace->last + i)) & load(trace->watched + i);
    }
    changes |= (load(data + tail) ^ load(trace->last + tail)) & load(trace->watched + tail);
    return changes != 0;
}

void dec_trace_add(dec_trace *trace, const uint8_t *data, const uint8_t *sent)
{
    dec_survey *survey = trace->survey;
    if (!trace->logged && survey->study_at == UINT64_MAX) {
        return;
    }
    if (dec_survey_serial(survey) <= survey->read_until) {
        return;
    }
    survey->sample_bytes += trace->key.size + sizeof(dec_row);
    survey->samples++;
    if (G_UNLIKELY(!trace->logged)) {
        if (survey->samples >= survey->study_at) {
            study_if_affordable(survey);
        }
        return;
    }
    bool changed = watched_bits_change(trace, data);
    if (G_UNLIKELY(changed || trace->first_rows > 0 || survey->samples >= survey->wake_at)) {
        attend(trace, data, sent, changed);
    } else {
        trace->skipped = true;
    }
}

/* A byte that came back as it was sent, beside another that did, may not have been read by any
 * slave. It keeps the value that it had. */
void dec_trace_add_partial(dec_trace *trace, const uint8_t *data, const uint8_t *sent)
{
    size_t size = trace->key.size;
    if (!trace->logged || sent == NULL) {
        return;
    }
    g_autofree uint8_t *believed = g_memdup2(data, size);
    for (size_t i = 0; trace->rows->len > 0 && i < size; i++) {
        bool has_untouched_neighbour =
            (i > 0 && data[i - 1] == sent[i - 1]) || (i + 1 < size && data[i + 1] == sent[i + 1]);
        bool untouched = data[i] == sent[i] && has_untouched_neighbour;
        believed[i] = untouched ? trace->last[i] : data[i];
    }
    dec_trace_add(trace, believed, NULL);
}

void dec_inference_hear_emcy(dec_model *model)
{
    dec_core *core = model->core;
    dec_survey *survey = survey_named(core->inference, model->view.network);
    if (core->summary.frames <= survey->read_until) {
        return;
    }
    if (survey->emcys->len == MAX_EMCYS) {
        g_array_remove_index(survey->emcys, MAX_EMCYS / 2);
    }
    g_array_append_vals(survey->emcys, &(dec_logged_emcy){dec_owner_of(model), core->now}, 1);
    if (survey->logged_bytes > 0) {
        dec_survey_study_soon(survey);
    }
}

void dec_inference_finish(dec_core *core)
{
    for (guint i = 0; i < core->inference->surveys->len; i++) {
        dec_survey *survey = core->inference->surveys->pdata[i];
        bool has_news = survey->logged_bytes > 0 && core->summary.frames > survey->read_until;
        if (has_news && survey->core != NULL) {
            if (survey->calls->catch_up != NULL) {
                survey->calls->catch_up(survey->bus);
            }
            study(survey, true);
        }
        survey->last_serial = core->summary.frames;
    }
}

void dec_inference_rewind(dec_inference *inference)
{
    inference->has_hindsight = false;
    inference->has_read = true;
    for (guint i = 0; i < inference->surveys->len; i++) {
        dec_survey *survey = inference->surveys->pdata[i];
        survey->read_until = MAX(survey->read_until, survey->last_serial);
        survey->core = NULL;
        survey->calls = NULL;
        survey->bus = NULL;
    }
}

bool dec_inference_has_read(const dec_inference *inference)
{
    return inference->has_read;
}

bool dec_inference_has_hindsight(const dec_inference *inference)
{
    return inference->has_hindsight;
}

void dec_inference_add_notes(const dec_inference *inference, GPtrArray *notes)
{
    for (guint i = 0; i < inference->surveys->len; i++) {
        const dec_survey *survey = inference->surveys->pdata[i];
        for (guint k = 0; k < survey->doubts->len; k++) {
            g_ptr_array_add(notes, g_strdup(survey->doubts->pdata[k]));
        }
    }
}
