/* Remembers the messages of each frame, so that Wireshark can show any frame at any time.
 *
 * A note holds no process value and no frame number: values are read from the frame again, and
 * links are distances. Frames that repeat therefore share one list of notes, and each costs a
 * pointer. */
#ifndef PLUGIN_JOURNAL_H
#define PLUGIN_JOURNAL_H

#include <decode/decode.h>

/* Bytes of the record that Wireshark dissects. Empty when they are not in it. */
typedef struct {
    uint32_t offset;
    uint32_t size;
} byte_range;

typedef struct {
    const uint8_t *value; /* or NULL */
    uint32_t value_size;
    byte_range value_bytes;
    uint32_t abort_code;
    uint32_t frames_since_request; /* 0 for a request, and when it was not captured */
    uint32_t frames_to_reply;      /* of a request; 0 until the transfer has ended */
    dec_sdo_step step;
    uint16_t index;
    uint8_t subindex;
    bool write;
    bool complete_access;
} sdo_note;

/* What the journal keeps of a dec_message. */
typedef struct {
    const dec_device *device;
    const dec_network *network;
    const dec_layout *layout;
    const char *text;
    const dec_fact *details;
    const sdo_note *sdo;
    byte_range bytes;
    int32_t address; /* only without a device */
    uint32_t detail_count;
    dec_message_kind kind;
} message_note;

typedef struct {
    const message_note *const *notes;
    size_t count;
} note_list;

typedef struct frame_journal frame_journal;

frame_journal *journal_new(void);
void journal_free(frame_journal *journal);

/* Pushes `frame`, whose first byte lies at `offset` in its record, and keeps the messages that the
 * engine sends. True when the frame is EtherCAT or CAN. */
bool journal_push(frame_journal *journal, dec_engine *engine, const dec_frame *frame,
                  uint32_t offset);
/* The dec_message_fn to give to the engine, with the journal as its `user`. */
void journal_hear(const dec_message *message, void *user);

bool journal_is_bus_frame(const frame_journal *journal, uint64_t frame);
note_list journal_notes(const frame_journal *journal, uint64_t frame);

#endif
