/* A sample of the benchmark's random machines. `scripts/bench unaided` scores thousands. */
#include "scenario/machine_score.h"
#include "support/suite.h"

enum { MACHINES = 40, CYCLES = 200 };

static machine_score score_sample(bool twice)
{
    machine_score score = {0};
    for (uint32_t seed = 1; seed <= MACHINES; seed++) {
        scenario *recording = new_scenario();
        const machine_truth *truth =
            play_machine(recording, &(machine_order){.seed = seed, .cycles = CYCLES});
        recording->engine = analyse_machine(recording, twice);
        score_machine(truth, recording->engine, &score, NULL);
    }
    return score;
}

static void random_machines_meet_the_targets(void)
{
    machine_score score = score_sample(test_variant());
    REQUIRE(score.axes > 2 * MACHINES && score.faults > MACHINES / 5);
    CU_ASSERT(100 * score.found_axes >= 95 * score.axes);
    CU_ASSERT(100 * score.phantom_axes <= score.axes);
    ASSERT_INT(score.found_faults, score.faults);
    ASSERT_INT(score.false_alarms, 0);
    ASSERT_INT(score.wrong_owners, 0);
}

/* In these, more objects are found while the axis moves, so that its PDOs are bound anew. */
static void a_revised_mapping_is_no_gap_in_the_set_points(void)
{
    const uint32_t seeds[] = {100004, 100139, 100176};
    for (size_t i = 0; i < G_N_ELEMENTS(seeds); i++) {
        machine_score score = {0};
        scenario *recording = new_scenario();
        const machine_truth *truth = play_machine(recording, &(machine_order){.seed = seeds[i]});
        recording->engine = analyse_machine(recording, false);
        score_machine(truth, recording->engine, &score, NULL);
        CU_ASSERT(score.found_axes > 0);
        ASSERT_INT(score.false_alarms, 0);
    }
}

static void a_seed_always_gives_the_same_frames(void)
{
    scenario *first = new_scenario();
    scenario *second = new_scenario();
    play_machine(first, &(machine_order){.seed = 7, .cycles = 20});
    play_machine(second, &(machine_order){.seed = 7, .cycles = 20});
    REQUIRE(first->frames->len > 0 && first->frames->len == second->frames->len);
    for (guint i = 0; i < first->frames->len; i++) {
        const dec_frame *one = &g_array_index(first->frames, dec_frame, i);
        const dec_frame *other = &g_array_index(second->frames, dec_frame, i);
        CU_ASSERT(one->size == other->size && memcmp(one->data, other->data, one->size) == 0);
    }
}

SUITE({"random_machines_meet_the_targets_live", random_machines_meet_the_targets, false},
      {"random_machines_meet_the_targets_as_files", random_machines_meet_the_targets, true},
      TEST(a_revised_mapping_is_no_gap_in_the_set_points),
      TEST(a_seed_always_gives_the_same_frames))
