/* Start-ups that go wrong: the order of SYNC0, an OP that never comes, slaves left out, and
 * mailbox protocols other than CoE. */
#include "scenario/ethercat.h"
#include "support/results.h"
#include "wire/mailbox.h"

#define SETUP "ecat.clock_setup"
#define STUCK "ecat.state_stuck"
#define COUNTER "ecat.wkc_mismatch"
#define LEFT_OUT "ecat.slave_left_out"
#define INTERLEAVED "ecat.mailbox_interleaved"
#define MAILBOX_ERROR "ecat.mailbox_error"

enum { SYNC_PARAMETERS = 0x1C32, MAILBOX_IN_ADDRESS = 0x1080, FMMU_ACTIVE = DEC_REG_FMMU + 12 };

static scenario *two_drives(void)
{
    return ethercat_bus(2, cia402_drive(), cia402_drive());
}

static scenario *in_safeop(scenario *bus)
{
    scan_bus(bus);
    configure_slaves(bus);
    request_state(bus, DEC_AL_SAFEOP);
    return bus;
}

static void turn_sync0_on(scenario *bus, unsigned position)
{
    write_register(bus, position, DEC_REG_SYNC_ACTIVATION, 1, DEC_SYNC_CYCLIC | DEC_SYNC_0);
}

static scenario *with_late_sync0(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    bus_master(bus)->starts_sync0 = false;
    turn_sync0_on(in_safeop(bus), 0);
    run_cycles(bus, 5);
    return bus;
}

static void refuse_op(scenario *bus, uint16_t code)
{
    slave_at(bus, 0)->balks_at = DEC_AL_OP;
    slave_at(bus, 0)->refusal = code;
    request_state(bus, DEC_AL_OP);
}

static void a_late_sync0_explains_a_sync_error(void)
{
    scenario *bus = with_late_sync0();
    refuse_op(bus, DEC_AL_CODE_NO_SYNC);

    const dec_finding *found = only_finding(bus, SETUP);
    ASSERT_TEXT(evidence_text(found, "reason"), "started_late");
    REQUIRE(only_finding(bus, "ecat.state_refused")->caused_by == found);
}

static void a_late_sync0_counts_only_if_the_slave_ignores_it(void)
{
    for (uint64_t type = 0; type <= 2; type++) {
        scenario *bus = with_late_sync0();
        define_object(slave_at(bus, 0)->device, SYNC_PARAMETERS, 1, 2, type);
        request_state(bus, DEC_AL_OP);
        run_cycles(bus, 100);
        sdo_read(bus, 0, SYNC_PARAMETERS, 1);

        ASSERT_INT(count_findings(bus, SETUP), type < 2);
    }
}

static void a_late_sync0_does_not_explain_an_error_after_a_long_run(void)
{
    scenario *bus = with_late_sync0();
    request_state(bus, DEC_AL_OP);
    run_cycles(bus, 1500);
    drop_slave(bus, 0, DEC_AL_SAFEOP, DEC_AL_CODE_FATAL_SYNC_ERROR);
    run_cycles(bus, 3);

    expect_no_finding(bus, SETUP);
}

static void sync0_that_is_left_on_explains_a_sync_error(void)
{
    for (int turned_off = 0; turned_off <= 1; turned_off++) {
        scenario *bus = ethercat_bus(1, cia402_drive());
        start_up(bus);
        request_state(bus, DEC_AL_INIT);
        stall_ms(bus, 500);
        request_state(bus, DEC_AL_PREOP);
        if (turned_off) {
            write_register(bus, 0, DEC_REG_SYNC_ACTIVATION, 1, 0);
            configure_slaves(bus);
        }
        request_state(bus, DEC_AL_SAFEOP);
        run_cycles(bus, 5);
        refuse_op(bus, DEC_AL_CODE_FATAL_SYNC_ERROR);

        ASSERT_INT(count_findings(bus, SETUP), !turned_off);
        if (!turned_off) {
            ASSERT_TEXT(evidence_text(only_finding(bus, "ecat.state_refused")->caused_by, "reason"),
                        "left_on");
        }
    }
}

static scenario *waiting_for_op(scenario *bus, unsigned cycles)
{
    slave_at(bus, 1)->balks_at = DEC_AL_OP;
    run_cycles(bus, 5);
    request_state(bus, DEC_AL_OP);
    for (unsigned i = 0; i < cycles / 10; i++) {
        run_cycles(bus, 10);
        poll_states(bus);
    }
    return bus;
}

static void a_master_that_gives_up_on_op_has_failed(void)
{
    scenario *bus = waiting_for_op(in_safeop(two_drives()), 200);
    shut_down(bus);

    const dec_finding *found = only_finding(bus, STUCK);
    ASSERT_TEXT(found->device->id, "ecat0:0x1002");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_CONTAINS(found->message, "gave up");
    expect_no_finding(bus, COUNTER);
}

static void a_second_try_that_works_shows_that_the_slave_was_only_slow(void)
{
    scenario *bus = waiting_for_op(in_safeop(two_drives()), 200);
    request_state(bus, DEC_AL_SAFEOP);
    slave_at(bus, 1)->balks_at = DEC_AL_UNKNOWN;
    request_state(bus, DEC_AL_OP);
    run_cycles(bus, 5);

    expect_healthy(bus);
}

static void a_capture_that_ends_in_a_long_wait_is_not_clean(void)
{
    ASSERT_INT(only_finding(waiting_for_op(in_safeop(two_drives()), 800), STUCK)->severity,
               DEC_SEVERITY_WARNING);
    expect_healthy(waiting_for_op(in_safeop(two_drives()), 200));
}

static void a_broadcast_alone_shows_that_some_slave_is_stuck(void)
{
    scenario *bus = in_safeop(two_drives());
    uint8_t control[2] = {DEC_AL_OP};
    slave_at(bus, 1)->balks_at = DEC_AL_OP;
    send_datagram(bus, DEC_BWR, 0, DEC_REG_AL_CONTROL, control, sizeof control);
    run_cycles(bus, 2500);

    const dec_finding *found = only_finding(bus, STUCK);
    REQUIRE(found->device == NULL);
    ASSERT_INT(evidence(found, "al_status"), DEC_AL_OP | DEC_AL_SAFEOP);
}

static void a_counter_that_is_short_in_safeop_explains_the_wait(void)
{
    scenario *bus = in_safeop(two_drives());
    slave_at(bus, 1)->memory[FMMU_ACTIVE] = 0;
    waiting_for_op(bus, 2100);

    const dec_finding *counter = only_finding(bus, COUNTER);
    ASSERT_INT(evidence(counter, "expected"), 6);
    ASSERT_INT(evidence(counter, "actual"), 4);
    REQUIRE(only_finding(bus, STUCK)->caused_by == counter);
}

static void a_counter_that_fills_up_in_op_was_no_fault(void)
{
    scenario *bus = in_safeop(two_drives());
    slave_at(bus, 1)->memory[FMMU_ACTIVE] = 0;
    waiting_for_op(bus, 2100);
    slave_at(bus, 1)->memory[FMMU_ACTIVE] = 1;
    slave_at(bus, 1)->balks_at = DEC_AL_UNKNOWN;
    request_state(bus, DEC_AL_OP);
    run_cycles(bus, 5);

    expect_healthy(bus);
}

static void take_to_op(scenario *bus, unsigned position)
{
    write_register(bus, position, DEC_REG_AL_CONTROL, 2, DEC_AL_SAFEOP);
    run_cycles(bus, 3);
    write_register(bus, position, DEC_REG_AL_CONTROL, 2, DEC_AL_OP);
    poll_states(bus);
}

static void a_slave_that_stays_in_preop_is_left_out_until_it_is_started(void)
{
    for (int started = 0; started <= 1; started++) {
        scenario *bus = ethercat_bus(3, cia402_drive(), cia402_drive(), io_terminal(0, 0));
        scan_bus(bus);
        configure_slaves(bus);
        take_to_op(bus, 0);
        run_cycles(bus, 800);
        if (started) {
            take_to_op(bus, 1);
            run_cycles(bus, 800);
            expect_healthy(bus);
        } else {
            ASSERT_TEXT(only_finding(bus, LEFT_OUT)->device->id, "ecat0:0x1002");
        }
    }
}

static void a_bus_that_is_only_scanned_leaves_nobody_out(void)
{
    scenario *bus = two_drives();
    scan_bus(bus);
    configure_slaves(bus);
    run_cycles(bus, 800);

    expect_healthy(bus);
}

/* The slave has an EoE frame waiting when the request comes. */
static void read_past_eoe(scenario *bus, double pause_ms, bool fetches)
{
    static const uint8_t eoe[16] = {0x00, 0x01};
    static const uint8_t upload[10] = {0x00, 0x20, 0x40, 0x64, 0x60};
    queue_from_slave(bus, 0, DEC_MAILBOX_EOE, eoe, sizeof eoe);
    mailbox_to_slave(bus, 0, DEC_MAILBOX_COE, upload, sizeof upload);
    for (int message = 0; message <= fetches; message++) {
        stall_ms(bus, message > 0 ? pause_ms : 0);
        read_register(bus, 0, DEC_REG_MAILBOX_IN_STATUS, 1);
        send_datagram(bus, DEC_FPRD, FIRST_STATION, MAILBOX_IN_ADDRESS, NULL, SIM_MAILBOX_SIZE);
    }
}

static scenario *in_preop(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    scan_bus(bus);
    return bus;
}

static void an_eoe_frame_taken_for_the_reply_is_found(void)
{
    for (int fetches = 0; fetches <= 1; fetches++) {
        scenario *bus = in_preop();
        read_past_eoe(bus, 50, fetches);
        sdo_read(bus, 0, 0x6041, 0);

        ASSERT_INT(evidence(only_finding(bus, INTERLEAVED), "index"), 0x6064);
        expect_no_finding(bus, "sdo.unanswered");
    }
}

static void a_master_that_polls_on_past_eoe_is_sound(void)
{
    scenario *bus = in_preop();
    read_past_eoe(bus, 1, true);
    sdo_read(bus, 0, 0x6041, 0);
    read_past_eoe(bus, 50, true);
    stall_ms(bus, 50);
    sdo_read(bus, 0, 0x6041, 0);

    expect_healthy(bus);
}

static void an_foe_error_is_a_finding_with_the_slaves_words(void)
{
    static const uint8_t error[] = {5, 0, 0x08, 0x80, 0, 0, 'b', 'o', 'o', 't', '\n'};
    static const uint8_t acknowledgement[] = {4, 0, 1, 0, 0, 0};
    scenario *bus = in_preop();
    mailbox_from_slave(bus, 0, DEC_MAILBOX_FOE, acknowledgement, sizeof acknowledgement);
    mailbox_from_slave(bus, 0, DEC_MAILBOX_FOE, error, sizeof error);

    const dec_finding *found = only_finding(bus, MAILBOX_ERROR);
    ASSERT_CONTAINS(found->message, "0x8008 (possible only in BOOT): \"boot\\x0A\"");
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
}

static void an_soe_error_is_a_warning_unless_it_answers_a_probe(void)
{
    static const uint8_t refused_write[] = {0x14, 0x40, 32, 0, 0x05, 0x70};
    static const uint8_t absent_idn[] = {0x12, 0x40, 0x10, 0x80, 0x01, 0x10};
    scenario *bus = in_preop();
    mailbox_from_slave(bus, 0, DEC_MAILBOX_SOE, refused_write, sizeof refused_write);
    ASSERT_CONTAINS(only_finding(bus, MAILBOX_ERROR)->message,
                    "write to S-0-0032 with error 0x7005");

    scenario *probed = in_preop();
    mailbox_from_slave(probed, 0, DEC_MAILBOX_SOE, absent_idn, sizeof absent_idn);
    ASSERT_TEXT(evidence_text(only_finding(probed, MAILBOX_ERROR), "idn"), "P-0-0016");
    expect_healthy(probed);
}

SUITE(TEST(a_late_sync0_explains_a_sync_error),
      TEST(a_late_sync0_counts_only_if_the_slave_ignores_it),
      TEST(a_late_sync0_does_not_explain_an_error_after_a_long_run),
      TEST(sync0_that_is_left_on_explains_a_sync_error),
      TEST(a_master_that_gives_up_on_op_has_failed),
      TEST(a_second_try_that_works_shows_that_the_slave_was_only_slow),
      TEST(a_capture_that_ends_in_a_long_wait_is_not_clean),
      TEST(a_broadcast_alone_shows_that_some_slave_is_stuck),
      TEST(a_counter_that_is_short_in_safeop_explains_the_wait),
      TEST(a_counter_that_fills_up_in_op_was_no_fault),
      TEST(a_slave_that_stays_in_preop_is_left_out_until_it_is_started),
      TEST(a_bus_that_is_only_scanned_leaves_nobody_out),
      TEST(an_eoe_frame_taken_for_the_reply_is_found),
      TEST(a_master_that_polls_on_past_eoe_is_sound),
      TEST(an_foe_error_is_a_finding_with_the_slaves_words),
      TEST(an_soe_error_is_a_warning_unless_it_answers_a_probe))
