/* An EDS or DCF file, and then the look-ups in it. */
#include "fuzz/fuzz.h"
#include "fuzz/setup_probe.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* With a section by which it is known, every input reaches the loader. */
    static const char mark[] = "\n[1018]\n";
    GByteArray *bytes = g_byte_array_append(g_byte_array_new(), data, (guint)size);
    g_byte_array_append(bytes, (const uint8_t *)mark, sizeof mark - 1);
    g_autoptr(GBytes) content = g_byte_array_free_to_bytes(bytes);
    probe_description(content);
    return 0;
}
