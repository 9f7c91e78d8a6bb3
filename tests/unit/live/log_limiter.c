#include "live/log_limiter.h"
#include "scenario/scenario.h"
#include "support/suite.h"

static GString *told;

static void hear_finding(const dec_finding *finding, finding_status kind, void *user)
{
    static const char *const kinds[] = {"new", "escalated", "repeated", "withdrawn"};
    (void)user;
    g_string_append_printf(told, "%s:%d ", kinds[kind], (int)finding->count);
}

static void free_text(void *text)
{
    g_string_free(text, true);
}

static log_limiter *new_news(void)
{
    told = until_test_ends(g_string_new(NULL), free_text);
    return until_test_ends(log_limiter_new(&(log_sink){.finding = hear_finding}),
                           (GDestroyNotify)log_limiter_free);
}

static void announce(log_limiter *desk, const dec_finding *finding, int64_t at_ms)
{
    log_limiter_finding(desk, finding, at_ms * DEC_NS_PER_MS);
    log_limiter_flush(desk, at_ms * DEC_NS_PER_MS);
}

static void recur(log_limiter *desk, dec_finding *finding, int64_t from_ms, int64_t to_ms)
{
    for (int64_t at_ms = from_ms; at_ms < to_ms; at_ms++) {
        finding->count++;
        announce(desk, finding, at_ms);
    }
}

static void a_finding_that_recurs_every_cycle_is_told_now_and_then(void)
{
    log_limiter *desk = new_news();
    dec_finding finding = {0};
    recur(desk, &finding, 0, 25000);
    log_limiter_finish(desk);
    ASSERT_TEXT(told->str, "new:1 repeated:2 repeated:3 repeated:4 repeated:5 repeated:10001 "
                           "repeated:20001 repeated:25000 ");
}

static void the_last_repeats_are_told_without_a_further_one(void)
{
    log_limiter *desk = new_news();
    dec_finding finding = {0};
    recur(desk, &finding, 0, 100);
    g_string_truncate(told, 0);
    log_limiter_flush(desk, 9 * DEC_NS_PER_S);
    ASSERT_TEXT(told->str, "");
    log_limiter_flush(desk, 10 * DEC_NS_PER_S);
    ASSERT_TEXT(told->str, "repeated:100 ");
}

static void a_flood_holds_up_neither_an_escalation_nor_another_finding(void)
{
    log_limiter *desk = new_news();
    dec_finding finding = {.severity = DEC_SEVERITY_WARNING};
    dec_finding other = {.count = 1};
    recur(desk, &finding, 0, 100);
    g_string_truncate(told, 0);
    announce(desk, &other, 100);
    finding.severity = DEC_SEVERITY_ERROR;
    announce(desk, &finding, 100);
    ASSERT_TEXT(told->str, "new:1 escalated:100 ");
}

static void a_withdrawal_is_told_only_of_what_was_told(void)
{
    log_limiter *desk = new_news();
    dec_finding unseen = {.withdrawn = true};
    announce(desk, &unseen, 0);
    dec_finding finding = {.count = 1};
    announce(desk, &finding, 0);
    finding.withdrawn = true;
    announce(desk, &finding, 1);
    finding.withdrawn = false;
    announce(desk, &finding, 2);
    ASSERT_TEXT(told->str, "new:1 withdrawn:1 new:1 ");
}

SUITE(TEST(a_finding_that_recurs_every_cycle_is_told_now_and_then),
      TEST(the_last_repeats_are_told_without_a_further_one),
      TEST(a_flood_holds_up_neither_an_escalation_nor_another_finding),
      TEST(a_withdrawal_is_told_only_of_what_was_told))
