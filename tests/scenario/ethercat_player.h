/* What the files that play EtherCAT share. */
#ifndef TESTS_SCENARIO_ETHERCAT_PLAYER_H
#define TESTS_SCENARIO_ETHERCAT_PLAYER_H

#include "dictionary/indexes.h"
#include "scenario/ethercat.h"
#include "wire/mailbox.h"
#include "wire/sii.h"

enum {
    MAILBOX_OUT = 0x1000,
    MAILBOX_IN = 0x1080,
    MAILBOX_FULL = 0x08,
    MAILBOX_IN_STATUS = DEC_REG_SM + DEC_SM_SIZE + DEC_SM_STATUS_OFFSET,
    MAILBOX_BODY_SIZE = SIM_MAILBOX_SIZE - DEC_MAILBOX_HEADER_SIZE,
    OUTPUT_ASSIGNMENT = DEC_OBJ_SM_ASSIGNMENT + 2, /* the next is that of the inputs */
    FRAME_ROOM = 1498,                             /* for datagrams */
    SIM_COE_HEADER_SIZE = 2,
    SIM_SDO_HEADER_SIZE = 10, /* with the CoE header */
    SIM_SEGMENT_HEADER_SIZE = 3
};

#define MAILBOX_STATUS_AREA UINT32_C(0x09000000)

/* The first byte of an SDO message (ETG.1000.6, 5.6.2). */
enum {
    COE_DOWNLOAD_SEGMENT = 0x00,
    COE_DOWNLOAD = 0x20,
    COE_UPLOAD = 0x40,
    COE_UPLOAD_SEGMENT = 0x60,
    COE_ABORT = 0x80,
    COE_SEGMENT_UPLOADED = 0x00,
    COE_SEGMENT_DOWNLOADED = 0x20,
    COE_DOWNLOADED = 0x60,
    COE_SPECIFIER = 0xE0,
    COE_COMPLETE = 0x10,
    COE_TOGGLE = 0x10,
    COE_EXPEDITED = 0x02,
    COE_SIZED = 0x01,
    COE_LAST = 0x01
};

typedef struct sim_controller {
    GByteArray *sii;
    GQueue replies; /* of GByteArray: whole mailbox messages */
    uint8_t counter;
    GByteArray *transfer; /* the value of a segmented transfer, or what is left of it */
    uint16_t index;
    uint8_t subindex;
    bool complete;
    int64_t fed_ns; /* 0 while the watchdog is not running */
    bool outputs_blocked;

    int parent; /* a position, or -1 */
    int parent_port;

    /* The master's notes on the slave. */
    uint8_t master_counter;
    size_t offsets[DEC_INPUT + 1]; /* in the image, in bits */
} sim_controller;

/* The part of the process image that one frame carries. */
typedef struct {
    size_t start;
    size_t outputs_end;
    size_t inputs_start;
    size_t end;
} sim_block;

typedef struct {
    ethercat_master master;
    GPtrArray *slaves;
    int64_t watchdog_ns; /* or DEC_UNKNOWN */
    int64_t origin_ns;
    int64_t next_cycle_ns;
    uint8_t index;
    GByteArray *image;
    GArray *blocks;
    uint64_t health; /* the counters and states of the last cycle, in one number */
    uint64_t moves;
    GRand *noise;
    bool branches; /* hang_on() has been called */
    GQueue held_replies;
} ethercat_player;

typedef struct {
    uint8_t bytes[FRAME_ROOM];
    size_t size;
    size_t last; /* where the last datagram begins */
} sim_frame;

static inline ethercat_player *ethercat_player_of(const scenario *bus)
{
    return bus->player;
}

void put_number(uint8_t *at, size_t size, uint64_t value);
uint64_t number_at(const uint8_t *at, size_t size);
void append_number(GByteArray *bytes, size_t size, uint64_t value);

/* Returns where the datagram's data is; its working counter follows. NULL `data` is zeros. */
uint8_t *add_datagram(scenario *bus, sim_frame *frame, dec_command_number command, uint32_t address,
                      const void *data, size_t size);
/* Sends the frame round. False when it was lost. */
bool exchange(scenario *bus, sim_frame *frame);
uint64_t system_time(const scenario *bus);

/* The cabling. */
void capture_frame(scenario *bus, const sim_frame *frame, const uint8_t *sender, uint32_t port);
/* Passes the frame through the slaves from `first` up to `end` that it reaches; returns how many.
 */
unsigned pass_frame(scenario *bus, sim_frame *frame, guint first, guint end);
bool exchange_in_ring(scenario *bus, sim_frame *frame);
/* Writes a slave's link status, and the receive times of all. */
void update_link_status(scenario *bus, ethercat_slave *slave);
void latch_receive_times(scenario *bus);

/* The slave controller. */
void reset_controller(ethercat_slave *slave);
void pass_datagram(scenario *bus, ethercat_slave *slave, uint8_t *datagram);
void check_watchdog(const scenario *bus, ethercat_slave *slave);
/* Gives the device its outputs, steps it, and takes its inputs. */
void step_slave(ethercat_slave *slave);
dec_al_state state_of(const ethercat_slave *slave);
void set_al_status(ethercat_slave *slave, dec_al_state state, uint16_t code);
unsigned data_sync_manager(const ethercat_slave *slave, dec_direction direction);
uint16_t data_address(const ethercat_slave *slave, dec_direction direction);
/* The assigned PDOs, from 0; 0 past the last. */
uint16_t assigned_pdo(const sim_device *device, dec_direction direction, unsigned number);
size_t process_bits(const sim_device *device, dec_direction direction);
GByteArray *build_sii(const ethercat_slave *slave);

/* The slave's mailbox. */
void take_message(ethercat_slave *slave);
void queue_message(ethercat_slave *slave, uint8_t type, const void *body, size_t size);
/* Moves the next message or EMCY into the buffer, if that is free. */
void fill_mailbox(ethercat_slave *slave);
/* All of an object, as complete access carries it. */
GByteArray *whole_object(const sim_device *device, uint16_t index);
/* Starts an SDO message with its CoE header. */
GByteArray *sdo_message(dec_coe_service service, unsigned command);
/* Adds the index, subindex and as much of `value` as fits, and takes that from `value`. */
void open_transfer(GByteArray *message, uint16_t index, uint8_t subindex, GByteArray *value);
void add_segment(GByteArray *message, GByteArray *value);
/* The reverse of the two above. They return whether the value is whole. */
bool take_opening(const uint8_t *body, size_t size, GByteArray *value);
bool take_next_segment(const uint8_t *body, size_t size, GByteArray *value);

uint32_t sdo_write_complete(scenario *bus, unsigned position, uint16_t index);

#endif
