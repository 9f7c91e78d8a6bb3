/* GLib calls some callbacks with one argument more than they take. Processors do not mind, but
 * WebAssembly traps. The linker sends each such function of GLib here (CMakeLists.txt reads their
 * names from this file), and here they call through the right type. */
#include <glib.h>
#include <pthread.h>

#define REPLACEMENT(result, name, ...)                                                             \
    result __wrap_##name(__VA_ARGS__);                                                             \
    result __wrap_##name(__VA_ARGS__)

static int call_compare(const void *one, const void *other, void *compare)
{
    return ((GCompareFunc)compare)(one, other);
}

static void call_free(void *item, void *release)
{
    ((GDestroyNotify)release)(item);
}

REPLACEMENT(void, g_array_sort, GArray *array, GCompareFunc compare)
{
    g_array_sort_with_data(array, call_compare, (void *)compare);
}

REPLACEMENT(void, g_ptr_array_sort, GPtrArray *array, GCompareFunc compare)
{
    g_ptr_array_sort_with_data(array, call_compare, (void *)compare);
}

REPLACEMENT(GList *, g_list_sort, GList *list, GCompareFunc compare)
{
    return g_list_sort_with_data(list, call_compare, (void *)compare);
}

REPLACEMENT(GSList *, g_slist_sort, GSList *list, GCompareFunc compare)
{
    return g_slist_sort_with_data(list, call_compare, (void *)compare);
}

REPLACEMENT(GList *, g_list_insert_sorted, GList *list, void *item, GCompareFunc compare)
{
    return g_list_insert_sorted_with_data(list, item, call_compare, (void *)compare);
}

REPLACEMENT(GSList *, g_slist_insert_sorted, GSList *list, void *item, GCompareFunc compare)
{
    return g_slist_insert_sorted_with_data(list, item, call_compare, (void *)compare);
}

REPLACEMENT(GTree *, g_tree_new, GCompareFunc compare)
{
    return g_tree_new_with_data(call_compare, (void *)compare);
}

REPLACEMENT(void, g_list_free_full, GList *list, GDestroyNotify release)
{
    g_list_foreach(list, call_free, (void *)release);
    g_list_free(list);
}

REPLACEMENT(void, g_slist_free_full, GSList *list, GDestroyNotify release)
{
    g_slist_foreach(list, call_free, (void *)release);
    g_slist_free(list);
}

REPLACEMENT(void, g_queue_free_full, GQueue *queue, GDestroyNotify release)
{
    g_queue_foreach(queue, call_free, (void *)release);
    g_queue_free(queue);
}

REPLACEMENT(void, g_queue_clear_full, GQueue *queue, GDestroyNotify release)
{
    if (release != NULL) {
        g_queue_foreach(queue, call_free, (void *)release);
    }
    g_queue_clear(queue);
}

/* A worker has one thread, and emscripten leaves out what GLib would ask about others. */

REPLACEMENT(guint, g_get_num_processors, void)
{
    return 1;
}

int pthread_getname_np(pthread_t thread, char *name, size_t size)
{
    (void)thread;
    g_strlcpy(name, "", size);
    return 0;
}
