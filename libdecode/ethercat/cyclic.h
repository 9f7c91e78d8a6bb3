/* A cyclic datagram: a logical datagram, compiled against the slaves' FMMUs and mappings. Every
 * frame reads and writes this struct, so its working counter and its timing lie open in it. */
#ifndef DEC_ETHERCAT_CYCLIC_H
#define DEC_ETHERCAT_CYCLIC_H

#include "device/plan.h"
#include "ethercat/cycle_time.h"
#include "ethercat/infer.h"
#include "ethercat/undecoded.h"
#include "ethercat/wkc.h"

/* The part of an FMMU that lies in a datagram, in bits. */
typedef struct {
    int64_t offset; /* in the datagram's data */
    int64_t physical;
    int64_t bits; /* 0 or less when there is none */
} ecat_window;

/* A slave that adds to a datagram's working counter. */
typedef struct {
    ecat_slave *slave;
    bool reads;
    bool writes;
    bool has_data;   /* more than its mailbox's status */
    bool mapped;     /* some of its objects are in the plans */
    unsigned weight; /* what it adds */
    ecat_window inputs;
    int input_part; /* in the plan, or DEC_UNKNOWN */
} ecat_member;

struct ecat_cyclic {
    uint64_t shape;    /* see dec_datagram_shape() */
    ecat_cyclic *next; /* the one that came after it last time */
    ecat_segment *segment;
    const dec_command *command;
    bool stale;        /* it has to be compiled again */
    dec_plan *outputs; /* these two may be NULL */
    dec_plan *inputs;
    struct ecat_outputs *outputs_timer;
    struct ecat_drift *drift;       /* NULL unless the frames are followed against SYNC0 */
    struct ecat_arrivals *arrivals; /* NULL unless a slave of it has SYNC0 on */
    uint64_t sent_frame;            /* the last frame that it went out in */
    ecat_guesses guesses;
    ecat_wkc wkc;
    ecat_undecoded undecoded;
    ecat_cycle_time timing;

    uint32_t address;
    uint16_t size;
    size_t number;
    char name[sizeof "LRW 0x00000000"];
    GArray *members;
    size_t parts[2];    /* of the plans, by direction */
    bool *believed;     /* by part of `inputs`: the slave has really written them */
    bool *intact;       /* by part of `outputs`: no slave's inputs take their place */
    const char *misfit; /* the file whose FMMUs do not fit this datagram, or NULL */
    bool unchecked;     /* it has yet to be checked for data that cannot be placed */
};

static inline ecat_member *ecat_cyclic_member(const ecat_cyclic *cyclic, size_t index)
{
    return &g_array_index(cyclic->members, ecat_member, index);
}

ecat_window ecat_cyclic_window(const ecat_cyclic *cyclic, const dec_fmmu *fmmu);
bool ecat_cyclic_carries(const ecat_cyclic *cyclic, const dec_fmmu *fmmu, dec_direction direction);
/* Whether any slave counted it last time, as far as the capture can tell. */
bool ecat_cyclic_reaches_slaves(const ecat_cyclic *cyclic);
void ecat_cyclic_compile(ecat_cyclic *cyclic);

/* The steps of compiling that a guess repeats. */
/* Sets `placed` (of dec_entry) to the slave's objects of one direction, as they lie in the data. */
void ecat_cyclic_place(const ecat_cyclic *cyclic, const ecat_slave *slave, dec_direction direction,
                       GArray *placed);
/* Returns the number of the part in its plan. */
size_t ecat_cyclic_add_part(ecat_cyclic *cyclic, dec_model *model, dec_direction direction,
                            const GArray *placed);
void ecat_cyclic_drop_plans(ecat_cyclic *cyclic);
void ecat_cyclic_make_plans(ecat_cyclic *cyclic);

#endif
