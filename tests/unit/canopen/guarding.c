/* can.guarding_lost. */
#include "scenario/canopen.h"
#include "support/results.h"

#define LOST "can.guarding_lost"

static scenario *guarded_drive(void)
{
    scenario *bus = canopen_bus();
    master_of(bus)->heartbeat_ms = 0;
    master_of(bus)->guard_ms = 200;
    add_node(bus, 1, cia402_drive());
    start_network(bus);
    enable_node(bus, 1);
    run_ms(bus, 1000);
    return bus;
}

static void exchange(scenario *bus, const char *first, const char *second, unsigned pairs)
{
    for (unsigned i = 0; i < pairs; i++) {
        repeat_frames(bus, first, 1, 100);
        repeat_frames(bus, second, 1, 100);
    }
}

static void a_master_that_stops_guarding_is_why_the_drive_faults(void)
{
    scenario *bus = guarded_drive();
    master_of(bus)->guard_ms = 0;
    run_ms(bus, 2000);

    const dec_finding *found = only_finding(bus, LOST);
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_INT(evidence(found, "limit_ms"), 600);
    ASSERT_TEXT(evidence_text(found, "missing"), "request");
    ASSERT_CONTAINS(found->message, "Node 1 reported the time-out after 60");
    ASSERT_TEXT(root_rule(only_finding(bus, "drive.fault")), LOST);
}

static void a_pause_within_the_life_time_is_no_loss(void)
{
    scenario *bus = guarded_drive();
    master_of(bus)->guard_ms = 550;
    run_ms(bus, 3000);
    expect_healthy(bus);
}

static void a_node_that_stops_answering_is_one_loss_though_the_master_gives_up(void)
{
    scenario *bus = guarded_drive();
    node_of(bus, 1)->unplugged = true;
    run_ms(bus, 1000);
    master_of(bus)->guard_ms = 0;
    run_ms(bus, 2000);

    const dec_finding *found = only_finding(bus, LOST);
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_TEXT(evidence_text(found, "missing"), "reply");
    ASSERT_CONTAINS(found->message, "5 requests went unanswered");
}

static void guarding_may_end_once_it_is_switched_off(void)
{
    scenario *bus = guarded_drive();
    download(bus, 1, 0x100D, 0, 0);
    master_of(bus)->guard_ms = 0;
    run_ms(bus, 2000);
    expect_healthy(bus);
}

static void guarding_may_give_way_to_heartbeats(void)
{
    scenario *bus = guarded_drive();
    node_of(bus, 1)->supervises = false;
    download(bus, 1, 0x1017, 0, 100);
    master_of(bus)->guard_ms = 0;
    run_ms(bus, 2000);
    expect_healthy(bus);
}

static void a_life_time_that_was_not_captured_gives_a_warning(void)
{
    scenario *bus = canopen_bus();
    exchange(bus, "701#R 701#05", "701#R 701#85", 4);
    repeat_frames(bus, "080#", 10, 100);

    const dec_finding *found = only_finding(bus, LOST);
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    expect_no_finding(bus, "can.heartbeat_lost");
}

static void requests_sent_by_hand_have_no_period(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "701#R 701#05", 1, 900);
    repeat_frames(bus, "701#R 701#85", 1, 4000);
    repeat_frames(bus, "701#R 701#05", 1, 1500);
    repeat_frames(bus, "701#R 701#85", 1, 60000);
    can_frames(bus, "000#0101");
    expect_healthy(bus);
}

static void a_repeated_toggle_is_a_warning(void)
{
    scenario *bus = guarded_drive();
    node_of(bus, 1)->toggle_stuck = true;
    run_ms(bus, 1000);

    const dec_finding *found = only_finding(bus, LOST);
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_CONTAINS(found->message, "toggle");
}

static void odd_but_harmless_exchanges_are_healthy(void)
{
    static const char *const stories[] = {
        "701#R 701#85 701#R 701#05",                      /* the first toggle is 1 */
        "701#R 701#00 701#R 701#7F 701#R 701#FF",         /* a boot-up answers a request */
        "701#R 701#7F 701#R 701#00 701#R 701#7F",         /* and begins the toggling anew */
        "701#R 701#05 701#R 701#R 701#05",                /* a reply was lost */
        "701#05 701#05 701#05 701#R 701#05 701#R 701#05", /* a heartbeat producer is asked */
    };
    for (size_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        scenario *bus = canopen_bus();
        can_frames(bus, stories[i]);
        expect_healthy(bus);
    }
}

static void a_request_may_have_lost_its_remote_flag(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "701# 701#05 701# 701#85");
    ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_NMT), "guard request\n"
                                                     "guard reply: operational, toggle 0\n"
                                                     "guard request\n"
                                                     "guard reply: operational, toggle 1");
}

static void replies_without_their_requests_are_not_heartbeats(void)
{
    scenario *bus = canopen_bus();
    exchange(bus, "701#05", "701#85", 4);
    repeat_frames(bus, "080#", 10, 100);

    ASSERT_CONTAINS(only_finding(bus, LOST)->message, "holds no guard requests");
    expect_no_finding(bus, "can.heartbeat_lost");
}

static void slow_replies_still_belong_to_their_requests(void)
{
    scenario *bus = canopen_bus();
    for (int i = 0; i < 4; i++) {
        exchange(bus, "701#R", "701#05", 1);
        exchange(bus, "701#R", "701#85", 1);
    }
    expect_healthy(bus);
}

static void guarding_an_absent_node_finds_no_device(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "705#R", 20, 100);

    expect_healthy(bus);
    CU_ASSERT_PTR_NULL(dec_engine_device(analysis(bus), 0));
}

SUITE(TEST(a_master_that_stops_guarding_is_why_the_drive_faults),
      TEST(a_pause_within_the_life_time_is_no_loss),
      TEST(a_node_that_stops_answering_is_one_loss_though_the_master_gives_up),
      TEST(guarding_may_end_once_it_is_switched_off), TEST(guarding_may_give_way_to_heartbeats),
      TEST(a_life_time_that_was_not_captured_gives_a_warning),
      TEST(requests_sent_by_hand_have_no_period), TEST(a_repeated_toggle_is_a_warning),
      TEST(odd_but_harmless_exchanges_are_healthy), TEST(a_request_may_have_lost_its_remote_flag),
      TEST(replies_without_their_requests_are_not_heartbeats),
      TEST(slow_replies_still_belong_to_their_requests),
      TEST(guarding_an_absent_node_finds_no_device))
