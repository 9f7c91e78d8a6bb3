/* What the names of two files say about whether they are parts of one recording. */
#include <decode/capture.h>
#include <string.h>

/* Wireshark names a ring buffer's files NAME_00001_20231114221320.pcapng. */
enum { RING_TIME_DIGITS = 14, RING_COUNTER_PERIOD = 100000 };

typedef struct {
    size_t digits;
    uint64_t value;
} number;

static number take_number(const char **name)
{
    number taken = {0};
    for (; g_ascii_isdigit(**name); ++*name) {
        taken.value = taken.value * 10 + (uint64_t)(**name - '0');
        taken.digits++;
    }
    return taken;
}

dec_file_kinship dec_files_kinship(const char *first_path, const char *second_path)
{
    g_autofree char *first_name = g_path_get_basename(first_path);
    g_autofree char *second_name = g_path_get_basename(second_path);
    const char *first = first_name;
    const char *second = second_name;
    bool ring = false;
    unsigned changed = 0;
    bool counts_on = false;
    do {
        /* tcpdump -C gives its first file no number, which then counts as 0. */
        number a = take_number(&first);
        number b = take_number(&second);
        if (a.digits == RING_TIME_DIGITS && b.digits == RING_TIME_DIGITS) {
            ring = true;
        } else if (a.value != b.value) {
            changed++;
            counts_on = b.value == a.value + 1 || b.value == (a.value + 1) % RING_COUNTER_PERIOD;
        }
        if (*first != *second++) {
            return DEC_FILES_UNRELATED;
        }
    } while (*first++ != '\0');

    if (changed != 1) {
        return DEC_FILES_UNRELATED;
    }
    if (ring) {
        return counts_on ? DEC_FILES_NEXT_IN_RING : DEC_FILES_OF_ONE_RING;
    }
    return counts_on ? DEC_FILES_NEXT_BY_NUMBER : DEC_FILES_UNRELATED;
}
