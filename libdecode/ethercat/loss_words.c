#include "ethercat/loss_words.h"

#include "ethercat/cyclic.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/suspects.h"
#include "ethercat/topology.h"

enum { SUSPECTS_SHOWN = 4 };

static void append_count(const ecat_segment *segment, const ecat_loss *loss, GString *out)
{
    g_string_append_printf(out, "a broadcast counts %d slave%s, where there were %d.",
                           segment->slave_count, ecat_plural((uint64_t)segment->slave_count),
                           loss->count_before);
}

char *ecat_loss_words(const ecat_segment *segment, const ecat_loss *loss, bool assumed)
{
    GString *words = g_string_new(NULL);
    if (loss->count_before > 0) {
        append_count(segment, loss, g_string_append(words, "Stopped answering: "));
    } else {
        g_string_printf(words,
                        "Seems to be gone: the working counter of %s lacks exactly what its "
                        "branch adds, and the master did not ask the slaves.",
                        loss->cyclic->name);
    }
    if (assumed) {
        g_string_append(
            words, " This assumes that the slaves are in a line; the capture does not show it.");
    }
    return g_string_free(words, FALSE);
}

void ecat_set_loss_evidence(dec_record *found, const ecat_segment *segment, const ecat_loss *loss)
{
    if (loss->count_before > 0) {
        dec_facts_set_integer(found->evidence, "expected", loss->count_before);
        dec_facts_set_integer(found->evidence, "actual", segment->slave_count);
    }
}

static void append_suspects(const ecat_segment *segment, const GArray *suspects, GString *out)
{
    for (guint i = 0; i < MIN(suspects->len, (guint)SUSPECTS_SHOWN); i++) {
        const ecat_branch *group = &g_array_index(suspects, ecat_branch, i);
        const ecat_slave *first = ecat_slave_at(segment, group->first);
        const ecat_slave *last = ecat_slave_at(segment, group->end - 1);
        g_string_append_printf(out, "%s%s", i > 0 ? ", or " : "",
                               (first != NULL ? first : group->root)->model->view.id);
        if (last != NULL && last != first) {
            g_string_append_printf(out, " to %s", last->model->view.id);
        }
    }
    if (suspects->len > SUSPECTS_SHOWN) {
        g_string_append_printf(out, ", or one of %u more groups", suspects->len - SUSPECTS_SHOWN);
    }
}

void ecat_say_unnamed_loss(dec_record *found, const ecat_segment *segment, const ecat_loss *loss,
                           const GArray *suspects)
{
    g_autoptr(GString) text = g_string_new(NULL);
    if (loss->count_before > 0) {
        append_count(segment, loss, g_string_append(text, "Slaves stopped answering: "));
    } else {
        g_string_printf(text,
                        "Slaves seem to be gone: the working counter of %s lacks exactly what "
                        "a branch adds.",
                        loss->cyclic->name);
    }
    g_autoptr(GString) names = g_string_new(NULL);
    append_suspects(segment, suspects, names);
    dec_record_say(found, "%s The capture does not tell which slaves went%s%s.", text->str,
                   names->len > 0 ? ": it may be " : "", names->str);
    dec_record_hint(found,
                    "Look at the link LEDs, or have the master read the link status (0x0110) "
                    "and AL status (0x0130) of each slave when the count falls.");
    dec_facts_set_null(found->evidence, "position");
    dec_facts_set_text(found->evidence, "candidates", names->len > 0 ? names->str : NULL);
    ecat_set_loss_evidence(found, segment, loss);
}
