/* The bus-neutral device: its identity, the values of its objects, and its axes. A bus module says
 * what it saw, and the observer passes what follows from that to the SDO and drive rules. */
#ifndef DEC_DEVICE_MODEL_H
#define DEC_DEVICE_MODEL_H

#include "base/lasting.h"
#include "device/observer.h"
#include "dictionary/indexes.h"
#include "setup/knowledge.h"

struct dec_model {
    dec_device view;
    dec_core *core;
    const dec_net *net;
    dec_identity identity; /* as seen on the wire */
    dec_knowledge knowledge;
    dec_facts *settings; /* the bus module writes these */
    /* Called when the identity, or a value in 0x1000 to 0x1FFF, has changed, so that plans and
     * limits are out of date. `index` is 0 when anything may have. */
    void (*on_change)(void *owner, uint16_t index);
    void *owner;
    dec_device_checks *checks; /* the observer's */

    /* The rest belongs to device/. */
    bool listed;
    bool operational;
    size_t order;
    dec_moment interrupted;
    GHashTable *values;            /* see values.h */
    dec_description *wire_objects; /* names and types told on the wire */
    bool named_by_object;
    GStringChunk *strings;
    GArray *process_data;
    GPtrArray *notes;
    dec_lasting shown_process_data; /* the copies in `view` */
    dec_lasting shown_notes;
    GPtrArray *parts; /* of the plans that carry this device's data */
    dec_preset *remembered;
    dec_drive *drives[DEC_AXES_PER_DEVICE];
    GPtrArray *withdrawn_drives;      /* listeners may still point to them; may be NULL */
    const dec_timeline *bus_requests; /* NULL until the master asks for a state */
    bool replaying;                   /* core->now is a moment in the past */
};

static inline const dec_model *dec_model_of(const dec_device *device)
{
    return (const dec_model *)device;
}

/* The core owns it. NULL, with a finding that says so, past DEC_MAX_DEVICES. */
dec_model *dec_model_new(dec_core *core, const dec_net *net, int32_t address, int32_t position);
void dec_model_free(dec_model *model);
/* Only a listed device appears in the results, with its timelines. */
void dec_model_set_listed(dec_model *model, bool listed);
void dec_model_set_address(dec_model *model, int32_t address, int32_t position);
/* For a device that is known only by where its process data lie. */
void dec_model_set_logical_address(dec_model *model, uint32_t address);
/* From the SII or LSS. `subindex` is that of 0x1018; SDO reads of 0x1018 need no call. */
void dec_model_set_identity(dec_model *model, uint8_t subindex, uint32_t value);
/* From the SII. The bytes are untrusted. A name read from 0x1008 needs no call. */
void dec_model_set_name(dec_model *model, const uint8_t *bytes, size_t size);
/* An object's name and type, from the SII or from SDO information. The name must be printable. */
void dec_model_define_object(dec_model *model, const dec_object *object);
/* Adds a sentence to the device's notes, once. */
void dec_model_note(dec_model *model, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* "0x6040:00 (Control word)". Use it as dec_model_object_text(...).text. */
typedef struct {
    char text[DEC_NAME_SIZE + 16];
} dec_object_text;

dec_object_text dec_model_object_text(const dec_model *model, uint16_t index, uint8_t subindex);

/* Values of up to 64 bits. The wire wins over the setup. Returns the value's source, or
 * DEC_SOURCE_UNKNOWN with *value set to 0. */
dec_source dec_model_value(const dec_model *model, uint16_t index, uint8_t subindex,
                           uint64_t *value);
/* The device has restarted: forgets the values that were written to objects `first` to `last`,
 * unless they were stored through 0x1010. What had been read before they were written stays. */
void dec_model_forget_writes(dec_model *model, uint16_t first, uint16_t last);

/* Appends the entries of one mapping object to `entries` (of dec_entry), padding included, with
 * bit_offset running on from the last entry there. Returns the weakest source among them, or
 * DEC_SOURCE_UNKNOWN, appending nothing, when the mapping is not wholly known. A mapping whose
 * entries were seen but not its count is taken to end at the first unknown or zero entry. */
dec_source dec_model_mapping(const dec_model *model, uint16_t pdo, int32_t cob_id, GArray *entries);
/* The same for all the PDOs that are assigned to a sync manager, by 0x1C10 and up. */
dec_source dec_model_assignment(const dec_model *model, unsigned sync_manager, GArray *entries);
/* Sets the device's whole process data, as reports list it. Padding is dropped. A control or status
 * word among the entries makes an axis. */
void dec_model_set_process_data(dec_model *model, const dec_entry *entries, size_t count);
/* The low word of 0x1000, or DEC_UNKNOWN. */
int32_t dec_model_device_profile(const dec_model *model);
/* Whether it is known to be a CiA 402 drive: by 0x1000, its type, the user or its objects. */
bool dec_model_is_drive(const dec_model *model);

/* Whether the device acts on outputs (OP, or NMT operational). It starts true, so that a capture
 * which never shows the bus state is still diagnosed. */
void dec_model_set_operational(dec_model *model, bool operational);
/* A SYNC has come. Only a log without times needs the call. */
void dec_model_sync(dec_model *model);
/* It has rebooted or gone: the words last seen say nothing about it any more. */
void dec_model_interrupt(dec_model *model);

/* The mapping that the axes rested on is refuted. They vanish with their findings and events, and
 * the next choice of profiles starts new ones. */
void dec_model_withdraw_axes(dec_model *model);
/* While this is true, the caller may set core->now to past moments and feed the data of then. The
 * timelines and the rules about words work as usual; no timer is set, and no rule reads values. */
void dec_model_set_replaying(dec_model *model, bool replaying);

/* Notes the present configuration as the last working one, for dec_setup_learn(). An EtherCAT slave
 * adds its registers to the result. Without a call, the configuration at the end is learned. */
dec_preset *dec_model_remember(dec_model *model);

/* One step of an SDO transfer, which the bus module has reassembled. `bytes` is where it lies in
 * the frame. This sends the message, learns the value and applies the SDO rules. `words` describes
 * a DEC_SDO_SEGMENT ("segment 3, 7 bytes"), and is added to the text of any other step; it may be
 * NULL. A value whose size was not given is passed as four bytes and cut to the object's size. */
void dec_model_sdo(dec_model *model, const dec_sdo *sdo, const char *words, dec_cursor bytes);

#endif
