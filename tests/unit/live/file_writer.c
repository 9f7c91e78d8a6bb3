#include "live/file_writer.h"
#include "live/linux/root_helper.h"
#include "support/suite.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static void put_text(FILE *out, void *text)
{
    fputs(text, out);
}

static bool save(file_writer *place, const char *name, const char *text, GError **error)
{
    file_writer_write(place, name, strlen(text), put_text, (void *)text);
    return file_writer_collect(place, error) != NULL;
}

static int by_name(const void *one, const void *other)
{
    return strcmp(*(char *const *)one, *(char *const *)other);
}

/* "name=content name=content" */
static void expect_files(const char *expected)
{
    g_autoptr(GPtrArray) files = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GDir) listing = g_dir_open(scratch_folder(), 0, NULL);
    for (const char *name; (name = g_dir_read_name(listing)) != NULL;) {
        g_autofree char *path = g_build_filename(scratch_folder(), name, NULL);
        g_autofree char *content = NULL;
        REQUIRE(g_file_get_contents(path, &content, NULL, NULL));
        g_ptr_array_add(files, g_strdup_printf("%s=%s", name, content));
    }
    g_ptr_array_sort(files, by_name);
    g_ptr_array_add(files, NULL);
    g_autofree char *text = g_strjoinv(" ", (char **)files->pdata);
    ASSERT_TEXT(text, expected);
}

static void the_oldest_files_make_room_and_others_are_left_alone(void)
{
    scratch_file("r2", "bbbb", -1);
    scratch_file("r1", "aaaa", -1);
    scratch_file("notes", "a long note of the user's", -1);
    g_autoptr(file_writer) place =
        file_writer_open(scratch_folder(), "r?", 12, &(account){0}, NULL);
    REQUIRE(save(place, "r3", "cccc", NULL));
    expect_files("notes=a long note of the user's r1=aaaa r2=bbbb r3=cccc");
    REQUIRE(save(place, "r4", "ddddd", NULL));
    expect_files("notes=a long note of the user's r3=cccc r4=ddddd");
}

static void a_file_that_the_user_took_away_is_no_trouble(void)
{
    const char *taken = scratch_file("r1", "aaaa", -1);
    g_autoptr(file_writer) place = file_writer_open(scratch_folder(), "r?", 4, &(account){0}, NULL);
    unlink(taken);
    CU_ASSERT(save(place, "r2", "bbbb", NULL));
    expect_files("r2=bbbb");
}

static void a_failed_write_leaves_the_earlier_file_and_the_next_one_works(void)
{
    g_autoptr(file_writer) place =
        file_writer_open_for_file(scratch_file("m[1].prom", "old", -1), NULL);
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, usual.rlim_max});
    g_autoptr(GError) error = NULL;
    bool saved = save(place, NULL, "far too long", &error);
    setrlimit(RLIMIT_FSIZE, &usual);

    REQUIRE(!saved);
    ASSERT_CONTAINS(error->message, "m[1].prom: cannot write: File too large");
    expect_files("m[1].prom=old");
    CU_ASSERT(save(place, NULL, "new", NULL));
    expect_files("m[1].prom=new");
}

static void only_a_regular_file_is_replaced(void)
{
    g_autoptr(GError) error = NULL;
    REQUIRE(file_writer_open_for_file(scratch_folder(), &error) == NULL);
    ASSERT_CONTAINS(error->message, "not a regular file");
}

static void the_root_helper_touches_only_its_own_names(void)
{
    scratch_file("notes", "kept", -1);
    platform_folder *folder = platform_folder_open(scratch_folder());
    REQUIRE(root_helper_start(folder, "r*", true));
    fclose(platform_draft_create(folder));
    CU_ASSERT(!platform_folder_remove(folder, "notes") && errno == EPERM);
    CU_ASSERT(!platform_draft_rename(folder, "notes") && errno == EPERM);
    CU_ASSERT(!platform_draft_rename(folder, "r/../notes") && errno == EPERM);
    CU_ASSERT(platform_draft_rename(folder, "r1"));
    platform_folder_close(folder);
    expect_files("notes=kept r1=");
}

SUITE(TEST(the_oldest_files_make_room_and_others_are_left_alone),
      TEST(a_file_that_the_user_took_away_is_no_trouble),
      TEST(a_failed_write_leaves_the_earlier_file_and_the_next_one_works),
      TEST(only_a_regular_file_is_replaced), TEST(the_root_helper_touches_only_its_own_names))
