#include "output.h"

#include "atomic_file.h"
#include "command.h"

#include <decode/base.h>
#include <errno.h>
#include <glib/gstdio.h>
#include <string.h>

struct output {
    FILE *stream;
    char *name; /* for messages */
    /* Where the file goes when it is whole. Both are NULL when the stream is the destination. */
    platform_folder *folder;
    char *file_name;
};

static bool is_standard_stream(const char *path)
{
    return path == NULL || strcmp(path, "-") == 0;
}

/* The draft lies beside the file that `path` leads to, so that a link to it stays a link. */
static FILE *open_draft(output *out, const char *path)
{
    g_autofree char *target = platform_follow_links(path);
    g_autofree char *folder = g_path_get_dirname(target);
    out->file_name = g_path_get_basename(target);
    out->folder = platform_folder_open(folder);
    if (out->folder == NULL) {
        return NULL;
    }
    platform_draft_remove_on_interrupt(out->folder);
    FILE *draft = atomic_file_begin(out->folder);
    if (draft != NULL && !platform_draft_inherit(out->folder, draft, out->file_name)) {
        atomic_file_discard(out->folder, g_steal_pointer(&draft));
    }
    return draft;
}

static FILE *open_file(output *out, const char *path)
{
    if (platform_is_file_of(path, stdout)) {
        return stdout;
    }
    return platform_is_special(path) ? g_fopen(path, "wb") : open_draft(out, path);
}

static void set_write_error(const output *out, int cause, GError **error)
{
    g_set_error(error, G_FILE_ERROR, (int)g_file_error_from_errno(cause), "%s: cannot write: %s",
                out->name, g_strerror(cause));
}

output *output_open(const char *path, GError **error)
{
    output *out = g_new0(output, 1);
    out->name = g_strdup(is_standard_stream(path) ? "standard output" : path);
    out->stream = is_standard_stream(path) ? stdout : open_file(out, path);
    if (out->stream == NULL) {
        set_write_error(out, errno, error);
        output_discard(out);
        return NULL;
    }
    return out;
}

FILE *output_stream(output *out)
{
    return out->stream;
}

bool output_has_colour(const output *out)
{
    const char *no_colour = g_getenv("NO_COLOR");
    return platform_is_terminal(out->stream) && (no_colour == NULL || no_colour[0] == '\0') &&
           g_strcmp0(g_getenv("TERM"), "dumb") != 0;
}

/* False with errno set. */
static bool put_in_place(output *out)
{
    if (out->folder != NULL) {
        return atomic_file_commit(out->folder, g_steal_pointer(&out->stream), out->file_name);
    }
    bool written = fflush(out->stream) == 0 && !ferror(out->stream);
    return written && (out->stream == stdout || fclose(g_steal_pointer(&out->stream)) == 0);
}

bool output_commit(output *out, GError **error)
{
    bool written = put_in_place(out);
    if (!written) {
        set_write_error(out, errno != 0 ? errno : EIO, error);
    }
    output_discard(out);
    return written;
}

void output_discard(output *out)
{
    if (out->stream != NULL && out->folder != NULL) {
        atomic_file_discard(out->folder, out->stream);
    } else if (out->stream != NULL && out->stream != stdout) {
        fclose(out->stream);
    }
    g_clear_pointer(&out->folder, platform_folder_close);
    g_free(out->file_name);
    g_free(out->name);
    g_free(out);
}

bool output_is_an_input(const char *path, char *const *inputs)
{
    if (is_standard_stream(path) || platform_is_special(path)) {
        return false;
    }
    for (; *inputs != NULL; inputs++) {
        if (is_standard_stream(*inputs) ? platform_is_file_of(path, stdin)
                                        : platform_is_same_file(path, *inputs)) {
            return true;
        }
    }
    return false;
}

output *output_start(const char *path, char *const *inputs)
{
    if (output_is_an_input(path, inputs)) {
        complain("%s: the output would replace the capture that it is made from", path);
        return NULL;
    }
    g_autoptr(GError) error = NULL;
    output *out = output_open(path, &error);
    if (out == NULL) {
        complain("%s", error->message);
    }
    return out;
}

/* A pipe fails only when its reader has gone, as `head` does once it has had enough. */
static bool has_lost_its_reader(output *out)
{
    bool failed = fflush(out->stream) != 0 || ferror(out->stream);
    return failed && platform_is_pipe(out->stream);
}

int output_finish(output *out, int status)
{
    if (has_lost_its_reader(out)) {
        output_discard(out);
        return EXIT_TROUBLE;
    }
    g_autoptr(GError) error = NULL;
    return output_commit(out, &error) ? status : complain("%s", error->message);
}

int finish_printing(void)
{
    return output_finish(output_open(NULL, NULL), EXIT_CLEAN);
}

int complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    g_autofree char *printable = dec_printable(message, strlen(message));
    /* In one piece, so that a Windows console gets whole characters. */
    g_autofree char *line = g_strconcat("drivetrace: ", printable, "\n", NULL);
    fputs(line, stderr);
    fflush(stderr);
    return EXIT_TROUBLE;
}
