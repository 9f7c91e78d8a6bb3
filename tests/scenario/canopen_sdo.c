/* Both sides of an SDO transfer, written from CiA 301's diagrams. */
#include "scenario/canopen_player.h"

enum { SEGMENT_SIZE = 7, BLOCK_SEGMENTS = 16, PATIENCE_MS = 500 };
enum { TIMED_OUT = 0x05040000, NO_OBJECT = 0x06020000 };

typedef struct {
    scenario *bus;
    uint8_t id;
    uint16_t index;
    uint8_t subindex;
} transfer;

typedef enum { CLIENT = CAN_COB_SDO_REQUEST, SERVER = CAN_COB_SDO_REPLY } side;

static void send_bytes(const transfer *sdo, side from, unsigned command, const uint8_t *bytes,
                       size_t size)
{
    uint8_t data[8] = {(uint8_t)command};
    if (size > 0) {
        memcpy(data + 1, bytes, size);
    }
    if (from == SERVER) {
        stall_ms(sdo->bus, 0.3);
    } else {
        play_due_frames(sdo->bus);
    }
    can_frame(sdo->bus, from + sdo->id, data, sizeof data);
}

static void send_object(const transfer *sdo, side from, unsigned command, uint64_t value)
{
    uint64_t bytes = GUINT64_TO_LE(sdo->index | (uint64_t)sdo->subindex << 16 | value << 24);
    send_bytes(sdo, from, command, (const uint8_t *)&bytes, SEGMENT_SIZE);
}

static uint32_t send_abort(const transfer *sdo, side from, uint32_t code)
{
    if (code == TIMED_OUT) {
        run_ms(sdo->bus, PATIENCE_MS);
    }
    send_object(sdo, from, 0x80, code);
    return code;
}

/* NULL when it cannot answer. */
static sim_node *server_of(const transfer *sdo)
{
    sim_node *node = find_node(sdo->bus, sdo->id);
    return node != NULL && !node->view.unplugged && node->view.state != DEC_NMT_STOPPED ? node
                                                                                        : NULL;
}

static void send_initiate(const transfer *sdo, side from, unsigned specifier, const uint8_t *data,
                          size_t size)
{
    if (size == 0 || size > 4) {
        send_object(sdo, from, specifier | 0x01, size);
        return;
    }
    dec_cursor in = dec_cursor_over(data, size);
    send_object(sdo, from, specifier | (4 - (unsigned)size) << 2 | 0x03, dec_read_le(&in, size));
}

static void send_segments(const transfer *sdo, side from, const uint8_t *data, size_t size)
{
    unsigned toggle = 0;
    for (size_t at = 0; at < size || at == 0; at += SEGMENT_SIZE, toggle ^= 0x10) {
        unsigned part = (unsigned)MIN(size - at, SEGMENT_SIZE);
        if (from == SERVER) {
            send_bytes(sdo, CLIENT, 0x60 | toggle, NULL, 0);
        }
        send_bytes(sdo, from, toggle | (SEGMENT_SIZE - part) << 1 | (at + part == size), data + at,
                   part);
        if (from == CLIENT) {
            send_bytes(sdo, SERVER, 0x20 | toggle, NULL, 0);
        }
    }
}

/* Neither side asks for a CRC. */
static void send_blocks(const transfer *sdo, side from, const uint8_t *data, size_t size)
{
    side to = from == CLIENT ? SERVER : CLIENT;
    uint8_t sequence = 0;
    size_t part = 0;
    for (size_t at = 0; at < size; at += part) {
        part = MIN(size - at, SEGMENT_SIZE);
        bool last = at + part == size;
        send_bytes(sdo, from, ++sequence | (last ? 0x80U : 0), data + at, part);
        if (last || sequence == BLOCK_SEGMENTS) {
            send_bytes(sdo, to, 0xA2, (uint8_t[]){sequence, BLOCK_SEGMENTS}, 2);
            sequence = 0;
        }
    }
    send_bytes(sdo, from, 0xC1 | (SEGMENT_SIZE - (unsigned)part) << 2, NULL, 0);
    send_bytes(sdo, to, 0xA1, NULL, 0);
}

static uint32_t read_object(const transfer *sdo, bool in_blocks)
{
    send_object(sdo, CLIENT, in_blocks ? 0xA0 : 0x40, in_blocks ? BLOCK_SEGMENTS : 0);
    const sim_node *node = server_of(sdo);
    if (node == NULL) {
        return send_abort(sdo, CLIENT, TIMED_OUT);
    }
    const sim_object *object = find_object(node->view.device, sdo->index, sdo->subindex);
    if (object == NULL) {
        return send_abort(sdo, SERVER, NO_OBJECT);
    }
    if (in_blocks) {
        send_object(sdo, SERVER, 0xC2, object->size);
        send_bytes(sdo, CLIENT, 0xA3, NULL, 0);
        send_blocks(sdo, SERVER, object->data, object->size);
        return 0;
    }
    send_initiate(sdo, SERVER, 0x40, object->data, object->size);
    if (object->size > 4) {
        send_segments(sdo, SERVER, object->data, object->size);
    }
    return 0;
}

static uint32_t send_value(const transfer *sdo, bool in_blocks, const uint8_t *data, size_t size)
{
    if (in_blocks) {
        send_object(sdo, CLIENT, 0xC2, size);
    } else {
        send_initiate(sdo, CLIENT, 0x20, data, size);
    }
    sim_node *node = server_of(sdo);
    if (node == NULL) {
        return send_abort(sdo, CLIENT, TIMED_OUT);
    }
    uint32_t refusal = write_object(node->view.device, sdo->index, sdo->subindex, data, size);
    if (refusal != 0) {
        return send_abort(sdo, SERVER, refusal);
    }
    send_object(sdo, SERVER, in_blocks ? 0xA0 : 0x60, in_blocks ? BLOCK_SEGMENTS : 0);
    if (in_blocks) {
        send_blocks(sdo, CLIENT, data, size);
    } else if (size == 0 || size > 4) {
        send_segments(sdo, CLIENT, data, size);
    }
    step_node(sdo->bus, node);
    return 0;
}

uint32_t upload(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex)
{
    return read_object(&(transfer){bus, id, index, subindex}, false);
}

uint32_t upload_blocks(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex)
{
    return read_object(&(transfer){bus, id, index, subindex}, true);
}

uint32_t download_bytes(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex,
                        const void *data, size_t size)
{
    return send_value(&(transfer){bus, id, index, subindex}, false, data, size);
}

uint32_t download_blocks(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex,
                         const void *data, size_t size)
{
    return send_value(&(transfer){bus, id, index, subindex}, true, data, size);
}

uint32_t download(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex, uint64_t value)
{
    const sim_node *node = find_node(bus, id);
    const sim_object *object =
        node != NULL ? find_object(node->view.device, index, subindex) : NULL;
    value = GUINT64_TO_LE(value);
    return download_bytes(bus, id, index, subindex, &value,
                          object != NULL ? MIN(object->size, sizeof value) : 4);
}
