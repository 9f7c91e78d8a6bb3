/* The rules that need only a transfer's outcome, and so hold on either bus: sdo.abort, the wording
 * of sdo.unanswered, and sdo.overwritten_by_pdo.
 *
 * The last has two forms. When an SDO writes an object that an RPDO carries with another value, the
 * write is kept as pending, and the next PDO tells whether it was undone. When no PDO is known to
 * carry the object, the sign is a read that returns the value from before the write. */
#include "diagnosis/sdo_rules.h"

#include "device/plan.h"
#include "device/values.h"

/* A PDO is running if it came this shortly before an SDO write, and comes this shortly after. A
 * guess, longer than the cycle of a machine that moves. */
#define RUNNING_NS (1 * DEC_NS_PER_S)
/* A read this shortly after a write is the master checking it. Later, the device may have
 * changed the value for reasons of its own. A guess. */
#define READ_BACK_NS (2 * DEC_NS_PER_S)

/* Aborts that say that the object or the value is wrong, whatever the order of the writes. */
enum { ABORT_NO_OBJECT = 0x06020000, ABORT_NOT_MAPPABLE = 0x06040041, ABORT_TOO_LONG = 0x06040042 };

/* An SDO write that the next PDO may undo. */
typedef struct {
    dec_moment at; /* frame 0 when there is none */
    uint32_t object;
    uint64_t written;
    uint64_t in_pdo;
} pending_write;

struct dec_sdo_rules {
    pending_write write;
};

dec_sdo_rules *dec_sdo_rules_new(void)
{
    return g_new0(dec_sdo_rules, 1);
}

void dec_sdo_rules_free(dec_sdo_rules *rules)
{
    g_free(rules);
}

void dec_sdo_rules_interrupt(dec_model *model)
{
    model->checks->sdo->write.at.frame = 0;
}

static void name_object(dec_record *found, uint16_t index, uint8_t subindex)
{
    dec_facts_set_code(found->evidence, "index", index);
    dec_facts_set_code(found->evidence, "subindex", subindex);
}

/* A mapping's entries may be written only while its count in subindex 0 is 0 (CiA 301). */
static bool count_was_not_zeroed(const dec_model *model, const dec_sdo *sdo)
{
    bool is_list = dec_index_is_mapping(sdo->index) || dec_index_is_assignment(sdo->index);
    bool writes_entry = sdo->write && sdo->subindex != 0 && !sdo->complete_access;
    bool has_other_reason = sdo->abort_code == ABORT_NO_OBJECT ||
                            sdo->abort_code == ABORT_NOT_MAPPABLE ||
                            sdo->abort_code == ABORT_TOO_LONG;
    if (!is_list || !writes_entry || has_other_reason) {
        return false;
    }
    const dec_value *count = dec_values_find(model, dec_object_key(sdo->index, 0));
    return count == NULL || count->value != 0;
}

static void append_written(const dec_model *model, const dec_sdo *sdo, GString *text)
{
    if (sdo->write && sdo->data != NULL && sdo->size > 0 && !sdo->complete_access) {
        dec_object object;
        dec_device_object(&model->view, sdo->index, sdo->subindex, &object);
        g_string_append(text, " of ");
        dec_object_format_bytes(&object, sdo->data, sdo->size, text);
    }
}

void dec_sdo_report_abort(dec_model *model, const dec_sdo *sdo)
{
    /* A master that gives up on an absent node adds nothing to sdo.unanswered. */
    if (!model->listed && sdo->from_client) {
        return;
    }
    dec_alarm alarm = {.rule = DEC_RULE_SDO_ABORT, .device = model};
    alarm.key = (uint64_t)sdo->abort_code << 32 | (uint64_t)sdo->write << 24 |
                dec_object_key(sdo->index, sdo->subindex);
    if (sdo->write) {
        alarm.severity =
            dec_index_sets_up_pdos(sdo->index) ? DEC_SEVERITY_ERROR : DEC_SEVERITY_WARNING;
    }
    dec_record *found = dec_raise(model->core, &alarm);
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_code code = dec_device_code(&model->view, DEC_CODE_ABORT, sdo->abort_code);
    bool not_zeroed = !sdo->from_client && count_was_not_zeroed(model, sdo);
    g_autoptr(GString) access = g_string_new(sdo->write ? "write" : "read");
    append_written(model, sdo, access);
    dec_record_say(found, "The %s aborted the %s %s %s: 0x%08X (%s).%s",
                   sdo->from_client ? "master" : "device", access->str, sdo->write ? "to" : "of",
                   dec_model_object_text(model, sdo->index, sdo->subindex).text, sdo->abort_code,
                   code.text, not_zeroed ? " No write of 0 to subindex 0 came before it." : "");
    if (not_zeroed) {
        dec_record_hint(found,
                        "To remap, write 0 to 0x%04X:00, then the entries, then their count.",
                        sdo->index);
    } else if (sdo->from_client) {
        dec_record_hint(found, "The master gave up on the transfer: its log should say why.");
    } else if (code.hint != NULL) {
        dec_record_hint(found, "%s", code.hint);
    }
    dec_facts_set_code(found->evidence, "abort_code", sdo->abort_code);
    name_object(found, sdo->index, sdo->subindex);
    dec_facts_set_text(found->evidence, "access", sdo->write ? "write" : "read");
    dec_facts_set_frame(found->evidence, "request_frame", &sdo->request);
}

dec_record *dec_model_sdo_unanswered(dec_model *model, const dec_sdo *request)
{
    dec_record *found = dec_raise(
        model->core, &(dec_alarm){.rule = DEC_RULE_SDO_UNANSWERED,
                                  .severity = DEC_SEVERITY_WARNING,
                                  .device = model,
                                  .key = dec_object_key(request->index, request->subindex),
                                  .at = request->request});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "The %s %s got no reply.", request->write ? "write to" : "read of",
                       dec_model_object_text(model, request->index, request->subindex).text);
        name_object(found, request->index, request->subindex);
    }
    return found;
}

static void report_undone(dec_model *model, const pending_write *write, uint32_t bits,
                          bool pdo_seen)
{
    dec_record *found = dec_raise(model->core, &(dec_alarm){.rule = DEC_RULE_SDO_OVERWRITTEN,
                                                            .device = model,
                                                            .key = write->object,
                                                            .at = write->at});
    if (!dec_record_is_new(found)) {
        return;
    }
    uint16_t index = (uint16_t)(write->object >> 8);
    uint8_t subindex = (uint8_t)write->object;
    dec_object object;
    dec_device_object(&model->view, index, subindex, &object);
    g_autoptr(GString) written = g_string_new(NULL);
    g_autoptr(GString) restored = g_string_new(NULL);
    dec_object_format(&object, write->written, bits, written);
    dec_object_format(&object, write->in_pdo, bits, restored);
    dec_record_say(found, "An SDO wrote %s to %s, and %s %s.", written->str,
                   dec_model_object_text(model, index, subindex).text,
                   pdo_seen ? "the next PDO set it back to"
                            : "it was acknowledged but reads back as",
                   restored->str);
    if (!pdo_seen) {
        dec_record_hint(found, "Check whether an RPDO maps the object, or whether the device takes "
                               "this value only in another state.");
    }
    name_object(found, index, subindex);
    dec_facts_set_real(found->evidence, "written",
                       dec_object_number(&object, write->written, bits));
    dec_facts_set_real(found->evidence, pdo_seen ? "pdo_value" : "read_back",
                       dec_object_number(&object, write->in_pdo, bits));
    dec_facts_set_frame(found->evidence, pdo_seen ? "pdo_frame" : "read_frame", &model->core->now);
}

static void watch_write(dec_model *model, uint32_t object, uint64_t value)
{
    dec_sample in_pdo;
    if (!model->operational || !dec_model_sample_pdo(model, object, DEC_OUTPUT, &in_pdo)) {
        return;
    }
    bool pdo_runs = dec_core_since(model->core, &in_pdo.at) <= RUNNING_NS;
    if (pdo_runs && in_pdo.raw != dec_keep_bits(value, in_pdo.bits)) {
        model->checks->sdo->write = (pending_write){model->core->now, object, value, in_pdo.raw};
        dec_model_resample(model, DEC_OUTPUT, NULL);
    }
}

/* Manufacturers' objects are left out: among them are commands, which clear themselves. */
static bool holds_a_setting(uint16_t index)
{
    return dec_index_sets_up_pdos(index) ||
           (index >= DEC_OBJ_FIRST_PROFILE && index < DEC_OBJ_PAST_PROFILE);
}

static void check_read_back(dec_model *model, const dec_sdo *sdo, uint32_t object, uint64_t value)
{
    const dec_value *known = dec_values_find(model, object);
    if (!holds_a_setting(sdo->index) || known == NULL || !known->unconfirmed) {
        return;
    }
    bool is_old_value = value != known->value && value == known->previous;
    bool checks_the_write = dec_moment_after(&known->at, &model->interrupted) &&
                            dec_core_since(model->core, &known->at) <= READ_BACK_NS;
    dec_sample in_pdo;
    if (is_old_value && checks_the_write &&
        !dec_model_sample_pdo(model, object, DEC_OUTPUT, &in_pdo)) {
        report_undone(model, &(pending_write){known->at, object, known->value, value},
                      8 * known->size, false);
    }
}

void dec_sdo_check_value(dec_model *model, const dec_sdo *sdo)
{
    if (sdo->complete_access || sdo->size > sizeof(uint64_t)) {
        return;
    }
    dec_cursor in = dec_cursor_over(sdo->data, sdo->size);
    uint64_t value = dec_read_le(&in, sdo->size);
    uint32_t object = dec_object_key(sdo->index, sdo->subindex);
    if (sdo->write) {
        watch_write(model, object, value);
    } else {
        check_read_back(model, sdo, object, value);
    }
}

void dec_sdo_check_pending_write(dec_model *model)
{
    pending_write *write = &model->checks->sdo->write;
    dec_sample in_pdo;
    if (write->at.frame == 0 || !dec_model_sample_pdo(model, write->object, DEC_OUTPUT, &in_pdo) ||
        !dec_moment_after(&in_pdo.at, &write->at)) {
        return;
    }
    /* A PDO that is sent only on change may carry a new value on purpose. */
    bool undone =
        in_pdo.raw == write->in_pdo || (model->identity.bus == DEC_BUS_ETHERCAT &&
                                        in_pdo.raw != dec_keep_bits(write->written, in_pdo.bits));
    if (undone && dec_core_since(model->core, &write->at) <= RUNNING_NS) {
        write->in_pdo = in_pdo.raw;
        report_undone(model, write, in_pdo.bits, true);
    }
    write->at.frame = 0;
}
