/* One file that is being read, and what a reader of one kind of file gives to it and may use. */
#ifndef DEC_INPUT_READER_H
#define DEC_INPUT_READER_H

#include "input/source.h"

typedef struct input_file input_file;

/* Both are far above what capture programs write, and keep a damaged file from taking the memory.
 */
enum { INPUT_MAX_INTERFACES = 4096, INPUT_MAX_BLOCK_SIZE = 8 * 1024 * 1024 };

#define INPUT_FORMATS                                                                              \
    "pcap, pcapng, candump, PEAK TRC, Vector ASC and BLF, MDF 4, Copley CANview, BUSMASTER, "      \
    "Kvaser CanKing, CANHacker, python-can text, and CSV or tables with an identifier and data "   \
    "(SavvyCAN, IXXAT, CANalyst, USB-CAN)"

typedef struct {
    /* Looks at the first bytes, and takes none. Text is what is left, and does without. */
    bool (*recognises)(source *bytes);
    size_t state_size;
    /* Sets the file's `format`, or says through input_fail() why it cannot be read. */
    void (*open)(input_file *in, void *state);
    /* Fills in the file's `frame`, all but its number. False ends the input. */
    bool (*next)(input_file *in, void *state);
    /* The rest may be NULL. This one adds the comments of the last frame. */
    void (*comments)(void *state, GPtrArray *out);
    /* Describes an interface that the file has declared, as a frame on it. False past the last. */
    bool (*interface)(void *state, uint32_t index, dec_frame *out);
    void (*close)(void *state);
} file_reader;

extern const file_reader pcap_reader, pcapng_reader, blf_reader, mdf_reader, text_log_reader;

struct input_file {
    source *bytes;
    bool is_stream; /* nothing may wait for more than the next frame */
    const char *format;
    bool format_is_guessed;
    dec_frame frame;
    uint8_t can_record[DEC_CAN_RECORD_SIZE]; /* for a frame that is not so in the file */
    uint32_t interface_count;                /* that may have frames, as far as is known yet */
    bool has_comments;                       /* of the last frame */

    char *name;
    const file_reader *reader;
    void *state;
    dec_damage_fn *on_damage;
    void *damage_user;
    bool cut;
    bool ended;
    GError *error;
};

/* Takes over `bytes`. NULL when the format is unknown or the file cannot be read. */
input_file *input_open(const char *name, source *bytes, bool is_stream, GError **error);
input_file *input_open_path(const char *path, GError **error);
void input_close(input_file *in);
/* The next frame in the order of the file; NULL at the end. */
const dec_frame *input_next(input_file *in);
/* Its second half, for a caller that has run the reader itself. `got` is what that returned. */
const dec_frame *input_complete(input_file *in, bool got);

void input_damage(input_file *in, dec_damage damage, uint64_t count, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

/* Whether a sound record starts at the next byte. It may ask for more bytes, but takes none. */
typedef bool input_sound_fn(source *bytes, void *state);
/* For damage at the next byte: passes over it to the next sound record, and reports that. When none
 * follows it returns false, and the file has ended: in a cut if `may_be_cut`, else broken. */
bool input_resume(input_file *in, const char *cause, bool may_be_cut, input_sound_fn *is_sound);

/* These three end the input, and return false. */

/* It ended in the middle of something. */
bool input_cut(input_file *in);
/* Its structure is broken, so that the next frame cannot be found. */
bool input_broken(input_file *in, const char *cause);
/* It is refused. The message gets the path in front. */
bool input_fail(input_file *in, dec_error_code code, const char *format, ...) G_GNUC_PRINTF(3, 4);

#endif
