#include "diagnosis/damage.h"

#include "diagnosis/blind.h"

#include <inttypes.h>
#include <string.h>

/* Keep a reader's unreadable records apart from the frames that a parser refuses, and so on. */
enum { KEY_READER = 1, KEY_SKIPPED, KEY_UNCOUNTED };

static uint64_t sum(uint64_t a, uint64_t b)
{
    return MIN(a + MIN(b, (uint64_t)INT64_MAX), (uint64_t)INT64_MAX);
}

/* Lines that were left out, a missing file, a TAP that does not count: nobody knows how many. */
static void report_hole(dec_core *core, const char *detail)
{
    dec_record *found =
        dec_raise(core, &(dec_alarm){.rule = DEC_RULE_DROPPED, .key = KEY_UNCOUNTED});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "%s", *detail != '\0' ? detail : "The capture may lack frames.");
        dec_record_hint(found, "What happened there is unknown. Use a capture without the gap.");
        dec_facts_set_null(found->evidence, "dropped");
    }
}

static void report_drop(dec_core *core, uint64_t count, const char *detail)
{
    if (count == 0) {
        report_hole(core, detail);
        return;
    }
    uint64_t total = core->summary.dropped_frames = sum(core->summary.dropped_frames, count);
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_DROPPED});
    dec_record_say(found,
                   "The capture lacks %" PRIu64 " frame%s. Gaps that this could explain were "
                   "not blamed on the bus.%s%s",
                   total, total == 1 ? "" : "s", *detail != '\0' ? " " : "", detail);
    dec_facts_set_integer(found->evidence, "dropped", (int64_t)total);
}

static dec_record *report_unreadable(dec_core *core, dec_rule_number rule, uint64_t key,
                                     uint64_t count, const char *detail)
{
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = rule, .key = key});
    if (dec_record_is_new(found) && *detail != '\0') {
        dec_record_say(found, "%s", detail);
    }
    found->view.count = sum(found->view.count, MAX(count, 1) - 1);
    return found;
}

void dec_report_damage(dec_core *core, dec_damage damage, uint64_t count, const char *detail)
{
    g_autofree char *text = dec_printable(detail, detail != NULL ? strlen(detail) : 0);
    switch (damage) {
    case DEC_DAMAGE_DROPPED:
        dec_go_blind(core);
        report_drop(core, count, text);
        break;
    case DEC_DAMAGE_DROPPED_SOMEWHERE:
        dec_allow_for_drops(core, count);
        report_drop(core, count, text);
        break;
    case DEC_DAMAGE_SKIPPED:
        dec_go_blind(core);
        dec_record_hint(report_unreadable(core, DEC_RULE_MALFORMED, KEY_SKIPPED, count, text),
                        "What happened there is unknown. Copy the file from its source again.");
        break;
    case DEC_DAMAGE_TRUNCATED:
        report_unreadable(core, DEC_RULE_TRUNCATED, KEY_READER, count, text);
        break;
    default:
        report_unreadable(core, DEC_RULE_MALFORMED, KEY_READER, count, text);
    }
}

void dec_report_malformed(dec_core *core, const dec_net *net, const char *cause)
{
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_MALFORMED, .net = net});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Frame %s %s%s", dec_frame_name(core->now.frame).text, cause,
                       g_str_has_suffix(cause, ".") ? "" : ".");
    }
}

void dec_report_limit(dec_core *core, const char *what, size_t limit)
{
    dec_record *found =
        dec_raise(core, &(dec_alarm){.rule = DEC_RULE_MALFORMED, .key = g_str_hash(what)});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "The capture has more than %zu %s; the rest are not analysed.", limit,
                       what);
        dec_record_hint(found, "No real bus comes near this limit: the capture may be damaged.");
        dec_facts_set_integer(found->evidence, "limit", (int64_t)limit);
    }
}
