/* Identities, mappings and their place in the process image. */
#include "scenario/ethercat.h"
#include "support/results.h"

#define MISMATCH "ecat.layout_mismatch"
#define OUTPUTS "6040:00/16 607A:00/32 6060:00/8"
#define INPUTS "6041:00/16 6064:00/32 6061:00/8"
#define ENABLED "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED"

enum { OUTPUT_SM = DEC_REG_SM + 2 * DEC_SM_SIZE };

static scenario *machine(void)
{
    return ethercat_bus(4, io_terminal(3, 2), io_terminal(2, 3), cia402_drive(), cia402_drive());
}

static scenario *configured_drive(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    scan_bus(bus);
    configure_slaves(bus);
    return bus;
}

static double setting(scenario *bus, const char *device, const char *key)
{
    const dec_fact *fact = dec_facts_find(device_named(bus, device)->settings, key);
    REQUIRE(fact != NULL);
    return fact->type == DEC_FACT_REAL ? fact->real : (double)fact->integer;
}

static void the_sii_tells_who_a_slave_is(void)
{
    scenario *bus = machine();
    scan_bus(bus);

    const dec_device *device = device_named(bus, "0x1003");
    ASSERT_INT(device->position, 2);
    ASSERT_INT(device->vendor_id, SIM_VENDOR_ID);
    ASSERT_INT(device->product_code, 0x402);
    ASSERT_TEXT(device->name, "Simulated drive");
    ASSERT_TEXT(mapped(bus, "0x1002", DEC_OUTPUT), "7000:01/1 7000:02/1");
}

static void every_way_of_mapping_works_in_every_image(void)
{
    for (sim_mapping mapping = MAPPING_WRITTEN; mapping <= MAPPING_FROM_SII; mapping++) {
        for (sim_image image = IMAGE_PLAIN; image <= IMAGE_SPLIT; image++) {
            scenario *bus = machine();
            ethercat_master *master = bus_master(bus);
            master->mapping = mapping;
            master->image = image;
            master->bitwise = master->mailbox_status = master->splits_mailbox =
                image != IMAGE_PLAIN;
            start_up(bus);
            enable_drive(bus, 3);
            shut_down(bus);

            expect_healthy(bus);
            expect_no_finding(bus, "capture.unmapped");
            ASSERT_TEXT(mapped(bus, "0x1004", DEC_OUTPUT), OUTPUTS);
            ASSERT_TEXT(mapped(bus, "0x1004", DEC_INPUT), INPUTS);
            ASSERT_TEXT(states(bus, "0x1004", "cia402", 0), ENABLED);
            ASSERT_TEXT(states(bus, "0x1003", "cia402", 0), "SWITCH_ON_DISABLED");
        }
    }
}

static void keep_last_outputs(const dec_message *message, void *user)
{
    if (message->direction == DEC_OUTPUT && message->device->position == 1) {
        uint64_t *bits = user;
        *bits = dec_entry_read(&message->layout->entries[0], message->data) |
                dec_entry_read(&message->layout->entries[1], message->data) << 1 |
                message->layout->entries[0].bit_offset << 8;
    }
}

static void terminals_may_share_a_byte(void)
{
    scenario *bus = machine();
    bus_master(bus)->bitwise = true;
    start_up(bus);
    set_output(bus, 1, 0x7000, 2, 1);
    run_cycles(bus, 1);

    uint64_t bits = 0;
    dec_engine *engine =
        until_test_ends(dec_engine_new(bus->setup), (GDestroyNotify)dec_engine_free);
    dec_engine_on_message(engine, DEC_MESSAGE_BIT(DEC_MESSAGE_PROCESS_DATA), keep_last_outputs,
                          &bits);
    for (guint i = 0; i < bus->frames->len; i++) {
        dec_engine_push(engine, &g_array_index(bus->frames, dec_frame, i));
    }
    ASSERT_INT(bits, 3 << 8 | 2);
}

static void axes_of_one_slave_are_tracked_apart(void)
{
    scenario *bus = ethercat_bus(1, cia402_axes(3));
    start_up(bus);
    set_output(bus, 0, 0x7040, 0, 0x0006);
    run_cycles(bus, 3);

    ASSERT_TEXT(states(bus, "0x1001", "cia402", 1), "SWITCH_ON_DISABLED");
    ASSERT_TEXT(states(bus, "0x1001", "cia402", 2), "SWITCH_ON_DISABLED READY_TO_SWITCH_ON");
}

static void a_large_image_takes_several_frames(void)
{
    scenario *bus = ethercat_bus(0);
    for (int i = 0; i < 200; i++) {
        add_slave(bus, cia402_drive());
    }
    bus_master(bus)->cycle_ns = 4 * DEC_NS_PER_MS;
    start_up(bus);
    enable_drive(bus, 199);
    run_cycles(bus, 100);

    expect_healthy(bus);
    ASSERT_TEXT(states(bus, "0x10C8", "cia402", 0), ENABLED);
    REQUIRE(dec_engine_timing(analysis(bus), 2) != NULL);
}

static void a_remapping_in_mid_capture_is_followed(void)
{
    scenario *bus = machine();
    start_up(bus);
    request_state(bus, DEC_AL_SAFEOP);
    request_state(bus, DEC_AL_PREOP);
    remap_slave(bus, 2, 0x1A00, PDO(0x606C0020, 0x60410010, 0x60610008, 0x60640020));
    configure_slaves(bus);
    request_state(bus, DEC_AL_SAFEOP);
    request_state(bus, DEC_AL_OP);
    enable_drives(bus);

    expect_healthy(bus);
    ASSERT_TEXT(mapped(bus, "0x1003", DEC_INPUT), "606C:00/32 6041:00/16 6061:00/8 6064:00/32");
    ASSERT_TEXT(states(bus, "0x1003", "cia402", 0), ENABLED);
    ASSERT_TEXT(states(bus, "0x1004", "cia402", 0), ENABLED);
}

static void an_alias_means_the_same_slave(void)
{
    scenario *bus = machine();
    scan_bus(bus);
    write_register(bus, 2, DEC_REG_ALIAS, 2, 77);
    write_register(bus, 2, DEC_REG_ALIAS_ENABLE, 1, 1);
    uint8_t request[2] = {DEC_AL_INIT};
    send_datagram(bus, DEC_FPWR, 77, DEC_REG_AL_CONTROL, request, sizeof request);
    poll_states(bus);

    expect_healthy(bus);
    ASSERT_TEXT(states(bus, "0x1003", "esm", DEC_UNKNOWN), "INIT PREOP INIT");
    ASSERT_INT(setting(bus, "0x1003", "alias"), 77);
    REQUIRE(dec_engine_device(analysis(bus), 4) == NULL);
}

static void an_untold_mapping_asks_for_a_description(void)
{
    scenario *bus = machine();
    bus_master(bus)->mapping = MAPPING_UNTOLD;
    start_up(bus);

    const dec_finding *found = only_finding(bus, "capture.unmapped");
    ASSERT_CONTAINS(found->message, "ecat0:0x1003 and 1 more slave");
    ASSERT_CONTAINS(found->hint, "ESI");
}

static void settings_are_the_last_working_ones(void)
{
    scenario *bus = machine();
    set_watchdog_ms(bus, 30);
    start_up(bus);
    write_register(bus, 2, DEC_REG_SYNC_ACTIVATION, 1, 0);
    shut_down(bus);

    ASSERT_INT(setting(bus, "0x1003", "sm2.length"), 7);
    ASSERT_INT(setting(bus, "0x1003", "fmmu1.bits"), 56);
    ASSERT_INT(setting(bus, "0x1003", "watchdog_ms"), 30);
    ASSERT_INT(setting(bus, "0x1003", "sync0.enabled"), true);
    ASSERT_INT(setting(bus, "0x1003", "sync0.cycle_ms"), 1);
}

static void a_short_sync_manager_is_the_cause_of_the_refusal(void)
{
    scenario *bus = machine();
    slave_at(bus, 2)->output_length_error = -2;
    start_up(bus);

    const dec_finding *found = only_finding(bus, MISMATCH);
    ASSERT_INT(evidence(found, "expected"), 7);
    ASSERT_INT(evidence(found, "actual"), 5);
    ASSERT_TEXT(root_rule(only_finding(bus, "ecat.state_refused")), MISMATCH);
}

static void padding_counts_only_when_the_slave_objects(void)
{
    scenario *strict = ethercat_bus(1, cia402_drive());
    slave_at(strict, 0)->output_length_error = 1;
    start_up(strict);
    ASSERT_INT(evidence(only_finding(strict, MISMATCH), "actual"), 8);

    scenario *lenient = ethercat_bus(1, cia402_drive());
    slave_at(lenient, 0)->output_length_error = 1;
    scan_bus(lenient);
    configure_slaves(lenient);
    slave_at(lenient, 0)->memory[OUTPUT_SM + 2] = 7;
    request_state(lenient, DEC_AL_SAFEOP);
    expect_healthy(lenient);
}

static void expect_mismatch(scenario *bus, const char *words)
{
    request_state(bus, DEC_AL_SAFEOP);
    ASSERT_CONTAINS(finding_on(bus, MISMATCH, "0x1001")->message, words);
}

static void a_disabled_sync_manager_is_a_mismatch(void)
{
    scenario *bus = configured_drive();
    write_register(bus, 0, OUTPUT_SM + DEC_SM_ACTIVATE_OFFSET, 1, 0);
    expect_mismatch(bus, "Sync manager 2 is not enabled");
}

static void a_sync_manager_in_the_wrong_direction_is_a_mismatch(void)
{
    scenario *bus = configured_drive();
    write_register(bus, 0, OUTPUT_SM + 4, 1, 0x20);
    expect_mismatch(bus, "is set up for inputs, but its PDOs are outputs");
}

static void an_fmmu_in_the_wrong_direction_is_a_mismatch(void)
{
    scenario *bus = configured_drive();
    write_register(bus, 0, DEC_REG_FMMU + 11, 1, 1);
    expect_mismatch(bus, "its FMMU is for inputs");
}

static void a_short_fmmu_is_a_mismatch(void)
{
    scenario *bus = configured_drive();
    write_register(bus, 0, DEC_REG_FMMU + 4, 2, 6);
    expect_mismatch(bus, "its FMMU ends before");
}

static scenario *with_types(uint32_t types)
{
    scenario *bus = configured_drive();
    for (uint8_t n = 0; n < 4; n++) {
        set_object(slave_at(bus, 0)->device, 0x1C00, n + 1, types >> 4 * (3 - n) & 0xF);
    }
    sdo_read_complete(bus, 0, 0x1C00);
    request_state(bus, DEC_AL_SAFEOP);
    return bus;
}

static void swapped_types_are_a_mismatch(void)
{
    scenario *bus = with_types(0x2143);

    const dec_finding *first = dec_engine_finding(analysis(bus), 0);
    REQUIRE(count_findings(bus, MISMATCH) == 2);
    ASSERT_CONTAINS(first->message, "0x1C00:03 says 4");
    REQUIRE(dec_engine_finding(analysis(bus), 1)->caused_by == first);
}

static void types_that_count_from_zero_are_not(void)
{
    expect_healthy(with_types(0x1234));
    expect_healthy(with_types(0x0123));
}

static void a_pdo_goes_the_way_of_its_sync_manager_whatever_its_index(void)
{
    for (sim_mapping mapping = MAPPING_WRITTEN; mapping <= MAPPING_FROM_SII; mapping++) {
        sim_device *board = new_device("Board", 0, SIM_VENDOR_ID, 7);
        define_pdo(board, 0x1A00, PDO(0x31010108));
        define_pdo(board, 0x1600, PDO(0x30010108, 0x30010208));
        define_object(board, 0x1C12, 0, 1, 1);
        define_object(board, 0x1C12, 1, 2, 0x1A00);
        define_object(board, 0x1C13, 0, 1, 1);
        define_object(board, 0x1C13, 1, 2, 0x1600);
        scenario *bus = ethercat_bus(1, board);
        bus_master(bus)->mapping = mapping;
        start_up(bus);

        expect_healthy(bus);
        ASSERT_TEXT(mapped(bus, "0x1001", DEC_OUTPUT), "3101:01/8");
        ASSERT_TEXT(mapped(bus, "0x1001", DEC_INPUT), "3001:01/8 3001:02/8");
    }
}

static void a_low_index_is_padding_only_with_subindex_0(void)
{
    for (sim_mapping mapping = MAPPING_WRITTEN; mapping <= MAPPING_FROM_SII; mapping++) {
        sim_device *board = new_device("Board", 0, SIM_VENDOR_ID, 7);
        define_object(board, 0x0005, 1, 1, 0);
        define_pdo(board, 0x1600, PDO(0x00050108, 0x00050008));
        scenario *bus = ethercat_bus(1, board);
        bus_master(bus)->mapping = mapping;
        start_up(bus);

        ASSERT_TEXT(mapped(bus, "0x1001", DEC_OUTPUT), "0005:01/8");
    }
}

SUITE(TEST(a_low_index_is_padding_only_with_subindex_0),
      TEST(a_pdo_goes_the_way_of_its_sync_manager_whatever_its_index),
      TEST(the_sii_tells_who_a_slave_is), TEST(every_way_of_mapping_works_in_every_image),
      TEST(terminals_may_share_a_byte), TEST(axes_of_one_slave_are_tracked_apart),
      TEST(a_large_image_takes_several_frames), TEST(a_remapping_in_mid_capture_is_followed),
      TEST(an_alias_means_the_same_slave), TEST(an_untold_mapping_asks_for_a_description),
      TEST(settings_are_the_last_working_ones),
      TEST(a_short_sync_manager_is_the_cause_of_the_refusal),
      TEST(padding_counts_only_when_the_slave_objects), TEST(a_disabled_sync_manager_is_a_mismatch),
      TEST(a_sync_manager_in_the_wrong_direction_is_a_mismatch),
      TEST(an_fmmu_in_the_wrong_direction_is_a_mismatch), TEST(a_short_fmmu_is_a_mismatch),
      TEST(swapped_types_are_a_mismatch), TEST(types_that_count_from_zero_are_not))
