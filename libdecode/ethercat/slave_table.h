/* The slaves of a segment: finds the one slave behind a position, a station address and an alias.
 */
#ifndef DEC_ETHERCAT_SLAVE_TABLE_H
#define DEC_ETHERCAT_SLAVE_TABLE_H

#include "ethercat/types.h"

enum { ECAT_MAX_SLAVES = 4096 };

typedef struct ecat_table ecat_table;

ecat_table *ecat_table_new(void);
void ecat_table_free(ecat_table *table);
/* Adds the slaves that the setup expects. */
void ecat_table_add_presets(ecat_segment *segment);

/* All of them, in the order found. */
const GPtrArray *ecat_slaves(const ecat_segment *segment);
/* NULL when there is none. */
ecat_slave *ecat_slave_at(const ecat_segment *segment, int32_t position);
ecat_slave *ecat_slave_named(const ecat_segment *segment, uint16_t address);
/* The position of the slave that an auto-increment address reaches, or DEC_UNKNOWN for the same. */
int32_t ecat_table_position_of(const ecat_segment *segment, int32_t wire_position);
/* One past the highest position that a slave has had. */
int32_t ecat_table_positions(const ecat_segment *segment);

/* These add a slave, and return NULL past the limit. */
ecat_slave *ecat_table_add_at(ecat_segment *segment, int32_t position);
ecat_slave *ecat_table_add_named(ecat_segment *segment, uint16_t station);

/* The slave is given this address, or, with `read`, is found to have it. That may show it to be a
 * slave that is known already, which is then returned in its place. */
ecat_slave *ecat_table_set_station(ecat_slave *slave, uint16_t station, bool read);
/* The slave is cut off, or is connected again. */
void ecat_table_set_off_wire(ecat_slave *slave, bool off_wire);
/* The slaves that a count has added at the far end really come at this position. */
void ecat_table_insert_newcomers(ecat_segment *segment, int32_t position);
void ecat_table_note_alias(ecat_slave *slave, uint16_t alias);
/* The slave has answered for the first time. */
void ecat_table_admit(ecat_slave *slave);
/* Puts the slave in the results whatever else is known, because a finding is about to name it. */
void ecat_table_list(ecat_slave *slave);
/* That finding has been withdrawn. */
void ecat_table_unlist(ecat_slave *slave);
/* Works out positions when only addresses have been seen. */
void ecat_table_infer_positions(ecat_segment *segment);

#endif
