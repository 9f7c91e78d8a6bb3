/* Sorts items into groups of like ones, by a key. */
#ifndef CLI_REPORT_GROUPS_H
#define CLI_REPORT_GROUPS_H

#include <glib.h>

typedef void group_key_fn(GString *key, const void *item);

/* An array of arrays of the items. Groups are in the order of their first items. Without `key`,
 * each item is a group of its own. */
GPtrArray *groups_by_key(const GPtrArray *items, group_key_fn *key);

#endif
