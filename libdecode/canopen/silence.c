#include "canopen/silence.h"

#include "canopen/load.h"

void can_silence_say(const can_silence *silence, const char *what, const char *limit,
                     const char *more)
{
    const dec_gap *gap = &silence->gap;
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "No %s for %s%s; ", what, gap->open ? "at least " : "",
                    dec_duration(gap->gap_ns).text);
    if (gap->limit_source == DEC_SOURCE_INFERRED) {
        g_string_append_printf(text, "the usual period is %s.",
                               dec_duration(silence->period_ns).text);
    } else {
        g_string_append_printf(text, "%s %s.", limit, dec_duration(gap->limit_ns).text);
    }
    if (*more != '\0') {
        g_string_append_printf(text, " %s", more);
    }
    if (silence->witness != NULL) {
        g_string_append_printf(text, " Node %u reported the time-out after %s.",
                               silence->witness->id, dec_duration(silence->witness_after_ns).text);
    }
    dec_record_say(gap->record, "%s", text->str);
}

const char *can_silence_explain(const can_silence *silence, const can_network *network)
{
    dec_record *found = silence->gap.record;
    if (silence->reset.frame != 0) {
        dec_facts_set_frame(found->evidence, "reset_frame", &silence->reset);
        dec_record_hint(found, "Check whether the node hangs while it boots, or has come back with "
                               "another node id or bit rate that was stored before the reset.");
        return silence->gap.open ? "It was reset, and has not booted."
                                 : "It was reset, and took that long to come back.";
    }
    if (can_load_was_full_after(network, &silence->gap.since)) {
        dec_record_hint(found, "Lower the bus load first: these frames have the lowest priority, "
                               "and are the first to starve.");
        return "The bus was full.";
    }
    return NULL;
}

const char *can_silence_master_words(const can_silence *silence)
{
    if (silence->bus_silent) {
        return "The whole bus fell silent.";
    }
    return silence->master == CAN_MASTER_WENT_ON ? "The master went on sending other frames."
                                                 : "The master sent no other command either.";
}
