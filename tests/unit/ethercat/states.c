#include "scenario/ethercat.h"
#include "support/results.h"

#define REFUSED "ecat.state_refused"
#define DROPPED "ecat.state_dropped"
#define STUCK "ecat.state_stuck"

enum { INVALID_MAILBOX = 0x0016, LOCAL_ERROR = 0x0001 };

static scenario *machine(void)
{
    return ethercat_bus(3, io_terminal(4, 4), cia402_drive(), cia402_drive());
}

static scenario *running(void)
{
    scenario *bus = machine();
    start_up(bus);
    run_cycles(bus, 50);
    return bus;
}

static void poll_all_for_ms(scenario *bus, int duration_ms)
{
    for (int i = 0; i < duration_ms; i += 50) {
        stall_ms(bus, 50);
        send_datagram(bus, DEC_BRD, 0, DEC_REG_AL_STATUS, NULL, 2);
    }
}

static void a_run_from_start_to_end_is_healthy(void)
{
    scenario *bus = running();
    shut_down(bus);

    expect_healthy(bus);
    const char *whole = "INIT PREOP SAFEOP OP SAFEOP PREOP INIT";
    ASSERT_TEXT(states(bus, "0x1001", "esm", DEC_UNKNOWN), whole);
    ASSERT_TEXT(states(bus, "0x1003", "esm", DEC_UNKNOWN), whole);
    ASSERT_TEXT(states(bus, "0x1003", "esm_request", DEC_UNKNOWN), whole);
}

static void restarts_are_healthy(void)
{
    scenario *bus = running();
    start_up(bus);
    run_cycles(bus, 50);

    expect_healthy(bus);
    ASSERT_TEXT(states(bus, "0x1002", "esm", DEC_UNKNOWN),
                "INIT PREOP SAFEOP OP INIT PREOP SAFEOP OP");
    REQUIRE(dec_engine_device(analysis(bus), 3) == NULL);
}

static void a_terminal_may_echo_the_acknowledgement(void)
{
    scenario *bus = ethercat_bus(1, io_terminal(4, 4));
    scan_bus(bus);
    write_register(bus, 0, DEC_REG_AL_CONTROL, 2, DEC_AL_PREOP | DEC_AL_ERROR);
    poll_states(bus);
    write_register(bus, 0, DEC_REG_AL_CONTROL, 2, DEC_AL_PREOP);
    slave_at(bus, 0)->memory[DEC_REG_AL_STATUS] |= DEC_AL_ERROR;
    read_register(bus, 0, DEC_REG_AL_STATUS, 2);

    expect_healthy(bus);
    ASSERT_TEXT(states(bus, "0x1001", "esm", DEC_UNKNOWN), "INIT PREOP");
}

static void a_refusal_has_its_code(void)
{
    scenario *bus = machine();
    slave_at(bus, 2)->balks_at = DEC_AL_PREOP;
    slave_at(bus, 2)->refusal = INVALID_MAILBOX;
    scan_bus(bus);

    const dec_finding *found = only_finding(bus, REFUSED);
    ASSERT_TEXT(found->device->id, "ecat0:0x1003");
    ASSERT_INT(evidence(found, "al_code"), INVALID_MAILBOX);
    ASSERT_CONTAINS(found->message, "Refused PREOP and stayed in INIT with error 0x0016");
    expect_no_finding(bus, DROPPED);
}

static void the_code_may_be_read_seconds_later(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    scan_bus(bus);
    write_register(bus, 0, DEC_REG_AL_CONTROL, 2, DEC_AL_OP);
    poll_all_for_ms(bus, 4000);
    read_register(bus, 0, DEC_REG_AL_CODE, 2);

    ASSERT_INT(evidence(only_finding(bus, REFUSED), "al_code"), DEC_AL_CODE_INVALID_CHANGE);
    expect_no_finding(bus, STUCK);
}

static void op_without_outputs_is_explained(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    slave_at(bus, 0)->balks_at = DEC_AL_OP;
    slave_at(bus, 0)->refusal = 0x0019;
    scan_bus(bus);
    configure_slaves(bus);
    request_state(bus, DEC_AL_SAFEOP);
    request_state(bus, DEC_AL_OP);

    ASSERT_CONTAINS(only_finding(bus, REFUSED)->message, "not sending it any outputs");
}

static void a_refusal_of_op_amid_outputs_does_not_blame_them(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    slave_at(bus, 0)->balks_at = DEC_AL_OP;
    slave_at(bus, 0)->refusal = LOCAL_ERROR;
    start_up(bus);

    REQUIRE(strstr(only_finding(bus, REFUSED)->message, "outputs") == NULL);
}

static void an_error_from_an_earlier_run_is_no_news(void)
{
    scenario *bus = machine();
    drop_slave(bus, 1, DEC_AL_SAFEOP, DEC_AL_CODE_WATCHDOG);
    send_datagram(bus, DEC_BRD, 0, DEC_REG_AL_STATUS, NULL, 2);
    send_datagram(bus, DEC_APRD, UINT16_MAX, DEC_REG_AL_STATUS, NULL, 6);
    start_up(bus);

    expect_healthy(bus);
}

static void an_old_error_whose_code_is_read_apart_is_no_news_either(void)
{
    scenario *bus = machine();
    drop_slave(bus, 1, DEC_AL_SAFEOP, DEC_AL_CODE_WATCHDOG);
    send_datagram(bus, DEC_APRD, UINT16_MAX, DEC_REG_AL_STATUS, NULL, 2);
    send_datagram(bus, DEC_APRD, UINT16_MAX, DEC_REG_AL_CODE, NULL, 2);
    start_up(bus);

    expect_healthy(bus);
}

static void an_old_error_that_is_left_standing_is_reported(void)
{
    scenario *bus = machine();
    drop_slave(bus, 1, DEC_AL_PREOP, INVALID_MAILBOX);
    send_datagram(bus, DEC_APRD, UINT16_MAX, DEC_REG_AL_STATUS, NULL, 6);

    ASSERT_CONTAINS(only_finding(bus, REFUSED)->message,
                    "Was first seen in PREOP with error 0x0016");
}

static void leaving_op_unasked_is_a_drop(void)
{
    scenario *bus = running();
    drop_slave(bus, 1, DEC_AL_SAFEOP, LOCAL_ERROR);
    run_cycles(bus, 1000);
    recover(bus);

    const dec_finding *found = only_finding(bus, DROPPED);
    ASSERT_TEXT(found->device->id, "ecat0:0x1002");
    ASSERT_INT(found->count, 1);
    ASSERT_INT(evidence(found, "al_code"), LOCAL_ERROR);
    ASSERT_INT(found->recovery, DEC_RECOVERY_FULL);
    expect_no_finding(bus, REFUSED);
}

static void a_drop_needs_no_error_flag(void)
{
    scenario *bus = running();
    drop_slave(bus, 1, DEC_AL_PREOP, 0);
    run_cycles(bus, 10);

    ASSERT_CONTAINS(only_finding(bus, DROPPED)->message, "from OP to PREOP, although");
}

static void a_drop_that_only_a_broadcast_shows_has_no_device(void)
{
    scenario *bus = running();
    bus_master(bus)->supervises = false;
    drop_slave(bus, 1, DEC_AL_SAFEOP, LOCAL_ERROR);
    run_cycles(bus, 10);

    const dec_finding *found = only_finding(bus, DROPPED);
    REQUIRE(found->device == NULL);
    ASSERT_INT(evidence(found, "al_status"), 0x1C);
    ASSERT_TEXT(states(bus, "0x1002", "esm", DEC_UNKNOWN), "INIT PREOP SAFEOP OP");
}

static void the_slave_that_owns_up_later_takes_the_finding(void)
{
    scenario *bus = running();
    bus_master(bus)->supervises = false;
    drop_slave(bus, 1, DEC_AL_SAFEOP, LOCAL_ERROR);
    run_cycles(bus, 2000);
    poll_states(bus);

    ASSERT_TEXT(only_finding(bus, DROPPED)->device->id, "ecat0:0x1002");
}

static void the_master_may_take_one_slave_down(void)
{
    scenario *bus = running();
    write_register(bus, 2, DEC_REG_AL_CONTROL, 2, DEC_AL_PREOP);
    run_cycles(bus, 1000);

    expect_healthy(bus);
}

static void the_same_in_a_capture_without_the_start_up(void)
{
    scenario *bus = machine();
    bus->recording = false;
    start_up(bus);
    bus->recording = true;
    run_cycles(bus, 50);
    write_register(bus, 2, DEC_REG_AL_CONTROL, 2, DEC_AL_PREOP);
    run_cycles(bus, 1000);
    shut_down(bus);

    expect_healthy(bus);
}

static void a_request_may_have_gone_just_before_the_capture(void)
{
    scenario *bus = machine();
    bus->recording = false;
    start_up(bus);
    bus->recording = true;
    poll_states(bus);
    drop_slave(bus, 1, DEC_AL_SAFEOP, 0);
    poll_states(bus);

    expect_healthy(bus);
}

static void a_request_whose_frame_went_missing_explains_the_change(void)
{
    scenario *bus = running();
    bus_master(bus)->hides_returned = true;
    write_register(bus, 0, DEC_REG_AL_CONTROL, 2, DEC_AL_SAFEOP);
    bus_master(bus)->hides_returned = false;
    poll_states(bus);
    run_cycles(bus, 10);

    expect_no_finding(bus, DROPPED);
}

static scenario *slow_to_reach_safeop(int duration_ms)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    slave_at(bus, 0)->balks_at = DEC_AL_SAFEOP;
    start_up(bus);
    poll_all_for_ms(bus, duration_ms);
    return bus;
}

static void a_request_that_is_polled_for_seconds_is_stuck(void)
{
    scenario *bus = slow_to_reach_safeop(3000);

    const dec_finding *found = only_finding(bus, STUCK);
    ASSERT_TEXT(evidence_text(found, "requested"), "SAFEOP");
    ASSERT_NEAR(evidence(found, "waited_ms"), 3000, 150);
}

static void a_second_is_not_stuck(void)
{
    expect_healthy(slow_to_reach_safeop(1000));
}

static void a_slave_that_gets_there_was_only_slow(void)
{
    scenario *bus = slow_to_reach_safeop(4000);
    drop_slave(bus, 0, DEC_AL_SAFEOP, 0);
    poll_states(bus);

    expect_healthy(bus);
}

SUITE(TEST(a_run_from_start_to_end_is_healthy), TEST(restarts_are_healthy),
      TEST(a_terminal_may_echo_the_acknowledgement), TEST(a_refusal_has_its_code),
      TEST(the_code_may_be_read_seconds_later), TEST(op_without_outputs_is_explained),
      TEST(a_refusal_of_op_amid_outputs_does_not_blame_them),
      TEST(an_error_from_an_earlier_run_is_no_news),
      TEST(an_old_error_whose_code_is_read_apart_is_no_news_either),
      TEST(an_old_error_that_is_left_standing_is_reported), TEST(leaving_op_unasked_is_a_drop),
      TEST(a_drop_needs_no_error_flag), TEST(a_drop_that_only_a_broadcast_shows_has_no_device),
      TEST(the_slave_that_owns_up_later_takes_the_finding),
      TEST(the_master_may_take_one_slave_down), TEST(the_same_in_a_capture_without_the_start_up),
      TEST(a_request_may_have_gone_just_before_the_capture),
      TEST(a_request_whose_frame_went_missing_explains_the_change),
      TEST(a_request_that_is_polled_for_seconds_is_stuck), TEST(a_second_is_not_stuck),
      TEST(a_slave_that_gets_there_was_only_slow))
