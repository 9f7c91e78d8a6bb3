/* Where a profile's signals lie on one axis of a device, and how firmly its words were found. */
#ifndef DEC_DEVICE_FIT_H
#define DEC_DEVICE_FIT_H

#include "device/drive.h"

/* What one word adds to the score, weakest first. Two words of one kind stay below one of the next.
 */
enum { DEC_FIT_BY_SDO = 1, DEC_FIT_BY_PLACE = 3, DEC_FIT_BY_MAPPING = 7 };

typedef struct {
    const dec_profile *profile;
    uint32_t objects[DEC_MAX_SIGNALS];
    uint32_t words[2]; /* the objects found for the control and the status word, by direction */
    uint32_t mode;     /* the object of the mode, when an SDO has used it */
    unsigned score;    /* 0 when the profile does not fit at all */
    dec_source source;
    bool by_place;
    unsigned placed; /* how many signals were found by their place */
    bool whole;      /* and whether that is all of those that have a place */
    bool misfit;     /* a signal's place holds an entry of another size */
} dec_fit;

/* One axis, and the process data in which it is looked for. */
typedef struct {
    dec_model *model;
    GArray *entries;
    unsigned axis;
} dec_search;

dec_search dec_search_start(dec_model *model, unsigned axis);
void dec_search_clear(dec_search *search);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(dec_search, dec_search_clear)

/* False when 0x1000 names another device profile, which uses the same indexes for other things. */
bool dec_model_may_be_drive(const dec_model *model);

/* By the objects that the profile names, or by the device's substitutes for them. */
dec_fit dec_fit_by_object(const dec_search *in, const dec_profile *profile);
/* By the objects, or by the words' places in the process data if that scores more. */
dec_fit dec_fit_either_way(const dec_search *in, const dec_profile *profile);
/* Whether an SDO of this object can change how the profile fits. */
bool dec_fit_depends_on(const dec_model *model, const dec_profile *profile, uint32_t object);
/* Whether the profile reads the words that the axis has now, so that its past means something. */
bool dec_fit_shares_words(const dec_fit *found, const dec_drive *drive);
/* "0x6040 and 0x6041 are mapped". Free with g_free(). */
char *dec_fit_name_words(const dec_fit *found);

#endif
