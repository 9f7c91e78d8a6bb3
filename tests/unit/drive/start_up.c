/* Enable commands that come while an EtherCAT slave is not in OP. */
#include "scenario/ethercat.h"
#include "support/results.h"

static scenario *commanding_enable_in_safeop(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    scan_bus(bus);
    configure_slaves(bus);
    request_state(bus, DEC_AL_SAFEOP);
    command_drive(bus, 0, 0x000F);
    run_cycles(bus, 1500);
    return bus;
}

static void a_control_word_that_never_arrives_is_named(void)
{
    const dec_finding *found = only_finding(commanding_enable_in_safeop(), "drive.enable_failed");

    ASSERT_TEXT(evidence_text(found, "reason"), "not_operational");
}

static void a_slow_start_up_is_no_failure_to_enable(void)
{
    scenario *bus = commanding_enable_in_safeop();
    request_state(bus, DEC_AL_OP);
    enable_drive(bus, 0);

    expect_no_finding(bus, "drive.enable_failed");
}

static void leaving_op_with_enable_still_commanded_is_no_failure(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = ethercat_bus(1, drive);
    start_up(bus);
    enable_drive(bus, 0);
    request_state(bus, DEC_AL_SAFEOP);
    set_object(puppet(drive), 0x6041, 0, 0x0250);
    run_cycles(bus, 1500);

    expect_no_finding(bus, "drive.enable_failed");
}

SUITE(TEST(a_control_word_that_never_arrives_is_named),
      TEST(a_slow_start_up_is_no_failure_to_enable),
      TEST(leaving_op_with_enable_still_commanded_is_no_failure))
