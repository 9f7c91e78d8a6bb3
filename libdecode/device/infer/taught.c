/* Applies a mapping that the capture teaches later to the frames before it, where they fit: they
 * have its length, and its status word and control word make sense in them. */
#include "device/infer/study.h"

/* A word of nothing but zeros fits any mapping, and shows no drive. */
#define LEAST_POINTS_OF_A_STATUS_WORD (-2.0)
#define LEAST_POINTS_OF_A_CONTROL_WORD (DEC_POINTS_RULED_OUT / 2)

static dec_place place_of(const dec_area *area, const dec_entry *entry)
{
    return (dec_place){area->trace, entry->bit_offset / 8};
}

/* The next of the device's mapped entries in the area, from *index on; NULL past the last. */
static const dec_entry *next_entry(const dec_area *area, guint *index)
{
    const GArray *mapped = area->trace->mapped;
    while (*index < mapped->len) {
        const dec_entry *entry = &g_array_index(mapped, dec_placed, (*index)++).entry;
        if (entry->bit_offset / 8 >= area->first && entry->bit_offset / 8 < area->past) {
            return entry;
        }
    }
    return NULL;
}

static bool is_word(const dec_study *study, const dec_entry *entry)
{
    return entry->bits >= 8 * DEC_WORD_BYTES && entry->bit_offset % 8 == 0 &&
           dec_entry_is_word(study->profiles[0], entry);
}

static bool earlier_frames_fit(const dec_study *study, const dec_area *area)
{
    const dec_entry *entry = NULL;
    for (guint i = 0; (entry = next_entry(area, &i)) != NULL;) {
        size_t rows = dec_place_open_rows(place_of(area, entry));
        if (rows == 0 || !is_word(study, entry)) {
            continue;
        }
        g_autoptr(dec_candidate) word = dec_candidate_read(study, place_of(area, entry), rows);
        double least = entry->direction == DEC_INPUT ? LEAST_POINTS_OF_A_STATUS_WORD
                                                     : LEAST_POINTS_OF_A_CONTROL_WORD;
        if (dec_candidate_best(study, word) < least) {
            return false;
        }
    }
    return true;
}

static void take_mapping(dec_study *study, dec_group *group, const dec_area *area, bool fits)
{
    const dec_entry *entry = NULL;
    for (guint i = 0; (entry = next_entry(area, &i)) != NULL;) {
        dec_place place = place_of(area, entry);
        bool is_taught = dec_place_open_rows(place) > 0;
        if (is_taught && !fits) {
            continue;
        }
        dec_study_take(study, place, (entry->bit_offset % 8 + entry->bits + 7) / 8);
        if (is_word(study, entry) && area->trace->rows->len > 0) {
            dec_candidate *word = dec_candidate_read(study, place, area->trace->rows->len);
            word->mapped = true;
            g_ptr_array_add(entry->direction == DEC_INPUT ? group->statuses : group->controls,
                            word);
        }
        if (is_taught) {
            dec_placed guess = {*entry, group->owner};
            guess.entry.source = DEC_SOURCE_INFERRED;
            g_array_append_val(study->outcome.guesses->pdata[area->trace->number], guess);
            group->taught = true;
        }
    }
}

/* A device whose status word was elsewhere has been remapped, so none of its mapping holds. */
void dec_study_taught(dec_study *study, dec_group *group)
{
    bool fits = true;
    for (guint i = 0; i < group->areas->len; i++) {
        fits = fits && earlier_frames_fit(study, &g_array_index(group->areas, dec_area, i));
    }
    for (guint i = 0; i < group->areas->len; i++) {
        take_mapping(study, group, &g_array_index(group->areas, dec_area, i), fits);
    }
}
