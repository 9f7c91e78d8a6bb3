/* The rules by number: DEC_RULE_NAME for each RULE(NAME, ...) in the catalogue. */
#ifndef DEC_DIAGNOSIS_RULES_H
#define DEC_DIAGNOSIS_RULES_H

typedef enum {
#define RULE(name, ...) DEC_RULE_##name,
#define LINK(name, ...)
#include "diagnosis/catalogue/all.def"
#undef RULE
#undef LINK
    DEC_RULE_COUNT
} dec_rule_number;

#endif
