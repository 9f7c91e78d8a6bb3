/* can.pdo_disabled: a PDO that the machine relies on was left invalid. */
#ifndef DEC_CANOPEN_PDO_DISABLED_H
#define DEC_CANOPEN_PDO_DISABLED_H

#include "canopen/pdo.h"

typedef struct can_disabled_pdos can_disabled_pdos;

can_disabled_pdos *can_disabled_pdos_new(can_node *node);
void can_disabled_pdos_free(can_disabled_pdos *disabled);
/* The current frame is on the identifier of this invalid RPDO, and no valid PDO has that one. */
void can_disabled_take_rpdo(const can_pdo *pdo);
/* The current frame is on the identifier that this RPDO lost when its node restarted. */
void can_disabled_take_former(const can_pdo *pdo, int32_t cob_id);
/* The PDO's COB-ID has changed. */
void can_disabled_follow_cob_id(const can_pdo *pdo);
/* The node's NMT state has changed. */
void can_disabled_follow_state(can_node *node);
/* The master has read this object of the node by SDO. */
void can_disabled_take_read(can_node *node, uint16_t index);
void can_disabled_finish(can_node *node);

#endif
