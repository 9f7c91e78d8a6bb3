#include "fuzz/fuzz.h"
#include "fuzz/read_capture.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_log(&table_format, data, size);
    return 0;
}
