/* Which occurrence a consequence hangs under, what makes one incident, and what "recovered" means.
 */
#include "engine/engine.h"
#include "scenario/canopen.h"
#include "scenario/ethercat.h"
#include "support/results.h"

#include "device/model.h"
#include "diagnosis/blind.h"

enum { WATCHDOG_MS = 50, SM_WATCHDOG = 0x001B, POWER_CUT_MS = 20000 };

static size_t count_incidents(const dec_engine *engine)
{
    size_t count = 0;
    const dec_finding *found = NULL;
    for (size_t i = 0; (found = dec_engine_finding(engine, i)) != NULL; i++) {
        count += found->caused_by == NULL && found->severity > DEC_SEVERITY_INFO;
    }
    return count;
}

static const dec_finding *root_of(const dec_finding *finding)
{
    while (finding->caused_by != NULL) {
        finding = finding->caused_by;
    }
    return finding;
}

static scenario *running_drive(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    set_watchdog_ms(bus, WATCHDOG_MS);
    start_up(bus);
    enable_drives(bus);
    run_cycles(bus, 200);
    return bus;
}

static void stall(scenario *bus, double duration_ms)
{
    stall_ms(bus, duration_ms);
    run_cycles(bus, 30);
}

static void restart_drive(scenario *bus)
{
    recover(bus);
    command_drive(bus, 0, 0x0000);
    command_drive(bus, 0, 0x0080);
    enable_drives(bus);
    run_cycles(bus, 1500);
}

static void the_same_story_twice_is_told_once(void)
{
    scenario *bus = running_drive();
    stall(bus, 80);
    restart_drive(bus);
    stall(bus, 90);

    ASSERT_INT(only_finding(bus, "ecat.watchdog_expired")->count, 2);
    ASSERT_INT(only_finding(bus, "drive.fault")->count, 2);
    ASSERT_INT(count_incidents(analysis(bus)), 1);
}

/* The master's heartbeat pauses. Only during pause number `fatal` does the node supervise it. */
static scenario *with_pauses(unsigned pauses, unsigned fatal, uint64_t *fatal_frame)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    start_network(bus);
    enable_node(bus, 2);
    for (unsigned i = 0; i < pauses; i++) {
        run_ms(bus, 2000);
        node_of(bus, 2)->supervises = i == fatal;
        *fatal_frame = i == fatal ? bus->frames->len : *fatal_frame;
        master_of(bus)->halted = true;
        run_ms(bus, i == fatal ? 900 : 500);
        master_of(bus)->halted = false;
    }
    run_ms(bus, 500);
    return bus;
}

static void a_repeat_with_consequences_is_a_finding_with_its_own_numbers(void)
{
    uint64_t fatal_frame = 0;
    scenario *bus = with_pauses(3, 1, &fatal_frame);

    const dec_finding *root = root_of(only_finding(bus, "drive.fault"));
    ASSERT_TEXT(root->rule->id, "can.heartbeat_lost");
    ASSERT_INT(root->count, 1);
    ASSERT_NEAR((double)root->at.frame, (double)fatal_frame, 40);
    ASSERT_NEAR(evidence(root, "gap_ms"), 950, 60);
    ASSERT_INT(evidence(root, "confirmed"), true);
    const dec_finding *harmless = dec_engine_finding(analysis(bus), 0);
    ASSERT_INT(harmless->count, 2);
    ASSERT_INT(evidence(harmless, "confirmed"), false);
    ASSERT_NEAR(evidence(harmless, "longest_gap_ms"), 550, 60);
    ASSERT_INT(count_incidents(analysis(bus)), 2);
}

static void the_repeat_that_mattered_is_kept_among_many(void)
{
    uint64_t fatal_frame = 0;
    scenario *bus = with_pauses(60, 35, &fatal_frame);

    const dec_finding *root = root_of(only_finding(bus, "drive.fault"));
    ASSERT_TEXT(root->rule->id, "can.heartbeat_lost");
    ASSERT_NEAR((double)root->at.frame, (double)fatal_frame, 40);
}

static void refreshing_twice_gives_the_same_findings(void)
{
    uint64_t fatal_frame = 0;
    scenario *bus = with_pauses(3, 1, &fatal_frame);
    const dec_finding *root = root_of(only_finding(bus, "drive.fault"));
    uint32_t id = root->id;

    dec_engine_refresh(bus->engine);

    CU_ASSERT_PTR_EQUAL(root_of(only_finding(bus, "drive.fault")), root);
    ASSERT_INT(root->id, id);
    ASSERT_INT(dec_engine_finding(bus->engine, 0)->count, 2);
}

static scenario *two_nodes_without_heartbeats(void)
{
    scenario *bus = canopen_bus();
    master_of(bus)->heartbeat_ms = 0;
    add_node(bus, 2, cia402_drive());
    add_node(bus, 3, cia402_drive());
    start_network(bus);
    run_ms(bus, 500);
    return bus;
}

static void a_power_cut_is_one_incident(void)
{
    scenario *bus = two_nodes_without_heartbeats();
    can_frames(bus, "602#4041600000000000");
    stall_ms(bus, POWER_CUT_MS);
    reboot_node(bus, 2);
    reboot_node(bus, 3);
    stall_ms(bus, 3000);
    start_network(bus);
    run_ms(bus, 500);

    ASSERT_INT(count_findings(bus, "can.unexpected_boot"), 2);
    ASSERT_TEXT(root_rule(only_finding(bus, "sdo.unanswered")), "can.sync_lost");
    ASSERT_INT(count_incidents(analysis(bus)), 1);
}

static void reboots_at_different_times_stay_apart(void)
{
    scenario *bus = two_nodes_without_heartbeats();
    reboot_node(bus, 2);
    run_ms(bus, 3000);
    reboot_node(bus, 3);

    CU_ASSERT_PTR_NULL(finding_on(bus, "can.unexpected_boot", "2")->caused_by);
    CU_ASSERT_PTR_NULL(finding_on(bus, "can.unexpected_boot", "3")->caused_by);
}

static void a_slave_that_is_back_has_not_recovered_until_its_axis_runs(void)
{
    for (int enabled_again = 0; enabled_again <= 1; enabled_again++) {
        scenario *bus = running_drive();
        sim_device *drive = puppet(slave_at(bus, 0)->device);
        drop_slave(bus, 0, DEC_AL_SAFEOP, SM_WATCHDOG + 1);
        set_output(bus, 0, 0x6040, 0, 0);
        set_object(drive, 0x6041, 0, 0x0240);
        run_cycles(bus, 20);
        recover(bus);
        run_cycles(bus, 50);
        if (enabled_again) {
            set_output(bus, 0, 0x6040, 0, 0x000F);
            set_object(drive, 0x6041, 0, 0x0237);
            run_cycles(bus, 50);
        }

        ASSERT_INT(root_of(only_finding(bus, "ecat.state_dropped"))->recovery,
                   enabled_again ? DEC_RECOVERY_FULL : DEC_RECOVERY_CLEARED);
    }
}

/* The rest raises findings by hand, to place them exactly. */
typedef struct {
    dec_engine *engine;
    dec_core *core;
    dec_model *device;
} bench;

static bench new_bench(void)
{
    scenario *bus = new_scenario();
    bench made = {bus->engine = dec_engine_new(bus->setup), &bus->engine->core, NULL};
    made.core->summary.timed = true;
    made.device = dec_model_new(made.core, dec_net_new(made.core, DEC_BUS_ETHERCAT, NULL), 1, 0);
    return made;
}

static dec_moment at_ms(int64_t time_ms)
{
    return (dec_moment){(uint64_t)time_ms + 1, time_ms * DEC_NS_PER_MS, time_ms * DEC_NS_PER_MS};
}

static dec_record *raise_at(const bench *on, int64_t now_ms, dec_alarm alarm)
{
    on->core->now = at_ms(now_ms);
    on->core->summary.frames = on->core->now.frame;
    alarm.device = on->device;
    return dec_raise(on->core, &alarm);
}

static void a_counter_that_fell_before_an_unseen_trip_is_its_cause(void)
{
    for (int64_t before_ms = 2; before_ms <= 102; before_ms += 100) {
        bench on = new_bench();
        dec_record *counter =
            raise_at(&on, 1000 - before_ms, (dec_alarm){.rule = DEC_RULE_WKC_MISMATCH});
        dec_record_lasts(counter, INT64_MAX);
        dec_record *drop = raise_at(&on, 1000, (dec_alarm){.rule = DEC_RULE_STATE_DROPPED});
        dec_record *trip = raise_at(&on, 1000, (dec_alarm){.rule = DEC_RULE_WATCHDOG_EXPIRED});
        dec_facts_set_ms(trip->evidence, "limit_ms", 100 * DEC_NS_PER_MS);
        dec_engine_refresh(on.engine);

        CU_ASSERT_PTR_EQUAL(root_of(&drop->view), before_ms > 100 ? &counter->view : &trip->view);
        ASSERT_INT(count_incidents(on.engine), 1);
    }
}

static void what_came_before_a_stall_is_not_its_effect(void)
{
    for (int64_t emcy_ms = 500; emcy_ms <= 1060; emcy_ms += 560) {
        bench on = new_bench();
        dec_record *emcy = raise_at(&on, emcy_ms, (dec_alarm){.rule = DEC_RULE_EMERGENCY});
        raise_at(&on, 1100, (dec_alarm){.rule = DEC_RULE_WATCHDOG_EXPIRED, .at = at_ms(1000)});
        raise_at(&on, 1110, (dec_alarm){.rule = DEC_RULE_STATE_DROPPED});
        dec_engine_refresh(on.engine);

        ASSERT_INT(emcy->view.caused_by != NULL, emcy_ms > 1000);
    }
}

static void what_came_while_a_slave_was_still_in_op_is_not_the_effect_of_its_drop(void)
{
    for (int64_t polled_ms = 400; polled_ms <= 900; polled_ms += 500) {
        bench on = new_bench();
        dec_record *emcy = raise_at(&on, 500, (dec_alarm){.rule = DEC_RULE_EMERGENCY});
        raise_at(&on, 1000, (dec_alarm){.rule = DEC_RULE_STATE_DROPPED, .onset = at_ms(polled_ms)});
        dec_engine_refresh(on.engine);

        ASSERT_INT(emcy->view.caused_by != NULL, polled_ms < 500);
    }
}

/* One frame a millisecond, and a silence of 200 ms. */
static dec_record *silence_on(const bench *on, uint64_t frames_meanwhile)
{
    dec_record *silence =
        raise_at(on, 1100, (dec_alarm){.rule = DEC_RULE_WATCHDOG_EXPIRED, .at = at_ms(1000)});
    dec_facts_set_ms(silence->evidence, "gap_ms", 200 * DEC_NS_PER_MS);
    on->core->now = at_ms(1200);
    on->core->summary.frames += frames_meanwhile;
    dec_record_lasts(silence, on->core->now.clock_ns);
    return silence;
}

static void drops_explain_only_a_silence_that_they_could_fill(void)
{
    static const struct {
        uint64_t dropped;
        uint64_t frames_meanwhile;
        bool withdrawn;
    } cases[] = {{200, 1, true}, {10, 1, false}, {200, 100, false}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        bench on = new_bench();
        dec_record *silence = silence_on(&on, cases[i].frames_meanwhile);
        dec_allow_for_drops(on.core, cases[i].dropped);
        ASSERT_INT(silence->view.withdrawn, cases[i].withdrawn);
    }
}

static void a_stretch_found_blind_later_takes_only_its_own_silences(void)
{
    for (int64_t from_ms = 1000; from_ms <= 1150; from_ms += 150) {
        bench on = new_bench();
        dec_record *silence = silence_on(&on, 1);
        dec_moment from = at_ms(from_ms);
        dec_blind_between(on.core, &from, &on.core->now);
        ASSERT_INT(silence->view.withdrawn, from_ms == 1000);
    }
}

SUITE(TEST(the_same_story_twice_is_told_once),
      TEST(a_repeat_with_consequences_is_a_finding_with_its_own_numbers),
      TEST(the_repeat_that_mattered_is_kept_among_many),
      TEST(refreshing_twice_gives_the_same_findings), TEST(a_power_cut_is_one_incident),
      TEST(reboots_at_different_times_stay_apart),
      TEST(a_slave_that_is_back_has_not_recovered_until_its_axis_runs),
      TEST(a_counter_that_fell_before_an_unseen_trip_is_its_cause),
      TEST(what_came_before_a_stall_is_not_its_effect),
      TEST(what_came_while_a_slave_was_still_in_op_is_not_the_effect_of_its_drop),
      TEST(drops_explain_only_a_silence_that_they_could_fill),
      TEST(a_stretch_found_blind_later_takes_only_its_own_silences))
