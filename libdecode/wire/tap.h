/* What TAPs put around an Ethernet frame. Each function notes what it learns in `out`. */
#ifndef DEC_WIRE_TAP_H
#define DEC_WIRE_TAP_H

#include "wire/link.h"

/* Beckhoff's ET2000 adds 16 bytes, the EtherCAT switch link (ESL), before or after a frame. */
enum { DEC_ET2000_SIZE = 16, DEC_ET2000_FIRST_BYTE = 0x01, DEC_FCS_SIZE = 4 };

/* False unless those bytes start at `in`. */
bool dec_tap_read_et2000(dec_cursor in, dec_packet *out);

static inline void dec_tap_take_prefix(dec_cursor *in, dec_packet *out)
{
    if (dec_tap_read_et2000(*in, out)) {
        dec_skip(in, DEC_ET2000_SIZE);
    }
}

static inline bool dec_tap_take_last(dec_cursor *in, size_t size, dec_packet *out)
{
    if (in->left < size || in->at[in->left - size] != DEC_ET2000_FIRST_BYTE ||
        !dec_tap_read_et2000(dec_cursor_over(in->at + in->left - size, size), out)) {
        return false;
    }
    in->left -= size;
    return true;
}

/* The trailer ends the frame, or comes before a checksum that the capturing card kept. */
static inline void dec_tap_take_trailer(dec_cursor *in, dec_packet *out)
{
    if (!dec_tap_take_last(in, DEC_ET2000_SIZE, out)) {
        dec_tap_take_last(in, DEC_ET2000_SIZE + DEC_FCS_SIZE, out);
    }
}

/* These return the Ethernet frame, or an empty cursor when the record holds no whole one. */

/* Hilscher's netANALYZER. */
dec_cursor dec_tap_unwrap_netanalyzer(dec_cursor in, dec_packet *out);
/* A frame with its preamble and checksum (IEEE 802.3br). */
dec_cursor dec_tap_unwrap_mpacket(dec_cursor in, dec_packet *out);

#endif
