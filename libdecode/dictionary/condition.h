/* The conditions in profile files: "status.ready !control.halt mode:pp | status:x1xx_0000". */
#ifndef DEC_DICTIONARY_CONDITION_H
#define DEC_DICTIONARY_CONDITION_H

#include "dictionary/ini.h"

#include <decode/profile.h>

/* What a condition looks at. Words and the state may be DEC_UNKNOWN. */
typedef struct {
    int64_t control;
    int64_t status;
    int64_t earlier_status;
    int32_t mode;
    int state; /* the index of the state that the axis was in */
} dec_words;

static inline dec_words dec_words_unknown(void)
{
    return (dec_words){DEC_UNKNOWN, DEC_UNKNOWN, DEC_UNKNOWN, DEC_MODE_UNKNOWN, DEC_UNKNOWN};
}

typedef struct {
    uint32_t mask;
    uint32_t value;
} dec_pattern;

typedef struct {
    dec_pattern control;
    dec_pattern status;
    dec_pattern earlier_status;
    bool no_control; /* the control word is not known */
    uint32_t modes;  /* a set of dec_mode_bit(); 0 is any */
    uint32_t states; /* a set of state indexes; 0 is any */
} dec_clause;

enum { DEC_MAX_CLAUSES = 6, DEC_OTHER_MODES = 31 };

/* Holds when any clause does; so never, when it has none. */
typedef struct {
    size_t count;
    dec_clause clauses[DEC_MAX_CLAUSES];
} dec_condition;

/* Unknown and manufacturers' modes share one bit. */
static inline uint32_t dec_mode_bit(int32_t mode)
{
    return UINT32_C(1) << (mode >= 0 && mode < DEC_OTHER_MODES ? mode : DEC_OTHER_MODES);
}

/* A test of a word that is not known fails. */
bool dec_condition_holds(const dec_condition *condition, const dec_words *words);

/* Names are looked up among the bits, modes and states that `profile` has so far. */
bool dec_condition_read(const dec_profile *profile, const dec_ini *ini, const dec_ini_pair *pair,
                        dec_condition *out, GError **error);
/* The set of the modes, or the states, that `names` lists between blanks, commas or slashes. */
bool dec_modes_read(const dec_profile *profile, const dec_ini *ini, unsigned line,
                    const char *names, uint32_t *out, GError **error);
bool dec_states_read(const dec_profile *profile, const dec_ini *ini, unsigned line,
                     const char *names, uint32_t *out, GError **error);

#endif
