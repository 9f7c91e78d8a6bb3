/* The master's mailbox work. */
#include "scenario/ethercat_player.h"

static uint16_t station_of(unsigned position)
{
    return (uint16_t)(FIRST_STATION + position);
}

/* The used part of a buffer and its last byte, in one frame. */
static void access_ends(scenario *bus, unsigned position, dec_command_number command,
                        uint32_t buffer, uint8_t *message, size_t size)
{
    sim_frame frame = {.size = 0};
    const uint8_t *at = add_datagram(bus, &frame, command, buffer << 16 | station_of(position),
                                     command == DEC_FPWR ? message : NULL, size);
    if (size < SIM_MAILBOX_SIZE) {
        add_datagram(bus, &frame, command,
                     (buffer + SIM_MAILBOX_SIZE - 1) << 16 | station_of(position), NULL, 1);
    }
    exchange(bus, &frame);
    memcpy(message, at, size);
}

void mailbox_to_slave(scenario *bus, unsigned position, uint8_t type, const void *body, size_t size)
{
    sim_controller *notes = slave_at(bus, position)->controller;
    uint8_t message[SIM_MAILBOX_SIZE] = {0};
    notes->master_counter = notes->master_counter % 7 + 1;
    put_number(message, DEC_MAILBOX_HEADER_SIZE,
               size | (uint64_t)(type | notes->master_counter << 4) << 40);
    memcpy(message + DEC_MAILBOX_HEADER_SIZE, body, size);
    access_ends(bus, position, DEC_FPWR, MAILBOX_OUT, message,
                bus_master(bus)->splits_mailbox ? DEC_MAILBOX_HEADER_SIZE + size : sizeof message);
}

static bool receive_message(scenario *bus, unsigned position, uint8_t message[SIM_MAILBOX_SIZE])
{
    memset(message, 0, SIM_MAILBOX_SIZE);
    if (!bus_master(bus)->splits_mailbox) {
        return send_datagram(bus, DEC_FPRD, station_of(position), MAILBOX_IN, message,
                             SIM_MAILBOX_SIZE) > 0;
    }
    if (send_datagram(bus, DEC_FPRD, station_of(position), MAILBOX_IN, message, 2) == 0) {
        return false;
    }
    access_ends(bus, position, DEC_FPRD, MAILBOX_IN, message,
                DEC_MAILBOX_HEADER_SIZE + number_at(message, 2));
    return true;
}

void fetch_mailbox(scenario *bus, unsigned position)
{
    uint8_t message[SIM_MAILBOX_SIZE];
    while (receive_message(bus, position, message)) {
    }
}

void queue_from_slave(scenario *bus, unsigned position, uint8_t type, const void *body, size_t size)
{
    queue_message(slave_at(bus, position), type, body, size);
}

void mailbox_from_slave(scenario *bus, unsigned position, uint8_t type, const void *body,
                        size_t size)
{
    queue_message(slave_at(bus, position), type, body, size);
    fetch_mailbox(bus, position);
}

typedef struct {
    uint8_t message[SIM_MAILBOX_SIZE];
    const uint8_t *body;
    size_t size;
} sdo_reply;

/* Frees the request. Returns as the SDO functions do. */
static uint32_t ask(scenario *bus, unsigned position, GByteArray *request, sdo_reply *reply)
{
    mailbox_to_slave(bus, position, DEC_MAILBOX_COE, request->data, request->len);
    g_byte_array_unref(request);
    reply->body = reply->message + DEC_MAILBOX_HEADER_SIZE;
    while (receive_message(bus, position, reply->message)) {
        reply->size = number_at(reply->message, 2);
        if ((reply->message[5] & 0x0F) == DEC_MAILBOX_COE &&
            reply->body[1] >> 4 != DEC_COE_EMERGENCY) {
            bool aborted = reply->body[SIM_COE_HEADER_SIZE] == COE_ABORT;
            return aborted ? (uint32_t)number_at(reply->body + SIM_SDO_HEADER_SIZE - 4, 4) : 0;
        }
    }
    return SDO_NO_REPLY;
}

static uint32_t read_value(scenario *bus, unsigned position, unsigned command, uint16_t index,
                           uint8_t subindex)
{
    g_autoptr(GByteArray) value = g_byte_array_new();
    GByteArray *request = sdo_message(DEC_COE_SDO_REQUEST, command);
    open_transfer(request, index, subindex, NULL);
    sdo_reply reply;
    uint32_t result = ask(bus, position, request, &reply);
    bool done = result != 0 || take_opening(reply.body, reply.size, value);
    for (unsigned toggle = 0; !done; toggle ^= COE_TOGGLE) {
        request = sdo_message(DEC_COE_SDO_REQUEST, COE_UPLOAD_SEGMENT | toggle);
        open_transfer(request, 0, 0, NULL);
        result = ask(bus, position, request, &reply);
        done = result != 0 || take_next_segment(reply.body, reply.size, value);
    }
    return result;
}

uint32_t sdo_read(scenario *bus, unsigned position, uint16_t index, uint8_t subindex)
{
    return read_value(bus, position, COE_UPLOAD, index, subindex);
}

uint32_t sdo_read_complete(scenario *bus, unsigned position, uint16_t index)
{
    return read_value(bus, position, COE_UPLOAD | COE_COMPLETE, index, 0);
}

/* Frees the value. */
static uint32_t write_value(scenario *bus, unsigned position, unsigned command, uint16_t index,
                            uint8_t subindex, GByteArray *value)
{
    GByteArray *request = sdo_message(DEC_COE_SDO_REQUEST, command);
    open_transfer(request, index, subindex, value);
    sdo_reply reply;
    uint32_t result = ask(bus, position, request, &reply);
    for (unsigned toggle = 0; result == 0 && value->len > 0; toggle ^= COE_TOGGLE) {
        request = sdo_message(DEC_COE_SDO_REQUEST, COE_DOWNLOAD_SEGMENT | toggle);
        add_segment(request, value);
        result = ask(bus, position, request, &reply);
    }
    g_byte_array_unref(value);
    return result;
}

uint32_t sdo_write_bytes(scenario *bus, unsigned position, uint16_t index, uint8_t subindex,
                         const void *data, size_t size)
{
    return write_value(bus, position, COE_DOWNLOAD, index, subindex,
                       g_byte_array_append(g_byte_array_new(), data, (guint)size));
}

uint32_t sdo_write_complete(scenario *bus, unsigned position, uint16_t index)
{
    return write_value(bus, position, COE_DOWNLOAD | COE_COMPLETE, index, 0,
                       whole_object(slave_at(bus, position)->device, index));
}

uint32_t sdo_write(scenario *bus, unsigned position, uint16_t index, uint8_t subindex,
                   uint64_t value)
{
    const sim_object *object = find_object(slave_at(bus, position)->device, index, subindex);
    GByteArray *bytes = g_byte_array_new();
    append_number(bytes, object != NULL ? object->size : 4, value);
    return write_value(bus, position, COE_DOWNLOAD, index, subindex, bytes);
}

void remap_slave(scenario *bus, unsigned position, uint16_t pdo, const uint32_t *entries)
{
    uint8_t count = 0;
    define_pdo(slave_at(bus, position)->device, pdo, entries);
    sdo_write(bus, position, pdo, 0, 0);
    for (; entries[count] != 0; count++) {
        sdo_write(bus, position, pdo, count + 1, entries[count]);
    }
    sdo_write(bus, position, pdo, 0, count);
}
