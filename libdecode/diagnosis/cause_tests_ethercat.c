#include "diagnosis/cause_tests_ethercat.h"

/* A guess at how long a port takes to close after its link has gone. */
#define TOGETHER_NS (100 * DEC_NS_PER_MS)

enum { ERROR_GROUP = 0xFF00, ERROR_SYNC_CONTROLLER = 0x8700 }; /* CiA 402 */

static bool has(const dec_occurrence *occurrence, const char *key)
{
    return dec_facts_find(dec_occurrence_evidence(occurrence), key) != NULL;
}

bool dec_if_all_datagrams_stopped(const dec_suspicion *suspicion)
{
    return !has(suspicion->occurrence, "went_on");
}

bool dec_if_cause_is_a_bad_link(const dec_suspicion *suspicion)
{
    return suspicion->occurrence->severity >= DEC_SEVERITY_WARNING;
}

bool dec_if_forwards_bad_link(const dec_suspicion *suspicion)
{
    return suspicion->effect_occurrence->severity == DEC_SEVERITY_INFO &&
           dec_if_cause_is_a_bad_link(suspicion);
}

bool dec_if_counter_fell(const dec_suspicion *suspicion)
{
    return !has(suspicion->effect_occurrence, "state");
}

bool dec_if_names_sync_controller(const dec_suspicion *suspicion)
{
    const dec_fact *code = dec_facts_find(suspicion->effect->evidence, "error_code");
    return code != NULL && code->type == DEC_FACT_CODE &&
           (code->integer & ERROR_GROUP) == ERROR_SYNC_CONTROLLER;
}

bool dec_if_begin_together(const dec_suspicion *suspicion)
{
    return ABS(suspicion->effect_occurrence->from.clock_ns -
               suspicion->occurrence->from.clock_ns) <= TOGETHER_NS;
}
