/* What lies in a slave's sync managers, from the best source that fits them. */
#ifndef DEC_ETHERCAT_LAYOUT_H
#define DEC_ETHERCAT_LAYOUT_H

#include "ethercat/types.h"
#include "setup/knowledge.h"

/* The process data of one sync manager. */
typedef struct {
    unsigned sync_manager;
    dec_direction direction;
    int32_t start; /* in the slave's memory, or DEC_UNKNOWN */
    size_t first;  /* in `entries`, whose offsets count from `start` */
    size_t count;  /* 0 when the mapping does not fit and is not believed */
    uint32_t bits;
    dec_source source;
    bool firm;      /* the slave itself has said so, or has accepted it */
    bool from_sii;  /* some of it is not among the model's values */
    bool has_holes; /* the master read the sizes of entries, but not their objects */
} ecat_area;

typedef struct {
    bool stale;
    GArray *areas;
    GArray *entries;
    uint32_t mismatches; /* the sync managers that have been reported as they are now, as bits */
    dec_record *mismatch;
    bool reported_unmapped;
} ecat_layout;

void ecat_layout_init(ecat_layout *layout);
void ecat_layout_clear(ecat_layout *layout);
/* Works the areas out again if they are stale, and tells the model. */
void ecat_layout_update(ecat_slave *slave);
/* Adds a note to the device for each mapping that is incomplete, or is not used. */
void ecat_layout_explain(const ecat_slave *slave);
/* Adds the mappings that only the SII told to a preset. */
void ecat_layout_save(const ecat_slave *slave, dec_preset *preset);

/* Raises ecat.layout_mismatch. `complaint` is the finding in which the slave objects to its sync
 * managers, or NULL. With one, even what most slaves tolerate counts, and is named as its cause. */
void ecat_mismatch_check(ecat_slave *slave, dec_record *complaint);

#endif
