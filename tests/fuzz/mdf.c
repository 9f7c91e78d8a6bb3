/* Its seeds lead the fuzzer into MDF. */
#include "fuzz/fuzz.h"
#include "fuzz/read_capture.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_capture(data, size);
    return 0;
}
