/* Nodes that do not come up: can.start_ignored, can.late_boot, can.watched_node_reset, and a reset
 * that no boot-up follows. */
#include "scenario/canopen.h"
#include "support/results.h"

#define IGNORED "can.start_ignored"
#define LATE "can.late_boot"
#define WATCHED "can.watched_node_reset"
#define LOST "can.heartbeat_lost"

#define ASK "602#4000100000000000"
#define GIVE_UP "602#8000100000000405"
#define HEARTBEAT_ERROR "082#3081110000000000"

static scenario *story(const char *frames)
{
    scenario *bus = canopen_bus();
    can_frames(bus, frames);
    return bus;
}

static void idle_ms(scenario *bus, unsigned duration_ms)
{
    repeat_frames(bus, "77F#05", duration_ms / 100, 100);
}

static void heartbeats_that_stay_pre_operational_ignore_the_start(void)
{
    scenario *bus = story("702#7F");
    for (int i = 0; i < 3; i++) {
        can_frames(bus, "000#0102");
        repeat_frames(bus, "702#7F 202#01", 10, 100);
    }
    const dec_finding *found = finding_on(bus, IGNORED, "2");
    ASSERT_INT(evidence(found, "starts"), 3);
    ASSERT_INT(found->at.frame, 2);
    ASSERT_TEXT(root_rule(finding_on(bus, "can.pdo_not_operational", "2")), IGNORED);
}

static void a_start_may_be_slow_or_be_followed_by_a_fall(void)
{
    scenario *slow = story("702#7F 000#0102");
    repeat_frames(slow, "702#7F", 8, 100);
    repeat_frames(slow, "702#05", 8, 100);
    expect_healthy(slow);

    scenario *fell = story("702#7F 000#0102 182#01");
    repeat_frames(fell, "702#7F", 20, 100);
    expect_no_finding(fell, IGNORED);

    scenario *called_off = story("702#7F 000#0102 000#8002");
    repeat_frames(called_off, "702#7F", 20, 100);
    expect_healthy(called_off);
}

static void a_master_need_not_obey_its_own_broadcast(void)
{
    scenario *bus = story("77F#7F 702#7F 000#0100");
    repeat_frames(bus, "77F#7F 702#05", 20, 100);
    expect_healthy(bus);
}

static scenario *booted_after_the_master_gave_up(void)
{
    scenario *bus = canopen_bus();
    for (int i = 0; i < 3; i++) {
        can_frames(bus, ASK);
        idle_ms(bus, 500);
        can_frames(bus, GIVE_UP);
    }
    idle_ms(bus, 700);
    can_frames(bus, "702#00");
    return bus;
}

static void a_node_that_boots_after_the_last_attempt_is_late(void)
{
    scenario *bus = booted_after_the_master_gave_up();
    can_frames(bus, "582#4300100092010200 082#1081110000000000");
    idle_ms(bus, 2000);

    ASSERT_NEAR(evidence(finding_on(bus, LATE, "2"), "late_ms"), 1200, 5);
    ASSERT_TEXT(root_rule(only_finding(bus, "device.emergency")), LATE);
}

static void that_shows_in_a_log_without_timestamps_too(void)
{
    scenario *bus = booted_after_the_master_gave_up();
    idle_ms(bus, 2000);
    drop_timestamps(bus);
    finding_on(bus, LATE, "2");
}

static void a_node_that_boots_after_the_start_is_late_too(void)
{
    scenario *bus = story("000#0100");
    idle_ms(bus, 500);
    can_frames(bus, "702#00");
    idle_ms(bus, 2000);
    ASSERT_CONTAINS(finding_on(bus, LATE, "2")->message, "NMT start");
}

static void a_late_node_that_is_taken_in_or_starts_itself_is_healthy(void)
{
    static const char *const sequels[] = {ASK " 582#4300100092010200", "000#0100", "702#05",
                                          "182#01"};
    for (size_t i = 0; i < G_N_ELEMENTS(sequels); i++) {
        scenario *bus = booted_after_the_master_gave_up();
        idle_ms(bus, 3000);
        can_frames(bus, sequels[i]);
        expect_healthy(bus);
    }
}

static scenario *node_3_is_reset(const char *setup)
{
    scenario *bus = story(setup);
    repeat_frames(bus, "702#05 703#05", 10, 100);
    can_frames(bus, "000#8103");
    return bus;
}

#define WATCHES_3 "602#2316100190010300 582#6016100100000000"

static void a_consumer_may_trip_on_the_boot_up_or_on_the_silence_after_it(void)
{
    for (unsigned beats = 0; beats <= 4; beats += 4) {
        scenario *bus = node_3_is_reset(WATCHES_3);
        can_frames(bus, "703#00");
        repeat_frames(bus, "702#05", beats, 100);
        can_frames(bus, HEARTBEAT_ERROR);
        repeat_frames(bus, "702#7F", 20, 100);

        ASSERT_INT(evidence(finding_on(bus, WATCHED, "2"), "producer"), 3);
        ASSERT_TEXT(root_rule(only_finding(bus, "device.emergency")), WATCHED);
        expect_no_finding(bus, LOST);
    }
}

static void a_reset_explains_no_trip_once_the_heartbeat_is_back(void)
{
    scenario *bus = node_3_is_reset(WATCHES_3);
    can_frames(bus, "703#00");
    repeat_frames(bus, "702#05 703#7F", 4, 100);
    can_frames(bus, HEARTBEAT_ERROR);
    expect_no_finding(bus, WATCHED);

    scenario *other = node_3_is_reset("602#2316100190017F00 582#6016100100000000");
    can_frames(other, "703#00 " HEARTBEAT_ERROR);
    expect_no_finding(other, WATCHED);
}

static void a_node_that_never_boots_after_a_reset_is_lost(void)
{
    scenario *bus = node_3_is_reset(WATCHES_3);
    repeat_frames(bus, "702#05", 3, 100);
    can_frames(bus, HEARTBEAT_ERROR);
    repeat_frames(bus, "702#7F", 20, 100);

    ASSERT_CONTAINS(finding_on(bus, LOST, "3")->message, "It was reset, and has not booted.");
    ASSERT_TEXT(root_rule(only_finding(bus, "device.emergency")), LOST);
}

static void so_is_a_guarded_one(void)
{
    for (int boots = 0; boots <= 1; boots++) {
        scenario *bus = canopen_bus();
        repeat_frames(bus, "702#R 702#05 702#R 702#85", 5, 100);
        can_frames(bus, "702#R 702#05");
        for (int i = 0; i < 6; i++) {
            stall_ms(bus, 100);
            can_frames(bus, i % 2 == 0 ? "702#R 702#85" : "702#R 702#05");
        }
        can_frames(bus, "000#8102");
        repeat_frames(bus, "702#R", 30, 100);
        can_frames(bus, boots ? "702#00" : "080#");
        ASSERT_INT(count_findings(bus, "can.guarding_lost"), !boots);
    }
}

static void and_one_that_is_only_asked_by_sdo(void)
{
    scenario *bus = story(ASK " 582#4300100092010200 000#8102");
    repeat_frames(bus, ASK, 3, 1500);
    idle_ms(bus, 100);
    ASSERT_CONTAINS(finding_on(bus, "sdo.unanswered", "2")->hint, "has not booted");
}

static void a_node_may_come_back_without_a_boot_up_or_under_a_new_id(void)
{
    static const char *const stories[][2] = {
        {"080#", "603#4000100000000000 583#4300100092010200"},
        {"080#", "703#7F"},
        {"603#2310100173617665 583#6010100100000000", "705#00"},
        {"703#05 7E5#0401 7E5#1105 7E5#0400", "705#00"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        scenario *bus = node_3_is_reset(stories[i][0]);
        repeat_frames(bus, "702#05", 15, 100);
        can_frames(bus, stories[i][1]);
        repeat_frames(bus, "702#05", 30, 100);
        expect_healthy(bus);
    }
}

static void the_old_identifiers_of_a_rebooted_node_make_no_new_node(void)
{
    scenario *bus = canopen_bus();
    master_of(bus)->heartbeat_ms = 0;
    add_node(bus, 2, cia402_drive());
    configure_network(bus);
    remap_pdo(bus, 2, 0x1600, 0x190, PDO(0x60400010));
    send_nmt(bus, DEC_NMT_START, 0);
    run_ms(bus, 100);
    reboot_node(bus, 2);
    run_ms(bus, 1000);

    CU_ASSERT_PTR_NULL(dec_engine_device(analysis(bus), 1));
    ASSERT_INT(evidence(finding_on(bus, "can.pdo_not_operational", "2"), "cob_id"), 0x190);
    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_PDO),
                    "RPDO1 (0x190), as set up before the boot-up");
}

static void a_node_without_a_heartbeat_shows_its_state_by_its_pdos(void)
{
    scenario *bus = story("702#00 000#0102");
    repeat_frames(bus, "182#01", 3, 10);
    can_frames(bus, "000#0202");
    ASSERT_TEXT(states(bus, "2", "nmt", DEC_UNKNOWN), "BOOTUP OPERATIONAL STOPPED");
}

SUITE(TEST(heartbeats_that_stay_pre_operational_ignore_the_start),
      TEST(a_start_may_be_slow_or_be_followed_by_a_fall),
      TEST(a_master_need_not_obey_its_own_broadcast),
      TEST(a_node_that_boots_after_the_last_attempt_is_late),
      TEST(that_shows_in_a_log_without_timestamps_too),
      TEST(a_node_that_boots_after_the_start_is_late_too),
      TEST(a_late_node_that_is_taken_in_or_starts_itself_is_healthy),
      TEST(a_consumer_may_trip_on_the_boot_up_or_on_the_silence_after_it),
      TEST(a_reset_explains_no_trip_once_the_heartbeat_is_back),
      TEST(a_node_that_never_boots_after_a_reset_is_lost), TEST(so_is_a_guarded_one),
      TEST(and_one_that_is_only_asked_by_sdo),
      TEST(a_node_may_come_back_without_a_boot_up_or_under_a_new_id),
      TEST(the_old_identifiers_of_a_rebooted_node_make_no_new_node),
      TEST(a_node_without_a_heartbeat_shows_its_state_by_its_pdos))
