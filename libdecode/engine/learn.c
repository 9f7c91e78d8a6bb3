/* Carries a capture's last working configuration over to the analysis of another. */
#include "device/drive.h"
#include "device/values.h"

static void note_profile(const dec_model *model, dec_preset *preset)
{
    const dec_axis *axis = dec_device_axis(&model->view, 0);
    if (axis != NULL && !((const dec_drive *)axis)->watches_signs &&
        axis->source != DEC_SOURCE_DEFAULT) {
        g_free(preset->profile);
        preset->profile = g_strdup(dec_profile_name(axis->profile));
    }
}

bool dec_setup_learn(dec_setup *setup, const dec_engine *engine, const char *origin, GError **error)
{
    bool learned = false;
    const dec_device *device = NULL;
    for (size_t i = 0; (device = dec_engine_device(engine, i)) != NULL; i++) {
        const dec_model *model = dec_model_of(device);
        g_autoptr(dec_preset) preset = model->remembered != NULL ? dec_preset_ref(model->remembered)
                                                                 : dec_values_snapshot(model);
        if (preset->registers->len > 0 || g_hash_table_size(model->values) > 0) {
            /* The identity and the profile may have become known after the configuration. */
            dec_preset_identify(preset, &model->identity);
            note_profile(model, preset);
            dec_setup_add_preset(setup, preset, origin);
            learned = true;
        }
    }
    if (!learned) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "%s: nothing to learn: the capture does not show a device being configured",
                    origin);
    }
    return learned;
}
