#include "dictionary/data_type.h"

#include <string.h>

/* Up to here the buses agree. Above, CANopen has records and EtherCAT has more basic types. */
enum { LAST_CANOPEN_TYPE = 0x1B };

/* CiA 301 and ETG.1000.6 number them alike; ETG.1020 adds the words and the bit fields. */
static const dec_data_type by_index[] = {
    [0x01] = {DEC_TYPE_BOOLEAN, 1},   [0x02] = {DEC_TYPE_SIGNED, 8},
    [0x03] = {DEC_TYPE_SIGNED, 16},   [0x04] = {DEC_TYPE_SIGNED, 32},
    [0x05] = {DEC_TYPE_UNSIGNED, 8},  [0x06] = {DEC_TYPE_UNSIGNED, 16},
    [0x07] = {DEC_TYPE_UNSIGNED, 32}, [0x08] = {DEC_TYPE_REAL, 32},
    [0x09] = {DEC_TYPE_STRING, 0},    [0x0A] = {DEC_TYPE_BYTES, 0},
    [0x0B] = {DEC_TYPE_BYTES, 0},     [0x0C] = {DEC_TYPE_BYTES, 48},
    [0x0D] = {DEC_TYPE_BYTES, 48},    [0x0F] = {DEC_TYPE_BYTES, 0},
    [0x10] = {DEC_TYPE_SIGNED, 24},   [0x11] = {DEC_TYPE_REAL, 64},
    [0x12] = {DEC_TYPE_SIGNED, 40},   [0x13] = {DEC_TYPE_SIGNED, 48},
    [0x14] = {DEC_TYPE_SIGNED, 56},   [0x15] = {DEC_TYPE_SIGNED, 64},
    [0x16] = {DEC_TYPE_UNSIGNED, 24}, [0x18] = {DEC_TYPE_UNSIGNED, 40},
    [0x19] = {DEC_TYPE_UNSIGNED, 48}, [0x1A] = {DEC_TYPE_UNSIGNED, 56},
    [0x1B] = {DEC_TYPE_UNSIGNED, 64}, [0x1E] = {DEC_TYPE_CODE, 8},
    [0x1F] = {DEC_TYPE_CODE, 16},     [0x20] = {DEC_TYPE_CODE, 32},
    [0x30] = {DEC_TYPE_UNSIGNED, 1},  [0x31] = {DEC_TYPE_UNSIGNED, 2},
    [0x32] = {DEC_TYPE_UNSIGNED, 3},  [0x33] = {DEC_TYPE_UNSIGNED, 4},
    [0x34] = {DEC_TYPE_UNSIGNED, 5},  [0x35] = {DEC_TYPE_UNSIGNED, 6},
    [0x36] = {DEC_TYPE_UNSIGNED, 7},  [0x37] = {DEC_TYPE_UNSIGNED, 8},
};

dec_data_type dec_data_type_by_index(dec_bus bus, int64_t index)
{
    int64_t last = bus == DEC_BUS_CANOPEN ? LAST_CANOPEN_TYPE : (int64_t)G_N_ELEMENTS(by_index) - 1;
    return index >= 0 && index <= last ? by_index[index] : (dec_data_type){DEC_TYPE_UNKNOWN, 0};
}

bool dec_parse_esi_type(const char *name, dec_object *object)
{
    /* With 0 bits, the size may follow the name: UINT24, BIT2, STRING(8). */
    static const struct {
        const char *name;
        dec_type type;
        uint32_t bits;
    } basic[] = {
        {"BOOL", DEC_TYPE_BOOLEAN, 1},    {"BOOLEAN", DEC_TYPE_BOOLEAN, 1},
        {"BIT", DEC_TYPE_BOOLEAN, 1},     {"BYTE", DEC_TYPE_CODE, 8},
        {"WORD", DEC_TYPE_CODE, 16},      {"DWORD", DEC_TYPE_CODE, 32},
        {"LWORD", DEC_TYPE_CODE, 64},     {"SINT", DEC_TYPE_SIGNED, 8},
        {"INT", DEC_TYPE_SIGNED, 16},     {"DINT", DEC_TYPE_SIGNED, 32},
        {"LINT", DEC_TYPE_SIGNED, 64},    {"USINT", DEC_TYPE_UNSIGNED, 8},
        {"UINT", DEC_TYPE_UNSIGNED, 16},  {"UDINT", DEC_TYPE_UNSIGNED, 32},
        {"ULINT", DEC_TYPE_UNSIGNED, 64}, {"REAL", DEC_TYPE_REAL, 32},
        {"FLOAT", DEC_TYPE_REAL, 32},     {"LREAL", DEC_TYPE_REAL, 64},
        {"DOUBLE", DEC_TYPE_REAL, 64},    {"BITARR", DEC_TYPE_CODE, 0},
        {"BIT", DEC_TYPE_UNSIGNED, 0},    {"INTEGER", DEC_TYPE_SIGNED, 0},
        {"INT", DEC_TYPE_SIGNED, 0},      {"UNSIGNED", DEC_TYPE_UNSIGNED, 0},
        {"UINT", DEC_TYPE_UNSIGNED, 0},   {"REAL", DEC_TYPE_REAL, 0},
        {"STRING", DEC_TYPE_STRING, 0},   {"VISIBLE_STRING", DEC_TYPE_STRING, 0},
        {"ARRAY", DEC_TYPE_BYTES, 0},     {"OCTET_STRING", DEC_TYPE_BYTES, 0},
    };
    for (size_t i = 0; name != NULL && i < G_N_ELEMENTS(basic); i++) {
        size_t length = strlen(basic[i].name);
        if (g_ascii_strncasecmp(name, basic[i].name, length) != 0) {
            continue;
        }
        bool is_number = basic[i].type != DEC_TYPE_STRING && basic[i].type != DEC_TYPE_BYTES;
        guint64 bits = basic[i].bits;
        if (bits > 0    ? name[length] == '\0'
            : is_number ? g_ascii_string_to_unsigned(name + length, 10, 1, 64, &bits, NULL)
                        : !g_ascii_isalpha(name[length])) {
            object->type = basic[i].type;
            object->bits = (uint32_t)bits;
            return true;
        }
    }
    return false;
}

bool dec_parse_type(const char *text, dec_type *type, uint32_t *bits)
{
    static const struct {
        const char *name;
        dec_type type;
        uint32_t bits;
    } named[] = {
        {"bool", DEC_TYPE_BOOLEAN, 1},  {"f32", DEC_TYPE_REAL, 32},   {"f64", DEC_TYPE_REAL, 64},
        {"string", DEC_TYPE_STRING, 0}, {"bytes", DEC_TYPE_BYTES, 0}, {"int", DEC_TYPE_SIGNED, 0},
        {"any", DEC_TYPE_UNKNOWN, 0},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(named); i++) {
        if (g_ascii_strcasecmp(text, named[i].name) == 0) {
            *type = named[i].type;
            *bits = named[i].bits;
            return true;
        }
    }
    char letter = g_ascii_tolower(text[0]);
    guint64 width = 0;
    if ((letter != 'u' && letter != 'i' && letter != 'x') ||
        !g_ascii_string_to_unsigned(text + 1, 10, 1, 64, &width, NULL)) {
        return false;
    }
    *type = letter == 'u' ? DEC_TYPE_UNSIGNED : letter == 'i' ? DEC_TYPE_SIGNED : DEC_TYPE_CODE;
    *bits = (uint32_t)width;
    return true;
}
