#include "ethercat/stall_words.h"

#include "ethercat/cyclic.h"
#include "ethercat/outputs.h"
#include "ethercat/watchdog.h"

static void append_limit(const dec_record *found, ecat_limit limit, GString *out)
{
    g_string_append_printf(
        out, "; %s allows %s%s.", found->view.device != NULL ? "the watchdog" : "a watchdog",
        dec_duration(limit.time_ns).text, limit.source == DEC_SOURCE_DEFAULT ? " by default" : "");
}

static char *name_datagrams(const ecat_some_datagrams *some)
{
    GString *names = g_string_new(NULL);
    for (size_t i = 0; i < MIN(some->count, (size_t)ECAT_DATAGRAMS_NAMED); i++) {
        const char *separator = i + 1 == some->count ? " and " : ", ";
        g_string_append_printf(names, "%s%s", i > 0 ? separator : "", some->first[i]->name);
    }
    if (some->count > ECAT_DATAGRAMS_NAMED) {
        g_string_append_printf(names, " and %zu more", some->count - ECAT_DATAGRAMS_NAMED);
    }
    return g_string_free(names, FALSE);
}

static void append_datagrams(const ecat_stall *stall, dec_record *found, GString *out)
{
    g_autofree char *stopped = name_datagrams(&stall->stopped);
    g_autofree char *went_on = name_datagrams(&stall->went_on);
    g_string_append_printf(out, " %s stopped, while %s went on.", stopped, went_on);
    dec_facts_set_text(found->evidence, "stopped", stopped);
    dec_facts_set_text(found->evidence, "went_on", went_on);
    dec_record_hint(found, "The master kept running, but left out these outputs. Look at the task "
                           "or the group of slaves that they belong to.");
}

/* Adds what the master did in the gap, and the hint that goes with it. */
static void append_activity(const ecat_stall *stall, dec_record *found, GString *out)
{
    const ecat_activity *during = &stall->during;
    uint32_t frames = during->frames + during->output_frames;
    if (stall->went_on.count > 0) {
        append_datagrams(stall, found, out);
    }
    const struct {
        uint32_t count;
        const char *name;
        const char *key;
    } kinds[] = {{during->sdo_reads, "SDO read", "sdo_reads"},
                 {during->sdo_writes, "SDO write", "sdo_writes"},
                 {during->other_messages, "mailbox message", "mailbox_messages"},
                 {during->state_polls, "state poll", "state_polls"}};
    size_t left = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        left += kinds[i].count > 0;
    }
    bool listed = left > 0;
    g_string_append(out, " The master sent ");
    if (stall->went_on.count > 0) {
        g_string_append_printf(out, "%u frame%s%s", frames, ecat_plural(frames),
                               left > 0 ? ", with " : "");
    } else if (left == 0 && frames == 0) {
        g_string_append(out, "nothing");
        dec_record_hint(found, "The master's cyclic task did not run. Look for a blocking call, a "
                               "debugger, a missing real-time priority, or a program that ended "
                               "without leaving OP.");
    } else if (left == 0) {
        g_string_append_printf(out, "%u other frame%s", frames, ecat_plural(frames));
    } else {
        bool mailbox = during->sdo_reads + during->sdo_writes + during->other_messages > 0;
        dec_record_hint(found, "Keep cyclic frames running while the master %s.",
                        mailbox ? "does mailbox work" : "waits for a state");
    }
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        if (kinds[i].count > 0) {
            left--;
            g_string_append_printf(out, "%u %s%s%s", kinds[i].count, kinds[i].name,
                                   ecat_plural(kinds[i].count),
                                   left > 1 ? ", " : (left == 1 ? " and " : ""));
            dec_facts_set_integer(found->evidence, kinds[i].key, kinds[i].count);
        }
    }
    g_string_append(out, stall->went_on.count > 0 && listed ? ", in the gap." : " in the gap.");
    dec_facts_set_integer(found->evidence, "frames_in_gap", frames);
}

void ecat_say_expiry(dec_record *found, const ecat_stall *stall, ecat_limit limit)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "No outputs for %s", dec_duration(stall->length_ns).text);
    if (stall->length_ns >= limit.time_ns && limit.time_ns > 0) {
        append_limit(found, limit, text);
    } else {
        g_string_append(text, ", and the slave says that its watchdog ran out.");
    }
    append_activity(stall, found, text);
    dec_record_say(found, "%s", text->str);
}

void ecat_set_stall_evidence(dec_record *found, const ecat_stall *stall, ecat_limit limit)
{
    if (stall != NULL) {
        dec_facts_set_ms(found->evidence, "gap_ms", stall->length_ns);
    } else {
        dec_facts_set_null(found->evidence, "gap_ms");
    }
    dec_facts_set_ms(found->evidence, "limit_ms", limit.time_ns);
    dec_facts_set_text(found->evidence, "limit_source", dec_source_name(limit.source));
    if (stall != NULL) {
        dec_facts_set_frame(found->evidence, "last_frame", &stall->since);
        dec_facts_set_frame(found->evidence, "next_frame", &stall->until);
    }
}

void ecat_say_near_miss(dec_record *found, const ecat_stall *stall, ecat_limit limit,
                        int64_t usual_ns)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "No outputs for %s, where the cycle is %s",
                    dec_duration(stall->length_ns).text, dec_duration(usual_ns).text);
    append_limit(found, limit, text);
    ecat_set_stall_evidence(found, stall, limit);
    dec_facts_set_ms(found->evidence, "cycle_ms", usual_ns);
    append_activity(stall, found, text);
    dec_record_say(found, "%s", text->str);
}
