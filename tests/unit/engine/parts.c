/* Numbers, strings, timers and meters, each on its own. */
#include "base/meter.h"
#include "support/results.h"

#include <stdlib.h>

static void numbers_are_read_as_manuals_write_them(void)
{
    static const char *const spellings[] = {"0x0637", "0637h", "0637H", "1591", "+1591", "01591"};
    static const char *const refused[] = {
        "", "h", "0x", "12 ", "0x12h", "1F", "99999999999999999999"};
    int64_t value = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        CU_ASSERT(dec_parse_integer(spellings[i], &value) && value == 1591);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(refused); i++) {
        CU_ASSERT_FALSE(dec_parse_integer(refused[i], &value));
    }
}

static void objects_are_read_with_or_without_a_subindex(void)
{
    static const char *const spellings[] = {"0x401E:0x13", "401Eh:13h", "401E:13", "0x401E:19"};
    uint16_t index = 0;
    uint8_t subindex = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        CU_ASSERT(dec_parse_object(spellings[i], &index, &subindex));
        ASSERT_INT(index << 8 | subindex, 0x401E13);
    }
    CU_ASSERT(dec_parse_object("6040", &index, &subindex) && index == 0x6040 && subindex == 0);
    CU_ASSERT_FALSE(dec_parse_object("0x16040", &index, &subindex));
    CU_ASSERT_FALSE(dec_parse_object("0x6040:256", &index, &subindex));
}

static void an_address_that_is_shown_reads_back_the_same(void)
{
    for (unsigned shown = 0; shown <= UINT8_MAX; shown++) {
        uint16_t index = 0;
        uint8_t subindex = 0;
        CU_ASSERT(
            dec_parse_object(dec_object_address(0x401E, (uint8_t)shown).text, &index, &subindex));
        ASSERT_INT(subindex, shown);
    }
}

static void wire_text_becomes_printable(void)
{
    static const char bytes[] = "A\x1B]0;\x9B \xB5m \xC2\xB5m \xE2\x80\xAE\0hidden";
    g_autofree char *text = dec_printable(bytes, sizeof bytes);

    ASSERT_TEXT(text, "A\\x1B]0;\\x9B \xC2\xB5m \xC2\xB5m \\u202E");
}

static void durations_read_as_people_say_them(void)
{
    ASSERT_TEXT(dec_duration(0).text, "0 ns");
    ASSERT_TEXT(dec_duration(250000).text, "250 us");
    ASSERT_TEXT(dec_duration(1000000).text, "1 ms");
    ASSERT_TEXT(dec_duration(80120000).text, "80.1 ms");
    ASSERT_TEXT(dec_duration(600000000).text, "600 ms");
    ASSERT_TEXT(dec_duration(1400000000).text, "1.4 s");
    ASSERT_TEXT(dec_duration(87700000000).text, "87.7 s");
}

static void entries_are_read_at_any_bit(void)
{
    static const uint8_t data[] = {0xF8, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x05};

    ASSERT_INT(dec_entry_read(&(dec_entry){.bit_offset = 2, .bits = 2}, data), 2);
    ASSERT_INT(dec_entry_read(&(dec_entry){.bit_offset = 60, .bits = 8}, data), 0x5F);
    CU_ASSERT_EQUAL(dec_entry_read(&(dec_entry){.bit_offset = 3, .bits = 64}, data),
                    UINT64_C(0xBFFFFFFFFFFFFFFF));
}

/* An engine starts with its core. */
static dec_core *new_core(void)
{
    scenario *bus = new_scenario();
    bus->engine = dec_engine_new(bus->setup);
    dec_core *core = (dec_core *)bus->engine;
    core->summary.timed = true;
    return core;
}

typedef struct {
    dec_timer timer;
    int64_t *latest_ns;
    int fired;
} alarm_clock;

static void ring(void *owner)
{
    alarm_clock *clock = owner;
    ASSERT_INT(clock->timer.core->now.clock_ns, clock->timer.deadline_ns);
    CU_ASSERT(clock->timer.deadline_ns >= *clock->latest_ns);
    *clock->latest_ns = clock->timer.deadline_ns;
    clock->fired++;
}

static void timers_fire_once_and_in_order(void)
{
    enum { TIMERS = 200, LAST_NS = 1000000 };
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    dec_core *core = new_core();
    alarm_clock clocks[TIMERS] = {0};
    int64_t latest_ns = 0;
    for (size_t i = 0; i < 3 * TIMERS; i++) {
        alarm_clock *clock = &clocks[i % TIMERS];
        if (i < TIMERS) {
            clock->latest_ns = &latest_ns;
            dec_timer_init(&clock->timer, core, ring, clock);
        }
        dec_timer_arm(&clock->timer, g_rand_int_range(random, 1, LAST_NS));
    }
    for (size_t i = 0; i < TIMERS; i += 3) {
        dec_timer_cancel(&clocks[i].timer);
    }
    dec_timers_run(core, LAST_NS);

    for (size_t i = 0; i < TIMERS; i++) {
        ASSERT_INT(clocks[i].fired, i % 3 != 0);
    }
}

static int by_value(const void *a, const void *b)
{
    return DEC_COMPARE(*(const int64_t *)a, *(const int64_t *)b);
}

static void percentiles_resolve_small_jitter_on_a_long_period(void)
{
    enum { SAMPLES = 10000, PERIOD_NS = 4000000, JITTER_NS = 5000 };
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    g_autofree int64_t *periods = g_new(int64_t, SAMPLES);
    dec_core *core = new_core();
    dec_meter *meter =
        dec_meter_new(core, dec_net_new(core, DEC_BUS_CANOPEN, NULL), NULL, "sync", "");
    for (size_t i = 0; i < SAMPLES; i++) {
        periods[i] =
            i == 77 ? 3 * PERIOD_NS : PERIOD_NS + g_rand_int_range(random, -JITTER_NS, JITTER_NS);
        dec_meter_add(meter, periods[i]);
    }
    qsort(periods, SAMPLES, sizeof *periods, by_value);
    int64_t median_ns = periods[SAMPLES / 2 - 1];
    int64_t p99_ns = periods[SAMPLES / 100 * 99 - 1];

    const dec_timing *timing = dec_meter_read(meter);
    ASSERT_INT(timing->period.min_ns, periods[0]);
    ASSERT_INT(timing->period.max_ns, 3 * PERIOD_NS);
    ASSERT_NEAR((double)timing->period.median_ns, (double)median_ns, 100);
    ASSERT_NEAR((double)timing->period.p99_ns, (double)p99_ns, 200);
    ASSERT_NEAR((double)timing->jitter.median_ns, JITTER_NS / 2.0, 200);
}

SUITE(TEST(numbers_are_read_as_manuals_write_them),
      TEST(objects_are_read_with_or_without_a_subindex),
      TEST(an_address_that_is_shown_reads_back_the_same), TEST(wire_text_becomes_printable),
      TEST(durations_read_as_people_say_them), TEST(entries_are_read_at_any_bit),
      TEST(timers_fire_once_and_in_order), TEST(percentiles_resolve_small_jitter_on_a_long_period))
