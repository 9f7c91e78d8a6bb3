#include "wire/mailbox.h"

enum {
    EOE_FRAGMENT = 0,
    EOE_LAST = 0x0100,

    FOE_READ = 1,
    FOE_WRITE,
    FOE_DATA,
    FOE_ACKNOWLEDGE,
    FOE_ERROR,
    FOE_BUSY,

    FOE_CODE_BASE = 0x8000, /* older slaves leave it out */

    SOE_OPCODE = 0x07,
    SOE_WRITE_RESPONSE = 4,
    SOE_INCOMPLETE = 0x08,
    SOE_ERROR = 0x10,

    AOE_NET_ID_SIZE = 6,
    AOE_RESPONSE = 0x0001,

    TEXT_SHOWN = 80
};

#define NAME_IN(names, number) name_in(names, G_N_ELEMENTS(names), number)

static const char *name_in(const char *const *names, size_t count, unsigned number)
{
    return number < count && names[number] != NULL ? names[number] : "unknown service";
}

bool dec_mailbox_parse(dec_cursor *in, dec_mailbox *out)
{
    out->length = dec_read_le16(in);
    dec_skip(in, 3); /* address, channel and priority */
    uint8_t kind = dec_read_u8(in);
    out->type = kind & 0x0F;
    out->counter = kind >> 4 & 0x07;
    out->body = dec_read_part(in, out->length);
    return dec_cursor_ok(in);
}

const char *dec_mailbox_type_name(uint8_t type)
{
    static const char *const names[DEC_MAILBOX_VOE + 1] = {
        "error", "AoE", "EoE", "CoE", "FoE", "SoE", [DEC_MAILBOX_VOE] = "VoE"};
    return type < G_N_ELEMENTS(names) ? names[type] : NULL;
}

uint16_t dec_mailbox_error_code(const dec_mailbox *mailbox)
{
    dec_cursor in = mailbox->body;
    dec_skip(&in, sizeof(uint16_t));
    return dec_read_le16(&in);
}

static void append_text(dec_cursor in, GString *out)
{
    if (in.left > 0) {
        g_autofree char *text = dec_printable(in.at, MIN(in.left, (size_t)TEXT_SHOWN));
        g_string_append_printf(out, " \"%s\"", text);
    }
}

static void append_ams_address(dec_cursor *in, GString *out)
{
    for (unsigned i = 0; i < AOE_NET_ID_SIZE; i++) {
        g_string_append_printf(out, "%s%u", i > 0 ? "." : "", dec_read_u8(in));
    }
    g_string_append_printf(out, ":%u", dec_read_le16(in));
}

static void describe_aoe(dec_cursor *in, GString *out)
{
    static const char *const commands[] = {NULL,
                                           "read device info",
                                           "read",
                                           "write",
                                           "read state",
                                           "write control",
                                           "add notification",
                                           "delete notification",
                                           "notification",
                                           "read and write"};
    dec_cursor target = dec_read_part(in, AOE_NET_ID_SIZE + sizeof(uint16_t));
    dec_cursor sender = dec_read_part(in, AOE_NET_ID_SIZE + sizeof(uint16_t));
    uint16_t command = dec_read_le16(in);
    bool response = (dec_read_le16(in) & AOE_RESPONSE) != 0;
    uint32_t size = dec_read_le32(in);
    uint32_t error = dec_read_le32(in);
    g_string_append_printf(out, "%s %s from ", NAME_IN(commands, command),
                           response ? "response" : "request");
    append_ams_address(&sender, out);
    g_string_append(out, " to ");
    append_ams_address(&target, out);
    g_string_append_printf(out, ", %u bytes", size);
    if (error != 0) {
        g_string_append_printf(out, ", error 0x%X", error);
    }
}

static void describe_eoe(dec_cursor *in, GString *out)
{
    static const char *const types[] = {
        "fragment",           "timestamp",           "set IP request", "set IP response",
        "set filter request", "set filter response", "get IP request", "get IP response",
        "get filter request", "get filter response"};
    uint16_t first = dec_read_le16(in);
    uint16_t second = dec_read_le16(in);
    unsigned type = first & 0x0FU;
    g_string_append(out, NAME_IN(types, type));
    if (type == EOE_FRAGMENT) {
        g_string_append_printf(out, " %u%s of frame %u, port %u, %zu bytes", second & 0x3FU,
                               (first & EOE_LAST) != 0 ? " (last)" : "", second >> 12U,
                               first >> 4U & 0x0FU, in->left);
    } else if (type > 1 && type % 2 == 1) {
        g_string_append_printf(out, ", result 0x%04X", second);
    }
}

static void describe_foe(dec_cursor *in, GString *out)
{
    static const char *const opcodes[] = {NULL,          "read request", "write request", "data",
                                          "acknowledge", "error",        "busy"};
    uint8_t opcode = dec_read_u8(in);
    dec_skip(in, 1);
    uint32_t number = dec_read_le32(in);
    g_string_append(out, NAME_IN(opcodes, opcode));
    if (opcode == FOE_READ || opcode == FOE_WRITE) {
        append_text(*in, out); /* `number` is a password, and is not shown */
    } else if (opcode == FOE_DATA) {
        g_string_append_printf(out, ", packet %u, %zu bytes", number, in->left);
    } else if (opcode == FOE_ACKNOWLEDGE) {
        g_string_append_printf(out, ", packet %u", number);
    } else if (opcode == FOE_ERROR) {
        g_string_append_printf(out, " 0x%04X", number);
        append_text(*in, out);
    } else if (opcode == FOE_BUSY) {
        g_string_append_printf(out, ", %u of %u done", number & UINT16_MAX, number >> 16);
    }
}

static void name_idn(uint16_t idn, char name[static sizeof "S-0-0000"])
{
    g_snprintf(name, sizeof "S-0-0000", "%c-%u-%04u", idn >> 15 != 0 ? 'P' : 'S', idn >> 12U & 7U,
               idn & 0x0FFFU);
}

static void describe_soe(dec_cursor *in, GString *out)
{
    static const char *const opcodes[] = {
        NULL,           "read request", "read response", "write request", "write response",
        "notification", "emergency"};
    uint8_t flags = dec_read_u8(in);
    uint8_t elements = dec_read_u8(in);
    uint16_t idn = dec_read_le16(in);
    g_string_append_printf(out, "%s, drive %u, ", NAME_IN(opcodes, flags & SOE_OPCODE),
                           flags >> 5U);
    if ((flags & SOE_INCOMPLETE) != 0) {
        g_string_append_printf(out, "%u fragments left", idn);
    } else {
        char name[sizeof "S-0-0000"];
        name_idn(idn, name);
        g_string_append(out, name);
    }
    if ((flags & SOE_ERROR) != 0) {
        g_string_append_printf(out, ", error 0x%04X", dec_read_le16(in));
    } else {
        g_string_append_printf(out, ", elements 0x%02X, %zu bytes", elements, in->left);
    }
}

void dec_mailbox_describe(const dec_mailbox *mailbox, GString *out)
{
    static void (*const describers[])(dec_cursor *, GString *) = {
        [DEC_MAILBOX_AOE] = describe_aoe,
        [DEC_MAILBOX_EOE] = describe_eoe,
        [DEC_MAILBOX_FOE] = describe_foe,
        [DEC_MAILBOX_SOE] = describe_soe,
    };
    const char *name = dec_mailbox_type_name(mailbox->type);
    if (name == NULL) {
        g_string_append_printf(out, "mailbox type %u, %u bytes", mailbox->type, mailbox->length);
        return;
    }
    g_string_append_printf(out, "%s ", name);
    size_t header_end = out->len;
    dec_cursor in = mailbox->body;
    if (mailbox->type < G_N_ELEMENTS(describers) && describers[mailbox->type] != NULL) {
        describers[mailbox->type](&in, out);
        if (dec_cursor_ok(&in)) {
            return;
        }
    }
    g_string_truncate(out, header_end);
    g_string_append_printf(out, "message, %u bytes", mailbox->length);
}

static const char *foe_meaning(uint32_t code)
{
    static const char *const meanings[] = {"no reason given",         "file not found",
                                           "access denied",           "no room for the file",
                                           "illegal operation",       "wrong packet number",
                                           "the file exists already", "no such user",
                                           "possible only in BOOT",   "not possible in BOOT"};
    uint32_t number = code & ~(uint32_t)FOE_CODE_BASE;
    return number < G_N_ELEMENTS(meanings) ? meanings[number] : "unknown error";
}

/* Those about an IDN's value. The codes about its name, unit and limits are rare. */
static const char *soe_meaning(uint32_t code)
{
    static const struct {
        uint16_t code;
        const char *meaning;
    } meanings[] = {{DEC_SOE_NO_SUCH_IDN, "no such IDN"},
                    {0x7002, "value too short"},
                    {0x7003, "value too long"},
                    {0x7004, "read-only"},
                    {0x7005, "write-protected in this state"},
                    {0x7006, "value below the minimum"},
                    {0x7007, "value above the maximum"},
                    {0x7008, "invalid value"},
                    {0x7009, "protected by a password"},
                    {0x700A, "write-protected while it is cyclic data"},
                    {0x700B, "invalid indirect addressing"},
                    {0x700C, "write-protected by other settings"},
                    {0x7010, "the command is running already"},
                    {0x7011, "the command cannot be interrupted"},
                    {0x7012, "the command cannot run in this state"},
                    {0x7013, "the command cannot run with these parameters"}};
    for (size_t i = 0; i < G_N_ELEMENTS(meanings); i++) {
        if (meanings[i].code == code) {
            return meanings[i].meaning;
        }
    }
    return "unknown error";
}

bool dec_mailbox_failure_parse(const dec_mailbox *mailbox, dec_mailbox_failure *out)
{
    dec_cursor in = mailbox->body;
    uint8_t first = dec_read_u8(&in);
    dec_skip(&in, 1);
    *out = (dec_mailbox_failure){0};
    if (mailbox->type == DEC_MAILBOX_FOE && first == FOE_ERROR) {
        out->code = dec_read_le32(&in);
        out->meaning = foe_meaning(out->code);
        out->text = dec_read_part(&in, MIN(in.left, (size_t)TEXT_SHOWN));
    } else if (mailbox->type == DEC_MAILBOX_SOE && (first & SOE_ERROR) != 0) {
        name_idn(dec_read_le16(&in), out->idn);
        out->code = dec_read_le16(&in);
        out->meaning = soe_meaning(out->code);
        out->write = (first & SOE_OPCODE) == SOE_WRITE_RESPONSE;
    }
    return out->meaning != NULL && dec_cursor_ok(&in);
}
