/* Timelines of axes, and drive.fault. */
#include "support/rig.h"

enum { CSP = 8, OVERCURRENT = 0x2310, OVERVOLTAGE = 0x3210 };

static void enabling_is_a_timeline_with_numbered_transitions(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_enable(bus, CSP);
    rig_send(bus, CONTROL_WORD, 0x0007);

    ASSERT_TEXT(states(bus, rig_device(), "cia402", 0),
                "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED SWITCHED_ON");
    ASSERT_TEXT(states(bus, rig_device(), "command", 0),
                "DISABLE_VOLTAGE SHUTDOWN SWITCH_ON ENABLE_OPERATION DISABLE_OPERATION");
    const dec_axis *axis = dec_device_axis(device_named(bus, rig_device()), 0);
    ASSERT_TEXT(dec_timeline_event(axis->state, 3)->transition, "4");
    ASSERT_INT(dec_axis_mode_at(axis, bus->frame_count), CSP);
    ASSERT_INT(axis->source, DEC_SOURCE_WIRE);
    expect_healthy(bus);
}

static void axes_are_0x800_apart(void)
{
    scenario *bus = rig_with(cia402_axes(3));
    rig_send(bus, CONTROL_WORD + 0x1000, 0x0006);

    ASSERT_TEXT(states(bus, rig_device(), "cia402", 1), "SWITCH_ON_DISABLED");
    ASSERT_TEXT(states(bus, rig_device(), "cia402", 2), "SWITCH_ON_DISABLED READY_TO_SWITCH_ON");
    CU_ASSERT_PTR_NULL(dec_device_axis(device_named(bus, rig_device()), 3));
}

static void a_terminal_with_a_record_at_0x6040_is_no_drive(void)
{
    sim_device *terminal = new_device("Analog inputs", 5001, SIM_VENDOR_ID, 1);
    define_pdo(terminal, 0x1A00, PDO(0x60401110));
    define_object(terminal, CONTROL_WORD, 0, 1, 0x11);
    scenario *bus = rig_with(terminal);
    rig_sdo_read(bus, CONTROL_WORD, 0);

    CU_ASSERT_PTR_NULL(dec_device_axis(device_named(bus, rig_device()), 0));
}

static void a_fault_has_the_code_of_its_emcy(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_with(drive);
    rig_enable(bus, CSP);
    drive->trip(drive, 0, OVERCURRENT);
    rig_run_ms(bus, 1500);

    const dec_finding *fault = only_finding(bus, "drive.fault");
    ASSERT_INT(fault->severity, DEC_SEVERITY_ERROR);
    ASSERT_INT(evidence(fault, "error_code"), OVERCURRENT);
    ASSERT_TEXT(evidence_text(fault, "from_state"), "OPERATION_ENABLED");
    ASSERT_TEXT(root_rule(fault), "device.emergency");
    ASSERT_INT(fault->caused_by->recovery, DEC_RECOVERY_NONE);
    expect_no_finding(bus, "drive.enable_failed");
}

static void a_code_that_is_read_later_reaches_the_finding_and_the_event(void)
{
    sim_device *drive = puppet(cia402_drive());
    scenario *bus = rig_with(drive);
    rig_show(bus, drive, STATUS_WORD, 0x0218);
    rig_show(bus, drive, ERROR_CODE, OVERVOLTAGE);
    rig_run_ms(bus, 3000);
    rig_sdo_read(bus, ERROR_CODE, 0);

    ASSERT_INT(evidence(only_finding(bus, "drive.fault"), "error_code"), OVERVOLTAGE);
    const dec_axis *axis = dec_device_axis(device_named(bus, rig_device()), 0);
    ASSERT_INT(dec_timeline_at(axis->state, bus->frame_count)->code, OVERVOLTAGE);
}

static void an_old_emcy_is_quoted_but_not_blamed(void)
{
    sim_device *drive = puppet(cia402_drive());
    scenario *bus = rig_with(drive);
    g_queue_push_tail(&drive->emergencies, GUINT_TO_POINTER(OVERVOLTAGE));
    rig_run_ms(bus, 3000);
    rig_show(bus, drive, STATUS_WORD, 0x0218);

    const dec_finding *fault = only_finding(bus, "drive.fault");
    CU_ASSERT_PTR_NULL(fault->caused_by);
    ASSERT_INT(evidence(fault, "error_code"), OVERVOLTAGE);
    ASSERT_TEXT(evidence_text(fault, "code_source"), "earlier_emergency");
    ASSERT_CONTAINS(fault->message, "had not cleared its EMCY 0x3210");
}

static void an_error_reset_is_no_emergency(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_with(drive);
    g_queue_push_tail(&drive->emergencies, GUINT_TO_POINTER(0));
    rig_run_ms(bus, 100);

    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_EMERGENCY), "EMCY 0x0000");
    expect_healthy(bus);
}

static scenario *rig_in_fault_from_the_start(sim_device *drive)
{
    set_object(puppet(drive), STATUS_WORD, 0, 0x0218);
    return rig_with(drive);
}

static void a_fault_from_before_the_capture_is_a_warning_once_reset(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_in_fault_from_the_start(drive);
    rig_send(bus, CONTROL_WORD, 0x0080);
    rig_show(bus, drive, STATUS_WORD, 0x0250);

    const dec_finding *fault = only_finding(bus, "drive.fault");
    ASSERT_INT(fault->severity, DEC_SEVERITY_WARNING);
    ASSERT_INT(fault->recovery, DEC_RECOVERY_CLEARED);
}

static void a_fault_from_before_the_capture_is_an_error_while_it_stays(void)
{
    scenario *bus = rig_in_fault_from_the_start(cia402_drive());
    rig_run_ms(bus, 100);

    ASSERT_INT(only_finding(bus, "drive.fault")->severity, DEC_SEVERITY_ERROR);
}

static void trip_and_restart(scenario *bus, sim_device *drive, uint16_t code)
{
    drive->trip(drive, 0, code);
    rig_run_ms(bus, 300);
    rig_send(bus, CONTROL_WORD, 0x0080);
    rig_enable(bus, CSP);
}

static void a_loop_of_faults_folds_by_code(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_with(drive);
    rig_enable(bus, CSP);
    for (int i = 0; i < 5; i++) {
        trip_and_restart(bus, drive, OVERCURRENT);
    }
    trip_and_restart(bus, drive, OVERVOLTAGE);

    ASSERT_INT(count_findings(bus, "drive.fault"), 2);
    const dec_finding *first = dec_engine_finding(analysis(bus), 0);
    ASSERT_INT(first->count, 5);
    ASSERT_INT(dec_engine_summary(analysis(bus))->findings[DEC_SEVERITY_ERROR], 4);
    const dec_finding *root = first->caused_by != NULL ? first->caused_by : first;
    ASSERT_INT(root->recovery, DEC_RECOVERY_FULL);
}

static void a_fault_soon_after_a_reset_has_its_own_emcy(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_with(drive);
    drive->trip(drive, 0, OVERCURRENT);
    rig_run_ms(bus, 30);
    rig_send(bus, CONTROL_WORD, 0x0080);
    drive->trip(drive, 0, OVERVOLTAGE);
    rig_run_ms(bus, 30);

    const dec_finding *last = dec_engine_finding(analysis(bus), 3);
    REQUIRE(last != NULL);
    const dec_finding *root = last->caused_by != NULL ? last->caused_by : last;
    ASSERT_INT(evidence(last, "error_code"), OVERVOLTAGE);
    ASSERT_INT(evidence(root, "error_code"), OVERVOLTAGE);
    CU_ASSERT_PTR_NULL(root->caused_by);
}

static void abb_words_inside_0x6040_revise_the_whole_timeline(void)
{
    sim_device *drive = puppet(cia402_drive());
    set_object(drive, STATUS_WORD, 0, 0x1238);
    scenario *bus = rig_with(drive);
    rig_show(bus, drive, STATUS_WORD, 0x1240);
    rig_send(bus, CONTROL_WORD, 0x047E);
    rig_show(bus, drive, STATUS_WORD, 0x1231);
    rig_send(bus, CONTROL_WORD, 0x047F);
    rig_show(bus, drive, STATUS_WORD, 0x1237);

    ASSERT_TEXT(states(bus, rig_device(), "abb_drives", 0),
                "FAULT SWITCH_ON_INHIBITED READY_TO_SWITCH_ON OPERATION");
    ASSERT_TEXT(states(bus, rig_device(), "cia402", 0), "");
    ASSERT_INT(dec_device_axis(device_named(bus, rig_device()), 0)->source, DEC_SOURCE_INFERRED);
    ASSERT_INT(only_finding(bus, "drive.fault")->count, 1);
}

static void a_stray_bit_10_does_not_make_a_cia402_drive_abb(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_enable(bus, 2);
    rig_send(bus, CONTROL_WORD, 0x047F);

    const dec_axis *axis = dec_device_axis(device_named(bus, rig_device()), 0);
    ASSERT_TEXT(dec_profile_name(axis->profile), "cia402");
}

static void the_user_has_the_last_word_on_the_profile(void)
{
    scenario *bus = rig_with(cia402_drive());
    REQUIRE(dec_setup_set_profile(bus->setup, rig_device(), "abb_drives", NULL));
    rig_enable(bus, CSP);

    const dec_axis *axis = dec_device_axis(device_named(bus, rig_device()), 0);
    ASSERT_TEXT(dec_profile_name(axis->profile), "abb_drives");
    ASSERT_INT(axis->source, DEC_SOURCE_CONFIG);
}

SUITE(ON_BOTH_BUSES(enabling_is_a_timeline_with_numbered_transitions),
      ON_BOTH_BUSES(axes_are_0x800_apart),
      ON_BOTH_BUSES(a_terminal_with_a_record_at_0x6040_is_no_drive),
      ON_BOTH_BUSES(a_fault_has_the_code_of_its_emcy),
      ON_BOTH_BUSES(a_code_that_is_read_later_reaches_the_finding_and_the_event),
      ON_BOTH_BUSES(an_old_emcy_is_quoted_but_not_blamed),
      ON_BOTH_BUSES(an_error_reset_is_no_emergency),
      ON_BOTH_BUSES(a_fault_from_before_the_capture_is_a_warning_once_reset),
      ON_BOTH_BUSES(a_fault_from_before_the_capture_is_an_error_while_it_stays),
      ON_BOTH_BUSES(a_loop_of_faults_folds_by_code),
      ON_BOTH_BUSES(a_fault_soon_after_a_reset_has_its_own_emcy),
      ON_BOTH_BUSES(abb_words_inside_0x6040_revise_the_whole_timeline),
      ON_BOTH_BUSES(a_stray_bit_10_does_not_make_a_cia402_drive_abb),
      ON_BOTH_BUSES(the_user_has_the_last_word_on_the_profile))
