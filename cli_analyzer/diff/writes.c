#include "diff/writes.h"

#include <string.h>
#include <zlib.h>

typedef struct {
    GPtrArray *writes;
    GHashTable *by_object; /* to arrays of its writes */
    sdo_write requested;   /* an abort does not repeat the value that it refuses */
} device_log;

struct write_log {
    GHashTable *devices;
    GPtrArray *none;
    size_t count;
    bool cut;
};

static void free_device_log(void *data)
{
    device_log *self = data;
    g_hash_table_unref(self->by_object);
    g_ptr_array_unref(self->writes);
    g_free(self);
}

static device_log *find_device_log(write_log *log, const dec_device *device)
{
    device_log *self = g_hash_table_lookup(log->devices, device);
    if (self == NULL) {
        self = g_new0(device_log, 1);
        self->writes = g_ptr_array_new_with_free_func(g_free);
        self->by_object =
            g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_ptr_array_unref);
        g_hash_table_insert(log->devices, (void *)device, self);
    }
    return self;
}

static gboolean is_same_write(const void *one_write, const void *other_write)
{
    const sdo_write *one = one_write;
    const sdo_write *other = other_write;
    return one->complete_access == other->complete_access && one->abort_code == other->abort_code &&
           one->size == other->size && one->checksum == other->checksum;
}

static void keep(write_log *log, device_log *self, const sdo_write *write)
{
    if (log->count == MOST_WRITES) {
        log->cut = true;
        return;
    }
    void *key = GUINT_TO_POINTER((guint)write->index << 8U | write->subindex);
    GPtrArray *earlier = g_hash_table_lookup(self->by_object, key);
    if (earlier == NULL) {
        earlier = g_ptr_array_new();
        g_hash_table_insert(self->by_object, key, earlier);
    }
    if (earlier->len < MOST_VALUES_OF_AN_OBJECT &&
        !g_ptr_array_find_with_equal_func(earlier, write, is_same_write, NULL)) {
        sdo_write *kept = g_memdup2(write, sizeof *write);
        g_ptr_array_add(earlier, kept);
        g_ptr_array_add(self->writes, kept);
        log->count++;
    }
}

static bool is_set_up(const dec_device *device, const dec_sdo *sdo)
{
    dec_object object;
    dec_device_object(device, sdo->index, sdo->subindex, &object);
    return object.role != DEC_ROLE_CONTROL_WORD && object.role != DEC_ROLE_REFERENCE;
}

static void on_message(const dec_message *message, void *user)
{
    const dec_sdo *sdo = message->sdo;
    if (message->device == NULL || !sdo->write || sdo->step == DEC_SDO_SEGMENT) {
        return;
    }
    device_log *self = find_device_log(user, message->device);
    sdo_write write = {message->device, sdo->index, sdo->subindex, sdo->complete_access, .size = 0};
    if (sdo->data != NULL && sdo->step != DEC_SDO_ABORT) {
        write.size = sdo->size;
        write.checksum = (uint32_t)crc32_z(0, sdo->data, sdo->size);
        memcpy(write.data, sdo->data, MIN(sdo->size, sizeof write.data));
    }
    if (sdo->step == DEC_SDO_REQUEST) {
        self->requested = write;
        return;
    }
    if (sdo->step == DEC_SDO_ABORT) {
        if (self->requested.index == write.index && self->requested.subindex == write.subindex) {
            write = self->requested;
        }
        write.abort_code = sdo->abort_code;
    }
    if (is_set_up(message->device, sdo)) {
        keep(user, self, &write);
    }
}

write_log *write_log_new(dec_engine *engine)
{
    write_log *log = g_new0(write_log, 1);
    log->devices = g_hash_table_new_full(NULL, NULL, NULL, free_device_log);
    log->none = g_ptr_array_new();
    dec_engine_on_message(engine, DEC_MESSAGE_BIT(DEC_MESSAGE_SDO), on_message, log);
    return log;
}

void write_log_free(write_log *log)
{
    g_hash_table_unref(log->devices);
    g_ptr_array_unref(log->none);
    g_free(log);
}

const GPtrArray *write_log_of(const write_log *log, const dec_device *device)
{
    const device_log *self = g_hash_table_lookup(log->devices, device);
    return self != NULL ? self->writes : log->none;
}

bool write_log_is_cut(const write_log *log)
{
    return log->cut;
}
