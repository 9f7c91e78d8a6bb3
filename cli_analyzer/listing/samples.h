/* The values of objects over time, by PDO and by SDO. They wait in a temporary file until the
 * capture has been read, because only then is it known which signals there are and what they mean.
 */
#ifndef CLI_LISTING_SAMPLES_H
#define CLI_LISTING_SAMPLES_H

#include <decode/decode.h>
#include <stdio.h>

/* With their states and commands, the time and the frame, they fit a spreadsheet's 16,384 columns.
 */
enum { MOST_SIGNALS = 16000, MOST_RAW_SIGNALS = 4000 };

/* Up to eight bytes of process data that no mapping explains. */
typedef struct {
    const dec_network *network; /* NULL for a signal that is an object */
    int64_t address;            /* of their datagram or PDO */
    dec_direction direction;
    uint32_t offset;
    uint32_t size;
    char label[32]; /* "LRW 0x00000000", "TPDO2 (0x282)" */
} raw_bytes;

/* One object of one device, or raw bytes. */
typedef struct {
    const dec_device *device; /* may be NULL for raw bytes */
    raw_bytes bytes;
    uint16_t index;
    uint8_t subindex;
    uint32_t number; /* from 0, in the order of appearance */
    bool wanted;
    bool by_pdo;
    uint64_t sdo_reads;
    uint64_t raw; /* the last value kept; `bits` is 0 before the first */
    uint32_t bits;
} signal_source;

static inline bool signal_is_raw(const signal_source *signal)
{
    return signal->bytes.network != NULL;
}

typedef struct {
    uint64_t raw;
    uint32_t signal; /* its number */
    uint32_t bits;
} sample;

/* One frame. Process data that did not change has no sample. */
typedef struct {
    uint64_t frame;
    int64_t time_ns;
    int64_t clock_ns;
    uint32_t sample_count;
    uint32_t has_process_data;
} sample_row;

typedef struct samples samples;

typedef bool signal_filter(const signal_source *signal, void *user);

/* Listens to `engine`. `filter` is asked once about each signal. */
samples *samples_new(dec_engine *engine, signal_filter *filter, void *user, GError **error);
void samples_free(samples *store);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(samples, samples_free)

/* The temporary file, so that a reading can stop when it is full. */
FILE *samples_stream(const samples *store);
/* Ends the listening. False when samples were lost. */
bool samples_rewind(samples *store, GError **error);
/* Whether raw bytes were left out, there being too many columns. */
bool samples_lack_raw_bytes(const samples *store);
/* The wanted signals, by their numbers. */
const GPtrArray *samples_signals(const samples *store);
/* The next row, with its samples valid until the next call. False at the end. */
bool samples_next(samples *store, sample_row *row, const sample **values);

#endif
