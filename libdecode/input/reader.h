/* What a reader of one kind of file gives to capture.c, and what it may use. */
#ifndef DEC_INPUT_READER_H
#define DEC_INPUT_READER_H

#include "input/source.h"

typedef dec_capture capture;

/* Both are far above what capture programs write, and keep a damaged file from taking the memory.
 */
enum { CAPTURE_MAX_INTERFACES = 4096, CAPTURE_MAX_BLOCK_SIZE = 8 * 1024 * 1024 };

#define CAPTURE_FORMATS                                                                            \
    "pcap, pcapng, candump, PEAK TRC, Vector ASC and BLF, Copley CANview, BUSMASTER, Kvaser "      \
    "CanKing, python-can text, and CSV with columns named ID and data (SavvyCAN, IXXAT, "          \
    "python-can)"

typedef struct {
    /* Looks at the first bytes, and takes none. Text is what is left, and does without. */
    bool (*recognises)(source *bytes);
    size_t state_size;
    /* Sets the capture's `format`, or says through capture_fail() why it cannot be read. */
    void (*open)(capture *in, void *state);
    /* Fills in the capture's `frame`, all but its number. False ends the input. */
    bool (*next)(capture *in, void *state);
    /* Adds the comments of the last frame. May be NULL. */
    void (*comments)(void *state, GPtrArray *out);
    void (*close)(void *state); /* may be NULL */
} capture_reader;

extern const capture_reader pcap_reader, pcapng_reader, blf_reader, text_log_reader;

struct dec_capture {
    source *bytes;
    bool is_stream; /* nothing may wait for more than the next frame */
    const char *format;
    dec_frame frame;
    uint8_t can_record[DEC_CAN_RECORD_SIZE]; /* for a frame that is not so in the file */

    char *name;
    const capture_reader *reader;
    void *state;
    dec_damage_fn *on_damage;
    void *damage_user;
    bool cut;
    bool ended;
    GError *error;
};

void capture_damage(capture *in, dec_damage damage, uint64_t count, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

/* These three end the input, and return false. */

/* It ended in the middle of something. */
bool capture_cut(capture *in);
/* Its structure is broken, so that the next frame cannot be found. */
bool capture_broken(capture *in, const char *cause);
/* It is refused. The message gets the path in front. */
bool capture_fail(capture *in, dec_error_code code, const char *format, ...) G_GNUC_PRINTF(3, 4);

#endif
