#include "setup/files/coe.h"

#include "wire/cursor.h"

#include <string.h>

enum {
    MAX_ENTRY_BITS = 255,
    LONG_ENTRY_STEP = 240, /* ETG.1020: a longer entry goes on as padding */
    MAX_SYNC_MANAGER = DEC_SM_ASSIGNMENTS - 1
};

static const char *const pdo_elements[] = {[DEC_OUTPUT] = "RxPdo", [DEC_INPUT] = "TxPdo"};

static uint32_t channel_shift(const dec_coe_target *target, const dec_xml *number)
{
    int64_t factor =
        target->channel > 0 ? dec_xml_number(target->load, number, "@ChnFac", G_MAXUINT16) : 0;
    return target->channel * (uint32_t)MAX(factor, 0);
}

uint16_t dec_coe_index(const dec_coe_target *target, const dec_xml *parent, dec_shift shift)
{
    uint32_t index = dec_xml_required(target->load, parent, "Index", G_MAXUINT16);
    if (index != 0) {
        index += channel_shift(target, dec_xml_find(parent, "Index"));
        index += dec_xml_flag(parent, "Index/@DependOnSlot") ? shift.slot : 0;
        index += dec_xml_flag(parent, "Index/@DependOnSlotGroup") ? shift.group : 0;
    }
    return (uint16_t)index;
}

static uint8_t subindex_of(const dec_coe_target *target, const dec_xml *parent)
{
    int64_t subindex = dec_xml_number(target->load, parent, "SubIndex", DEC_HIGHEST_SUBINDEX);
    return (uint8_t)(MAX(subindex, 0) + channel_shift(target, dec_xml_find(parent, "SubIndex")));
}

/* The names that stand for several objects, as "Input" does in each channel of a terminal. */
static GHashTable *shared_names(const dec_xml *parent)
{
    g_autoptr(GHashTable) first_index = g_hash_table_new(g_str_hash, g_str_equal);
    GHashTable *shared = g_hash_table_new(g_str_hash, g_str_equal);
    for (size_t kind = 0; kind < G_N_ELEMENTS(pdo_elements); kind++) {
        DEC_XML_EACH (pdo, parent, pdo_elements[kind]) {
            DEC_XML_EACH (entry, pdo, "Entry") {
                char *name = (char *)dec_xml_english(entry, "Name");
                char *index = (char *)dec_xml_text(entry, "Index");
                if (name == NULL || index == NULL) {
                    continue;
                }
                const char *first = g_hash_table_lookup(first_index, name);
                if (first == NULL) {
                    g_hash_table_insert(first_index, name, index);
                } else if (g_ascii_strcasecmp(first, index) != 0) {
                    g_hash_table_add(shared, name);
                }
            }
        }
    }
    return shared;
}

static dec_object entry_object(const dec_coe_target *target, const dec_xml *entry)
{
    dec_object object = {.index = dec_coe_index(target, entry, target->object_shift),
                         .subindex = subindex_of(target, entry)};
    dec_parse_esi_type(dec_xml_text(entry, "DataType"), &object);
    if (object.bits == 0 || dec_xml_text(entry, "BitLen") != NULL) {
        object.bits = dec_xml_required(target->load, entry, "BitLen", G_MAXUINT16);
    }
    return object;
}

static void define_entry(const dec_coe_target *target, const dec_xml *entry, dec_object object,
                         const char *pdo_name, GHashTable *shared)
{
    dec_object known = {0};
    if (dec_entry_is_padding(object.index, object.subindex) ||
        dec_description_object(target->objects, object.index, object.subindex, &known)) {
        return;
    }
    const char *name = dec_xml_english(entry, "Name");
    bool ambiguous = shared == NULL ||
                     (object.subindex > 0 && name != NULL && g_hash_table_contains(shared, name));
    dec_load_define(target->load, target->objects, &object, ambiguous ? pdo_name : NULL, name);
}

/* A PDO that serves every channel is named for the first: "Channel #1". */
static char *name_for_channel(const dec_coe_target *target, const dec_xml *pdo)
{
    const char *name = dec_xml_english(pdo, "Name");
    const char *mark = name != NULL ? strstr(name, "#1") : NULL;
    if (mark == NULL || dec_xml_find(pdo, "Name/@ChnFac") == NULL) {
        return g_strdup(name);
    }
    return g_strdup_printf("%.*s%u%s", (int)(mark - name), name,
                           1 + channel_shift(target, dec_xml_find(pdo, "Name")),
                           mark + strlen("#1"));
}

/* Returns the size of the PDO in bits. A NULL `shared` says that all of its names are. */
static uint32_t read_entries(const dec_coe_target *target, const dec_xml *pdo, uint16_t index,
                             GHashTable *shared)
{
    g_autofree char *pdo_name = name_for_channel(target, pdo);
    unsigned count = 0;
    uint32_t total_bits = 0;
    DEC_XML_EACH (entry, pdo, "Entry") {
        dec_object object = entry_object(target, entry);
        define_entry(target, entry, object, pdo_name, shared);
        total_bits += object.bits;
        uint32_t key = object.index != 0 ? dec_object_key(object.index, object.subindex) : 0;
        for (uint32_t left = object.bits; left > 0; key = 0) {
            uint32_t bits = left > MAX_ENTRY_BITS ? LONG_ENTRY_STEP : left;
            left -= bits;
            if (++count <= DEC_HIGHEST_SUBINDEX) {
                dec_load_value(target->load, target->objects, index, (uint8_t)count,
                               key << 8 | bits, false);
            }
        }
    }
    if (count > DEC_HIGHEST_SUBINDEX) {
        dec_load_remark(target->load, dec_xml_place(pdo),
                        "a mapping object holds %d entries; the rest of this PDO is left out",
                        DEC_HIGHEST_SUBINDEX);
    }
    dec_load_value(target->load, target->objects, index, 0, MIN(count, DEC_HIGHEST_SUBINDEX),
                   false);
    return total_bits;
}

/* The element that has the PDO's index and entries: itself, or the one that its Ref names. NULL,
 * with a remark, when there is no such element. */
static const dec_xml *content_of(const dec_coe_target *target, const dec_xml *element)
{
    const char *reference = dec_xml_text(element, "@Ref");
    if (reference == NULL || dec_xml_find(element, "Index") != NULL) {
        return element;
    }
    const dec_xml *named =
        target->named_pdos != NULL ? g_hash_table_lookup(target->named_pdos, reference) : NULL;
    if (named == NULL) {
        dec_load_remark(target->load, dec_xml_place(element),
                        "no Pdo has the RefName \"%.40s\", so this PDO is left out", reference);
    }
    return named != NULL && dec_load_spend(target->load, named->weight) ? named : NULL;
}

static dec_pdo read_pdo(dec_coe_target target, const dec_xml *element, const dec_xml *content,
                        GHashTable *shared)
{
    int64_t manager = dec_xml_number(target.load, element, "@Sm", G_MAXUINT16);
    int64_t channel = dec_xml_number(target.load, element, "@Chn", G_MAXUINT8);
    target.channel = (uint32_t)MAX(channel, 0);
    dec_pdo pdo = {.index = dec_coe_index(&target, content, target.pdo_shift),
                   .sync_manager = manager <= MAX_SYNC_MANAGER ? (int)manager : DEC_UNKNOWN,
                   .overwritten_by_module = dec_xml_flag(element, "@OverwrittenByModule")};
    pdo.bits = read_entries(&target, content, pdo.index, channel != DEC_UNKNOWN ? NULL : shared);
    return pdo;
}

void dec_coe_read_pdos(const dec_coe_target *target, const dec_xml *parent, GArray *pdos)
{
    dec_load *load = target->load;
    g_autoptr(GHashTable) shared = shared_names(parent);
    int64_t group = dec_xml_detail(load, parent, "Type/@ModulePdoGroup", G_MAXUINT16);
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        DEC_XML_EACH (element, parent, pdo_elements[direction]) {
            const dec_xml *content = content_of(target, element);
            if (content == NULL) {
                continue;
            }
            dec_pdo pdo = read_pdo(*target, element, content, shared);
            pdo.direction = direction;
            pdo.group = (uint32_t)MAX(group, 0);
            if (pdos != NULL && dec_load_ok(load)) {
                g_array_append_val(pdos, pdo);
            }
        }
    }
}

static int compare_groups(const void *a, const void *b)
{
    return (int)((const dec_pdo *)a)->group - (int)((const dec_pdo *)b)->group;
}

void dec_coe_assign(const dec_coe_target *target, GArray *pdos)
{
    uint8_t counts[DEC_SM_ASSIGNMENTS] = {0};
    g_array_sort(pdos, compare_groups);
    for (guint i = 0; i < pdos->len; i++) {
        const dec_pdo *pdo = &g_array_index(pdos, dec_pdo, i);
        if (pdo->sync_manager == DEC_UNKNOWN || counts[pdo->sync_manager] == DEC_HIGHEST_SUBINDEX) {
            continue;
        }
        uint8_t count = ++counts[pdo->sync_manager];
        uint16_t assignment = (uint16_t)(DEC_OBJ_SM_ASSIGNMENT + pdo->sync_manager);
        dec_load_value(target->load, target->objects, assignment, count, pdo->index, false);
        dec_load_value(target->load, target->objects, assignment, 0, count, false);
        dec_load_value(
            target->load, target->objects, DEC_OBJ_SM_TYPES, (uint8_t)(pdo->sync_manager + 1),
            pdo->direction == DEC_OUTPUT ? DEC_SM_TYPE_OUTPUTS : DEC_SM_TYPE_INPUTS, false);
    }
}

void dec_coe_read_profile(const dec_coe_target *target, const dec_xml *profile)
{
    const char *number = dec_xml_text(profile, "ProfileNo");
    number = number != NULL ? number : dec_xml_text(profile, "ChannelInfo/ProfileNo");
    uint64_t value = 0;
    if (number != NULL &&
        !dec_description_value(target->objects, DEC_OBJ_DEVICE_TYPE, 0, DEC_UNKNOWN, &value) &&
        dec_xml_parse_number(number, &value)) {
        dec_load_value(target->load, target->objects, DEC_OBJ_DEVICE_TYPE, 0, (uint16_t)value,
                       false);
    }
}

static bool is_sent_in(const dec_xml *command, const char *transition)
{
    DEC_XML_EACH (each, command, "Transition") {
        if (g_ascii_strcasecmp(each->text, transition) == 0) {
            return !dec_xml_flag(command, "Disabled");
        }
    }
    return false;
}

void dec_each_init_cmd(const dec_xml *parent, dec_init_cmd_fn *apply, void *user)
{
    static const char *const way_up[] = {"IP", "PS", "SO"};
    for (size_t step = 0; step < G_N_ELEMENTS(way_up); step++) {
        DEC_XML_EACH (command, parent, "InitCmd") {
            if (is_sent_in(command, way_up[step])) {
                apply(command, user);
            }
        }
    }
}

GByteArray *dec_init_cmd_data(dec_load *load, const dec_xml *command, bool essential)
{
    const dec_xml *element = dec_xml_find(command, "Data");
    GByteArray *data = element != NULL ? dec_xml_bytes(element->text) : NULL;
    if (element != NULL && data == NULL && essential) {
        dec_load_fail(load, dec_xml_place(element), DEC_ERROR_INVALID,
                      "Data is \"%.40s\", which is not bytes in hexadecimal", element->text);
    } else if (element != NULL && data == NULL) {
        dec_load_remark(load, dec_xml_place(element),
                        "Data \"%.40s\" is not bytes in hexadecimal and is left out",
                        element->text);
    }
    return data != NULL ? data : g_byte_array_new();
}

/* Only in mappings and assignments is the size of the members known without a dictionary. */
static void write_completely(const dec_coe_target *target, uint16_t index, unsigned subindex,
                             dec_cursor in)
{
    size_t size = dec_index_is_mapping(index) ? 4 : dec_index_is_assignment(index) ? 2 : 0;
    for (; size > 0 && subindex <= DEC_HIGHEST_SUBINDEX; subindex++) {
        uint64_t value = subindex == 0 ? (uint8_t)dec_read_le16(&in) : dec_read_le(&in, size);
        if (!dec_cursor_ok(&in)) {
            break;
        }
        dec_load_value(target->load, target->objects, index, (uint8_t)subindex, value, false);
    }
}

static void apply_write(const dec_xml *command, void *user)
{
    const dec_coe_target *target = user;
    uint16_t index = dec_coe_index(target, command, target->object_shift);
    uint8_t subindex = subindex_of(target, command);
    g_autoptr(GByteArray) data =
        dec_init_cmd_data(target->load, command, dec_index_sets_up_pdos(index));
    if (data->len == 0) {
        return;
    }
    dec_cursor in = dec_cursor_over(data->data, data->len);
    if (dec_xml_flag(command, "@CompleteAccess")) {
        write_completely(target, index, subindex, in);
    } else if (data->len <= sizeof(uint64_t)) {
        dec_load_value(target->load, target->objects, index, subindex, dec_read_le(&in, data->len),
                       false);
    }
}

void dec_coe_read_writes(const dec_coe_target *target, const dec_xml *parent)
{
    dec_each_init_cmd(parent, apply_write, (void *)target);
}
