#include "listing/lines.h"

#include "listing/repeats.h"
#include "listing/values.h"
#include "report/json.h"

#include <string.h>

/* One entry of a process data message. */
typedef struct {
    size_t next;
    const dec_entry *entry;
    dec_object object;
    uint64_t raw;
    const uint8_t *bytes; /* NULL for a number */
    const dec_term *meaning;
} entry_value;

static bool next_value(const message_line *line, entry_value *value)
{
    const dec_message *message = line->message;
    while (value->next < message->layout->entry_count) {
        const dec_entry *entry = &message->layout->entries[value->next++];
        if (entry->index == 0 ||
            (line->before != NULL && !entry_differs(entry, message->data, line->before))) {
            continue;
        }
        dec_device_object(message->layout->device, entry->index, entry->subindex, &value->object);
        value->entry = entry;
        value->raw = dec_entry_read(entry, message->data);
        value->bytes =
            entry_is_number(entry, &value->object) ? NULL : message->data + entry->bit_offset / 8;
        value->meaning = dec_object_meaning(&value->object, value->raw, message->at.frame);
        return true;
    }
    return false;
}

static void append_value(GString *out, const entry_value *value)
{
    if (value->bytes != NULL) {
        dec_object_format_bytes(&value->object, value->bytes, value->entry->bits / 8, out);
    } else {
        dec_object_format(&value->object, value->raw, MIN(value->entry->bits, 64), out);
    }
    if (value->meaning != NULL) {
        g_string_append_printf(out, " (%s)", value->meaning->title);
    }
}

static const char *message_text(const message_line *line)
{
    if (line->message->kind == DEC_MESSAGE_UNDECODED) {
        g_string_printf(line->scratch, "%s, not decoded: ", line->message->text);
        dec_text_bytes(line->scratch, line->message->data, line->message->size);
        return line->scratch->str;
    }
    if (line->message->layout == NULL) {
        return line->message->text;
    }
    GString *out = g_string_assign(line->scratch, line->message->layout->label);
    const char *separator = ": ";
    for (entry_value value = {0}; next_value(line, &value); separator = ", ") {
        g_string_append(out, separator);
        if (value.object.name[0] != '\0') {
            g_string_append(out, value.object.name);
        } else {
            dec_text_object(out, value.entry->index, value.entry->subindex);
        }
        if (value.object.axis != NULL && dec_device_axis(value.object.axis->device, 1) != NULL) {
            g_string_append_printf(out, " [axis %d]", value.object.axis->number);
        }
        g_string_append(out, " = ");
        append_value(out, &value);
    }
    return out->str;
}

/* That of "ecat0:0x1001" or "can0:127". */
static int id_width(const dec_network *network)
{
    const dec_bus_info *bus = dec_bus_describe(network->bus);
    size_t address =
        bus->address_digits > 0 ? strlen("0x") + (size_t)bus->address_digits : strlen("127");
    return (int)(strlen(bus->network_prefix) + strlen("0:") + address);
}

void line_write_text(FILE *out, const message_line *line)
{
    const dec_message *message = line->message;
    fprintf(out, "%7s  ", dec_frame_name(message->at.frame).text);
    if (line->timed) {
        fprintf(out, "%11.6f  ", (double)message->at.time_ns / (double)DEC_NS_PER_S);
    }
    g_autoptr(GString) unheard = NULL;
    if (line->device_id == NULL) {
        unheard = g_string_new(NULL);
        dec_text_address(unheard, message->network, message->address);
    }
    const char *who = unheard != NULL ? unheard->str : line->device_id;
    fprintf(out, "%-*s  %s  %s\n", id_width(message->network), who,
            message->direction == DEC_OUTPUT ? "<-" : "->", message_text(line));
}

static void write_object(json_writer *json, const dec_object *object)
{
    json_integer(json, "index", object->index);
    json_integer(json, "subindex", object->subindex);
    json_string(json, "name", object->name[0] != '\0' ? object->name : NULL);
    json_known(json, "axis", object->axis != NULL ? object->axis->number : DEC_UNKNOWN);
    json_string(json, "unit", object->unit);
}

static void write_number(json_writer *json, const dec_object *object, uint64_t raw, uint32_t bits,
                         const dec_term *meaning)
{
    json_unsigned(json, "raw", raw);
    json_real(json, "value", dec_object_number(object, raw, bits));
    json_string(json, "meaning",
                meaning != NULL ? meaning->name : dec_object_value_name(object, raw, bits));
}

static void write_values(json_writer *json, const message_line *line)
{
    json_string(json, "label", line->message->layout->label);
    json_begin_array(json, "values");
    for (entry_value value = {0}; next_value(line, &value);) {
        json_begin_object(json, NULL);
        write_object(json, &value.object);
        json_integer(json, "bits", value.entry->bits);
        if (value.bytes != NULL) {
            json_bytes(json, "data", value.bytes, value.entry->bits / 8);
        } else {
            write_number(json, &value.object, value.raw, MIN(value.entry->bits, 64), value.meaning);
        }
        json_end_object(json);
    }
    json_end_array(json);
}

static void write_sdo(json_writer *json, const dec_message *message)
{
    static const char *const steps[] = {"request", "segment", "done", "abort"};
    const dec_sdo *sdo = message->sdo;
    dec_object object = {.index = sdo->index, .subindex = sdo->subindex};
    if (message->device != NULL) {
        dec_device_object(message->device, sdo->index, sdo->subindex, &object);
    }
    json_begin_object(json, "sdo");
    json_string(json, "step", steps[sdo->step]);
    json_flag(json, "write", sdo->write);
    json_flag(json, "complete_access", sdo->complete_access);
    write_object(json, &object);
    json_bytes(json, "data", sdo->data, sdo->size);
    uint64_t raw = 0;
    if (message->device != NULL && sdo_number(sdo, &object, &raw)) {
        write_number(json, &object, raw, (uint32_t)sdo->size * 8,
                     dec_object_meaning(&object, raw, message->at.frame));
    }
    json_known(json, "abort_code",
               sdo->step == DEC_SDO_ABORT ? (int64_t)sdo->abort_code : DEC_UNKNOWN);
    if (sdo->request.frame != 0) {
        json_frame(json, "request_frame", sdo->request.frame);
    } else {
        json_null(json, "request_frame");
    }
    json_end_object(json);
}

void line_write_json(FILE *out, const message_line *line)
{
    const dec_message *message = line->message;
    json_writer json = {.out = out};
    json_begin_object(&json, NULL);
    json_moment_members(&json, &message->at, line->timed);
    json_string(&json, "network", message->network->id);
    json_string(&json, "device", line->device_id);
    json_known(&json, "address", message->address);
    json_string(&json, "kind", dec_message_kind_name(message->kind));
    json_string(&json, "direction", dec_direction_name(message->direction));
    json_string(&json, "text", message_text(line));
    json_facts(&json, "details", message->details);
    if (message->layout != NULL) {
        write_values(&json, line);
    } else {
        json_bytes(&json, "data", message->data, message->size);
    }
    if (message->sdo != NULL) {
        write_sdo(&json, message);
    }
    json_end_object(&json);
}
