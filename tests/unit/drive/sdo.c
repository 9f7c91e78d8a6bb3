/* The sdo.* rules that both buses share. */
#include "support/rig.h"

enum { ABORT_UNSUPPORTED = 0x06010000, ABORT_NO_OBJECT = 0x06020000, PROFILE_VELOCITY = 0x6081 };

static void an_aborted_read_is_information(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_sdo_read(bus, 0x2345, 1);

    const dec_finding *found = only_finding(bus, "sdo.abort");
    ASSERT_INT(found->severity, DEC_SEVERITY_INFO);
    ASSERT_INT(evidence(found, "abort_code"), ABORT_NO_OBJECT);
    ASSERT_INT(evidence(found, "index"), 0x2345);
    ASSERT_INT(evidence(found, "subindex"), 1);
}

static void an_aborted_write_is_a_warning_and_its_repeats_merge(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_sdo_write(bus, 0x2345, 0, 1);
    rig_sdo_write(bus, 0x2345, 0, 2);

    const dec_finding *found = only_finding(bus, "sdo.abort");
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_INT(found->count, 2);
}

static scenario *refusing_a_mapping_entry(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = rig_with(drive);
    find_object(drive, 0x1600, 2)->write_abort = ABORT_UNSUPPORTED;
    return bus;
}

static void a_remap_that_did_not_zero_the_count_is_told_so(void)
{
    scenario *bus = refusing_a_mapping_entry();
    rig_sdo_write(bus, 0x1600, 2, 0x60FF0020);

    const dec_finding *found = only_finding(bus, "sdo.abort");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_CONTAINS(found->hint, "write 0 to 0x1600:00");
}

static void a_remap_that_did_zero_the_count_gets_no_such_advice(void)
{
    scenario *bus = refusing_a_mapping_entry();
    rig_sdo_write(bus, 0x1600, 0, 0);
    rig_sdo_write(bus, 0x1600, 2, 0x60FF0020);

    CU_ASSERT_PTR_NULL(strstr(only_finding(bus, "sdo.abort")->hint, "write 0 to"));
}

static void a_control_word_by_sdo_loses_to_the_pdo(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_sdo_write(bus, CONTROL_WORD, 0, 0x0006);
    rig_run_ms(bus, 50);

    const dec_finding *found = only_finding(bus, "sdo.overwritten_by_pdo");
    ASSERT_INT(evidence(found, "index"), CONTROL_WORD);
    ASSERT_INT(evidence(found, "written"), 6);
    ASSERT_INT(evidence(found, "pdo_value"), 0);
}

static void writing_what_the_pdo_carries_or_another_object_is_healthy(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_send(bus, MODE, 3);
    rig_sdo_write(bus, MODE, 0, 3);
    rig_sdo_write(bus, TARGET_VELOCITY, 0, 100);
    rig_run_ms(bus, 50);

    expect_healthy(bus);
}

static scenario *write_and_read_back(bool forgets)
{
    sim_device *drive = cia402_drive();
    define_object(drive, PROFILE_VELOCITY, 0, 4, 100)->forgets_writes = forgets;
    scenario *bus = rig_with(drive);
    rig_sdo_read(bus, PROFILE_VELOCITY, 0);
    rig_sdo_write(bus, PROFILE_VELOCITY, 0, 2000);
    rig_sdo_read(bus, PROFILE_VELOCITY, 0);
    return bus;
}

static void a_write_that_reads_back_unchanged_is_found(void)
{
    scenario *bus = write_and_read_back(true);

    ASSERT_INT(evidence(only_finding(bus, "sdo.overwritten_by_pdo"), "read_back"), 100);
}

static void a_write_that_reads_back_is_healthy(void)
{
    expect_healthy(write_and_read_back(false));
}

SUITE(ON_BOTH_BUSES(an_aborted_read_is_information),
      ON_BOTH_BUSES(an_aborted_write_is_a_warning_and_its_repeats_merge),
      ON_BOTH_BUSES(a_remap_that_did_not_zero_the_count_is_told_so),
      ON_BOTH_BUSES(a_remap_that_did_zero_the_count_gets_no_such_advice),
      ON_BOTH_BUSES(a_control_word_by_sdo_loses_to_the_pdo),
      ON_BOTH_BUSES(writing_what_the_pdo_carries_or_another_object_is_healthy),
      ON_BOTH_BUSES(a_write_that_reads_back_unchanged_is_found),
      ON_BOTH_BUSES(a_write_that_reads_back_is_healthy))
