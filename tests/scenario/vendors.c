#include "scenario/vendors.h"

#include "dictionary/indexes.h"
#include "scenario/canopen.h"
#include "scenario/ethercat.h"

enum { ABB_VENDOR_ID = 0xB7, ACS550 = 0x201, ACS850 = 0x21C, ACS880 = 0x259, ACS850_CAN = 0x21C00 };
enum { FREQUENCY_CONVERTER = 0x00010192, SERVO_DRIVE = 0x00020192, MODULAR_DEVICE = 5001 };
enum { RESET = 0x0080, FIELDBUS_CONTROL = 0x0400, MODE_VL = 2, PDO_21 = 20, RAMP_CYCLES = 20 };

enum {
    FECA_OFFLINE_TIME_OUT = 0x2300,
    RECA_SELECTOR = 0x2004,
    ABB_ADAPTER_GROUP = 0x4033,
    IC7_TIME_OUT = 0x253C,
    IC7_WATCHDOG_DELAY = 0x347D,
    MODE = 0x6060,
    REAL_1 = 0x3F800000,
    REAL_5 = 0x40A00000
};

/* As mapping entries: the control word, the reference, the status word, the actual value. */
typedef struct {
    uint32_t outputs[4];
    uint32_t inputs[4];
    unsigned pdo;
} telegram;

static const telegram standard_words = {{0x60400010, 0x60420010}, {0x60410010, 0x60440010}, 0};
static const telegram wide_words = {{0x20010020, 0x20020020}, {0x20040020, 0x20050020}, 0};

uint16_t accept_control_word(vendor_drive *drive)
{
    uint16_t word = (uint16_t)object_value(drive->device, drive->control, 0);
    if ((word & FIELDBUS_CONTROL) == 0) {
        return 0;
    }
    uint16_t rising = word & (uint16_t)~drive->accepted;
    drive->accepted = word;
    if (drive->faulted && (rising & RESET) != 0) {
        drive->faulted = false;
        g_queue_push_tail(&drive->device->emergencies, GUINT_TO_POINTER(0));
    }
    return rising;
}

bool ramp_towards(vendor_drive *drive, int target, int step)
{
    int actual = (int16_t)object_value(drive->device, drive->actual, 0);
    actual = CLAMP(target, actual - step, actual + step);
    set_object(drive->device, drive->actual, 0, (uint64_t)actual);
    return actual == target;
}

void show_status(vendor_drive *drive, unsigned status)
{
    set_object(drive->device, drive->status, 0,
               (status | drive->status_forced_on) & ~(unsigned)drive->status_forced_off);
}

static void trip(sim_device *device, unsigned axis G_GNUC_UNUSED, uint16_t error_code)
{
    vendor_drive *drive = device->state;
    drive->faulted = true;
    g_queue_push_tail(&device->emergencies, GUINT_TO_POINTER(error_code));
}

/* The drive's own words mean nothing to the bus; this one echoes them. */
static void step_transparent(sim_device *device)
{
    const vendor_drive *drive = device->state;
    set_object(device, drive->status, 0, object_value(device, drive->control, 0));
    set_object(device, drive->actual, 0, object_value(device, drive->reference, 0));
}

static sim_device *cia402_in_velocity_mode(const char *name)
{
    sim_device *device = cia402_drive();
    device->name = name;
    define_bytes(device, DEC_OBJ_DEVICE_NAME, 0, name, strlen(name));
    set_object(device, MODE, 0, MODE_VL);
    return device;
}

static vendor_drive *new_drive(const char *name, sim_profile profile, const telegram *words)
{
    vendor_drive *drive = until_test_ends(g_new0(vendor_drive, 1), g_free);
    *drive = (vendor_drive){.profile = profile,
                            .control = (uint16_t)(words->outputs[0] >> 16),
                            .reference = (uint16_t)(words->outputs[1] >> 16),
                            .status = (uint16_t)(words->inputs[0] >> 16),
                            .actual = (uint16_t)(words->inputs[1] >> 16)};
    sim_device *device = drive->device =
        profile == SIM_CIA402 ? cia402_in_velocity_mode(name) : new_device(name, 0, 0, 0);
    define_pdo(device, (uint16_t)(DEC_OBJ_RPDO_MAPPING + words->pdo), words->outputs);
    define_pdo(device, (uint16_t)(DEC_OBJ_TPDO_MAPPING + words->pdo), words->inputs);
    if (profile != SIM_CIA402) {
        device->state = drive;
        device->trip = trip;
        device->step = profile == SIM_ABB_DRIVES ? step_abb_drives
                       : profile >= SIM_IC_SPEED ? step_ic
                                                 : step_transparent;
        device->step(device);
    }
    return drive;
}

static void identify(sim_device *device, uint32_t device_type, uint32_t vendor_id,
                     uint32_t product_code, uint32_t revision)
{
    set_object(device, DEC_OBJ_DEVICE_TYPE, 0, device_type);
    set_object(device, DEC_OBJ_IDENTITY, DEC_SUB_VENDOR_ID, vendor_id);
    set_object(device, DEC_OBJ_IDENTITY, DEC_SUB_PRODUCT_CODE, product_code);
    set_object(device, DEC_OBJ_IDENTITY, DEC_SUB_REVISION, revision);
}

static vendor_drive *on_ethercat(vendor_drive *drive)
{
    drive->bus = ethercat_bus(1, drive->device);
    bus_master(drive->bus)->starts_sync0 = false;
    bus_master(drive->bus)->spreads_time = false;
    return drive;
}

vendor_drive *abb_feca(sim_profile profile)
{
    static const telegram abb_words = {
        {0x21010010, 0x21020010, 0x21030010}, {0x21040010, 0x21050010, 0x21060010}, PDO_21};
    bool early = profile == SIM_TRANSPARENT16;
    vendor_drive *drive = new_drive(early ? "FECA-01 and ACS850" : "FECA-01 and ACS880", profile,
                                    profile == SIM_ABB_DRIVES      ? &abb_words
                                    : profile == SIM_TRANSPARENT32 ? &wide_words
                                                                   : &standard_words);
    identify(drive->device, early ? FREQUENCY_CONVERTER : SERVO_DRIVE, ABB_VENDOR_ID,
             early ? ACS850 : ACS880, early ? 0x00020000 : 0x112);
    define_object(drive->device, FECA_OFFLINE_TIME_OUT, 0, 4, 0);
    define_object(drive->device, ABB_ADAPTER_GROUP, 2, 2, profile);
    return on_ethercat(drive);
}

vendor_drive *abb_reca(sim_profile profile)
{
    static const telegram abb_words = {{0x20050010, 0x20060010}, {0x20070010, 0x20080010}, PDO_21};
    vendor_drive *drive = new_drive("RECA-01 and ACS550", profile,
                                    profile == SIM_ABB_DRIVES ? &abb_words : &standard_words);
    identify(drive->device, FREQUENCY_CONVERTER, ABB_VENDOR_ID, ACS550, 0x00010000);
    define_object(drive->device, RECA_SELECTOR, 0, 1, profile);
    return on_ethercat(drive);
}

vendor_drive *abb_fcan(sim_profile profile)
{
    vendor_drive *drive = new_drive("FCAN-01 with ACS850", profile,
                                    profile == SIM_TRANSPARENT32 ? &wide_words : &standard_words);
    identify(drive->device, FREQUENCY_CONVERTER, ABB_VENDOR_ID, ACS850_CAN, 0x102B);
    define_object(drive->device, ABB_ADAPTER_GROUP, 5, 2, profile);
    drive->on_can = true;
    drive->bus = canopen_bus();
    add_node(drive->bus, FCAN_NODE_ID, drive->device);
    return drive;
}

vendor_drive *danfoss_ic7(sim_profile profile)
{
    static const telegram ic_words[] = {
        [SIM_CIA402] = {{0x60400010, 0x60420010}, {0x60410010, 0x60440010}, 0},
        [SIM_IC_SPEED] = {{0x70000010, 0x70010010}, {0x5F000010, 0x5F010010}, 0},
        [SIM_IC_MOTION] = {{0x70000010, 0x70010010, 0x70020020},
                           {0x5F000010, 0x5F010010, 0x5F020020},
                           0},
        [SIM_IC_AFE] = {{0x70000010, 0x70030020}, {0x5F000010, 0x5F030020}, 0},
    };
    vendor_drive *drive = new_drive("iC7-Automation", profile, &ic_words[profile]);
    identify(drive->device, profile == SIM_CIA402 ? FREQUENCY_CONVERTER : MODULAR_DEVICE,
             SIM_VENDOR_ID, 7, 1);
    define_object(drive->device, IC7_TIME_OUT, 0, 4, REAL_1);
    define_object(drive->device, IC7_WATCHDOG_DELAY, 0, 4, REAL_5);
    return on_ethercat(drive);
}

vendor_drive *started(vendor_drive *drive)
{
    if (drive->on_can) {
        start_network(drive->bus);
    } else if (!start_up(drive->bus)) {
        g_error("%s did not reach OP", drive->device->name);
    }
    return drive;
}

void run_drive(vendor_drive *drive, unsigned cycles)
{
    if (drive->on_can) {
        run_ms(drive->bus, cycles * master_of(drive->bus)->cycle_ms);
    } else {
        run_cycles(drive->bus, cycles);
    }
}

void send_output(vendor_drive *drive, uint16_t index, uint64_t value)
{
    if (drive->on_can) {
        set_rpdo_value(drive->bus, FCAN_NODE_ID, index, 0, value);
    } else {
        set_output(drive->bus, 0, index, 0, value);
    }
}

void send_reference(vendor_drive *drive, int64_t value)
{
    send_output(drive, drive->reference, (uint64_t)value);
}

void send_words(vendor_drive *drive, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        send_output(drive, drive->control, words[i]);
        run_drive(drive, RAMP_CYCLES);
    }
}

void trip_drive(vendor_drive *drive, uint16_t error_code)
{
    drive->device->trip(drive->device, 0, error_code);
    run_drive(drive, RAMP_CYCLES);
}
