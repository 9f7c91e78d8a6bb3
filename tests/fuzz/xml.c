/* An ESI or ENI file, and then the look-ups in it. */
#include "fuzz/fuzz.h"
#include "fuzz/setup_probe.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GBytes) content = g_bytes_new_static(data, size);
    probe_description(content);
    return 0;
}
