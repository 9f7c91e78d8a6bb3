/* Drive profiles: what control and status words mean. */
#ifndef DECODE_PROFILE_H
#define DECODE_PROFILE_H

#include <decode/base.h>

G_BEGIN_DECLS

/* No mode of operation is known. Negative modes are real: they are the manufacturer's. */
#define DEC_MODE_UNKNOWN INT32_MIN

typedef enum { DEC_WORD_CONTROL, DEC_WORD_STATUS } dec_word;

/* One bit, or a group of neighbouring bits, of a word. */
typedef struct {
    const char *key; /* [a-z0-9_]+, unique within the profile's word: "fault_reset" */
    const char *name;
    dec_word word;
    uint32_t mask;
    const char *modes; /* "pp csp" for a mode-specific bit, else NULL */
} dec_bit;

/* A state or a command. */
typedef struct {
    const char *name;  /* "OPERATION_ENABLED" */
    const char *title; /* "Operation enabled" */
} dec_term;

DEC_API const char *dec_profile_name(const dec_profile *profile);  /* "cia402" */
DEC_API const char *dec_profile_title(const dec_profile *profile); /* "CiA 402" */
DEC_API uint32_t dec_profile_word_bits(const dec_profile *profile);

/* The bits of both words and of all modes, lowest first. NULL past the last. */
DEC_API const dec_bit *dec_profile_bit(const dec_profile *profile, size_t index);
/* Whether this is the meaning that the bit has in `mode`. */
DEC_API bool dec_bit_applies(const dec_bit *bit, int32_t mode);
/* What the bit's value in `word` means; NULL for a value without a name. */
DEC_API const char *dec_bit_meaning(const dec_bit *bit, uint32_t word);

/* The command in a control word; NULL when the profile has none for it. */
DEC_API const dec_term *dec_profile_command(const dec_profile *profile, uint32_t control);
/* The state that a status word alone tells, or NULL. An axis's timeline knows better: some states
 * also depend on the control word and on the state before. */
DEC_API const dec_term *dec_profile_state(const dec_profile *profile, uint32_t status);
/* The mode with that short name ("csp") or number ("8"); DEC_MODE_UNKNOWN when there is none. */
DEC_API int32_t dec_profile_find_mode(const dec_profile *profile, const char *name);
/* A mode's short name and title, or NULL. */
DEC_API const dec_term *dec_profile_mode(const dec_profile *profile, int32_t mode);

G_END_DECLS

#endif
