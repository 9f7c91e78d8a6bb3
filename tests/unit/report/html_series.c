#include "report/html/series.h"
#include "support/suite.h"

enum { CAPACITY = 1024, SAMPLES = 1000000 };

static bool has_point(const series *values, int64_t at, double value)
{
    for (size_t i = 0; i < values->count; i++) {
        if (values->points[i].at == at) {
            return values->points[i].value == value;
        }
    }
    return false;
}

static double ripple(int64_t at)
{
    return (double)(at % 7);
}

static void a_short_series_keeps_each_change_and_no_repeat(void)
{
    const series_policy policy = {.capacity = CAPACITY};
    series values = {0};
    for (int64_t at = 0; at < 100; at++) {
        series_add(&values, &policy, at, at < 50 ? 1 : 2);
    }
    ASSERT_INT(values.count, 2);
    CU_ASSERT_TRUE(has_point(&values, 50, 2));
    ASSERT_INT(values.last_at, 99);
    ASSERT_INT(values.interval, 0);
    series_clear(&values);
}

static void single_spikes_survive_a_million_samples(void)
{
    const series_policy policy = {.capacity = CAPACITY};
    series values = {0};
    for (int64_t at = 0; at < SAMPLES; at++) {
        series_add(&values, &policy, at, at == 1234 ? 99 : at == 654321 ? -99 : ripple(at));
    }
    CU_ASSERT_TRUE(values.allocated <= CAPACITY);
    CU_ASSERT_TRUE(has_point(&values, 1234, 99));
    for (size_t i = 1; i < values.count; i++) {
        ASSERT_INT(values.points[i].thinned, values.points[i].at > values.points[i - 1].at + 1);
    }
    CU_ASSERT_TRUE(has_point(&values, 654321, -99));
    series_clear(&values);
}

static void every_point_around_a_focus_stays_while_the_capacity_shrinks(void)
{
    series_policy policy = {.capacity = 16 * CAPACITY, .focuses = {5000}, .focus_count = 1};
    series values = {0};
    for (int64_t at = 0; at < SAMPLES; at++) {
        policy.capacity = at < SAMPLES / 2 ? policy.capacity : CAPACITY;
        series_add(&values, &policy, at, ripple(at));
    }
    CU_ASSERT_TRUE(values.allocated <= CAPACITY);
    for (int64_t at = 4990; at < 5010; at++) {
        CU_ASSERT_TRUE(has_point(&values, at, ripple(at)));
    }
    series_clear(&values);
}

SUITE(TEST(a_short_series_keeps_each_change_and_no_repeat),
      TEST(single_spikes_survive_a_million_samples),
      TEST(every_point_around_a_focus_stays_while_the_capacity_shrinks))
