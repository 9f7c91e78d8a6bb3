/* Finds the command and runs it. */
#include "command.h"
#include "desktop.h"
#include "options.h"
#include "out_of_memory.h"
#include "output.h"
#include "platform/platform.h"
#include "spelling.h"

#include <string.h>

#define COMMAND(name) extern const command command_##name;
#include "commands.def"
#undef COMMAND

static const command *const commands[] = {
#define COMMAND(name) &command_##name,
#include "commands.def"
#undef COMMAND
};

static const command *find_command(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        if (strcmp(commands[i]->name, name) == 0) {
            return commands[i];
        }
    }
    return NULL;
}

static const char *nearest_command(const char *word)
{
    const char *names[G_N_ELEMENTS(commands) + 2] = {"help"};
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        names[i + 1] = commands[i]->name;
    }
    return spelling_nearest(word, names);
}

static void print_usage(FILE *out)
{
    fputs("drivetrace says what each drive on an EtherCAT or CANopen bus did, and why it "
          "stopped.\n\n"
          "Usage: drivetrace [OPTION...] FILE...    the same as drivetrace analyze\n"
          "       drivetrace COMMAND [OPTION...] ARGUMENT...\n\n"
          "Commands:\n",
          out);
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        fprintf(out, "  %-9s %s\n", commands[i]->name, commands[i]->summary);
    }
    fputs("\nA FILE is a pcap or pcapng capture, or a CAN log; - is standard input.\n"
          "'drivetrace help COMMAND' lists a command's options, and --version gives the version.\n"
          "Exit status: 0 nothing found, 1 findings, 2 bad usage or unreadable input.\n",
          out);
}

static int help(const char *topic)
{
    if (topic == NULL || strcmp(topic, "help") == 0) {
        print_usage(stdout);
        return finish_printing();
    }
    const command *found = find_command(topic);
    if (found != NULL) {
        return found->run(2, (char *[]){(char *)topic, "--help", NULL});
    }
    const char *nearest = nearest_command(topic);
    return nearest != NULL
               ? complain("there is no command '%s'; did you mean '%s'?", topic, nearest)
               : complain("there is no command '%s'; 'drivetrace --help' lists them", topic);
}

/* Neither an option nor a file, nor anything that looks like a file's name. */
static bool is_meant_as_command(const char *word)
{
    return word[0] != '-' && strpbrk(word, "./*" G_DIR_SEPARATOR_S) == NULL &&
           !g_file_test(word, G_FILE_TEST_EXISTS);
}

int main(int argc, char **argv)
{
    out_of_memory_catch();
    argv = platform_start(argv);
    argc = (int)g_strv_length(argv);
    if (argc > 0 && desktop_is_drop(argv + 1)) {
        return desktop_run(argv + 1);
    }
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_TROUBLE;
    }
    const char *word = argv[1];
    if (g_strv_contains((const char *[]){"help", "--help", "-h", NULL}, word)) {
        return help(argv[2]);
    }
    if (g_strv_contains((const char *[]){"--version", "-V", NULL}, word)) {
        printf("drivetrace %s\n", dec_version());
        return finish_printing();
    }
    const command *found = find_command(word);
    if (found != NULL) {
        return found->run(argc - 1, argv + 1);
    }
    if (is_meant_as_command(word)) {
        const char *nearest = nearest_command(word);
        return nearest != NULL
                   ? complain("'%s' is no command and no file; did you mean '%s'?", word, nearest)
                   : complain("'%s' is no command and no file; see 'drivetrace --help'", word);
    }
    return command_analyze.run(argc, argv);
}
