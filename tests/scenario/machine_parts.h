/* What the files of the random machine share. */
#ifndef TESTS_SCENARIO_MACHINE_PARTS_H
#define TESTS_SCENARIO_MACHINE_PARTS_H

#include "scenario/machine.h"

enum { MACHINE_MAX_FIELDS = 16, MACHINE_MAX_BYTES = 64 };

typedef struct {
    uint16_t index; /* 0 for what no profile names */
    uint8_t bytes;
    int64_t value;
} machine_field;

typedef struct {
    machine_field fields[MACHINE_MAX_FIELDS];
    size_t count;
} machine_image;

typedef struct machine_device machine_device;
struct machine_device {
    machine_image images[2]; /* by direction */
    /* The master sets the outputs of this cycle, and the device the inputs. */
    void (*step)(machine_device *device, uint64_t cycle);
    void *state; /* freed with g_free() */
    GRand *random;
    true_axis *truth; /* NULL unless it is a drive */
    bool shows_fault; /* its inputs do, now */
    uint16_t emcy;    /* to be sent */
    bool is_cyclic;   /* it needs a set-point in every cycle */
    bool is_terminal; /* it has no processor */
    bool indivisible; /* its data do not go into several PDOs */
};

/* What the drives of one make have in common. */
typedef struct drive_make drive_make;

typedef enum {
    STORY_STEADY,
    STORY_OFF,   /* never enabled */
    STORY_START, /* enabled during the capture */
    STORY_PAUSE,
    STORY_FAULT
} drive_story;

typedef struct {
    GRand *random;
    scenario *recording;
    machine_truth *truth;
    GArray *devices; /* of machine_device */
    uint64_t cycles;
} machine;

static inline int pick(GRand *random, int least, int most)
{
    return g_rand_int_range(random, least, most + 1);
}

static inline bool chance(GRand *random, double share)
{
    return g_rand_double(random) < share;
}

#define ONE_OF(random, ...)                                                                        \
    ((const int[]){                                                                                \
        __VA_ARGS__})[pick(random, 0, (int)G_N_ELEMENTS(((const int[]){__VA_ARGS__})) - 1)]

/* machine.c */
machine_field *add_field(machine_image *image, uint16_t index, uint8_t bytes);
size_t image_size(const machine_image *image);
/* Writes `count` fields, little-endian. Returns their size. */
size_t write_fields(const machine_field *fields, size_t count, uint8_t *out);
/* Notes that these fields start at that address. */
void place_fields(machine_device *device, dec_direction direction, const machine_field *fields,
                  size_t count, int32_t cob_id, uint32_t address);
/* The frame just recorded has carried the device's status word. */
void note_status_sent(const machine *it, machine_device *device);

/* machine_drive.c. The make is freed with g_free(). */
drive_make *new_drive_make(GRand *random);
/* Drives with the same `moment` take their steps together. */
void build_drive(machine_device *device, const drive_make *make, drive_story story, uint64_t moment,
                 uint64_t cycles);

/* machine_decoy.c */
void build_decoy(machine_device *device);

/* machine_ethercat.c, machine_canopen.c */
void play_on_ethercat(machine *it);
void play_on_canopen(machine *it);

#endif
