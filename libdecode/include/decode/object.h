/* Objects of a device's dictionary, their values, and codes in words. */
#ifndef DECODE_OBJECT_H
#define DECODE_OBJECT_H

#include <decode/base.h>

G_BEGIN_DECLS

typedef enum {
    DEC_TYPE_UNKNOWN,
    DEC_TYPE_BOOLEAN,
    DEC_TYPE_SIGNED,
    DEC_TYPE_UNSIGNED,
    DEC_TYPE_CODE, /* unsigned, and read in hexadecimal: words, masks, mappings */
    DEC_TYPE_REAL,
    DEC_TYPE_STRING,
    DEC_TYPE_BYTES
} dec_type;

/* What an object is to the axis that it belongs to. */
typedef enum {
    DEC_ROLE_NONE,
    DEC_ROLE_CONTROL_WORD,
    DEC_ROLE_STATUS_WORD,
    DEC_ROLE_MODE,
    DEC_ROLE_MODE_DISPLAY,
    DEC_ROLE_ERROR_CODE,
    DEC_ROLE_REFERENCE, /* a demand; the actual value with the same `quantity` answers it */
    DEC_ROLE_ACTUAL
} dec_role;

enum { DEC_NAME_SIZE = 128 };

typedef struct dec_value_names dec_value_names;

/* Filled in by the library, in the caller's memory. Frozen. */
typedef struct {
    uint16_t index;
    uint8_t subindex;
    char name[DEC_NAME_SIZE]; /* empty when no dictionary knows the object */
    dec_type type;
    uint32_t bits;    /* 0 when not known */
    double scale;     /* value in `unit` = raw value x scale */
    const char *unit; /* may be NULL */
    const char *note; /* a sentence about the object; may be NULL */
    const dec_value_names *value_names;
    dec_role role;
    const char *quantity; /* of a reference or actual value: "position", "velocity", ... */
    const dec_axis *axis; /* NULL without a role */
    void *reserved[4];
} dec_object;

/* The scaled number that the low `bits` of `raw` stand for. */
DEC_API double dec_object_number(const dec_object *object, uint64_t raw, uint32_t bits);
/* The name that the dictionary gives to that value, or NULL. */
DEC_API const char *dec_object_value_name(const dec_object *object, uint64_t raw, uint32_t bits);
/* Appends the value with its unit or name: "50 %", "8 (cyclic synchronous position)". */
DEC_API void dec_object_format(const dec_object *object, uint64_t raw, uint32_t bits, GString *out);
/* The same for a value of any size, as an SDO carries it. Long values are cut short. */
DEC_API void dec_object_format_bytes(const dec_object *object, const uint8_t *data, size_t size,
                                     GString *out);
/* Appends the object's named values or bits, lowest first, one a line: "8: velocity", "bit 2:
 * home". Nothing for an error code, whose names dec_setup_code() gives. */
DEC_API void dec_object_format_names(const dec_object *object, GString *out);

typedef enum {
    DEC_CODE_ERROR, /* EMCY and 0x603F */
    DEC_CODE_ABORT,
    DEC_CODE_AL_STATUS,
    DEC_CODE_MAILBOX
} dec_code_kind;

/* A code in words. Frozen. */
typedef struct {
    const char *text; /* never NULL, in lower case: "continuous overcurrent" */
    const char *hint; /* what to check, as a sentence; may be NULL */
    bool exact;       /* false when `text` only names the code's class, or says it is unknown */
} dec_code;

G_END_DECLS

#endif
