/* Layer setting services, which give a node its id and bit rate (CiA 305). */
#ifndef DEC_WIRE_LSS_H
#define DEC_WIRE_LSS_H

#include "wire/cursor.h"

enum {
    DEC_LSS_SWITCH_GLOBAL = 0x04,
    DEC_LSS_CONFIGURE_NODE_ID = 0x11,
    DEC_LSS_SELECT_VENDOR = 0x40,  /* then product code, revision and serial number */
    DEC_LSS_INQUIRE_VENDOR = 0x5A, /* likewise */
    DEC_LSS_INQUIRE_NODE_ID = 0x5E,
    DEC_LSS_IDENTITY_PARTS = 4
};

typedef struct {
    uint8_t service;
    bool from_master;
    uint32_t value;      /* bytes 1 to 4 */
    uint8_t bit_checked; /* this and the next in a fastscan */
    uint8_t part;
} dec_lss;

/* False for a service that CiA 305 does not have. */
bool dec_lss_parse(dec_cursor *in, bool from_master, dec_lss *out);
void dec_lss_describe(const dec_lss *lss, GString *out);

#endif
