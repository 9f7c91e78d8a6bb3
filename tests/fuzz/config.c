/* A config file, and then the look-ups in it. */
#include "fuzz/fuzz.h"
#include "fuzz/setup_probe.h"

/* These keys would have the fuzzer read any file that it can name. */
static bool reads_files(const dec_ini *ini)
{
    for (size_t i = 0; i < ini->section_count; i++) {
        if (dec_ini_find(&ini->sections[i], "describe") != NULL ||
            dec_ini_find(&ini->sections[i], "dictionary") != NULL) {
            return true;
        }
    }
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(dec_ini) ini = dec_ini_parse("jobs/fuzz.ini", data, size, DEC_INI_STRICT, NULL);
    if (ini == NULL || reads_files(ini)) {
        return 0;
    }
    dec_setup *setup = dec_setup_new();
    g_autoptr(GError) error = NULL;
    bool applied = dec_setup_apply_config(setup, ini, &error);
    g_assert(applied == (error == NULL));
    probe_setup(setup);
    dec_setup_free(setup);
    return 0;
}
