#include "live/screen.h"

#include <curses.h>
#include <glib.h>
#include <locale.h>
#include <term.h>
#include <unistd.h>
#include <wchar.h>

/* term.h makes macros of these two. */
#undef columns
#undef lines

enum { DEFAULT_COLOUR = -1, ESCAPE_DELAY_MS = 25 };

struct screen {
    FILE *keyboard;
    bool colour;
    SCREEN *terminal; /* NULL until the first picture */
};

static const struct {
    attr_t attributes;
    short colour;
} styles[] = {
    [SCREEN_PLAIN] = {A_NORMAL, DEFAULT_COLOUR}, [SCREEN_BAR] = {A_REVERSE, DEFAULT_COLOUR},
    [SCREEN_HEADING] = {A_BOLD, DEFAULT_COLOUR}, [SCREEN_GOOD] = {A_NORMAL, COLOR_GREEN},
    [SCREEN_WARNING] = {A_NORMAL, COLOR_YELLOW}, [SCREEN_BAD] = {A_BOLD, COLOR_RED},
};

static bool can_move_cursor(void)
{
    int found;
    if (setupterm(NULL, STDOUT_FILENO, &found) != OK) {
        return false;
    }
    bool able = tigetstr("cup") != NULL;
    del_curterm(cur_term);
    return able;
}

screen *screen_open(bool colour)
{
    /* In the background, reading a key would stop the process. */
    bool usable =
        isatty(STDOUT_FILENO) && tcgetpgrp(STDOUT_FILENO) == getpgrp() && can_move_cursor();
    FILE *keyboard = usable ? fopen("/dev/tty", "re") : NULL;
    if (keyboard == NULL) {
        return NULL;
    }
    setlocale(LC_CTYPE, "");
    screen *self = g_new(screen, 1);
    *self = (screen){keyboard, colour, NULL};
    return self;
}

void screen_close(screen *self)
{
    if (self->terminal != NULL) {
        endwin();
        delscreen(self->terminal);
    }
    fclose(self->keyboard);
    g_free(self);
}

static void take_terminal(screen *self)
{
    self->terminal = newterm(NULL, stdout, self->keyboard);
    if (self->terminal == NULL) {
        return;
    }
    cbreak();
    noecho();
    curs_set(0);
    nodelay(stdscr, TRUE);
    keypad(stdscr, TRUE);
    set_escdelay(ESCAPE_DELAY_MS);
    self->colour =
        self->colour && has_colors() && start_color() == OK && use_default_colors() == OK;
    for (short style = 1; self->colour && style < (short)G_N_ELEMENTS(styles); style++) {
        init_pair(style, styles[style].colour, DEFAULT_COLOUR);
    }
}

void screen_begin(screen *self, int *rows, int *columns)
{
    if (self->terminal == NULL) {
        take_terminal(self);
    }
    erase();
    *rows = LINES;
    *columns = COLS;
}

void screen_put(screen *self, int row, int column, int width, screen_style style, const char *text)
{
    int left = MIN(width, COLS - column);
    if (left <= 0 || move(row, column) == ERR) {
        return;
    }
    attr_set(styles[style].attributes, self->colour ? (short)style : 0, NULL);
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    for (const char *at = valid; *at != '\0'; at = g_utf8_next_char(at)) {
        wchar_t letter = (wchar_t)g_utf8_get_char(at);
        letter = wcwidth(letter) > 0 ? letter : L'?';
        if (wcwidth(letter) > left) {
            break;
        }
        addnwstr(&letter, 1);
        left -= wcwidth(letter);
    }
    for (; left > 0; left--) {
        addch(' ');
    }
}

void screen_show(screen *self)
{
    if (self->terminal != NULL) {
        refresh();
    }
}

screen_key screen_read_key(screen *self)
{
    switch (self->terminal != NULL ? getch() : ERR) {
    case ERR:
        return SCREEN_NO_KEY;
    case 'q':
    case 'Q':
        return SCREEN_QUIT;
    case KEY_UP:
    case 'k':
        return SCREEN_UP;
    case KEY_DOWN:
    case 'j':
        return SCREEN_DOWN;
    case KEY_PPAGE:
        return SCREEN_PAGE_UP;
    case KEY_NPAGE:
    case ' ':
        return SCREEN_PAGE_DOWN;
    default:
        return SCREEN_OTHER_KEY;
    }
}
