/* Says why an axis was inferred, with the places, values and frames that a user can look at. */
#include "device/infer/study.h"

#include <inttypes.h>

static void append_place(const dec_study *study, dec_place place, GString *text)
{
    if (study->survey->kind == DEC_BUS_CANOPEN) {
        g_string_append_printf(text, "byte %" PRIu32 " of 0x%03" PRIX32, place.offset,
                               place.trace->key.address);
    } else {
        g_string_append_printf(text, "%s 0x%08" PRIX64,
                               dec_direction_name(place.trace->key.direction),
                               dec_place_address(place));
    }
}

static void append_values(const dec_candidate *word, GString *text)
{
    g_string_append_printf(text, " (0x%04X", dec_candidate_change(word, 0)->value);
    if (word->changes->len > 1) {
        const dec_change *change = dec_candidate_change(word, 1);
        g_string_append_printf(text, ", then 0x%04X in frame %s", change->value,
                               dec_frame_name(change->when->at.frame).text);
    }
    g_string_append_c(text, ')');
}

static void append_control(const dec_study *study, const dec_draft *draft, GString *text)
{
    if (draft->control == NULL) {
        g_string_append(text, "; no control word was found");
        return;
    }
    g_string_append(text, "; ");
    append_place(study, draft->control->place, text);
    append_values(draft->control, text);
    if (draft->handshake.led > 0) {
        g_string_append_printf(text, " leads %u of its steps", draft->handshake.led);
    } else {
        g_string_append(text, draft->handshake.agree ? " asks for its state"
                                                     : " is in the place of its control word");
    }
}

static void append_follower(const dec_study *study, const dec_draft *draft, GString *text)
{
    for (guint i = 0; draft->follower != NULL && i < draft->found->len; i++) {
        const dec_found *found = &g_array_index(draft->found, dec_found, i);
        if (!dec_places_equal(found->place, draft->follower->actual)) {
            continue;
        }
        g_string_append(text, "; ");
        append_place(study, found->place, text);
        g_string_append(text, draft->follower->moves ? " follows " : " stands at ");
        append_place(study, draft->follower->reference, text);
        if (!found->sure) {
            const dec_signal *signal =
                dec_profile_signal(study->profiles[draft->profile], found->signal);
            g_string_append_printf(text, ", and is only taken for a %s", signal->quantity);
        }
    }
}

char *dec_draft_reason(const dec_study *study, const dec_draft *draft)
{
    GString *text = g_string_new(NULL);
    append_place(study, draft->status->place, text);
    g_string_append(text, " behaves as a status word");
    append_values(draft->status, text);
    append_control(study, draft, text);
    append_follower(study, draft, text);
    if (draft->by_count) {
        g_string_append(text, "; the working counter and the order of the slaves tell whose it is");
    } else if (draft->emcy != NULL && draft->emcy->owner == draft->owner) {
        g_string_append_printf(text, "; the EMCY in frame %s came with its fault",
                               dec_frame_name(draft->emcy->at.frame).text);
    }
    return g_string_free(text, FALSE);
}

static void append_reading(const dec_study *study, const dec_draft *draft, GString *text)
{
    const dec_candidate *status = draft->status;
    uint16_t last = dec_candidate_change(status, status->changes->len - 1)->value;
    const dec_term *state = dec_profile_state(study->profiles[draft->profile], last);
    append_place(study, status->place, text);
    g_string_append_printf(text, " (last 0x%04X%s%s)", last, state != NULL ? ", " : "",
                           state != NULL ? state->title : "");
}

char *dec_draft_doubt(const dec_study *study, const dec_draft *draft, const dec_draft *rival)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "On %s, %s", study->survey->network,
                    rival != NULL ? "two readings fit: both " : "");
    append_reading(study, draft, text);
    if (rival != NULL) {
        g_string_append(text, " and ");
        append_reading(study, rival, text);
        g_string_append(text, " could be the device's status word. Neither was checked.");
    } else {
        g_string_append(text,
                        " could be a drive's status word, or other data. It was not checked.");
    }
    g_string_append(text, " A mapping in --config would settle it.");
    return g_string_free(text, FALSE);
}

char *dec_draft_doubt_control(const dec_study *study, const dec_draft *draft)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "On %s, two readings fit: ", study->survey->network);
    append_place(study, draft->control->place, text);
    append_values(draft->control, text);
    g_string_append(text, " is other data, or a control word that the drive at ");
    append_reading(study, draft, text);
    g_string_append(text, " does not obey. Its commands were not checked. A mapping in --config "
                          "would settle it.");
    return g_string_free(text, FALSE);
}
