/* What every rule can rely on: repeats, provisional findings, blind stretches and lifetimes. */
#include "diagnosis/blind.h"
#include "diagnosis/catalogue.h"
#include "engine/engine.h"
#include "scenario/ethercat.h"
#include "support/results.h"

#include <string.h>

static dec_core *new_core(void)
{
    scenario *bus = new_scenario();
    bus->engine = dec_engine_new(bus->setup);
    bus->engine->core.summary.timed = true;
    return &bus->engine->core;
}

static void go_to_frame(dec_core *core, uint64_t frame)
{
    core->now = (dec_moment){frame, (int64_t)frame * DEC_NS_PER_MS, (int64_t)frame * DEC_NS_PER_MS};
}

static void withdrawing_takes_back_its_own_occurrence_and_its_repeats(void)
{
    dec_core *core = new_core();
    const dec_alarm alarm = {.rule = DEC_RULE_WKC_MISMATCH};
    dec_provisional doubtful = {0};
    go_to_frame(core, 10);
    dec_record *found = dec_raise(core, &alarm);
    go_to_frame(core, 20);
    dec_provisional_raise(&doubtful, core, &alarm);
    dec_record_again(found);
    go_to_frame(core, 30);
    dec_raise(core, &alarm);
    ASSERT_INT(found->view.count, 4);

    dec_provisional_withdraw(&doubtful);
    dec_provisional_withdraw(&doubtful);

    ASSERT_INT(found->view.count, 2);
    ASSERT_INT(dec_finding_occurrence(&found->view, 1)->frame, 30);
    CU_ASSERT_FALSE(found->view.withdrawn);
}

static void an_occurrence_that_was_upheld_cannot_be_withdrawn(void)
{
    dec_core *core = new_core();
    dec_provisional doubtful = {0};
    go_to_frame(core, 10);
    dec_record *found =
        dec_provisional_raise(&doubtful, core, &(dec_alarm){.rule = DEC_RULE_WKC_MISMATCH});
    go_to_frame(core, 25);
    dec_provisional_end(&doubtful);
    dec_provisional_withdraw(&doubtful);

    CU_ASSERT_FALSE(found->view.withdrawn);
    ASSERT_INT(dec_record_latest(found)->until_ns, 25 * DEC_NS_PER_MS);
}

static void no_rule_concludes_from_what_a_blind_stretch_lacks(void)
{
    for (dec_rule_number rule = 0; rule < DEC_RULE_COUNT; rule++) {
        dec_core *core = new_core();
        go_to_frame(core, 10);
        dec_moment before = core->now;
        dec_go_blind(core);
        go_to_frame(core, 11);
        dec_moment after = core->now;
        go_to_frame(core, 20);

        dec_record *across = dec_raise(core, &(dec_alarm){.rule = rule, .at = before, .key = 1});
        ASSERT_INT(across->view.withdrawn, dec_rule_entry_at(rule)->from_absence);
        across = dec_raise(core, &(dec_alarm){.rule = rule, .absent_since = before, .key = 2});
        CU_ASSERT(across->view.withdrawn && !dec_record_is_new(across));
        CU_ASSERT(
            dec_record_is_new(dec_raise(core, &(dec_alarm){.rule = rule, .at = after, .key = 3})));
        CU_ASSERT(dec_record_is_new(dec_raise(
            core, &(dec_alarm){.rule = rule, .at = before, .confirmed = true, .key = 4})));
    }
}

typedef struct {
    GPtrArray *texts;
    GPtrArray *moments;
    uint64_t counter_calls;
} keeper;

static void keep_pointers(const dec_finding *finding, void *user)
{
    keeper *kept = user;
    g_ptr_array_add(kept->texts, (void *)finding->message);
    g_ptr_array_add(kept->texts, (void *)finding->hint);
    g_ptr_array_add(kept->moments, (void *)dec_finding_occurrence(finding, 0));
    for (size_t i = 0; i < dec_facts_count(finding->evidence); i++) {
        g_ptr_array_add(kept->texts, (void *)dec_facts_at(finding->evidence, i)->key);
    }
    kept->counter_calls += strcmp(finding->rule->id, "ecat.wkc_mismatch") == 0;
}

/* Under AddressSanitizer, a pointer that did not last ends the test. */
static void what_a_listener_was_shown_lasts_and_each_repeat_is_told(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    set_watchdog_ms(bus, 50);
    start_up(bus);
    enable_drives(bus);
    run_cycles(bus, 100);
    stall_ms(bus, 80);
    run_cycles(bus, 20);
    g_autoptr(GPtrArray) texts = g_ptr_array_new();
    g_autoptr(GPtrArray) moments = g_ptr_array_new();
    keeper kept = {texts, moments, 0};
    bus->engine = dec_engine_new(bus->setup);
    dec_engine_on_finding(bus->engine, keep_pointers, &kept);
    for (size_t i = 0; i < bus->frames->len; i++) {
        dec_engine_push(bus->engine, &g_array_index(bus->frames, dec_frame, i));
    }
    dec_engine_finish(bus->engine);

    REQUIRE(texts->len > 0);
    for (guint i = 0; i < texts->len; i++) {
        CU_ASSERT(g_utf8_validate(texts->pdata[i], -1, NULL) && strlen(texts->pdata[i]) > 0);
    }
    for (guint i = 0; i < moments->len; i++) {
        const dec_moment *moment = moments->pdata[i];
        CU_ASSERT(moment == NULL || moment->frame <= bus->frames->len);
    }
    uint64_t count = only_finding(bus, "ecat.wkc_mismatch")->count;
    CU_ASSERT(count > 10 && kept.counter_calls + 2 >= count);
}

static void every_rule_and_every_cause_is_explained(void)
{
    for (dec_rule_number rule = 0; rule < DEC_RULE_COUNT; rule++) {
        const dec_rule *view = dec_rule_at(rule);
        REQUIRE(view->title != NULL && view->when != NULL && view->hint != NULL);
        CU_ASSERT_PTR_NOT_NULL(view->evidence);
        CU_ASSERT_PTR_EQUAL(dec_rule_find(view->id), view);
        const dec_cause_row *row = NULL;
        for (size_t i = 0; (row = dec_rule_cause_row(rule, i)) != NULL; i++) {
            CU_ASSERT(row->link->why != NULL && g_str_has_suffix(row->link->why, "."));
        }
    }
}

SUITE(TEST(withdrawing_takes_back_its_own_occurrence_and_its_repeats),
      TEST(an_occurrence_that_was_upheld_cannot_be_withdrawn),
      TEST(no_rule_concludes_from_what_a_blind_stretch_lacks),
      TEST(what_a_listener_was_shown_lasts_and_each_repeat_is_told),
      TEST(every_rule_and_every_cause_is_explained))
