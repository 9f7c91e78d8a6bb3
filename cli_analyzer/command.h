/* A command is the file commands/NAME.c, which defines `const command command_NAME`. The build
 * lists them for main.c. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

enum { EXIT_CLEAN = 0, EXIT_FINDINGS = 1, EXIT_TROUBLE = 2 };

typedef struct {
    const char *name;
    const char *arguments; /* for the usage text: "FILE..." */
    const char *summary;   /* one line, in lower case */
    /* argv[0] is the command's name. Returns the exit status. */
    int (*run)(int argc, char **argv);
} command;

#endif
