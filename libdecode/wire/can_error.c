#include "wire/can_error.h"

/* The classes in the identifier, as in linux/can/error.h. */
enum {
    TX_TIMEOUT = 0x001,
    ARBITRATION = 0x002,
    CONTROLLER = 0x004,
    PROTOCOL = 0x008,
    TRANSCEIVER = 0x010,
    NO_ACK = 0x020,
    BUS_OFF = 0x040,
    BUS_ERROR = 0x080,
    RESTARTED = 0x100,
    COUNTERS = 0x200
};

enum { CONTROLLER_BYTE = 1, PROTOCOL_BYTE = 2, TX_COUNTER_BYTE = 6, RX_COUNTER_BYTE = 7 };

/* A row without a mask speaks for its class when no row before it did. */
static const struct {
    uint32_t class;
    uint8_t byte;
    uint8_t mask;
    dec_can_trouble trouble;
    const char *words;
} meanings[] = {
    {BUS_OFF, 0, 0, DEC_CAN_TROUBLE_BUS_OFF, "bus-off"},
    {CONTROLLER, CONTROLLER_BYTE, 0x30, DEC_CAN_TROUBLE_COUNTERS, "error passive"},
    {CONTROLLER, CONTROLLER_BYTE, 0x0C, DEC_CAN_TROUBLE_COUNTERS, "error warning level"},
    {CONTROLLER, CONTROLLER_BYTE, 0x01, DEC_CAN_TROUBLE_OVERFLOW, "receive buffer overflow"},
    {CONTROLLER, CONTROLLER_BYTE, 0x02, DEC_CAN_TROUBLE_OVERFLOW, "transmit buffer overflow"},
    {CONTROLLER, CONTROLLER_BYTE, 0x40, DEC_CAN_TROUBLE_NONE, "error active again"},
    {CONTROLLER, 0, 0, DEC_CAN_TROUBLE_FRAME, "controller problem"},
    {NO_ACK, 0, 0, DEC_CAN_TROUBLE_NO_ACK, "no acknowledgement"},
    {PROTOCOL, PROTOCOL_BYTE, 0x19, DEC_CAN_TROUBLE_FRAME, "bit error"},
    {PROTOCOL, PROTOCOL_BYTE, 0x02, DEC_CAN_TROUBLE_FRAME, "form error"},
    {PROTOCOL, PROTOCOL_BYTE, 0x04, DEC_CAN_TROUBLE_FRAME, "stuff error"},
    {PROTOCOL, PROTOCOL_BYTE, 0x20, DEC_CAN_TROUBLE_FRAME, "overload"},
    {PROTOCOL, PROTOCOL_BYTE, 0x40, DEC_CAN_TROUBLE_NONE, "error active again"},
    {PROTOCOL, 0, 0, DEC_CAN_TROUBLE_FRAME, "protocol violation"},
    {TRANSCEIVER, 0, 0, DEC_CAN_TROUBLE_FRAME, "transceiver fault"},
    {TX_TIMEOUT, 0, 0, DEC_CAN_TROUBLE_FRAME, "transmit time-out"},
    {BUS_ERROR, 0, 0, DEC_CAN_TROUBLE_FRAME, "bus error"},
    {ARBITRATION, 0, 0, DEC_CAN_TROUBLE_NONE, "lost arbitration"},
    {RESTARTED, 0, 0, DEC_CAN_TROUBLE_NONE, "controller restarted"},
};

dec_can_trouble dec_can_error_read(const dec_can_frame *frame, GString *words)
{
    uint8_t data[DEC_CAN_CLASSIC_SIZE] = {0};
    dec_cursor in = dec_can_data(frame);
    dec_read_into(&in, data, MIN(frame->size, sizeof data));

    dec_can_trouble worst = DEC_CAN_TROUBLE_NONE;
    uint32_t told = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(meanings); i++) {
        uint32_t class = frame->id & meanings[i].class;
        bool applies = meanings[i].mask != 0 ? (data[meanings[i].byte] & meanings[i].mask) != 0
                                             : (told & class) == 0;
        if (class == 0 || !applies || (class == BUS_ERROR && worst != DEC_CAN_TROUBLE_NONE)) {
            continue;
        }
        if (words != NULL) {
            g_string_append_printf(words, "%s%s", told != 0 ? ", " : "", meanings[i].words);
        }
        worst = MAX(worst, meanings[i].trouble);
        told |= class;
    }
    if (words != NULL && told == 0) {
        g_string_append(words, "no cause given");
    }
    if (words != NULL && (frame->id & COUNTERS) != 0) {
        g_string_append_printf(words, "; error counters: transmit %u, receive %u",
                               data[TX_COUNTER_BYTE], data[RX_COUNTER_BYTE]);
    }
    return told == 0 && frame->id != COUNTERS ? DEC_CAN_TROUBLE_FRAME : worst;
}
