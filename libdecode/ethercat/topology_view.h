/* A segment's topology as <decode/topology.h> shows it. */
#ifndef DEC_ETHERCAT_TOPOLOGY_VIEW_H
#define DEC_ETHERCAT_TOPOLOGY_VIEW_H

#include "ethercat/types.h"

typedef struct ecat_topology_view ecat_topology_view;

ecat_topology_view *ecat_topology_view_new(void);
void ecat_topology_view_free(ecat_topology_view *view);
void ecat_topology_view_refresh(ecat_segment *segment);

#endif
