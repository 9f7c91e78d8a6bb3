/* drivetrace layout: what was learned and inferred, as a config file. */
#include "options.h"
#include "reading.h"

#include <decode/layout_file.h>

extern const command command_layout;

static int run(int argc, char **argv)
{
    g_autofree char *destination = NULL;
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &destination, "write to a file", "FILE"}, {0}};
    g_auto(options) parsed = {0};
    if (!options_parse(&command_layout, entries, OPTIONS_TRAFFIC | OPTIONS_MERGE, argc, argv,
                       &parsed)) {
        return EXIT_TROUBLE;
    }
    if (parsed.argument_count != 1) {
        return options_misused(&command_layout, "name one capture; several need --merge");
    }
    g_autoptr(output) out = output_start(destination, parsed.arguments);
    if (out == NULL) {
        return EXIT_TROUBLE;
    }
    g_autoptr(dec_engine) engine = dec_engine_new(parsed.setup);
    g_auto(reading) input = {.path = parsed.arguments[0], .merged = parsed.merged};
    if (!reading_run(&input, engine)) {
        return reading_status(&input, EXIT_TROUBLE);
    }
    reading_warn_of_damage(&input, engine);
    g_autofree char *text = dec_text_layout_file(engine, reading_name(input.path));
    fputs(text, output_stream(out));
    return reading_status(&input, output_finish(g_steal_pointer(&out), EXIT_CLEAN));
}

const command command_layout = {"layout", "FILE",
                                "print the learned and inferred layout as a config file", run};
