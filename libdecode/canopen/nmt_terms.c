#include "canopen/nmt_terms.h"

/* clang-format off */
static const can_nmt_term states[] = {
    {{"OPERATIONAL", "Operational"}, "operational", DEC_TONE_RUNNING,
     DEC_NMT_OPERATIONAL, DEC_NMT_OPERATIONAL},
    {{"PRE_OPERATIONAL", "Pre-operational"}, "pre-operational", DEC_TONE_READY,
     DEC_NMT_PRE_OPERATIONAL, DEC_NMT_PRE_OPERATIONAL},
    {{"STOPPED", "Stopped"}, "stopped", DEC_TONE_STOPPING,
     DEC_NMT_STOPPED, DEC_NMT_STOPPED},
    {{"BOOTUP", "Boot-up"}, "boot-up", DEC_TONE_IDLE,
     DEC_NMT_BOOTUP, DEC_NMT_PRE_OPERATIONAL},
    {{NULL, NULL}, "unknown", DEC_TONE_IDLE,
     DEC_NMT_UNKNOWN, DEC_NMT_UNKNOWN},
};

static const can_nmt_term commands[] = {
    {{"START", "Start"}, "start", DEC_TONE_RUNNING,
     DEC_NMT_START, DEC_NMT_OPERATIONAL},
    {{"STOP", "Stop"}, "stop", DEC_TONE_STOPPING,
     DEC_NMT_STOP, DEC_NMT_STOPPED},
    {{"ENTER_PRE_OPERATIONAL", "Enter pre-operational"}, "enter pre-operational", DEC_TONE_READY,
     DEC_NMT_ENTER_PRE_OPERATIONAL, DEC_NMT_PRE_OPERATIONAL},
    {{"RESET_NODE", "Reset node"}, "reset", DEC_TONE_IDLE,
     DEC_NMT_RESET_NODE, DEC_NMT_UNKNOWN},
    {{"RESET_COMMUNICATION", "Reset communication"}, "reset communication", DEC_TONE_IDLE,
     DEC_NMT_RESET_COMMUNICATION, DEC_NMT_UNKNOWN},
};
/* clang-format on */

static const can_nmt_term *find(const can_nmt_term *terms, int code)
{
    while (terms->code != code) {
        terms++;
    }
    return terms;
}

const can_nmt_term *can_nmt_state_term(dec_nmt_state state)
{
    return find(states, state);
}

const can_nmt_term *can_nmt_command_term(dec_nmt_specifier specifier)
{
    return find(commands, (int)specifier);
}
