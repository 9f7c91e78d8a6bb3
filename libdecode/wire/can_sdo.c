#include "wire/can_sdo.h"

enum {
    SPECIFIER_SHIFT = 5,
    ABORT_COMMAND = 0x80,
    SIZED = 0x01,
    EXPEDITED = 0x02,
    LAST_SEGMENT = 0x01,
    TOGGLE = 0x10,
    BLOCK_END = 0x01,
    BLOCK_SIZED = 0x02,
    BLOCK_SUBCOMMAND = 0x03,
    BLOCK_LAST = 0x80
};

typedef void parser(dec_cursor *in, dec_can_sdo *out);

static void read_object(dec_cursor *in, dec_can_sdo *out)
{
    out->kind = DEC_CAN_SDO_INITIATE;
    out->index = dec_read_le16(in);
    out->subindex = dec_read_u8(in);
}

static void read_object_and_value(dec_cursor *in, dec_can_sdo *out)
{
    bool sized = (out->command & SIZED) != 0;
    read_object(in, out);
    out->expedited = (out->command & EXPEDITED) != 0;
    if (out->expedited) {
        size_t size = DEC_CAN_SDO_EXPEDITED_SIZE - (sized ? out->command >> 2 & 3U : 0);
        out->size = sized ? size : CLAMP(in->left, 1, size);
        out->data = dec_read_bytes(in, out->size);
    } else if (sized) {
        out->announced = dec_read_le32(in);
    }
}

static void read_segment(dec_cursor *in, dec_can_sdo *out)
{
    out->kind = DEC_CAN_SDO_SEGMENT;
    out->toggle = (out->command & TOGGLE) != 0;
    out->last = (out->command & LAST_SEGMENT) != 0;
    out->size = DEC_CAN_SDO_SEGMENT_SIZE - (out->command >> 1 & 7U);
    out->data = dec_read_bytes(in, out->size);
}

static void read_turn(G_GNUC_UNUSED dec_cursor *in, dec_can_sdo *out)
{
    out->kind = DEC_CAN_SDO_SEGMENT_TURN;
    out->toggle = (out->command & TOGGLE) != 0;
}

static void read_abort(dec_cursor *in, dec_can_sdo *out)
{
    read_object(in, out);
    out->abort_code = dec_read_le32(in);
    out->kind = out->command == ABORT_COMMAND ? DEC_CAN_SDO_ABORT : DEC_CAN_SDO_INVALID;
}

static void read_block_sender(dec_cursor *in, dec_can_sdo *out)
{
    out->block = true;
    if ((out->command & BLOCK_END) != 0) {
        out->kind = DEC_CAN_SDO_BLOCK_END;
        out->unused = out->command >> 2 & 7U;
        return;
    }
    read_object(in, out);
    if ((out->command & BLOCK_SIZED) != 0) {
        out->announced = dec_read_le32(in);
    }
}

static void read_block_receiver(dec_cursor *in, dec_can_sdo *out)
{
    static const dec_can_sdo_kind kinds[] = {DEC_CAN_SDO_INITIATE, DEC_CAN_SDO_BLOCK_END_ACK,
                                             DEC_CAN_SDO_BLOCK_ACK, DEC_CAN_SDO_BLOCK_START};
    out->block = true;
    out->kind = kinds[out->command & BLOCK_SUBCOMMAND];
    if (out->kind == DEC_CAN_SDO_INITIATE) {
        read_object(in, out);
    } else if (out->kind == DEC_CAN_SDO_BLOCK_ACK) {
        out->sequence = dec_read_u8(in);
    }
}

typedef struct {
    parser *read;
    bool write;
} specifier;

static const specifier client_specifiers[8] = {
    {read_segment, true},     {read_object_and_value, true}, {read_object, false},
    {read_turn, false},       {read_abort, false},           {read_block_receiver, false},
    {read_block_sender, true}};

static const specifier server_specifiers[8] = {
    {read_segment, false},     {read_turn, true},   {read_object_and_value, false},
    {read_object, true},       {read_abort, false}, {read_block_receiver, true},
    {read_block_sender, false}};

void dec_can_sdo_parse(dec_cursor *in, bool from_client, dec_can_sdo *out)
{
    *out = (dec_can_sdo){.command = dec_read_u8(in), .announced = -1};
    const specifier *specifiers = from_client ? client_specifiers : server_specifiers;
    const specifier *found = &specifiers[out->command >> SPECIFIER_SHIFT];
    if (found->read != NULL) {
        out->write = found->write;
        found->read(in, out);
    }
    if (!dec_cursor_ok(in)) {
        out->kind = DEC_CAN_SDO_INVALID;
    }
}

void dec_can_sdo_parse_in_block(dec_cursor *in, dec_can_sdo *out)
{
    *out = (dec_can_sdo){.command = dec_read_u8(in), .announced = -1};
    if (out->command == ABORT_COMMAND) {
        read_abort(in, out);
    } else {
        out->kind = DEC_CAN_SDO_BLOCK_SEGMENT;
        out->block = true;
        out->last = (out->command & BLOCK_LAST) != 0;
        out->sequence = (uint8_t)(out->command & ~BLOCK_LAST);
        out->size = DEC_CAN_SDO_SEGMENT_SIZE;
        out->data = dec_read_bytes(in, out->size);
    }
    if (!dec_cursor_ok(in)) {
        out->kind = DEC_CAN_SDO_INVALID;
    }
}
