#include "host.h"

#include <epan/plugin_if.h>

static void *itself(capture_file *file, void *user G_GNUC_UNUSED)
{
    return file;
}

/* NULL without a window. The window has one for all its life, and Wireshark leaks a little each
 * time it is asked. */
static const capture_file *window_file(void)
{
    static const capture_file *file;
    if (file == NULL) {
        file = plugin_if_get_capture_file(itself, NULL);
    }
    return file;
}

host_progress host_get_progress(void)
{
    const capture_file *file = window_file();
    if (file == NULL) {
        return HOST_NO_WINDOW;
    }
    return file->state == FILE_READ_DONE && !file->redissecting ? HOST_HAS_READ_ALL : HOST_READING;
}

/* The value of -r, which may end a run of flags that take none, or of --read-file. */
static const char *read_file_option(const char *argument, const char *next)
{
    if (g_str_has_prefix(argument, "--read-file")) {
        const char *value = strchr(argument, '=');
        return value != NULL ? value + 1 : next;
    }
    const char *flag = argument[0] == '-' ? argument + 1 + strspn(argument + 1, "2lnPqQVx") : "";
    if (flag[0] != 'r') {
        return NULL;
    }
    return flag[1] != '\0' ? flag + 1 : next;
}

char *host_get_path(void)
{
    g_autofree char *line = NULL;
    size_t size = 0;
    const char *path = window_file() != NULL ? window_file()->filename : NULL;
    if (window_file() == NULL && g_file_get_contents("/proc/self/cmdline", &line, &size, NULL)) {
        for (const char *argument = line; path == NULL && argument < line + size;) {
            const char *next = argument + strlen(argument) + 1;
            path = read_file_option(argument, next < line + size ? next : NULL);
            argument = next;
        }
    }
    bool is_file =
        path != NULL && strcmp(path, "-") != 0 && g_file_test(path, G_FILE_TEST_IS_REGULAR);
    return is_file ? g_strdup(path) : NULL;
}

static guint filter_timer;

static gboolean on_filter_timer(void *user G_GNUC_UNUSED)
{
    const capture_file *file = window_file();
    if (file != NULL && (file->state == FILE_READ_IN_PROGRESS || file->read_lock)) {
        return G_SOURCE_CONTINUE;
    }
    filter_timer = 0;
    if (file != NULL && file->state == FILE_READ_DONE && !file->stop_flag &&
        file->dfilter != NULL && strstr(file->dfilter, "drivetrace") != NULL) {
        /* The window skips a filter that it has already, even when forced, so a blank at the end
         * comes or goes. */
        g_autofree char *filter = g_str_has_suffix(file->dfilter, " ")
                                      ? g_strchomp(g_strdup(file->dfilter))
                                      : g_strconcat(file->dfilter, " ", NULL);
        plugin_if_apply_filter(filter, TRUE);
    }
    return G_SOURCE_REMOVE;
}

/* Qt runs GLib's timers wherever it is built on GLib's main loop. */
void host_filter_again_when_read(void)
{
    enum { POLL_MS = 200 };
    if (filter_timer == 0 && host_get_progress() != HOST_NO_WINDOW) {
        filter_timer = g_timeout_add(POLL_MS, on_filter_timer, NULL);
    }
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
        if (strcmp(previous, "-T") == 0) {
            prints_fields = strcmp(argument, "fields") == 0;
        } else if (strncmp(argument, "-T", 2) == 0) {
            prints_fields = strcmp(argument, "-Tfields") == 0;
        }
        /* With a slash it is a path, or a filter, which marks its fields. */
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
