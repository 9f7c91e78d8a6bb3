/* drivetrace analyze: devices, timelines, findings and a verdict. */
#include "batch.h"

#include <string.h>

enum { MOST_JOBS = 256 };

extern const command command_analyze;

/* Without --format, the name of the output decides. NULL after a complaint. */
static const report_format *choose_format(const options *parsed, const char *name,
                                          const char *destination)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    const report_format *format;
    for (size_t i = 0; (format = report_format_at(i)) != NULL; i++) {
        if (name == NULL && destination != NULL &&
            g_str_has_suffix(destination, format->extension)) {
            return format;
        }
        g_ptr_array_add(names, (void *)format->name);
    }
    if (name == NULL) {
        return &report_text;
    }
    g_ptr_array_add(names, NULL);
    int chosen = options_choose(parsed, "format", name, (const char *const *)names->pdata);
    return chosen >= 0 ? report_format_at((size_t)chosen) : NULL;
}

static size_t count_standard_inputs(const options *parsed)
{
    size_t count = 0;
    for (size_t i = 0; i < parsed->argument_count; i++) {
        count += strcmp(parsed->arguments[i], "-") == 0;
    }
    return count;
}

static int run(int argc, char **argv)
{
    g_autofree char *format = NULL;
    g_autofree char *destination = NULL;
    gboolean verbose = FALSE;
    int jobs = (int)MIN(g_get_num_processors(), MOST_JOBS);
    const GOptionEntry entries[] = {
        {"format", 'f', 0, G_OPTION_ARG_STRING, &format, "text (the default), json, junit or html",
         "FORMAT"},
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &destination,
         "write to a file, or one report a capture into a folder/", "PATH"},
        {"verbose", 'v', 0, G_OPTION_ARG_NONE, &verbose,
         "list every device, event and setting in the text report", NULL},
        {"jobs", 'j', 0, G_OPTION_ARG_INT, &jobs, "read N captures at once (default: one a core)",
         "N"},
        {0}};
    g_auto(options) parsed = {0};
    if (!options_parse(&command_analyze, entries, OPTIONS_TRAFFIC | OPTIONS_VERDICT | OPTIONS_MERGE,
                       argc, argv, &parsed)) {
        return EXIT_TROUBLE;
    }
    if (parsed.argument_count == 0) {
        return options_misused(&command_analyze,
                               "name a capture, a folder, or - for standard input");
    }
    if (count_standard_inputs(&parsed) > 1) {
        return options_misused(&command_analyze, "standard input can be read only once");
    }
    if (jobs < 1 || jobs > MOST_JOBS) {
        return options_complain(&parsed, "jobs", "%d is not between 1 and %d", jobs, MOST_JOBS);
    }
    batch_request request = {&parsed, choose_format(&parsed, format, destination), destination,
                             verbose, jobs};
    return request.format != NULL ? batch_run(&request) : EXIT_TROUBLE;
}

const command command_analyze = {"analyze", "FILE...",
                                 "report findings, devices and timelines, and give a verdict", run};
