/* CANopen's electronic data sheets and device configuration files (CiA 306). The defaults make a
 * product; with a node id, the configured values make a preset as well. */
#include "dictionary/ini.h"
#include "setup/files/load.h"

#include <string.h>

enum {
    MAX_MIB = 16,
    TEXT_BLOCK_SIZE = 1024,
    INDEX_DIGITS = 4,
    CODE_ARRAY = 8,
    CODE_RECORD = 9,
    NODE_ID_MASK = 0x7F,
    PREDEFINED_PDOS = 4,
    FIRST_RPDO_COB_ID = 0x200,
    FIRST_TPDO_COB_ID = 0x180,
    PDO_COB_ID_STRIDE = 0x100
};

typedef struct {
    dec_load *load;
    const dec_ini *ini;
    GHashTable *headers; /* the section [1018] by its index */
    GStringChunk *texts; /* values without their quotes */
    dec_description *objects;
    bool configured; /* whether ParameterValue counts */
    int32_t node_id; /* the file's own, or DEC_UNKNOWN */
} reader;

typedef struct {
    uint64_t value;
    bool plus_node_id;
} formula;

static dec_place place_of(const reader *read, unsigned line)
{
    return (dec_place){read->load->path, line};
}

/* A leading 0 means octal, but some tools pad decimal numbers, as an 8 or a 9 shows. */
static bool parse_term(const char *term, uint64_t *value)
{
    bool negative = term[0] == '-';
    const char *digits = term + negative;
    unsigned base = digits[0] == '0' && strpbrk(digits, "89") == NULL ? 8 : 10;
    if (digits[0] == '0' && g_ascii_tolower(digits[1]) == 'x') {
        digits += 2;
        base = 16;
    }
    guint64 number = 0;
    int64_t suffixed = 0;
    if (g_ascii_string_to_unsigned(digits, base, 0, G_MAXUINT64, &number, NULL)) {
        *value += negative ? 0 - number : number;
    } else if (dec_parse_integer(term, &suffixed)) {
        *value += (uint64_t)suffixed;
    } else {
        return false;
    }
    return true;
}

/* CiA 306 has comments only on lines of their own, but people write them after values too. */
static size_t length_before_comment(const char *text)
{
    const char *slashes = strstr(text, "//");
    return MIN(strcspn(text, ";#"), slashes != NULL ? (size_t)(slashes - text) : SIZE_MAX);
}

/* CiA 306 spells it $NODEID; vendors also write $NODE_ID and $MY_NODE_ID. */
static bool is_node_id(const char *term)
{
    g_autoptr(GString) letters = g_string_new(NULL);
    for (const char *at = term + (term[0] == '$'); *at != '\0'; at++) {
        if (strchr("_- ", *at) == NULL) {
            g_string_append_c(letters, g_ascii_toupper(*at));
        }
    }
    return g_str_equal(letters->str, "NODEID") || g_str_equal(letters->str, "MYNODEID");
}

static bool parse_formula(const char *text, formula *out)
{
    g_autofree char *bare = g_strndup(text, length_before_comment(text));
    g_auto(GStrv) terms = g_strsplit(g_strdelimit(bare, "()\"'", ' '), "+", 4);
    *out = (formula){0};
    bool any = false;
    for (char **each = terms; *each != NULL; each++) {
        const char *term = g_strstrip(*each);
        if (!g_ascii_isdigit(term[0]) && is_node_id(term)) {
            out->plus_node_id = true;
        } else if ((term[0] != '\0' || each != terms) && !parse_term(term, &out->value)) {
            return false;
        }
        any |= term[0] != '\0';
    }
    return any;
}

/* NULL when the key is missing or has no value. */
static const dec_ini_pair *given(const dec_ini_section *section, const char *key)
{
    const dec_ini_pair *pair = dec_ini_find(section, key);
    if (pair == NULL || pair->value[0] == '\0' || pair->value[0] == ';') {
        return NULL;
    }
    bool is_comment = g_str_has_prefix(pair->value, "# ") || g_str_has_prefix(pair->value, "//");
    bool is_empty = g_str_has_prefix(pair->value, "\"\"");
    return is_comment || is_empty ? NULL : pair;
}

/* A name may hold "#" or ";", so only a closing quote shows where a comment after it begins. */
static const char *unquoted(const reader *read, const char *value)
{
    const char *close = value[0] == '"' ? strchr(value + 1, '"') : NULL;
    const char *rest = close != NULL ? close + 1 + strspn(close + 1, " ") : NULL;
    if (rest == NULL || length_before_comment(rest) > 0) {
        return value;
    }
    return g_string_chunk_insert_len(read->texts, value + 1, close - value - 1);
}

static const char *text_of(const reader *read, const dec_ini_section *section, const char *key)
{
    const dec_ini_pair *pair = given(section, key);
    return pair != NULL ? unquoted(read, pair->value) : NULL;
}

/* DEC_UNKNOWN when it is not given. */
static int64_t number(const reader *read, const dec_ini_section *section, const char *key,
                      uint32_t max)
{
    const dec_ini_pair *pair = given(section, key);
    formula parsed = {0};
    if (pair == NULL) {
        return DEC_UNKNOWN;
    }
    if (!parse_formula(pair->value, &parsed) || parsed.plus_node_id || parsed.value > max) {
        dec_load_fail(read->load, place_of(read, pair->line), DEC_ERROR_INVALID,
                      "%s is \"%.40s\", which is not a number from 0 to 0x%X", key, pair->value,
                      max);
        return DEC_UNKNOWN;
    }
    return (int64_t)parsed.value;
}

static void leave_out(const reader *read, const dec_ini_pair *pair)
{
    dec_load_remark(read->load, place_of(read, pair->line),
                    "%.40s \"%.40s\" is not a number and is left out", pair->key, pair->value);
}

static bool is_cob_id(const dec_object *object)
{
    return object->index == DEC_OBJ_EMCY_COB_ID ||
           (object->subindex == DEC_SUB_COB_ID &&
            (dec_index_within(object->index, DEC_OBJ_RPDO_COMMUNICATION, DEC_PDOS_PER_DIRECTION) ||
             dec_index_within(object->index, DEC_OBJ_TPDO_COMMUNICATION,
                              DEC_PDOS_PER_DIRECTION))) ||
           (object->index == DEC_OBJ_SDO_SERVER && object->subindex > 0);
}

/* A wrong value in a PDO's set-up would misread the process data. Any other costs a detail. */
static void set_value(const reader *read, const dec_object *object, const dec_ini_pair *pair)
{
    formula parsed = {0};
    if (pair == NULL || object->type == DEC_TYPE_STRING || object->type == DEC_TYPE_BYTES ||
        object->type == DEC_TYPE_REAL) {
        return;
    }
    if (!parse_formula(pair->value, &parsed)) {
        if (dec_index_sets_up_pdos(object->index)) {
            dec_load_fail(read->load, place_of(read, pair->line), DEC_ERROR_INVALID,
                          "%.40s is \"%.40s\", which is not a number", pair->key, pair->value);
        } else if (object->type != DEC_TYPE_UNKNOWN && read->configured) {
            leave_out(read, pair);
        }
        return;
    }
    /* So that one node's file can be bound to another. */
    if (is_cob_id(object) && !parsed.plus_node_id && read->node_id != DEC_UNKNOWN &&
        (parsed.value & NODE_ID_MASK) == (uint64_t)read->node_id) {
        parsed = (formula){parsed.value - (uint64_t)read->node_id, true};
    }
    /* Only a negative value is cut to size: files get types wrong more often than values. */
    if ((int64_t)parsed.value < 0 && object->bits > 0) {
        parsed.value = dec_keep_bits(parsed.value, object->bits);
    }
    dec_load_value(read->load, read->objects, object->index, object->subindex, parsed.value,
                   parsed.plus_node_id);
}

/* What a section says about an object, but for its name. */
static dec_object object_of(const reader *read, const dec_ini_section *section, uint16_t index)
{
    dec_object object = {.index = index, .unit = text_of(read, section, "Unit")};
    dec_data_type type =
        dec_data_type_by_index(DEC_BUS_CANOPEN, number(read, section, "DataType", G_MAXUINT16));
    object.type = type.type;
    object.bits = type.bits;
    const char *factor = text_of(read, section, "Factor");
    char *end = NULL;
    double scale = factor != NULL ? g_ascii_strtod(factor, &end) : 0;
    object.scale = end != NULL && length_before_comment(end + strspn(end, " ")) == 0 &&
                           scale > -G_MAXFLOAT && scale < G_MAXFLOAT
                       ? scale
                       : 0;
    return object;
}

static const char *name_of(const reader *read, const dec_ini_section *section)
{
    const char *own = read->configured ? text_of(read, section, "Denotation") : NULL;
    return own != NULL ? own : text_of(read, section, "ParameterName");
}

static void read_variable(const reader *read, const dec_ini_section *section, uint16_t index,
                          uint8_t subindex, const char *parent)
{
    dec_object object = object_of(read, section, index);
    object.subindex = subindex;
    dec_load_define(read->load, read->objects, &object, parent, name_of(read, section));
    set_value(read, &object, given(section, "DefaultValue"));
    set_value(read, &object, read->configured ? given(section, "ParameterValue") : NULL);
}

static void read_header(const reader *read, const dec_ini_section *section, uint16_t index)
{
    int64_t count = number(read, section, "CompactSubObj", DEC_HIGHEST_SUBINDEX);
    int64_t code = number(read, section, "ObjectType", G_MAXUINT8);
    const char *name = name_of(read, section);
    if (count <= 0 && code != CODE_ARRAY && code != CODE_RECORD) {
        read_variable(read, section, index, 0, NULL);
        return;
    }
    dec_object counter = {.index = index, .type = DEC_TYPE_UNSIGNED, .bits = 8};
    dec_load_define(read->load, read->objects, &counter, NULL, name);
    if (count <= 0) {
        return;
    }
    dec_object element = object_of(read, section, index);
    const dec_ini_pair *value = given(section, "DefaultValue");
    dec_load_value(read->load, read->objects, index, 0, (uint64_t)count, false);
    for (int64_t sub = 1; sub <= count && dec_load_ok(read->load); sub++) {
        element.subindex = (uint8_t)sub;
        dec_load_define(read->load, read->objects, &element, name, NULL);
        set_value(read, &element, value);
    }
}

/* [3004Name], [3004Denotation] and [3004Value] list the elements of a compact array. */
static void read_list(const reader *read, const dec_ini_section *section, uint16_t index,
                      const char *parent, bool are_values)
{
    for (size_t i = 0; i < section->pair_count; i++) {
        const dec_ini_pair *pair = &section->pairs[i];
        int64_t sub = 0;
        if (!dec_parse_integer(pair->key, &sub) || sub < 0 || sub > DEC_HIGHEST_SUBINDEX ||
            pair->value[0] == '\0') {
            continue;
        }
        dec_object object = {.index = index, .subindex = (uint8_t)sub};
        dec_description_object(read->objects, index, object.subindex, &object);
        if (are_values) {
            set_value(read, &object, pair);
        } else {
            dec_load_define(read->load, read->objects, &object, parent,
                            unquoted(read, pair->value));
        }
    }
}

/* Returns what follows the index in a section's name, or NULL when it starts with none. */
static const char *split_name(const char *name, uint16_t *index)
{
    *index = 0;
    for (size_t i = 0; i < INDEX_DIGITS; i++) {
        if (!g_ascii_isxdigit(name[i])) {
            return NULL;
        }
        *index = (uint16_t)(*index << 4 | g_ascii_xdigit_value(name[i]));
    }
    return name + INDEX_DIGITS + strspn(name + INDEX_DIGITS, " ");
}

static void read_part(const reader *read, const dec_ini_section *section, uint16_t index,
                      const char *kind)
{
    const dec_ini_section *header = g_hash_table_lookup(read->headers, GUINT_TO_POINTER(index));
    if (!dec_load_spend(read->load, header != NULL ? header->pair_count : 0)) {
        return;
    }
    const char *parent = name_of(read, header);
    guint64 subindex = 0;
    if (g_ascii_strncasecmp(kind, "sub", strlen("sub")) == 0) {
        const char *digits = kind + strlen("sub");
        if (g_ascii_string_to_unsigned(digits + strspn(digits, " "), 16, 0, DEC_HIGHEST_SUBINDEX,
                                       &subindex, NULL)) {
            read_variable(read, section, index, (uint8_t)subindex, parent);
        } else {
            dec_load_remark(read->load, place_of(read, section->line),
                            "[%.40s] has no subindex from 0 to FF and is left out", section->name);
        }
    } else if (g_ascii_strcasecmp(kind, "Name") == 0 ||
               (read->configured && g_ascii_strcasecmp(kind, "Denotation") == 0)) {
        read_list(read, section, index, parent, false);
    } else if (read->configured && g_ascii_strcasecmp(kind, "Value") == 0) {
        read_list(read, section, index, parent, true);
    }
}

/* With CompactPDO, the file leaves out the communication objects that have the usual values. */
static void add_compact_pdos(const reader *read, const char *count_key, uint16_t first_index,
                             uint32_t first_cob_id)
{
    static const uint32_t not_valid = UINT32_C(1) << 31;
    const dec_ini_section *info = dec_ini_find_section(read->ini, "DeviceInfo");
    if (number(read, info, "CompactPDO", G_MAXUINT8) <= 0) {
        return;
    }
    int64_t count = number(read, info, count_key, DEC_PDOS_PER_DIRECTION);
    for (unsigned pdo = 0; pdo < count; pdo++) {
        bool predefined = pdo < PREDEFINED_PDOS;
        dec_load_value(read->load, read->objects, (uint16_t)(first_index + pdo), DEC_SUB_COB_ID,
                       predefined ? first_cob_id + pdo * PDO_COB_ID_STRIDE : not_valid, predefined);
    }
}

/* The count of a compact mapping is the size of its array, and unused entries are empty. */
static void trim_mapping(const reader *read, uint16_t index)
{
    const dec_ini_section *header = g_hash_table_lookup(read->headers, GUINT_TO_POINTER(index));
    int64_t size = number(read, header, "CompactSubObj", DEC_HIGHEST_SUBINDEX);
    uint64_t count = 0;
    dec_description_value(read->objects, index, 0, DEC_UNKNOWN, &count);
    if (size <= 0 || count != (uint64_t)size) {
        return;
    }
    uint8_t used = 0;
    uint64_t entry = 0;
    while (used < size &&
           dec_description_value(read->objects, index, (uint8_t)(used + 1), DEC_UNKNOWN, &entry) &&
           entry != 0) {
        used++;
    }
    dec_load_value(read->load, read->objects, index, 0, used, false);
}

static void read_objects(reader *read, dec_description *objects, bool configured)
{
    read->objects = objects;
    read->configured = configured;
    add_compact_pdos(read, "NrOfRXPDO", DEC_OBJ_RPDO_COMMUNICATION, FIRST_RPDO_COB_ID);
    add_compact_pdos(read, "NrOfTXPDO", DEC_OBJ_TPDO_COMMUNICATION, FIRST_TPDO_COB_ID);
    /* Sections come in any order, and parts need their headers. */
    for (int parts = 0; parts <= 1; parts++) {
        for (size_t i = 0; i < read->ini->section_count && dec_load_ok(read->load); i++) {
            const dec_ini_section *section = &read->ini->sections[i];
            uint16_t index = 0;
            const char *kind = split_name(section->name, &index);
            if (kind == NULL || (kind[0] != '\0') != parts) {
                continue;
            }
            if (parts) {
                read_part(read, section, index, kind);
            } else {
                g_hash_table_insert(read->headers, GUINT_TO_POINTER(index), (void *)section);
                read_header(read, section, index);
            }
        }
    }
    for (unsigned pdo = 0; pdo < DEC_PDOS_PER_DIRECTION; pdo++) {
        trim_mapping(read, (uint16_t)(DEC_OBJ_RPDO_MAPPING + pdo));
        trim_mapping(read, (uint16_t)(DEC_OBJ_TPDO_MAPPING + pdo));
    }
}

/* Tools fill in 0 or all ones for "none". */
static int64_t identity_number(uint64_t value)
{
    return value != 0 && value < G_MAXUINT32 ? (int64_t)value : DEC_UNKNOWN;
}

static int64_t heading_number(const reader *read, const dec_ini_section *info, const char *key)
{
    const dec_ini_pair *pair = given(info, key);
    formula parsed = {0};
    if (pair != NULL && !parse_formula(pair->value, &parsed)) {
        leave_out(read, pair);
        return DEC_UNKNOWN;
    }
    return identity_number(parsed.value);
}

static int64_t object_number(const reader *read, uint8_t subindex, int64_t otherwise)
{
    uint64_t value = 0;
    dec_description_value(read->objects, DEC_OBJ_IDENTITY, subindex, DEC_UNKNOWN, &value);
    return identity_number(value) != DEC_UNKNOWN ? identity_number(value) : otherwise;
}

/* A device answers with 0x1018. Where the heading says something else, the product goes by both. */
static dec_identity add_product(reader *read, bool configured)
{
    dec_product heading = {.identity = dec_identity_unknown(DEC_BUS_CANOPEN),
                           .objects = dec_description_new(read->load->path, DEC_SOURCE_FILE)};
    const dec_ini_section *info = dec_ini_find_section(read->ini, "DeviceInfo");
    heading.identity.vendor_id = heading_number(read, info, "VendorNumber");
    heading.identity.product_code = heading_number(read, info, "ProductNumber");
    heading.identity.revision = heading_number(read, info, "RevisionNumber");
    heading.identity.name = dec_setup_keep(read->load->setup, text_of(read, info, "ProductName"));
    read_objects(read, heading.objects, configured);

    dec_product product = heading;
    product.identity.vendor_id = object_number(read, DEC_SUB_VENDOR_ID, heading.identity.vendor_id);
    product.identity.product_code =
        object_number(read, DEC_SUB_PRODUCT_CODE, heading.identity.product_code);
    product.identity.revision = object_number(read, DEC_SUB_REVISION, heading.identity.revision);
    if (dec_identities_conflict(&product.identity, &heading.identity)) {
        dec_description_ref(heading.objects);
        g_array_append_val(read->load->products, heading);
    }
    g_array_append_val(read->load->products, product);
    return product.identity;
}

void dec_load_eds(dec_load *load, GBytes *content)
{
    if (g_bytes_get_size(content) > MAX_MIB << 20) {
        dec_load_fail(load, (dec_place){load->path, 0}, DEC_ERROR_LIMIT,
                      "larger than the limit of %d MiB", MAX_MIB);
        return;
    }
    g_autoptr(dec_ini) ini =
        dec_ini_parse(load->path, g_bytes_get_data(content, NULL), g_bytes_get_size(content),
                      DEC_INI_LENIENT, &load->error);
    if (ini == NULL) {
        return;
    }
    g_autoptr(GHashTable) headers = g_hash_table_new(NULL, NULL);
    g_autoptr(GStringChunk) texts = g_string_chunk_new(TEXT_BLOCK_SIZE);
    reader read = {.load = load, .ini = ini, .headers = headers, .texts = texts};
    /* The first spelling is the standard's. */
    const dec_ini_section *node = dec_ini_find_section(ini, "DeviceComissioning");
    node = node != NULL ? node : dec_ini_find_section(ini, "DeviceCommissioning");
    int64_t node_id = number(&read, node, "NodeID", G_MAXUINT8);
    read.node_id = node_id > 0 && node_id <= DEC_HIGHEST_NODE_ID ? (int32_t)node_id : DEC_UNKNOWN;

    bool is_preset = read.node_id != DEC_UNKNOWN && !dec_device_pattern_is_device(load->device);
    dec_identity identity = add_product(&read, !is_preset);
    if (g_hash_table_size(headers) == 0) {
        dec_load_fail(load, place_of(&read, 1), DEC_ERROR_INVALID,
                      "the file has no object, such as [1000]");
    }
    if (is_preset) {
        const char *name = text_of(&read, node, "NodeName");
        identity.name = name != NULL ? name : identity.name;
        identity.address = read.node_id;
        read_objects(&read, dec_load_add_preset(load, identity)->objects, true);
    }
}
