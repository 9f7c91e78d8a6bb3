/* What the fuzz targets for the user's files share: the questions that an engine would ask. */
#ifndef TESTS_FUZZ_SETUP_PROBE_H
#define TESTS_FUZZ_SETUP_PROBE_H

#include "setup/setup_parts.h"

static inline void probe_device(const dec_setup *setup, dec_identity who)
{
    static const uint16_t indexes[] = {0x1000, 0x1400, 0x1600, 0x1C12, 0x2000, 0x2001, 0x6040};
    who.network = who.bus == DEC_BUS_ETHERCAT ? "ecat0" : "can0";
    who.modules[0] = 1;
    dec_knowledge knowledge;
    dec_setup_resolve(setup, &who, &knowledge);
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(indexes); i++) {
        dec_object object;
        uint64_t value = 0;
        dec_knowledge_value(&knowledge, &who, indexes[i / 2], i % 2, &value);
        dec_knowledge_object(&knowledge, true, indexes[i / 2], i % 2, &object);
        dec_object_format(&object, value, object.bits, text);
        g_string_append(text, object.name);
    }
    g_assert(g_utf8_validate(text->str, -1, NULL));
    g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
    dec_setup_check_devices(setup, (const dec_identity *[]){&who}, 1, notes);
    dec_setup_ignores(setup, dec_rule_at(0), &who);
}

static inline void probe_setup(const dec_setup *setup)
{
    for (dec_bus bus = DEC_BUS_ETHERCAT; bus <= DEC_BUS_CANOPEN; bus++) {
        dec_identity who = dec_identity_unknown(bus);
        who.address = 3;
        probe_device(setup, who);
    }
    if (setup->presets->len > 0) {
        probe_device(setup, g_array_index(setup->presets, dec_held_preset, 0).preset->identity);
    }
}

/* The folder does not exist, so a file that refers to others finds none. */
static inline void probe_description(GBytes *content)
{
    dec_setup *setup = dec_setup_new();
    const char *device = g_bytes_get_size(content) % 2 == 0 ? "3" : NULL;
    g_autoptr(GError) error = NULL;
    bool loaded = dec_setup_describe_content(setup, device, "no-such-folder/file", content, &error);
    g_assert(loaded == (error == NULL));
    probe_setup(setup);
    dec_setup_free(setup);
}

#endif
