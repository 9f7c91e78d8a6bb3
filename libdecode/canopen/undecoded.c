#include "canopen/undecoded.h"

#include "canopen/network.h"

static void name_account(can_undecoded *self, const can_pdo *pdo)
{
    g_autofree char *label = g_strdup_printf("%s (0x%03X)", pdo->label, (unsigned)pdo->cob_id);
    dec_undecoded_name(self->account, label, "cob_id", (uint32_t)pdo->cob_id);
    self->cob_id = pdo->cob_id;
}

void can_undecoded_describe(can_undecoded *self, const can_pdo *pdo, const dec_plan *plan,
                            size_t size)
{
    if (self->account == NULL) {
        self->account = dec_undecoded_new(pdo->node->network->core, pdo->node->network->net);
        self->cob_id = DEC_UNKNOWN;
    }
    if (self->cob_id != pdo->cob_id) {
        name_account(self, pdo);
    }
    self->plan = plan;
    self->is_current = true;
    uint8_t planned[DEC_CAN_FD_SIZE] = {0};
    dec_plan_mark(plan, planned);
    size_t decoded = 0;
    dec_undecoded_begin(self->account);
    for (size_t byte = 0; plan != NULL && byte < size; byte++) {
        if (planned[byte] != 0) {
            decoded++;
        } else {
            dec_undecoded_add(self->account, pdo->direction, byte, pdo->node->model);
        }
    }
    dec_undecoded_end(self->account, size, decoded);
}
