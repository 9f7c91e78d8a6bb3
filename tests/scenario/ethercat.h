/* Plays an EtherCAT segment: a master, and slave controllers that each hold a simulated device.
 *
 *     scenario *bus = ethercat_bus(2, io_terminal(4, 4), cia402_drive());
 *     set_watchdog_ms(bus, 50);
 *     start_up(bus);
 *     enable_drive(bus, 1);
 *     stall_ms(bus, 80);
 *     run_cycles(bus, 10);
 *
 * Slaves are given by position; position 0 gets the address 0x1001. They supervise as real ones do:
 * when its outputs stay away, a drive drops to SAFEOP with code 0x001B, sends an EMCY and trips. */
#ifndef TESTS_SCENARIO_ETHERCAT_H
#define TESTS_SCENARIO_ETHERCAT_H

#include "scenario/device.h"
#include "wire/datagram.h"
#include "wire/registers.h"

enum { FIRST_STATION = 0x1001, SIM_MEMORY_SIZE = 0x1800, SIM_MAILBOX_SIZE = 128 };

typedef enum {
    IMAGE_PLAIN,      /* an LRW with all outputs, then all inputs */
    IMAGE_OVERLAPPED, /* an LRW in which a slave's inputs take the place of its outputs */
    IMAGE_SPLIT       /* an LWR and an LRD */
} sim_image;

/* How the mapping of a slave with a mailbox comes on the wire. */
typedef enum {
    MAPPING_WRITTEN,
    MAPPING_READ,
    MAPPING_COMPLETE_ACCESS,
    MAPPING_FROM_SII,
    MAPPING_UNTOLD
} sim_mapping;

/* How a master with cable redundancy uses its second port, which is the next interface. */
typedef enum {
    RING_NONE,
    RING_RESENDS,   /* it sends a probe there, and at a break the half-done frame, as SOEM does */
    RING_SENDS_BOTH /* it sends every frame there too, and combines the two halves */
} sim_ring;

/* A story may change these at any time; those that concern the start-up, before it. */
typedef struct {
    int64_t cycle_ns; /* 1 ms */
    int64_t late_ns;  /* the next cycle only is so much late */
    double drift_ppm; /* the slaves' clock is so much faster than the master's */
    sim_image image;
    sim_mapping mapping;
    bool bitwise;        /* terminals share bytes */
    bool mailbox_status; /* an LRD at 0x09000000 in every cycle */
    bool
        splits_mailbox; /* messages go as head and last byte, and come as length, body, last byte */
    bool spreads_time;  /* true: an FRMW of the system time in every cycle */
    bool polls_states;  /* true: a BRD of AL status in every cycle */
    bool supervises;    /* true: fetches EMCYs, and asks each slave when something changes */
    bool reads_ports;   /* the scan reads the link status and the receive times */
    bool starts_sync0;  /* true */
    int64_t sync0_ns;   /* 0 is the cycle */
    int64_t sync0_lead_ns; /* 20 ms: from setting SYNC0 up to its start */

    uint8_t address[6];
    bool unmarked;       /* the slaves leave the source address as it is */
    bool tap;            /* returned frames are captured on the next interface */
    bool hides_outgoing; /* from the capture */
    bool hides_returned;
    bool doubles;            /* the capture has each frame twice */
    unsigned frames_to_lose; /* the next ones reach no slave */
    unsigned holds_reply;    /* the next reply is handed over only after so many more frames */
    sim_ring ring;
    int ring_break; /* the position before which it is open, up to the number of slaves; or -1 */
} ethercat_master;

typedef struct {
    sim_device *device;
    uint8_t memory[SIM_MEMORY_SIZE];
    bool unplugged;          /* it and those behind it are cut off */
    uint16_t refusal;        /* when not 0, the AL code with which it refuses `balks_at` */
    dec_al_state balks_at;   /* without a `refusal`, it ignores requests for this state */
    bool mute;               /* it takes mailbox messages and does not answer */
    uint16_t mailbox_error;  /* when not 0, its answer to the next message */
    int output_length_error; /* the master gives its output sync manager so many bytes too many */
    int entry_port;          /* 0; see hang_on() */
    struct sim_controller *controller;
} ethercat_slave;

/* `count` devices follow. */
scenario *ethercat_bus(unsigned count, ...);
/* Assigns all of the device's PDOs, unless it has 0x1C12 and 0x1C13. Returns the device. */
sim_device *add_slave(scenario *bus, sim_device *device);
ethercat_master *bus_master(scenario *bus);
ethercat_slave *slave_at(scenario *bus, unsigned position);
/* Slaves are in a line until this puts one on another port, or of another slave; -1 is the master.
 * They must have been added in the order in which a frame is processed. Sets `reads_ports`. */
void hang_on(scenario *bus, unsigned position, int parent, int port);
/* Has the start-up write the watchdog of every slave. Otherwise it stays at 100 ms. */
void set_watchdog_ms(scenario *bus, double limit_ms);

/* Resets, numbers and identifies the slaves, and takes them to PREOP. */
void scan_bus(scenario *bus);
/* Reads the link status and receive times of the slaves, as far as they are there. */
void read_ports(scenario *bus);
/* Numbers the slaves that are there anew, from FIRST_STATION, and reads each one's link status. */
void renumber_slaves(scenario *bus);
/* Mappings, sync managers, FMMUs, watchdogs and clocks. */
void configure_slaves(scenario *bus);
/* The two above, then SAFEOP and OP with cyclic frames. Stops, returning false, at a refusal. */
bool start_up(scenario *bus);
/* Down to INIT, a state at a time. */
void shut_down(scenario *bus);
/* Asks all slaves. True when all are there at once; otherwise it reads each one's status. */
bool request_state(scenario *bus, dec_al_state state);
/* Reads AL status and code from each slave. */
void poll_states(scenario *bus);
/* Acknowledges each slave's error, and takes it back to OP. */
void recover(scenario *bus);
/* The slave leaves its state unasked, with the error flag unless `al_code` is 0. */
void drop_slave(scenario *bus, unsigned position, dec_al_state state, uint16_t al_code);
/* Changes a register in the slave, without a frame. */
void set_register(ethercat_slave *slave, uint16_t address, size_t size, uint64_t value);
/* The slave's controller is as after power-on. */
void power_cycle(scenario *bus, unsigned position);

/* Cycles keep to their grid, so stall_ms(bus, 80) between two leaves a gap of 81 ms. */
void run_cycles(scenario *bus, unsigned count);
/* What the master sends for a mapped object from now on. */
void set_output(scenario *bus, unsigned position, uint16_t index, uint8_t subindex, uint64_t value);
/* Sets 0x6040 of every axis of the slave, and runs three cycles. */
void command_drive(scenario *bus, unsigned position, uint16_t control_word);
/* Cyclic synchronous position mode, then shutdown, switch on and enable operation. */
void enable_drive(scenario *bus, unsigned position);
/* The same for all drives at once. */
void enable_drives(scenario *bus);
/* Runs cycles in which every target position goes smoothly out and back. */
void move_drives(scenario *bus, unsigned cycles);

/* SDO transfers: expedited, normal or segmented as the size asks. They do not run cycles. Each
 * returns the abort code, 0, or SDO_NO_REPLY. */
#define SDO_NO_REPLY UINT32_MAX
uint32_t sdo_read(scenario *bus, unsigned position, uint16_t index, uint8_t subindex);
/* The value has the object's size; four bytes when there is no such object. */
uint32_t sdo_write(scenario *bus, unsigned position, uint16_t index, uint8_t subindex,
                   uint64_t value);
uint32_t sdo_write_bytes(scenario *bus, unsigned position, uint16_t index, uint8_t subindex,
                         const void *data, size_t size);
uint32_t sdo_read_complete(scenario *bus, unsigned position, uint16_t index);
/* Writes a mapping object entry by entry. configure_slaves() then lays the image out again. */
void remap_slave(scenario *bus, unsigned position, uint16_t pdo, const uint32_t *entries);

/* Any message of a mailbox `type`, to the slave; and one from it, which the master reads. */
void mailbox_to_slave(scenario *bus, unsigned position, uint8_t type, const void *body,
                      size_t size);
void mailbox_from_slave(scenario *bus, unsigned position, uint8_t type, const void *body,
                        size_t size);
/* The same, but it waits in the slave. */
void queue_from_slave(scenario *bus, unsigned position, uint8_t type, const void *body,
                      size_t size);
/* Reads the slave's mailbox until it is empty. */
void fetch_mailbox(scenario *bus, unsigned position);

/* A frame with one datagram. `data` goes out and comes back. Returns the working counter. */
uint16_t send_datagram(scenario *bus, dec_command_number command, uint16_t adp, uint16_t ado,
                       void *data, size_t size);
/* Up to eight bytes, by station address. */
uint64_t read_register(scenario *bus, unsigned position, uint16_t address, size_t size);
void write_register(scenario *bus, unsigned position, uint16_t address, size_t size,
                    uint64_t value);

#endif
