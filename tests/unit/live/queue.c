#include "live/queue.h"
#include "support/suite.h"

static void add_frames(live_queue *queue, int64_t first_ns, int64_t last_ns)
{
    for (int64_t time_ns = first_ns; time_ns <= last_ns; time_ns++) {
        uint8_t data[3] = {1, 2, (uint8_t)time_ns};
        live_queue_add(queue, time_ns, data, sizeof data, 60);
    }
}

/* "1 2 lost:5@2 9" */
static void expect_items(live_queue *queue, const char *expected)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (const live_item *item; (item = live_queue_peek(queue)) != NULL; live_queue_pop(queue)) {
        if (item->kind == LIVE_FRAME) {
            ASSERT_INT(item->data[2], item->time_ns);
        } else {
            g_string_append_printf(text, "lost:%d@", (int)item->lost);
        }
        g_string_append_printf(text, "%d ", (int)item->time_ns);
    }
    ASSERT_TEXT(g_strchomp(text->str), expected);
}

static void a_drop_waits_for_the_frames_from_before_it(void)
{
    live_queue queue;
    live_queue_init(&queue);
    add_frames(&queue, 1, 2);
    live_queue_note_loss(&queue, LIVE_OVERRUN, 40, 50, 51);
    add_frames(&queue, 3, 4);
    expect_items(&queue, "1 2 3 4");
    add_frames(&queue, 52, 53);
    expect_items(&queue, "lost:40@4 52 53");
    live_queue_clear(&queue);
}

static void frames_that_cannot_be_placed_are_counted_as_lost(void)
{
    live_queue queue;
    live_queue_init(&queue);
    live_queue_note_loss(&queue, LIVE_OVERRUN, 10, 3, 5);
    add_frames(&queue, 1, 6);
    expect_items(&queue, "1 2 lost:13@2 6");
    live_queue_clear(&queue);
}

static void a_drop_that_is_told_after_the_frames_behind_it_still_takes_its_place(void)
{
    live_queue queue;
    live_queue_init(&queue);
    add_frames(&queue, 1, 2);
    add_frames(&queue, 50, 51);
    live_queue_note_loss(&queue, LIVE_OVERRUN, 47, 49, 51);
    add_frames(&queue, 52, 52);
    expect_items(&queue, "1 2 lost:49@2 52");
    live_queue_clear(&queue);
}

static void drops_before_a_silence_come_once_the_kernel_is_empty(void)
{
    live_queue queue;
    live_queue_init(&queue);
    live_queue_note_loss(&queue, LIVE_OVERRUN, 7, 10, 11);
    live_queue_note_loss(&queue, LIVE_LINK_DOWN, 0, 20, 20);
    add_frames(&queue, 1, 2);
    expect_items(&queue, "1 2");
    live_queue_caught_up(&queue);
    expect_items(&queue, "lost:7@2 lost:0@2");
    live_queue_clear(&queue);
}

SUITE(TEST(a_drop_waits_for_the_frames_from_before_it),
      TEST(frames_that_cannot_be_placed_are_counted_as_lost),
      TEST(a_drop_that_is_told_after_the_frames_behind_it_still_takes_its_place),
      TEST(drops_before_a_silence_come_once_the_kernel_is_empty))
