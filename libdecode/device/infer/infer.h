/* Finds the drives in process data that no mapping explains. docs/inference.md tells the method.
 *
 * A bus module opens a trace for each direction of each logical datagram, and for each PDO. It says
 * whose the bytes are and which are mapped, and adds every frame's data. The trace logs a bounded
 * part of that. From time to time the traces of a network are studied together, and the outcome is
 * a list of guesses, which the bus module compiles into its plans like any mapping.
 *
 * When the guesses change, what rested on the old ones is withdrawn, and the logged words are
 * played to the axes again. That is as far as an engine can look back by itself. A reader that can
 * read the frames twice hands the whole inference on to a second engine, which then has the right
 * guesses from the first frame. So nothing here but a survey's `bus` points into an engine. */
#ifndef DEC_DEVICE_INFER_INFER_H
#define DEC_DEVICE_INFER_INFER_H

#include "device/model.h"

typedef struct dec_inference dec_inference; /* of one engine */
typedef struct dec_survey dec_survey;       /* of one network */
typedef struct dec_trace dec_trace;

/* A device, in a form that outlasts its engine: a station address or node id, or one of these. */
typedef int64_t dec_owner;
#define DEC_OWNER_NONE INT64_C(-1) /* the byte carries nothing in this direction */
#define DEC_OWNER_UNKNOWN INT64_C(0)
#define DEC_OWNER_POSITION                                                                         \
    (INT64_C(1) << 16)                       /* plus the position of a slave without an address    \
                                              */
#define DEC_OWNER_LOGICAL (INT64_C(1) << 32) /* plus the logical address of the status word */

dec_owner dec_owner_of(const dec_model *model);
bool dec_owners_hold(const GArray *owners, dec_owner owner);

/* How sure it is, from other things than a guess, that a device is a drive. --profile without a
 * device makes a drive of every I/O module, so it counts for less. */
typedef enum { DEC_DRIVE_UNKNOWN, DEC_DRIVE_BY_OPTION, DEC_DRIVE_KNOWN } dec_drive_sign;

dec_drive_sign dec_model_drive_sign(const dec_model *model);

/* An entry whose bit_offset counts from the start of a trace. */
typedef struct {
    dec_entry entry;
    dec_owner owner;
} dec_placed;

/* What a survey asks of its bus module. */
typedef struct {
    /* Finds or makes the device. May return NULL. */
    dec_model *(*device)(void *bus, dec_owner owner);
    /* The guesses have changed: the plans, and the devices' process data, are to be made anew. */
    void (*revise)(void *bus);
    /* The last study is about to start: describes what has been learned since each trace's last
     * frame. May be NULL. */
    void (*catch_up)(void *bus);
    /* Appends the devices (of dec_owner) that the bytes of unknown ownership are shared among, in
     * the order of those bytes, if that is certain. May be NULL. */
    void (*list_sharers)(void *bus, GArray *owners);
    /* Whether there is no sign yet that the traffic is of this bus at all. May be NULL. */
    bool (*is_doubtful)(void *bus);
} dec_survey_bus;

/* The same one for each call with this network. */
dec_survey *dec_survey_of(dec_core *core, const dec_net *net, const dec_survey_bus *calls,
                          void *bus);

/* The bus module is done with its survey, and must not be called again. */
void dec_survey_leave(dec_core *core, const void *bus);

typedef struct {
    uint32_t address; /* the logical address of the first byte, or the COB-ID */
    uint32_t size;
    dec_direction direction;
    bool shared; /* the datagram both reads and writes, so a byte may be of either direction */
} dec_trace_key;

/* The same one for each call with this key. NULL past the limits. */
dec_trace *dec_trace_of(dec_survey *survey, const dec_trace_key *key);
/* NULL when it has not been opened. */
dec_trace *dec_trace_find(const dec_survey *survey, const dec_trace_key *key);

size_t dec_trace_size(const dec_trace *trace);
/* The data that was last logged; zeros at first. */
const uint8_t *dec_trace_last(const dec_trace *trace);

/* Some bytes of a trace, and what is known of them. */
typedef struct {
    const dec_model *model; /* NULL when they are nobody's in this direction */
    size_t first;
    size_t past;
    const dec_entry *entries; /* those of the source DEC_SOURCE_DEFAULT may be refuted */
    size_t entry_count;
    bool settled; /* there is nothing to look for: they are mapped, or are not a drive's */
} dec_share;

/* Says all that is known of a trace now. The owner of the bytes in no share is unknown. */
void dec_trace_describe(dec_trace *trace, const dec_share *shares, size_t count);
/* Logs the data of the current frame, if it is of interest. `sent` is the outgoing copy of the
 * inputs in a shared datagram, or NULL. May call `revise`, so the plans are to be fed afterwards.
 */
void dec_trace_add(dec_trace *trace, const uint8_t *data, const uint8_t *sent);
/* The same when the working counter is short, so that some inputs are the master's own bytes. */
void dec_trace_add_partial(dec_trace *trace, const uint8_t *data, const uint8_t *sent);

/* Of dec_placed, by owner and then by offset. They hold where no mapping is known. A default
 * mapping that the frames bear out is among them, with its own source. */
const GArray *dec_trace_guesses(const dec_trace *trace);
/* Whether the frames speak against the default mapping of this device's share. */
bool dec_trace_refutes(const dec_trace *trace, const dec_model *model);

/* The bus module has dropped the default mapping. It falls, unless the log as a whole bears it out.
 */
void dec_trace_doubt_default(dec_trace *trace);

/* A guess with its logical address. */
typedef struct {
    dec_entry entry;
    uint64_t address;
} dec_located;

/* The same for all of a survey's traces. The first returns a new array of dec_owner: those that
 * have guesses, or a refuted default. The second returns one of dec_located, by address. */
GArray *dec_survey_owners(const dec_survey *survey);
GArray *dec_survey_guesses(const dec_survey *survey, const dec_model *model,
                           dec_direction direction);
bool dec_survey_refutes(const dec_survey *survey, const dec_model *model, dec_direction direction);

/* The device has sent an EMCY that is not an error reset. */
void dec_inference_hear_emcy(dec_model *model);

/* Why an axis of the device was inferred, with the name of its profile; NULL when it was not, or
 * when no word among its present `entries` (of dec_entry) is an inferred one. */
const char *dec_inference_reason(const dec_model *model, unsigned axis, const GArray *entries,
                                 const char **profile);

/* For the engine. */
dec_inference *dec_inference_new(void);
void dec_inference_free(dec_inference *inference);
/* Draws the last conclusions. */
void dec_inference_finish(dec_core *core);
/* Makes it ready for another engine, which will read the same frames. */
void dec_inference_rewind(dec_inference *inference);
/* Whether it has been rewound. */
bool dec_inference_has_read(const dec_inference *inference);
/* Whether some frames were read under other guesses than the present ones. */
bool dec_inference_has_hindsight(const dec_inference *inference);
/* Adds a sentence, to be freed, for each reading that fits and was not taken. */
void dec_inference_add_notes(const dec_inference *inference, GPtrArray *notes);

#endif
