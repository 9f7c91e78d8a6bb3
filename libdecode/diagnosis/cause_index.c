#include "diagnosis/cause_index.h"

struct dec_cause_index {
    GHashTable *on_device; /* each a set of dec_cause_list */
    GHashTable *on_network;
    GHashTable *without_device;
};

int64_t dec_occurrence_start_ns(const dec_occurrence *occurrence)
{
    return dec_core_apart(occurrence->record->core, &(dec_moment){0}, &occurrence->from);
}

int64_t dec_occurrence_end_ns(const dec_occurrence *occurrence)
{
    const dec_core *core = occurrence->record->core;
    if (core->summary.timed || occurrence->until_ns == INT64_MAX) {
        return occurrence->until_ns;
    }
    return dec_core_apart(core, &(dec_moment){0}, &occurrence->ended);
}

static guint hash_list(const void *key)
{
    const dec_cause_list *list = key;
    return g_direct_hash(list->place) * 61 + list->rule;
}

static gboolean same_list(const void *a, const void *b)
{
    const dec_cause_list *first = a;
    const dec_cause_list *second = b;
    return first->place == second->place && first->rule == second->rule;
}

static void free_list(void *item)
{
    dec_cause_list *list = item;
    g_array_unref(list->entries);
    g_free(list);
}

static dec_cause_list *find(GHashTable *lists, dec_rule_number rule, const void *place)
{
    return g_hash_table_lookup(lists, &(dec_cause_list){.place = place, .rule = rule});
}

static void add(GHashTable *lists, const void *place, dec_occurrence *occurrence)
{
    dec_rule_number rule = occurrence->record->alarm.rule;
    dec_cause_list *list = find(lists, rule, place);
    dec_indexed entry = {occurrence, dec_occurrence_start_ns(occurrence),
                         dec_occurrence_end_ns(occurrence)};
    if (list == NULL) {
        list = g_new(dec_cause_list, 1);
        *list = (dec_cause_list){place, rule, g_array_new(FALSE, FALSE, sizeof entry), NULL};
        g_hash_table_add(lists, list);
    } else {
        const dec_indexed *before =
            &g_array_index(list->entries, dec_indexed, list->entries->len - 1);
        entry.latest_end_ns = MAX(entry.latest_end_ns, before->latest_end_ns);
    }
    g_array_append_val(list->entries, entry);
}

static GHashTable *new_lists(void)
{
    return g_hash_table_new_full(hash_list, same_list, free_list, NULL);
}

dec_cause_index *dec_cause_index_new(const GPtrArray *occurrences)
{
    dec_cause_index *index = g_new(dec_cause_index, 1);
    *index = (dec_cause_index){new_lists(), new_lists(), new_lists()};
    for (guint i = 0; i < occurrences->len; i++) {
        dec_occurrence *occurrence = occurrences->pdata[i];
        const dec_alarm *alarm = &occurrence->record->alarm;
        add(index->on_network, alarm->net, occurrence);
        if (alarm->device != NULL) {
            add(index->on_device, alarm->device, occurrence);
        } else {
            add(index->without_device, alarm->net, occurrence);
        }
    }
    return index;
}

void dec_cause_index_free(dec_cause_index *index)
{
    g_hash_table_unref(index->on_device);
    g_hash_table_unref(index->on_network);
    g_hash_table_unref(index->without_device);
    g_free(index);
}

dec_cause_list *dec_causes_on_device(const dec_cause_index *index, dec_rule_number rule,
                                     const dec_model *device)
{
    return find(index->on_device, rule, device);
}

dec_cause_list *dec_causes_on_network(const dec_cause_index *index, dec_rule_number rule,
                                      const dec_net *net)
{
    return find(index->on_network, rule, net);
}

dec_cause_list *dec_causes_without_device(const dec_cause_index *index, dec_rule_number rule,
                                          const dec_net *net)
{
    return find(index->without_device, rule, net);
}

size_t dec_cause_list_seek(const dec_cause_list *list, int64_t time_ns)
{
    size_t low = 0;
    size_t high = list->entries->len;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (g_array_index(list->entries, dec_indexed, middle).start_ns < time_ns) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}
