/* The numbers of the pcapng format (draft-ietf-opsawg-pcapng). */
#ifndef DEC_INPUT_PCAPNG_H
#define DEC_INPUT_PCAPNG_H

#include <stddef.h>

enum {
    PCAPNG_SECTION = 0x0A0D0D0A,
    PCAPNG_INTERFACE = 1,
    PCAPNG_OBSOLETE_PACKET = 2,
    PCAPNG_SIMPLE_PACKET = 3,
    PCAPNG_STATISTICS = 5,
    PCAPNG_ENHANCED_PACKET = 6,
    PCAPNG_JOURNAL_ENTRY = 9,
    PCAPNG_CUSTOM = 0xBAD,
    PCAPNG_CUSTOM_NO_COPY = 0x40000BAD
};

enum { PCAPNG_BYTE_ORDER_MAGIC = 0x1A2B3C4D, PCAPNG_MAJOR_VERSION = 1 };

/* Option codes above PCAPNG_COMMENT have a meaning for each type of block. */
enum { PCAPNG_END_OF_OPTIONS = 0, PCAPNG_COMMENT = 1 };
enum { PCAPNG_SHB_APPLICATION = 4 };
enum { PCAPNG_IF_NAME = 2, PCAPNG_IF_TSRESOL = 9, PCAPNG_IF_TSOFFSET = 14 };
enum { PCAPNG_EPB_FLAGS = 2, PCAPNG_EPB_DROPCOUNT = 4 };
enum { PCAPNG_ISB_IFDROP = 5, PCAPNG_ISB_OSDROP = 7 };

enum { PCAPNG_INBOUND = 1, PCAPNG_OUTBOUND = 2, PCAPNG_DIRECTION_MASK = 3 };
/* In the same flags: what the interface found wrong with the frame. */
#define PCAPNG_CRC_ERROR 0x01000000U
#define PCAPNG_UNALIGNED 0x10000000U
#define PCAPNG_SYMBOL_ERROR 0x80000000U

/* Only simple packet blocks can do without a time, and they have neither comments nor an interface.
 * So a log without timestamps is written with times of 0, and this comment on its interfaces. */
#define PCAPNG_UNTIMED_COMMENT "The log had no timestamps."

static inline size_t pcapng_padded(size_t size)
{
    return (size + 3) & ~(size_t)3;
}

#endif
