/* The slave information interface (ETG.1000.6, 5.4): an EEPROM, of which a master reads only the
 * words that it needs. */
#ifndef DEC_WIRE_SII_H
#define DEC_WIRE_SII_H

#include "wire/registers.h"

#include <decode/base.h>

enum {
    DEC_SII_ALIAS = 0x04, /* word addresses */
    DEC_SII_IDENTITY = 0x08,

    DEC_SII_CATEGORIES = 0x40,
    DEC_SII_MAX_WORDS = 0x2000,

    DEC_SII_STRINGS = 10, /* category types */
    DEC_SII_GENERAL = 30,
    DEC_SII_SYNC_MANAGERS = 41,
    DEC_SII_TXPDO = 50,
    DEC_SII_RXPDO = 51,
    DEC_SII_END = 0xFFFF
};

/* Starts zeroed. */
typedef struct {
    uint8_t *bytes;
    bool *known; /* by word */
    size_t words;
} dec_sii;

void dec_sii_clear(dec_sii *sii);
/* Returns whether anything was new. Words past DEC_SII_MAX_WORDS are dropped. */
bool dec_sii_store(dec_sii *sii, size_t word, const uint8_t *data, size_t size);
/* A number of up to four bytes at a byte offset; DEC_UNKNOWN unless all of it was read. */
int64_t dec_sii_number(const dec_sii *sii, size_t offset, size_t size);

/* A string by its number, from 1. Empty unless all of it was read. */
dec_cursor dec_sii_string(const dec_sii *sii, int64_t number);
/* The device's short name, such as "EL2004". */
dec_cursor dec_sii_name(const dec_sii *sii);
bool dec_sii_sync_manager(const dec_sii *sii, unsigned number, dec_sm *out);

/* What was not read is DEC_UNKNOWN. */
typedef struct {
    int64_t index;
    int64_t sync_manager; /* the default assignment; DEC_SMS or more for none */
    size_t entry_count;
    size_t entries_at;
} dec_sii_pdo;

typedef struct {
    int64_t index;
    int64_t subindex;
    int64_t name;
    int64_t data_type;
    int64_t bits;
} dec_sii_entry;

/* Appends the PDOs of both directions to `pdos` (of dec_sii_pdo), as far as they were read. */
void dec_sii_list_pdos(const dec_sii *sii, GArray *pdos);
dec_sii_entry dec_sii_pdo_entry(const dec_sii *sii, const dec_sii_pdo *pdo, size_t number);

#endif
