/* Process data, SDO transfers and the other messages. */
#include "phrases.h"
#include "show.h"

enum { MOST_BYTES_IN_A_LINE = 24 };

/* The details that have a field of their own. */
static const struct {
    const char *key;
    dec_message_kind kind;
    field_name field;
} detail_fields[] = {
    {"error_code", DEC_MESSAGE_EMERGENCY, FIELD_EMCY_CODE},
    {"error_text", DEC_MESSAGE_EMERGENCY, FIELD_EMCY_TEXT},
    {"error_register", DEC_MESSAGE_EMERGENCY, FIELD_EMCY_REGISTER},
    {"al_code", DEC_MESSAGE_AL_STATUS, FIELD_AL_CODE},
    {"al_text", DEC_MESSAGE_AL_STATUS, FIELD_AL_TEXT},
};

static void add_detail(const item_place *at, dec_message_kind kind, const dec_fact *fact)
{
    for (size_t i = 0; i < G_N_ELEMENTS(detail_fields) && fact->type != DEC_FACT_NULL; i++) {
        if (detail_fields[i].kind == kind && strcmp(detail_fields[i].key, fact->key) == 0) {
            if (fact->type == DEC_FACT_TEXT) {
                add_text(at, detail_fields[i].field, fact->text);
            } else {
                add_number(at, detail_fields[i].field, (uint32_t)fact->integer);
            }
            return;
        }
    }
    add_fact(at, FIELD_MESSAGE_DETAIL, fact);
}

static void add_process_data(const item_place *at, const dec_layout *layout)
{
    const uint8_t *data = tvb_get_ptr(at->tvb, (int)at->bytes.offset, (int)at->bytes.size);
    for (size_t i = 0; i < layout->entry_count; i++) {
        const dec_entry *entry = &layout->entries[i];
        uint32_t first_byte = entry->bit_offset / 8;
        uint32_t first_bit = entry->bit_offset % 8;
        item_place here = *at;
        here.bytes = (byte_range){at->bytes.offset + first_byte, (first_bit + entry->bits + 7) / 8};
        show_object(&here, &(object_value){
                               .device = layout->device,
                               .index = entry->index,
                               .subindex = entry->subindex,
                               .bits = entry->bits,
                               .raw = dec_entry_read(entry, data),
                               .data = first_bit + entry->bits % 8 == 0 ? data + first_byte : NULL,
                               .source = entry->source,
                           });
    }
}

static void add_sdo_object(const item_place *at, const dec_device *device, const sdo_note *sdo)
{
    object_value value = {.device = device, .index = sdo->index, .subindex = sdo->subindex};
    item_place here = *at;
    if (sdo->value != NULL && sdo->value_size > 0) {
        value.bits = sdo->value_size * 8;
        value.data = sdo->value;
        value.raw = dec_entry_read(&(dec_entry){.bits = (uint16_t)MIN(value.bits, 64)}, sdo->value);
        value.several = sdo->complete_access;
        here.bytes = sdo->value_bytes;
    }
    show_object(&here, &value);
}

static void add_sdo(const item_place *at, const dec_device *device, const sdo_note *sdo)
{
    static const char *const steps[] = {[DEC_SDO_REQUEST] = "request",
                                        [DEC_SDO_SEGMENT] = "segment",
                                        [DEC_SDO_DONE] = "done",
                                        [DEC_SDO_ABORT] = "abort"};
    add_sdo_object(at, device, sdo);
    add_text(at, FIELD_SDO_ACCESS, sdo->write ? "write" : "read");
    add_text(at, FIELD_SDO_STEP, steps[sdo->step]);
    if (sdo->step == DEC_SDO_ABORT) {
        add_number(at, FIELD_SDO_ABORT_CODE, sdo->abort_code);
        if (device != NULL) {
            add_text(at, FIELD_SDO_ABORT_TEXT,
                     dec_device_code(device, DEC_CODE_ABORT, sdo->abort_code).text);
        }
    }
    if (sdo->frames_since_request != 0) {
        add_link(at, FIELD_SDO_REQUEST, at->packet->num - sdo->frames_since_request);
    }
    if (sdo->frames_to_reply != 0) {
        add_link(at, FIELD_SDO_REPLY, at->packet->num + sdo->frames_to_reply);
    }
}

static void add_undecoded(const item_place *at, proto_item *parent, const message_note *message)
{
    bool is_raw = message->kind == DEC_MESSAGE_UNDECODED || message->kind == DEC_MESSAGE_PDO;
    if (!is_raw || at->bytes.size == 0) {
        return;
    }
    int offset = (int)at->bytes.offset;
    int size = (int)at->bytes.size;
    proto_tree_add_item(at->tree, field_id(FIELD_UNDECODED), at->tvb, offset, size, ENC_NA);
    proto_item_append_text(parent, ", not decoded: %s",
                           phrase_bytes(at->packet->pool, tvb_get_ptr(at->tvb, offset, size),
                                        MIN(at->bytes.size, MOST_BYTES_IN_A_LINE)));
    proto_item_append_text(parent, "%s", at->bytes.size > MOST_BYTES_IN_A_LINE ? " ..." : "");
}

/* The bytes from a device's first object to its last, which may be a small part of a datagram. */
static byte_range layout_bytes(const message_note *message)
{
    uint32_t first_bit = UINT32_MAX;
    uint32_t end_bit = 0;
    for (size_t i = 0; i < message->layout->entry_count; i++) {
        const dec_entry *entry = &message->layout->entries[i];
        first_bit = MIN(first_bit, entry->bit_offset);
        end_bit = MAX(end_bit, entry->bit_offset + entry->bits);
    }
    if (end_bit == 0) {
        return message->bytes;
    }
    return (byte_range){message->bytes.offset + first_bit / 8, (end_bit + 7) / 8 - first_bit / 8};
}

void show_message(const item_place *at, const message_note *message)
{
    const dec_layout *layout = message->layout;
    const char *text = layout != NULL ? layout->label : message->text;
    item_place here = *at;
    here.bytes = layout != NULL ? layout_bytes(message) : message->bytes;
    proto_item *item = add_text(&here, FIELD_MESSAGE, text);
    if (message->device != NULL) {
        proto_item_set_text(item, "%s %s", phrase_device(at->packet->pool, message->device), text);
    } else if (message->address > 0) {
        proto_item_set_text(item, "%s %s",
                            phrase_address(at->packet->pool, message->network, message->address),
                            text);
    } else {
        proto_item_set_text(item, "%s", text);
    }

    item_place under =
        place_under(&here, item, layout != NULL ? SUBTREE_PROCESS_DATA : SUBTREE_MESSAGE);
    under.bytes = message->bytes;
    if (layout != NULL) {
        add_process_data(&under, layout);
    } else if (message->sdo != NULL) {
        add_sdo(&under, message->device, message->sdo);
    } else {
        add_undecoded(&under, item, message);
        for (size_t i = 0; i < message->detail_count; i++) {
            add_detail(&under, message->kind, &message->details[i]);
        }
    }
    add_device(&under, message->device, DEC_UNKNOWN);
    under = place_without_bytes(&under);
    proto_item_set_hidden(
        add_text(&under, FIELD_MESSAGE_KIND, dec_message_kind_name(message->kind)));
}
