/* Two of what there should be one: can.duplicate_node, can.cob_id_clash and can.two_masters. */
#include "scenario/canopen.h"
#include "support/results.h"

#define DUPLICATE "can.duplicate_node"
#define CLASH "can.cob_id_clash"
#define MASTERS "can.two_masters"

#define READ_TYPE "602#4000100000000000 "
#define TYPE "582#4300100092010200 "
#define READ_VENDOR "602#4018100100000000 "
#define VENDOR "582#43181001AB000000 "
#define SET_HEARTBEAT "602#2B17100064000000 "
#define HEARTBEAT_SET "582#6017100000000000 "

static scenario *story(const char *frames)
{
    scenario *bus = canopen_bus();
    can_frames(bus, frames);
    return bus;
}

static scenario *running_drive(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    start_network(bus);
    enable_node(bus, 2);
    run_ms(bus, 530);
    return bus;
}

static void two_replies_to_each_request_are_two_devices(void)
{
    static const char *const stories[] = {
        READ_TYPE TYPE TYPE READ_VENDOR VENDOR VENDOR SET_HEARTBEAT HEARTBEAT_SET,
        /* the master goes on after the first reply */
        READ_TYPE TYPE READ_VENDOR TYPE VENDOR SET_HEARTBEAT VENDOR HEARTBEAT_SET,
        /* a device of another kind */
        READ_TYPE TYPE "582#4300100091010000 " READ_VENDOR VENDOR
                       "582#8018100100000206 " SET_HEARTBEAT HEARTBEAT_SET,
    };
    for (size_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        scenario *bus = story(stories[i]);
        ASSERT_TEXT(evidence_text(finding_on(bus, DUPLICATE, "2"), "sign"), "sdo_replies");
        expect_no_finding(bus, "sdo.stray_reply");
    }
}

static void replies_that_were_asked_for_twice_or_repeated_once_are_one_device(void)
{
    expect_healthy(story(READ_TYPE READ_TYPE TYPE TYPE READ_VENDOR READ_VENDOR VENDOR VENDOR
                             SET_HEARTBEAT SET_HEARTBEAT HEARTBEAT_SET HEARTBEAT_SET));
    expect_healthy(story(READ_TYPE TYPE TYPE READ_VENDOR VENDOR SET_HEARTBEAT HEARTBEAT_SET
                             HEARTBEAT_SET READ_TYPE TYPE));
    expect_healthy(
        story("602#4008100000000000 602#4008100000000000 582#4108100020000000 582#4108100020000000 "
              "602#60 602#60 582#0041424344454647 582#0041424344454647 602#70 602#70 "
              "582#1041424344454647 582#1041424344454647 "
              "602#60 602#60 582#0041424344454647 582#0041424344454647"));
}

static void two_boot_ups_after_one_reset_are_two_devices(void)
{
    scenario *bus = story("000#8202 702#00 702#00");
    ASSERT_TEXT(evidence_text(finding_on(bus, DUPLICATE, "2"), "sign"), "boot_ups");
}

static void a_boot_loader_or_a_second_reset_explains_two_boot_ups(void)
{
    expect_healthy(story("000#8202 000#8202 702#00 702#00"));
    expect_healthy(story("000#8200 000#8202 702#00 702#00"));
    expect_healthy(story("000#8102 702#00 702#00 " READ_TYPE TYPE READ_VENDOR VENDOR SET_HEARTBEAT
                             HEARTBEAT_SET READ_TYPE TYPE));

    scenario *slow = story("000#8102 702#00");
    stall_ms(slow, 300);
    can_frames(slow, "702#00");
    expect_healthy(slow);
}

static scenario *alternating(const char *first, double first_ms, const char *second,
                             double second_ms, unsigned count)
{
    scenario *bus = canopen_bus();
    for (unsigned i = 0; i < count; i++) {
        repeat_frames(bus, first, 1, first_ms);
        repeat_frames(bus, second, 1, second_ms);
    }
    return bus;
}

static void two_heartbeats_are_two_devices(void)
{
    finding_on(alternating("702#05", 10, "702#05", 90, 6), DUPLICATE, "2");
    finding_on(alternating("702#05", 45, "702#7F", 55, 6), DUPLICATE, "2");

    scenario *slower = canopen_bus();
    for (int i = 0; i < 5; i++) {
        repeat_frames(slower, "702#05", 9, 100);
        repeat_frames(slower, "702#05", 1, 40);
        repeat_frames(slower, "702#7F", 1, 60);
    }
    ASSERT_TEXT(evidence_text(finding_on(slower, DUPLICATE, "2"), "sign"), "heartbeats");
}

static void nearly_even_heartbeats_need_doubled_tpdos_as_well(void)
{
    for (int doubled = 0; doubled <= 1; doubled++) {
        scenario *bus = canopen_bus();
        for (int cycle = 0; cycle < 200; cycle++) {
            bus->now_ns = cycle * 10 * DEC_NS_PER_MS + cycle % 3 * DEC_NS_PER_US;
            can_frames(bus, doubled ? "080# 182#01 182#02" : "080# 182#01");
            can_frames(bus, cycle % 10 == 0 || cycle % 10 == 4 ? "702#05" : "");
        }
        ASSERT_INT(count_findings(bus, DUPLICATE), doubled);
    }
}

static void one_uneven_or_twice_logged_heartbeat_is_one_device(void)
{
    expect_healthy(alternating("702#05", 100, "702#05", 200, 20));
    expect_healthy(alternating("702#05", 50, "702#7F", 50, 20));
    expect_healthy(alternating("702#05", 0, "702#05", 100, 20));
    expect_healthy(alternating("000#0102 702#05", 50, "000#8002 702#7F", 50, 20));
}

static void a_device_that_is_plugged_in_does_not_reboot_the_running_one(void)
{
    scenario *bus = running_drive();
    can_frames(bus, "702#00");
    for (int i = 0; i < 10; i++) {
        run_ms(bus, 100);
        can_frames(bus, "702#7F");
    }
    command_node(bus, 2, 0x0007);

    ASSERT_TEXT(evidence_text(only_finding(bus, DUPLICATE), "sign"), "boot_up_while_running");
    expect_no_finding(bus, "can.unexpected_boot");
    expect_no_finding(bus, "can.pdo_not_operational");
    ASSERT_CONTAINS(states(bus, "2", "cia402", 0), "OPERATION_ENABLED SWITCHED_ON");
    ASSERT_INT(device_named(bus, "2")->process_data[0].source, DEC_SOURCE_WIRE);
}

static void a_heartbeat_that_keeps_its_phase_shows_that_too(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "702#05", 6, 100);
    repeat_frames(bus, "702#05", 1, 40);
    repeat_frames(bus, "702#00", 1, 60);
    repeat_frames(bus, "702#05", 3, 100);
    only_finding(bus, DUPLICATE);
    expect_no_finding(bus, "can.unexpected_boot");
}

static void a_node_that_reboots_and_starts_itself_is_one_device(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "080# 182#01", 20, 10);
    repeat_frames(bus, "080#", 5, 10);
    can_frames(bus, "702#00");
    repeat_frames(bus, "080# 182#01", 20, 10);
    only_finding(bus, "can.unexpected_boot");
    expect_no_finding(bus, DUPLICATE);
}

static scenario *two_drives_with_tpdo1_of_node_3_on(uint32_t cob_id)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    add_node(bus, 3, cia402_drive());
    configure_network(bus);
    remap_pdo(bus, 3, 0x1A00, cob_id, PDO(0x60410010, 0x60640020, 0x60610008));
    return bus;
}

static void two_valid_tpdos_on_one_identifier_clash_and_are_not_decoded(void)
{
    scenario *bus = two_drives_with_tpdo1_of_node_3_on(0x182);
    send_nmt(bus, DEC_NMT_START, 0);
    enable_node(bus, 2);
    run_ms(bus, 2000);

    const dec_finding *found = finding_on(bus, CLASH, "3");
    ASSERT_INT(evidence(found, "cob_id"), 0x182);
    expect_no_finding(bus, "drive.enable_failed");
    expect_no_finding(bus, "can.tpdo_missing");
}

static void a_clash_with_a_predefined_tpdo_has_to_show_in_the_frames(void)
{
    for (int both = 0; both <= 1; both++) {
        scenario *bus = story("702#00 703#00 603#2300180182010000 583#6000180100000000 "
                              "603#2F00180201000000 583#6000180200000000 000#0100");
        repeat_frames(bus, both ? "080# 182#01 182#02" : "080# 182#02", 20, 10);
        ASSERT_INT(count_findings(bus, CLASH), both);
    }
}

static void a_node_that_is_not_started_or_an_rpdo_may_share_an_identifier(void)
{
    scenario *standby = two_drives_with_tpdo1_of_node_3_on(0x182);
    download(standby, 2, 0x1400, 1, 0x80000202);
    send_nmt(standby, DEC_NMT_START, 3);
    enable_node(standby, 3);
    expect_no_finding(standby, CLASH);
    ASSERT_CONTAINS(states(standby, "3", "cia402", 0), "OPERATION_ENABLED");

    scenario *follower = two_drives_with_tpdo1_of_node_3_on(0x183);
    remap_pdo(follower, 3, 0x1600, 0x202, PDO(0x60400010, 0x607A0020, 0x60600008));
    send_nmt(follower, DEC_NMT_START, 0);
    run_ms(follower, 500);
    expect_healthy(follower);
}

/* For 2 s. Each master sends its frames once in its period; the second begins `phase_ms` later. */
static void play_masters(scenario *bus, const char *one, unsigned one_ms, const char *other,
                         unsigned other_ms, unsigned phase_ms)
{
    int64_t start_ns = bus->now_ns;
    for (unsigned ms = 0; ms < 2000; ms++) {
        bus->now_ns = MAX(bus->now_ns, start_ns + ms * DEC_NS_PER_MS + ms % 7 * DEC_NS_PER_US);
        if (ms % one_ms == 0) {
            can_frames(bus, one);
        }
        if (ms % other_ms == phase_ms) {
            can_frames(bus, other);
        }
    }
}

static void two_sync_phases_with_rpdos_that_disagree_are_two_masters(void)
{
    static const unsigned timings[][3] = {{20, 20, 7}, {10, 10, 1},  {20, 25, 3},
                                          {10, 50, 4}, {30, 30, 10}, {40, 10, 3}};
    for (size_t i = 0; i < G_N_ELEMENTS(timings); i++) {
        scenario *bus = canopen_bus();
        play_masters(bus, "080# 202#0F00", timings[i][0], "080# 202#0000", timings[i][1],
                     timings[i][2]);
        ASSERT_INT(evidence(only_finding(bus, MASTERS), "cob_id"), 0x202);
    }
}

static void a_second_master_exactly_in_between_shows_by_the_rate(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "080# 202#0F00", 50, 20);
    play_masters(bus, "080# 202#0F00", 20, "080# 202#0000", 20, 10);
    only_finding(bus, MASTERS);
}

static void a_faster_cycle_with_dithering_set_points_is_one_master(void)
{
    GRand *random = until_test_ends(g_rand_new_with_seed(81), (GDestroyNotify)g_rand_free);
    scenario *bus = story("602#23061000204E0000 582#6006100000000000");
    for (int cycle = 0; cycle < 3000; cycle++) {
        repeat_frames(bus, g_rand_boolean(random) ? "080# 202#FFFF" : "080# 202#0000", 1, 10);
    }
    expect_healthy(bus);
}

static void either_sign_alone_is_one_master(void)
{
    scenario *agreeing = canopen_bus();
    play_masters(agreeing, "080# 202#0F00", 20, "080# 202#0F00", 20, 7);
    expect_healthy(agreeing);

    scenario *toggling = canopen_bus();
    play_masters(toggling, "080# 202#0F00", 20, "080# 202#1F00", 20, 7);
    expect_healthy(toggling);

    scenario *multiplexing = canopen_bus();
    play_masters(multiplexing, "080# 202#0F00", 20, "080# 202#F055", 20, 10);
    expect_healthy(multiplexing);

    scenario *uneven = story("602#2306100010270000 582#6006100000000000");
    play_masters(uneven, "080# 202#0F00", 20, "080# 202#F055", 20, 7);
    expect_healthy(uneven);
}

static void a_jittering_master_with_noisy_set_points_is_one_master(void)
{
    GRand *random = until_test_ends(g_rand_new_with_seed(80), (GDestroyNotify)g_rand_free);
    for (int jitter_ms = 1; jitter_ms <= 9; jitter_ms += 2) {
        scenario *bus = canopen_bus();
        for (int64_t cycle = 0; cycle < 2000; cycle++) {
            bus->now_ns =
                cycle * 10 * DEC_NS_PER_MS + g_rand_int_range(random, 0, jitter_ms * 1000000);
            can_frames(bus, cycle % 2 == 0 ? "080# 202#FFFF" : "080# 202#0000");
        }
        expect_healthy(bus);
    }
}

SUITE(TEST(two_replies_to_each_request_are_two_devices),
      TEST(replies_that_were_asked_for_twice_or_repeated_once_are_one_device),
      TEST(two_boot_ups_after_one_reset_are_two_devices),
      TEST(a_boot_loader_or_a_second_reset_explains_two_boot_ups),
      TEST(two_heartbeats_are_two_devices), TEST(nearly_even_heartbeats_need_doubled_tpdos_as_well),
      TEST(one_uneven_or_twice_logged_heartbeat_is_one_device),
      TEST(a_device_that_is_plugged_in_does_not_reboot_the_running_one),
      TEST(a_heartbeat_that_keeps_its_phase_shows_that_too),
      TEST(a_node_that_reboots_and_starts_itself_is_one_device),
      TEST(two_valid_tpdos_on_one_identifier_clash_and_are_not_decoded),
      TEST(a_clash_with_a_predefined_tpdo_has_to_show_in_the_frames),
      TEST(a_node_that_is_not_started_or_an_rpdo_may_share_an_identifier),
      TEST(two_sync_phases_with_rpdos_that_disagree_are_two_masters),
      TEST(a_second_master_exactly_in_between_shows_by_the_rate),
      TEST(a_faster_cycle_with_dithering_set_points_is_one_master),
      TEST(either_sign_alone_is_one_master),
      TEST(a_jittering_master_with_noisy_set_points_is_one_master))
