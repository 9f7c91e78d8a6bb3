/* Networks, their devices and their axes. */
#ifndef DECODE_DEVICE_H
#define DECODE_DEVICE_H

#include <decode/object.h>
#include <decode/timeline.h>

G_BEGIN_DECLS

/* An EtherCAT segment or a CAN channel. */
struct dec_network {
    const char *id; /* "ecat0", "can0": numbered in order of appearance */
    dec_bus bus;
    const char *interface_name; /* may be NULL */
    uint64_t frames;
    const dec_facts *facts; /* "bus_load_percent", ...; current after dec_engine_refresh() */
};

/* One mapped object. Frozen. */
typedef struct {
    dec_direction direction;
    uint16_t index; /* 0 for padding */
    uint8_t subindex;
    uint16_t bits;
    uint32_t bit_offset; /* in a layout: from the first byte of the message's data */
    uint16_t pdo;        /* the mapping object, such as 0x1600; 0 when not known */
    int32_t cob_id;      /* DEC_UNKNOWN on EtherCAT */
    dec_source source;
} dec_entry;

/* The entry's first 64 bits in `data`, which must hold the whole entry. */
DEC_API uint64_t dec_entry_read(const dec_entry *entry, const uint8_t *data);

/* Members change as the capture tells more, the id too: a slave that has no station address yet
 * goes by its position, "ecat0:#2". */
struct dec_device {
    const char *id;
    const dec_network *network;
    int32_t address; /* station address or node id; this and the next five may be DEC_UNKNOWN */
    int32_t position;
    int64_t vendor_id;
    int64_t product_code;
    int64_t revision;
    int64_t serial;
    const char *name;              /* may be NULL */
    const char *type;              /* "abb-feca-01"; may be NULL */
    const char *described_by;      /* the description file or learned capture; may be NULL */
    const dec_timeline *bus_state; /* NULL until a state is seen */
    /* The rest is current after dec_engine_refresh(). */
    const dec_entry *process_data; /* in wire order, outputs first, without padding */
    size_t process_data_count;
    const dec_facts *settings; /* the last working ones: "sm2.length", "watchdog_ms", ... */
    const char *const *notes;  /* sentences, such as where a file and the wire disagree */
    size_t note_count;
};

struct dec_axis {
    const dec_device *device;
    int number;
    const dec_profile *profile; /* an inferred profile may be revised, for the whole timeline */
    dec_source source;
    const char *reason;        /* why this profile: "0x6040 and 0x6041 are mapped" */
    const dec_timeline *state; /* these three are NULL until there is an event */
    const dec_timeline *command;
    const dec_timeline *mode; /* an event's `word` is the mode's number */
    int64_t control_word;     /* the latest, or DEC_UNKNOWN */
    int64_t status_word;
};

/* In the order of their numbers; NULL past the last. */
DEC_API const dec_axis *dec_device_axis(const dec_device *device, size_t index);
/* What this device means by an object. False when nothing is known; `out` is filled in anyway. */
DEC_API bool dec_device_object(const dec_device *device, uint16_t index, uint8_t subindex,
                               dec_object *out);
DEC_API dec_code dec_device_code(const dec_device *device, dec_code_kind kind, uint32_t code);
/* Whether an id, a bare address or the device's name means this device. */
DEC_API bool dec_device_matches(const dec_device *device, const char *text);
/* The profile and the state event in force at `frame`. They differ from the axis's own members
 * before a selector was written. The event may be NULL. */
DEC_API const dec_profile *dec_axis_profile_at(const dec_axis *axis, uint64_t frame);
DEC_API const dec_event *dec_axis_state_at(const dec_axis *axis, uint64_t frame);
/* The mode of operation in force at `frame`, or DEC_MODE_UNKNOWN. */
DEC_API int32_t dec_axis_mode_at(const dec_axis *axis, uint64_t frame);

/* Whether the object is the control word or the status word of an axis. */
DEC_API bool dec_object_is_word(const dec_object *object);
/* The command in a control word, or the state that a status word told, by the profile in force at
 * `frame`. NULL for any other object, and for a word that says neither. */
DEC_API const dec_term *dec_object_meaning(const dec_object *object, uint64_t raw, uint64_t frame);
/* dec_timeline_at(), but NULL for a frame among the events that were folded away. */
DEC_API const dec_event *dec_timeline_known_at(const dec_timeline *timeline, uint64_t frame);

G_END_DECLS

#endif
