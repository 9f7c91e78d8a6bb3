#include "live/stream_clock.h"
#include "support/suite.h"

/* The sender's clock has nothing to do with the host's. */
#define REMOTE_NS (1500000000 * DEC_NS_PER_S)

static void arrive(stream_clock *clock, int64_t stamp_ms, int64_t now_ms)
{
    stream_clock_frame(clock, REMOTE_NS + stamp_ms * DEC_NS_PER_MS, now_ms * DEC_NS_PER_MS);
}

/* A frame each millisecond, handed over every `batch_ms`. */
static void flow(stream_clock *clock, int64_t from_ms, int64_t to_ms, int64_t batch_ms)
{
    for (int64_t at = from_ms; at <= to_ms; at++) {
        arrive(clock, at, (at + batch_ms - 1) / batch_ms * batch_ms);
    }
}

static int64_t silent_until_ms(stream_clock *clock, int64_t now_ms)
{
    int64_t until_ns;
    bool silent = stream_clock_silence(clock, now_ms * DEC_NS_PER_MS, &until_ns);
    return silent ? (until_ns - REMOTE_NS) / DEC_NS_PER_MS : DEC_UNKNOWN;
}

static void there_is_no_silence_before_the_first_frame(void)
{
    stream_clock clock = {.fixed_grace_ns = DEC_UNKNOWN};
    ASSERT_INT(silent_until_ms(&clock, 100000), DEC_UNKNOWN);
}

static void an_even_stream_is_silent_after_50_ms(void)
{
    stream_clock clock = {.fixed_grace_ns = DEC_UNKNOWN};
    flow(&clock, 1, 1000, 1);
    ASSERT_INT(silent_until_ms(&clock, 1050), DEC_UNKNOWN);
    ASSERT_INT(silent_until_ms(&clock, 1200), 1150);
}

static void a_stream_in_batches_is_not_silent_between_them(void)
{
    stream_clock clock = {.fixed_grace_ns = DEC_UNKNOWN};
    flow(&clock, 1, 1000, 1000);
    ASSERT_INT(silent_until_ms(&clock, 2400), DEC_UNKNOWN);
    CU_ASSERT(silent_until_ms(&clock, 3000) > 1000);
}

static void a_file_poured_in_is_silent_two_seconds_after_its_end(void)
{
    stream_clock clock = {.fixed_grace_ns = DEC_UNKNOWN};
    for (int64_t at = 0; at <= 3600000; at += 100) {
        arrive(&clock, at, 5);
    }
    ASSERT_INT(silent_until_ms(&clock, 2005), DEC_UNKNOWN);
    ASSERT_INT(silent_until_ms(&clock, 2105), 3600100);
}

static void one_hiccup_is_forgotten(void)
{
    stream_clock clock = {.fixed_grace_ns = DEC_UNKNOWN};
    flow(&clock, 1, 1000, 500);
    flow(&clock, 1001, 70000, 1);
    ASSERT_INT(silent_until_ms(&clock, 70060), 70010);
}

static void a_stream_that_proves_slower_gets_more_time(void)
{
    stream_clock clock = {.fixed_grace_ns = DEC_UNKNOWN};
    flow(&clock, 1, 8000, 8000);
    CU_ASSERT(silent_until_ms(&clock, 15000) > 8000);
    flow(&clock, 8001, 16000, 8000);
    ASSERT_INT(silent_until_ms(&clock, 25000), DEC_UNKNOWN);
}

static void a_true_silence_does_not_slow_the_next_one(void)
{
    stream_clock clock = {.fixed_grace_ns = DEC_UNKNOWN};
    flow(&clock, 1, 1000, 1);
    ASSERT_INT(silent_until_ms(&clock, 8990), 8940);
    flow(&clock, 9000, 10000, 1);
    ASSERT_INT(silent_until_ms(&clock, 10060), 10010);
}

static void the_users_delay_replaces_the_measured_one(void)
{
    stream_clock clock = {.fixed_grace_ns = 10 * DEC_NS_PER_MS};
    flow(&clock, 1, 1000, 1000);
    ASSERT_INT(silent_until_ms(&clock, 1030), 1020);
}

static void wild_stamps_do_not_overflow(void)
{
    stream_clock clock = {.fixed_grace_ns = DEC_UNKNOWN};
    for (int i = 0; i < 400000; i++) {
        stream_clock_frame(&clock, i % 2 == 0 ? 0 : INT64_MAX, 0);
    }
    ASSERT_INT(silent_until_ms(&clock, 10000), DEC_UNKNOWN);
}

SUITE(TEST(there_is_no_silence_before_the_first_frame), TEST(an_even_stream_is_silent_after_50_ms),
      TEST(a_stream_in_batches_is_not_silent_between_them),
      TEST(a_file_poured_in_is_silent_two_seconds_after_its_end), TEST(one_hiccup_is_forgotten),
      TEST(a_stream_that_proves_slower_gets_more_time),
      TEST(a_true_silence_does_not_slow_the_next_one),
      TEST(the_users_delay_replaces_the_measured_one), TEST(wild_stamps_do_not_overflow))
