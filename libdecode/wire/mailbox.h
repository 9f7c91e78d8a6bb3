/* Mailbox messages (ETG.1000.4, 5.6) and the protocols in them (ETG.1000.6, 5.6 to 5.8). */
#ifndef DEC_WIRE_MAILBOX_H
#define DEC_WIRE_MAILBOX_H

#include "wire/cursor.h"

#include <decode/object.h>

enum { DEC_MAILBOX_HEADER_SIZE = 6 };

typedef enum {
    DEC_MAILBOX_ERROR,
    DEC_MAILBOX_AOE,
    DEC_MAILBOX_EOE,
    DEC_MAILBOX_COE,
    DEC_MAILBOX_FOE,
    DEC_MAILBOX_SOE,
    DEC_MAILBOX_VOE = 15
} dec_mailbox_type;

typedef struct {
    uint16_t length; /* of the body */
    uint8_t type;
    uint8_t counter;
    dec_cursor body;
} dec_mailbox;

/* False when the body is not all there; the header is filled in as far as it is. */
bool dec_mailbox_parse(dec_cursor *in, dec_mailbox *out);
/* "CoE"; NULL for a type that is not defined. */
const char *dec_mailbox_type_name(uint8_t type);
/* The detail of an error reply. */
uint16_t dec_mailbox_error_code(const dec_mailbox *mailbox);
/* Appends the name and header of an AoE, EoE, FoE, SoE or vendor message. */
void dec_mailbox_describe(const dec_mailbox *mailbox, GString *out);

/* An FoE error message, or an SoE response with its error bit. */
typedef struct {
    uint32_t code;
    const char *meaning;         /* "unknown error" for a code that is not defined */
    dec_cursor text;             /* FoE: the sender's own words, which are untrusted */
    char idn[sizeof "S-0-0000"]; /* SoE: the parameter; otherwise empty */
    bool write;                  /* SoE */
} dec_mailbox_failure;

enum { DEC_SOE_NO_SUCH_IDN = 0x1001 };

/* False for any other message. */
bool dec_mailbox_failure_parse(const dec_mailbox *mailbox, dec_mailbox_failure *out);

typedef enum {
    DEC_COE_EMERGENCY = 1,
    DEC_COE_SDO_REQUEST,
    DEC_COE_SDO_RESPONSE,
    DEC_COE_SDO_INFORMATION = 8
} dec_coe_service;

/* Reads the CoE header. */
unsigned dec_coe_read_service(dec_cursor *in);

typedef enum {
    DEC_COE_DOWNLOAD,
    DEC_COE_DOWNLOAD_SEGMENT,
    DEC_COE_UPLOAD,
    DEC_COE_UPLOAD_SEGMENT,
    DEC_COE_ABORT,
    DEC_COE_UNKNOWN
} dec_coe_step;

typedef struct {
    dec_coe_step step;
    bool complete_access;
    bool last; /* no more data follows */
    uint16_t index;
    uint8_t subindex;
    uint32_t total_size; /* as the step that opens the data announces it */
    uint32_t abort_code;
    dec_cursor data;
} dec_coe_sdo;

bool dec_coe_sdo_parse(dec_cursor *in, bool from_client, dec_coe_sdo *out);

typedef enum {
    DEC_INFO_LIST_REQUEST = 1,
    DEC_INFO_LIST,
    DEC_INFO_OBJECT_REQUEST,
    DEC_INFO_OBJECT,
    DEC_INFO_ENTRY_REQUEST,
    DEC_INFO_ENTRY,
    DEC_INFO_ERROR
} dec_info_opcode;

typedef struct {
    uint8_t opcode;
    bool incomplete;
    uint16_t fragments_left;
    uint16_t index;
    uint8_t subindex; /* of an object, the highest */
    uint16_t data_type;
    uint16_t bits;
    bool variable; /* an object without subindexes */
    uint32_t abort_code;
    dec_cursor rest; /* the name, or a list's indexes */
} dec_coe_info;

/* `continued` says that the message before was incomplete, so that this one has only `rest`. */
bool dec_coe_info_parse(dec_cursor *in, bool continued, dec_coe_info *out);

#endif
