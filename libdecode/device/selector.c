#include "device/selector.h"

#include "device/adapter.h"
#include "device/drive.h"
#include "device/values.h"

#include <inttypes.h>

const dec_profile *dec_model_candidate(const dec_model *model, size_t index)
{
    return dec_library_profile_at(model->knowledge.library, model->knowledge.type, index);
}

static dec_source selector_source(const dec_model *model, uint32_t object, int64_t wanted,
                                  dec_selector_state state)
{
    const dec_value *known = dec_values_find(model, object);
    uint64_t value = 0;
    dec_source source = DEC_SOURCE_UNKNOWN;
    if (state == DEC_IN_FORCE) {
        source = dec_values_in_force(model, object, &value);
    } else if (known != NULL && known->waits) {
        source = DEC_SOURCE_WIRE;
        value = known->value;
    }
    uint32_t bits = source == DEC_SOURCE_WIRE ? 8 * known->size : 64;
    return value == dec_keep_bits((uint64_t)wanted, bits) ? source : DEC_SOURCE_UNKNOWN;
}

dec_selection dec_model_selection(const dec_model *model, dec_selector_state state, size_t skip)
{
    const dec_profile *profile = NULL;
    for (size_t i = 0; (profile = dec_model_candidate(model, i)) != NULL; i++) {
        for (size_t k = 0; k < profile->selector_count; k++) {
            dec_selection found = {profile, dec_adapter_locate(model, profile->selectors[k].object),
                                   profile->selectors[k].value, DEC_SOURCE_UNKNOWN};
            found.source = selector_source(model, found.object, found.value, state);
            if (found.source != DEC_SOURCE_UNKNOWN && skip-- == 0) {
                return found;
            }
        }
    }
    return (dec_selection){0};
}

dec_object_text dec_selection_text(const dec_model *model, const dec_selection *selected)
{
    return dec_model_object_text(model, (uint16_t)(selected->object >> 8),
                                 (uint8_t)selected->object);
}

/* The first axis's profile, unless the user has chosen it: then no selector has a say. */
static const dec_profile *profile_in_use(const dec_model *model)
{
    const dec_drive *drive = model->drives[0];
    return drive != NULL && drive->view.source != DEC_SOURCE_CONFIG ? drive->view.profile : NULL;
}

char *dec_model_selector_conflict(const dec_model *model)
{
    const dec_profile *used = profile_in_use(model);
    dec_selection selected;
    for (size_t i = 0; (selected = dec_model_selection(model, DEC_IN_FORCE, i)).profile; i++) {
        if (selected.profile == used) {
            return NULL;
        }
    }
    selected = dec_model_selection(model, DEC_IN_FORCE, 0);
    if (used == NULL || selected.profile == NULL) {
        return NULL;
    }
    return g_strdup_printf("%s is %" PRId64 ", so the drive expects %s, but the master uses the "
                           "objects of %s.",
                           dec_selection_text(model, &selected).text, selected.value,
                           selected.profile->title, used->title);
}

char *dec_model_selector_delay(const dec_model *model)
{
    const dec_profile *used = profile_in_use(model);
    dec_selection selected = dec_model_selection(model, DEC_WAITING, 0);
    if (used == NULL || selected.profile == NULL || selected.profile == used) {
        return NULL;
    }
    return g_strdup_printf(
        "%s was set to %" PRId64 " (%s), but the drive goes on with %s until the "
        "adapter is refreshed (parameter %u.%d) or restarted.",
        dec_selection_text(model, &selected).text, selected.value, selected.profile->title,
        used->title, dec_adapter_group(model), DEC_ADAPTER_REFRESH);
}
