/* The drive rules on ABB and Danfoss drives, and the places where a fault's code is found. */
#include "scenario/canopen.h"
#include "scenario/ethercat.h"
#include "support/servo_results.h"
#include "support/vendor_results.h"

enum { OVERVOLTAGE = 0x3210, OVERCURRENT = 0x2310, ERROR_FIELD = 0x1003, FIELDBUS_GROUP = 0x4032 };
enum { ABB_FAULT = 0x0008, ABB_ALARM = 0x0080 };

static void wait_ms(vendor_drive *drive, unsigned duration_ms)
{
    if (drive->on_can) {
        run_ms(drive->bus, duration_ms);
    } else {
        run_cycles(drive->bus, duration_ms);
    }
}

static vendor_drive *running(vendor_drive *drive)
{
    send_reference(started(drive), 8000);
    if (drive->profile == SIM_ABB_DRIVES) {
        SEND_WORDS(drive, 0x047E, 0x047F);
    } else {
        SEND_WORDS(drive, 0x0438, 0x0478);
    }
    return drive;
}

static scenario *after_word(vendor_drive *drive, uint32_t word)
{
    SEND_WORDS(drive, word);
    wait_ms(drive, 1500);
    return drive->bus;
}

static void show_object(vendor_drive *drive, uint16_t index, uint8_t subindex, uint64_t value)
{
    define_object(drive->device, index, subindex, 2, value);
    if (drive->on_can) {
        upload(drive->bus, FCAN_NODE_ID, index, subindex);
    } else {
        sdo_read(drive->bus, 0, index, subindex);
    }
}

static void all_four_stand_still_under_0x000f(void)
{
    vendor_drive *(*const makers[])(sim_profile) = {abb_feca, abb_reca, abb_fcan, danfoss_ic7};
    for (size_t i = 0; i < G_N_ELEMENTS(makers); i++) {
        vendor_drive *drive = started(makers[i](SIM_CIA402));
        send_reference(drive, 750);
        SEND_WORDS(drive, 0x0006, 0x0007);

        ASSERT_TEXT(reason_of(after_word(drive, 0x000F), "drive.not_moving"), "ramp_bits_low");
    }
}

static void a_running_drive_ignores_words_without_bit_10(void)
{
    ASSERT_TEXT(
        reason_of(after_word(running(abb_fcan(SIM_ABB_DRIVES)), 0x007F), "drive.control_lost"),
        "bit_10_low");
    ASSERT_TEXT(
        reason_of(after_word(running(danfoss_ic7(SIM_IC_SPEED)), 0x0000), "drive.control_lost"),
        "bit_10_low");
}

static void commanded_stops_of_every_kind_are_no_error(void)
{
    expect_healthy(after_word(running(danfoss_ic7(SIM_IC_SPEED)), 0x0470));
    expect_healthy(after_word(running(abb_fcan(SIM_ABB_DRIVES)), 0x047E));
    scenario *quick = after_word(running(danfoss_ic7(SIM_IC_SPEED)), 0x0468);
    scenario *coast = after_word(running(abb_fcan(SIM_ABB_DRIVES)), 0x047D);

    ASSERT_INT(dec_engine_summary(analysis(quick))->findings[DEC_SEVERITY_ERROR], 0);
    ASSERT_INT(dec_engine_summary(analysis(coast))->findings[DEC_SEVERITY_ERROR], 0);
    ASSERT_TEXT(reason_of(coast, "drive.quick_stop"), "coast");
}

static void off2_from_outside_is_one_incident(void)
{
    vendor_drive *drive = running(abb_fcan(SIM_ABB_DRIVES));
    set_object(puppet(drive->device), drive->status, 0, 0x1260);
    wait_ms(drive, 1500);

    ASSERT_TEXT(root_of(drive->bus, "drive.enable_failed"), "drive.quick_stop");
    expect_no_finding(drive->bus, "drive.disabled_itself");
}

static void off2_from_outside_holds_back_the_first_step(void)
{
    vendor_drive *drive = abb_feca(SIM_ABB_DRIVES);
    set_object(puppet(drive->device), drive->status, 0, 0x1260);
    scenario *bus = after_word(started(drive), 0x047E);

    ASSERT_TEXT(reason_of(bus, "drive.enable_failed"), "emergency_stop");
    ASSERT_INT(only_finding(bus, "drive.enable_failed")->severity, DEC_SEVERITY_WARNING);
}

static void a_reset_without_bit_10_is_ignored(void)
{
    vendor_drive *drive = running(abb_feca(SIM_ABB_DRIVES));
    trip_drive(drive, OVERCURRENT);
    SEND_WORDS(drive, 0x0000, 0x0080);

    ASSERT_TEXT(reason_of(after_word(drive, 0x0000), "drive.reset_failed"), "bit_10_low");
}

static void the_control_location_is_a_timeline(void)
{
    vendor_drive *drive = running(abb_feca(SIM_ABB_DRIVES));
    SEND_WORDS(drive, 0x0C7F, 0x047F);

    ASSERT_TEXT(states(drive->bus, "0x1001", "control_location", 0), "EXT2 EXT1");
    expect_healthy(drive->bus);
}

/* The master leaves OP, and the drive trips with a code that says nothing of the bus. */
static scenario *tripped_after(unsigned delay_ms)
{
    vendor_drive *drive = running(abb_feca(SIM_ABB_DRIVES));
    show_object(drive, FIELDBUS_GROUP, 2, 1);
    show_object(drive, FIELDBUS_GROUP, 3, 30);
    request_state(drive->bus, DEC_AL_SAFEOP);
    wait_ms(drive, delay_ms);
    trip_drive(drive, 0x6681);
    return drive->bus;
}

static void the_drives_own_delay_explains_a_late_trip(void)
{
    scenario *bus = tripped_after(3000);

    ASSERT_TEXT(root_of(bus, "drive.fault"), "drive.cut_off");
    ASSERT_CONTAINS(only_finding(bus, "drive.fault")->message,
                    "50.03 Communication loss time) = 3 s");
    ASSERT_TEXT(root_of(tripped_after(1000), "drive.fault"), "device.emergency");
}

static void a_time_out_quotes_the_ic7s_response(void)
{
    vendor_drive *drive = danfoss_ic7(SIM_IC_SPEED);
    set_watchdog_ms(drive->bus, 5000);
    show_object(running(drive), 0x253D, 0, 5);
    stall_ms(drive->bus, 1200);
    wait_ms(drive, 10);

    ASSERT_CONTAINS(only_finding(drive->bus, "drive.comm_timeout")->message, "parameter 1341");
}

static vendor_drive *silently_tripped(vendor_drive *drive)
{
    drive->status_forced_on = ABB_FAULT;
    wait_ms(drive, 50);
    return drive;
}

static void the_vendors_logs_are_quoted(void)
{
    vendor_drive *reca = silently_tripped(running(abb_reca(SIM_ABB_DRIVES)));
    show_object(reca, 0x200B, 1, OVERVOLTAGE);
    vendor_drive *feca = silently_tripped(running(abb_feca(SIM_ABB_DRIVES)));
    show_object(feca, 0x2201, 0, 0x5091);

    ASSERT_INT(evidence(only_finding(reca->bus, "drive.fault"), "error_code"), OVERVOLTAGE);
    ASSERT_INT(evidence(only_finding(feca->bus, "drive.fault"), "drive_code"), 0x5091);
    ASSERT_CONTAINS(only_finding(feca->bus, "drive.fault")->message, "0x2201");
}

static void a_warning_quotes_the_alarm_log(void)
{
    vendor_drive *drive = running(abb_reca(SIM_ABB_DRIVES));
    drive->status_forced_on = ABB_ALARM;
    wait_ms(drive, 50);
    show_object(drive, 0x200A, 1, 0x4310);

    ASSERT_INT(evidence(only_finding(drive->bus, "drive.warning"), "drive_code"), 0x4310);
}

static void read_error_field(servo *axis, uint32_t entry)
{
    define_object(axis->device, ERROR_FIELD, 1, 4, entry);
    servo_read(axis, ERROR_FIELD, 1);
}

static servo *into_fault(servo *axis)
{
    axis->status_forced_on = ABB_FAULT;
    run_servo(axis, 3);
    return axis;
}

static void the_error_field_gives_the_code_when_it_is_read_during_the_fault(void)
{
    servo *during = into_fault(enabled_servo(MODE_CSP));
    read_error_field(during, 0x00AB0000 | OVERVOLTAGE);
    servo *before = enabled_servo(MODE_CSP);
    read_error_field(before, OVERVOLTAGE);

    ASSERT_INT(evidence(only_finding(during->bus, "drive.fault"), "error_code"), OVERVOLTAGE);
    ASSERT_CONTAINS(only_finding(into_fault(before)->bus, "drive.fault")->message, "no error code");
}

static void the_error_code_object_wins_over_the_log(void)
{
    servo *axis = into_fault(enabled_servo(MODE_CSP));
    read_error_field(axis, OVERVOLTAGE);
    set_object(axis->device, ERROR_CODE, 0, OVERCURRENT);
    servo_read(axis, ERROR_CODE, 0);

    ASSERT_INT(evidence(only_finding(axis->bus, "drive.fault"), "error_code"), OVERCURRENT);
}

static void an_emcy_that_was_cleared_is_not_quoted(void)
{
    servo *axis = enabled_servo(MODE_CSP);
    g_queue_push_tail(&axis->device->emergencies, GUINT_TO_POINTER(OVERVOLTAGE));
    run_servo_ms(axis, 3000);
    if (axis->on_can) {
        can_frames(axis->bus, "085#0000000000000000");
    } else {
        mailbox_from_slave(axis->bus, 0, 3, (const uint8_t[10]){0x00, 0x10}, 10);
    }

    ASSERT_CONTAINS(only_finding(into_fault(axis)->bus, "drive.fault")->message, "no error code");
}

SUITE(TEST(all_four_stand_still_under_0x000f), TEST(a_running_drive_ignores_words_without_bit_10),
      TEST(commanded_stops_of_every_kind_are_no_error), TEST(off2_from_outside_is_one_incident),
      TEST(off2_from_outside_holds_back_the_first_step), TEST(a_reset_without_bit_10_is_ignored),
      TEST(the_control_location_is_a_timeline), TEST(the_drives_own_delay_explains_a_late_trip),
      TEST(a_time_out_quotes_the_ic7s_response), TEST(the_vendors_logs_are_quoted),
      TEST(a_warning_quotes_the_alarm_log),
      ON_BOTH_BUSES(the_error_field_gives_the_code_when_it_is_read_during_the_fault),
      ON_BOTH_BUSES(the_error_code_object_wins_over_the_log),
      ON_BOTH_BUSES(an_emcy_that_was_cleared_is_not_quoted))
