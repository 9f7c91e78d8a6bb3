/* The NMT states and commands, with their names and the state that each leads to. */
#ifndef DEC_CANOPEN_NMT_TERMS_H
#define DEC_CANOPEN_NMT_TERMS_H

#include "wire/nmt.h"

#include <decode/timeline.h>

typedef struct {
    dec_term term;
    const char *words; /* within a sentence: "pre-operational" */
    dec_tone tone;
    int code;
    dec_nmt_state leads_to; /* DEC_NMT_UNKNOWN for a reset, until the node has booted */
} can_nmt_term;

/* For the codes that the parsers let through, and for DEC_NMT_UNKNOWN, which has no term.name. */
const can_nmt_term *can_nmt_state_term(dec_nmt_state state);
const can_nmt_term *can_nmt_command_term(dec_nmt_specifier specifier);

#endif
