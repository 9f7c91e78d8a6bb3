/* The Dictionary element of an ESI file: its data types, and the objects that have them. */
#include "setup/files/coe.h"

#include "wire/cursor.h"

#include <string.h>

enum { MAX_TYPE_DEPTH = 8, COMPARISONS_PER_STEP = 8 };

typedef struct {
    uint8_t subindex;
    const char *name;
    const char *type;
    const dec_xml *size; /* its BitSize, or NULL */
    const dec_xml *info; /* holds its default value, or NULL */
} member;

typedef struct {
    const dec_coe_target *target;
    GHashTable *types; /* DataType elements by name */
    member members[DEC_HIGHEST_SUBINDEX + 1];
    size_t member_count;
} reader;

static const dec_xml *find_type(const reader *read, const char *name)
{
    const dec_xml *type = name != NULL ? g_hash_table_lookup(read->types, name) : NULL;
    return type != NULL && dec_load_spend(read->target->load, type->weight) ? type : NULL;
}

/* Follows BaseType down to a basic type. Returns the type on the way that names values, if any. */
static const dec_xml *resolve_type(const reader *read, const char *name, dec_object *object)
{
    const dec_xml *enumeration = NULL;
    for (unsigned depth = 0; depth < MAX_TYPE_DEPTH && !dec_parse_esi_type(name, object); depth++) {
        const dec_xml *type = find_type(read, name);
        if (dec_xml_find(type, "ArrayInfo") != NULL) {
            object->type = DEC_TYPE_BYTES;
            break;
        }
        if (enumeration == NULL && dec_xml_find(type, "EnumInfo") != NULL) {
            enumeration = type;
            object->type = DEC_TYPE_UNSIGNED;
        }
        name = dec_xml_text(type, "BaseType");
    }
    return enumeration;
}

static uint64_t as_stored(const dec_object *object, uint64_t value)
{
    return object->bits > 0 ? dec_keep_bits(value, object->bits) : value;
}

static void name_values(const reader *read, const dec_xml *enumeration, const dec_object *object)
{
    DEC_XML_EACH (info, enumeration, "EnumInfo") {
        const char *number = dec_xml_text(info, "Enum");
        const char *text = dec_xml_english(info, "Text");
        uint64_t value = 0;
        if (number == NULL || text == NULL || !dec_xml_parse_number(number, &value)) {
            continue;
        }
        value = as_stored(object, value);
        if (object->type == DEC_TYPE_SIGNED && object->bits > 0 && object->bits < 64 &&
            value >> (object->bits - 1) != 0) {
            value -= UINT64_C(1) << object->bits;
        }
        dec_load_name_value(read->target->load, read->target->objects, object, (int64_t)value,
                            text);
    }
}

static void read_default(const reader *read, const dec_xml *info, const dec_object *object)
{
    const dec_xml *data = dec_xml_find(info, "DefaultData");
    const dec_xml *number = dec_xml_find(info, "DefaultValue");
    const dec_xml *given = data != NULL ? data : number;
    if (given == NULL || given->text[0] == '\0' || object->type == DEC_TYPE_STRING ||
        object->type == DEC_TYPE_BYTES || object->type == DEC_TYPE_REAL) {
        return;
    }
    uint64_t value = 0;
    g_autoptr(GByteArray) bytes = given == data ? dec_xml_bytes(data->text) : NULL;
    if (bytes != NULL) {
        dec_cursor in = dec_cursor_over(bytes->data, bytes->len);
        value = dec_read_le(&in, MIN(bytes->len, sizeof value));
    } else if (!dec_xml_parse_number(given->text, &value)) {
        dec_load_remark(read->target->load, dec_xml_place(given),
                        "%s \"%.40s\" is not a number and is left out", given->name, given->text);
        return;
    }
    dec_load_value(read->target->load, read->target->objects, object->index, object->subindex,
                   as_stored(object, value), false);
}

static void define_member(const reader *read, uint16_t index, const char *parent,
                          const member *item)
{
    dec_object object = {.index = index, .subindex = item->subindex};
    const dec_xml *enumeration = resolve_type(read, item->type, &object);
    uint64_t bits = 0;
    if (object.bits == 0 && item->size != NULL && dec_xml_parse_number(item->size->text, &bits)) {
        object.bits = (uint32_t)bits;
    }
    dec_load_define(read->target->load, read->target->objects, &object, parent, item->name);
    name_values(read, enumeration, &object);
    read_default(read, item->info, &object);
}

static bool is_full(const reader *read)
{
    return read->member_count == G_N_ELEMENTS(read->members);
}

static void add_member(reader *read, member item)
{
    if (!is_full(read)) {
        read->members[read->member_count++] = item;
    }
}

static void add_elements(reader *read, const dec_xml *array)
{
    dec_load *load = read->target->load;
    int64_t first = dec_xml_detail(load, array, "ArrayInfo/LBound", G_MAXUINT32);
    int64_t count = dec_xml_detail(load, array, "ArrayInfo/Elements", G_MAXUINT32);
    const char *type = dec_xml_text(array, "BaseType");
    first = MAX(first, 1); /* subindex 0 is the count, whatever LBound says */
    for (int64_t sub = first; sub < first + count && sub <= DEC_HIGHEST_SUBINDEX && !is_full(read);
         sub++) {
        add_member(read, (member){.subindex = (uint8_t)sub, .type = type});
    }
}

static void list_members(reader *read, const dec_xml *record)
{
    read->member_count = 0;
    DEC_XML_EACH (item, record, "SubItem") {
        int64_t subindex = dec_xml_detail(read->target->load, item, "SubIdx", G_MAXUINT16);
        if (subindex == DEC_UNKNOWN) {
            add_elements(read, find_type(read, dec_xml_text(item, "Type")));
        } else if (subindex <= DEC_HIGHEST_SUBINDEX) {
            add_member(read, (member){.subindex = (uint8_t)subindex,
                                      .name = dec_xml_english(item, "Name"),
                                      .type = dec_xml_text(item, "Type"),
                                      .size = dec_xml_find(item, "BitSize"),
                                      .info = item});
        }
    }
}

/* An object lists its members' values without their subindexes, and may leave some out. */
static size_t find_member(const reader *read, const char *name, size_t expected)
{
    int subindex = dec_placeholder_subindex(name);
    for (size_t i = expected; name != NULL && i < read->member_count; i++) {
        const member *item = &read->members[i];
        if (item->subindex == subindex || g_strcmp0(item->name, name) == 0) {
            return i;
        }
    }
    return expected;
}

static void attach_values(reader *read, const dec_xml *object)
{
    size_t expected = 0;
    DEC_XML_EACH (item, object, "Info/SubItem") {
        const char *name = dec_xml_english(item, "Name");
        size_t found = find_member(read, name, expected);
        if (found >= read->member_count ||
            !dec_load_spend(read->target->load, read->member_count / COMPARISONS_PER_STEP)) {
            break;
        }
        member *target = &read->members[found];
        target->info = dec_xml_find(item, "Info");
        if (target->name == NULL || dec_placeholder_subindex(target->name) != DEC_UNKNOWN) {
            target->name = name;
        }
        expected = found + 1;
    }
}

static void read_object(reader *read, const dec_xml *object)
{
    const dec_coe_target *target = read->target;
    int64_t unmoved = dec_xml_detail(target->load, object, "Index", G_MAXUINT16);
    if (unmoved == DEC_UNKNOWN) {
        return;
    }
    uint16_t index = dec_coe_index(target, object,
                                   dec_index_is_mapping((uint16_t)unmoved) ? target->pdo_shift
                                                                           : target->object_shift);

    const char *name = dec_xml_english(object, "Name");
    const char *type = dec_xml_text(object, "Type");
    list_members(read, find_type(read, type));
    if (read->member_count == 0) {
        member whole = {.name = name,
                        .type = type,
                        .size = dec_xml_find(object, "BitSize"),
                        .info = dec_xml_find(object, "Info")};
        define_member(read, index, NULL, &whole);
        return;
    }
    attach_values(read, object);
    for (size_t i = 0; i < read->member_count; i++) {
        define_member(read, index, name, &read->members[i]);
    }
}

void dec_coe_read_dictionary(const dec_coe_target *target, const dec_xml *dictionary)
{
    g_autoptr(GHashTable) types = g_hash_table_new(g_str_hash, g_str_equal);
    DEC_XML_EACH (type, dictionary, "DataTypes/DataType") {
        const char *name = dec_xml_text(type, "Name");
        if (name != NULL) {
            g_hash_table_insert(types, (void *)name, (void *)type);
        }
    }
    reader read = {.target = target, .types = types};
    DEC_XML_EACH (object, dictionary, "Objects/Object") {
        if (dec_load_ok(target->load)) {
            read_object(&read, object);
        }
    }
}
