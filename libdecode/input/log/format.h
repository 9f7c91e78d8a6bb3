/* A text format is one function that reads a line. Until a line holds a frame, each format sees
 * every line; the first to find a frame reads the rest. */
#ifndef DEC_INPUT_LOG_FORMAT_H
#define DEC_INPUT_LOG_FORMAT_H

#include "input/can_record.h"
#include "input/log/clock.h"

typedef enum {
    LINE_UNREADABLE,
    LINE_FRAME,
    LINE_HEADER, /* marks the file as this format's; what stands above it is a title */
    LINE_OTHER   /* belongs to the format, and holds no frame */
} line_kind;

/* All zeros when a format gets it. */
typedef struct {
    log_time time;       /* any kind of line may have one */
    uint32_t dropped;    /* frames that the logger says it lost */
    bool omits;          /* the line stands for lines that were left out */
    const char *title;   /* the format's name, when this line tells it more exactly */
    bool title_is_guess; /* it says what was assumed about the columns */
    /* For the last line, when no line break shows that it is whole: */
    bool looks_cut;
    bool unsized; /* only its end tells the size of the frame */
    can_record can;
} log_line;

typedef struct {
    const char *name;
    size_t state_size; /* the state starts as zeros, and owns no memory */
    /* `line` is trimmed and not empty. */
    line_kind (*read)(void *state, text line, log_line *out);
    /* The state keeps what it gathers from a look at the lines that follow the first frame. */
    bool learns_ahead;
    /* Called after that look; may be NULL. False when the lines were not of this format after all.
     */
    bool (*settle)(void *state);
} log_format;

extern const log_format candump_format, trc_format, asc_format, copley_format, csv_format,
    busmaster_format, kvaser_format, python_can_format, table_format;

/* DEC_FRAME_INBOUND for "Rx" or "Receive", DEC_FRAME_OUTBOUND for "Tx" or "Send"; else 0. */
static inline uint32_t direction_of(text word)
{
    if (text_size(word) == 2) {
        return text_is(word, "rx")   ? DEC_FRAME_INBOUND
               : text_is(word, "tx") ? DEC_FRAME_OUTBOUND
                                     : 0;
    }
    char first = lower_case(text_first(word));
    if (first == 'r') {
        return text_is_any(word, "receive received recv") ? DEC_FRAME_INBOUND : 0;
    }
    bool sent = (first == 's' || first == 't') && text_is_any(word, "send sent transmit");
    return sent ? DEC_FRAME_OUTBOUND : 0;
}

static inline bool read_direction(text word, log_line *out)
{
    uint32_t direction = direction_of(word);
    out->can.flags = direction != 0 ? direction : out->can.flags;
    return direction != 0;
}

/* In hexadecimal, where only an extended identifier is written with more than four digits. */
bool read_padded_id(text word, log_line *out);
/* Takes exactly `size` bytes. */
bool read_data(text *line, uint32_t size, unsigned base, log_line *out);
/* The same for a length code. Above 8, the number of bytes tells classic CAN from CAN FD. */
bool read_coded_data(text *line, uint32_t length_code, unsigned base, log_line *out);

#endif
