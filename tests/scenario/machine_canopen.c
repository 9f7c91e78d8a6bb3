/* The random machine on CANopen. */
#include "scenario/machine_parts.h"

#include <string.h>

enum {
    SYNC = 0x080,
    EMCY = 0x080,
    TPDO1 = 0x180,
    RPDO1 = 0x200,
    PDO_STEP = 0x100,
    HEARTBEAT = 0x700
};
enum {
    OPERATIONAL = 5,
    PDO_BYTES = 8,
    PDOS = 4,
    CONTROL = 0x6040,
    STATUS = 0x6041,
    EVENT_TIMER_CYCLES = 25
};

typedef struct {
    int32_t cob_id;
    size_t fields[PDO_BYTES]; /* in the device's image */
    size_t count;
    size_t size;
    uint8_t last[PDO_BYTES];
    bool has_status;
} pdo;

typedef struct {
    int32_t id;
    pdo pdos[2][PDOS];
    bool on_change[2]; /* its PDOs are sent when they change, and now and then */
} node;

static void send_frame(scenario *recording, int32_t cob_id, const uint8_t *data, size_t size)
{
    uint8_t frame[16] = {0, 0, (uint8_t)(cob_id >> 8), (uint8_t)cob_id, (uint8_t)size};
    for (size_t i = 0; i < size; i++) {
        frame[8 + i] = data[i];
    }
    record_frame(recording, DEC_LINK_SOCKETCAN, 0, frame, sizeof frame);
    recording->now_ns += 130 * DEC_NS_PER_US;
}

static bool is_word(const machine_field *field)
{
    return field->index == CONTROL || field->index == STATUS;
}

static void add_to_pdo(machine_device *device, dec_direction direction, pdo *it, size_t index)
{
    const machine_field *field = &device->images[direction].fields[index];
    place_fields(device, direction, field, 1, it->cob_id, (uint32_t)it->size);
    it->fields[it->count++] = index;
    it->size += field->bytes;
    it->has_status |= field->index == STATUS;
}

/* Fills the PDOs in order, and leaves out what does not fit. The word always goes in: at the start
 * of each PDO with `repeats`, as in CiA 402's defaults. */
static void lay_out(machine_device *device, node *it, dec_direction direction, bool repeats,
                    size_t most_bytes)
{
    const machine_image *image = &device->images[direction];
    pdo *pdos = it->pdos[direction];
    size_t word = 0;
    while (word < image->count && !is_word(&image->fields[word])) {
        word++;
    }
    repeats = repeats && word < image->count;
    for (int i = 0; i < PDOS; i++) {
        pdos[i].cob_id = (direction == DEC_OUTPUT ? RPDO1 : TPDO1) + i * PDO_STEP + it->id;
    }
    size_t number = 0;
    for (size_t i = 0; i < image->count && number < PDOS; i++) {
        size_t kept = !repeats && i < word && word < image->count && number == PDOS - 1 ? 2 : 0;
        if (pdos[number].size + image->fields[i].bytes + kept > most_bytes) {
            if (number == PDOS - 1) {
                continue;
            }
            number++;
        }
        if (repeats && pdos[number].count == 0) {
            add_to_pdo(device, direction, &pdos[number], word);
        }
        if (!repeats || i != word) {
            add_to_pdo(device, direction, &pdos[number], i);
        }
    }
}

static void send_pdos(machine *it, machine_device *device, node *from, dec_direction direction,
                      uint64_t cycle)
{
    for (pdo *each = from->pdos[direction]; each < from->pdos[direction] + PDOS; each++) {
        uint8_t data[PDO_BYTES];
        size_t size = 0;
        for (size_t i = 0; i < each->count; i++) {
            size +=
                write_fields(&device->images[direction].fields[each->fields[i]], 1, data + size);
        }
        bool is_due = !from->on_change[direction] || cycle % EVENT_TIMER_CYCLES == 0;
        if (size == 0 || (!is_due && memcmp(data, each->last, size) == 0)) {
            continue;
        }
        memcpy(each->last, data, size);
        send_frame(it->recording, each->cob_id, data, size);
        if (each->has_status) {
            note_status_sent(it, device);
        }
    }
}

static void run_node(machine *it, machine_device *device, node *from, uint64_t cycle, bool beats)
{
    device->step(device, cycle);
    if (device->emcy != 0) {
        const uint8_t message[PDO_BYTES] = {(uint8_t)device->emcy, (uint8_t)(device->emcy >> 8), 1};
        send_frame(it->recording, EMCY + from->id, message, sizeof message);
        device->emcy = 0;
    }
    send_pdos(it, device, from, DEC_INPUT, cycle);
    if (beats && cycle % 20 == 0) {
        send_frame(it->recording, HEARTBEAT + from->id, (const uint8_t[]){OPERATIONAL}, 1);
    }
}

void play_on_canopen(machine *it)
{
    GRand *random = it->random;
    size_t count = it->devices->len;
    machine_device *devices = &g_array_index(it->devices, machine_device, 0);
    g_autofree node *nodes = g_new0(node, count);
    bool has_sync = chance(random, 0.85);
    bool beats = !has_sync || chance(random, 0.8);
    bool repeats = chance(random, 0.2);
    it->truth->master = has_sync ? "SYNC" : "no SYNC";
    for (size_t i = 0; i < count; i++) {
        nodes[i].id = (i > 0 ? nodes[i - 1].id : 0) + pick(random, 1, (int)MAX(120 / count, 1U));
        for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
            bool is_event_driven = !has_sync || (devices[i].truth == NULL && chance(random, 0.5));
            nodes[i].on_change[direction] =
                is_event_driven && !(devices[i].is_cyclic && direction == DEC_OUTPUT);
            lay_out(&devices[i], &nodes[i], direction, repeats,
                    devices[i].indivisible ? PDO_BYTES : (size_t)ONE_OF(random, 8, 8, 8, 6));
        }
        if (devices[i].truth != NULL) {
            devices[i].truth->station = nodes[i].id;
        }
    }
    int64_t cycle_ns = MAX(ONE_OF(random, 4, 10, 10, 20), (int64_t)count * 3 / 2) * DEC_NS_PER_MS;
    int64_t start_ns = it->recording->now_ns;
    for (uint64_t cycle = 0; cycle < it->cycles; cycle++) {
        it->recording->now_ns =
            start_ns + (int64_t)cycle * cycle_ns + pick(random, 0, 50) * DEC_NS_PER_US;
        if (has_sync) {
            send_frame(it->recording, SYNC, NULL, 0);
        }
        for (size_t i = 0; i < count; i++) {
            run_node(it, &devices[i], &nodes[i], cycle, beats);
        }
        for (size_t i = 0; i < count; i++) {
            send_pdos(it, &devices[i], &nodes[i], DEC_OUTPUT, cycle);
        }
    }
}
