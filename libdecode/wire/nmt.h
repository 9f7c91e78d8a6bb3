/* CANopen network management: commands, and the state that a node reports (CiA 301, 7.2.8). */
#ifndef DEC_WIRE_NMT_H
#define DEC_WIRE_NMT_H

#include "wire/cursor.h"

enum { DEC_NMT_ALL_NODES = 0, DEC_NMT_LAST_NODE = 127, DEC_NMT_TOGGLE = 0x80 };

typedef enum {
    DEC_NMT_START = 0x01,
    DEC_NMT_STOP = 0x02,
    DEC_NMT_ENTER_PRE_OPERATIONAL = 0x80,
    DEC_NMT_RESET_NODE = 0x81,
    DEC_NMT_RESET_COMMUNICATION = 0x82
} dec_nmt_specifier;

typedef enum {
    DEC_NMT_UNKNOWN = -1,
    DEC_NMT_BOOTUP = 0x00,
    DEC_NMT_STOPPED = 0x04,
    DEC_NMT_OPERATIONAL = 0x05,
    DEC_NMT_PRE_OPERATIONAL = 0x7F
} dec_nmt_state;

/* An unknown state gets the benefit of the doubt. */
static inline bool dec_nmt_ignores_pdos(dec_nmt_state state)
{
    return state == DEC_NMT_PRE_OPERATIONAL || state == DEC_NMT_STOPPED;
}

typedef struct {
    dec_nmt_specifier specifier;
    bool addressed; /* false when the node id is missing */
    uint8_t node_id;
} dec_nmt_command;

/* A boot-up, a heartbeat or a guard reply. */
typedef struct {
    dec_nmt_state state;
    bool toggle;
} dec_nmt_report;

/* Each is false for bytes that are no such message. Padding is allowed. */
bool dec_nmt_command_parse(dec_cursor *in, dec_nmt_command *out);
bool dec_nmt_report_parse(dec_cursor *in, dec_nmt_report *out);

#endif
