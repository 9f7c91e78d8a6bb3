/* Profiles that the user, a selector or the layout asks for, and what is said when that fails. */
#include "scenario/ethercat.h"
#include "support/lookup.h"
#include "support/vendor_results.h"

static const char *notes_of(scenario *bus, const char *id)
{
    const dec_device *device = device_named(bus, id);
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < device->note_count; i++) {
        g_string_append(text, device->notes[i]);
    }
    return until_test_ends(g_string_free(text, FALSE), g_free);
}

static void show_selector(vendor_drive *drive, unsigned value)
{
    set_object(drive->device, 0x4033, 2, value);
    sdo_read(drive->bus, 0, 0x4033, 2);
}

static void early_firmware_has_abb_drives_in_the_cia402_objects(void)
{
    vendor_drive *drive = started(abb_feca(SIM_TRANSPARENT16));
    show_selector(drive, 1);
    send_reference(drive, 10000);
    run_drive(drive, 3);

    ASSERT_TEXT(drive_reading(drive), "abb-feca-01 abb_drives wire");
    ASSERT_TEXT(drive_value(drive, drive->reference), "REF1 = 50 %");
    ASSERT_TEXT(notes_of(drive->bus, "0x1001"), "");
}

static void in_later_firmware_that_is_a_contradiction(void)
{
    vendor_drive *drive = started(abb_feca(SIM_CIA402));
    show_selector(drive, 1);

    ASSERT_TEXT(drive_reading(drive), "abb-feca-01 cia402 wire");
    ASSERT_CONTAINS(
        notes_of(drive->bus, "0x1001"),
        "is 1, so the drive expects ABB Drives, but the master uses the objects of CiA");
}

static const char *reason_of_a_refusal(unsigned selector)
{
    vendor_drive *drive = abb_feca(SIM_ABB_DRIVES);
    drive->status_forced_off = 0xFFFF;
    show_selector(started(drive), selector);
    SEND_WORDS(drive, 0x047E, 0x047F);
    run_drive(drive, 1100);
    return evidence_text(only_finding(drive->bus, "drive.enable_failed"), "reason");
}

static void the_contradiction_is_why_the_drive_does_not_enable(void)
{
    ASSERT_TEXT(reason_of_a_refusal(0), "profile_conflict");
    CU_ASSERT_STRING_NOT_EQUAL(reason_of_a_refusal(1), "profile_conflict");
}

static void the_users_profile_is_obeyed_in_its_standard_objects(void)
{
    vendor_drive *drive = abb_feca(SIM_CIA402);
    REQUIRE(dec_setup_set_profile(drive->bus->setup, NULL, "abb_drives", NULL));

    ASSERT_TEXT(drive_reading(started(drive)), "abb-feca-01 abb_drives config");
}

static void a_profile_that_cannot_be_applied_is_reported(void)
{
    vendor_drive *drive = abb_feca(SIM_ABB_DRIVES);
    REQUIRE(dec_setup_set_profile(drive->bus->setup, NULL, "cia402", NULL));
    scenario *terminals = ethercat_bus(2, io_terminal(4, 4), io_terminal(4, 4));
    REQUIRE(dec_setup_set_profile(terminals->setup, NULL, "cia402", NULL));
    REQUIRE(dec_setup_set_profile(terminals->setup, "0x1002", "cia402", NULL));
    REQUIRE(start_up(terminals));

    ASSERT_CONTAINS(notes_of(started(drive)->bus, "0x1001"), "cia402 was asked for, but is not");
    ASSERT_TEXT(notes_of(terminals, "0x1001"), "");
    ASSERT_CONTAINS(notes_of(terminals, "0x1002"), "cia402 was asked for, but is not");
}

static scenario *ic7(const char *name, const uint32_t *outputs, const uint32_t *inputs)
{
    sim_device *device = new_device(name, 5001, SIM_VENDOR_ID, 7);
    define_pdo(device, 0x1600, outputs);
    define_pdo(device, 0x1A00, inputs);
    scenario *bus = ethercat_bus(1, device);
    REQUIRE(start_up(bus));
    return bus;
}

static const char *profile_on(scenario *bus)
{
    const dec_axis *axis = dec_device_axis(device_named(bus, "0x1001"), 0);
    return axis != NULL ? dec_profile_name(axis->profile) : "none";
}

static void a_position_in_the_telegram_is_ic_motion(void)
{
    ASSERT_TEXT(profile_on(ic7("iC7", PDO(0x70000110, 0x70000210, 0x70000320),
                               PDO(0x60000110, 0x60000210, 0x60000320))),
                "ic_motion");
}

static void a_parameter_in_its_place_is_not(void)
{
    ASSERT_TEXT(profile_on(ic7("iC7", PDO(0x70000110, 0x70000210, 0x26C10020),
                               PDO(0x60000110, 0x60000210, 0x43580020))),
                "ic_speed");
}

static void parameters_may_come_before_the_words(void)
{
    scenario *bus = ic7("iC7", PDO(0x25150010, 0x26C10020, 0x70000110, 0x70000210),
                        PDO(0x43580020, 0x60000110, 0x60000210));
    dec_object object;
    dec_device_object(device_named(bus, "0x1001"), 0x7000, 1, &object);

    ASSERT_TEXT(profile_on(bus), "ic_speed");
    ASSERT_INT(object.role, DEC_ROLE_CONTROL_WORD);
}

static void a_nameless_telegram_gets_a_suggestion(void)
{
    scenario *bus = ic7(" ", PDO(0x70000110, 0x70000210), PDO(0x60000110, 0x60000210));
    scenario *named = ic7("Analog", PDO(0x70000110, 0x70000210), PDO(0x60000110, 0x60000210));

    ASSERT_CONTAINS(notes_of(bus, "0x1001"), "--device-type");
    ASSERT_TEXT(notes_of(named, "0x1001"), "");
}

static void abbs_own_codes_get_no_standard_advice(void)
{
    static const char *const types[] = {"abb-fcan-01", "abb-feca-01", "abb-reca-01"};
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++) {
        ASSERT_TEXT(code_of(types[i], DEC_CODE_ERROR, 0x5091).text, "manufacturer's own code");
        ASSERT_CONTAINS(code_of(types[i], DEC_CODE_ERROR, 0x3180).hint, "firmware manual");
        ASSERT_TEXT(code_of(types[i], DEC_CODE_ERROR, 0x317F).text, "mains voltage");
        ASSERT_TEXT(code_of(types[i], DEC_CODE_ERROR, 0xFF90).text, "drive-specific fault");
    }
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x3181).text, "mains voltage");
}

static void nor_do_those_of_an_unlisted_abb_drive(void)
{
    sim_device *device = cia402_drive();
    set_object(device, 0x1018, 1, 0xB7);
    scenario *bus = ethercat_bus(1, device);
    REQUIRE(start_up(bus));

    const dec_device *drive = device_named(bus, "0x1001");
    ASSERT_TEXT(dec_device_code(drive, DEC_CODE_ERROR, 0x5091).text, "manufacturer's own code");
    ASSERT_TEXT(dec_device_code(drive, DEC_CODE_ERROR, 0xFFFF).text, "manufacturer-specific error");
}

static void the_dimension_factor_scales_every_speed_of_the_velocity_mode(void)
{
    static const struct {
        uint16_t index;
        uint8_t subindex;
        double scale;
    } objects[] = {{0x6042, 0, 0.1}, {0x6043, 0, 0.1}, {0x6046, 2, 0.1}, {0x6048, 1, 0.1},
                   {0x604A, 1, 0.1}, {0x6048, 2, 1},   {0x6843, 0, 1}};
    vendor_drive *drive = started(abb_feca(SIM_CIA402));
    define_object(drive->device, 0x604C, 2, 4, 10);
    sdo_read(drive->bus, 0, 0x604C, 2);

    for (size_t i = 0; i < G_N_ELEMENTS(objects); i++) {
        dec_object object;
        dec_device_object(device_named(drive->bus, "0x1001"), objects[i].index, objects[i].subindex,
                          &object);
        ASSERT_NEAR(object.scale, objects[i].scale, 1e-9);
    }
}

static const char *parameter(const char *type, const char *number)
{
    uint16_t index = 0;
    uint8_t subindex = 0;
    return dec_device_type_find_parameter(type_named(type), number, &index, &subindex)
               ? g_intern_string(dec_object_address(index, subindex).text)
               : "none";
}

static void a_panels_number_leads_to_the_object(void)
{
    ASSERT_TEXT(parameter("abb-fcan-01", "51.05"), "0x4033:05");
    ASSERT_TEXT(parameter("abb-fcan-01", "0106"), "0x4001:06");
    ASSERT_TEXT(parameter("abb-feca-01", "154.2"), "0x409A:02");
    ASSERT_TEXT(parameter("danfoss-ic7", "P9048"), "0x4358:00");
    static const char *const mistakes[] = {"", "5", "51.", ".05", "0.1", "256.1", "5.4.2", "-1"};
    for (size_t i = 0; i < G_N_ELEMENTS(mistakes); i++) {
        ASSERT_TEXT(parameter("abb-fcan-01", mistakes[i]), "none");
    }
    ASSERT_TEXT(parameter("danfoss-ic7", "16384"), "none");
    ASSERT_TEXT(parameter("elmo-gold", "12"), "none");
}

SUITE(TEST(early_firmware_has_abb_drives_in_the_cia402_objects),
      TEST(in_later_firmware_that_is_a_contradiction),
      TEST(the_contradiction_is_why_the_drive_does_not_enable),
      TEST(the_users_profile_is_obeyed_in_its_standard_objects),
      TEST(a_profile_that_cannot_be_applied_is_reported),
      TEST(a_position_in_the_telegram_is_ic_motion), TEST(a_parameter_in_its_place_is_not),
      TEST(parameters_may_come_before_the_words), TEST(a_nameless_telegram_gets_a_suggestion),
      TEST(abbs_own_codes_get_no_standard_advice), TEST(nor_do_those_of_an_unlisted_abb_drive),
      TEST(the_dimension_factor_scales_every_speed_of_the_velocity_mode),
      TEST(a_panels_number_leads_to_the_object))
