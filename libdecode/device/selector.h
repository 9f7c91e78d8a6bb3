/* Selectors: the objects that say which profile a device speaks, such as ABB parameter 51.05. */
#ifndef DEC_DEVICE_SELECTOR_H
#define DEC_DEVICE_SELECTOR_H

#include "device/model.h"

/* What a selector says. `profile` is NULL when none says anything. */
typedef struct {
    const dec_profile *profile;
    uint32_t object;
    int64_t value;
    dec_source source;
} dec_selection;

/* A value waits from its write until the adapter is refreshed; see adapter.h. */
typedef enum { DEC_IN_FORCE, DEC_WAITING } dec_selector_state;

/* The profiles that the device may speak, its default first; NULL past the last. */
const dec_profile *dec_model_candidate(const dec_model *model, size_t index);
/* The selectors that name one of them, counted from 0. */
dec_selection dec_model_selection(const dec_model *model, dec_selector_state state, size_t skip);
dec_object_text dec_selection_text(const dec_model *model, const dec_selection *selected);
/* A sentence that says how a selector contradicts the words in use, or NULL. Free with g_free(). */
char *dec_model_selector_conflict(const dec_model *model);
/* The same for a selector that has been written, and is not in force yet. */
char *dec_model_selector_delay(const dec_model *model);

#endif
