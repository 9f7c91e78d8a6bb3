#include "listing/samples.h"

#include "listing/values.h"
#include "platform/platform.h"

#include <errno.h>

enum { MOST_REMEMBERED = 200000 };

struct samples {
    FILE *file;
    signal_filter *filter;
    void *user;
    GHashTable *known; /* a set of signal_source, wanted or not */
    GPtrArray *signals;
    bool too_many;
    sample_row row;
    GArray *values; /* of the row */
};

static guint hash_signal(const void *key)
{
    const signal_source *signal = key;
    return g_direct_hash(signal->device) * 31U + ((guint)signal->index << 8U | signal->subindex);
}

static gboolean is_same_signal(const void *one_key, const void *other_key)
{
    const signal_source *one = one_key;
    const signal_source *other = other_key;
    return one->device == other->device && one->index == other->index &&
           one->subindex == other->subindex;
}

/* NULL when it is not wanted. */
static signal_source *find_signal(samples *store, const dec_device *device, uint16_t index,
                                  uint8_t subindex)
{
    signal_source key = {.device = device, .index = index, .subindex = subindex};
    signal_source *signal = g_hash_table_lookup(store->known, &key);
    if (signal != NULL) {
        return signal->wanted ? signal : NULL;
    }
    key.wanted = store->filter(&key, store->user);
    key.number = store->signals->len;
    if (key.wanted ? key.number == MOST_SIGNALS
                   : g_hash_table_size(store->known) >= MOST_REMEMBERED) {
        store->too_many |= key.wanted;
        return NULL;
    }
    signal = g_memdup2(&key, sizeof key);
    g_hash_table_add(store->known, signal);
    if (signal->wanted) {
        g_ptr_array_add(store->signals, signal);
    }
    return signal->wanted ? signal : NULL;
}

static void end_row(samples *store)
{
    store->row.sample_count = store->values->len;
    if (store->row.sample_count > 0 || store->row.has_process_data) {
        fwrite(&store->row, sizeof store->row, 1, store->file);
    }
    if (store->row.sample_count > 0) {
        fwrite(store->values->data, sizeof(sample), store->values->len, store->file);
    }
    g_array_set_size(store->values, 0);
}

static void keep(samples *store, signal_source *signal, uint64_t raw, uint32_t bits)
{
    sample value = {raw, signal->number, bits};
    g_array_append_val(store->values, value);
    signal->raw = raw;
    signal->bits = bits;
}

static void take_process_data(samples *store, const dec_message *message)
{
    const dec_layout *layout = message->layout;
    for (size_t i = 0; i < layout->entry_count; i++) {
        const dec_entry *entry = &layout->entries[i];
        signal_source *signal =
            entry->index != 0 && entry->bits > 0 && entry->bits <= 64
                ? find_signal(store, layout->device, entry->index, entry->subindex)
                : NULL;
        if (signal == NULL) {
            continue;
        }
        signal->by_pdo = true;
        store->row.has_process_data = true;
        uint64_t raw = dec_entry_read(entry, message->data);
        if (raw != signal->raw || entry->bits != signal->bits) {
            keep(store, signal, raw, entry->bits);
        }
    }
}

static void take_sdo(samples *store, const dec_device *device, const dec_sdo *sdo)
{
    if (device == NULL || sdo->step != DEC_SDO_DONE) {
        return;
    }
    dec_object object;
    dec_device_object(device, sdo->index, sdo->subindex, &object);
    uint64_t raw = 0;
    signal_source *signal = sdo_number(sdo, &object, &raw)
                                ? find_signal(store, device, sdo->index, sdo->subindex)
                                : NULL;
    if (signal != NULL) {
        signal->sdo_reads += !sdo->write;
        keep(store, signal, raw, (uint32_t)sdo->size * 8);
    }
}

static void on_message(const dec_message *message, void *user)
{
    samples *store = user;
    if (message->at.frame != store->row.frame) {
        end_row(store);
        store->row = (sample_row){.frame = message->at.frame, .time_ns = message->at.time_ns};
    }
    if (message->layout != NULL) {
        take_process_data(store, message);
    } else {
        take_sdo(store, message->device, message->sdo);
    }
}

samples *samples_new(dec_engine *engine, signal_filter *filter, void *user, GError **error)
{
    FILE *file = platform_open_temporary(error);
    if (file == NULL) {
        g_prefix_error(error, "no temporary file for the values (set TMPDIR): ");
        return NULL;
    }
    samples *store = g_new0(samples, 1);
    *store = (samples){.file = file,
                       .filter = filter,
                       .user = user,
                       .known = g_hash_table_new_full(hash_signal, is_same_signal, g_free, NULL),
                       .signals = g_ptr_array_new(),
                       .values = g_array_new(FALSE, FALSE, sizeof(sample))};
    dec_engine_on_message(
        engine, DEC_MESSAGE_BIT(DEC_MESSAGE_PROCESS_DATA) | DEC_MESSAGE_BIT(DEC_MESSAGE_SDO),
        on_message, store);
    return store;
}

void samples_free(samples *store)
{
    fclose(store->file);
    g_hash_table_unref(store->known);
    g_ptr_array_unref(store->signals);
    g_array_unref(store->values);
    g_free(store);
}

FILE *samples_stream(const samples *store)
{
    return store->file;
}

bool samples_rewind(samples *store, GError **error)
{
    end_row(store);
    if (store->too_many) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_LIMIT,
                    "the capture has more than %d signals; choose some with --device or --object",
                    MOST_SIGNALS);
        return false;
    }
    if (fflush(store->file) != 0 || ferror(store->file) || fseek(store->file, 0, SEEK_SET) != 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ,
                    "%s: cannot write the temporary file (set TMPDIR): %s", g_get_tmp_dir(),
                    g_strerror(errno));
        return false;
    }
    return true;
}

const GPtrArray *samples_signals(const samples *store)
{
    return store->signals;
}

bool samples_next(samples *store, sample_row *row, const sample **values)
{
    if (fread(row, sizeof *row, 1, store->file) != 1) {
        return false;
    }
    g_array_set_size(store->values, row->sample_count);
    *values = (const sample *)(void *)store->values->data;
    return row->sample_count == 0 || fread(store->values->data, sizeof(sample), row->sample_count,
                                           store->file) == row->sample_count;
}
