#include "platform/windows/wide.h"

#include <fcntl.h>
#include <shellapi.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* After its window has been closed, Windows gives a program 5 s. */
enum { TIME_TO_FINISH_MS = 4500 };

static atomic_bool interrupted;
static UINT earlier_code_page;

static void restore_console(void)
{
    fflush(stdout);
    SetConsoleOutputCP(earlier_code_page);
}

static BOOL WINAPI restore_console_on_interrupt(DWORD event)
{
    (void)event;
    SetConsoleOutputCP(earlier_code_page);
    return FALSE;
}

/* A console is told to show UTF-8 and to follow the escape sequences for colour. */
static void prepare_stream(FILE *stream)
{
    DWORD mode;
    _setmode(_fileno(stream), _O_BINARY);
    if (!GetConsoleMode(handle_of(stream), &mode)) {
        return;
    }
    if (!SetConsoleMode(handle_of(stream), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING)) {
        g_setenv("TERM", "dumb", TRUE);
    }
    if (earlier_code_page == 0) {
        earlier_code_page = GetConsoleOutputCP();
        SetConsoleOutputCP(CP_UTF8);
        SetConsoleCtrlHandler(restore_console_on_interrupt, TRUE);
        atexit(restore_console);
    }
}

char **platform_start(char **argv)
{
    (void)argv; /* in the system's code page, which may lack the letters of a file's name */
    prepare_stream(stdout);
    prepare_stream(stderr);
    /* A console's stream has no buffer, and would get each byte of a character by itself. */
    setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
    return g_win32_get_command_line();
}

static int by_text(const void *one, const void *other)
{
    return strcmp(*(char *const *)one, *(char *const *)other);
}

static bool name_matches(const char *pattern, const char *name)
{
    g_autofree char *folded_pattern = g_utf8_casefold(pattern, -1);
    g_autofree char *folded_name = g_utf8_casefold(name, -1);
    return name[0] != '.' && g_pattern_match_simple(folded_pattern, folded_name);
}

/* Adds the paths that match `word`, whose first `done` bytes are taken as they are. */
static void add_matches(GPtrArray *paths, const char *word, size_t done)
{
    const char *wildcard = strpbrk(word + done, "*?");
    if (wildcard == NULL) {
        if (g_file_test(word, G_FILE_TEST_EXISTS)) {
            g_ptr_array_add(paths, g_strdup(word));
        }
        return;
    }
    const char *start = wildcard;
    while (start > word && strchr("/\\:", start[-1]) == NULL) {
        start--;
    }
    const char *rest = wildcard + strcspn(wildcard, "/\\");
    g_autofree char *folder = g_strndup(word, (size_t)(start - word));
    g_autofree char *pattern = g_strndup(start, (size_t)(rest - start));
    g_autoptr(GDir) listing = g_dir_open(folder[0] != '\0' ? folder : ".", 0, NULL);
    for (const char *name; listing != NULL && (name = g_dir_read_name(listing)) != NULL;) {
        if (name_matches(pattern, name)) {
            g_autofree char *path = g_strconcat(folder, name, rest, NULL);
            add_matches(paths, path, strlen(folder) + strlen(name));
        }
    }
}

char **platform_expand_wildcards(const char *word)
{
    static const char long_path_prefix[] = "\\\\?\\";
    GPtrArray *paths = g_ptr_array_new();
    size_t literal = g_str_has_prefix(word, long_path_prefix) ? strlen(long_path_prefix) : 0;
    if (strpbrk(word + literal, "*?") != NULL) {
        add_matches(paths, word, literal);
        g_ptr_array_sort(paths, by_text);
    }
    if (paths->len == 0) {
        g_ptr_array_add(paths, g_strdup(word));
    }
    g_ptr_array_add(paths, NULL);
    return (char **)g_ptr_array_free(paths, FALSE);
}

/* isatty() would take NUL for one. */
bool platform_is_terminal(FILE *stream)
{
    DWORD mode;
    return GetConsoleMode(handle_of(stream), &mode);
}

bool platform_is_pipe(FILE *stream)
{
    return GetFileType(handle_of(stream)) == FILE_TYPE_PIPE;
}

/* Runs on a thread of its own. When the window is closed, the program ends as this returns. */
static BOOL WINAPI on_interrupt(DWORD event)
{
    interrupted = true;
    if (event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT) {
        Sleep(TIME_TO_FINISH_MS);
    }
    return TRUE;
}

void platform_catch_interrupts(void)
{
    SetConsoleCtrlHandler(on_interrupt, TRUE);
}

bool platform_was_interrupted(void)
{
    return interrupted;
}

/* A shell shares its console with the program. A file manager has none, so a new one is made, and
 * it says how to show that window. */
bool platform_started_from_desktop(void)
{
    STARTUPINFOW start;
    GetStartupInfoW(&start);
    bool has_window = (start.dwFlags & STARTF_USESHOWWINDOW) != 0 && start.wShowWindow != SW_HIDE;
    DWORD processes[2];
    return has_window && GetConsoleProcessList(processes, G_N_ELEMENTS(processes)) == 1 &&
           platform_is_terminal(stdout);
}

bool platform_open_on_desktop(const char *path)
{
    g_autofree wchar_t *wide = widen(path);
    SHELLEXECUTEINFOW request = {.cbSize = sizeof request,
                                 .fMask = SEE_MASK_NOASYNC | SEE_MASK_FLAG_NO_UI,
                                 .lpFile = wide,
                                 .nShow = SW_SHOWNORMAL};
    return ShellExecuteExW(&request) || fail_with_last_error();
}
