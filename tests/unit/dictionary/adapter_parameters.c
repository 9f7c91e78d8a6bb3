/* An FCAN-01 whose PDOs and profile are set by the drive's parameters. The stories write the PDO
 * frames themselves, as the manual's examples have them. */
#include "scenario/canopen.h"
#include "support/vendor_results.h"

#include <string.h>

enum { NODE = FCAN_NODE_ID, GROUPS = 0x4000 };

#define ABB_RUN "203#7E040000 183#31120000 203#7F041027 183#33120000 183#37131027"
#define CIA402_RUN "183#50020000 203#06000000 183#31020000 203#0F000000 183#37020000"

/* A NULL `name` is never read. */
static vendor_drive *fcan(const char *name, uint32_t product)
{
    vendor_drive *drive = abb_fcan(SIM_ABB_DRIVES);
    set_object(drive->device, 0x1018, 2, product);
    upload(drive->bus, NODE, 0x1018, 1);
    upload(drive->bus, NODE, 0x1018, 2);
    if (name != NULL) {
        define_bytes(drive->device, 0x1008, 0, name, strlen(name));
        upload(drive->bus, NODE, 0x1008, 0);
    }
    return drive;
}

static vendor_drive *acs850(void)
{
    return fcan(NULL, 0x21C00);
}

/* The master reads the parameters from `first` on, such as 5104, and they have these values. */
static void read_parameters(vendor_drive *drive, unsigned first, const unsigned *values,
                            size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint16_t index = (uint16_t)(GROUPS + first / 100);
        uint8_t subindex = (uint8_t)(first % 100 + i);
        define_object(drive->device, index, subindex, 2, values[i]);
        upload(drive->bus, NODE, index, subindex);
    }
}

#define READ(drive, first, ...)                                                                    \
    read_parameters(drive, first, (const unsigned[]){__VA_ARGS__},                                 \
                    sizeof((const unsigned[]){__VA_ARGS__}) / sizeof(unsigned))

static void write_parameter(vendor_drive *drive, unsigned number, unsigned value)
{
    uint16_t index = (uint16_t)(GROUPS + number / 100);
    define_object(drive->device, index, (uint8_t)(number % 100), 2, 0);
    download(drive->bus, NODE, index, (uint8_t)(number % 100), value);
}

static void start(vendor_drive *drive, const char *frames)
{
    can_frames(drive->bus, "000#0103");
    can_frames(drive->bus, frames);
}

static const char *last_note(vendor_drive *drive)
{
    const dec_device *device = device_named(drive->bus, "3");
    return device->note_count > 0 ? device->notes[device->note_count - 1] : "";
}

static void the_data_groups_give_the_mapping(void)
{
    vendor_drive *drive = acs850();
    READ(drive, 5201, 4, 5, 106, 6);
    READ(drive, 5301, 1, 2, 0);
    start(drive, "203#7E040000 183#3112000000000000");

    ASSERT_TEXT(mapped(drive->bus, "3", DEC_INPUT), "6041:00/16 6044:00/16 4001:06/16 2000:06/16");
    ASSERT_TEXT(mapped(drive->bus, "3", DEC_OUTPUT), "6040:00/16 6042:00/16");
    expect_healthy(drive->bus);
}

static void a_32_bit_value_takes_two_parameters(void)
{
    vendor_drive *drive = fcan("FCAN-01 with ACSM1", 1);
    READ(drive, 5105, 0);
    READ(drive, 5201, 4, 101, 0, 5);
    READ(drive, 5301, 1, 12, 0, 0);
    start(drive, "203#0600E8030000 183#3102000000000000");

    ASSERT_TEXT(mapped(drive->bus, "3", DEC_OUTPUT), "6040:00/16 607A:00/32");
    ASSERT_TEXT(mapped(drive->bus, "3", DEC_INPUT), "6041:00/16 4001:01/32 6044:00/16");
}

static void a_list_that_was_read_in_part_is_no_length_error(void)
{
    vendor_drive *drive = acs850();
    READ(drive, 5301, 1, 2);
    start(drive, "203#7E04000000000000");

    ASSERT_TEXT(mapped(drive->bus, "3", DEC_OUTPUT), "6040:00/16 6042:00/16");
    expect_healthy(drive->bus);
}

static void an_acs355_has_fixed_first_words_and_other_groups(void)
{
    vendor_drive *drive = fcan("FCAN-01 with ACS355", 1);
    READ(drive, 5104, 1, 1);
    READ(drive, 5113, 0x321, 255, 0, 1);
    READ(drive, 5404, 5, 106, 0);
    READ(drive, 5504, 2, 0);
    start(drive, "321#7F048813 283#371388130000 283#381200000000");

    ASSERT_CONTAINS(mapped(drive->bus, "3", DEC_INPUT), "6041:00/16 6044:00/16 4001:06/16");
    ASSERT_INT(dec_device_axis(device_named(drive->bus, "3"), 0)->control_word, 0x047F);
    only_finding(drive->bus, "drive.fault");
}

static vendor_drive *with_a_gap(unsigned pdo_source)
{
    vendor_drive *drive = acs850();
    READ(drive, 5104, pdo_source);
    READ(drive, 5107, 1, 255, 300);
    start(drive, ABB_RUN);
    repeat_frames(drive->bus, "183#37131027", 10, 100);
    can_frames(drive->bus, "203#7F041027");
    return drive;
}

static void the_event_time_counts_when_the_parameters_are_the_source(void)
{
    ASSERT_INT(evidence(only_finding(with_a_gap(1)->bus, "can.rpdo_timeout"), "limit_ms"), 300);
    expect_no_finding(with_a_gap(0)->bus, "can.rpdo_timeout");
}

static void a_longer_pdo_starts_as_in_the_manual(void)
{
    vendor_drive *drive = fcan("FCAN-01 with ACS355", 1);
    start(drive, "303#7F04881300000700 283#37138813 283#38120000");

    ASSERT_CONTAINS(mapped(drive->bus, "3", DEC_OUTPUT), "6040:00/16 6042:00/16 2000:03/16");
    only_finding(drive->bus, "drive.fault");
}

static void the_mapping_ends_at_a_zero_entry(void)
{
    static const uint32_t entries[] = {4, 0x60410010, 0x60440010, 0, 0x40011410};
    vendor_drive *drive = acs850();
    for (uint8_t subindex = 0; subindex < (uint8_t)G_N_ELEMENTS(entries); subindex++) {
        define_object(drive->device, 0x1A00, subindex, subindex > 0 ? 4 : 1, entries[subindex]);
        upload(drive->bus, NODE, 0x1A00, subindex);
    }
    start(drive, ABB_RUN);

    ASSERT_TEXT(mapped(drive->bus, "3", DEC_INPUT), "6041:00/16 6044:00/16");
    expect_healthy(drive->bus);
}

static vendor_drive *switched_to_cia402(void)
{
    vendor_drive *drive = acs850();
    READ(drive, 5105, 1);
    start(drive, ABB_RUN " 203#7E040000 183#31120000");
    write_parameter(drive, 5105, 0);
    return drive;
}

static void a_new_profile_waits_for_the_refresh(void)
{
    vendor_drive *waiting = switched_to_cia402();
    vendor_drive *refreshed = switched_to_cia402();
    vendor_drive *restarted = switched_to_cia402();
    write_parameter(refreshed, 5127, 1);
    can_frames(restarted->bus, "000#8103 703#00");

    ASSERT_TEXT(drive_reading(waiting), "abb-fcan-01 abb_drives wire");
    ASSERT_CONTAINS(last_note(waiting), "until the adapter is refreshed (parameter 51.27)");
    ASSERT_TEXT(drive_reading(refreshed), "abb-fcan-01 cia402 wire");
    ASSERT_TEXT(last_note(refreshed), "");
    ASSERT_TEXT(drive_reading(restarted), "abb-fcan-01 cia402 wire");
}

static void the_words_show_a_refresh_on_the_panel(void)
{
    vendor_drive *drive = switched_to_cia402();
    can_frames(drive->bus, CIA402_RUN);

    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 cia402 wire");
    ASSERT_CONTAINS(states(drive->bus, "3", "abb_drives", 0), "OPERATION");
}

static void a_write_before_any_word_is_only_a_guess(void)
{
    vendor_drive *taken = acs850();
    vendor_drive *not_taken = acs850();
    write_parameter(taken, 5105, 0);
    write_parameter(not_taken, 5105, 0);
    start(taken, "183#50020000");
    start(not_taken, ABB_RUN);

    ASSERT_TEXT(drive_reading(taken), "abb-fcan-01 cia402 default");
    ASSERT_TEXT(drive_reading(not_taken), "abb-fcan-01 abb_drives inferred");
}

static void another_adapters_group_is_not_believed(void)
{
    vendor_drive *unread = fcan("FCAN-01 with ACS880", 1);
    vendor_drive *second = fcan("FCAN-01 with ACS880", 1);
    READ(unread, 5101, 128, 0, 0, 0, 0);
    READ(second, 5101, 128, 0, 0, 0, 1);
    READ(second, 5401, 32, NODE, 3, 0, 0);
    READ(second, 5601, 1, 3, 0);
    start(second, "203#06000000");

    ASSERT_TEXT(drive_reading(unread), "abb-fcan-01 abb_drives default");
    ASSERT_TEXT(drive_reading(second), "abb-fcan-01 cia402 wire");
    ASSERT_TEXT(mapped(second->bus, "3", DEC_OUTPUT), "6040:00/16 2000:03/16");
}

static void getting_ready_does_not_prove_cia402(void)
{
    vendor_drive *stuck = acs850();
    vendor_drive *later = acs850();
    start(stuck, "183#40120000 203#7E000000 183#31120000 203#7F00EE02");
    start(later, "183#40020000 203#06000000 183#31020000 203#07000000 183#33020000 " ABB_RUN);

    ASSERT_TEXT(drive_reading(stuck), "abb-fcan-01 abb_drives default");
    ASSERT_TEXT(drive_reading(later), "abb-fcan-01 abb_drives inferred");
}

static void an_unlisted_product_is_an_fcan_unless_it_says_otherwise(void)
{
    vendor_drive *unnamed = fcan(NULL, 1);
    vendor_drive *named = fcan("Servo e100", 1);
    vendor_drive *terminal = fcan(NULL, 1);
    set_object(terminal->device, 0x1000, 0, 401);
    upload(terminal->bus, NODE, 0x1000, 0);

    ASSERT_TEXT(device_named(unnamed->bus, "3")->type, "abb-fcan-01");
    CU_ASSERT_PTR_NULL(device_named(named->bus, "3")->type);
    CU_ASSERT_PTR_NULL(device_named(terminal->bus, "3")->type);
}

static void run_against_an_inhibit_is_abb_drives_without_an_identity(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, NODE, cia402_drive());
    upload(bus, NODE, 0x1000, 0);
    can_frames(bus, "000#0103 203#7F04 183#7012");

    const dec_axis *axis = dec_device_axis(device_named(bus, "3"), 0);
    REQUIRE(axis != NULL);
    ASSERT_TEXT(dec_profile_name(axis->profile), "abb_drives");
}

SUITE(TEST(the_data_groups_give_the_mapping), TEST(a_32_bit_value_takes_two_parameters),
      TEST(a_list_that_was_read_in_part_is_no_length_error),
      TEST(an_acs355_has_fixed_first_words_and_other_groups),
      TEST(the_event_time_counts_when_the_parameters_are_the_source),
      TEST(a_longer_pdo_starts_as_in_the_manual), TEST(the_mapping_ends_at_a_zero_entry),
      TEST(a_new_profile_waits_for_the_refresh), TEST(the_words_show_a_refresh_on_the_panel),
      TEST(a_write_before_any_word_is_only_a_guess), TEST(another_adapters_group_is_not_believed),
      TEST(getting_ready_does_not_prove_cia402),
      TEST(an_unlisted_product_is_an_fcan_unless_it_says_otherwise),
      TEST(run_against_an_inhibit_is_abb_drives_without_an_identity))
