/* The process image: each logical datagram, compiled against the slaves' FMMUs and mappings. */
#ifndef DEC_ETHERCAT_STREAM_H
#define DEC_ETHERCAT_STREAM_H

#include "base/meter.h"
#include "device/plan.h"
#include "ethercat/pairing.h"
#include "ethercat/watchdog.h"

enum { ECAT_MAX_STREAMS = 1024, ECAT_MAX_MEMBERS = 32768, ECAT_PERIODS_SAMPLED = 15 };

/* The part of an FMMU that lies in a datagram, in bits. */
typedef struct {
    int64_t offset; /* in the datagram's data */
    int64_t physical;
    int64_t bits; /* 0 or less when there is none */
} ecat_window;

/* A slave that counts in a datagram. */
typedef struct {
    ecat_slave *slave;
    bool reads;
    bool writes;
    bool has_data; /* more than its mailbox's status */
    bool mapped;

    unsigned weight; /* what it adds to the working counter */
    ecat_window inputs;
    int input_part; /* in the plan, or DEC_UNKNOWN */
} ecat_member;

/* The working counter. */
typedef struct {
    int last;            /* or DEC_UNKNOWN */
    uint64_t generation; /* of the states, when `last` was found to be right; else 0 */
    unsigned run;        /* how often `last` has come in a row */
    unsigned known;      /* from the members */
    unsigned others;     /* from slaves whose FMMUs are unknown */
    bool reached;
    dec_record *mismatch; /* the latest */
    bool deviating;
    uint64_t generation_judged;
    dec_moment began;    /* to deviate */
    dec_moment deviated; /* last */
    bool blamed;         /* the slaves that it lacks have been looked for */
} ecat_counter;

/* The period. */
typedef struct {
    dec_meter *meter;
    dec_moment sent;
    uint64_t holes;
    int64_t system_ns; /* the distributed clock in the last frame, or DEC_UNKNOWN */
    const char *clock;
    int64_t usual_ns; /* 0 until it is known */
    bool regular;
    int64_t shortest_ns; /* what counts as usual */
    int64_t longest_ns;
    int64_t samples[ECAT_PERIODS_SAMPLED];
    size_t sample_count;
    unsigned unusual_run;
    dec_record *outlier; /* that began this run */
    unsigned until_clock_check;
} ecat_cadence;

/* The frames' place within the SYNC0 cycle. */
typedef struct {
    int64_t cycle_ns; /* 0 when it is not followed */
    int64_t offset_ns;
    int64_t mean_ns; /* of the latest offsets */
    unsigned frames; /* in this block */
    ecat_slave *slave;
    int64_t phase_ns; /* of offset 0 after SYNC0, or DEC_UNKNOWN */
    unsigned blocks;
    unsigned upset_blocks; /* those still moved by a late cycle, which is jitter and not drift */
    int64_t first_ns;      /* the mean after the first block */
    int64_t last_ns;
    int64_t trend_from_ns;
    int trend; /* blocks in a row that moved the same way, with its sign */
    dec_moment since;
} ecat_drift;

struct ecat_stream {
    uint64_t shape;
    ecat_stream *next; /* the one that came after it last time */
    ecat_segment *segment;
    const dec_command *command;
    bool stale;
    dec_plan *outputs; /* these two may be NULL */
    dec_plan *inputs;
    uint64_t feeds;
    ecat_counter counter;
    ecat_supply supply;
    ecat_cadence cadence;
    ecat_drift drift;

    uint32_t address;
    uint16_t size;
    size_t number;
    char name[sizeof "LRW 0x00000000"];
    GArray *members;
    bool *believed;     /* by part of `inputs` */
    bool *intact;       /* by part of `outputs`: no slave's inputs take their place */
    const char *misfit; /* the file whose FMMUs do not fit this datagram, or NULL */
    bool unchecked;     /* for data that cannot be placed */
};

typedef struct {
    GPtrArray *streams;
    GHashTable *by_shape;
    size_t members; /* of all streams */
    ecat_stream *latest[ECAT_RETURNED + 1];
    dec_record *unplaced; /* capture.unmapped, for lack of FMMUs */
    dec_record *unmapped; /* for lack of mappings */
    const ecat_slave *first_unmapped;
    size_t unmapped_count;
} ecat_image;

void ecat_image_init(ecat_image *image);
void ecat_image_clear(ecat_image *image);
/* The streams that this slave's FMMUs touch are out of date. */
void ecat_image_invalidate(const ecat_slave *slave);
/* Whether outputs have been going round of late. */
bool ecat_image_is_flowing(const ecat_segment *segment);
void ecat_image_send(ecat_segment *segment, const dec_datagram *datagram);
/* `sent` and `sent_data` are NULL when the outgoing copy was not captured. */
void ecat_image_receive(ecat_segment *segment, const dec_datagram *datagram, const ecat_sent *sent,
                        const uint8_t *sent_data);

/* compile.c */
ecat_window ecat_stream_window(const ecat_stream *stream, const dec_fmmu *fmmu);
bool ecat_stream_carries(const ecat_stream *stream, const dec_fmmu *fmmu, dec_direction direction);
void ecat_stream_compile(ecat_stream *stream);

/* unmapped.c */
/* The file that the members come from, if it does not fit the datagram; else NULL. */
const char *ecat_stream_misfit(const ecat_stream *stream);
/* Raises capture.unmapped for what the stream carries and the plans do not hold. */
void ecat_stream_check_mapped(ecat_stream *stream);

/* counter.c */
/* Returns whether every slave has counted. */
bool ecat_counter_judge(ecat_stream *stream, unsigned wkc);
/* When a shortfall lasts and nothing else tells, takes the slaves at the far end for lost. */
void ecat_counter_find_missing(ecat_stream *stream, const dec_datagram *datagram,
                               const uint8_t *sent_data);
/* Fills in stream->believed for a datagram whose working counter is short. */
void ecat_counter_choose_inputs(ecat_stream *stream, const dec_datagram *datagram,
                                const uint8_t *sent_data);

/* cadence.c */
/* The two clocks disagree widely. True, with a finding, when it is the capture's that has jumped.
 */
bool ecat_cadence_jumped(ecat_stream *stream, int64_t by_slaves_ns, int64_t by_capture_ns);
/* A period outside the usual ones. */
void ecat_cadence_unusual(ecat_stream *stream, const dec_moment *sent, int64_t period_ns);

#endif
