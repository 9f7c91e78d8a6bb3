#include "wire/lss.h"

typedef enum { NOTHING, MODE, NODE_ID, BIT_RATE, DELAY, NUMBER, SCAN, RESULT } argument;

typedef struct {
    const char *words;
    uint8_t service;
    argument request;
    argument reply;
} service_form;

static const service_form forms[] = {
    {"switch all nodes to", DEC_LSS_SWITCH_GLOBAL, MODE, NOTHING},
    {"configure node id", DEC_LSS_CONFIGURE_NODE_ID, NODE_ID, RESULT},
    {"configure bit rate", 0x13, BIT_RATE, RESULT},
    {"activate bit rate after", 0x15, DELAY, NOTHING},
    {"store configuration", 0x17, NOTHING, RESULT},
    {"select vendor id", DEC_LSS_SELECT_VENDOR, NUMBER, NOTHING},
    {"select product code", 0x41, NUMBER, NOTHING},
    {"select revision", 0x42, NUMBER, NOTHING},
    {"select serial number", 0x43, NUMBER, NOTHING},
    {"node selected", 0x44, NOTHING, NOTHING},
    {"identify vendor id", 0x46, NUMBER, NOTHING},
    {"identify product code", 0x47, NUMBER, NOTHING},
    {"identify revisions from", 0x48, NUMBER, NOTHING},
    {"identify revisions to", 0x49, NUMBER, NOTHING},
    {"identify serial numbers from", 0x4A, NUMBER, NOTHING},
    {"identify serial numbers to", 0x4B, NUMBER, NOTHING},
    {"identify nodes without an id", 0x4C, NOTHING, NOTHING},
    {"a node matches", 0x4F, NOTHING, NOTHING},
    {"a node has no id", 0x50, NOTHING, NOTHING},
    {"fastscan", 0x51, SCAN, NOTHING},
    {"inquire vendor id", DEC_LSS_INQUIRE_VENDOR, NOTHING, NUMBER},
    {"inquire product code", 0x5B, NOTHING, NUMBER},
    {"inquire revision", 0x5C, NOTHING, NUMBER},
    {"inquire serial number", 0x5D, NOTHING, NUMBER},
    {"inquire node id", DEC_LSS_INQUIRE_NODE_ID, NOTHING, NODE_ID},
};

static const service_form *form_of(uint8_t service)
{
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++) {
        if (forms[i].service == service) {
            return &forms[i];
        }
    }
    return NULL;
}

bool dec_lss_parse(dec_cursor *in, bool from_master, dec_lss *out)
{
    out->from_master = from_master;
    out->service = dec_read_u8(in);
    /* Some masters leave out the reserved bytes at the end. */
    out->value = (uint32_t)dec_read_le(in, MIN(in->left, sizeof out->value));
    out->bit_checked = dec_read_u8(in);
    out->part = dec_read_u8(in);
    return form_of(out->service) != NULL;
}

static void describe_bit_rate(uint8_t table, uint8_t row, GString *out)
{
    static const char *const rates[] = {"1 Mbit/s",   "800 kbit/s", "500 kbit/s", "250 kbit/s",
                                        "125 kbit/s", "100 kbit/s", "50 kbit/s",  "20 kbit/s",
                                        "10 kbit/s",  "automatic"};
    if (table == 0 && row < G_N_ELEMENTS(rates)) {
        g_string_append_printf(out, " %s", rates[row]);
    } else {
        g_string_append_printf(out, " %u of table %u", row, table);
    }
}

void dec_lss_describe(const dec_lss *lss, GString *out)
{
    const service_form *form = form_of(lss->service);
    uint8_t first = (uint8_t)lss->value;
    g_string_append_printf(out, "LSS %s%s", lss->from_master ? "" : "reply: ", form->words);
    switch (lss->from_master ? form->request : form->reply) {
    case NOTHING:
        break;
    case MODE:
        g_string_append(out, first != 0 ? " configuration" : " waiting");
        break;
    case NODE_ID:
        g_string_append_printf(out, " %u", first);
        break;
    case BIT_RATE:
        describe_bit_rate(first, (uint8_t)(lss->value >> 8), out);
        break;
    case DELAY:
        g_string_append_printf(out, " %u ms", (uint16_t)lss->value);
        break;
    case NUMBER:
        g_string_append_printf(out, " 0x%08X", lss->value);
        break;
    case SCAN:
        g_string_append_printf(out, " 0x%08X, bit %u of part %u", lss->value, lss->bit_checked,
                               lss->part);
        break;
    case RESULT:
        g_string_append_printf(out, first == 0 ? ", done" : ", refused with error %u", first);
        break;
    }
}
