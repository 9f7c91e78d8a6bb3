/* Works out the tree of a segment from its slaves' order and their open ports. */
#ifndef DEC_ETHERCAT_PORT_TREE_H
#define DEC_ETHERCAT_PORT_TREE_H

#include "ethercat/types.h"

typedef struct {
    /* Given. */
    unsigned open;               /* as bits */
    int entry;                   /* one of them */
    int64_t delay_ns[DEC_PORTS]; /* see ecat_ports_delay_ns() */

    /* Worked out. */
    int32_t parent; /* its index; DEC_UNKNOWN for the master, or when it fits nowhere */
    int parent_port;
    unsigned free_ports; /* open ones that lead to no slave, as bits */
    int32_t first;       /* the lowest index in its branch */
} ecat_node;

/* `nodes` are in the order of their positions. Returns whether they make one tree. */
bool ecat_port_tree_build(ecat_node *nodes, int32_t count);

#endif
