/* The terminal behind the status view: rows of text in a few styles, and keys. */
#ifndef CLI_LIVE_SCREEN_H
#define CLI_LIVE_SCREEN_H

#include <stdbool.h>

typedef struct screen screen;

typedef enum {
    SCREEN_PLAIN,
    SCREEN_BAR,
    SCREEN_HEADING,
    SCREEN_GOOD,
    SCREEN_WARNING,
    SCREEN_BAD
} screen_style;

typedef enum {
    SCREEN_NO_KEY,
    SCREEN_OTHER_KEY, /* or a change of size */
    SCREEN_QUIT,
    SCREEN_UP,
    SCREEN_DOWN,
    SCREEN_PAGE_UP,
    SCREEN_PAGE_DOWN
} screen_key;

/* NULL when standard output is no terminal that can show a view. The screen is not touched until
 * the first screen_begin(). Keys come from the terminal, since standard input may be the stream. */
screen *screen_open(bool colour);
void screen_close(screen *self);

/* Starts a new picture, and gives its size. */
void screen_begin(screen *self, int *rows, int *columns);
/* Cuts or pads the text to `width` columns. */
void screen_put(screen *self, int row, int column, int width, screen_style style, const char *text);
void screen_show(screen *self);
/* Does not wait. */
screen_key screen_read_key(screen *self);

#endif
