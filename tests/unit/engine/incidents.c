/* Incidents and the verdict, as a user's program gets them. */
#include "scenario/ethercat.h"
#include "support/results.h"

static scenario *stalled_drives(double stall)
{
    scenario *bus = ethercat_bus(2, cia402_drive(), cia402_drive());
    set_watchdog_ms(bus, 50);
    start_up(bus);
    enable_drives(bus);
    run_cycles(bus, 50);
    stall_ms(bus, stall);
    run_cycles(bus, 20);
    return bus;
}

static size_t count_told(const dec_incident *incident)
{
    size_t count = incident->roots->count;
    const dec_incident_step *step;
    for (size_t i = 0; (step = dec_incident_step_at(incident, i)) != NULL; i++) {
        CU_ASSERT((step->group == NULL) != (step->event == NULL));
        CU_ASSERT(i == 0 || step->at.frame >= dec_incident_step_at(incident, i - 1)->at.frame);
        count += step->group != NULL ? step->group->count : 0;
    }
    return count;
}

static void one_stall_is_one_incident_with_a_root_for_each_slave(void)
{
    g_autoptr(dec_incidents) incidents =
        dec_incidents_new(analysis(stalled_drives(80)), DEC_GROUP_ALIKE);

    ASSERT_INT(dec_incidents_count(incidents), 1);
    const dec_incident *stall = dec_incidents_at(incidents, 0);
    ASSERT_INT(stall->roots->count, 2);
    ASSERT_TEXT(stall->roots->findings[1]->rule->id, "ecat.watchdog_expired");
    ASSERT_INT(stall->worst, DEC_SEVERITY_ERROR);
    ASSERT_INT(stall->recovery, DEC_RECOVERY_NONE);
    CU_ASSERT_PTR_NULL(dec_incidents_at(incidents, 1));
}

static void every_finding_is_in_one_incident_however_they_are_grouped(void)
{
    const dec_engine *engine = analysis(stalled_drives(80));
    for (dec_grouping grouping = DEC_GROUP_NONE; grouping <= DEC_GROUP_ALIKE; grouping++) {
        g_autoptr(dec_incidents) incidents = dec_incidents_new(engine, grouping);
        size_t told = 0;
        for (size_t i = 0; i < dec_incidents_count(incidents); i++) {
            told += count_told(dec_incidents_at(incidents, i));
        }
        CU_ASSERT_PTR_NOT_NULL(dec_engine_finding(engine, told - 1));
        CU_ASSERT_PTR_NULL(dec_engine_finding(engine, told));
    }
}

static void the_verdict_follows_the_least_severity_that_fails(void)
{
    const dec_engine *tripped = analysis(stalled_drives(80));
    const dec_engine *near_miss = analysis(stalled_drives(35));

    ASSERT_INT(dec_verdict_of(tripped, DEC_FAIL_ON_ERROR, true), DEC_VERDICT_FAIL);
    ASSERT_INT(dec_verdict_of(tripped, DEC_FAIL_ON_NEVER, true), DEC_VERDICT_PASS);
    ASSERT_INT(dec_verdict_of(near_miss, DEC_FAIL_ON_ERROR, true), DEC_VERDICT_PASS);
    ASSERT_INT(dec_verdict_of(near_miss, DEC_FAIL_ON_WARNING, true), DEC_VERDICT_FAIL);
}

static void what_was_not_read_never_passes(void)
{
    ASSERT_INT(dec_verdict_of(analysis(stalled_drives(0)), DEC_FAIL_ON_NEVER, false),
               DEC_VERDICT_UNREADABLE);
    ASSERT_INT(dec_verdict_of(analysis(new_scenario()), DEC_FAIL_ON_NEVER, true),
               DEC_VERDICT_UNREADABLE);
    ASSERT_INT(dec_verdict_of(NULL, DEC_FAIL_ON_NEVER, true), DEC_VERDICT_UNREADABLE);
}

SUITE(TEST(one_stall_is_one_incident_with_a_root_for_each_slave),
      TEST(every_finding_is_in_one_incident_however_they_are_grouped),
      TEST(the_verdict_follows_the_least_severity_that_fails), TEST(what_was_not_read_never_passes))
