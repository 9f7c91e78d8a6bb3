/* How a segment's slaves are cabled. */
#ifndef DEC_ETHERCAT_TOPOLOGY_H
#define DEC_ETHERCAT_TOPOLOGY_H

#include "ethercat/types.h"

#include <decode/topology.h>

typedef struct ecat_topology ecat_topology;

/* The link by which frames from the master reach a slave. */
typedef struct ecat_uplink {
    ecat_slave *parent; /* NULL for the master */
    int parent_port;
    int port;
    dec_source source;               /* DEC_SOURCE_WIRE, _DEFAULT in an assumed line, or _UNKNOWN */
    const dec_record *break_finding; /* the latest that says that this link broke; may be NULL */
    bool swap_reported;
} ecat_uplink;

/* A slave with all that hangs on it: the positions from `first` up to `end`. */
typedef struct {
    ecat_slave *root;
    int32_t first;
    int32_t end;
} ecat_branch;

/* "ecat0:0x1001 port 3" or "the master". Use it as ecat_port_name(...).text. */
typedef struct {
    char text[48];
} ecat_port_text;

ecat_port_text ecat_port_name(const ecat_slave *slave, int port);

ecat_topology *ecat_topology_new(ecat_segment *segment);
void ecat_topology_free(ecat_topology *topology);
/* A slave's ports, or the slaves on the wire, have changed. */
void ecat_topology_changed(ecat_segment *segment);
/* Slaves have turned out to be at other positions, so the links that were worked out are void. */
void ecat_topology_forget(ecat_segment *segment);
/* The slave's open ports are about to become `open`. */
void ecat_topology_ports_changing(ecat_slave *slave, unsigned open);
/* Brings each slave->uplink up to date. The queries below do so themselves. */
void ecat_topology_update(ecat_segment *segment);
void ecat_topology_finish(ecat_segment *segment);

const ecat_uplink *ecat_topology_uplink(ecat_slave *slave);
/* What the link is made of. `slave` is its downstream end, or NULL for the master's second port. */
dec_cable ecat_uplink_cable(const ecat_uplink *uplink, const ecat_slave *slave);
/* The slave that hangs on a port, or NULL. */
ecat_slave *ecat_topology_child(const ecat_slave *parent, int port);
/* Of ecat_branch: one for each slave with a position, in the order in which a frame reaches them.
 */
const GArray *ecat_topology_branches(ecat_segment *segment);
/* Whether every link comes from the wire. */
bool ecat_topology_is_known(ecat_segment *segment);

#endif
