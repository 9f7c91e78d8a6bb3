#include "listing/samples.h"

#include "listing/values.h"
#include "platform/platform.h"

#include <errno.h>
#include <string.h>

enum { MOST_REMEMBERED = 200000 };

struct samples {
    FILE *file;
    signal_filter *filter;
    void *user;
    GHashTable *known; /* a set of signal_source, wanted or not */
    GPtrArray *signals;
    bool too_many;
    size_t raw_count;
    bool too_many_raw;
    sample_row row;
    GArray *values; /* of the row */
};

static guint hash_signal(const void *key)
{
    const signal_source *signal = key;
    if (signal_is_raw(signal)) {
        return (guint)signal->bytes.address * 4099U + signal->bytes.offset * 2U +
               signal->bytes.direction;
    }
    return g_direct_hash(signal->device) * 31U + ((guint)signal->index << 8U | signal->subindex);
}

static bool are_same_bytes(const raw_bytes *one, const raw_bytes *other)
{
    bool same_data = one->network == other->network && one->address == other->address &&
                     one->direction == other->direction;
    return same_data && one->offset == other->offset && one->size == other->size;
}

static gboolean is_same_signal(const void *one_key, const void *other_key)
{
    const signal_source *one = one_key;
    const signal_source *other = other_key;
    if (signal_is_raw(one) || signal_is_raw(other)) {
        return are_same_bytes(&one->bytes, &other->bytes);
    }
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

static void take_cyclic(samples *store, signal_source *signal, uint64_t raw, uint32_t bits)
{
    signal->by_pdo = true;
    store->row.has_process_data = true;
    if (raw != signal->raw || bits != signal->bits) {
        keep(store, signal, raw, bits);
    }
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
        if (signal != NULL) {
            take_cyclic(store, signal, dec_entry_read(entry, message->data), entry->bits);
        }
    }
}

/* The message's text up to where it names bytes. */
static void take_label(raw_bytes *bytes, const char *text)
{
    const char *range = strstr(text, " byte");
    size_t length = range != NULL ? (size_t)(range - text) : strcspn(text, ":,");
    g_strlcpy(bytes->label, text, MIN(length + 1, sizeof bytes->label));
}

/* NULL when they are not wanted. A node may be heard only after its first RPDO. */
static signal_source *find_raw_signal(samples *store, const dec_message *message,
                                      signal_source *key)
{
    signal_source *signal = g_hash_table_lookup(store->known, key);
    if (signal != NULL) {
        signal->device = message->device != NULL ? message->device : signal->device;
        return signal;
    }
    if (!store->filter(key, store->user)) {
        return NULL;
    }
    if (store->raw_count == MOST_RAW_SIGNALS || store->signals->len == MOST_SIGNALS) {
        store->too_many_raw = true;
        return NULL;
    }
    signal = g_memdup2(key, sizeof *key);
    signal->number = store->signals->len;
    signal->wanted = signal->by_pdo = true;
    take_label(&signal->bytes, message->text);
    store->raw_count++;
    g_hash_table_add(store->known, signal);
    g_ptr_array_add(store->signals, signal);
    return signal;
}

static int64_t detail(const dec_message *message, const char *key)
{
    const dec_fact *fact = dec_facts_find(message->details, key);
    return fact != NULL ? fact->integer : 0;
}

static void take_raw_bytes(samples *store, const dec_message *message)
{
    uint32_t start = (uint32_t)detail(message, "offset");
    signal_source key = {
        .device = message->device,
        .bytes = {.network = message->network,
                  .address = detail(message, "logical_address") + detail(message, "cob_id"),
                  .direction = message->direction}};
    for (uint32_t done = 0; done < message->size; done += key.bytes.size) {
        key.bytes.offset = start + done;
        key.bytes.size = (uint32_t)MIN(message->size - done, sizeof(uint64_t));
        signal_source *signal = find_raw_signal(store, message, &key);
        if (signal != NULL) {
            dec_entry entry = {.bits = (uint16_t)(key.bytes.size * 8)};
            take_cyclic(store, signal, dec_entry_read(&entry, message->data + done), entry.bits);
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
        store->row = (sample_row){.frame = message->at.frame,
                                  .time_ns = message->at.time_ns,
                                  .clock_ns = message->at.clock_ns};
    }
    if (message->layout != NULL) {
        take_process_data(store, message);
    } else if (message->sdo != NULL) {
        take_sdo(store, message->device, message->sdo);
    } else {
        take_raw_bytes(store, message);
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
    dec_engine_on_message(engine,
                          DEC_MESSAGE_BIT(DEC_MESSAGE_PROCESS_DATA) |
                              DEC_MESSAGE_BIT(DEC_MESSAGE_SDO) | DEC_MESSAGE_BIT(DEC_MESSAGE_PDO) |
                              DEC_MESSAGE_BIT(DEC_MESSAGE_UNDECODED),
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

bool samples_lack_raw_bytes(const samples *store)
{
    return store->too_many_raw;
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
