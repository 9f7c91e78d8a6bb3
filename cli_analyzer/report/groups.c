#include "report/groups.h"

GPtrArray *groups_by_key(const GPtrArray *items, group_key_fn *key)
{
    GPtrArray *groups = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    g_autoptr(GHashTable) by_key = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; i < items->len; i++) {
        GPtrArray *group = NULL;
        if (key != NULL) {
            key(g_string_truncate(text, 0), items->pdata[i]);
            group = g_hash_table_lookup(by_key, text->str);
        }
        if (group == NULL) {
            group = g_ptr_array_new();
            g_ptr_array_add(groups, group);
            g_hash_table_insert(by_key, g_strdup(text->str), group);
        }
        g_ptr_array_add(group, items->pdata[i]);
    }
    return groups;
}
