/* Drives in a CANopen log without their mappings, and things that only look like drives. */
#include "scenario/canopen.h"
#include "scenario/machine_score.h"
#include "support/results.h"

/* For SUITE(): read once, as `live` does, and twice, as a file is. */
/* clang-format off */
#define BOTH_WAYS(function) {#function "_live", function, false}, {#function "_as_file", function, true}
/* clang-format on */

static void cycles(scenario *bus, const char *frames, unsigned count)
{
    g_autofree char *all = g_strconcat("080# ", frames, NULL);
    repeat_frames(bus, all, count, 10);
}

static const dec_axis *axis_of(scenario *bus, const char *node)
{
    if (bus->engine == NULL) {
        bus->engine = analyse_machine(bus, test_variant());
    }
    return dec_device_axis(device_named(bus, node), 0);
}

static void a_status_word_behind_the_position_is_found(void)
{
    scenario *bus = canopen_bus();
    cycles(bus, "182#3A0201003702 202#0F00", 30);
    cycles(bus, "182#3A0201001802 202#0F00", 5);

    REQUIRE(axis_of(bus, "2") != NULL);
    ASSERT_CONTAINS(axis_of(bus, "2")->reason,
                    "byte 4 of 0x182 behaves as a status word (0x0237, then 0x0218 in frame 92)");
    ASSERT_INT(dec_timeline_event(axis_of(bus, "2")->state, 0)->at.frame, 2);
    ASSERT_INT(only_finding(bus, "drive.fault")->at.frame, 92);
}

static void a_fault_before_the_words_are_known_is_found(void)
{
    scenario *bus = canopen_bus();
    cycles(bus, "182#3702 202#0F00", 2);
    cycles(bus, "182#1802 202#0F00", 30);

    REQUIRE(axis_of(bus, "2") != NULL);
    ASSERT_INT(only_finding(bus, "drive.fault")->at.frame, 8);
}

static void a_word_in_two_pdos_is_one_axis(void)
{
    scenario *bus = canopen_bus();
    cycles(bus, "182#3702 282#370208 202#0F00", 30);

    REQUIRE(axis_of(bus, "2") != NULL);
    CU_ASSERT(dec_device_axis(device_named(bus, "2"), 1) == NULL);
    ASSERT_TEXT(mapped(bus, "2", DEC_INPUT), "6041:00/16 6041:00/16");
}

/* The low half of the position passes through the patterns of running and of fault. */
static void an_assumed_mapping_falls_with_its_findings(void)
{
    scenario *bus = canopen_bus();
    REQUIRE(dec_setup_set_profile(bus->setup, NULL, "cia402", NULL));
    for (unsigned position = 0x0237; position < 0x0237 + 40; position++) {
        g_autofree char *frames =
            g_strdup_printf("182#%02X%02X00003706 202#0F00", position & 0xFF, position >> 8);
        cycles(bus, frames, 1);
    }

    REQUIRE(axis_of(bus, "2") != NULL);
    ASSERT_TEXT(states(bus, "2", "cia402", 0), "OPERATION_ENABLED");
    ASSERT_INT(device_named(bus, "2")->process_data[1].bit_offset, 32);
    expect_healthy(bus);
}

static void the_profile_option_makes_no_drive_of_digital_inputs(void)
{
    scenario *bus = canopen_bus();
    REQUIRE(dec_setup_set_profile(bus->setup, NULL, "cia402", NULL));
    cycles(bus, "182#0800 202#0300", 40);

    CU_ASSERT(axis_of(bus, "2") == NULL);
    expect_healthy(bus);
}

static void two_readings_that_fit_raise_no_error(void)
{
    scenario *bus = canopen_bus();
    cycles(bus, "183#31020000 283#33023102", 20);

    CU_ASSERT(axis_of(bus, "3") == NULL);
    ASSERT_CONTAINS(dec_engine_note(analysis(bus), 0), "two readings fit: both byte 0 of 0x183");
    expect_healthy(bus);
}

static void lamps_and_their_echo_are_no_drive(void)
{
    scenario *bus = canopen_bus();
    for (unsigned i = 0; i < 14; i++) {
        unsigned lamps = (1U << i % 7) - 1;
        g_autofree char *frames = g_strdup_printf("202#%02X00 182#%02X00", lamps, lamps);
        cycles(bus, frames, 5);
    }

    CU_ASSERT(axis_of(bus, "2") == NULL);
}

static void a_slow_temperature_is_no_drive(void)
{
    scenario *bus = canopen_bus();
    cycles(bus, "182#3702 202#0F00", 50);
    cycles(bus, "182#3802 202#0F00", 50);
    cycles(bus, "182#3702 202#0F00", 50);

    CU_ASSERT(axis_of(bus, "2") == NULL);
    expect_healthy(bus);
}

static void the_upper_half_of_a_counter_is_no_drive(void)
{
    scenario *bus = canopen_bus();
    for (uint32_t count = 0x0237FF00; count < 0x02380100; count += 8) {
        g_autofree char *frames = g_strdup_printf("182#%08X 202#0F00", GUINT32_SWAP_LE_BE(count));
        cycles(bus, frames, 1);
    }

    CU_ASSERT(axis_of(bus, "2") == NULL);
    expect_healthy(bus);
}

static void a_safety_frame_is_no_drive(void)
{
    scenario *bus = canopen_bus();
    g_autoptr(GRand) crc = g_rand_new_with_seed(1);
    for (unsigned i = 0; i < 40; i++) {
        g_autofree char *frames = g_strdup_printf("202#360F00%04X0700 182#363712%04X0700",
                                                  g_rand_int(crc) >> 16, g_rand_int(crc) >> 16);
        cycles(bus, frames, 1);
    }

    CU_ASSERT(axis_of(bus, "2") == NULL);
}

/* Reads 0x1A00 of node 2: the position, then the status word. */
static void read_mapping(scenario *bus)
{
    can_frames(bus, "602#40001A0000000000 582#4F001A0002000000 602#40001A0100000000 "
                    "582#43001A0120006460 602#40001A0200000000 582#43001A0210004160");
}

/* The word alone, with nothing in its high byte, would not be taken for a status word. */
static void a_mapping_that_is_read_later_explains_the_frames_before(void)
{
    scenario *bus = canopen_bus();
    cycles(bus, "182#000000000800", 20);
    read_mapping(bus);
    cycles(bus, "182#000000000800", test_variant() ? 0 : 20);
    bus->engine = analyse_machine(bus, true);

    ASSERT_INT(only_finding(bus, "drive.fault")->at.frame, 2);
}

static void a_later_mapping_that_does_not_fit_is_left_out(void)
{
    scenario *bus = canopen_bus();
    cycles(bus, "182#000000001DC4", 20);
    uint64_t before = bus->frame_count;
    read_mapping(bus);
    cycles(bus, "182#000000003702", 20);

    REQUIRE(axis_of(bus, "2") != NULL);
    CU_ASSERT(dec_timeline_event(axis_of(bus, "2")->state, 0)->at.frame > before);
    expect_healthy(bus);
}

SUITE(BOTH_WAYS(a_status_word_behind_the_position_is_found),
      BOTH_WAYS(a_fault_before_the_words_are_known_is_found),
      BOTH_WAYS(a_word_in_two_pdos_is_one_axis),
      BOTH_WAYS(an_assumed_mapping_falls_with_its_findings),
      BOTH_WAYS(the_profile_option_makes_no_drive_of_digital_inputs),
      TEST(two_readings_that_fit_raise_no_error), TEST(lamps_and_their_echo_are_no_drive),
      TEST(a_slow_temperature_is_no_drive), TEST(the_upper_half_of_a_counter_is_no_drive),
      TEST(a_safety_frame_is_no_drive),
      TEST(a_mapping_that_is_read_later_explains_the_frames_before),
      {"a_mapping_that_is_read_last_explains_all_frames",
       a_mapping_that_is_read_later_explains_the_frames_before, true},
      BOTH_WAYS(a_later_mapping_that_does_not_fit_is_left_out))
