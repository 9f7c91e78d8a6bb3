/* An episode is one occurrence that has no cause, with everything that it led to: one stall, and
 * the trips that followed. A machine that fails in the same way every minute has many episodes, and
 * the report should tell that story once, with a count. But if only the third stall trips a drive,
 * the trip must not be shown under the first.
 *
 * So episodes are gathered into stories. An episode joins the first story that already has all of
 * its findings and the same root; otherwise it begins a story. Within a story, the occurrences of a
 * record are one finding. The record itself lists those of the story that has its first occurrence.
 * In each other story, the record `own` of the earliest occurrence lists them. */
#include "diagnosis/episodes.h"

#include "diagnosis/record.h"

/* Past this many stories with one finding, an episode joins the last that it can. It matters only
 * to an engine that keeps every occurrence. */
enum { STORIES_TRIED = 64 };

/* The occurrences of one record in one story. */
typedef struct {
    GPtrArray *occurrences;
    dec_occurrence *model; /* the first one in the story's first episode, whose cause is shown */
    dec_record *finding;   /* that lists them */
} part;

typedef struct {
    const dec_record *root;
    GHashTable *parts; /* by record */
    GPtrArray *order;  /* the same parts, as they were met */
} story;

typedef struct {
    GPtrArray *stories;
    GHashTable *stories_by_record; /* lists */
    bool has_folded; /* some occurrence is no longer kept, and may have been a cause */
} telling;

static void free_list(void *list)
{
    g_ptr_array_unref(list);
}

static void free_part(void *item)
{
    g_ptr_array_unref(((part *)item)->occurrences);
    g_free(item);
}

static void free_story(void *item)
{
    story *told = item;
    g_hash_table_unref(told->parts);
    g_ptr_array_unref(told->order);
    g_free(told);
}

static dec_occurrence *root_of(dec_occurrence *occurrence)
{
    while (occurrence->cause != NULL) {
        occurrence = occurrence->cause;
    }
    return occurrence;
}

static GPtrArray *list_in(GHashTable *lists, const void *key)
{
    GPtrArray *list = g_hash_table_lookup(lists, key);
    if (list == NULL) {
        list = g_ptr_array_new();
        g_hash_table_insert(lists, (void *)key, list);
    }
    return list;
}

/* Lists of occurrences, each with its root first. */
static GPtrArray *gather_episodes(const GPtrArray *occurrences)
{
    GPtrArray *episodes = g_ptr_array_new_with_free_func(free_list);
    g_autoptr(GHashTable) by_root = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < occurrences->len; i++) {
        dec_occurrence *root = root_of(occurrences->pdata[i]);
        GPtrArray *episode = list_in(by_root, root);
        if (episode->len == 0) {
            g_ptr_array_add(episode, root);
            g_ptr_array_add(episodes, episode);
        }
        if (occurrences->pdata[i] != root) {
            g_ptr_array_add(episode, occurrences->pdata[i]);
        }
    }
    return episodes;
}

/* A repeat for which no cause was found is told apart from those that had one only if it is an
 * error, and only if the search can be trusted: not when its cause may have been folded away, and
 * not when the first occurrence had its cause from a rule, which names it only once. */
static bool needs_own_root(const telling *tell, const dec_occurrence *root)
{
    const dec_occurrence *first = dec_record_occurrence(root->record, 0);
    return root == first || (root->severity == DEC_SEVERITY_ERROR && !tell->has_folded &&
                             first->blame.record == NULL);
}

static bool has_all(const story *told, const GPtrArray *episode)
{
    for (guint i = 0; i < episode->len; i++) {
        const dec_occurrence *occurrence = episode->pdata[i];
        if (!g_hash_table_contains(told->parts, occurrence->record)) {
            return false;
        }
    }
    return true;
}

static story *story_for(telling *tell, const GPtrArray *episode)
{
    const dec_occurrence *root = episode->pdata[0];
    const GPtrArray *known = list_in(tell->stories_by_record, root->record);
    story *fitting = NULL;
    for (guint i = known->len - MIN(known->len, STORIES_TRIED); i < known->len; i++) {
        story *told = known->pdata[i];
        bool same_root = told->root == root->record;
        if ((same_root || (fitting == NULL && !needs_own_root(tell, root))) &&
            has_all(told, episode)) {
            fitting = told;
            if (same_root) {
                break;
            }
        }
    }
    if (fitting == NULL) {
        fitting = g_new(story, 1);
        *fitting = (story){root->record, g_hash_table_new(NULL, NULL),
                           g_ptr_array_new_with_free_func(free_part)};
        g_ptr_array_add(tell->stories, fitting);
    }
    return fitting;
}

static void add_episode(telling *tell, const GPtrArray *episode)
{
    story *told = story_for(tell, episode);
    for (guint i = 0; i < episode->len; i++) {
        dec_occurrence *occurrence = episode->pdata[i];
        part *own = g_hash_table_lookup(told->parts, occurrence->record);
        if (own == NULL) {
            own = g_new(part, 1);
            *own = (part){g_ptr_array_new(), occurrence, NULL};
            g_hash_table_insert(told->parts, occurrence->record, own);
            g_ptr_array_add(told->order, own);
            g_ptr_array_add(list_in(tell->stories_by_record, occurrence->record), told);
        }
        g_ptr_array_add(own->occurrences, occurrence);
    }
}

static int by_serial(const void *a, const void *b)
{
    return DEC_COMPARE((*(const dec_occurrence *const *)a)->serial,
                       (*(const dec_occurrence *const *)b)->serial);
}

/* The first occurrence's numbers may not hold for a repeat, but its codes do: they are its key. */
static void word_as_repeat(dec_record *repeat, const dec_record *first)
{
    dec_record_say(repeat, "Again, as at frame %s: %s", dec_frame_name(first->view.at.frame).text,
                   first->view.message);
    dec_record_hint(repeat, "%s", first->view.hint);
    dec_facts_clear(repeat->evidence);
    const dec_fact *fact = NULL;
    for (size_t i = 0; (fact = dec_facts_at(first->evidence, i)) != NULL; i++) {
        if (fact->type == DEC_FACT_CODE) {
            dec_facts_set_code(repeat->evidence, fact->key, fact->integer);
        }
    }
    dec_facts_set_frame(repeat->evidence, "first_frame", &first->view.at);
}

/* What gap.c has written about all repeats has to be about those that are shown. */
static void limit_gap_evidence(dec_record *finding)
{
    if (dec_facts_find(finding->evidence, "gap_ms") == NULL || finding->has_folded) {
        return;
    }
    bool confirmed = false;
    int64_t longest_ns = 0;
    const dec_occurrence *each = NULL;
    for (size_t i = 0; (each = dec_record_shown(finding, i)) != NULL; i++) {
        int64_t until_ns = MIN(each->until_ns, finding->core->now.clock_ns);
        longest_ns = MAX(longest_ns, until_ns - each->from.clock_ns);
        confirmed |= each->confirmed;
    }
    if (dec_facts_find(finding->evidence, "confirmed") == NULL) {
        return;
    }
    dec_facts_set_flag(finding->evidence, "confirmed", confirmed);
    if (finding->shown->len > 1) {
        dec_facts_set_ms(finding->evidence, "longest_gap_ms", longest_ns);
    } else {
        dec_facts_remove(finding->evidence, "longest_gap_ms");
    }
}

/* Returns their count. */
static uint64_t show_only(dec_record *finding, GPtrArray *occurrences)
{
    g_clear_pointer(&finding->shown, g_ptr_array_unref);
    finding->shown = g_ptr_array_ref(occurrences);
    finding->view.severity = finding->folded_severity;
    uint64_t count = 0;
    for (guint i = 0; i < occurrences->len; i++) {
        const dec_occurrence *each = occurrences->pdata[i];
        finding->view.severity = MAX(finding->view.severity, each->severity);
        finding->view.last = each->last;
        count += each->count;
    }
    limit_gap_evidence(finding);
    return count;
}

static dec_record *list_apart(GPtrArray *occurrences, GPtrArray *listed)
{
    dec_occurrence *head = occurrences->pdata[0];
    dec_record *whole = head->record;
    dec_record *finding = dec_occurrence_record(head);
    if (!head->has_words) {
        word_as_repeat(finding, whole);
    }
    if (finding->view.id == 0) {
        finding->view.id = dec_findings_next_id(whole->core);
    }
    finding->view.count = show_only(finding, occurrences);
    whole->view.count -= finding->view.count;
    whole->told_apart += finding->view.count;
    g_ptr_array_add(listed, finding);
    return finding;
}

static void list_part(part *own, GPtrArray *listed)
{
    g_ptr_array_sort(own->occurrences, by_serial);
    const dec_occurrence *head = own->occurrences->pdata[0];
    dec_record *finding = head->record;
    if (head != dec_record_occurrence(finding, 0)) {
        finding = list_apart(own->occurrences, listed);
    } else if (own->occurrences->len < finding->occurrence_count) {
        show_only(finding, own->occurrences);
    }
    finding->view.caused_by = NULL;
    own->finding = finding;
    for (guint i = 0; i < own->occurrences->len; i++) {
        ((dec_occurrence *)own->occurrences->pdata[i])->listed_as = finding;
    }
}

/* A record can occur twice in one chain of occurrences, which must not make a circle of findings.
 */
static void link_part(const part *own)
{
    dec_finding *effect = &own->finding->view;
    for (const dec_occurrence *cause = own->model->cause; cause != NULL; cause = cause->cause) {
        const dec_finding *listed = (const dec_finding *)cause->listed_as;
        const dec_finding *above = listed;
        while (above != NULL && above != effect) {
            above = above->caused_by;
        }
        if (above == NULL) {
            effect->caused_by = listed;
            return;
        }
    }
}

void dec_episodes_tell_apart(const GPtrArray *occurrences, GPtrArray *listed)
{
    g_autoptr(GPtrArray) stories = g_ptr_array_new_with_free_func(free_story);
    g_autoptr(GHashTable) by_record = g_hash_table_new_full(NULL, NULL, NULL, free_list);
    telling tell = {stories, by_record, false};
    for (guint i = 0; i < listed->len; i++) {
        const dec_record *record = listed->pdata[i];
        tell.has_folded |= record->has_folded && record->view.severity > DEC_SEVERITY_INFO;
    }
    g_autoptr(GPtrArray) episodes = gather_episodes(occurrences);
    for (guint i = 0; i < episodes->len; i++) {
        add_episode(&tell, episodes->pdata[i]);
    }
    for (guint i = 0; i < stories->len; i++) {
        const GPtrArray *parts = ((const story *)stories->pdata[i])->order;
        for (guint k = 0; k < parts->len; k++) {
            list_part(parts->pdata[k], listed);
        }
        for (guint k = 0; k < parts->len; k++) {
            link_part(parts->pdata[k]);
        }
    }
}
