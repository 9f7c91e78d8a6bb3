/* A simulated device, for either bus: an object dictionary and a behaviour. */
#ifndef TESTS_SCENARIO_DEVICE_H
#define TESTS_SCENARIO_DEVICE_H

#include "scenario/scenario.h"

/* Outside the ranges that ETG and CiA hand out. */
enum { SIM_VENDOR_ID = 0x00FFF001 };

typedef struct {
    uint32_t write_abort; /* when not 0, the abort code that a write gets */
    bool forgets_writes;  /* a write is acknowledged and has no effect */
    size_t size;
    uint8_t *data;
} sim_object;

typedef struct sim_device sim_device;
struct sim_device {
    const char *name; /* also in 0x1008 */
    bool has_mailbox; /* false for a simple terminal, which only its SII describes */
    GHashTable *objects;
    GQueue emergencies; /* error codes, as GUINT_TO_POINTER, for the bus to send */
    /* Called by the bus once a cycle and after an SDO write, between the outputs and the inputs. */
    void (*step)(sim_device *device);
    /* Trips an axis, or NULL. The bus calls it on axis 0 when its supervision times out. */
    void (*trip)(sim_device *device, unsigned axis, uint16_t error_code);
    void *state; /* the behaviour's */
};

/* Has 0x1000, 0x1001, 0x1008 and 0x1018, and lasts until the test ends. */
sim_device *new_device(const char *name, uint32_t device_type, uint32_t vendor_id,
                       uint32_t product_code);

/* Adds or replaces an object. */
sim_object *define_object(sim_device *device, uint16_t index, uint8_t subindex, size_t size,
                          uint64_t value);
sim_object *define_bytes(sim_device *device, uint16_t index, uint8_t subindex, const void *data,
                         size_t size);
/* NULL when the device has no such object. */
sim_object *find_object(const sim_device *device, uint16_t index, uint8_t subindex);
/* The object must exist. */
uint64_t object_value(const sim_device *device, uint16_t index, uint8_t subindex);
void set_object(sim_device *device, uint16_t index, uint8_t subindex, uint64_t value);
/* An SDO write, as the device takes it. Returns the abort code, or 0. */
uint32_t write_object(sim_device *device, uint16_t index, uint8_t subindex, const uint8_t *data,
                      size_t size);

/* Sets a mapping object to entries such as 0x60400010, ended by 0, and defines those of the mapped
 * objects that do not exist yet. */
void define_pdo(sim_device *device, uint16_t pdo, const uint32_t *entries);
#define PDO(...) ((const uint32_t[]){__VA_ARGS__, 0})
void copy_bits(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit, size_t bits);
/* Copies between the objects that `pdo` maps and an image, from `bit_offset` on. Returns the offset
 * after them. A NULL image only measures. */
size_t pack_pdo(const sim_device *device, uint16_t pdo, uint8_t *image, size_t bit_offset);
size_t unpack_pdo(sim_device *device, uint16_t pdo, const uint8_t *image, size_t bit_offset);

/* A CiA 402 drive. Axis N maps 0x6040, 0x607A and 0x6060 in 0x1600 + N, and 0x6041, 0x6064 and
 * 0x6061 in 0x1A00 + N. It makes one transition a step, and follows its target while enabled. */
sim_device *cia402_drive(void);
sim_device *cia402_axes(unsigned count);
/* A device whose behaviour is left to the story, which sets its inputs with set_object(). */
sim_device *puppet(sim_device *device);
/* Digital outputs at 0x7000:01 and up, and inputs at 0x6000:01 and up, a bit each. No mailbox. */
sim_device *io_terminal(unsigned outputs, unsigned inputs);

#endif
