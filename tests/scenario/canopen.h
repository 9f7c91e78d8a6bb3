/* Plays a CANopen bus: a master, and nodes that each hold a simulated device.
 *
 *     scenario *bus = canopen_bus();
 *     add_node(bus, 2, cia402_drive());
 *     start_network(bus);
 *     enable_node(bus, 2);
 *     master_of(bus)->heartbeat_ms = 0;
 *     run_ms(bus, 500);
 *
 * Nodes supervise as real ones do: when a heartbeat, a guard request or an RPDO stays away for too
 * long, they send an EMCY and trip their drive. */
#ifndef TESTS_SCENARIO_CANOPEN_H
#define TESTS_SCENARIO_CANOPEN_H

#include "scenario/device.h"
#include "wire/can.h"
#include "wire/nmt.h"

enum { MASTER_NODE_ID = 127, SIM_PDOS = 32 };

/* A story may change these at any time. start_network() configures the nodes to match them. */
typedef struct {
    unsigned cycle_ms;     /* 10: RPDOs, SYNC, a step of each device, TPDOs */
    unsigned heartbeat_ms; /* 100: the master's and the nodes'. Nodes allow three times as much */
    unsigned guard_ms;     /* 0: guards each node, with a life time factor of 3 */
    bool sends_sync;       /* true; when false, TPDOs go out when they change */
    bool sends_rpdos;      /* true */
    bool halted;           /* nothing cyclic comes from the master */
} canopen_master;

typedef struct {
    sim_device *device;
    dec_nmt_state state;
    bool unplugged;    /* it neither hears nor sends */
    bool supervises;   /* true */
    bool toggle_stuck; /* its guard replies do not toggle */
} canopen_node;

scenario *canopen_bus(void);
/* Gives the device the communication objects that it lacks. Its first four PDOs of each direction
 * get the predefined identifiers. The node is pre-operational. Returns the device. */
sim_device *add_node(scenario *bus, uint8_t id, sim_device *device);
canopen_master *master_of(scenario *bus);
canopen_node *node_of(scenario *bus, uint8_t id);

/* Lets the bus run. In contrast, stall_ms() silences everyone. */
void run_ms(scenario *bus, unsigned duration_ms);

/* Resets all nodes, and for each of them calls the three functions below. */
void configure_network(scenario *bus);
void identify_node(scenario *bus, uint8_t id);
void configure_supervision(scenario *bus, uint8_t id);
/* Writes each PDO that the device has. */
void configure_pdos(scenario *bus, uint8_t id);
/* Writes one mapping object, such as 0x1A00, with its PDO switched off meanwhile. */
void remap_pdo(scenario *bus, uint8_t id, uint16_t pdo, uint32_t cob_id, const uint32_t *entries);
/* configure_network(), then starts all nodes and runs for three cycles. */
void start_network(scenario *bus);

/* `id` 0 is all nodes. */
void send_nmt(scenario *bus, dec_nmt_specifier command, uint8_t id);
/* The node boots unasked, and is back at its defaults. */
void reboot_node(scenario *bus, uint8_t id);

/* What the master puts into its RPDOs from now on. */
void set_rpdo_value(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex, uint64_t value);
/* Sets 0x6040 and runs for three cycles. */
void command_node(scenario *bus, uint8_t id, uint16_t control_word);
/* Cyclic synchronous position mode, then shutdown, switch on and enable operation. */
void enable_node(scenario *bus, uint8_t id);

/* SDO transfers: expedited or segmented as the size asks, or in blocks. Each returns the abort
 * code, or 0. The master aborts after 500 ms without a reply. */
uint32_t upload(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex);
uint32_t upload_blocks(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex);
/* The value has the object's size; four bytes when there is no such object. */
uint32_t download(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex, uint64_t value);
uint32_t download_bytes(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex,
                        const void *data, size_t size);
uint32_t download_blocks(scenario *bus, uint8_t id, uint16_t index, uint8_t subindex,
                         const void *data, size_t size);

/* A frame that nobody on the simulated bus hears. `id` may hold DEC_CAN_REMOTE and the like. */
void can_frame(scenario *bus, uint32_t id, const void *data, size_t size);
/* The same, with frames written as candump does and set apart by spaces: "701#05 702#R 080#". */
void can_frames(scenario *bus, const char *frames);
/* Those frames, then a silence, so many times. */
void repeat_frames(scenario *bus, const char *frames, unsigned count, double silence_ms);

/* Makes the recording that of a logger without timestamps, or with a coarse clock. */
void drop_timestamps(scenario *bus);
void coarsen_timestamps(scenario *bus, unsigned tick_ms);
/* As `candump -L`, or as candump's screen output when there are no timestamps. */
void write_candump(const scenario *bus, const char *folder, const char *name);
/* From now on, frames go to such a log, which end_scenarios() closes. */
void stream_to_candump(scenario *bus, const char *path);

#endif
