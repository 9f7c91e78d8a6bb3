/* Takes the place of linux/ on other systems. There, `live` opens no interface, so it has no
 * privilege to give up, and it writes lines in place of the status view. */
#include "live/privilege.h"
#include "live/screen.h"
#include "live/source.h"

live_source *live_source_open(const live_settings *settings, GError **error)
{
    g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                "%s: interfaces can be opened only on Linux; here, run: dumpcap -i \"%s\" -w - | "
                "drivetrace live -",
                settings->interfaces[0], settings->interfaces[0]);
    return NULL;
}

bool account_find(const char *name, account *out, GError **error)
{
    *out = (account){0};
    if (name != NULL) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "the user can be changed only on Linux");
    }
    return name == NULL;
}

bool account_give(const account *owner G_GNUC_UNUSED, const char *path G_GNUC_UNUSED)
{
    return true;
}

bool privilege_keep_folder(platform_folder *folder G_GNUC_UNUSED, const char *name G_GNUC_UNUSED,
                           bool is_pattern G_GNUC_UNUSED)
{
    return true;
}

bool privilege_drop(const account *who G_GNUC_UNUSED, GError **error G_GNUC_UNUSED)
{
    return true;
}

screen *screen_open(bool colour G_GNUC_UNUSED)
{
    return NULL;
}

/* Since no source and no screen is ever opened, the rest is never called. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
/* NOLINTBEGIN(misc-unused-parameters) */

bool live_source_run(live_source *source, const live_listener *listener, GError **error)
{
    g_assert_not_reached();
}

void live_source_close(live_source *source)
{
    g_assert_not_reached();
}

void screen_close(screen *self)
{
    g_assert_not_reached();
}

void screen_begin(screen *self, int *rows, int *columns)
{
    g_assert_not_reached();
}

void screen_put(screen *self, int row, int column, int width, screen_style style, const char *text)
{
    g_assert_not_reached();
}

void screen_show(screen *self)
{
    g_assert_not_reached();
}

screen_key screen_read_key(screen *self)
{
    g_assert_not_reached();
}

/* NOLINTEND(misc-unused-parameters) */
