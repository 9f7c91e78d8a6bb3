#include "setup/config_device.h"

#include "dictionary/indexes.h"
#include "setup/files/slave_registers.h"

#include <string.h>

enum {
    MAX_ENTRIES = 254,
    MAX_ENTRY_BITS = 255,
    MAX_CAN_BITS = 64 * 8, /* CAN FD */
    MAX_DATAGRAM_BITS = 1486 * 8,
    HIGHEST_COB_ID = 0x7FF,
    FIRST_PROCESS_DATA_SM = 2, /* outputs; the next has the inputs */
    ANY_BUS = -1
};

typedef enum { NUMBER, MAPPING, PROCESS_DATA, ASSIGNMENT, PLACE, WORDS } value_kind;

typedef struct {
    const char *name; /* N stands for a PDO's number, which moves the index */
    value_kind kind;
    int bus;
    uint16_t index;
    uint8_t subindex;
    int64_t min;
    int64_t max;
} object_key;

static const object_key keys[] = {
    {"vendor-id", NUMBER, ANY_BUS, DEC_OBJ_IDENTITY, DEC_SUB_VENDOR_ID, 0, G_MAXUINT32},
    {"product-code", NUMBER, ANY_BUS, DEC_OBJ_IDENTITY, DEC_SUB_PRODUCT_CODE, 0, G_MAXUINT32},
    {"revision", NUMBER, ANY_BUS, DEC_OBJ_IDENTITY, DEC_SUB_REVISION, 0, G_MAXUINT32},
    {"control-word", WORDS, ANY_BUS, DEC_OBJ_CONTROL_WORD, 0, 0, 0},
    {"status-word", WORDS, ANY_BUS, DEC_OBJ_STATUS_WORD, 0, 0, 0},
    {"heartbeat", NUMBER, DEC_BUS_CANOPEN, DEC_OBJ_PRODUCER_HEARTBEAT, 0, 0, G_MAXUINT16},
    {"guard-time", NUMBER, DEC_BUS_CANOPEN, DEC_OBJ_GUARD_TIME, 0, 0, G_MAXUINT16},
    {"life-time-factor", NUMBER, DEC_BUS_CANOPEN, DEC_OBJ_LIFE_TIME_FACTOR, 0, 0, G_MAXUINT8},
    {"rpdoN", MAPPING, DEC_BUS_CANOPEN, DEC_OBJ_RPDO_MAPPING, 0, 0, 0},
    {"tpdoN", MAPPING, DEC_BUS_CANOPEN, DEC_OBJ_TPDO_MAPPING, 0, 0, 0},
    {"rpdoN-cob-id", NUMBER, DEC_BUS_CANOPEN, DEC_OBJ_RPDO_COMMUNICATION, DEC_SUB_COB_ID, 1,
     HIGHEST_COB_ID},
    {"tpdoN-cob-id", NUMBER, DEC_BUS_CANOPEN, DEC_OBJ_TPDO_COMMUNICATION, DEC_SUB_COB_ID, 1,
     HIGHEST_COB_ID},
    {"rpdoN-timeout", NUMBER, DEC_BUS_CANOPEN, DEC_OBJ_RPDO_COMMUNICATION, DEC_SUB_EVENT_TIMER, 0,
     G_MAXUINT16},
    {"outputs", PROCESS_DATA, DEC_BUS_ETHERCAT, DEC_OBJ_RPDO_MAPPING, 0, 0, 0},
    {"inputs", PROCESS_DATA, DEC_BUS_ETHERCAT, DEC_OBJ_TPDO_MAPPING, 0, 0, 0},
    {"outputs-address", PLACE, DEC_BUS_ETHERCAT, 0, 0, 0, 0},
    {"inputs-address", PLACE, DEC_BUS_ETHERCAT, 0, 0, 0, 0},
    {"outputs-sync-manager", PLACE, DEC_BUS_ETHERCAT, 0, 0, 0, 0},
    {"inputs-sync-manager", PLACE, DEC_BUS_ETHERCAT, 0, 0, 0, 0},
};

static const char *const direction_keys[] = {[DEC_OUTPUT] = "outputs", [DEC_INPUT] = "inputs"};

G_GNUC_PRINTF(2, 3) static bool fail(GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_propagate_error(error, g_error_new_valist(DEC_ERROR, DEC_ERROR_INVALID, format, arguments));
    va_end(arguments);
    return false;
}

static bool find_key(const char *text, object_key *out)
{
    size_t stem = strcspn(text, "0123456789");
    char *rest = NULL;
    guint64 number = g_ascii_strtoull(text + stem, &rest, 10);
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++) {
        const char *name = keys[i].name;
        bool numbered = strchr(name, 'N') != NULL;
        if (numbered
                ? number >= 1 && number <= DEC_PDOS_PER_DIRECTION && strcspn(name, "N") == stem &&
                      g_ascii_strncasecmp(name, text, stem) == 0 &&
                      g_ascii_strcasecmp(name + stem + 1, rest) == 0
                : g_ascii_strcasecmp(name, text) == 0) {
            *out = keys[i];
            out->index = (uint16_t)(out->index + (numbered ? number - 1 : 0));
            return true;
        }
    }
    *out = (object_key){.kind = NUMBER, .bus = ANY_BUS, .min = G_MININT64, .max = G_MAXINT64};
    if (!g_ascii_isdigit(text[0]) || !dec_parse_object(text, &out->index, &out->subindex)) {
        return false;
    }
    if (strchr(text, ':') == NULL && dec_index_is_mapping(out->index)) {
        out->kind = MAPPING;
    } else if (strchr(text, ':') == NULL && dec_index_is_assignment(out->index)) {
        out->kind = ASSIGNMENT;
    }
    return true;
}

bool dec_config_is_object_key(const char *key)
{
    object_key found;
    return find_key(key, &found);
}

static dec_identity identity_of(const dec_config_device *device, int bus)
{
    dec_bus told = DEC_BUS_ETHERCAT;
    if (!dec_device_pattern_bus(&device->device, &told)) {
        told = bus == DEC_BUS_ETHERCAT ? DEC_BUS_ETHERCAT : DEC_BUS_CANOPEN;
    }
    dec_identity who = dec_identity_unknown(told);
    who.network = device->device.network[0] != '\0' ? device->device.network : NULL;
    who.address = device->device.address;
    who.position = device->device.position;
    who.is_logical = device->device.is_logical;
    who.logical_address = device->device.logical_address;
    return who;
}

/* Reads 0x6040, 0x60FE:1/32, 0x2001:1/i16 or pad/8 as the value of a mapping's entry. */
static bool parse_entry(const dec_config_device *device, const dec_knowledge *knowledge,
                        const char *word, uint32_t *entry, GError **error)
{
    g_auto(GStrv) parts = g_strsplit(word, "/", 2);
    dec_object object = {0};
    if (g_ascii_strcasecmp(parts[0], "pad") != 0 &&
        !dec_parse_object(parts[0], &object.index, &object.subindex)) {
        return fail(error, "\"%s\" is not an entry; write 0x6040, 0x60FE:1/32, 0x2001/i16 or pad/8",
                    word);
    }
    int64_t bits = 0;
    if (parts[1] == NULL) {
        dec_knowledge_object(knowledge, true, object.index, object.subindex, &object);
        bits = object.index != 0 ? object.bits : 0;
    } else if (dec_parse_type(parts[1], &object.type, &object.bits)) {
        dec_description_define(device->objects, &object);
        bits = object.bits;
    } else if (!dec_parse_integer(parts[1], &bits)) {
        bits = 0;
    }
    if (bits < 1 || bits > MAX_ENTRY_BITS) {
        return fail(error, "\"%s\" needs a size: 1 to %d bits or a type, as in %s/16 or %s/i16",
                    word, MAX_ENTRY_BITS, parts[0], parts[0]);
    }
    *entry = dec_object_key(object.index, object.subindex) << 8 | (uint32_t)bits;
    return true;
}

static bool set_list(const dec_config_device *device, const object_key *key, const char *text,
                     GError **error)
{
    g_auto(GStrv) words = dec_ini_words(text);
    guint count = g_strv_length(words);
    if (count > MAX_ENTRIES) {
        return fail(error, "a list holds at most %d entries", MAX_ENTRIES);
    }
    dec_identity who = identity_of(device, key->bus);
    dec_knowledge knowledge;
    dec_setup_resolve(device->setup, &who, &knowledge);
    unsigned total_bits = 0;
    for (guint i = 0; i < count; i++) {
        uint32_t value = 0;
        uint16_t pdo = 0;
        uint8_t subindex = 0;
        if (key->kind != ASSIGNMENT) {
            if (!parse_entry(device, &knowledge, words[i], &value, error)) {
                return false;
            }
            total_bits += (uint8_t)value;
        } else if (dec_parse_object(words[i], &pdo, &subindex) && subindex == 0) {
            value = pdo;
        } else {
            return fail(error, "\"%s\" is not the index of a PDO, such as 0x1600", words[i]);
        }
        dec_description_set_value(device->objects, key->index, (uint8_t)(i + 1), value, false);
    }
    dec_description_set_value(device->objects, key->index, 0, count, false);
    return key->bus != DEC_BUS_CANOPEN || total_bits <= MAX_CAN_BITS ||
           fail(error, "%u bits do not fit into a CAN frame", total_bits);
}

bool dec_config_read_sync_managers(dec_config_device *device, const dec_ini *ini,
                                   const dec_ini_section *section, GError **error)
{
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        g_autofree char *key = g_strconcat(direction_keys[direction], "-sync-manager", NULL);
        const dec_ini_pair *pair = dec_ini_find(section, key);
        int64_t number = FIRST_PROCESS_DATA_SM + direction;
        if (pair != NULL && !dec_ini_integer(ini, pair, 0, DEC_SMS - 1, &number, error)) {
            return false;
        }
        device->sync_managers[direction] = (unsigned)number;
    }
    bool is_shared = device->sync_managers[DEC_OUTPUT] == device->sync_managers[DEC_INPUT];
    if (is_shared && dec_ini_find(section, "outputs") != NULL &&
        dec_ini_find(section, "inputs") != NULL) {
        return dec_ini_fail(ini, section->line, error,
                            "outputs and inputs cannot share sync manager %u",
                            device->sync_managers[DEC_OUTPUT]);
    }
    return true;
}

static uint16_t assignment_of(const dec_config_device *device, dec_direction direction)
{
    return (uint16_t)(DEC_OBJ_SM_ASSIGNMENT + device->sync_managers[direction]);
}

/* Each object of the list holds the word of one axis. */
static bool set_words(const dec_config_device *device, const object_key *key, const char *text,
                      GError **error)
{
    g_auto(GStrv) words = dec_ini_words(text);
    if (words[0] == NULL || g_strv_length(words) > DEC_AXES_PER_DEVICE) {
        return fail(error, "%s takes one object for each of 1 to %d axes", key->name,
                    DEC_AXES_PER_DEVICE);
    }
    for (unsigned axis = 0; words[axis] != NULL; axis++) {
        uint16_t index = 0;
        uint8_t subindex = 0;
        if (!dec_parse_object(words[axis], &index, &subindex) || index < DEC_OBJ_FIRST_REAL) {
            return fail(error, "\"%s\" is not an object, such as 0x7010:1", words[axis]);
        }
        uint32_t standard = dec_object_key((uint16_t)(key->index + axis * DEC_AXIS_STRIDE), 0);
        dec_description_set_substitute(device->objects, standard, dec_object_key(index, subindex));
    }
    return true;
}

static bool set_number(const dec_config_device *device, const object_key *key,
                       const dec_ini_pair *pair, GError **error)
{
    uint32_t substitute = 0;
    int64_t value = 0;
    bool is_object = key->name == NULL;
    if (is_object && dec_parse_substitute(pair->value, &substitute)) {
        dec_description_set_substitute(device->objects, dec_object_key(key->index, key->subindex),
                                       substitute);
        return true;
    }
    if (!dec_parse_integer(pair->value, &value)) {
        return fail(error, "%s is \"%s\", which is not a whole number%s", pair->key, pair->value,
                    is_object ? ", nor a place such as \"at 0x7010:5\"" : "");
    }
    if (value < key->min || value > key->max) {
        return fail(error, "%s lies between %" G_GINT64_FORMAT " and %" G_GINT64_FORMAT, pair->key,
                    key->min, key->max);
    }
    dec_description_set_value(device->objects, key->index, key->subindex, (uint64_t)value, false);
    return true;
}

bool dec_config_set_objects(const dec_config_device *device, const dec_ini_pair *pair,
                            GError **error)
{
    object_key key;
    find_key(pair->key, &key);
    if (key.bus != ANY_BUS && (int)identity_of(device, key.bus).bus != key.bus) {
        return fail(error, "%s is for %s, and %s is not on that bus", pair->key,
                    key.bus == DEC_BUS_CANOPEN ? "CANopen" : "EtherCAT", device->device.text);
    }
    if (key.kind == NUMBER) {
        return set_number(device, &key, pair, error);
    }
    if (key.kind == WORDS) {
        return set_words(device, &key, pair->value, error);
    }
    if (key.kind == PROCESS_DATA) {
        uint16_t assignment =
            assignment_of(device, key.index == DEC_OBJ_RPDO_MAPPING ? DEC_OUTPUT : DEC_INPUT);
        dec_description_set_value(device->objects, assignment, 0, 1, false);
        dec_description_set_value(device->objects, assignment, 1, key.index, false);
    }
    return key.kind == PLACE || set_list(device, &key, pair->value, error);
}

static bool list_value(const dec_knowledge *knowledge, const dec_identity *who, uint64_t index,
                       unsigned subindex, uint64_t *value)
{
    *value = 0;
    return dec_knowledge_value(knowledge, who, (uint16_t)index, (uint8_t)subindex, value) !=
           DEC_SOURCE_UNKNOWN;
}

/* 0 when the assignment or one of its mappings is not known. */
static uint32_t assigned_bits(const dec_knowledge *knowledge, const dec_identity *who,
                              uint16_t assignment)
{
    uint32_t bits = 0;
    uint64_t pdos = 0;
    bool known = list_value(knowledge, who, assignment, 0, &pdos);
    for (unsigned p = 1; known && p <= (uint8_t)pdos; p++) {
        uint64_t pdo = 0;
        uint64_t entries = 0;
        known = list_value(knowledge, who, assignment, p, &pdo) &&
                list_value(knowledge, who, pdo, 0, &entries);
        for (unsigned e = 1; known && e <= (uint8_t)entries; e++) {
            uint64_t entry = 0;
            known = list_value(knowledge, who, pdo, e, &entry);
            bits += (uint8_t)entry;
        }
    }
    return known ? bits : 0;
}

/* Reads 0x10000, or 0x10000.4 for data that start at bit 4. */
static bool parse_logical_bit(const char *text, uint64_t *bit)
{
    g_auto(GStrv) parts = g_strsplit(text, ".", 2);
    int64_t address = 0;
    guint64 first = 0;
    if (parts[0] == NULL || !dec_parse_integer(parts[0], &address) || address < 0 ||
        address > G_MAXUINT32 ||
        (parts[1] != NULL && !g_ascii_string_to_unsigned(parts[1], 10, 0, 7, &first, NULL))) {
        return false;
    }
    *bit = (uint64_t)address * 8 + first;
    return true;
}

static bool place_buffer(const dec_config_device *device, const dec_ini *ini,
                         const dec_ini_pair *pair, dec_direction direction,
                         dec_slave_registers *registers, int64_t *first_bit, GError **error)
{
    uint64_t logical_bit = 0;
    if (!parse_logical_bit(pair->value, &logical_bit)) {
        return dec_ini_fail(
            ini, pair->line, error,
            "\"%s\" is not a logical address; write 0x10000, or 0x10000.4 with a bit", pair->value);
    }
    if (!dec_device_pattern_is_device(&device->device)) {
        return dec_ini_fail(ini, pair->line, error, "%s needs a section for one device", pair->key);
    }
    dec_identity who = identity_of(device, DEC_BUS_ETHERCAT);
    dec_knowledge knowledge;
    dec_setup_resolve(device->setup, &who, &knowledge);
    dec_slave_buffer buffer = {
        .sync_manager = device->sync_managers[direction],
        .direction = direction,
        .bits = assigned_bits(&knowledge, &who, assignment_of(device, direction)),
        .start = DEC_UNKNOWN,
        .control = DEC_UNKNOWN};
    if (buffer.bits == 0) {
        return dec_ini_fail(
            ini, pair->line, error,
            "what lies there is not known; add \"%s\", or an ESI file with \"describe\"",
            direction_keys[direction]);
    }
    if (buffer.bits > MAX_DATAGRAM_BITS) {
        return dec_ini_fail(ini, pair->line, error, "%u bits do not fit into a datagram",
                            buffer.bits);
    }
    dec_slave_registers_add_buffer(registers, &buffer);
    dec_slave_registers_map(registers, &buffer, logical_bit);
    *first_bit = (int64_t)logical_bit;
    return true;
}

bool dec_config_place_device(const dec_config_device *device, const dec_ini *ini,
                             const dec_ini_section *section, GError **error)
{
    dec_slave_registers registers = {0};
    dec_logical_device logical = {device->device, {DEC_UNKNOWN, DEC_UNKNOWN}};
    bool placed = false;
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        g_autofree char *key = g_strconcat(direction_keys[direction], "-address", NULL);
        const dec_ini_pair *pair = dec_ini_find(section, key);
        if (pair != NULL && !place_buffer(device, ini, pair, direction, &registers,
                                          &logical.first_bits[direction], error)) {
            return false;
        }
        placed |= pair != NULL;
    }
    if (placed && device->device.is_logical) {
        g_array_append_val(device->setup->logical_devices, logical);
    } else if (placed) {
        g_autoptr(dec_preset) preset = dec_preset_new(device->path, DEC_BUS_ETHERCAT);
        dec_identity who = identity_of(device, DEC_BUS_ETHERCAT);
        dec_preset_identify(preset, &who);
        dec_description_unref(preset->objects);
        preset->objects = dec_description_ref(device->objects);
        dec_slave_registers_copy(&registers, preset);
        dec_setup_add_preset(device->setup, preset, device->path);
    }
    return true;
}
