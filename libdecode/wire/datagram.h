/* EtherCAT frames and their datagrams (ETG.1000.4, 5.3 and 5.4). */
#ifndef DEC_WIRE_DATAGRAM_H
#define DEC_WIRE_DATAGRAM_H

#include "wire/cursor.h"

typedef enum {
    DEC_NOP,
    DEC_APRD,
    DEC_APWR,
    DEC_APRW,
    DEC_FPRD,
    DEC_FPWR,
    DEC_FPRW,
    DEC_BRD,
    DEC_BWR,
    DEC_BRW,
    DEC_LRD,
    DEC_LWR,
    DEC_LRW,
    DEC_ARMW,
    DEC_FRMW,
    DEC_COMMAND_COUNT
} dec_command_number;

typedef enum {
    DEC_BY_NOTHING,
    DEC_BY_POSITION,
    DEC_BY_STATION,
    DEC_BY_BROADCAST,
    DEC_BY_LOGICAL
} dec_addressing;

typedef struct {
    const char *name;
    dec_addressing addressing;
    bool reads;
    bool writes;
    bool spreads;    /* what one slave reads is written to the others */
    uint64_t steady; /* the bits of the header's first word that come back as they were sent */
} dec_command;

/* By number; the last stands for every number that is not a command. */
extern const dec_command dec_commands[DEC_COMMAND_COUNT + 1];

enum {
    DEC_DATAGRAM_HEADER_SIZE = 10,
    DEC_DATAGRAM_OVERHEAD = DEC_DATAGRAM_HEADER_SIZE + 2,
    DEC_DATAGRAM_MAX_SIZE = 0x07FF,
    DEC_MAX_DATAGRAMS = (DEC_DATAGRAM_MAX_SIZE + DEC_DATAGRAM_OVERHEAD) / DEC_DATAGRAM_OVERHEAD + 1
};

typedef struct {
    const dec_command *command;
    const uint8_t *data;
    uint64_t head; /* command, index, address and length, as on the wire */
    uint16_t size;
    uint16_t wkc;
} dec_datagram;

static inline uint8_t dec_datagram_code(const dec_datagram *datagram)
{
    return (uint8_t)datagram->head;
}

static inline uint8_t dec_datagram_index(const dec_datagram *datagram)
{
    return (uint8_t)(datagram->head >> 8);
}

/* The position or station address. */
static inline uint16_t dec_datagram_adp(const dec_datagram *datagram)
{
    return (uint16_t)(datagram->head >> 16);
}

/* The offset in the slave's memory. */
static inline uint16_t dec_datagram_ado(const dec_datagram *datagram)
{
    return (uint16_t)(datagram->head >> 32);
}

static inline uint32_t dec_datagram_logical(const dec_datagram *datagram)
{
    return (uint32_t)(datagram->head >> 16);
}

static inline bool dec_datagram_circulated(const dec_datagram *datagram)
{
    return (datagram->head >> 62 & 1) != 0;
}

/* The command, address and length: what the datagrams of one cyclic exchange share. */
static inline uint64_t dec_datagram_shape(const dec_datagram *datagram)
{
    return datagram->head & UINT64_C(0x07FFFFFFFFFF00FF);
}

/* The position or station address in another copy of the datagram, whose data is at `data`. */
static inline uint16_t dec_datagram_adp_at(const uint8_t *data)
{
    dec_cursor in = dec_cursor_over(data - DEC_DATAGRAM_HEADER_SIZE + 2, sizeof(uint16_t));
    return dec_read_le16(&in);
}

typedef struct {
    const uint8_t *bytes; /* from the first datagram to the end of the last whole one */
    size_t size;
    uint64_t signature; /* the same for a frame on its way out and back */
    bool counted;       /* a working counter is not 0 */
    size_t count;
    dec_datagram items[DEC_MAX_DATAGRAMS];
} dec_datagrams;

typedef enum {
    DEC_DATAGRAMS_WHOLE,
    DEC_DATAGRAMS_CUT, /* those before the damage are listed */
    DEC_DATAGRAMS_NONE /* a frame of another type, such as network variables */
} dec_datagrams_result;

dec_datagrams_result dec_datagrams_parse(const dec_cursor *payload, dec_datagrams *out);
/* The same without the frame's header, to read `bytes` again. */
dec_datagrams_result dec_datagrams_parse_list(dec_cursor in, dec_datagrams *out);
/* The datagram in which a cut frame ends, without its data; a NOP when its header is cut too. True
 * when no other datagram followed it. */
bool dec_datagrams_cut_one(const dec_cursor *payload, const dec_datagrams *frame,
                           dec_datagram *out);

#endif
