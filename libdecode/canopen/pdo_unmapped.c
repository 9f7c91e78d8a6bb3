#include "canopen/pdo_unmapped.h"

/* More would not fit a sentence. */
enum { NAMED_PDOS = 8 };

typedef struct {
    const can_pdo *pdo;
    int32_t cob_id; /* of its last frame */
} unmapped_pdo;

struct can_unmapped {
    dec_provisional finding;
    GArray *pdos; /* of unmapped_pdo, in the order of their objects */
};

can_unmapped *can_unmapped_new(void)
{
    can_unmapped *unmapped = g_new0(can_unmapped, 1);
    unmapped->pdos = g_array_new(FALSE, FALSE, sizeof(unmapped_pdo));
    return unmapped;
}

void can_unmapped_free(can_unmapped *unmapped)
{
    g_array_unref(unmapped->pdos);
    g_free(unmapped);
}

void can_unmapped_refresh(can_node *node)
{
    dec_record *found = node->unmapped->finding.record;
    const GArray *pdos = node->unmapped->pdos;
    if (found == NULL) {
        return;
    }
    g_autoptr(GString) names = g_string_new(NULL);
    for (size_t i = 0; i < MIN(pdos->len, NAMED_PDOS); i++) {
        const unmapped_pdo *each = &g_array_index(pdos, unmapped_pdo, i);
        g_string_append_printf(names, "%s%s (0x%03X)", i > 0 ? ", " : "", each->pdo->label,
                               (unsigned)each->cob_id);
    }
    const char *doubt =
        " The node sent no heartbeat or SDO, so they may be another node's, or not CANopen.";
    const char *shortcut = " For a drive with default mappings, --profile is enough.";
    dec_record_say(found, "Frames of %s%s were not decoded: the mapping was not known.%s",
                   names->str, pdos->len > NAMED_PDOS ? " and more" : "",
                   can_node_is_proven(node) ? "" : doubt);
    dec_record_hint(found,
                    "Give a capture of the start-up with --learn, the node's DCF or EDS with "
                    "--describe %u=FILE, or the mapping itself with --config.%s",
                    node->id, can_pdos_belong_to_drive(node) ? "" : shortcut);
    dec_facts_set_integer(found->evidence, "pdos", pdos->len);
}

static int by_object(const void *a, const void *b)
{
    uint16_t first = can_pdo_communication_index(((const unmapped_pdo *)a)->pdo);
    uint16_t second = can_pdo_communication_index(((const unmapped_pdo *)b)->pdo);
    return DEC_COMPARE(first, second);
}

static void list_pdo(GArray *pdos, const can_pdo *pdo)
{
    for (size_t i = 0; i < pdos->len; i++) {
        unmapped_pdo *each = &g_array_index(pdos, unmapped_pdo, i);
        if (each->pdo == pdo) {
            each->cob_id = pdo->cob_id;
            return;
        }
    }
    g_array_append_vals(pdos, &(unmapped_pdo){pdo, pdo->cob_id}, 1);
    g_array_sort(pdos, by_object);
}

void can_unmapped_add(const can_pdo *pdo)
{
    can_node *node = pdo->node;
    can_unmapped *unmapped = node->unmapped;
    list_pdo(unmapped->pdos, pdo);
    if (unmapped->finding.record != NULL) {
        dec_record_again(unmapped->finding.record);
        return;
    }
    dec_record *found =
        dec_provisional_raise(&unmapped->finding, node->network->core,
                              &(dec_alarm){.rule = DEC_RULE_UNMAPPED, .device = node->model});
    dec_facts_set_code(found->evidence, "cob_id", pdo->cob_id);
    can_unmapped_refresh(node);
}

void can_unmapped_remove(const can_pdo *pdo)
{
    GArray *pdos = pdo->node->unmapped->pdos;
    for (guint i = 0; i < pdos->len; i++) {
        if (g_array_index(pdos, unmapped_pdo, i).pdo != pdo) {
            continue;
        }
        g_array_remove_index(pdos, i);
        if (pdos->len == 0) {
            can_unmapped_withdraw(pdo->node);
        }
        return;
    }
}

void can_unmapped_withdraw(can_node *node)
{
    dec_provisional_withdraw(&node->unmapped->finding);
}
