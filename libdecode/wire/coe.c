#include "wire/mailbox.h"

enum {
    SDO_SIZE_GIVEN = 0x01,
    SDO_EXPEDITED = 0x02,
    SDO_COMPLETE_ACCESS = 0x10,
    SDO_LAST_SEGMENT = 0x01,
    SDO_EXPEDITED_SIZE = 4,
    SDO_SHORT_SEGMENT_SIZE = 7,

    INFO_INCOMPLETE = 0x80,
    INFO_VARIABLE = 7,
    INFO_HAS_UNIT = 0x08,
    INFO_HAS_DEFAULT = 0x10,
    INFO_HAS_MAXIMUM = 0x40
};

unsigned dec_coe_read_service(dec_cursor *in)
{
    return dec_read_le16(in) >> 12U;
}

static void read_opening_data(dec_cursor *in, uint8_t command, dec_coe_sdo *out)
{
    if ((command & SDO_EXPEDITED) != 0) {
        unsigned unused = (command & SDO_SIZE_GIVEN) != 0 ? command >> 2U & 3U : 0;
        out->total_size = SDO_EXPEDITED_SIZE - unused;
        out->data = dec_read_part(in, out->total_size);
    } else {
        out->total_size = dec_read_le32(in);
        out->data = dec_read_part(in, MIN(in->left, out->total_size));
    }
    out->last = out->data.left == out->total_size;
}

/* A segment fills the message; only one of the least size says how much of it is unused. */
static void read_segment_data(dec_cursor *in, uint8_t command, dec_coe_sdo *out)
{
    size_t unused = in->left == SDO_SHORT_SEGMENT_SIZE ? command >> 1U & 7U : 0;
    out->data = dec_read_part(in, in->left - unused);
    out->last = (command & SDO_LAST_SEGMENT) != 0;
}

bool dec_coe_sdo_parse(dec_cursor *in, bool from_client, dec_coe_sdo *out)
{
    static const dec_coe_step requests[] = {DEC_COE_DOWNLOAD_SEGMENT, DEC_COE_DOWNLOAD,
                                            DEC_COE_UPLOAD, DEC_COE_UPLOAD_SEGMENT, DEC_COE_ABORT};
    static const dec_coe_step responses[] = {DEC_COE_UPLOAD_SEGMENT, DEC_COE_DOWNLOAD_SEGMENT,
                                             DEC_COE_UPLOAD, DEC_COE_DOWNLOAD, DEC_COE_ABORT};
    uint8_t command = dec_read_u8(in);
    unsigned specifier = command >> 5U;
    *out = (dec_coe_sdo){.step = DEC_COE_UNKNOWN};
    if (specifier >= G_N_ELEMENTS(requests)) {
        return dec_cursor_ok(in);
    }
    out->step = (from_client ? requests : responses)[specifier];
    if (out->step == DEC_COE_DOWNLOAD_SEGMENT || out->step == DEC_COE_UPLOAD_SEGMENT) {
        if (from_client == (out->step == DEC_COE_DOWNLOAD_SEGMENT)) {
            read_segment_data(in, command, out);
        }
        return dec_cursor_ok(in);
    }
    out->complete_access = (command & SDO_COMPLETE_ACCESS) != 0;
    out->index = dec_read_le16(in);
    out->subindex = dec_read_u8(in);
    if (out->step == DEC_COE_ABORT) {
        out->abort_code = dec_read_le32(in);
    } else if (from_client == (out->step == DEC_COE_DOWNLOAD)) {
        read_opening_data(in, command, out);
    }
    return dec_cursor_ok(in);
}

static void read_entry(dec_cursor *in, dec_coe_info *out)
{
    uint8_t contents = dec_read_u8(in);
    out->data_type = dec_read_le16(in);
    out->bits = dec_read_le16(in);
    dec_skip(in, sizeof(uint16_t)); /* access rights */
    /* Some slaves echo the flags of the request without sending the values, so the values are
     * skipped only when there is room for them. */
    size_t values = (contents & INFO_HAS_UNIT) != 0 ? sizeof(uint32_t) : 0;
    for (unsigned flag = INFO_HAS_DEFAULT; flag <= INFO_HAS_MAXIMUM; flag <<= 1) {
        values += (contents & flag) != 0 ? (out->bits + 7U) / 8 : 0;
    }
    dec_skip(in, values <= in->left ? values : 0);
}

bool dec_coe_info_parse(dec_cursor *in, bool continued, dec_coe_info *out)
{
    uint8_t first = dec_read_u8(in);
    dec_skip(in, 1);
    *out = (dec_coe_info){.opcode = first & (uint8_t)~INFO_INCOMPLETE,
                          .incomplete = (first & INFO_INCOMPLETE) != 0,
                          .fragments_left = dec_read_le16(in)};
    if (out->opcode == DEC_INFO_ERROR) {
        out->abort_code = dec_read_le32(in);
    } else if (!continued) {
        out->index = dec_read_le16(in); /* of a list, its type */
        if (out->opcode == DEC_INFO_OBJECT) {
            out->data_type = dec_read_le16(in);
            out->subindex = dec_read_u8(in);
            out->variable = dec_read_u8(in) == INFO_VARIABLE;
        } else if (out->opcode == DEC_INFO_ENTRY_REQUEST || out->opcode == DEC_INFO_ENTRY) {
            out->subindex = dec_read_u8(in);
        }
        if (out->opcode == DEC_INFO_ENTRY) {
            read_entry(in, out);
        }
    }
    out->rest = *in;
    return dec_cursor_ok(in);
}
