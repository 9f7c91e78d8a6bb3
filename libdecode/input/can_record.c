#include "input/can_record.h"

#include "input/bytes.h"

bool can_set_id(can_record *record, uint32_t id, bool extended)
{
    record->id = id | (extended || id > CAN_SFF_MASK ? CAN_EFF_FLAG : 0);
    return id <= CAN_EFF_MASK;
}

void can_set_remote(can_record *record, uint32_t length_code)
{
    record->id |= CAN_RTR_FLAG;
    record->fd_flags = 0;
    record->size = (uint8_t)MIN(length_code, CAN_MAX_DLEN);
}

void can_set_error(can_record *record, uint32_t classes)
{
    record->id = CAN_ERR_FLAG | classes;
    record->fd_flags = 0;
    record->size = CAN_MAX_DLEN;
    memset(record->data, 0, CAN_MAX_DLEN);
}

void can_mark_error(can_record *record)
{
    uint32_t classes = record->id & CAN_EFF_MASK;
    if (record->size == CAN_MAX_DLEN && classes != 0 && classes < CAN_ERR_CNT * 2) {
        record->id = CAN_ERR_FLAG | classes;
    } else {
        can_set_error(record, CAN_ERR_BUSERROR);
    }
}

void can_set_protocol_error(can_record *record, uint8_t kinds, uint8_t place)
{
    bool unacknowledged = place == CAN_ERR_PROT_LOC_ACK && (kinds & CAN_ERR_PROT_TX);
    can_set_error(record, CAN_ERR_BUSERROR | CAN_ERR_PROT | (unacknowledged ? CAN_ERR_ACK : 0));
    record->data[2] = kinds;
    record->data[3] = place;
}

void can_set_captured_error(can_record *record, uint8_t code)
{
    enum { KIND_SHIFT = 6, WHILE_RECEIVING = 0x20, PLACE_MASK = 0x1F };
    static const uint8_t kinds[] = {CAN_ERR_PROT_BIT, CAN_ERR_PROT_FORM, CAN_ERR_PROT_STUFF,
                                    CAN_ERR_PROT_UNSPEC};
    uint8_t direction = code & WHILE_RECEIVING ? 0 : CAN_ERR_PROT_TX;
    can_set_protocol_error(record, kinds[code >> KIND_SHIFT] | direction, code & PLACE_MASK);
}

void can_set_vector_error(can_record *record, uint32_t code)
{
    enum { CAUSE_SHIFT = 6, CAUSE_MASK = 0x3F, WHILE_SENDING = 0x1000 };
    uint32_t cause = code >> CAUSE_SHIFT & CAUSE_MASK;
    static const uint8_t meanings[][2] = {{CAN_ERR_PROT_BIT, 0},
                                          {CAN_ERR_PROT_FORM, 0},
                                          {CAN_ERR_PROT_STUFF, 0},
                                          {CAN_ERR_PROT_UNSPEC, 0},
                                          {CAN_ERR_PROT_UNSPEC, CAN_ERR_PROT_LOC_CRC_SEQ},
                                          {CAN_ERR_PROT_FORM, CAN_ERR_PROT_LOC_ACK_DEL},
                                          {CAN_ERR_PROT_UNSPEC, 0},
                                          {CAN_ERR_PROT_TX, CAN_ERR_PROT_LOC_ACK},
                                          {CAN_ERR_PROT_OVERLOAD, 0},
                                          {CAN_ERR_PROT_BIT, 0}};
    if (cause < G_N_ELEMENTS(meanings)) {
        uint8_t direction = (uint8_t)(code & WHILE_SENDING ? CAN_ERR_PROT_TX : 0);
        can_set_protocol_error(record, meanings[cause][0] | direction, meanings[cause][1]);
    } else {
        can_set_error(record, CAN_ERR_BUSERROR);
    }
}

uint32_t can_fd_size(uint32_t length_code)
{
    static const uint8_t sizes[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};
    return length_code < G_N_ELEMENTS(sizes) ? sizes[length_code] : length_code;
}

void can_channels_clear(can_channels *channels)
{
    for (uint32_t i = 0; i < channels->count; i++) {
        g_free(channels->known[i].key);
        g_free(channels->known[i].name);
    }
}

static char *channel_name(text key)
{
    uint32_t number;
    if (text_number(key, 10, &number)) {
        return g_strdup_printf("channel %u", number);
    }
    return dec_printable(key.at, text_size(key));
}

/* CAN_MAX_CHANNELS when there is no room for it. */
static uint32_t find_channel(can_channels *channels, text key)
{
    size_t size = MIN(text_size(key), CAN_MAX_CHANNEL_NAME);
    uint32_t i = 0;
    for (; i < channels->count; i++) {
        if (channels->known[i].key_size == size &&
            (size == 0 || memcmp(channels->known[i].key, key.at, size) == 0)) {
            return i;
        }
    }
    if (i < CAN_MAX_CHANNELS) {
        channels->known[i].key = g_memdup2(key.at, size);
        channels->known[i].key_size = size;
        channels->known[i].name = size > 0 ? channel_name((text){key.at, key.at + size}) : NULL;
        channels->count++;
    }
    return i;
}

/* Returns the size of the SocketCAN record. */
static uint32_t write_record(const can_record *record, uint8_t out[DEC_CAN_RECORD_SIZE])
{
    memset(out, 0, DEC_CAN_RECORD_SIZE);
    store_be32(out, record->id);
    bool is_fd = record->fd_flags != 0 || record->size > CAN_MAX_DLEN;
    out[CAN_LENGTH_OFFSET] = record->size;
    out[CAN_FLAGS_OFFSET] = is_fd ? record->fd_flags | CANFD_FDF : 0;
    if (!(record->id & CAN_RTR_FLAG)) {
        memcpy(out + CAN_DATA_OFFSET, record->data, record->size);
    }
    return is_fd ? CANFD_MTU : CAN_MTU;
}

bool can_deliver(input_file *in, can_channels *channels, const can_record *record)
{
    uint32_t channel = find_channel(channels, record->channel);
    if (channel == CAN_MAX_CHANNELS) {
        return input_fail(in, DEC_ERROR_LIMIT, "more than %d CAN channels", CAN_MAX_CHANNELS);
    }
    in->frame.data = in->can_record;
    in->frame.size = in->frame.wire_size = write_record(record, in->can_record);
    in->frame.link_type = DEC_LINK_SOCKETCAN;
    in->frame.flags = record->flags;
    in->frame.interface = channel;
    in->interface_count = MAX(in->interface_count, channels->count);
    in->frame.interface_name = channels->known[channel].name;
    return true;
}

bool can_deliver_on(input_file *in, can_channels *channels, uint32_t channel, can_record *record)
{
    char digits[sizeof "4294967295"];
    char *first = digits + sizeof digits;
    do {
        *--first = (char)('0' + channel % 10);
    } while ((channel /= 10) > 0);
    record->channel = (text){first, digits + sizeof digits};
    bool delivered = can_deliver(in, channels, record);
    record->channel = (text){0};
    return delivered;
}
