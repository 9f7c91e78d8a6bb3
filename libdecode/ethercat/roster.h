/* Who is on a segment: finds the one slave behind a position, a station address and an alias, and
 * notices when it goes. */
#ifndef DEC_ETHERCAT_ROSTER_H
#define DEC_ETHERCAT_ROSTER_H

#include "ethercat/types.h"

enum { ECAT_MAX_SLAVES = 4096 };

typedef struct {
    bool answered; /* ever */
    bool gone;
    bool gone_by_count;           /* only the number of slaves says so */
    const ecat_stream *gone_from; /* only this datagram's working counter says so */
    dec_record *loss;
    const dec_record *first_loss; /* in the row of lost slaves that this one belongs to */
} ecat_presence;

typedef struct {
    GPtrArray *slaves;
    GPtrArray *twins; /* slaves that turned out to be others; plans may still point to them */
    GPtrArray *by_position;
    GHashTable *by_station;
    GHashTable *by_alias;
    size_t unplaced; /* slaves that have answered to an address, and have no position */
    int32_t count;   /* as the last broadcast told it, or DEC_UNKNOWN */
    int32_t most;
    dec_moment port_closed;
    bool all_gone;
} ecat_roster;

/* Starts with the slaves that the setup expects. */
void ecat_roster_init(ecat_segment *segment);
void ecat_roster_clear(ecat_roster *roster);

/* NULL when there is none. */
ecat_slave *ecat_roster_at(const ecat_roster *roster, int32_t position);
ecat_slave *ecat_roster_named(const ecat_roster *roster, uint16_t address);
/* These add a slave, and return NULL past the limit. */
ecat_slave *ecat_roster_add_at(ecat_segment *segment, int32_t position);
ecat_slave *ecat_roster_add_named(ecat_segment *segment, uint16_t station);

/* The slave is given this address, or, with `read`, has it. Returns the slave that it now is. */
ecat_slave *ecat_roster_set_station(ecat_slave *slave, uint16_t station, bool read);
void ecat_roster_note_alias(ecat_slave *slave, uint16_t alias);
void ecat_roster_pin(ecat_slave *slave);
/* Lists a slave that has answered for the first time. */
void ecat_roster_admit(ecat_slave *slave);
/* Works out positions when only addresses have been seen. */
void ecat_roster_infer_positions(ecat_segment *segment);

void ecat_presence_answered(ecat_slave *slave);
/* It did not answer a read of a register that every slave has. */
void ecat_presence_missed(ecat_slave *slave, const dec_datagram *datagram);
/* Its whole share has long been missing from the working counter. */
void ecat_presence_uncounted(ecat_slave *slave, const ecat_stream *stream);
/* The master asks in vain for a station that has not been seen. */
void ecat_presence_sought(ecat_segment *segment, const dec_datagram *datagram);
void ecat_presence_counted(ecat_segment *segment, int32_t count);
/* No frame has come back since `since`. */
void ecat_presence_all_gone(ecat_segment *segment, const dec_moment *since);

#endif
