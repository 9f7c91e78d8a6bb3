#include "text/image_places.h"

#include "wire/registers.h"

/* The bits of a sync manager's control byte. */
enum { SM_MODE_MASK = 0x03, SM_WRITTEN_BY_MASTER = 0x04 };

int64_t dec_setting_number(const dec_device *device, const char *key_format, ...)
{
    va_list arguments;
    va_start(arguments, key_format);
    g_autofree char *key = g_strdup_vprintf(key_format, arguments);
    va_end(arguments);
    const dec_fact *fact = dec_facts_find(device->settings, key);
    bool is_number =
        fact != NULL && (fact->type == DEC_FACT_INTEGER || fact->type == DEC_FACT_CODE);
    return is_number ? fact->integer : DEC_UNKNOWN;
}

/* The first from `number` on that carries process data that way, or DEC_UNKNOWN. */
static int next_sync_manager(const dec_device *slave, dec_direction direction, int number)
{
    for (; number < DEC_SMS; number++) {
        int64_t control = dec_setting_number(slave, "sm%d.control", number);
        bool is_buffer = control != DEC_UNKNOWN && (control & SM_MODE_MASK) == 0 &&
                         dec_setting_number(slave, "sm%d.length", number) > 0;
        if (is_buffer && ((control & SM_WRITTEN_BY_MASTER) != 0) == (direction == DEC_OUTPUT)) {
            return number;
        }
    }
    return DEC_UNKNOWN;
}

/* The part of a sync manager's buffer that an FMMU maps. */
typedef struct {
    int64_t logical_bit; /* DEC_UNKNOWN when no FMMU does */
    int64_t bits;
} mapped_buffer;

static mapped_buffer buffer_of(const dec_device *slave, int sync_manager)
{
    int64_t start = dec_setting_number(slave, "sm%d.start", sync_manager);
    int64_t bits = MAX(dec_setting_number(slave, "sm%d.length", sync_manager), 0) * 8;
    for (int n = 0; start != DEC_UNKNOWN && n < DEC_FMMUS; n++) {
        int64_t physical = dec_setting_number(slave, "fmmu%d.physical", n);
        int64_t into_bits = (start - physical) * 8;
        int64_t fmmu_bits = dec_setting_number(slave, "fmmu%d.bits", n);
        if (physical != DEC_UNKNOWN && into_bits >= 0 && into_bits < fmmu_bits) {
            int64_t first = dec_setting_number(slave, "fmmu%d.logical", n) * 8 +
                            dec_setting_number(slave, "fmmu%d.start_bit", n);
            return (mapped_buffer){first + into_bits, MIN(bits, fmmu_bits - into_bits)};
        }
    }
    return (mapped_buffer){DEC_UNKNOWN, bits};
}

/* Where the place ends so far, if the next sync manager's buffer follows at once; else DEC_UNKNOWN.
 * Without FMMUs nothing says otherwise. */
static int64_t offset_of_next(const dec_image_place *place, mapped_buffer next)
{
    bool follows =
        place->logical_bit == DEC_UNKNOWN || next.logical_bit == place->logical_bit + place->bits;
    return follows ? (int64_t)place->bits : DEC_UNKNOWN;
}

dec_image_place dec_image_place_of(const dec_device *slave, dec_direction direction)
{
    int sync_manager = next_sync_manager(slave, direction, 0);
    mapped_buffer buffer = buffer_of(slave, sync_manager);
    dec_image_place place = {g_array_new(FALSE, FALSE, sizeof(dec_entry)),
                             (uint32_t)buffer.bits,
                             buffer.logical_bit,
                             sync_manager,
                             0,
                             0};
    int64_t address = dec_setting_number(slave, "%ss_address", dec_direction_name(direction));
    if (address != DEC_UNKNOWN) {
        place.logical_bit = address * 8;
    }
    int64_t offset = 0;
    uint32_t end = 0; /* of the entry before, in its own sync manager */
    for (size_t i = 0; i < slave->process_data_count; i++) {
        dec_entry entry = slave->process_data[i];
        if (entry.direction != direction) {
            continue;
        }
        /* Offsets start again in each sync manager. */
        if (entry.bit_offset < end && offset != DEC_UNKNOWN) {
            sync_manager = next_sync_manager(slave, direction, sync_manager + 1);
            buffer = buffer_of(slave, sync_manager);
            offset = offset_of_next(&place, buffer);
            if (offset != DEC_UNKNOWN && sync_manager != DEC_UNKNOWN) {
                place.bits += (uint32_t)buffer.bits;
                place.joined |= 1U << sync_manager;
            }
        }
        end = entry.bit_offset + entry.bits;
        if (offset == DEC_UNKNOWN) {
            place.left_out++;
            continue;
        }
        entry.bit_offset += (uint32_t)offset;
        place.bits = MAX(place.bits, entry.bit_offset + entry.bits);
        g_array_append_val(place.entries, entry);
    }
    return place;
}
