/* Which side of an SDO transfer has failed. */
#include "scenario/canopen.h"
#include "support/results.h"

#define LATE "sdo.reply_late"
#define MISSED "sdo.reply_missed"
#define STRAY "sdo.stray_reply"
#define CLIENTS "sdo.two_clients"
#define SLOWS "sdo.slows_cycle"
#define UNANSWERED "sdo.unanswered"

#define ASK "601#4000200000000000 "
#define ANSWER "581#4F00200001000000 "
#define TIME_OUT "601#8000200000000405 "
#define ASK_NAME "601#4008100000000000 581#4108100014000000 "
#define FIRST_SEGMENT "601#6000000000000000 581#0041424344454647 "

/* The frames of `first`, a pause, then those of `second`. */
static scenario *story(const char *first, double pause_ms, const char *second)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "701#00");
    repeat_frames(bus, first, 1, pause_ms);
    can_frames(bus, second);
    return bus;
}

static void a_reply_after_the_abort_is_late_and_not_unanswered(void)
{
    scenario *bus = story(ASK, 20, TIME_OUT);
    stall_ms(bus, 10);
    can_frames(bus, ANSWER);

    const dec_finding *found = finding_on(bus, LATE, "1");
    ASSERT_INT(evidence(found, "index"), 0x2000);
    ASSERT_NEAR(evidence(found, "reply_ms"), 30, 1);
    ASSERT_TEXT(root_rule(only_finding(bus, "sdo.abort")), LATE);
    expect_no_finding(bus, UNANSWERED);
}

static void so_is_one_after_a_retry_or_one_that_crosses_the_abort(void)
{
    static const char *const sequels[] = {ASK ANSWER ANSWER, TIME_OUT ASK ANSWER ANSWER,
                                          ANSWER TIME_OUT, TIME_OUT "601#4001200000000000 " ANSWER};
    for (size_t i = 0; i < G_N_ELEMENTS(sequels); i++) {
        scenario *bus = story(ASK, 300, sequels[i]);
        ASSERT_NEAR(evidence(finding_on(bus, LATE, "1"), "reply_ms"), 300, 1);
        expect_no_finding(bus, UNANSWERED);
        expect_no_finding(bus, MISSED);
    }
}

static void a_late_segment_is_late_too(void)
{
    scenario *bus =
        story(ASK_NAME "601#6000000000000000", 300, "601#8008100000000405 581#0041424344454647");
    ASSERT_INT(evidence(finding_on(bus, LATE, "1"), "index"), 0x1008);
}

static void the_reply_to_a_retry_is_not_late(void)
{
    scenario *bus = story(ASK, 300, TIME_OUT ASK ANSWER ASK ANSWER);
    expect_no_finding(bus, LATE);
    finding_on(bus, UNANSWERED, "1");
}

static void a_time_out_after_a_good_reply_is_the_masters_fault(void)
{
    static const char *const stories[][2] = {{ASK ANSWER, TIME_OUT},
                                             {ASK ANSWER, "601#8000000000000405"},
                                             {ASK_NAME FIRST_SEGMENT, "601#8008100000000405"}};
    for (size_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        scenario *bus = story(stories[i][0], 500, stories[i][1]);
        ASSERT_INT(evidence(finding_on(bus, MISSED, "1"), "index"), i < 2 ? 0x2000 : 0x1008);
        ASSERT_TEXT(root_rule(only_finding(bus, "sdo.abort")), MISSED);
        expect_no_finding(bus, UNANSWERED);
    }
}

static void other_aborts_are_not_a_missed_reply(void)
{
    expect_no_finding(story(ASK ANSWER ASK, 500, TIME_OUT TIME_OUT), MISSED);
    expect_no_finding(story(ASK ANSWER, 500, "601#8001200000000405"), MISSED);
    expect_no_finding(story(ASK_NAME, 500, "601#8008100000000008"), MISSED);
}

static void a_short_request_is_named_as_the_reason(void)
{
    static const char *const requests[] = {"601#2B4060000600", "601#234060000600"};
    for (size_t i = 0; i < G_N_ELEMENTS(requests); i++) {
        const dec_finding *found = finding_on(story(requests[i], 1500, "080#"), UNANSWERED, "1");
        ASSERT_INT(evidence(found, "request_length"), 6);
        ASSERT_CONTAINS(found->hint, "Pad each SDO request");
    }
    scenario *tolerant = story("601#40002000 " ANSWER "601#40012000", 1500, "080#");
    CU_ASSERT_PTR_NULL(strstr(finding_on(tolerant, UNANSWERED, "1")->hint, "Pad"));
}

static void a_flood_of_replies_is_the_nodes_fault(void)
{
    static const char *const floods[] = {
        ASK ANSWER ANSWER ANSWER ANSWER ANSWER,
        ASK ANSWER "581#0020000000000000 581#0000200000000000 581#0000002000000000",
        ASK_NAME FIRST_SEGMENT "581#1041424344454647 581#0041424344454647 581#1041424344454647"};
    for (size_t i = 0; i < G_N_ELEMENTS(floods); i++) {
        scenario *bus = story(floods[i], 300, "601#8000000000000405");
        ASSERT_TEXT(root_rule(only_finding(bus, "sdo.abort")), STRAY);
        expect_no_finding(bus, MISSED);
        expect_no_finding(bus, "can.duplicate_node");
    }
}

static void a_log_that_lacks_requests_has_no_strays(void)
{
    expect_healthy(story(ANSWER ANSWER ANSWER ANSWER ANSWER, 0, ASK ANSWER));
    expect_healthy(story(ASK ANSWER "581#4F01200001000000 " ASK ANSWER ASK ANSWER
                                    "581#4F02200001000000 " ASK ANSWER ASK ANSWER,
                         0, "581#4F03200001000000"));
    expect_healthy(story(ASK ANSWER, 0,
                         "581#4F01200001000000 601#4001200000000000 581#4F02200001000000 "
                         "601#4002200000000000 581#4F03200001000000 601#4003200000000000"));
}

static void a_request_in_a_transfer_that_goes_on_is_a_second_client(void)
{
    static const char *const stories[] = {
        ASK_NAME FIRST_SEGMENT ASK ANSWER "601#7000000000000000",
        ASK_NAME FIRST_SEGMENT ASK "581#4100200014000000 601#7000000000000000",
        "601#4008100000000000 " ASK "581#4108100014000000 " ANSWER "601#6000000000000000"};
    for (size_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        scenario *bus = story(stories[i], 0, "581#8000200001000405");
        const dec_finding *found = finding_on(bus, CLIENTS, "1");
        ASSERT_INT(evidence(found, "index"), 0x1008);
        ASSERT_INT(evidence(found, "other_index"), 0x2000);
        ASSERT_TEXT(root_rule(only_finding(bus, "sdo.abort")), CLIENTS);
    }
}

static void one_client_may_abandon_a_transfer(void)
{
    expect_healthy(story(ASK_NAME FIRST_SEGMENT ASK ANSWER, 10, ASK_NAME FIRST_SEGMENT));
}

/* Cycles of 20 ms, or longer if the node needs that long to answer the poll in each. */
static scenario *polling_cycles(const char *setup, unsigned count, double reply_ms)
{
    scenario *bus = story(setup, 0, "080#");
    stall_ms(bus, 20);
    repeat_frames(bus, "080#", 5, 20);
    for (unsigned i = 0; i < count; i++) {
        repeat_frames(bus, "080# " ASK, 1, reply_ms);
        repeat_frames(bus, ANSWER, 1, MAX(20 - reply_ms, 0));
    }
    can_frames(bus, "080#");
    return bus;
}

#define PERIOD_20_MS "601#23061000204E0000 581#6006100000000000"

static void polling_that_stretches_every_cycle_is_a_warning(void)
{
    static const char *const setups[] = {PERIOD_20_MS, ASK ANSWER};
    for (size_t i = 0; i < G_N_ELEMENTS(setups); i++) {
        const dec_finding *found = finding_on(polling_cycles(setups[i], 20, 35), SLOWS, "1");
        ASSERT_NEAR(evidence(found, "configured_ms"), 20, 0.5);
        ASSERT_NEAR(evidence(found, "cycle_ms"), 35, 1);
    }
}

static void polling_that_fits_or_is_brief_or_is_not_the_reason_is_healthy(void)
{
    expect_healthy(polling_cycles(PERIOD_20_MS, 50, 15));
    expect_healthy(polling_cycles(PERIOD_20_MS, 5, 35));
    expect_healthy(polling_cycles("601#2306100010270000 581#6006100000000000", 50, 15));
}

SUITE(TEST(a_reply_after_the_abort_is_late_and_not_unanswered),
      TEST(so_is_one_after_a_retry_or_one_that_crosses_the_abort), TEST(a_late_segment_is_late_too),
      TEST(the_reply_to_a_retry_is_not_late),
      TEST(a_time_out_after_a_good_reply_is_the_masters_fault),
      TEST(other_aborts_are_not_a_missed_reply), TEST(a_short_request_is_named_as_the_reason),
      TEST(a_flood_of_replies_is_the_nodes_fault), TEST(a_log_that_lacks_requests_has_no_strays),
      TEST(a_request_in_a_transfer_that_goes_on_is_a_second_client),
      TEST(one_client_may_abandon_a_transfer),
      TEST(polling_that_stretches_every_cycle_is_a_warning),
      TEST(polling_that_fits_or_is_brief_or_is_not_the_reason_is_healthy))
