#include "scenario/device.h"

#include "dictionary/indexes.h"
#include "wire/cursor.h"

enum {
    ABORT_NO_OBJECT = 0x06020000,
    ABORT_WRONG_LENGTH = 0x06070010,
    ABORT_NO_SUBINDEX = 0x06090011,
    MAPPING_ROOM = 16 /* entries that a master may write */
};

static void free_object(void *item)
{
    sim_object *object = item;
    g_free(object->data);
    g_free(object);
}

static void free_device(void *item)
{
    sim_device *device = item;
    g_hash_table_unref(device->objects);
    g_queue_clear(&device->emergencies);
    g_free(device);
}

sim_device *new_device(const char *name, uint32_t device_type, uint32_t vendor_id,
                       uint32_t product_code)
{
    sim_device *device = g_new0(sim_device, 1);
    device->name = name;
    device->has_mailbox = true;
    device->objects = g_hash_table_new_full(NULL, NULL, NULL, free_object);
    define_object(device, DEC_OBJ_DEVICE_TYPE, 0, 4, device_type);
    define_object(device, DEC_OBJ_ERROR_REGISTER, 0, 1, 0);
    define_bytes(device, DEC_OBJ_DEVICE_NAME, 0, name, strlen(name));
    define_object(device, DEC_OBJ_IDENTITY, 0, 1, DEC_SUB_SERIAL);
    define_object(device, DEC_OBJ_IDENTITY, DEC_SUB_VENDOR_ID, 4, vendor_id);
    define_object(device, DEC_OBJ_IDENTITY, DEC_SUB_PRODUCT_CODE, 4, product_code);
    define_object(device, DEC_OBJ_IDENTITY, DEC_SUB_REVISION, 4, 1);
    define_object(device, DEC_OBJ_IDENTITY, DEC_SUB_SERIAL, 4, 0);
    return until_test_ends(device, free_device);
}

sim_object *define_bytes(sim_device *device, uint16_t index, uint8_t subindex, const void *data,
                         size_t size)
{
    sim_object *object = g_new0(sim_object, 1);
    object->data = g_memdup2(data, size);
    object->size = size;
    g_hash_table_insert(device->objects, GUINT_TO_POINTER(dec_object_key(index, subindex)), object);
    return object;
}

sim_object *define_object(sim_device *device, uint16_t index, uint8_t subindex, size_t size,
                          uint64_t value)
{
    g_assert(size <= sizeof value);
    value = GUINT64_TO_LE(value);
    return define_bytes(device, index, subindex, &value, size);
}

sim_object *find_object(const sim_device *device, uint16_t index, uint8_t subindex)
{
    return g_hash_table_lookup(device->objects, GUINT_TO_POINTER(dec_object_key(index, subindex)));
}

static sim_object *existing(const sim_device *device, uint16_t index, uint8_t subindex)
{
    sim_object *object = find_object(device, index, subindex);
    if (object == NULL) {
        g_error("%s has no object 0x%04X:%02X", device->name, index, subindex);
    }
    return object;
}

uint64_t object_value(const sim_device *device, uint16_t index, uint8_t subindex)
{
    const sim_object *object = existing(device, index, subindex);
    dec_cursor in = dec_cursor_over(object->data, object->size);
    return dec_read_le(&in, object->size);
}

void set_object(sim_device *device, uint16_t index, uint8_t subindex, uint64_t value)
{
    sim_object *object = existing(device, index, subindex);
    value = GUINT64_TO_LE(value);
    memcpy(object->data, &value, MIN(object->size, sizeof value));
}

uint32_t write_object(sim_device *device, uint16_t index, uint8_t subindex, const uint8_t *data,
                      size_t size)
{
    sim_object *object = find_object(device, index, subindex);
    if (object == NULL) {
        return find_object(device, index, 0) != NULL ? ABORT_NO_SUBINDEX : ABORT_NO_OBJECT;
    }
    if (object->write_abort != 0) {
        return object->write_abort;
    }
    if (size != object->size && object->size <= sizeof(uint32_t)) {
        return ABORT_WRONG_LENGTH;
    }
    if (!object->forgets_writes) {
        g_free(object->data);
        object->data = g_memdup2(data, size);
        object->size = size;
    }
    return 0;
}

void define_pdo(sim_device *device, uint16_t pdo, const uint32_t *entries)
{
    unsigned count = 0;
    for (; entries[count] != 0; count++) {
        uint16_t index = (uint16_t)(entries[count] >> 16);
        uint8_t subindex = (uint8_t)(entries[count] >> 8);
        define_object(device, pdo, (uint8_t)(count + 1), 4, entries[count]);
        if (index >= DEC_OBJ_FIRST_REAL && find_object(device, index, subindex) == NULL) {
            define_object(device, index, subindex, ((entries[count] & 0xFF) + 7) / 8, 0);
        }
    }
    define_object(device, pdo, 0, 1, count);
    for (; count < MAPPING_ROOM; count++) {
        define_object(device, pdo, (uint8_t)(count + 1), 4, 0);
    }
}

void copy_bits(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit, size_t bits)
{
    if ((to_bit | from_bit | bits) % 8 == 0) {
        memcpy(to + to_bit / 8, from + from_bit / 8, bits / 8);
        return;
    }
    for (size_t i = 0; i < bits; i++, to_bit++, from_bit++) {
        unsigned bit = (unsigned)from[from_bit / 8] >> from_bit % 8 & 1U;
        to[to_bit / 8] = (uint8_t)((to[to_bit / 8] & ~(1U << to_bit % 8)) | bit << to_bit % 8);
    }
}

/* Copies to `out` and from `in`, where they are given. */
static size_t walk_pdo(const sim_device *device, uint16_t pdo, uint8_t *out, const uint8_t *in,
                       size_t bit_offset)
{
    uint64_t count = object_value(device, pdo, 0);
    for (unsigned i = 1; i <= count; i++) {
        uint64_t entry = object_value(device, pdo, (uint8_t)i);
        sim_object *object = find_object(device, (uint16_t)(entry >> 16), (uint8_t)(entry >> 8));
        size_t bits = entry & 0xFF;
        if (object != NULL && out != NULL) {
            copy_bits(out, bit_offset, object->data, 0, MIN(bits, 8 * object->size));
        }
        if (object != NULL && in != NULL) {
            copy_bits(object->data, 0, in, bit_offset, MIN(bits, 8 * object->size));
        }
        bit_offset += bits;
    }
    return bit_offset;
}

size_t pack_pdo(const sim_device *device, uint16_t pdo, uint8_t *image, size_t bit_offset)
{
    return walk_pdo(device, pdo, image, NULL, bit_offset);
}

size_t unpack_pdo(sim_device *device, uint16_t pdo, const uint8_t *image, size_t bit_offset)
{
    return walk_pdo(device, pdo, NULL, image, bit_offset);
}

sim_device *puppet(sim_device *device)
{
    device->step = NULL;
    device->trip = NULL;
    return device;
}

static void define_channels(sim_device *device, uint16_t pdo, uint32_t index, unsigned count)
{
    g_assert(count <= UINT8_MAX);
    uint32_t entries[UINT8_MAX + 1] = {0};
    for (unsigned i = 0; i < count; i++) {
        entries[i] = index << 16 | (i + 1) << 8 | 1;
    }
    if (count > 0) {
        define_pdo(device, pdo, entries);
    }
}

sim_device *io_terminal(unsigned outputs, unsigned inputs)
{
    sim_device *device = new_device("Simulated I/O", 401, SIM_VENDOR_ID, 0x401);
    device->has_mailbox = false;
    define_channels(device, DEC_OBJ_RPDO_MAPPING, 0x7000, outputs);
    define_channels(device, DEC_OBJ_TPDO_MAPPING, 0x6000, inputs);
    return device;
}
