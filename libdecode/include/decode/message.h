/* The messages in a frame, decoded. */
#ifndef DECODE_MESSAGE_H
#define DECODE_MESSAGE_H

#include <decode/device.h>

G_BEGIN_DECLS

typedef enum {
    DEC_MESSAGE_DATAGRAM,     /* the header of any EtherCAT datagram */
    DEC_MESSAGE_REGISTER,     /* a register access that took effect, in words */
    DEC_MESSAGE_AL_STATUS,    /* details: state, error, al_code and al_text where read */
    DEC_MESSAGE_MAILBOX,      /* other than SDO and EMCY: errors, SDO information, EoE, FoE, ... */
    DEC_MESSAGE_SDO,          /* one step of a transfer */
    DEC_MESSAGE_EMERGENCY,    /* details: error_code, error_text, error_register, vendor_data */
    DEC_MESSAGE_PROCESS_DATA, /* one device's outputs or inputs; has a layout and no text */
    DEC_MESSAGE_NMT,          /* commands, boot-up, heartbeat and guarding */
    DEC_MESSAGE_SYNC,
    DEC_MESSAGE_TIME,
    DEC_MESSAGE_LSS,
    DEC_MESSAGE_PDO, /* a PDO without a known mapping, or a request for one */
    DEC_MESSAGE_BUS_ERROR,
    DEC_MESSAGE_OTHER, /* CAN traffic that is not CANopen */
    /* Bytes of process data that no mapping explains, in `data`; the text only says where they lie.
     * Details: offset, and logical_address or cob_id. */
    DEC_MESSAGE_UNDECODED
} dec_message_kind;

#define DEC_MESSAGE_BIT(kind) (UINT32_C(1) << (kind))
#define DEC_MESSAGES_ALL UINT32_MAX

/* Where one device's objects lie in a datagram or a PDO. It never changes: a remapping makes a new
 * layout. Take a reference to keep it past the callback, and so to read the frame again later. */
typedef struct {
    const dec_device *device;
    dec_direction direction;
    const char *label; /* "RPDO1", "outputs" */
    const dec_entry *entries;
    size_t entry_count;
} dec_layout;

DEC_API const dec_layout *dec_layout_ref(const dec_layout *layout);
DEC_API void dec_layout_unref(const dec_layout *layout);
/* Use it as: g_autoptr(dec_layout) kept = (dec_layout *)dec_layout_ref(layout); */
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_layout, dec_layout_unref)

typedef enum {
    DEC_SDO_REQUEST, /* opens a transfer; an expedited write has its value */
    DEC_SDO_SEGMENT, /* any step in between */
    DEC_SDO_DONE,    /* ends it; has the whole value, for a write too */
    DEC_SDO_ABORT
} dec_sdo_step;

typedef struct {
    dec_sdo_step step;
    bool write;
    bool complete_access;
    bool from_client; /* who sent this step */
    uint16_t index;
    uint8_t subindex;
    const uint8_t *data; /* the value, or NULL */
    size_t size;
    uint32_t abort_code;
    dec_moment request; /* where the transfer began; frame 0 when that was not captured */
} dec_sdo;

/* Holds only during the callback. */
typedef struct {
    dec_message_kind kind;
    dec_moment at;
    const dec_network *network;
    const dec_device *device; /* NULL for a broadcast, or a device that has not been heard */
    int32_t address;          /* the station or node meant, or DEC_UNKNOWN */
    dec_direction direction;
    const char *text; /* one line, without the device's id */
    const dec_facts *details;
    const uint8_t *data; /* the message's bytes, within the frame pushed; may be NULL */
    size_t size;
    const dec_sdo *sdo;       /* DEC_MESSAGE_SDO */
    const dec_layout *layout; /* DEC_MESSAGE_PROCESS_DATA; every entry lies within `data` */
} dec_message;

/* "datagram", "sdo", "process_data", ... */
DEC_API const char *dec_message_kind_name(dec_message_kind kind);

G_END_DECLS

#endif
