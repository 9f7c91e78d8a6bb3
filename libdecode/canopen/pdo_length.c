#include "canopen/pdo_length.h"

#include "canopen/nmt.h"
#include "canopen/pdo_mapping.h"

/* A node sends its EMCY at once, unless its inhibit time holds it back. A guess. */
enum { EMCY_WITHIN_MS = 1000 };

struct can_length {
    dec_record *record; /* the latest finding */
    bool is_current;    /* it is about the present mapping */
    size_t wrong_size;
};

can_length *can_length_new(void)
{
    return g_new0(can_length, 1);
}

void can_length_forget(can_pdo *pdo)
{
    pdo->length->is_current = false;
}

bool can_length_is_reported(const can_pdo *pdo)
{
    return pdo->length->is_current;
}

const dec_record *can_length_recent_fault(can_node *node)
{
    const can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL && pdo->direction == DEC_OUTPUT; i++) {
        const dec_record *found = pdo->length->record;
        if (found != NULL &&
            can_is_within_ms(node->network->core, &found->view.last, EMCY_WITHIN_MS)) {
            return found;
        }
    }
    return NULL;
}

static const char *effect_of(const can_pdo *pdo, size_t size)
{
    if (can_mapping_size(pdo) == 0) {
        return " Its subindex 0 is 0, so none of the data reaches an object.";
    }
    if (pdo->direction == DEC_INPUT) {
        return "";
    }
    return size < can_mapping_size(pdo) ? " A node does not process a PDO that is too short."
                                        : " Some nodes refuse a PDO that is too long.";
}

static void word(dec_record *found, const can_pdo *pdo, size_t size)
{
    dec_source source = can_mapping_source(pdo);
    dec_record_say(found, "%s (0x%03X) has %zu byte%s; its mapping in 0x%04X has %zu.%s",
                   pdo->label, (unsigned)pdo->cob_id, size, size == 1 ? "" : "s",
                   can_pdo_mapping_index(pdo), can_mapping_size(pdo), effect_of(pdo, size));
    if (source != DEC_SOURCE_WIRE) {
        dec_record_hint(found, "The mapping is not from this capture. Check that the DCF, config "
                               "file or learned capture is up to date.");
    }
    dec_facts_set_code(found->evidence, "cob_id", pdo->cob_id);
    dec_facts_set_code(found->evidence, "index", can_pdo_mapping_index(pdo));
    dec_facts_set_integer(found->evidence, "expected", (int64_t)can_mapping_size(pdo));
    dec_facts_set_integer(found->evidence, "actual", (int64_t)size);
    dec_facts_set_text(found->evidence, "mapping_source", dec_source_name(source));
}

/* A node sends what it has mapped. So when a TPDO does not fit a file, the file is wrong. */
static bool blames_the_frame(const can_pdo *pdo)
{
    return pdo->direction == DEC_OUTPUT || can_mapping_source(pdo) == DEC_SOURCE_WIRE;
}

static void report(can_pdo *pdo, size_t size)
{
    can_length *length = pdo->length;
    if (length->is_current && length->wrong_size == size) {
        dec_record_again(length->record);
        return;
    }
    bool too_short = size < can_mapping_size(pdo);
    dec_alarm alarm = {.rule = DEC_RULE_PDO_LENGTH,
                       .device = pdo->node->model,
                       .key = (uint64_t)can_pdo_mapping_index(pdo) << 1 | too_short};
    alarm.severity = too_short && blames_the_frame(pdo) ? DEC_SEVERITY_ERROR : DEC_SEVERITY_WARNING;
    *length = (can_length){dec_raise(pdo->node->network->core, &alarm), true, size};
    if (dec_record_is_new(length->record)) {
        word(length->record, pdo, size);
    }
}

bool can_length_check(can_pdo *pdo, const dec_can_frame *frame)
{
    dec_source source = can_mapping_source(pdo);
    bool longer = frame->size > can_mapping_size(pdo);
    if (source == DEC_SOURCE_DEFAULT) {
        /* PDO 1 nearly always keeps its default object in front of whatever was added to it. */
        return longer && pdo->number == 0;
    }
    /* An inferred mapping may lack its last entries, and CAN FD pads a frame to the next length. */
    if (source == DEC_SOURCE_INFERRED || frame->size == dec_can_fd_size(can_mapping_size(pdo))) {
        return longer;
    }
    if (can_node_is_listed(pdo->node)) {
        report(pdo, frame->size);
    }
    return longer && blames_the_frame(pdo);
}

/* The usual cause is a remap that zeroed subindex 0 and never set it again. */
void can_length_check_empty_mapping(can_pdo *pdo, const dec_can_frame *frame)
{
    bool is_empty =
        can_mapping_source(pdo) == DEC_SOURCE_WIRE && can_mapping_entries(pdo)->len == 0;
    if (!is_empty || frame->size == 0) {
        return;
    }
    bool is_received = pdo->direction == DEC_OUTPUT && !can_pdo_is_off(pdo);
    if (is_received && can_nmt_state(pdo->node) == DEC_NMT_OPERATIONAL) {
        report(pdo, frame->size);
    }
}
