/* drivetrace diff: how two start-ups differ. */
#include "diff/diff.h"
#include "merging.h"
#include "options.h"
#include "reading.h"

#include <string.h>

extern const command command_diff;

/* Half a capture would differ from a whole one for no reason, so any trouble ends the command. */
static bool read_side(const diff_side *side, bool merge, dec_engine *engine)
{
    g_auto(GStrv) files = merge ? merging_files((char *[]){(char *)side->path, NULL}) : NULL;
    g_auto(reading) input = {.path = side->path, .merged = files};
    reading_run(&input, engine);
    if (reading_status(&input, EXIT_CLEAN) != EXIT_CLEAN) {
        return false;
    }
    reading_warn_of_damage(&input, engine);
    if (write_log_is_cut(side->writes)) {
        complain("%s: warning: only the first %d different SDO writes are compared",
                 reading_name(side->path), MOST_WRITES);
    }
    return true;
}

static int compare(const options *parsed, bool merge, output *out, bool as_json)
{
    dec_engine *engines[SIDES];
    write_log *logs[SIDES];
    diff_side sides[SIDES];
    for (int side = 0; side < SIDES; side++) {
        engines[side] = dec_engine_new(parsed->setup);
        logs[side] = write_log_new(engines[side]);
        sides[side] = (diff_side){parsed->arguments[side], engines[side], logs[side]};
    }
    int status = EXIT_TROUBLE;
    if (read_side(&sides[GOOD], merge, engines[GOOD]) &&
        read_side(&sides[BAD], merge, engines[BAD])) {
        g_autoptr(GPtrArray) sections = diff_compare(sides);
        if (as_json) {
            diff_write_json(output_stream(out), sides, sections);
        } else {
            diff_write_text(output_stream(out), sides, sections, output_has_colour(out));
        }
        status = sections->len > 0 ? EXIT_FINDINGS : EXIT_CLEAN;
    }
    for (int side = 0; side < SIDES; side++) {
        dec_engine_free(engines[side]);
        write_log_free(logs[side]);
    }
    return status;
}

static int run(int argc, char **argv)
{
    g_autofree char *format = NULL;
    g_autofree char *destination = NULL;
    gboolean merge = FALSE;
    const GOptionEntry entries[] = {
        {"format", 'f', 0, G_OPTION_ARG_STRING, &format, "text (the default) or json", "FORMAT"},
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &destination, "write to a file", "FILE"},
        {"merge", 0, 0, G_OPTION_ARG_NONE, &merge,
         "a side that is a folder is one capture of all its files", NULL},
        {0}};
    g_auto(options) parsed = {0};
    if (!options_parse(&command_diff, entries, OPTIONS_TRAFFIC, argc, argv, &parsed)) {
        return EXIT_TROUBLE;
    }
    if (parsed.argument_count != SIDES) {
        return options_misused(&command_diff,
                               "name two captures: the one that works, and the other");
    }
    if (strcmp(parsed.arguments[GOOD], "-") == 0 && strcmp(parsed.arguments[BAD], "-") == 0) {
        return options_misused(&command_diff, "standard input can be read only once");
    }
    int as_json = format != NULL ? options_choose(&parsed, "format", format,
                                                  (const char *[]){"text", "json", NULL})
                                 : destination != NULL && g_str_has_suffix(destination, ".json");
    g_autoptr(output) out = as_json >= 0 ? output_start(destination, parsed.arguments) : NULL;
    int status = out != NULL ? compare(&parsed, merge, out, as_json) : EXIT_TROUBLE;
    return status == EXIT_TROUBLE ? status : output_finish(g_steal_pointer(&out), status);
}

const command command_diff = {"diff", "GOOD BAD", "list how two start-ups differ", run};
