/* Drives in an EtherCAT capture that starts in mid-run. */
#include "scenario/ethercat.h"
#include "scenario/machine_score.h"
#include "scenario/vendors.h"
#include "support/results.h"

#include <decode/hindsight.h>

enum { STATUS = 0x6041, OVERCURRENT = 0x2310 };

/* Starts up and enables the drives before the capture begins. */
static scenario *already_running(scenario *bus)
{
    bus->recording = false;
    start_up(bus);
    enable_drives(bus);
    move_drives(bus, 20);
    bus->recording = true;
    return bus;
}

/* In a plain image, the drives' inputs are at 0x10 and 0x17. */
static scenario *two_drives(void)
{
    scenario *bus = ethercat_bus(3, io_terminal(8, 8), cia402_drive(), cia402_drive());
    bus_master(bus)->supervises = false;
    return bus;
}

static void trip(scenario *bus, unsigned position)
{
    sim_device *drive = slave_at(bus, position)->device;
    drive->trip(drive, 0, OVERCURRENT);
}

static const dec_axis *axis_number(scenario *bus, size_t number)
{
    const dec_device *device = NULL;
    for (size_t i = 0; (device = dec_engine_device(analysis(bus), i)) != NULL; i++) {
        for (size_t k = 0; dec_device_axis(device, k) != NULL; k++) {
            if (number-- == 0) {
                return dec_device_axis(device, k);
            }
        }
    }
    return NULL;
}

static void read_twice(scenario *bus)
{
    bus->engine = analyse_machine(bus, true);
}

static void a_fault_is_found_in_any_image(void)
{
    scenario *bus = two_drives();
    bus_master(bus)->image = (sim_image)test_variant();
    move_drives(already_running(bus), 100);
    trip(bus, 2);
    run_cycles(bus, 20);

    REQUIRE(axis_number(bus, 1) != NULL && axis_number(bus, 2) == NULL);
    const dec_axis *axis = axis_number(bus, 1);
    ASSERT_INT(axis->source, DEC_SOURCE_INFERRED);
    ASSERT_CONTAINS(axis->reason, "behaves as a status word");
    ASSERT_CONTAINS(axis->device->id, "ecat0:@0x");
    ASSERT_TEXT(mapped(bus, axis->device->id, DEC_OUTPUT), "6040:00/16 607A:00/32 6060:00/8");
    ASSERT_TEXT(mapped(bus, axis->device->id, DEC_INPUT), "6041:00/16 6064:00/32 6061:00/8");
    CU_ASSERT(dec_timeline_event(axis->state, 0)->at.frame == 2);
    CU_ASSERT(only_finding(bus, "drive.fault")->device == axis->device);
}

static void axes_that_stand_still_are_found(void)
{
    scenario *bus = already_running(two_drives());
    run_cycles(bus, 50);

    CU_ASSERT(axis_number(bus, 1) != NULL && axis_number(bus, 2) == NULL);
    expect_healthy(bus);
}

static void an_emergency_tells_whose_axis_it_is(void)
{
    scenario *bus = already_running(two_drives());
    move_drives(bus, 100);
    trip(bus, 2);
    run_cycles(bus, 3);
    fetch_mailbox(bus, 2);
    run_cycles(bus, 50);

    const dec_finding *fault = only_finding(bus, "drive.fault");
    ASSERT_TEXT(fault->device->id, "ecat0:0x1003");
    ASSERT_TEXT(root_rule(fault), "device.emergency");
    CU_ASSERT(axis_number(bus, 1) != NULL && axis_number(bus, 2) == NULL);
}

static void the_working_counter_tells_whose_axes_they_are(void)
{
    scenario *bus = already_running(ethercat_bus(2, cia402_drive(), cia402_drive()));
    poll_states(bus);
    move_drives(bus, 100);

    ASSERT_TEXT(states(bus, "0x1001", "cia402", 0), "OPERATION_ENABLED");
    ASSERT_TEXT(states(bus, "0x1002", "cia402", 0), "OPERATION_ENABLED");
}

static void fmmus_tell_whose_axes_they_are(void)
{
    scenario *bus = ethercat_bus(2, io_terminal(8, 8), cia402_axes(2));
    bus_master(bus)->mapping = MAPPING_UNTOLD;
    start_up(bus);
    enable_drives(bus);
    move_drives(bus, 100);

    ASSERT_TEXT(states(bus, "0x1002", "cia402", 1),
                "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED");
    ASSERT_CONTAINS(mapped(bus, "0x1002", DEC_OUTPUT), "6840:00/16 687A:00/32");
    expect_healthy(bus);
}

static void a_later_start_up_explains_the_frames_before_it(void)
{
    scenario *bus = already_running(two_drives());
    move_drives(bus, 50);
    trip(bus, 1);
    run_cycles(bus, 10);
    uint64_t restart_frame = bus->frame_count;
    shut_down(bus);
    start_up(bus);
    run_cycles(bus, 50);
    read_twice(bus);

    CU_ASSERT(axis_number(bus, 2) == NULL);
    const dec_axis *axis = dec_device_axis(device_named(bus, "0x1003"), 0);
    REQUIRE(axis != NULL);
    ASSERT_INT(axis->source, DEC_SOURCE_WIRE);
    ASSERT_INT(dec_timeline_event(axis->state, 0)->at.frame, 2);
    const dec_event *last =
        dec_axis_state_at(dec_device_axis(device_named(bus, "0x1002"), 0), restart_frame);
    ASSERT_TEXT(last->to->name, "FAULT");
}

static void a_lost_slave_shows_no_state(void)
{
    scenario *bus = already_running(two_drives());
    move_drives(bus, 100);
    slave_at(bus, 2)->unplugged = true;
    move_drives(bus, 100);

    REQUIRE(axis_number(bus, 1) != NULL);
    ASSERT_INT(axis_number(bus, 1)->state->event_count, 1);
    ASSERT_INT(count_findings(bus, "ecat.wkc_mismatch"), 1);
}

static void abb_drives_is_told_by_its_control_word(void)
{
    vendor_drive *drive = abb_feca(SIM_ABB_DRIVES);
    drive->bus->recording = false;
    send_reference(started(drive), 10000);
    SEND_WORDS(drive, 0x047E, 0x047F);
    drive->bus->recording = true;
    run_drive(drive, 50);

    REQUIRE(axis_number(drive->bus, 0) != NULL);
    ASSERT_TEXT(dec_profile_name(axis_number(drive->bus, 0)->profile), "abb_drives");
    expect_healthy(drive->bus);
}

/* It shows 0x0637, then 0x0218, and then counts, as no status word does. */
static void a_refuted_axis_is_withdrawn_with_its_fault(void)
{
    sim_device *impostor = puppet(cia402_drive());
    scenario *bus = ethercat_bus(2, io_terminal(8, 8), impostor);
    bus->recording = false;
    start_up(bus);
    set_output(bus, 1, 0x6040, 0, 0x000F);
    set_object(impostor, STATUS, 0, 0x0637);
    bus->recording = true;
    run_cycles(bus, 1200);
    set_object(impostor, STATUS, 0, 0x0218);
    run_cycles(bus, 50);
    for (unsigned i = 0; test_variant() && i < 50; i++) {
        set_object(impostor, STATUS, 0, 0x0218 + 3 * i);
        run_cycles(bus, 1);
    }

    ASSERT_INT(count_findings(bus, "drive.fault"), !test_variant());
    ASSERT_INT(axis_number(bus, 0) != NULL, !test_variant());
    CU_ASSERT(dec_engine_has_hindsight(analysis(bus)));
}

static void a_second_reading_has_nothing_more_to_learn(void)
{
    scenario *bus = already_running(two_drives());
    move_drives(bus, 100);
    read_twice(bus);

    CU_ASSERT(axis_number(bus, 1) != NULL);
    CU_ASSERT(!dec_engine_has_hindsight(analysis(bus)));
}

/* More changes than the log holds. */
static void a_full_log_keeps_the_axes(void)
{
    scenario *bus = already_running(two_drives());
    for (unsigned i = 0; i < 9000; i++) {
        command_drive(bus, 1, i % 2 == 0 ? 0x0007 : 0x000F);
    }
    trip(bus, 2);
    run_cycles(bus, 5);

    CU_ASSERT(axis_number(bus, 1) != NULL && axis_number(bus, 2) == NULL);
    ASSERT_INT(dec_timeline_event(axis_number(bus, 0)->state, 0)->at.frame, 2);
    CU_ASSERT(only_finding(bus, "drive.fault")->device == axis_number(bus, 1)->device);
}

static void configure(scenario *bus, const char *text)
{
    REQUIRE(dec_setup_load_config(bus->setup, scratch_file("machine.ini", text, -1), NULL));
}

static void the_config_file_states_a_device_by_its_address(void)
{
    scenario *bus = already_running(two_drives());
    configure(bus, "[device ecat0:@0x17]\n"
                   "name = Lift\n"
                   "outputs = 0x6040 pad/32 0x6060\n"
                   "outputs-address = 0x08\n"
                   "inputs = 0x6041 0x6064\n"
                   "inputs-address = 0x17\n");
    move_drives(bus, 50);
    trip(bus, 2);
    run_cycles(bus, 10);

    const dec_device *lift = only_finding(bus, "drive.fault")->device;
    ASSERT_TEXT(lift->id, "ecat0:@0x00000017");
    ASSERT_TEXT(lift->name, "Lift");
    ASSERT_INT(dec_device_axis(lift, 0)->source, DEC_SOURCE_CONFIG);
    ASSERT_INT(dec_device_axis(lift, 0)->control_word, 0x000F);
    ASSERT_INT(dec_device_axis(device_named(bus, "@0x10"), 0)->source, DEC_SOURCE_INFERRED);
    CU_ASSERT(axis_number(bus, 2) == NULL);
}

static void padding_in_the_config_file_is_no_drive(void)
{
    scenario *bus = already_running(two_drives());
    configure(bus, "[device @0x17]\ninputs = pad/16\ninputs-address = 0x17\n");
    move_drives(bus, 50);

    REQUIRE(axis_number(bus, 0) != NULL && axis_number(bus, 1) == NULL);
    ASSERT_TEXT(axis_number(bus, 0)->device->id, "ecat0:@0x00000010");
}

SUITE({"a_fault_is_found_in_a_plain_image", a_fault_is_found_in_any_image, IMAGE_PLAIN},
      {"a_fault_is_found_in_an_overlapped_image", a_fault_is_found_in_any_image, IMAGE_OVERLAPPED},
      {"a_fault_is_found_in_a_split_image", a_fault_is_found_in_any_image, IMAGE_SPLIT},
      TEST(axes_that_stand_still_are_found), TEST(an_emergency_tells_whose_axis_it_is),
      TEST(the_working_counter_tells_whose_axes_they_are), TEST(fmmus_tell_whose_axes_they_are),
      TEST(a_later_start_up_explains_the_frames_before_it), TEST(a_lost_slave_shows_no_state),
      TEST(abb_drives_is_told_by_its_control_word),
      {"a_refuted_axis_is_withdrawn_with_its_fault", a_refuted_axis_is_withdrawn_with_its_fault,
       true},
      {"an_axis_that_is_not_refuted_keeps_its_fault", a_refuted_axis_is_withdrawn_with_its_fault,
       false},
      TEST(a_second_reading_has_nothing_more_to_learn), TEST(a_full_log_keeps_the_axes),
      TEST(the_config_file_states_a_device_by_its_address),
      TEST(padding_in_the_config_file_is_no_drive))
