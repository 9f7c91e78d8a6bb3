#include "output.h"

#include "command.h"

#include <decode/base.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NEW_FILE_MODE = 0666, PERMISSION_BITS = 0777 };

struct output {
    FILE *stream;
    char *name;   /* for messages */
    char *target; /* where the draft goes; both are NULL when the stream is the destination */
    char *draft;
};

static _Atomic(const char *) latest_draft;

static void remove_draft_and_die(int number)
{
    const char *draft = latest_draft;
    if (draft != NULL) {
        unlink(draft);
    }
    signal(number, SIG_DFL);
    raise(number);
}

static void remove_on_interrupt(const char *draft)
{
    static const int signals[] = {SIGHUP, SIGINT, SIGTERM};
    latest_draft = draft;
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++) {
        struct sigaction present;
        if (sigaction(signals[i], NULL, &present) == 0 && present.sa_handler == SIG_DFL) {
            signal(signals[i], remove_draft_and_die);
        }
    }
}

static bool is_same_file(const struct stat *one, const struct stat *other)
{
    return one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

static bool is_standard_stream(const char *path)
{
    return path == NULL || strcmp(path, "-") == 0;
}

/* The draft lies beside the file that `path` leads to, so that a link to it stays a link. */
static FILE *open_draft(output *out, const char *path, const struct stat *earlier)
{
    if (earlier != NULL && access(path, W_OK) != 0) {
        return NULL;
    }
    char *resolved = realpath(path, NULL);
    out->target = g_strdup(resolved != NULL ? resolved : path);
    free(resolved);

    g_autofree char *folder = g_path_get_dirname(out->target);
    g_autofree char *draft = g_build_filename(folder, ".drivetrace-XXXXXX", NULL);
    int descriptor = g_mkstemp_full(draft, O_WRONLY | O_CLOEXEC, NEW_FILE_MODE);
    if (descriptor < 0) {
        return NULL;
    }
    out->draft = g_steal_pointer(&draft);
    remove_on_interrupt(out->draft);
    if (earlier != NULL) {
        fchmod(descriptor, earlier->st_mode & PERMISSION_BITS);
    }
    return fdopen(descriptor, "w");
}

static FILE *open_file(output *out, const char *path)
{
    struct stat earlier;
    struct stat standard;
    if (stat(path, &earlier) != 0) {
        return open_draft(out, path, NULL);
    }
    if (fstat(STDOUT_FILENO, &standard) == 0 && is_same_file(&earlier, &standard)) {
        return stdout;
    }
    return S_ISREG(earlier.st_mode) ? open_draft(out, path, &earlier) : fopen(path, "we");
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
    return isatty(fileno(out->stream)) && (no_colour == NULL || no_colour[0] == '\0') &&
           g_strcmp0(g_getenv("TERM"), "dumb") != 0;
}

/* False with errno set. */
static bool put_in_place(output *out)
{
    if (fflush(out->stream) != 0 || ferror(out->stream)) {
        return false;
    }
    if (out->stream == stdout) {
        return true;
    }
    if (out->draft != NULL && fsync(fileno(out->stream)) != 0 && errno != EINVAL) {
        return false;
    }
    if (fclose(g_steal_pointer(&out->stream)) != 0) {
        return false;
    }
    return out->draft == NULL || rename(out->draft, out->target) == 0;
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
    if (out->stream != NULL && out->stream != stdout) {
        fclose(out->stream);
    }
    if (out->draft != NULL) {
        const char *own = out->draft;
        unlink(own);
        atomic_compare_exchange_strong(&latest_draft, &own, NULL);
    }
    g_free(out->draft);
    g_free(out->target);
    g_free(out->name);
    g_free(out);
}

static bool is_an_input(const char *path, char *const *inputs)
{
    struct stat target;
    if (is_standard_stream(path) || stat(path, &target) != 0 || !S_ISREG(target.st_mode)) {
        return false;
    }
    for (; *inputs != NULL; inputs++) {
        struct stat input;
        int failed =
            is_standard_stream(*inputs) ? fstat(STDIN_FILENO, &input) : stat(*inputs, &input);
        if (!failed && is_same_file(&input, &target)) {
            return true;
        }
    }
    return false;
}

output *output_start(const char *path, char *const *inputs)
{
    if (is_an_input(path, inputs)) {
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
    struct stat status;
    bool failed = fflush(out->stream) != 0 || ferror(out->stream);
    return failed && fstat(fileno(out->stream), &status) == 0 && S_ISFIFO(status.st_mode);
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
    fprintf(stderr, "drivetrace: %s\n", printable);
    return EXIT_TROUBLE;
}
