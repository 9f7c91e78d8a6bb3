/* The kinds of value that `drivetrace explain` puts into words. Each function writes its answer,
 * or complains and returns false. */
#ifndef CLI_EXPLAIN_EXPLAIN_H
#define CLI_EXPLAIN_EXPLAIN_H

#include "report/page.h"

#include <decode/device_type.h>

typedef struct {
    const dec_setup *setup;
    const char *device_type; /* may be NULL */
    bool names_device;       /* the answer says which type it is for */
    const dec_profile *profile;
    int32_t mode;
    int variant; /* a dec_word or a dec_code_kind */
} question;

bool explain_word(const question *asked, const char *value, page *out);
bool explain_code(const question *asked, const char *value, page *out);
bool explain_object(const question *asked, const char *value, page *out);
bool explain_parameter(const question *asked, const char *value, page *out);
/* `value` is an id, or a pattern that lists several rules. */
bool explain_rule(const question *asked, const char *value, page *out);

/* A number of at most `bits` bits; a negative one as its two's complement. */
bool explain_read_number(const char *value, uint32_t bits, const char *what, uint64_t *out);
/* A line in bold. */
void explain_heading(page *out, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* "  Type:     text", wrapped. Nothing for a NULL or empty text. */
void explain_field(page *out, const char *label, const char *text);

#endif
