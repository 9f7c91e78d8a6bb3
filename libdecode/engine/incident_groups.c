/* Findings are alike when they have the same rule, severity, network and outcome, and name the
 * same codes and objects. Their measurements may differ: on many devices that is noise, and the
 * first speaks for all. On a few it is worth reading, so those are grouped only when their messages
 * are the same. */
#include "engine/incident_groups.h"

#include <inttypes.h>
#include <string.h>

/* As many as a reader takes in at a glance; a guess. */
enum { MOST_DEVICES_TOLD_APART = 3 };

typedef char *key_fn(const dec_finding *finding);

static char *likeness(const dec_finding *finding)
{
    GString *key = g_string_new(finding->device == NULL ? finding->message : NULL);
    g_string_append_printf(key, " %s %d %d %p", finding->rule->id, finding->severity,
                           finding->recovery, (const void *)finding->network);
    for (size_t i = 0; i < dec_facts_count(finding->evidence); i++) {
        const dec_fact *fact = dec_facts_at(finding->evidence, i);
        if (fact->type == DEC_FACT_CODE || strcmp(fact->key, "subindex") == 0) {
            g_string_append_printf(key, " %s=%" PRIx64, fact->key, (uint64_t)fact->integer);
        }
    }
    return g_string_free(key, FALSE);
}

static char *wording(const dec_finding *finding)
{
    return g_strdup(finding->message);
}

static char *identity(const dec_finding *finding)
{
    return g_strdup_printf("%" PRIu32, finding->id);
}

static void free_group(void *group)
{
    g_ptr_array_unref(group);
}

/* Adds to `groups` an array for each key among the findings. */
static void split(const GPtrArray *findings, key_fn *key_of, GPtrArray *groups)
{
    g_autoptr(GHashTable) by_key = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < findings->len; i++) {
        g_autofree char *key = key_of(findings->pdata[i]);
        GPtrArray *group = g_hash_table_lookup(by_key, key);
        if (group == NULL) {
            group = g_ptr_array_new();
            g_hash_table_insert(by_key, g_steal_pointer(&key), group);
            g_ptr_array_add(groups, group);
        }
        g_ptr_array_add(group, findings->pdata[i]);
    }
}

static bool is_on_many_devices(const GPtrArray *group)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < group->len; i++) {
        const dec_finding *finding = group->pdata[i];
        g_hash_table_add(seen, (void *)finding->device);
    }
    return g_hash_table_size(seen) > MOST_DEVICES_TOLD_APART;
}

GPtrArray *dec_group_findings(const GPtrArray *findings, dec_grouping grouping)
{
    GPtrArray *groups = g_ptr_array_new_with_free_func(free_group);
    g_autoptr(GPtrArray) alike = g_ptr_array_new_with_free_func(free_group);
    split(findings, grouping == DEC_GROUP_ALIKE ? likeness : identity, alike);
    for (guint i = 0; i < alike->len; i++) {
        GPtrArray *group = alike->pdata[i];
        if (group->len == 1 || is_on_many_devices(group)) {
            g_ptr_array_add(groups, g_ptr_array_ref(group));
        } else {
            split(group, wording, groups);
        }
    }
    return groups;
}
