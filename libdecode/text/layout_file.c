/* Writes what the engine knows of each device in the keys that setup/config_device.c reads. */
#include "dictionary/indexes.h"
#include "setup/device_pattern.h"
#include "text/image_places.h"

#include <decode/layout_file.h>
#include <inttypes.h>
#include <string.h>

enum {
    LINE_WIDTH = 100,
    COMMENT_COLUMN = 24,
    /* What one entry, and one list, of a config file may hold. */
    MOST_ENTRY_BITS = 255,
    PADDING_STEP_BITS = 248,
    MOST_ENTRIES = 254,
    USUAL_OUTPUT_SM = 2
};

/* Whole lines of comment, broken between words. */
G_GNUC_PRINTF(2, 3) static void comment(GString *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_auto(GStrv) words = g_strsplit(text, " ", -1);
    size_t line_start = out->len;
    g_string_append_c(out, '#');
    for (char **word = words; *word != NULL; word++) {
        if (word != words && out->len - line_start + 1 + strlen(*word) > LINE_WIDTH) {
            line_start = out->len + 1;
            g_string_append(out, "\n#");
        }
        g_string_append_printf(out, " %s", *word);
    }
    g_string_append_c(out, '\n');
}

static const char *provenance(dec_source source)
{
    static const char *const sentences[] = {
        [DEC_SOURCE_UNKNOWN] = "Not known.",
        [DEC_SOURCE_DEFAULT] = "Assumed: the default of this kind of device. Check it.",
        [DEC_SOURCE_INFERRED] = "Inferred, not seen being set up. Check it.",
        [DEC_SOURCE_FILE] = "From a description file or a learned capture.",
        [DEC_SOURCE_CONFIG] = "From the config file.",
        [DEC_SOURCE_WIRE] = "Learned from the capture."};
    return sentences[source];
}

/* A list of entries as it is written, one a line. */
typedef struct {
    GString *lines;
    uint32_t bits;
    unsigned count;
} entry_list;

static void pad_to(entry_list *list, uint32_t bit)
{
    while (list->bits < bit && list->count <= MOST_ENTRIES) {
        uint32_t bits = bit - list->bits > MOST_ENTRY_BITS ? PADDING_STEP_BITS : bit - list->bits;
        g_string_append_printf(list->lines, "    pad/%" PRIu32 "\n", bits);
        list->bits += bits;
        list->count++;
    }
}

/* A type carries a vendor's signed object over to a run without its description file. */
static const char *type_letter(const dec_object *object, uint32_t bits)
{
    bool is_usual_size = bits == 8 || bits == 16 || bits == 32 || bits == 64;
    if (object->type == DEC_TYPE_SIGNED && is_usual_size) {
        return "i";
    }
    return object->type == DEC_TYPE_REAL && bits == 32 ? "f" : "";
}

static void add_entry(entry_list *list, const dec_device *device, const dec_entry *entry)
{
    dec_object object;
    dec_device_object(device, entry->index, entry->subindex, &object);
    pad_to(list, entry->bit_offset);
    size_t line_start = list->lines->len;
    g_string_append_printf(list->lines, "    0x%04X", entry->index);
    if (entry->subindex != 0) {
        g_string_append_printf(list->lines, ":%u", entry->subindex);
    }
    g_string_append_printf(list->lines, "/%s%u", type_letter(&object, entry->bits), entry->bits);
    if (object.name[0] != '\0') {
        int blanks = COMMENT_COLUMN - (int)(list->lines->len - line_start);
        g_string_append_printf(list->lines, "%*s# %s", MAX(blanks, 1), "", object.name);
    }
    g_string_append_c(list->lines, '\n');
    list->bits = entry->bit_offset + entry->bits;
    list->count++;
}

/* False, with a comment that says so, when a config file cannot hold them. */
static bool write_entries(GString *out, const dec_device *device, const char *key,
                          const dec_entry *entries, size_t count, uint32_t bits)
{
    g_autoptr(GString) lines = g_string_new(NULL);
    entry_list list = {lines, 0, 0};
    dec_source weakest = DEC_SOURCE_WIRE;
    for (size_t i = 0; i < count; i++) {
        if (entries[i].bits > 0 && entries[i].bits <= MOST_ENTRY_BITS) {
            add_entry(&list, device, &entries[i]);
        }
        weakest = MIN(weakest, entries[i].source);
    }
    pad_to(&list, bits);
    if (list.count > MOST_ENTRIES) {
        comment(out, "%s is left out: a list holds at most %d entries.", key, MOST_ENTRIES);
        return false;
    }
    comment(out, "%s", provenance(weakest));
    g_string_append_printf(out, "%s =\n%s", key, lines->str);
    return true;
}

static void write_image(GString *out, const dec_device *slave, dec_direction direction)
{
    dec_image_place place = dec_image_place_of(slave, direction);
    g_autoptr(GArray) entries = place.entries;
    g_autofree char *key = g_strconcat(dec_direction_name(direction), "s", NULL);
    if (entries->len == 0 || !write_entries(out, slave, key, (const dec_entry *)entries->data,
                                            entries->len, place.bits)) {
        return;
    }
    if (place.sync_manager != DEC_UNKNOWN &&
        place.sync_manager != USUAL_OUTPUT_SM + (int)direction) {
        g_string_append_printf(out, "%s-sync-manager = %d\n", key, place.sync_manager);
    }
    for (unsigned number = 0; place.joined >> number != 0; number++) {
        if ((place.joined >> number & 1) != 0) {
            g_string_append_printf(
                out, "0x%04X =                # Sync manager %u is part of the list above\n",
                DEC_OBJ_SM_ASSIGNMENT + number, number);
        }
    }
    if (place.logical_bit == DEC_UNKNOWN) {
        comment(out, "The capture does not tell where they lie in the image: add %s-address.", key);
    } else if (place.logical_bit % 8 != 0) {
        g_string_append_printf(out, "%s-address = 0x%08" PRIX64 ".%d\n", key,
                               (uint64_t)place.logical_bit / 8, (int)(place.logical_bit % 8));
    } else {
        g_string_append_printf(out, "%s-address = 0x%08" PRIX64 "\n", key,
                               (uint64_t)place.logical_bit / 8);
    }
    if (place.left_out > 0) {
        comment(out, "Left out: %zu more that lie elsewhere in the image.", place.left_out);
    }
}

/* Writes `key = value` if the device has that setting. */
static void copy_setting(GString *out, const dec_device *device, const char *setting,
                         const char *key)
{
    const dec_fact *fact = dec_facts_find(device->settings, setting);
    char number[G_ASCII_DTOSTR_BUF_SIZE];
    if (fact != NULL && fact->type == DEC_FACT_REAL) {
        g_string_append_printf(out, "%s = %s\n", key,
                               g_ascii_formatd(number, sizeof number, "%.9g", fact->real));
    } else if (fact != NULL && fact->type == DEC_FACT_INTEGER) {
        g_string_append_printf(out, "%s = %" PRId64 "\n", key, fact->integer);
    } else if (fact != NULL && fact->type == DEC_FACT_CODE) {
        g_string_append_printf(out, "%s = 0x%" PRIX64 "\n", key, (uint64_t)fact->integer);
    }
}

static void write_pdo(GString *out, const dec_device *node, const dec_entry *entries, size_t count)
{
    bool is_output = entries->direction == DEC_OUTPUT;
    int number = entries->pdo - (is_output ? DEC_OBJ_RPDO_MAPPING : DEC_OBJ_TPDO_MAPPING) + 1;
    g_autofree char *key = g_strdup_printf("%cpdo%d", is_output ? 'r' : 't', number);
    int64_t length = dec_setting_number(node, "%s.length", key);
    if (!dec_index_is_mapping(entries->pdo) ||
        !write_entries(out, node, key, entries, count, (uint32_t)MAX(length, 0) * 8)) {
        return;
    }
    if (entries->cob_id > 0) {
        g_string_append_printf(out, "%s-cob-id = 0x%03" PRIX32 "\n", key,
                               (uint32_t)entries->cob_id);
    }
    int64_t type = dec_setting_number(node, "%s.transmission_type", key);
    if (type != DEC_UNKNOWN) {
        int communication =
            (is_output ? DEC_OBJ_RPDO_COMMUNICATION : DEC_OBJ_TPDO_COMMUNICATION) + number - 1;
        g_string_append_printf(out, "0x%04X:%d = %-3" PRId64 "          # Transmission type\n",
                               communication, DEC_SUB_TRANSMISSION, type);
    }
    int64_t timer_ms = dec_setting_number(node, "%s.event_timer_ms", key);
    if (is_output && timer_ms > 0) {
        g_string_append_printf(out, "%s-timeout = %" PRId64 "\n", key, timer_ms);
    }
}

static void write_pdos(GString *out, const dec_device *node)
{
    const dec_entry *entries = node->process_data;
    for (size_t first = 0, next = 0; first < node->process_data_count; first = next) {
        while (next < node->process_data_count && entries[next].pdo == entries[first].pdo) {
            next++;
        }
        write_pdo(out, node, &entries[first], next - first);
    }
}

static void write_heartbeat_consumers(GString *out, const dec_device *node)
{
    unsigned entry = 0;
    for (unsigned id = 1; id <= DEC_HIGHEST_NODE_ID; id++) {
        int64_t time_ms = dec_setting_number(node, "consumer.node%u_ms", id);
        if (time_ms > 0) {
            g_string_append_printf(out,
                                   "0x%04X:%u = 0x%08" PRIX64 "   # Waits %" PRId64
                                   " ms for the heartbeat of node %u\n",
                                   DEC_OBJ_CONSUMER_HEARTBEAT, ++entry,
                                   (uint64_t)id << 16 | (uint64_t)time_ms, time_ms, id);
        }
    }
}

static void write_limits(GString *out, const dec_device *device)
{
    static const struct {
        const char *setting;
        const char *key;
    } limits[] = {{"watchdog_ms", "watchdog"},
                  {"heartbeat_ms", "heartbeat"},
                  {"guard_time_ms", "guard-time"},
                  {"life_time_factor", "life-time-factor"},
                  {"sync.period_us", "0x1006"}};
    for (size_t i = 0; i < G_N_ELEMENTS(limits); i++) {
        copy_setting(out, device, limits[i].setting, limits[i].key);
    }
}

static void write_identity(GString *out, const dec_device *device)
{
    const struct {
        const char *key;
        int64_t value;
    } numbers[] = {{"vendor-id", device->vendor_id},
                   {"product-code", device->product_code},
                   {"revision", device->revision}};
    if (device->name != NULL && g_ascii_isalnum(device->name[0])) {
        g_string_append_printf(out, "name = %s\n", device->name);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        if (numbers[i].value != DEC_UNKNOWN) {
            g_string_append_printf(out, "%s = 0x%" PRIX64 "\n", numbers[i].key,
                                   (uint64_t)numbers[i].value);
        }
    }
    if (device->type != NULL) {
        g_string_append_printf(out, "device-type = %s\n", device->type);
    }
}

static void write_axes(GString *out, const dec_device *device)
{
    const dec_axis *first = dec_device_axis(device, 0);
    bool share_a_profile = first != NULL;
    const dec_axis *axis = NULL;
    for (size_t i = 0; (axis = dec_device_axis(device, i)) != NULL; i++) {
        comment(out, "Axis %d, %s [%s]: %s%s", axis->number, dec_profile_title(axis->profile),
                dec_source_name(axis->source), axis->reason,
                g_str_has_suffix(axis->reason, ".") ? "" : ".");
        share_a_profile = share_a_profile && g_str_equal(dec_profile_name(axis->profile),
                                                         dec_profile_name(first->profile));
    }
    if (share_a_profile) {
        g_string_append_printf(out, "profile = %s\n", dec_profile_name(first->profile));
    }
}

static void write_device(GString *out, const dec_device *device)
{
    g_string_append_printf(out, "\n[device %s]\n", device->id);
    for (size_t i = 0; i < device->note_count; i++) {
        comment(out, "%s", device->notes[i]);
    }
    write_identity(out, device);
    write_axes(out, device);
    write_limits(out, device);
    if (dec_bus_describe(device->network->bus)->has_cob_ids) {
        write_heartbeat_consumers(out, device);
        write_pdos(out, device);
    } else {
        write_image(out, device, DEC_OUTPUT);
        write_image(out, device, DEC_INPUT);
    }
    if (device->process_data_count == 0) {
        comment(out, "No process data is known for this device.");
    }
}

char *dec_text_layout_file(const dec_engine *engine, const char *origin)
{
    GString *out = g_string_new(NULL);
    g_autofree char *name = dec_printable(origin, strlen(origin));
    comment(out, "The layout of %s.", name);
    comment(
        out,
        "Correct what is wrong, keep the file, and give it with --config to read other captures "
        "of the same machine. Each entry is an object and its size in bits; pad is a gap, or "
        "bytes whose meaning is not known.");
    g_string_append(out, "format = 1\n");
    const char *note = NULL;
    for (size_t i = 0; (note = dec_engine_note(engine, i)) != NULL; i++) {
        comment(out, "%s", note);
    }
    if (dec_engine_device(engine, 0) == NULL) {
        comment(out, "No device was found.");
    }
    const dec_device *device = NULL;
    for (size_t i = 0; (device = dec_engine_device(engine, i)) != NULL; i++) {
        write_device(out, device);
    }
    return g_string_free(out, FALSE);
}
