/* Which bytes of a PDO no plan explains. */
#ifndef DEC_CANOPEN_UNDECODED_H
#define DEC_CANOPEN_UNDECODED_H

#include "canopen/pdo.h"
#include "device/plan.h"
#include "device/undecoded.h"

/* What a PDO's mapping holds for it. Starts zeroed. */
typedef struct {
    dec_undecoded *account;
    int32_t cob_id;       /* that the account is named after */
    const dec_plan *plan; /* that it describes */
    bool is_current;      /* to be cleared when a new plan is made */
} can_undecoded;

void can_undecoded_describe(can_undecoded *self, const can_pdo *pdo, const dec_plan *plan,
                            size_t size);

/* For each frame. `plan` has read it, or is NULL; the whole frame is then sent as DEC_MESSAGE_PDO.
 */
static inline void can_undecoded_count(can_undecoded *self, const can_pdo *pdo,
                                       const dec_plan *plan, const dec_can_frame *frame)
{
    bool is_described = self->is_current && self->plan == plan && self->cob_id == pdo->cob_id &&
                        self->account->present.size == frame->size;
    if (G_UNLIKELY(!is_described)) {
        can_undecoded_describe(self, pdo, plan, frame->size);
    }
    dec_undecoded_count(self->account);
    dec_undecoded_show(self->account, pdo->direction, frame->data);
}

#endif
