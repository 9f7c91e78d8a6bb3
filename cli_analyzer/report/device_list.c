#include "report/device_list.h"

#include <string.h>

enum { MOST_RUNS = 4 };

typedef struct {
    const dec_device *device;
    int axis;
} list_item;

GArray *device_list_new(void)
{
    return g_array_new(FALSE, FALSE, sizeof(list_item));
}

void device_list_add(GArray *list, const dec_device *device, int axis)
{
    list_item added = {device, dec_device_axis(device, 1) != NULL ? axis : DEC_UNKNOWN};
    g_array_append_val(list, added);
}

static int compare_items(const void *one_item, const void *other_item)
{
    const list_item *one = one_item;
    const list_item *other = other_item;
    int order = strcmp(one->device->network->id, other->device->network->id);
    order = order != 0 ? order : one->device->address - other->device->address;
    order = order != 0 ? order : one->device->position - other->device->position;
    return order != 0 ? order : one->axis - other->axis;
}

static void sort_without_repeats(GArray *list)
{
    g_array_sort(list, compare_items);
    list_item *all = &g_array_index(list, list_item, 0);
    guint kept = 1;
    for (guint i = 1; i < list->len; i++) {
        if (all[i].device != all[kept - 1].device || all[i].axis != all[kept - 1].axis) {
            all[kept++] = all[i];
        }
    }
    g_array_set_size(list, kept);
}

static bool follows(const list_item *next, const list_item *before)
{
    const dec_device *device = next->device;
    bool in_turn = device->address != DEC_UNKNOWN
                       ? device->address == before->device->address + 1
                       : device->position == before->device->position + 1;
    return in_turn && device->network == before->device->network && next->axis == before->axis;
}

/* The network is named where it changes. */
static void append_item(GString *out, const list_item *named, const list_item *before)
{
    const dec_network *network = named->device->network;
    bool same_network = before != NULL && before->device->network == network;
    g_string_append(out, named->device->id + (same_network ? strlen(network->id) + 1 : 0));
    if (named->axis != DEC_UNKNOWN) {
        g_string_append_printf(out, " axis %d", named->axis);
    }
}

static void append_remarks(GString *out, const list_item *all, guint count)
{
    const char *name = all[0].device->name;
    for (guint i = 1; i < count && name != NULL; i++) {
        name = g_strcmp0(name, all[i].device->name) == 0 ? name : NULL;
    }
    if (count > MOST_RUNS) {
        g_string_append(out, " (");
        dec_text_number(out, count);
        g_string_append_printf(out, " %s%s)", name != NULL ? "x " : "in all",
                               name != NULL ? name : "");
    } else if (name != NULL) {
        g_string_append_printf(out, " (%s)", name);
    }
}

void device_list_name(GString *out, GArray *list)
{
    sort_without_repeats(list);
    const list_item *all = &g_array_index(list, list_item, 0);
    if (list->len == 1) {
        dec_text_device(out, all->device, all->axis);
        return;
    }
    guint next = 0;
    for (int runs = 0; runs < MOST_RUNS && next < list->len; runs++, next++) {
        g_string_append(out, next > 0 ? ", " : "");
        append_item(out, &all[next], next > 0 ? &all[next - 1] : NULL);
        guint last = next;
        while (last + 1 < list->len && follows(&all[last + 1], &all[last])) {
            last++;
        }
        if (last > next + 1) {
            append_item(g_string_append(out, " to "), &all[last], &all[next]);
            next = last;
        }
    }
    g_string_append(out, next < list->len ? ", ..." : "");
    append_remarks(out, all, list->len);
}
