/* Commands that a drive does not follow, and what its status word reports. */
#include "support/rig.h"

enum { CSP = 8, CSV = 9, OVERCURRENT = 0x2310 };

static void enable_straight_from_switch_on_disabled_names_the_missing_step(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_send(bus, CONTROL_WORD, 0x000F);
    rig_run_ms(bus, 1100);

    const dec_finding *found = only_finding(bus, "drive.enable_failed");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_TEXT(evidence_text(found, "state"), "SWITCH_ON_DISABLED");
    ASSERT_CONTAINS(found->message, "Shutdown (0x0006)");
}

static void a_drive_that_enables_within_a_second_is_healthy(void)
{
    sim_device *drive = puppet(cia402_drive());
    scenario *bus = rig_with(drive);
    rig_show(bus, drive, STATUS_WORD, 0x0233);
    rig_send(bus, CONTROL_WORD, 0x000F);
    rig_run_ms(bus, 850);
    rig_show(bus, drive, STATUS_WORD, 0x0237);
    rig_run_ms(bus, 1500);

    expect_healthy(bus);
}

static scenario *retrying(unsigned attempts, unsigned pause_ms)
{
    scenario *bus = rig_with(puppet(cia402_drive()));
    for (unsigned i = 0; i < attempts; i++) {
        rig_enable(bus, CSP);
        rig_run_ms(bus, 100);
        rig_send(bus, CONTROL_WORD, 0x0000);
        rig_run_ms(bus, pause_ms);
    }
    return bus;
}

static void quick_retries_add_up(void)
{
    ASSERT_CONTAINS(only_finding(retrying(8, 0), "drive.enable_failed")->message,
                    "again and again");
}

static void short_attempts_far_apart_do_not_add_up(void)
{
    expect_healthy(retrying(4, 1100));
}

static void bit_13_is_a_following_error_when_only_the_mapping_tells_the_mode(void)
{
    sim_device *drive = puppet(cia402_drive());
    define_pdo(drive, 0x1600, PDO(0x60400010, 0x607A0020));
    define_pdo(drive, 0x1A00, PDO(0x60410010));
    scenario *bus = rig_with(drive);
    rig_show(bus, drive, STATUS_WORD, 0x0237);
    rig_show(bus, drive, STATUS_WORD, 0x2237);

    only_finding(bus, "drive.following_error");
}

static void missing_main_voltage_is_named(void)
{
    sim_device *drive = puppet(cia402_drive());
    scenario *bus = rig_with(drive);
    rig_show(bus, drive, STATUS_WORD, 0x0221);
    rig_send(bus, CONTROL_WORD, 0x000F);
    rig_run_ms(bus, 1100);

    ASSERT_TEXT(evidence_text(only_finding(bus, "drive.enable_failed"), "reason"), "no_voltage");
}

static void a_drive_that_disables_itself_is_told_apart(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_with(drive);
    rig_enable(bus, CSP);
    rig_show(bus, puppet(drive), STATUS_WORD, 0x0250);
    rig_run_ms(bus, 1100);

    ASSERT_CONTAINS(only_finding(bus, "drive.enable_failed")->message, "stopped running by itself");
}

static void a_control_word_that_is_only_read_is_no_command(void)
{
    sim_device *drive = puppet(cia402_drive());
    define_pdo(drive, 0x1600, PDO(0x607A0020));
    set_object(drive, CONTROL_WORD, 0, 0x000F);
    scenario *bus = rig_with(drive);
    rig_sdo_read(bus, CONTROL_WORD, 0);
    rig_run_ms(bus, 1100);

    expect_healthy(bus);
}

static void a_reset_bit_that_was_high_before_the_fault_has_no_edge(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_with(drive);
    rig_send(bus, CONTROL_WORD, 0x0080);
    drive->trip(drive, 0, OVERCURRENT);
    rig_run_ms(bus, 1200);

    const dec_finding *found = only_finding(bus, "drive.reset_without_edge");
    ASSERT_INT(evidence(found, "control_word"), 0x0080);
    ASSERT_TEXT(found->caused_by->rule->id, "drive.fault");
    expect_no_finding(bus, "drive.reset_failed");
}

static void a_reset_that_works_may_stay_high(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_with(drive);
    drive->trip(drive, 0, OVERCURRENT);
    rig_run_ms(bus, 1200);
    rig_send(bus, CONTROL_WORD, 0x0080);
    rig_run_ms(bus, 1200);

    expect_no_finding(bus, "drive.reset_without_edge");
    expect_no_finding(bus, "drive.reset_failed");
}

static void an_edge_that_leaves_the_fault_is_a_failed_reset(void)
{
    sim_device *drive = puppet(cia402_drive());
    scenario *bus = rig_with(drive);
    rig_show(bus, drive, STATUS_WORD, 0x0218);
    rig_send(bus, CONTROL_WORD, 0x0080);
    rig_run_ms(bus, 1100);

    ASSERT_INT(only_finding(bus, "drive.reset_failed")->count, 1);
    expect_no_finding(bus, "drive.reset_without_edge");
}

static void a_slow_reset_is_no_failure(void)
{
    sim_device *drive = puppet(cia402_drive());
    scenario *bus = rig_with(drive);
    rig_show(bus, drive, STATUS_WORD, 0x0218);
    rig_send(bus, CONTROL_WORD, 0x0080);
    rig_run_ms(bus, 850);
    rig_show(bus, drive, STATUS_WORD, 0x0250);

    expect_no_finding(bus, "drive.reset_failed");
}

static scenario *ask_for_another_mode(sim_device *drive, unsigned wait_ms)
{
    scenario *bus = rig_with(drive);
    rig_enable(bus, CSP);
    puppet(drive);
    rig_send(bus, MODE, CSV);
    rig_run_ms(bus, wait_ms);
    return bus;
}

static void a_mode_that_is_never_shown_was_not_accepted(void)
{
    const dec_finding *found =
        only_finding(ask_for_another_mode(cia402_drive(), 1100), "drive.mode_not_accepted");

    ASSERT_INT(evidence(found, "requested"), CSV);
    ASSERT_INT(evidence(found, "displayed"), CSP);
}

static void a_mode_that_is_shown_late_was_accepted(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = ask_for_another_mode(drive, 850);
    rig_show(bus, drive, MODE_DISPLAY, CSV);
    rig_run_ms(bus, 1100);

    expect_healthy(bus);
}

/* The status words follow one another while the drive is enabled. */
static scenario *running_with(int mode, const uint16_t *words)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_with(drive);
    rig_enable(bus, mode);
    for (; *words != 0; words++) {
        rig_show(bus, puppet(drive), STATUS_WORD, *words);
    }
    return bus;
}

#define WORDS(...) ((const uint16_t[]){__VA_ARGS__, 0})

static void each_rise_of_the_warning_bit_counts(void)
{
    scenario *bus = running_with(CSP, WORDS(0x02B7, 0x12B7, 0x0237, 0x02B7));

    ASSERT_INT(only_finding(bus, "drive.warning")->count, 2);
}

static void the_limit_bit_is_no_warning(void)
{
    expect_healthy(running_with(CSP, WORDS(0x0A37)));
}

static void bit_13_is_a_following_error_in_position_modes(void)
{
    scenario *bus = running_with(CSP, WORDS(0x2237));

    ASSERT_INT(evidence(only_finding(bus, "drive.following_error"), "status_word"), 0x2237);
}

static void bit_13_means_something_else_in_other_modes(void)
{
    expect_healthy(running_with(3, WORDS(0x2237)));
}

static void an_input_cycle_counter_is_no_following_error(void)
{
    expect_healthy(
        running_with(CSP, WORDS(0x0637, 0x2237, 0x2637, 0x0237, 0x0637, 0x2237, 0x2637)));
}

static void a_following_error_shows_beside_a_status_toggle(void)
{
    only_finding(running_with(CSP, WORDS(0x0637, 0x0237, 0x2637, 0x2237, 0x2637)),
                 "drive.following_error");
}

static void a_quick_stop_says_who_asked_for_it(void)
{
    scenario *commanded = rig_with(cia402_drive());
    rig_enable(commanded, CSP);
    rig_send(commanded, CONTROL_WORD, 0x000B);
    scenario *unasked = running_with(CSP, WORDS(0x0217));
    rig_run_ms(unasked, 1100);

    ASSERT_INT(evidence(only_finding(commanded, "drive.quick_stop"), "commanded"), true);
    ASSERT_INT(evidence(only_finding(unasked, "drive.quick_stop"), "commanded"), false);
    expect_no_finding(unasked, "drive.enable_failed");
}

static void quick_stop_sent_to_an_idle_drive_is_healthy(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_send(bus, CONTROL_WORD, 0x0006);
    rig_send(bus, CONTROL_WORD, 0x0002);

    expect_healthy(bus);
}

SUITE(ON_BOTH_BUSES(enable_straight_from_switch_on_disabled_names_the_missing_step),
      ON_BOTH_BUSES(a_drive_that_enables_within_a_second_is_healthy),
      ON_BOTH_BUSES(quick_retries_add_up), ON_BOTH_BUSES(short_attempts_far_apart_do_not_add_up),
      ON_BOTH_BUSES(bit_13_is_a_following_error_when_only_the_mapping_tells_the_mode),
      ON_BOTH_BUSES(missing_main_voltage_is_named),
      ON_BOTH_BUSES(a_drive_that_disables_itself_is_told_apart),
      ON_BOTH_BUSES(a_control_word_that_is_only_read_is_no_command),
      ON_BOTH_BUSES(a_reset_bit_that_was_high_before_the_fault_has_no_edge),
      ON_BOTH_BUSES(a_reset_that_works_may_stay_high),
      ON_BOTH_BUSES(an_edge_that_leaves_the_fault_is_a_failed_reset),
      ON_BOTH_BUSES(a_slow_reset_is_no_failure),
      ON_BOTH_BUSES(a_mode_that_is_never_shown_was_not_accepted),
      ON_BOTH_BUSES(a_mode_that_is_shown_late_was_accepted),
      ON_BOTH_BUSES(each_rise_of_the_warning_bit_counts),
      ON_BOTH_BUSES(the_limit_bit_is_no_warning),
      ON_BOTH_BUSES(bit_13_is_a_following_error_in_position_modes),
      ON_BOTH_BUSES(bit_13_means_something_else_in_other_modes),
      ON_BOTH_BUSES(an_input_cycle_counter_is_no_following_error),
      ON_BOTH_BUSES(a_following_error_shows_beside_a_status_toggle),
      ON_BOTH_BUSES(a_quick_stop_says_who_asked_for_it),
      ON_BOTH_BUSES(quick_stop_sent_to_an_idle_drive_is_healthy))
