/* Decides which PDOs an identifier belongs to, when more than one claims it. */
#ifndef DEC_CANOPEN_PDO_CLAIMS_H
#define DEC_CANOPEN_PDO_CLAIMS_H

#include "canopen/pdo.h"

/* Makes the PDO to which the predefined connection set gives this identifier, if there is one, so
 * that it competes for it with those that were configured. */
void can_pdo_make_predefined(can_network *network, int32_t cob_id);
/* The PDO that sends it, then any others that may, then all that receive it, linked by `next`. NULL
 * when there are none.
 */
can_pdo *can_pdos_claiming(const can_network *network, int32_t cob_id);

#endif
