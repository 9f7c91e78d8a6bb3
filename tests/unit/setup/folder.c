#include "loading.h"

#include <decode/folder.h>
#include <string.h>
#include <unistd.h>

/* The paths below the scratch folder, between blanks; or the error. */
static const char *listed(unsigned depth, size_t entries, dec_folder_flags flags)
{
    GError *error = NULL;
    g_auto(GStrv) paths = dec_list_folder(scratch_folder(), depth, entries, flags, &error);
    if (paths == NULL) {
        return outcome(false, &error);
    }
    GString *text = g_string_new(NULL);
    for (char **path = paths; *path != NULL; path++) {
        g_string_append_printf(text, "%s ", *path + strlen(scratch_folder()) + 1);
    }
    return g_strchomp(kept(g_string_free(text, FALSE)));
}

static void files_come_in_order_and_hidden_ones_do_not(void)
{
    static const char *const names[] = {"c", "b/z", "b/deep/y", "a", ".git/x", "b/.swap"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        scratch_file(names[i], "", -1);
    }

    ASSERT_TEXT(listed(2, 100, DEC_FOLDER_PLAIN), "a b/deep/y b/z c");
    ASSERT_TEXT(listed(1, 100, DEC_FOLDER_PLAIN), "a b/z c");
    ASSERT_CONTAINS(listed(2, 5, DEC_FOLDER_PLAIN), "more than 5 files and folders");
}

static void links_to_folders_are_followed_on_request(void)
{
    scratch_file("real/file", "", -1);
    const char *link = printed("%s/link", scratch_folder());
    const char *broken = printed("%s/broken", scratch_folder());
    REQUIRE(symlink("real", link) == 0 && symlink("nowhere", broken) == 0);

    ASSERT_TEXT(listed(4, 100, DEC_FOLDER_PLAIN), "broken real/file");
    ASSERT_TEXT(listed(4, 100, DEC_FOLDER_FOLLOW_LINKS), "broken link/file real/file");
    unlink(link);
    unlink(broken);
}

static void a_missing_folder_is_named(void)
{
    GError *error = NULL;
    g_auto(GStrv) paths = dec_list_folder("no-such-folder", 1, 1, DEC_FOLDER_PLAIN, &error);

    ASSERT_CONTAINS(outcome(paths != NULL, &error), "no-such-folder: No such file");
}

SUITE(TEST(files_come_in_order_and_hidden_ones_do_not),
      TEST(links_to_folders_are_followed_on_request), TEST(a_missing_folder_is_named))
