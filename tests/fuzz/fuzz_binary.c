/* MDF, BLF, pcap and pcapng files, and archives. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/reading.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_as_capture(data, size, NULL);
    return 0;
}
