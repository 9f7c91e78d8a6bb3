#include "host.h"

#include <epan/plugin_if.h>

static void *read_progress(capture_file *file, void *progress)
{
    bool done = file->state == FILE_READ_DONE && !file->redissecting;
    *(host_progress *)progress = done ? HOST_HAS_READ_ALL : HOST_READING;
    return NULL;
}

host_progress host_get_progress(void)
{
    host_progress progress = HOST_NO_WINDOW;
    plugin_if_get_capture_file(read_progress, &progress);
    return progress;
}

/* The value of a short option, whether it is written "-e X" or "-eX"; else NULL. */
static const char *option_value(const char *option, const char *previous, const char *argument)
{
    if (strcmp(previous, option) == 0) {
        return argument;
    }
    return g_str_has_prefix(argument, option) ? argument + strlen(option) : NULL;
}

/* Older versions of `tshark -T fields` ask for the whole tree, as -V does, and tell no dissector
 * which fields they will pick from it. Our items would make every such run several times slower,
 * and only the command line says that nobody wants them. Any doubt answers false. */
static bool prints_only_foreign_fields(void)
{
    g_autofree char *line = NULL;
    size_t size = 0;
    if (!g_file_get_contents("/proc/self/cmdline", &line, &size, NULL)) {
        return false;
    }
    bool prints_fields = false;
    const char *previous = "";
    for (const char *argument = line; argument < line + size; argument += strlen(argument) + 1) {
        const char *format = option_value("-T", previous, argument);
        if (format != NULL) {
            prints_fields = strcmp(format, "fields") == 0;
        }
        if (strstr(argument, "drivetrace") != NULL && strchr(argument, '/') == NULL) {
            return false;
        }
        previous = argument;
    }
    return prints_fields;
}

bool host_wants_items(proto_tree *tree, int protocol)
{
    static bool asked;
    static bool whole_tree_is_unread;

    if (tree == NULL) {
        return false;
    }
    if (!asked) {
        whole_tree_is_unread = !COMPAT_PRINTED_FIELDS_ARE_MARKED && prints_only_foreign_fields();
        asked = true;
    }
    if (whole_tree_is_unread) {
        return proto_registrar_get_nth((unsigned)protocol)->ref_type != HF_REF_TYPE_NONE;
    }
    return proto_field_is_referenced(tree, protocol);
}
