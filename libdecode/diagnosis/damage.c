#include "diagnosis/damage.h"

#include "diagnosis/blind.h"

#include <inttypes.h>
#include <string.h>

/* Keeps a reader's unreadable records apart from the frames that a parser refuses. */
enum { KEY_READER = 1 };

static uint64_t sum(uint64_t a, uint64_t b)
{
    return MIN(a + MIN(b, (uint64_t)INT64_MAX), (uint64_t)INT64_MAX);
}

static void report_drop(dec_core *core, uint64_t count, const char *detail)
{
    uint64_t total = core->summary.dropped_frames = sum(core->summary.dropped_frames, count);
    dec_go_blind(core);
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_DROPPED});
    if (total == 0) {
        dec_record_say(found, "%s", *detail != '\0' ? detail : "The capture may lack frames.");
        dec_facts_set_null(found->evidence, "dropped");
    } else if (count > 0) {
        dec_record_say(found,
                       "The capture lacks %" PRIu64 " frame%s. Gaps that this could explain were "
                       "not blamed on the bus.%s%s",
                       total, total == 1 ? "" : "s", *detail != '\0' ? " " : "", detail);
        dec_facts_set_integer(found->evidence, "dropped", (int64_t)total);
    }
}

void dec_report_damage(dec_core *core, dec_damage damage, uint64_t count, const char *detail)
{
    g_autofree char *text = dec_printable(detail, detail != NULL ? strlen(detail) : 0);
    if (damage == DEC_DAMAGE_DROPPED) {
        report_drop(core, count, text);
        return;
    }
    dec_alarm alarm = {.rule =
                           damage == DEC_DAMAGE_TRUNCATED ? DEC_RULE_TRUNCATED : DEC_RULE_MALFORMED,
                       .key = KEY_READER};
    dec_record *found = dec_raise(core, &alarm);
    if (dec_record_is_new(found) && *text != '\0') {
        dec_record_say(found, "%s", text);
    }
    found->view.count = sum(found->view.count, MAX(count, 1) - 1);
}

void dec_report_malformed(dec_core *core, const dec_net *net, const char *cause)
{
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_MALFORMED, .net = net});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Frame %" PRIu64 " %s%s", core->now.frame, cause,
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
