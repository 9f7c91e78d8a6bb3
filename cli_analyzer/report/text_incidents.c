/* The text report's findings. */
#include "report/text.h"

#include <string.h>

enum { INDENT = TEXT_MARGIN, MOST_STEPS = 8, MOST_STEPS_OF_A_RULE = 2 };

/* How many incidents of one rule are told, by severity. */
static const size_t most_told[] = {3, 5, 10};

typedef struct {
    page *sheet;
    bool timed;
    bool verbose;
    const dec_engine *engine;
} printer;

static void add_subjects(page *sheet, const dec_finding_group *group)
{
    g_autoptr(GArray) list = device_list_new();
    for (size_t i = 0; i < group->count; i++) {
        const dec_finding *finding = group->findings[i];
        if (finding->device != NULL) {
            device_list_add(list, finding->device, finding->axis);
        }
    }
    if (list->len > 0) {
        device_list_name(sheet->line, list);
    } else {
        dec_text_subject(sheet->line, group->findings[0]);
    }
}

static bool is_worded_alike(const dec_finding_group *group)
{
    for (size_t i = 1; i < group->count; i++) {
        if (strcmp(group->findings[i]->message, group->findings[0]->message) != 0) {
            return false;
        }
    }
    return true;
}

static void add_repeats(const printer *self, const dec_finding *finding)
{
    page_add(self->sheet, " Seen ");
    if (finding->count == 2) {
        page_add(self->sheet, "twice");
    } else {
        dec_text_count(self->sheet->line, finding->count, "time");
    }
    if (finding->last.frame != finding->at.frame) {
        page_add(self->sheet, ", last at ");
        dec_text_when(self->sheet->line, &finding->last, self->timed);
    }
    const dec_fact *longest = dec_facts_find(finding->evidence, "longest_gap_ms");
    if (longest != NULL) {
        page_add(self->sheet, "; the longest gap was %s",
                 dec_duration((int64_t)(longest->real * DEC_NS_PER_MS)).text);
    }
    page_add(self->sheet, ".");
}

/* A count that the root has given already goes without saying. */
static void add_message(const printer *self, const dec_finding_group *group, uint64_t known_count)
{
    const dec_finding *first = group->findings[0];
    const dec_finding *last = group->findings[group->count - 1];
    if (!is_worded_alike(group) && first->device != NULL) {
        page_add(self->sheet, "On %s: ", first->device->id);
    }
    page_add(self->sheet, "%s", first->message);
    if (first->count > 1 && first->count != known_count) {
        add_repeats(self, first);
    }
    if (last->at.clock_ns - first->at.clock_ns >= TEXT_NOTABLE_LAG_NS && last->device != NULL) {
        page_add(self->sheet, " On %s only at ", last->device->id);
        dec_text_when(self->sheet->line, &last->at, self->timed);
        page_add(self->sheet, ".");
    }
}

static void write_evidence(const printer *self, const dec_finding *finding, size_t indent)
{
    for (size_t i = 0; i < dec_facts_count(finding->evidence); i++) {
        const dec_fact *fact = dec_facts_at(finding->evidence, i);
        if (i == 0) {
            page_tab(self->sheet, indent);
        }
        page_add(self->sheet, "%s%s=", i == 0 ? "Evidence: " : ", ", fact->key);
        dec_text_fact(self->sheet->line, fact);
    }
    if (self->sheet->line->len > 0) {
        page_end(self->sheet, indent + 2);
    }
}

static void write_hint(const printer *self, const dec_finding *finding, size_t indent)
{
    if (finding->hint != NULL && finding->hint[0] != '\0') {
        page_tab(self->sheet, indent);
        size_t start = self->sheet->line->len;
        size_t opening = dec_text_hint(self->sheet->line, finding->hint);
        page_paint_part(self->sheet, INK_STRONG, start, opening);
        page_end(self->sheet, indent);
    }
}

static bool has_same_subjects(const dec_finding_group *group, const dec_finding_group *roots)
{
    bool same = group->count == roots->count;
    for (size_t i = 0; same && i < group->count; i++) {
        const dec_finding *finding = group->findings[i];
        const dec_finding *root = roots->findings[i];
        same = finding->device == root->device &&
               (finding->axis == root->axis || dec_device_axis(root->device, 1) == NULL);
    }
    return same;
}

/* Says nothing where the step is about those that the root is about. */
static void add_step_subject(page *sheet, const dec_incident *told, const dec_incident_step *step)
{
    const dec_finding *root = told->roots->findings[0];
    const dec_finding *first = step->group != NULL ? step->group->findings[0] : NULL;
    const dec_device *device = first != NULL ? first->device : step->event->timeline->device;
    int axis = first != NULL ? first->axis : step->event->timeline->axis;
    if (device == NULL || (first != NULL && has_same_subjects(step->group, told->roots))) {
        return;
    }
    if (first != NULL && step->group->count > 1) {
        add_subjects(sheet, step->group);
    } else if (axis != DEC_UNKNOWN && dec_device_axis(device, 1) != NULL) {
        page_add(sheet, "%s axis %d", device->id, axis);
    } else if (device != root->device || told->roots->count > 1) {
        page_add(sheet, "%s", device->id);
    } else {
        return;
    }
    page_add(sheet, "  ");
}

/* The rule and the frame close the line, for the words come first. */
static void add_reference(const printer *self, const dec_incident *told,
                          const dec_incident_step *step)
{
    page *sheet = self->sheet;
    if (step->group == NULL && !self->timed) {
        return;
    }
    page_add(sheet, " ");
    size_t start = sheet->line->len;
    page_add(sheet, "[");
    if (step->group != NULL) {
        const dec_finding *first = step->group->findings[0];
        if (first->severity != told->worst) {
            page_add(sheet, "%s ", dec_severity_name(first->severity));
        }
        page_add(sheet, "%s%s", first->rule->id, self->timed ? ", " : "");
    }
    if (self->timed) {
        page_add(sheet, "frame %s", dec_frame_name(step->at.frame).text);
    }
    page_add(sheet, "]");
    page_paint_since(sheet, INK_FAINT, start);
}

static void write_step(const printer *self, const dec_incident *told, const dec_incident_step *step)
{
    page *sheet = self->sheet;
    page_tab(sheet, INDENT);
    page_add(sheet, "-> ");
    if (self->timed) {
        dec_text_time(sheet->line, step->at.time_ns);
    } else {
        dec_text_when(sheet->line, &step->at, false);
    }
    page_add(sheet, " ");
    size_t indent = page_tab(sheet, 0);
    add_step_subject(sheet, told, step);
    if (step->group != NULL) {
        add_message(self, step->group, told->roots->findings[0]->count);
    } else {
        /* A drive's error code is in its finding. */
        dec_event change = *step->event;
        change.code = change.error ? change.code : DEC_UNKNOWN;
        dec_text_change(sheet->line, &change);
    }
    add_reference(self, told, step);
    page_end(sheet, indent);
    if (self->verbose && step->group != NULL) {
        write_evidence(self, step->group->findings[0], indent);
        write_hint(self, step->group->findings[0], indent);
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
static void write_steps(const printer *self, const dec_incident *told)
{
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    bool crowded = !self->verbose && told->step_count > MOST_STEPS;
    size_t shown = 0;
    for (size_t i = 0; i < told->step_count; i++) {
        const dec_incident_step *step = dec_incident_step_at(told, i);
        const dec_rule *rule = step->group != NULL ? step->group->findings[0]->rule : NULL;
        if (!crowded || count_rule(counts, rule) <= MOST_STEPS_OF_A_RULE) {
            write_step(self, told, step);
            shown++;
        }
    }
    text_left_out(self->sheet, INDENT, told->step_count - shown, "consequence");
}

static void write_recovery(const printer *self, const dec_incident *told)
{
    static const ink inks[] = {[DEC_RECOVERY_NONE] = INK_ERROR,
                               [DEC_RECOVERY_CLEARED] = INK_WARNING,
                               [DEC_RECOVERY_FULL] = INK_GOOD};
    if (told->recovery != DEC_RECOVERY_UNKNOWN) {
        page_tab(self->sheet, INDENT);
        size_t start = self->sheet->line->len;
        size_t opening = dec_text_recovery(self->sheet->line, told, self->timed);
        page_paint_part(self->sheet, inks[told->recovery], start, opening);
        page_end(self->sheet, INDENT);
    }
}

/* The evidence key "last_output_frame" reads "2391 (last output)". */
static void write_frames(const printer *self, const dec_finding *root)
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
            page_add(sheet, "Frames: %s", dec_frame_name(root->at.frame).text);
        }
        g_autofree char *label = g_strndup(fact->key, strlen(fact->key) - strlen("_frame"));
        page_add(sheet, ", %s (%s)", dec_frame_name((uint64_t)fact->integer).text,
                 g_strdelimit(label, "_", ' '));
    }
    if (sheet->line->len > 0) {
        page_end(sheet, INDENT);
    }
}

static void write_incident(const printer *self, const dec_incident *told)
{
    page *sheet = self->sheet;
    const dec_finding *root = told->roots->findings[0];
    page_end(sheet, 0);
    page_paint(sheet, severity_ink(told->worst), dec_severity_name(told->worst));
    page_tab(sheet, INDENT);
    dec_text_moment(sheet->line, &root->at, self->timed);
    page_add(sheet, "  ");
    add_subjects(sheet, told->roots);
    page_add(sheet, "  ");
    page_paint(sheet, INK_STRONG, root->rule->id);
    if (root->severity != told->worst) {
        page_add(sheet, " [%s]", dec_severity_name(root->severity));
    }
    page_end(sheet, INDENT);

    page_tab(sheet, INDENT);
    add_message(self, told->roots, 1);
    page_end(sheet, INDENT);
    write_steps(self, told);
    write_recovery(self, told);
    if (dec_frame_file(root->at.frame) != 0) {
        page_tab(sheet, INDENT);
        page_add(sheet, "Starts at ");
        report_append_origin(sheet->line, self->engine, root->at.frame);
        page_end(sheet, INDENT);
    }
    if (self->verbose) {
        write_evidence(self, root, INDENT);
    } else if (told->worst > DEC_SEVERITY_INFO) {
        write_frames(self, root);
    }
}

/* Tells the incidents from `first` on that are as bad as it is, and returns where they end. */
static size_t write_severity(const printer *self, const dec_incidents *incidents, size_t first)
{
    dec_severity worst = dec_incidents_at(incidents, first)->worst;
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    const char *last_hint = NULL;
    size_t next = first;
    for (; next < dec_incidents_count(incidents); next++) {
        const dec_incident *told = dec_incidents_at(incidents, next);
        const dec_finding *root = told->roots->findings[0];
        if (told->worst != worst) {
            break;
        }
        size_t count = count_rule(counts, root->rule);
        if (self->verbose || count <= most_told[worst]) {
            write_incident(self, told);
            bool is_news =
                worst == DEC_SEVERITY_INFO ? count == 1 : g_strcmp0(root->hint, last_hint) != 0;
            if (self->verbose || is_news) {
                write_hint(self, root, INDENT);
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

void text_incidents(page *sheet, const report *subject, const dec_incidents *incidents)
{
    printer self = {sheet, dec_engine_summary(subject->engine)->timed, subject->verbose,
                    subject->engine};
    for (size_t next = 0; next < dec_incidents_count(incidents);) {
        next = write_severity(&self, incidents, next);
    }
}
