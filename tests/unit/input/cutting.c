/* A capture that stops at any byte, for good or for a while, gives every frame that is whole. */
#include "listing.h"

#include <decode/setup.h>
#include <unistd.h>

enum { RANDOM_SEED = 402, CUTS_OF_AN_EXAMPLE = 12, EXAMPLE_BYTES = 96 * 1024 };

typedef struct {
    GPtrArray *frames; /* listed */
    GArray *ready_at;  /* for each frame, how many bytes had come */
    bool opened;
    bool truncated;
} outcome;

static outcome new_outcome(void)
{
    return (outcome){.frames = until_test_ends(g_ptr_array_new_with_free_func(g_free),
                                               (GDestroyNotify)g_ptr_array_unref),
                     .ready_at = until_test_ends(g_array_new(false, false, sizeof(size_t)),
                                                 (GDestroyNotify)g_array_unref)};
}

static void note_cut(dec_damage damage, uint64_t count G_GNUC_UNUSED,
                     const char *detail G_GNUC_UNUSED, void *user)
{
    ((outcome *)user)->truncated |= damage == DEC_DAMAGE_TRUNCATED;
}

static outcome read_all(dec_capture *in, const size_t *bytes_come)
{
    outcome result = new_outcome();
    result.opened = in != NULL;
    if (in != NULL) {
        dec_capture_on_damage(in, note_cut, &result);
        for (const dec_frame *frame; (frame = dec_capture_next(in)) != NULL;) {
            GString *line = g_string_new(NULL);
            list_frame(line, frame, 0);
            g_ptr_array_add(result.frames, g_string_free(line, false));
            g_array_append_vals(result.ready_at, bytes_come, 1);
        }
        CU_ASSERT_PTR_NULL(dec_capture_error(in));
        dec_capture_close(in);
    }
    return result;
}

/* The copy ends where the cut is, so that a sanitizer sees any read past it. */
static outcome read_cut(const GByteArray *file, size_t size)
{
    g_autofree uint8_t *copy = g_memdup2(file->data, size);
    return read_all(dec_capture_open_memory("input", copy, size, NULL), &size);
}

typedef struct {
    const GByteArray *file;
    size_t sent;
    int pipe[2];
} trickle;

static bool send_one_byte(void *user)
{
    trickle *feed = user;
    if (feed->sent == feed->file->len) {
        return false;
    }
    return write(feed->pipe[1], feed->file->data + feed->sent++, 1) == 1;
}

/* The pipe gets a byte only when the reader waits, and never ends. */
static outcome read_trickle(const GByteArray *file)
{
    trickle feed = {.file = file};
    REQUIRE(pipe(feed.pipe) == 0);
    g_autofree char *path = g_strdup_printf("/dev/fd/%d", feed.pipe[0]);
    outcome result =
        read_all(dec_capture_open_stream(path, 1, send_one_byte, &feed, NULL), &feed.sent);
    close(feed.pipe[0]);
    close(feed.pipe[1]);
    return result;
}

static void for_each_seed(void (*check)(const char *name, const GByteArray *file))
{
    g_autoptr(GDir) targets = g_dir_open(SEEDS, 0, NULL);
    size_t count = 0;
    for (const char *target; (target = g_dir_read_name(targets)) != NULL;) {
        if (!g_str_has_prefix(target, "capture_") && !g_str_has_prefix(target, "log_")) {
            continue;
        }
        g_autofree char *folder = g_strconcat(SEEDS, target, NULL);
        g_autoptr(GDir) files = g_dir_open(folder, 0, NULL);
        for (const char *file; (file = g_dir_read_name(files)) != NULL; count++) {
            g_autofree char *name = g_build_filename(target, file, NULL);
            check(name, seed(name));
        }
    }
    CU_ASSERT_TRUE(count >= 20);
}

static void expect(bool holds, const char *what, const char *name, size_t size)
{
    if (!holds) {
        g_printerr("%s at byte %zu: %s\n", name, size, what);
        CU_FAIL("see above");
    }
}

/* A last line that is cut between two fields can look whole. It then loses its tail: bytes whose
 * number it did not state, or the details of a remote or error frame. */
static bool is_shortened(const char *got, const char *whole)
{
    bool has_details = strstr(whole, "#R") != NULL || g_str_has_prefix(whole, "2000");
    return has_details || strncmp(got, whole, strlen(got) - 1) == 0;
}

static void check_every_cut(const char *name, const GByteArray *file)
{
    outcome whole = read_cut(file, file->len);
    outcome live = read_trickle(file);
    bool is_text = g_str_has_prefix(name, "log_");
    /* One row alone does not show that this script writes decimal. */
    bool needs_context = g_str_has_suffix(name, "script.csv");
    expect(live.frames->len == whole.frames->len && !live.truncated, "the stream differs", name, 0);
    size_t due = 0;
    for (size_t size = 0; size <= file->len; size++) {
        while (due < live.ready_at->len && g_array_index(live.ready_at, size_t, due) <= size) {
            due++;
        }
        outcome cut = read_cut(file, size);
        expect(cut.frames->len >= due, "a whole frame is lost", name, size);
        expect(cut.frames->len <= due + is_text, "the stream held a frame back", name, size);
        for (guint i = 0; i < MIN(cut.frames->len, whole.frames->len) && !needs_context; i++) {
            const char *got = cut.frames->pdata[i];
            expect(i == due ? is_shortened(got, whole.frames->pdata[i])
                            : g_str_equal(got, whole.frames->pdata[i]),
                   "a frame is changed", name, size);
        }
    }
}

static void no_cut_of_any_format_loses_or_makes_up_a_frame(void)
{
    for_each_seed(check_every_cut);
}

static void pcap_gives_each_frame_with_its_last_byte_and_reports_every_other_cut(void)
{
    enum { HEADER_SIZE = 24, RECORD_SIZE = 32 };
    const GByteArray *file = seed("capture_pcap/microseconds.pcap");
    for (size_t size = 0; size <= file->len; size++) {
        outcome cut = read_cut(file, size);
        ASSERT_INT(cut.opened, size >= HEADER_SIZE);
        if (cut.opened) {
            ASSERT_INT(cut.frames->len, (size - HEADER_SIZE) / RECORD_SIZE);
            ASSERT_INT(cut.truncated, (size - HEADER_SIZE) % RECORD_SIZE != 0);
        }
    }
}

static void a_streamed_line_gives_its_frame_at_the_line_break(void)
{
    const GByteArray *file = seed("log_candump/compact.log");
    outcome live = read_trickle(file);
    size_t frames = 0;
    for (size_t i = 0; i < file->len && frames < live.ready_at->len; i++) {
        if (file->data[i] == '\n') {
            ASSERT_INT(g_array_index(live.ready_at, size_t, frames++), i + 1);
        }
    }
    ASSERT_INT(frames, 6);
}

static uint64_t analyse_cut(const dec_setup *setup, const char *data, size_t size)
{
    g_autoptr(dec_capture) in = dec_capture_open_memory("input", (const uint8_t *)data, size, NULL);
    if (in == NULL) {
        return 0;
    }
    dec_engine *engine = dec_engine_new(setup);
    dec_capture_report_damage(in, engine);
    for (const dec_frame *frame; (frame = dec_capture_next(in)) != NULL;) {
        dec_engine_push(engine, frame);
    }
    dec_engine_finish(engine);
    uint64_t frames = dec_engine_summary(engine)->frames;
    dec_engine_free(engine);
    return frames;
}

static void every_example_is_analysed_up_to_a_random_cut(void)
{
    dec_setup *setup = until_test_ends(dec_setup_new(), (GDestroyNotify)dec_setup_free);
    g_autoptr(GDir) folder = g_dir_open(SOURCE_DIR "/captures", 0, NULL);
    REQUIRE(folder != NULL);
    uint64_t all_frames = 0;
    for (const char *name; (name = g_dir_read_name(folder)) != NULL;) {
        g_autofree char *path = g_build_filename(SOURCE_DIR "/captures", name, NULL);
        g_autofree char *data = NULL;
        gsize size = 0;
        g_file_get_contents(path, &data, &size, NULL);
        g_autoptr(GRand) random = g_rand_new_with_seed(RANDOM_SEED);
        int32_t step = (int32_t)(MIN(size, EXAMPLE_BYTES) / CUTS_OF_AN_EXAMPLE);
        uint64_t frames = 0;
        for (int32_t i = 0; i < CUTS_OF_AN_EXAMPLE && step > 0; i++) {
            size_t cut = (size_t)g_rand_int_range(random, i * step, (i + 1) * step);
            uint64_t more = analyse_cut(setup, data, cut);
            expect(more >= frames, "a longer file has fewer frames", name, cut);
            frames = more;
        }
        all_frames += frames;
    }
    CU_ASSERT_TRUE(all_frames > 0);
}

SUITE(TEST(no_cut_of_any_format_loses_or_makes_up_a_frame),
      TEST(pcap_gives_each_frame_with_its_last_byte_and_reports_every_other_cut),
      TEST(a_streamed_line_gives_its_frame_at_the_line_break),
      TEST(every_example_is_analysed_up_to_a_random_cut))
