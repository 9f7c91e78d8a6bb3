/* The vocabulary that the rest of the API shares. */
#ifndef DECODE_BASE_H
#define DECODE_BASE_H

#include <decode/version.h>
#include <glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

G_BEGIN_DECLS

#if defined(__GNUC__) && !defined(_WIN32)
#define DEC_API __attribute__((visibility("default")))
#else
#define DEC_API
#endif

/* The value of a signed member that the capture does not tell. */
#define DEC_UNKNOWN (-1)

#define DEC_NS_PER_US INT64_C(1000)
#define DEC_NS_PER_MS INT64_C(1000000)
#define DEC_NS_PER_S INT64_C(1000000000)

typedef struct dec_setup dec_setup;
typedef struct dec_engine dec_engine;
typedef struct dec_network dec_network;
typedef struct dec_device dec_device;
typedef struct dec_axis dec_axis;
typedef struct dec_profile dec_profile;

typedef enum { DEC_BUS_ETHERCAT, DEC_BUS_CANOPEN } dec_bus;

/* How a bus and its parts are named, so that a program need not know the buses. */
typedef struct {
    const char *name;           /* "ethercat" */
    const char *title;          /* "EtherCAT" */
    const char *network_prefix; /* "ecat", as in the id "ecat0" */
    const char *device_noun;    /* "slave" */
    int address_digits;         /* of a hexadecimal address; 0 where addresses are decimal */
    bool has_cob_ids;           /* each PDO is a frame with an identifier of its own */
    bool sends_on_change;       /* process data may come only when it changes */
    const char *frame_title;    /* "CAN": what its frames are called */
} dec_bus_info;

/* NULL past the last bus. */
DEC_API const dec_bus_info *dec_bus_describe(dec_bus bus);

/* Output is master to device. */
typedef enum { DEC_OUTPUT, DEC_INPUT } dec_direction;

/* Where a limit, a mapping or a profile comes from, weakest first. */
typedef enum {
    DEC_SOURCE_UNKNOWN,
    DEC_SOURCE_DEFAULT,
    DEC_SOURCE_INFERRED,
    DEC_SOURCE_FILE,
    DEC_SOURCE_CONFIG,
    DEC_SOURCE_WIRE
} dec_source;

/* A place in the capture. Frame 0 means "never". Frozen. */
typedef struct {
    uint64_t frame;
    int64_t time_ns;  /* since the first frame, as the capture says; for display */
    int64_t clock_ns; /* never runs backwards and prefers a TAP's stamp; for durations */
} dec_moment;

typedef enum {
    DEC_FACT_NULL,    /* not known */
    DEC_FACT_INTEGER, /* in `integer` */
    DEC_FACT_CODE,    /* in `integer`; people read it in hexadecimal */
    DEC_FACT_REAL,    /* in `real` */
    DEC_FACT_FLAG,    /* in `integer`, 0 or 1 */
    DEC_FACT_TEXT     /* in `text` */
} dec_fact_type;

/* A named value: a finding's evidence, a message's detail, a device's setting. Frozen. */
typedef struct {
    const char *key;
    dec_fact_type type;
    int64_t integer;
    double real;
    const char *text;
} dec_fact;

/* An ordered list of facts. NULL is an empty list. */
typedef struct dec_facts dec_facts;

DEC_API size_t dec_facts_count(const dec_facts *facts);
DEC_API const dec_fact *dec_facts_at(const dec_facts *facts, size_t index);
/* NULL when there is no fact with that key. */
DEC_API const dec_fact *dec_facts_find(const dec_facts *facts, const char *key);

/* The GError domain of the library. Messages about a file start with "PATH:LINE: " or "PATH: ". */
#define DEC_ERROR (dec_error_quark())
typedef enum { DEC_ERROR_READ, DEC_ERROR_INVALID, DEC_ERROR_LIMIT } dec_error_code;
DEC_API GQuark dec_error_quark(void);

/* "0.2.0" */
DEC_API const char *dec_version(void);

/* Names as the JSON report spells them. DEC_SOURCE_UNKNOWN has none. */
DEC_API const char *dec_bus_name(dec_bus bus);
DEC_API const char *dec_direction_name(dec_direction direction);
DEC_API const char *dec_source_name(dec_source source);

/* Reads a whole string as 0x0637, 0637h or decimal, with an optional sign. */
DEC_API bool dec_parse_integer(const char *text, int64_t *value);
/* Reads 0x401E:0x13, 401Eh:13h or 0x6040 (subindex 0). A bare index is hexadecimal, and then so
 * is its subindex: 401E:13 is 0x401E:19. */
DEC_API bool dec_parse_object(const char *text, uint16_t *index, uint8_t *subindex);

/* "0x6040:00" or "0x401E:0x13", which dec_parse_object() reads back. Use its `text`. Frozen. */
typedef struct {
    char text[sizeof "0x0000:0x00"];
} dec_address;

DEC_API dec_address dec_object_address(uint16_t index, uint8_t subindex);

/* Untrusted bytes as UTF-8 that holds no control character: it ends at the first NUL, invalid
 * UTF-8 is read as Latin-1, and controls become \xNN. Every string that the library takes from
 * the wire or from a file has been through this. Free with g_free(). */
DEC_API char *dec_printable(const void *bytes, size_t size);

G_END_DECLS

#endif
