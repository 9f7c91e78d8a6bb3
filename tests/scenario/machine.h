/* A random machine caught in mid-run: drives of varied makes, layouts and stories among other
 * devices that look like drives, under one of several masters. The same seed always gives the same
 * frames. It knows nothing of the analysis, and says where everything truly is. */
#ifndef TESTS_SCENARIO_MACHINE_H
#define TESTS_SCENARIO_MACHINE_H

#include "scenario/scenario.h"

/* Where an object lies: at a logical address, or at an offset in the PDO with that COB-ID. */
typedef struct {
    dec_direction direction;
    uint16_t index;
    int32_t cob_id; /* DEC_UNKNOWN on EtherCAT */
    uint32_t address;
} true_place;

typedef struct {
    const char *profile;
    const char *story;
    int32_t station;      /* or node id */
    GArray *places;       /* of true_place */
    uint64_t fault_frame; /* the first that shows its fault; 0 when it has none */
} true_axis;

typedef struct {
    uint32_t seed;
    /* 0 leaves each of these to the seed. */
    uint64_t cycles;
    unsigned drives;
    /* With `fixed_bus`, the bus is not left to the seed. */
    bool fixed_bus;
    dec_bus bus;
} machine_order;

typedef struct {
    dec_bus bus;
    const char *master;
    GArray *axes; /* of true_axis */
} machine_truth;

/* Plays the machine into `recording`. The result lasts until end_scenarios(). */
const machine_truth *play_machine(scenario *recording, const machine_order *order);

#endif
