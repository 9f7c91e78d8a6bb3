#include "desktop.h"

#include "command.h"
#include "output.h"
#include "platform/platform.h"

#include <string.h>

/* With more reports than this, their folder is opened in place of a tab for each. */
enum { MOST_TABS = 5 };

extern const command command_analyze;

bool desktop_is_drop(char *const *arguments)
{
    for (char *const *word = arguments; *word != NULL; word++) {
        if (!g_path_is_absolute(*word)) {
            return false;
        }
    }
    return platform_started_from_desktop();
}

/* The option that takes a file which was dropped along with the captures; NULL for a capture. */
static const char *option_for(const char *path)
{
    g_autofree char *lower = g_ascii_strdown(path, -1);
    const char *dot = strrchr(lower, '.');
    const char *extension = dot != NULL ? dot : "";
    if (g_strv_contains((const char *[]){".xml", ".eds", ".dcf", NULL}, extension)) {
        return "--describe";
    }
    return strcmp(extension, ".ini") == 0 ? "--config" : NULL;
}

static int write_reports(char *const *files, const char *folder)
{
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    const char *const start[] = {"analyze", "--format", "html", "--output", folder, NULL};
    for (const char *const *word = start; *word != NULL; word++) {
        g_strv_builder_add(builder, *word);
    }
    for (; *files != NULL; files++) {
        if (option_for(*files) != NULL) {
            g_strv_builder_add(builder, option_for(*files));
        }
        g_strv_builder_add(builder, *files);
    }
    g_auto(GStrv) words = g_strv_builder_end(builder);
    return command_analyze.run((int)g_strv_length(words), words);
}

static bool open_for_user(const char *path)
{
    bool opened = platform_open_on_desktop(path);
    if (!opened) {
        complain("no program would open the report; it is in %s", path);
    }
    return opened;
}

static bool show_reports(const char *folder)
{
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    for (const char *name; listing != NULL && (name = g_dir_read_name(listing)) != NULL;) {
        g_ptr_array_add(paths, g_build_filename(folder, name, NULL));
    }
    if (paths->len > MOST_TABS) {
        return open_for_user(folder);
    }
    bool shown = true;
    for (guint i = 0; i < paths->len; i++) {
        shown &= open_for_user(paths->pdata[i]);
    }
    return shown;
}

/* The reports go among the temporary files: the capture's folder may be read-only, or shared. */
static int report_on(char *const *files)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *folder = g_dir_make_tmp("drivetrace-XXXXXX", &error);
    if (folder == NULL) {
        return complain("%s", error->message);
    }
    int status = write_reports(files, folder);
    return show_reports(folder) ? status : EXIT_TROUBLE;
}

int desktop_run(char *const *files)
{
    int status = EXIT_TROUBLE;
    if (files[0] != NULL) {
        status = report_on(files);
    } else {
        puts("Drop a capture on drivetrace's icon, and its report opens in your browser. Drop any\n"
             "ESI, ENI, EDS or config file along with it.\n\n"
             "For everything else, open a command prompt and type: drivetrace --help");
    }
    if (status == EXIT_TROUBLE) {
        puts("\nPress Enter to close this window.");
        fflush(NULL);
        getchar();
    }
    return status;
}
