/* drivetrace signals: process values over time, as CSV. */
#include "device_filter.h"
#include "listing/csv.h"
#include "options.h"
#include "reading.h"

#include <string.h>

enum { FIRST_APPLICATION_INDEX = 0x2000, READS_OF_A_POLL = 3 };

extern const command command_signals;

typedef struct {
    char **devices;
    char **objects;
    char *destination;
    gboolean changes;
} choice;

/* An index without a subindex means all of its subindices. */
static bool names_object(const char *text, const signal_source *signal)
{
    uint16_t index = 0;
    uint8_t subindex = 0;
    if (dec_parse_object(text, &index, &subindex)) {
        return index == signal->index && (subindex == signal->subindex || !strchr(text, ':'));
    }
    dec_object object;
    dec_device_object(signal->device, signal->index, signal->subindex, &object);
    return text[0] != '\0' && g_ascii_strcasecmp(text, object.name) == 0;
}

static bool is_chosen(const signal_source *signal, void *user)
{
    const choice *chosen = user;
    if (signal_is_raw(signal)) {
        return chosen->objects == NULL && device_is_wanted(chosen->devices, signal->device);
    }
    char *const *object = chosen->objects;
    while (object != NULL && *object != NULL && !names_object(*object, signal)) {
        object++;
    }
    /* A slave that is known only by its position may yet turn out to be the one. */
    return (object == NULL || *object != NULL) &&
           (signal->device->address == DEC_UNKNOWN ||
            device_is_wanted(chosen->devices, signal->device));
}

/* Of what travels by SDO alone, set-up is no signal: a drive's words and values are, and so is
 * whatever the master polls. */
static bool is_process_value(const signal_source *signal)
{
    if (signal->by_pdo) {
        return true;
    }
    dec_object object;
    dec_device_object(signal->device, signal->index, signal->subindex, &object);
    return object.role != DEC_ROLE_NONE ||
           (signal->index >= FIRST_APPLICATION_INDEX && signal->sdo_reads >= READS_OF_A_POLL);
}

static int compare_bytes(const raw_bytes *one, const raw_bytes *other)
{
    int order = strcmp(one->network->id, other->network->id);
    order = order != 0 ? order : (int)one->direction - (int)other->direction;
    order = order != 0 ? order : (one->address > other->address) - (one->address < other->address);
    order = order != 0 ? order : (int)one->offset - (int)other->offset;
    return order != 0 ? order : (int)one->size - (int)other->size;
}

static int compare_signals(const void *one_pointer, const void *other_pointer, void *ranks)
{
    const signal_source *one = *(signal_source *const *)one_pointer;
    const signal_source *other = *(signal_source *const *)other_pointer;
    if (signal_is_raw(one) != signal_is_raw(other)) {
        return signal_is_raw(one) ? 1 : -1;
    }
    if (signal_is_raw(one)) {
        return compare_bytes(&one->bytes, &other->bytes);
    }
    int order = GPOINTER_TO_INT(g_hash_table_lookup(ranks, one->device)) -
                GPOINTER_TO_INT(g_hash_table_lookup(ranks, other->device));
    order = order != 0 ? order : one->index - other->index;
    return order != 0 ? order : one->subindex - other->subindex;
}

/* By device and object, so that two captures of one machine give the same columns. Raw bytes come
 * last. */
static GPtrArray *choose_columns(const choice *chosen, const samples *store,
                                 const dec_engine *engine)
{
    const GPtrArray *signals = samples_signals(store);
    GPtrArray *columns = g_ptr_array_new();
    for (guint i = 0; i < signals->len; i++) {
        const signal_source *signal = signals->pdata[i];
        if (device_is_wanted(chosen->devices, signal->device) &&
            (chosen->objects != NULL || is_process_value(signal))) {
            g_ptr_array_add(columns, signals->pdata[i]);
        }
    }
    g_autoptr(GHashTable) ranks = g_hash_table_new(NULL, NULL);
    for (size_t i = 0; dec_engine_device(engine, i) != NULL; i++) {
        g_hash_table_insert(ranks, (void *)dec_engine_device(engine, i), GSIZE_TO_POINTER(i));
    }
    g_ptr_array_sort_with_data(columns, compare_signals, ranks);
    return columns;
}

static const char *missing_object(const choice *chosen, const GPtrArray *columns)
{
    for (char *const *object = chosen->objects; object != NULL && *object != NULL; object++) {
        guint i = 0;
        while (i < columns->len && !names_object(*object, columns->pdata[i])) {
            i++;
        }
        if (i == columns->len) {
            return *object;
        }
    }
    return NULL;
}

static int write_table(const choice *chosen, samples *store, const dec_engine *engine, FILE *out)
{
    g_autoptr(GError) error = NULL;
    if (!samples_rewind(store, &error)) {
        return complain("%s", error->message);
    }
    if (device_missing(chosen->devices, engine) != NULL) {
        return complain_of_device(device_missing(chosen->devices, engine), engine);
    }
    g_autoptr(GPtrArray) columns = choose_columns(chosen, store, engine);
    if (missing_object(chosen, columns) != NULL) {
        return complain("--object: the capture has no value of '%s'; give an index such as 0x6064 "
                        "or 0x6000:01, or an object's whole name",
                        missing_object(chosen, columns));
    }
    if (columns->len == 0) {
        return complain("no process value is known in this capture; if it starts in mid-run, give "
                        "the mapping with --describe, --learn or --config");
    }
    if (samples_lack_raw_bytes(store)) {
        complain("warning: only the first %d columns of undecoded bytes are written; 'drivetrace "
                 "decode' lists them all",
                 MOST_RAW_SIGNALS);
    }
    csv_write(out, store,
              &(csv_table){columns, dec_engine_summary(engine)->timed, chosen->changes});
    return ferror(samples_stream(store)) ? complain("cannot read the temporary file back")
                                         : EXIT_CLEAN;
}

static int export(const options *parsed, choice *chosen, dec_engine *engine)
{
    g_autoptr(output) out = output_start(chosen->destination, parsed->arguments);
    if (out == NULL) {
        return EXIT_TROUBLE;
    }
    g_autoptr(GError) error = NULL;
    g_autoptr(samples) store = samples_new(engine, is_chosen, chosen, &error);
    if (store == NULL) {
        return complain("%s", error->message);
    }
    g_auto(reading) input = {
        .path = parsed->arguments[0], .merged = parsed->merged, .watched = samples_stream(store)};
    int status = reading_run(&input, engine)
                     ? write_table(chosen, store, engine, output_stream(out))
                     : EXIT_TROUBLE;
    if (status == EXIT_CLEAN) {
        status = output_finish(g_steal_pointer(&out), status);
    }
    if (status == EXIT_CLEAN) {
        reading_list_files(engine);
        reading_warn_of_damage(&input, engine);
    }
    return reading_status(&input, status);
}

static int run(int argc, char **argv)
{
    choice chosen = {0};
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &chosen.destination, "write to a file", "FILE"},
        {"device", 'd', 0, G_OPTION_ARG_STRING_ARRAY, &chosen.devices,
         "only this device's values; may be repeated", "DEVICE"},
        {"object", 0, 0, G_OPTION_ARG_STRING_ARRAY, &chosen.objects,
         "only this object: 0x6064, 0x6000:01 or a name; may be repeated", "OBJECT"},
        {"changes", 'c', 0, G_OPTION_ARG_NONE, &chosen.changes,
         "only the rows in which a value changes", NULL},
        {0}};
    g_auto(options) parsed = {0};
    int status = EXIT_TROUBLE;
    bool understood = options_parse(&command_signals, entries, OPTIONS_TRAFFIC | OPTIONS_MERGE,
                                    argc, argv, &parsed);
    if (understood && parsed.argument_count != 1) {
        options_misused(&command_signals,
                        "name one capture, or - for standard input; several need --merge");
    } else if (understood) {
        dec_engine *engine = dec_engine_new(parsed.setup);
        status = export(&parsed, &chosen, engine);
        dec_engine_free(engine);
    }
    g_strfreev(chosen.devices);
    g_strfreev(chosen.objects);
    g_free(chosen.destination);
    return status;
}

const command command_signals = {"signals", "FILE", "write process values over time as CSV", run};
