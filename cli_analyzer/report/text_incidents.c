/* The text report's findings. */
#include "report/incidents.h"
#include "report/text.h"
#include "report/words.h"

#include <inttypes.h>
#include <string.h>

enum { INDENT = TEXT_MARGIN, MOST_STEPS = 8, MOST_STEPS_OF_A_RULE = 2 };

/* How many incidents of one rule are told, by severity. */
static const size_t most_told[] = {3, 5, 10};

typedef struct {
    page *sheet;
    bool timed;
    bool verbose;
} teller;

static void add_subjects(page *sheet, const GPtrArray *group)
{
    g_autoptr(GArray) parties = parties_new();
    for (guint i = 0; i < group->len; i++) {
        const dec_finding *finding = group->pdata[i];
        if (finding->device != NULL) {
            parties_add(parties, finding->device, finding->axis);
        }
    }
    if (parties->len > 0) {
        parties_name(sheet->line, parties);
    } else {
        words_subject(sheet->line, first_of(group));
    }
}

static bool is_worded_alike(const GPtrArray *group)
{
    for (guint i = 1; i < group->len; i++) {
        if (strcmp(((const dec_finding *)group->pdata[i])->message, first_of(group)->message) !=
            0) {
            return false;
        }
    }
    return true;
}

static void add_repeats(const teller *self, const dec_finding *finding)
{
    page_add(self->sheet, " Seen ");
    if (finding->count == 2) {
        page_add(self->sheet, "twice");
    } else {
        words_count(self->sheet->line, finding->count, "time");
    }
    if (finding->last.frame > finding->at.frame) {
        page_add(self->sheet, ", last at ");
        words_when(self->sheet->line, &finding->last, self->timed);
    }
    const dec_fact *longest = dec_facts_find(finding->evidence, "longest_gap_ms");
    if (longest != NULL) {
        page_add(self->sheet, "; the longest gap was ");
        words_duration(self->sheet->line, (int64_t)(longest->real * DEC_NS_PER_MS));
    }
    page_add(self->sheet, ".");
}

/* A count that the root has given already goes without saying. */
static void add_message(const teller *self, const GPtrArray *group, uint64_t known_count)
{
    const dec_finding *first = first_of(group);
    const dec_finding *last = group->pdata[group->len - 1];
    if (!is_worded_alike(group) && first->device != NULL) {
        page_add(self->sheet, "On %s: ", first->device->id);
    }
    page_add(self->sheet, "%s", first->message);
    if (first->count > 1 && first->count != known_count) {
        add_repeats(self, first);
    }
    if (last->at.clock_ns - first->at.clock_ns >= TEXT_NOTABLE_LAG_NS && last->device != NULL) {
        page_add(self->sheet, " On %s only at ", last->device->id);
        words_when(self->sheet->line, &last->at, self->timed);
        page_add(self->sheet, ".");
    }
}

static void tell_evidence(const teller *self, const dec_finding *finding, size_t indent)
{
    for (size_t i = 0; i < dec_facts_count(finding->evidence); i++) {
        const dec_fact *fact = dec_facts_at(finding->evidence, i);
        if (i == 0) {
            page_tab(self->sheet, indent);
        }
        page_add(self->sheet, "%s%s=", i == 0 ? "Evidence: " : ", ", fact->key);
        words_fact(self->sheet->line, fact);
    }
    if (self->sheet->line->len > 0) {
        page_end(self->sheet, indent + 2);
    }
}

static void tell_hint(const teller *self, const dec_finding *finding, size_t indent)
{
    if (finding->hint == NULL || finding->hint[0] == '\0') {
        return;
    }
    bool says_check = g_str_has_prefix(finding->hint, "Check ");
    page_tab(self->sheet, indent);
    page_paint(self->sheet, INK_STRONG, says_check ? "Check" : "Check:");
    page_add(self->sheet, " %s", finding->hint + (says_check ? strlen("Check ") : 0));
    page_end(self->sheet, indent);
}

static bool has_same_subjects(const GPtrArray *group, const GPtrArray *roots)
{
    bool same = group->len == roots->len;
    for (guint i = 0; same && i < group->len; i++) {
        const dec_finding *finding = group->pdata[i];
        const dec_finding *root = roots->pdata[i];
        same = finding->device == root->device &&
               (finding->axis == root->axis || dec_device_axis(root->device, 1) == NULL);
    }
    return same;
}

/* Says nothing where the step is about those that the root is about. */
static void add_step_subject(page *sheet, const incident *told, const incident_step *step)
{
    const dec_finding *root = first_of(told->roots);
    const dec_finding *first = step->findings != NULL ? first_of(step->findings) : NULL;
    const dec_device *device = first != NULL ? first->device : step->event->timeline->device;
    int axis = first != NULL ? first->axis : step->event->timeline->axis;
    if (device == NULL || (first != NULL && has_same_subjects(step->findings, told->roots))) {
        return;
    }
    if (first != NULL && step->findings->len > 1) {
        add_subjects(sheet, step->findings);
    } else if (axis != DEC_UNKNOWN && dec_device_axis(device, 1) != NULL) {
        page_add(sheet, "%s axis %d", device->id, axis);
    } else if (device != root->device || told->roots->len > 1) {
        page_add(sheet, "%s", device->id);
    } else {
        return;
    }
    page_add(sheet, "  ");
}

/* The rule and the frame close the line, for the words come first. */
static void add_reference(const teller *self, const incident *told, const incident_step *step)
{
    page *sheet = self->sheet;
    if (step->findings == NULL && !self->timed) {
        return;
    }
    page_add(sheet, " ");
    size_t start = sheet->line->len;
    page_add(sheet, "[");
    if (step->findings != NULL) {
        const dec_finding *first = first_of(step->findings);
        if (first->severity != first_of(told->roots)->severity) {
            page_add(sheet, "%s ", dec_severity_name(first->severity));
        }
        page_add(sheet, "%s%s", first->rule->id, self->timed ? ", " : "");
    }
    if (self->timed) {
        page_add(sheet, "frame %" PRIu64, step->at.frame);
    }
    page_add(sheet, "]");
    page_paint_since(sheet, INK_FAINT, start);
}

static void tell_step(const teller *self, const incident *told, const incident_step *step)
{
    page *sheet = self->sheet;
    page_tab(sheet, INDENT);
    page_add(sheet, "-> ");
    if (self->timed) {
        words_time(sheet->line, step->at.time_ns);
    } else {
        words_when(sheet->line, &step->at, false);
    }
    page_add(sheet, " ");
    size_t indent = page_tab(sheet, 0);
    add_step_subject(sheet, told, step);
    if (step->findings != NULL) {
        add_message(self, step->findings, first_of(told->roots)->count);
    } else {
        /* A drive's error code is in its finding. */
        dec_event change = *step->event;
        change.code = change.error ? change.code : DEC_UNKNOWN;
        words_change(sheet->line, &change);
    }
    add_reference(self, told, step);
    page_end(sheet, indent);
    if (self->verbose && step->findings != NULL) {
        tell_evidence(self, first_of(step->findings), indent);
        tell_hint(self, first_of(step->findings), indent);
    }
}

/* Returns how often `rule` has now been counted. */
static size_t count_rule(GHashTable *counts, const dec_rule *rule)
{
    size_t count = GPOINTER_TO_SIZE(g_hash_table_lookup(counts, rule)) + 1;
    g_hash_table_insert(counts, (void *)rule, GSIZE_TO_POINTER(count));
    return count;
}

/* Many steps of one rule must not crowd out the one of another. */
static void tell_steps(const teller *self, const incident *told)
{
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    bool crowded = !self->verbose && told->steps->len > MOST_STEPS;
    size_t shown = 0;
    for (guint i = 0; i < told->steps->len; i++) {
        const incident_step *step = &g_array_index(told->steps, incident_step, i);
        const dec_rule *rule = step->findings != NULL ? first_of(step->findings)->rule : NULL;
        if (!crowded || count_rule(counts, rule) <= MOST_STEPS_OF_A_RULE) {
            tell_step(self, told, step);
            shown++;
        }
    }
    text_left_out(self->sheet, INDENT, told->steps->len - shown, "consequence");
}

/* Like roots have fared alike; the last to recover speaks for them. */
static void tell_recovery(const teller *self, const GPtrArray *roots)
{
    page *sheet = self->sheet;
    const dec_finding *root = first_of(roots);
    for (guint i = 1; i < roots->len; i++) {
        const dec_finding *other = roots->pdata[i];
        root = other->recovered.frame > root->recovered.frame ? other : root;
    }
    if (root->recovery == DEC_RECOVERY_UNKNOWN) {
        return;
    }
    page_tab(sheet, INDENT);
    if (root->recovery == DEC_RECOVERY_NONE) {
        page_paint(sheet, INK_ERROR, "Not recovered");
        page_add(sheet, " when the capture ends.");
    } else {
        bool full = root->recovery == DEC_RECOVERY_FULL;
        page_paint(sheet, full ? INK_GOOD : INK_WARNING, full ? "Recovered" : "Cleared");
        if (root->recovered.frame != 0) {
            page_add(sheet, " at ");
            words_when(sheet->line, &root->recovered, self->timed);
        }
        page_add(sheet, full ? "." : ", but it did not run again.");
    }
    page_end(sheet, INDENT);
}

/* The evidence key "last_output_frame" reads "2391 (last output)". */
static void tell_frames(const teller *self, const dec_finding *root)
{
    page *sheet = self->sheet;
    for (size_t i = 0; i < dec_facts_count(root->evidence); i++) {
        const dec_fact *fact = dec_facts_at(root->evidence, i);
        if (!g_str_has_suffix(fact->key, "_frame") || fact->type != DEC_FACT_INTEGER ||
            (uint64_t)fact->integer == root->at.frame) {
            continue;
        }
        if (sheet->line->len == 0) {
            page_tab(sheet, INDENT);
            page_add(sheet, "Frames: %" PRIu64, root->at.frame);
        }
        g_autofree char *label = g_strndup(fact->key, strlen(fact->key) - strlen("_frame"));
        page_add(sheet, ", %" PRId64 " (%s)", fact->integer, g_strdelimit(label, "_", ' '));
    }
    if (sheet->line->len > 0) {
        page_end(sheet, INDENT);
    }
}

static void tell_incident(const teller *self, const incident *told)
{
    page *sheet = self->sheet;
    const dec_finding *root = first_of(told->roots);
    page_end(sheet, 0);
    page_paint(sheet, severity_ink(root->severity), dec_severity_name(root->severity));
    page_tab(sheet, INDENT);
    words_moment(sheet->line, &root->at, self->timed);
    page_add(sheet, "  ");
    add_subjects(sheet, told->roots);
    page_add(sheet, "  ");
    page_paint(sheet, INK_STRONG, root->rule->id);
    page_end(sheet, INDENT);

    page_tab(sheet, INDENT);
    add_message(self, told->roots, 1);
    page_end(sheet, INDENT);
    tell_steps(self, told);
    tell_recovery(self, told->roots);
    if (self->verbose) {
        tell_evidence(self, root, INDENT);
    } else if (told->worst > DEC_SEVERITY_INFO) {
        tell_frames(self, root);
    }
}

/* Tells the incidents from `first` on that are as bad as it is, and returns where they end. */
static guint tell_severity(const teller *self, const GPtrArray *incidents, guint first)
{
    dec_severity worst = ((const incident *)incidents->pdata[first])->worst;
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    const char *last_hint = NULL;
    guint next = first;
    for (; next < incidents->len; next++) {
        const incident *told = incidents->pdata[next];
        const dec_finding *root = first_of(told->roots);
        if (told->worst != worst) {
            break;
        }
        size_t count = count_rule(counts, root->rule);
        if (self->verbose || count <= most_told[worst]) {
            tell_incident(self, told);
            bool is_news =
                worst == DEC_SEVERITY_INFO ? count == 1 : g_strcmp0(root->hint, last_hint) != 0;
            if (self->verbose || is_news) {
                tell_hint(self, root, INDENT);
            }
            last_hint = root->hint;
        }
    }
    const dec_rule *rule;
    for (size_t i = 0; !self->verbose && (rule = dec_rule_at(i)) != NULL; i++) {
        size_t count = GPOINTER_TO_SIZE(g_hash_table_lookup(counts, rule));
        if (count > most_told[worst]) {
            g_autofree char *noun = g_strconcat(rule->id, " finding", NULL);
            page_end(self->sheet, 0);
            text_left_out(self->sheet, INDENT, count - most_told[worst], noun);
        }
    }
    return next;
}

void text_incidents(page *sheet, const report *subject, const GPtrArray *incidents)
{
    teller self = {sheet, dec_engine_summary(subject->engine)->timed, subject->verbose};
    for (guint next = 0; next < incidents->len;) {
        next = tell_severity(&self, incidents, next);
    }
}
