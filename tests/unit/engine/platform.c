#include "base/platform.h"
#include "support/suite.h"

#include <errno.h>
#include <unistd.h>

static void a_file_is_read_from_any_offset(void)
{
    int file = dec_file_open(scratch_file("bytes", "ab\r\n\x1Az", -1), false);
    REQUIRE(file >= 0);
    char bytes[8] = "";
    ASSERT_INT(dec_file_size(file), 6);
    CU_ASSERT(dec_file_seek(file, 2));
    ASSERT_INT(dec_file_read(file, bytes, sizeof bytes), 4);
    ASSERT_TEXT(bytes, "\r\n\x1Az");
    ASSERT_INT(dec_file_read(file, bytes, sizeof bytes), 0);
    dec_file_close(file);
}

static void a_missing_file_sets_errno(void)
{
    g_autofree char *path = dec_path_join(scratch_folder(), "missing");
    ASSERT_INT(dec_file_open(path, false), -1);
    ASSERT_INT(errno, ENOENT);
}

static void a_pipe_has_no_size_and_can_be_waited_for(void)
{
    int ends[2];
    REQUIRE(pipe(ends) == 0);
    ASSERT_INT(dec_file_size(ends[0]), DEC_UNKNOWN);
    CU_ASSERT_FALSE(dec_file_wait(ends[0], 0));
    ASSERT_INT(write(ends[1], "x", 1), 1);
    CU_ASSERT(dec_file_wait(ends[0], 0));
    close(ends[0]);
    close(ends[1]);
}

static void paths_are_joined_with_one_slash(void)
{
    g_autofree char *bare = dec_path_join("logs", "a.log");
    g_autofree char *ended = dec_path_join("logs/", "a.log");
    ASSERT_TEXT(bare, "logs/a.log");
    ASSERT_TEXT(ended, "logs/a.log");
}

SUITE(TEST(a_file_is_read_from_any_offset), TEST(a_missing_file_sets_errno),
      TEST(a_pipe_has_no_size_and_can_be_waited_for), TEST(paths_are_joined_with_one_slash))
