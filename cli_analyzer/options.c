/* GLib splits the command line into words. Each word then takes the same road as a value from the
 * config file, so that both are checked alike and no locale has a say. */
#include "options.h"

#include "config_keys.h"
#include "merging.h"
#include "platform/platform.h"
#include "shared_options.h"
#include "spelling.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_OPTIONS = 48, HELP_COLUMN = 35 };

typedef struct {
    GOptionEntry entry;          /* as its owner declared it */
    const shared_option *shared; /* NULL for a command's own */
    char **words;                /* from the command line */
    gboolean flag;
} slot;

typedef struct {
    const command *owner;
    slot slots[MOST_OPTIONS];
    size_t count;
    gboolean merge;
} parser;

static void add_slot(parser *self, const GOptionEntry *entry, const shared_option *shared)
{
    g_assert(self->count < MOST_OPTIONS);
    self->slots[self->count++] = (slot){.entry = *entry, .shared = shared};
}

static void add_slots(parser *self, const GOptionEntry *entries, unsigned groups)
{
    for (; entries != NULL && entries->long_name != NULL; entries++) {
        add_slot(self, entries, NULL);
    }
    if (groups & OPTIONS_MERGE) {
        add_slot(
            self,
            &(GOptionEntry){"merge", .arg_data = &self->merge,
                            .description = "read all the files, or a folder's, as one capture"},
            NULL);
    }
    const shared_option *shared;
    for (size_t i = 0; (shared = shared_option_at(i)) != NULL; i++) {
        GOptionEntry entry = {.long_name = shared->name,
                              .arg = G_OPTION_ARG_FILENAME_ARRAY,
                              .description = shared->description,
                              .arg_description = shared->argument};
        if (shared->groups & groups) {
            add_slot(self, &entry, shared);
        }
    }
    add_slot(self, &(GOptionEntry){"help", 'h', .description = "show this help"}, NULL);
}

static void print_help(const parser *self)
{
    const command *owner = self->owner;
    printf("Usage: drivetrace %s [OPTION...] %s\n\n%c%s.\n\nOptions:\n", owner->name,
           owner->arguments, g_ascii_toupper(owner->summary[0]), owner->summary + 1);
    bool names_devices = false;
    for (size_t i = 0; i < self->count; i++) {
        const GOptionEntry *entry = &self->slots[i].entry;
        const char *argument = entry->arg_description != NULL ? entry->arg_description : "";
        if (entry->flags & G_OPTION_FLAG_HIDDEN) {
            continue;
        }
        int width =
            entry->short_name != 0 ? printf("  -%c, ", entry->short_name) : printf("      ");
        width += printf("--%s %s", entry->long_name, argument);
        printf("%*s%s\n", MAX(HELP_COLUMN - width, 2), "", entry->description);
        names_devices |= strstr(argument, "DEVICE") != NULL;
    }
    if (names_devices) {
        puts("\nDEVICE is an id such as ecat0:0x1001 or can0:3, or the bare address.");
    }
}

static void complain_of_unknown(const parser *self, const char *word)
{
    const char *names[MOST_OPTIONS + 1] = {NULL};
    for (size_t i = 0; i < self->count; i++) {
        names[i] = self->slots[i].entry.long_name;
    }
    const char *start = word + strspn(word, "-");
    g_autofree char *typed = g_strndup(start, strcspn(start, "="));
    const char *nearest = spelling_nearest(typed, names);
    const char *name = self->owner->name;
    if (nearest != NULL) {
        complain("%s has no option %s; did you mean --%s?", name, word, nearest);
    } else {
        complain("%s has no option %s; 'drivetrace help %s' lists them", name, word, name);
    }
}

static bool is_option(const char *word)
{
    return word[0] == '-' && word[1] != '\0' && !g_ascii_isdigit(word[1]);
}

static void append_word(char ***list, const char *word)
{
    size_t count = *list != NULL ? g_strv_length(*list) : 0;
    *list = g_renew(char *, *list, count + 2);
    (*list)[count] = g_strdup(word);
    (*list)[count + 1] = NULL;
}

/* A Windows shell leaves wildcards to the program. */
static void append_paths(char ***list, const char *word)
{
    g_auto(GStrv) paths = platform_expand_wildcards(word);
    size_t count = *list != NULL ? g_strv_length(*list) : 0;
    size_t more = g_strv_length(paths);
    *list = g_renew(char *, *list, count + more + 1);
    for (size_t i = 0; i <= more; i++) {
        (*list)[count + i] = g_strdup(paths[i]);
    }
}

/* In any other option's value, as in --ignore capture.*, a wildcard is not about files. */
static void expand_input_paths(slot *option)
{
    static const char *const inputs[] = {"describe", "dictionary", "learn", NULL};
    if (option->words != NULL && g_strv_contains(inputs, option->entry.long_name)) {
        g_auto(GStrv) typed = g_steal_pointer(&option->words);
        for (char **word = typed; *word != NULL; word++) {
            append_paths(&option->words, *word);
        }
    }
}

/* What GLib left over are the arguments, and options that nobody knows. */
static bool take_arguments(const parser *self, char **rest, options *out)
{
    bool only_arguments = false;
    out->arguments = g_new0(char *, 1);
    for (; *rest != NULL; rest++) {
        if (!only_arguments && strcmp(*rest, "--") == 0) {
            only_arguments = true;
        } else if (!only_arguments && is_option(*rest)) {
            complain_of_unknown(self, *rest);
            return false;
        } else {
            append_paths(&out->arguments, *rest);
        }
    }
    out->argument_count = g_strv_length(out->arguments);
    return true;
}

static bool split_words(parser *self, int argc, char **argv, options *out)
{
    GOptionEntry entries[MOST_OPTIONS + 1] = {0};
    for (size_t i = 0; i < self->count; i++) {
        slot *option = &self->slots[i];
        bool is_flag = option->entry.arg == G_OPTION_ARG_NONE;
        entries[i] =
            (GOptionEntry){option->entry.long_name, option->entry.short_name,
                           .arg = is_flag ? G_OPTION_ARG_NONE : G_OPTION_ARG_FILENAME_ARRAY,
                           .arg_data = is_flag ? (void *)&option->flag : &option->words};
    }
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_option_context_set_help_enabled(context, FALSE);
    g_option_context_set_ignore_unknown_options(context, TRUE);
    g_option_context_add_main_entries(context, entries, NULL);

    g_auto(GStrv) words = g_new0(char *, (size_t)argc + 1);
    for (int i = 0; i < argc; i++) {
        words[i] = g_strdup(argv[i]);
    }
    g_autoptr(GError) error = NULL;
    if (!g_option_context_parse_strv(context, &words, &error)) {
        options_misused(self->owner, error->message);
        return false;
    }
    for (size_t i = 0; i < self->count; i++) {
        expand_input_paths(&self->slots[i]);
    }
    return take_arguments(self, words + 1, out);
}

/* Returns what the word should have been, or NULL when it was stored. */
static const char *store(const GOptionEntry *entry, const char *word)
{
    int64_t integer = 0;
    char *end = NULL;
    switch (entry->arg) {
    case G_OPTION_ARG_NONE: {
        bool on = false;
        bool is_flag = dec_parse_flag(word, &on);
        *(gboolean *)entry->arg_data = on != ((entry->flags & G_OPTION_FLAG_REVERSE) != 0);
        return is_flag ? NULL : "true or false";
    }
    case G_OPTION_ARG_INT:
        if (!dec_parse_integer(word, &integer) || integer != (int)integer) {
            return "a whole number";
        }
        *(int *)entry->arg_data = (int)integer;
        return NULL;
    case G_OPTION_ARG_INT64:
        return dec_parse_integer(word, entry->arg_data) ? NULL : "a whole number";
    case G_OPTION_ARG_DOUBLE:
        *(double *)entry->arg_data = g_ascii_strtod(word, &end);
        return end != word && *end == '\0' && isfinite(*(double *)entry->arg_data) ? NULL
                                                                                   : "a number";
    case G_OPTION_ARG_STRING:
    case G_OPTION_ARG_FILENAME:
        g_free(*(char **)entry->arg_data);
        *(char **)entry->arg_data = g_strdup(word);
        return NULL;
    default:
        g_assert(entry->arg != G_OPTION_ARG_CALLBACK);
        append_word(entry->arg_data, word);
        return NULL;
    }
}

static bool apply(const slot *option, const char *word, options *out)
{
    const char *name = option->entry.long_name;
    if (option->shared != NULL) {
        g_autoptr(GError) error = NULL;
        bool applied = option->shared->apply != NULL
                           ? option->shared->apply(out, word, &error)
                           : dec_setup_apply_option(out->setup, name, word, &error);
        if (!applied) {
            options_complain(out, name, "%s", error->message);
        }
        return applied;
    }
    const char *expected = store(&option->entry, word);
    if (expected != NULL) {
        options_complain(out, name, "'%s' is not %s", word, expected);
    }
    return expected == NULL;
}

/* One config file serves every command, so an option that this command lacks is no mistake. Its
 * format and output are those of the report: no other command may write over that file. */
static bool apply_config(const parser *self, const slot *option, options *out)
{
    const char *name = option->entry.long_name;
    if (g_strv_contains((const char *[]){"format", "output", NULL}, name) &&
        strcmp(self->owner->name, "analyze") != 0) {
        return true;
    }
    const dec_option *given;
    for (size_t i = 0; (given = dec_setup_option(out->setup, i)) != NULL; i++) {
        if (strcmp(given->name, name) == 0) {
            g_hash_table_insert(out->places, g_strdup(name), g_strdup(given->place));
            if (!apply(option, given->value, out)) {
                return false;
            }
        }
    }
    return true;
}

static bool apply_slots(const parser *self, bool shared, options *out)
{
    /* The last slot is --help. */
    for (const slot *option = self->slots; option < &self->slots[self->count - 1]; option++) {
        if ((option->shared != NULL) != shared) {
            continue;
        }
        char *const *word = option->flag ? (char *[]){"true", NULL} : option->words;
        if (word == NULL && !apply_config(self, option, out)) {
            return false;
        }
        for (; word != NULL && *word != NULL; word++) {
            if (!apply(option, *word, out)) {
                return false;
            }
        }
    }
    return true;
}

bool options_parse(const command *owner, const GOptionEntry *entries, unsigned groups, int argc,
                   char **argv, options *out)
{
    *out = (options){.fail_on = DEC_FAIL_ON_ERROR,
                     .places = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free)};
    parser self = {.owner = owner};
    add_slots(&self, entries, groups);

    bool parsed = split_words(&self, argc, argv, out);
    if (parsed && self.slots[self.count - 1].flag) {
        print_help(&self);
        exit(finish_printing());
    }
    if (parsed) {
        out->setup = dec_setup_new();
        config_keys_declare(out->setup);
        parsed = apply_slots(&self, true, out) && apply_slots(&self, false, out);
    }
    if (parsed && self.merge && out->argument_count > 0) {
        g_auto(GStrv) typed = out->arguments;
        out->arguments = out->merged = merging_files(typed);
        out->argument_count = 1;
    }
    for (size_t i = 0; i < self.count; i++) {
        g_strfreev(self.slots[i].words);
    }
    if (!parsed) {
        options_clear(out);
    }
    return parsed;
}

void options_clear(options *parsed)
{
    g_clear_pointer(&parsed->setup, dec_setup_free);
    g_clear_pointer(&parsed->arguments, g_strfreev);
    g_clear_pointer(&parsed->places, g_hash_table_unref);
    parsed->argument_count = 0;
    parsed->merged = NULL;
}

int options_choose(const options *parsed, const char *name, const char *value,
                   const char *const *choices)
{
    for (int i = 0; choices[i] != NULL; i++) {
        if (g_ascii_strcasecmp(choices[i], value) == 0) {
            return i;
        }
    }
    g_autofree char *list = g_strjoinv(", ", (char **)choices);
    options_complain(parsed, name, "'%s' is not one of %s", value, list);
    return -1;
}

int options_complain(const options *parsed, const char *name, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    const char *place = g_hash_table_lookup(parsed->places, name);
    return place != NULL ? complain("%s: %s: %s", place, name, message)
                         : complain("--%s: %s", name, message);
}

int options_misused(const command *owner, const char *mistake)
{
    complain("%s", mistake);
    fprintf(stderr, "Usage: drivetrace %s [OPTION...] %s\n", owner->name, owner->arguments);
    return EXIT_TROUBLE;
}
