/* A slave's mailbox and SDO server, and the SDO messages that both ends write alike. */
#include "scenario/ethercat_player.h"

enum { NO_SUCH_OBJECT = 0x06020000, EXPEDITED_SIZE = 4, LEAST_SEGMENT = 7, EMCY_SIZE = 10 };

GByteArray *sdo_message(dec_coe_service service, unsigned command)
{
    GByteArray *message = g_byte_array_new();
    append_number(message, SIM_COE_HEADER_SIZE, (unsigned)service << 12);
    append_number(message, 1, command);
    return message;
}

static void move_bytes(GByteArray *message, GByteArray *value)
{
    guint size = MIN(value->len, MAILBOX_BODY_SIZE - message->len);
    g_byte_array_append(message, value->data, size);
    g_byte_array_remove_range(value, 0, size);
}

static void pad_message(GByteArray *message)
{
    append_number(message, SIM_SDO_HEADER_SIZE - MIN(message->len, SIM_SDO_HEADER_SIZE), 0);
}

void open_transfer(GByteArray *message, uint16_t index, uint8_t subindex, GByteArray *value)
{
    append_number(message, 3, index | (uint32_t)subindex << 16);
    if (value != NULL) {
        bool expedited = value->len > 0 && value->len <= EXPEDITED_SIZE;
        message->data[SIM_COE_HEADER_SIZE] |=
            (uint8_t)(COE_SIZED |
                      (expedited ? COE_EXPEDITED | (EXPEDITED_SIZE - value->len) << 2 : 0));
        append_number(message, expedited ? 0 : 4, value->len);
        move_bytes(message, value);
    }
    pad_message(message);
}

void add_segment(GByteArray *message, GByteArray *value)
{
    guint unused = LEAST_SEGMENT - MIN(value->len, LEAST_SEGMENT);
    move_bytes(message, value);
    message->data[SIM_COE_HEADER_SIZE] |= (uint8_t)(unused << 1 | (value->len == 0 ? COE_LAST : 0));
    pad_message(message);
}

bool take_opening(const uint8_t *body, size_t size, GByteArray *value)
{
    uint8_t command = body[SIM_COE_HEADER_SIZE];
    const uint8_t *field = body + SIM_SDO_HEADER_SIZE - EXPEDITED_SIZE;
    g_byte_array_set_size(value, 0);
    if ((command & COE_EXPEDITED) != 0) {
        g_byte_array_append(value, field, EXPEDITED_SIZE - (command >> 2 & 3U));
        return true;
    }
    g_byte_array_append(value, body + SIM_SDO_HEADER_SIZE, (guint)size - SIM_SDO_HEADER_SIZE);
    return value->len == number_at(field, 4);
}

bool take_next_segment(const uint8_t *body, size_t size, GByteArray *value)
{
    uint8_t command = body[SIM_COE_HEADER_SIZE];
    g_byte_array_append(value, body + SIM_SEGMENT_HEADER_SIZE,
                        (guint)size - SIM_SEGMENT_HEADER_SIZE - (command >> 1 & 7U));
    return (command & COE_LAST) != 0;
}

void queue_message(ethercat_slave *slave, uint8_t type, const void *body, size_t size)
{
    sim_controller *controller = slave->controller;
    controller->counter = controller->counter % 7 + 1;
    GByteArray *message = g_byte_array_new();
    append_number(message, DEC_MAILBOX_HEADER_SIZE,
                  size | (uint64_t)(type | controller->counter << 4) << 40);
    g_queue_push_tail(&controller->replies, g_byte_array_append(message, body, (guint)size));
}

static void queue_emergencies(ethercat_slave *slave)
{
    while (slave->device->emergencies.length > 0) {
        unsigned code = GPOINTER_TO_UINT(g_queue_pop_head(&slave->device->emergencies));
        uint8_t body[EMCY_SIZE];
        put_number(body, sizeof body,
                   DEC_COE_EMERGENCY << 12 | (uint64_t)code << 16 | (uint64_t)(code != 0) << 32);
        queue_message(slave, DEC_MAILBOX_COE, body, sizeof body);
    }
}

void fill_mailbox(ethercat_slave *slave)
{
    if (!slave->device->has_mailbox || slave->memory[MAILBOX_IN_STATUS] == MAILBOX_FULL) {
        return;
    }
    queue_emergencies(slave);
    GByteArray *message = g_queue_pop_head(&slave->controller->replies);
    if (message != NULL) {
        /* What an earlier, longer message left in the buffer stays there. */
        memcpy(slave->memory + MAILBOX_IN, message->data, message->len);
        slave->memory[MAILBOX_IN_STATUS] = MAILBOX_FULL;
        g_byte_array_unref(message);
    }
}

GByteArray *whole_object(const sim_device *device, uint16_t index)
{
    GByteArray *value = g_byte_array_new();
    uint8_t count = (uint8_t)object_value(device, index, 0);
    append_number(value, 2, count);
    for (uint8_t subindex = 1; subindex <= count; subindex++) {
        const sim_object *object = find_object(device, index, subindex);
        g_byte_array_append(value, object->data, (guint)object->size);
    }
    return value;
}

static GByteArray *reply_about(const sim_controller *controller, unsigned command,
                               GByteArray *value)
{
    GByteArray *reply = sdo_message(DEC_COE_SDO_RESPONSE, command);
    open_transfer(reply, controller->index, controller->subindex, value);
    return reply;
}

static GByteArray *abort_reply(const sim_controller *controller, uint32_t code)
{
    GByteArray *reply = sdo_message(DEC_COE_SDO_REQUEST, COE_ABORT);
    append_number(reply, 3, controller->index | (uint32_t)controller->subindex << 16);
    append_number(reply, 4, code);
    return reply;
}

static GByteArray *serve_upload(ethercat_slave *slave)
{
    sim_controller *controller = slave->controller;
    const sim_object *object = find_object(slave->device, controller->index, controller->subindex);
    if (object == NULL) {
        return abort_reply(controller, NO_SUCH_OBJECT);
    }
    g_byte_array_unref(controller->transfer);
    controller->transfer =
        controller->complete
            ? whole_object(slave->device, controller->index)
            : g_byte_array_append(g_byte_array_new(), object->data, (guint)object->size);
    return reply_about(controller, COE_UPLOAD | (controller->complete ? COE_COMPLETE : 0),
                       controller->transfer);
}

/* Returns `reply`, or an abort in its place. A complete access only ever writes what is there. */
static GByteArray *store_value(ethercat_slave *slave, GByteArray *reply)
{
    const sim_controller *controller = slave->controller;
    uint32_t code = controller->complete
                        ? 0
                        : write_object(slave->device, controller->index, controller->subindex,
                                       controller->transfer->data, controller->transfer->len);
    if (code != 0) {
        g_byte_array_unref(reply);
        return abort_reply(controller, code);
    }
    if (slave->device->step != NULL) {
        slave->device->step(slave->device);
    }
    return reply;
}

static GByteArray *serve(ethercat_slave *slave, const uint8_t *body, size_t size)
{
    sim_controller *controller = slave->controller;
    uint8_t command = body[SIM_COE_HEADER_SIZE];
    unsigned specifier = command & COE_SPECIFIER;
    GByteArray *reply;
    if (specifier == COE_UPLOAD_SEGMENT) {
        reply = sdo_message(DEC_COE_SDO_RESPONSE, COE_SEGMENT_UPLOADED | (command & COE_TOGGLE));
        add_segment(reply, controller->transfer);
        return reply;
    }
    if (specifier == COE_DOWNLOAD_SEGMENT) {
        reply = sdo_message(DEC_COE_SDO_RESPONSE, COE_SEGMENT_DOWNLOADED | (command & COE_TOGGLE));
        pad_message(reply);
        return take_next_segment(body, size, controller->transfer) ? store_value(slave, reply)
                                                                   : reply;
    }
    controller->index = (uint16_t)number_at(body + SIM_SEGMENT_HEADER_SIZE, 2);
    controller->subindex = body[SIM_SEGMENT_HEADER_SIZE + 2];
    controller->complete = (command & COE_COMPLETE) != 0;
    if (specifier == COE_UPLOAD) {
        return serve_upload(slave);
    }
    reply = reply_about(controller, COE_DOWNLOADED, NULL);
    return take_opening(body, size, controller->transfer) ? store_value(slave, reply) : reply;
}

void take_message(ethercat_slave *slave)
{
    const uint8_t *message = slave->memory + MAILBOX_OUT;
    const uint8_t *body = message + DEC_MAILBOX_HEADER_SIZE;
    bool is_sdo = (message[5] & 0x0F) == DEC_MAILBOX_COE && body[1] >> 4 == DEC_COE_SDO_REQUEST &&
                  body[SIM_COE_HEADER_SIZE] != COE_ABORT;
    queue_emergencies(slave);
    if (slave->mailbox_error != 0) {
        uint8_t error[4];
        put_number(error, sizeof error, 1 | (uint32_t)slave->mailbox_error << 16);
        queue_message(slave, DEC_MAILBOX_ERROR, error, sizeof error);
        slave->mailbox_error = 0;
    } else if (is_sdo && !slave->mute) {
        GByteArray *reply = serve(slave, body, number_at(message, 2));
        queue_message(slave, DEC_MAILBOX_COE, reply->data, reply->len);
        g_byte_array_unref(reply);
    }
}
