/* The order of frames: interfaces merged by time, and files merged into one capture. */
#include "base/platform.h"
#include "listing.h"

#include <unistd.h>

static void add_at(dec_sorter *sorter, uint64_t number, uint32_t interface, int64_t time_ms)
{
    dec_sorter_add(sorter,
                   &(dec_frame){.number = number,
                                .time_ns = time_ms * DEC_NS_PER_MS,
                                .data = (const uint8_t *)&number,
                                .size = sizeof number,
                                .interface = interface},
                   NULL);
}

static void take_all(dec_sorter *sorter, bool at_once, GArray *numbers)
{
    for (const dec_frame *frame; (frame = dec_sorter_take(sorter, at_once, NULL)) != NULL;) {
        CU_ASSERT_TRUE(memcmp(frame->data, &frame->number, sizeof frame->number) == 0);
        g_array_append_val(numbers, frame->number);
    }
}

static void expect_counting(const GArray *numbers, guint count)
{
    ASSERT_INT(numbers->len, count);
    for (guint i = 0; i < numbers->len; i++) {
        REQUIRE(g_array_index(numbers, uint64_t, i) == i);
    }
}

/* Frame i is on interface i % 3, at i ms. Each interface is written in batches of random length. */
static void batches_within_the_window_come_out_in_order(void)
{
    enum { FRAMES = 30000, INTERFACES = 3, LONGEST_BATCH_MS = 1400 };
    for (uint32_t random_seed = 0; random_seed < 5; random_seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(random_seed);
        g_autoptr(dec_sorter) sorter = dec_sorter_new(NULL);
        g_autoptr(GArray) numbers = g_array_new(false, false, sizeof(uint64_t));
        int next[INTERFACES] = {0, 1, 2};
        for (int now = 0; now < FRAMES;) {
            now += g_rand_int_range(random, 1, LONGEST_BATCH_MS);
            for (int i = 0, first = g_rand_int_range(random, 0, INTERFACES); i < INTERFACES; i++) {
                int port = (first + i) % INTERFACES;
                for (; next[port] < MIN(now, FRAMES); next[port] += INTERFACES) {
                    add_at(sorter, (uint64_t)next[port], (uint32_t)port, next[port]);
                    take_all(sorter, false, numbers);
                }
            }
        }
        CU_ASSERT_TRUE(numbers->len > FRAMES - 5000);
        take_all(sorter, true, numbers);
        expect_counting(numbers, FRAMES);
    }
}

static void a_file_in_order_stays_so_when_its_clock_is_set(void)
{
    static const int64_t steps_ms[] = {-500, -3600000, 3600000};
    for (size_t step = 0; step < G_N_ELEMENTS(steps_ms); step++) {
        g_autoptr(dec_sorter) sorter = dec_sorter_new(NULL);
        g_autoptr(GArray) numbers = g_array_new(false, false, sizeof(uint64_t));
        for (uint32_t i = 0; i < 2000; i++) {
            add_at(sorter, i, i % 2, i + (i > 1000 ? steps_ms[step] : 0));
            take_all(sorter, false, numbers);
        }
        take_all(sorter, true, numbers);
        expect_counting(numbers, 2000);
    }
}

static void time_that_stands_still_does_not_fill_the_memory(void)
{
    enum { SIZE = 64 * 1024, FRAMES = 1100 };
    g_autoptr(dec_sorter) sorter = dec_sorter_new(NULL);
    g_autofree uint8_t *data = g_malloc0(SIZE);
    int held = 0;
    for (int i = 0; i < FRAMES; i++) {
        dec_sorter_add(sorter, &(dec_frame){.data = data, .size = SIZE}, NULL);
        for (held++; dec_sorter_take(sorter, false, NULL) != NULL; held--) {
        }
    }
    CU_ASSERT_TRUE(held <= 1024);
}

static const char *list_capture(dec_capture *in)
{
    REQUIRE(in != NULL);
    GString *out = g_string_new(NULL);
    dec_capture_on_damage(in, list_damage, out);
    for (const dec_frame *frame; (frame = dec_capture_next(in)) != NULL;) {
        g_string_append_printf(out, "%s ", dec_frame_name(frame->number).text);
        list_frame(out, frame, SHOW_ORIGIN);
    }
    if (dec_capture_error(in) != NULL) {
        g_string_append_printf(out, "! %s\n", dec_capture_error(in)->message);
    }
    dec_capture_close(in);
    g_autofree char *folder = g_strconcat(scratch_folder(), "/", NULL);
    g_string_replace(out, folder, "", 0);
    return until_test_ends(g_string_free(out, false), g_free);
}

static const char *merged(const char *name_a, const char *log_a, const char *name_b,
                          const char *log_b)
{
    const char *paths[] = {scratch_file(name_a, log_a, -1), scratch_file(name_b, log_b, -1), NULL};
    return list_capture(dec_capture_open_merged(paths, NULL));
}

#define AT(time, frame) "(17000000" time ") can0 " frame "\n"

static void files_that_follow_each_other_are_one_bus_in_any_order(void)
{
    ASSERT_TEXT(merged("b.log", AT("00.020", "702#05"), "a.log",
                       AT("00.000", "701#00") AT("00.010", "701#05")),
                "1:1 0:can0 701#00\n1:2 0:can0 701#05\n2:1 0:can0 702#05\n");
}

static void files_of_the_same_time_are_two_buses(void)
{
    ASSERT_TEXT(merged("a.log", AT("00.0", "701#00") AT("01.0", "701#05"), "b.log",
                       AT("00.5", "701#7F") AT("01.5", "701#04")),
                "1:1 0:can0 701#00\n2:1 1:can0 701#7F\n1:2 0:can0 701#05\n2:2 1:can0 701#04\n");
}

static void a_pause_between_files_is_the_buses_only_if_they_are_neighbours(void)
{
    static const struct {
        const char *first, *second;
        bool seamless;
    } sets[] = {{"r_00001_20231114221320.log", "r_00002_20231114221325.log", true},
                {"r_00001_20231114221320.log", "r_00003_20231114221321.log", false},
                {"part9.log", "part10.log", true},
                {"bus.log", "bus.log1", true},
                {"morning.log", "noon.log", false}};
    for (size_t i = 0; i < G_N_ELEMENTS(sets); i++) {
        const char *got =
            merged(sets[i].first, AT("00.0", "701#05"), sets[i].second, AT("05.0", "701#05"));
        ASSERT_INT(strstr(got, "! dropped 0: Frames may be missing between") == NULL,
                   sets[i].seamless);
    }
}

static void damage_names_its_file_and_an_unreadable_file_stops_no_other(void)
{
    ASSERT_TEXT(merged("1.log", AT("00.0", "701#00"), "2.log", AT("00.1", "701#05") "what\n"),
                "1:1 0:can0 701#00\n2:1 0:can0 701#05\n"
                "! malformed 1: 2.log: Line 2 cannot be read as candump: \"what\".\n");
    ASSERT_TEXT(merged("1.log", "", "2.log", AT("00.1", "701#05")),
                "1:1 0:can0 701#05\n! 1.log: the input is empty\n");
}

static void logs_without_times_follow_each_other_and_mix_with_no_other(void)
{
    ASSERT_TEXT(merged("1.log", "701#00\n701#05\n", "2.log", "701#7F\n"),
                "1:1 0: 701#00\n1:2 0: 701#05\n2:1 0: 701#7F\n");
    g_autoptr(GError) error = NULL;
    const char *paths[] = {scratch_file("1.log", "701#00\n", -1),
                           scratch_file("2.log", AT("00.1", "701#05"), -1), NULL};
    CU_ASSERT_PTR_NULL(dec_capture_open_merged(paths, &error));
    ASSERT_CONTAINS(error->message, "1.log: the log has no times");
}

static void an_empty_list_of_files_is_an_error(void)
{
    g_autoptr(GError) error = NULL;
    const char *paths[] = {NULL};
    CU_ASSERT_PTR_NULL(dec_capture_open_merged(paths, &error));
    ASSERT_CONTAINS(error->message, "no file");
}

static void damage_stays_before_its_frame(void)
{
    const char *log = AT("00.0", "701#00") "(1700000000.3) can1 702#00\n"
                                           "what\n" AT("00.1", "701#05") AT("00.2", "701#7F");
    ASSERT_TEXT(
        list_capture(dec_capture_open_memory("in", (const uint8_t *)log, strlen(log), NULL)),
        "1 0:can0 701#00\n! malformed 1: Line 3 cannot be read as candump: \"what\".\n"
        "3 0:can0 701#05\n4 0:can0 701#7F\n2 1:can1 702#00\n");
}

static void a_preview_of_a_pipe_leaves_every_frame_for_the_capture(void)
{
    const char log[] = AT("00.0", "701#00") AT("00.1", "701#05");
    int ends[2];
    REQUIRE(pipe(ends) == 0 && write(ends[1], log, strlen(log)) > 0 && close(ends[1]) == 0);
    dec_capture *in = dec_capture_open_fd("pipe", ends[0], NULL);
    CU_ASSERT_FALSE(dec_capture_is_repeatable(in));
    const char *previewed = list_capture(dec_capture_preview(in));
    ASSERT_TEXT(previewed, "1 0:can0 701#00\n2 0:can0 701#05\n");
    ASSERT_TEXT(list_capture(in), previewed);
}

static uint64_t count_frames(dec_capture *in)
{
    g_autoptr(GString) damage = g_string_new(NULL);
    dec_capture_on_damage(in, list_damage, damage);
    uint64_t count = 0;
    for (; dec_capture_next(in) != NULL; count++) {
    }
    CU_ASSERT_TRUE(damage->len == 0 && dec_capture_error(in) == NULL);
    dec_capture_close(in);
    return count;
}

static void only_a_file_is_previewed_to_its_end(void)
{
    enum { LINES = 9000, LINE_SIZE = 1000 };
    g_autoptr(GString) log = g_string_new(NULL);
    for (int i = 0; i < LINES; i++) {
        g_string_append_printf(log, "%*s\n", LINE_SIZE - 1, "701#05");
    }
    const char *path = scratch_file("long.log", log->str, -1);
    dec_capture *file = dec_capture_open(path, NULL);
    ASSERT_INT(count_frames(dec_capture_preview(file)), LINES);
    ASSERT_INT(count_frames(file), LINES);
    dec_capture *once = dec_capture_open_fd("once", dec_file_open(path, false), NULL);
    ASSERT_INT(count_frames(dec_capture_preview(once)), 8 * 1024 * 1024 / LINE_SIZE);
    ASSERT_INT(count_frames(once), LINES);
}

SUITE(TEST(batches_within_the_window_come_out_in_order),
      TEST(a_file_in_order_stays_so_when_its_clock_is_set),
      TEST(time_that_stands_still_does_not_fill_the_memory),
      TEST(files_that_follow_each_other_are_one_bus_in_any_order),
      TEST(files_of_the_same_time_are_two_buses), TEST(an_empty_list_of_files_is_an_error),
      TEST(a_pause_between_files_is_the_buses_only_if_they_are_neighbours),
      TEST(damage_names_its_file_and_an_unreadable_file_stops_no_other),
      TEST(logs_without_times_follow_each_other_and_mix_with_no_other),
      TEST(damage_stays_before_its_frame),
      TEST(a_preview_of_a_pipe_leaves_every_frame_for_the_capture),
      TEST(only_a_file_is_previewed_to_its_end))
