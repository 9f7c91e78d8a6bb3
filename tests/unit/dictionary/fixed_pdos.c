/* Drives whose mappings never cross the wire, and words that lie in other objects. */
#include "dictionary/indexes.h"
#include "scenario/canopen.h"
#include "scenario/ethercat.h"
#include "support/lookup.h"
#include "support/vendor_results.h"

#include <string.h>

#define START "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED"

enum { ELMO = 0x9A, GOLD = 0x30924, INOVANCE = 0x100000, SV660 = 0xC010D, ABB = 0xB7 };
enum { BECKHOFF = 2, EJ7211 = 0x1C2B2852, UNLISTED = 0x777 };

static sim_device *identified(sim_device *device, uint32_t vendor, uint32_t product)
{
    set_object(device, DEC_OBJ_IDENTITY, DEC_SUB_VENDOR_ID, vendor);
    set_object(device, DEC_OBJ_IDENTITY, DEC_SUB_PRODUCT_CODE, product);
    return device;
}

static sim_device *servo(uint32_t vendor, uint32_t product, const uint32_t *outputs,
                         const uint32_t *inputs)
{
    sim_device *device = identified(cia402_drive(), vendor, product);
    define_pdo(device, 0x1600, outputs);
    define_pdo(device, 0x1A00, inputs);
    return device;
}

static scenario *untold(sim_device *device)
{
    scenario *bus = ethercat_bus(1, device);
    bus_master(bus)->mapping = MAPPING_UNTOLD;
    REQUIRE(start_up(bus));
    return bus;
}

/* The master reads which PDOs are assigned. The simulated process data stay as they are. */
static void show_assignment(scenario *bus, uint16_t assignment, const uint32_t *pdos)
{
    sim_device *device = slave_at(bus, 0)->device;
    uint64_t count = object_value(device, assignment, 0);
    uint64_t first = object_value(device, assignment, 1);
    uint8_t subindex = 0;
    while (pdos[subindex] != 0) {
        define_object(device, assignment, subindex + 1, 2, pdos[subindex]);
        sdo_read(bus, 0, assignment, ++subindex);
    }
    set_object(device, assignment, 0, subindex);
    sdo_read(bus, 0, assignment, 0);
    set_object(device, assignment, 0, count);
    set_object(device, assignment, 1, first);
}

static void enable_and_trip(scenario *bus)
{
    sim_device *device = slave_at(bus, 0)->device;
    command_drive(bus, 0, 0x06);
    command_drive(bus, 0, 0x07);
    command_drive(bus, 0, 0x0F);
    device->trip(device, 0, 0x2310);
    run_cycles(bus, 5);
}

static void the_factory_pdos_need_only_the_identity(void)
{
    scenario *bus = untold(servo(ELMO, GOLD, PDO(0x607A0020, 0x60FE0120, 0x60400010),
                                 PDO(0x60640020, 0x60FD0020, 0x60410010)));
    enable_and_trip(bus);

    ASSERT_TEXT(mapped(bus, "0x1001", DEC_OUTPUT), "607A:00/32 60FE:01/32 6040:00/16");
    ASSERT_INT(device_named(bus, "0x1001")->process_data[0].source, DEC_SOURCE_DEFAULT);
    ASSERT_CONTAINS(states(bus, "0x1001", "cia402", 0), START " FAULT");
    only_finding(bus, "drive.fault");
}

static void the_assignment_chooses_among_the_fixed_pdos(void)
{
    scenario *bus = untold(servo(ELMO, GOLD, PDO(0x60400010, 0x607A0020, 0x60FF0020),
                                 PDO(0x60410010, 0x60640020, 0x606C0020)));
    show_assignment(bus, 0x1C12, PDO(0x160A, 0x160F, 0x161C));
    show_assignment(bus, 0x1C13, PDO(0x1A0A, 0x1A0E, 0x1A11));
    enable_and_trip(bus);

    ASSERT_TEXT(mapped(bus, "0x1001", DEC_INPUT), "6041:00/16 6064:00/32 606C:00/32");
    only_finding(bus, "drive.fault");
}

static void without_the_assignment_the_length_chooses(void)
{
    scenario *bus = untold(servo(ELMO, GOLD, PDO(0x60FF0020, 0x60400010),
                                 PDO(0x60640020, 0x606B0020, 0x60740010, 0x60410010)));
    enable_and_trip(bus);

    ASSERT_TEXT(mapped(bus, "0x1001", DEC_OUTPUT), "60FF:00/32 6040:00/16");
    ASSERT_CONTAINS(states(bus, "0x1001", "cia402", 0), START " FAULT");
}

static void pdos_of_one_length_give_what_they_share(void)
{
    scenario *bus = untold(servo(
        INOVANCE, SV660,
        PDO(0x60400010, 0x607A0020, 0x60FF0020, 0x60710010, 0x60600008, 0x60B80010, 0x607F0020),
        PDO(0x603F0010, 0x60410010, 0x60640020, 0x60770010, 0x60F40020, 0x60610008, 0x60B90010,
            0x60BA0020, 0x60BC0020, 0x60FD0020)));
    enable_and_trip(bus);

    ASSERT_TEXT(mapped(bus, "0x1001", DEC_OUTPUT), "6040:00/16 607A:00/32 60FF:00/32");
    ASSERT_INT(evidence(only_finding(bus, "drive.fault"), "error_code"), 0x2310);
}

static bool has_default_entries(scenario *bus)
{
    const dec_device *device = device_named(bus, "0x1001");
    bool found = false;
    for (size_t i = 0; i < device->process_data_count; i++) {
        found |= device->process_data[i].source == DEC_SOURCE_DEFAULT;
    }
    return found;
}

static void no_pdo_is_taken_for_another_length_or_product(void)
{
    scenario *odd = untold(servo(ELMO, GOLD, PDO(0x20000008), PDO(0x20010008)));
    scenario *other = untold(servo(ELMO, UNLISTED, PDO(0x20000020, 0x20010020, 0x20020010),
                                   PDO(0x20030020, 0x20040020, 0x20050010)));

    CU_ASSERT_FALSE(has_default_entries(odd));
    CU_ASSERT_FALSE(has_default_entries(other));
    expect_healthy(odd);
}

static void a_mapping_on_the_wire_beats_the_built_in_one(void)
{
    scenario *bus = ethercat_bus(1, servo(ELMO, GOLD, PDO(0x60400010, 0x607A0020, 0x60FF0020),
                                          PDO(0x60410010, 0x60640020, 0x606C0020)));
    REQUIRE(start_up(bus));

    ASSERT_TEXT(mapped(bus, "0x1001", DEC_OUTPUT), "6040:00/16 607A:00/32 60FF:00/32");
}

static void an_unlisted_abb_drive_gets_pdo_21_by_its_length(void)
{
    static const struct {
        uint32_t outputs[4];
        uint32_t inputs[4];
        const char *profile;
    } adapters[] = {
        {{0x21010010, 0x21020010, 0x21030010}, {0x21040010, 0x21050010, 0x21060010}, "abb_drives"},
        {{0x20050010, 0x20060010}, {0x20070010, 0x20080010}, "abb_drives"},
        {{0x20010020, 0x20020020, 0x20030020},
         {0x20040020, 0x20050020, 0x20060020},
         "transparent32"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(adapters); i++) {
        scenario *bus =
            untold(puppet(servo(ABB, UNLISTED, adapters[i].outputs, adapters[i].inputs)));
        show_assignment(bus, 0x1C12, PDO(0x1614));
        show_assignment(bus, 0x1C13, PDO(0x1A14));
        run_cycles(bus, 3);

        const dec_device *device = device_named(bus, "0x1001");
        REQUIRE(dec_device_axis(device, 0) != NULL);
        ASSERT_TEXT(dec_profile_name(dec_device_axis(device, 0)->profile), adapters[i].profile);
        ASSERT_INT(device->process_data[0].index, adapters[i].outputs[0] >> 16);
    }
}

static void a_canopen_drive_has_its_own_factory_pdos(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, 4, identified(cia402_drive(), 0x147, 3150));
    identify_node(bus, 4);
    can_frames(bus, "000#0104 184#3702 284#2BE803000001");

    ASSERT_CONTAINS(mapped(bus, "4", DEC_INPUT), "6041:00/16 2301:01/8 2302:01/32 2302:02/8");
}

/* A device that shows these status words in turn, each for a few cycles. */
static void show_status_words(scenario *bus, uint16_t index, uint8_t subindex)
{
    static const uint16_t words[] = {0x0040, 0x0021, 0x0023, 0x0027, 0x0008};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++) {
        set_object(slave_at(bus, 0)->device, index, subindex, words[i]);
        run_cycles(bus, 3);
    }
}

static sim_device *terminal(uint32_t product)
{
    sim_device *device = new_device("Terminal", 5001, BECKHOFF, product);
    define_pdo(device, 0x1600, PDO(0x70100110, 0x70100620));
    define_pdo(device, 0x1A00, PDO(0x60001120, 0x60100110, 0x60100720));
    set_object(device, DEC_OBJ_IDENTITY, DEC_SUB_REVISION, 0x001D000A);
    set_object(device, 0x6010, 1, 0x0040);
    return device;
}

static void a_servo_terminal_has_its_words_in_other_objects(void)
{
    scenario *bus = untold(terminal(EJ7211));
    show_status_words(bus, 0x6010, 1);

    ASSERT_TEXT(states(bus, "0x1001", "cia402", 0), START " FAULT");
    dec_object object;
    dec_device_object(device_named(bus, "0x1001"), 0x6000, 0x11, &object);
    ASSERT_TEXT(object.quantity, "position");
}

static void its_cia402_variant_has_them_in_the_usual_ones(void)
{
    sim_device *device =
        servo(BECKHOFF, EJ7211, PDO(0x60400010, 0x60FF0020), PDO(0x60410010, 0x60640020));
    set_object(device, DEC_OBJ_IDENTITY, DEC_SUB_REVISION, 0x001D000B);
    scenario *bus = untold(device);
    enable_and_trip(bus);

    ASSERT_TEXT(mapped(bus, "0x1001", DEC_INPUT), "6041:00/16 6064:00/32");
    only_finding(bus, "drive.fault");
}

static void another_terminal_with_those_objects_is_no_drive(void)
{
    scenario *bus = ethercat_bus(1, terminal(UNLISTED));
    REQUIRE(start_up(bus));
    show_status_words(bus, 0x6010, 1);

    CU_ASSERT_PTR_NULL(dec_device_axis(device_named(bus, "0x1001"), 0));
}

static void a_config_file_names_the_words_of_each_axis(void)
{
    sim_device *device = new_device("Twin", 0, SIM_VENDOR_ID, 1);
    define_pdo(device, 0x1600, PDO(0x20000110, 0x20000210));
    define_pdo(device, 0x1A00, PDO(0x21000110, 0x21000210, 0x21010020));
    set_object(device, 0x2100, 1, 0x0040);
    set_object(device, 0x2100, 2, 0x0040);
    scenario *bus = ethercat_bus(1, device);
    const char *config = "[device 0x1001]\ncontrol-word = 0x2000:1 0x2000:2\n"
                         "status-word = 0x2100:1, 0x2100:2\n0x6864 = at 0x2101\n";
    REQUIRE(dec_setup_load_config(bus->setup, scratch_file("twin.ini", config, -1), NULL));
    REQUIRE(start_up(bus));
    show_status_words(bus, 0x2100, 2);

    ASSERT_TEXT(states(bus, "0x1001", "cia402", 0), "SWITCH_ON_DISABLED");
    ASSERT_INT(only_finding(bus, "drive.fault")->axis, 1);
    dec_object object;
    dec_device_object(device_named(bus, "0x1001"), 0x2101, 0, &object);
    ASSERT_INT(object.role, DEC_ROLE_ACTUAL);
}

/* Each value is the position of a moving axis. Many of them would be a fault as a status word. */
static uint32_t position_at(unsigned cycle)
{
    return 100000 + cycle * 37;
}

static void a_built_in_layout_that_the_frames_refute_falls(void)
{
    /* It was remapped and stored. The length is still that of the factory's PDOs. */
    sim_device *device = servo(ELMO, GOLD, PDO(0x60400010, 0x607A0020, 0x60FF0020),
                               PDO(0x60410010, 0x606C0020, 0x60B90010, 0x20000010));
    scenario *bus = untold(device);
    command_drive(bus, 0, 0x06);
    command_drive(bus, 0, 0x07);
    command_drive(bus, 0, 0x0F);
    for (unsigned cycle = 0; cycle < 400; cycle++) {
        set_object(device, 0x2000, 0, (uint16_t)position_at(cycle));
        run_cycles(bus, 1);
    }

    expect_healthy(bus);
    CU_ASSERT_PTR_NULL(strstr(mapped(bus, "0x1001", DEC_INPUT), "60FD:00/32 6041:00/16"));
}

static void so_does_one_on_canopen(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, 4, identified(cia402_drive(), 0x286, 0x664));
    identify_node(bus, 4);
    can_frames(bus, "000#0104");
    for (unsigned cycle = 0; cycle < 400; cycle++) {
        uint32_t position = GUINT32_TO_LE(position_at(cycle));
        uint8_t data[] = {0, 0, 0, 0, 0x37, 0x02};
        memcpy(data, &position, sizeof position);
        can_frame(bus, 0x184, data, sizeof data);
        stall_ms(bus, 10);
    }

    expect_healthy(bus);
}

/* Gives the device the PDOs of one choice of assignment. False past the last. */
static bool assign(sim_device *device, const char *type, uint16_t assignment, unsigned choice)
{
    dec_identity who = dec_identity_unknown(DEC_BUS_ETHERCAT);
    dec_value_list pdos;
    dec_value_list entries;
    if (!dec_library_default_list(type_named(type), &who, assignment, choice, &pdos)) {
        return false;
    }
    define_object(device, assignment, 0, 1, pdos.count);
    for (size_t i = 0; i < pdos.count; i++) {
        uint16_t pdo = (uint16_t)pdos.items[i];
        REQUIRE(dec_library_default_list(type_named(type), &who, pdo, 0, &entries));
        entries.items[entries.count] = 0;
        define_pdo(device, pdo, entries.items);
        define_object(device, assignment, (uint8_t)(i + 1), 2, pdo);
    }
    return true;
}

static void each_ethercat_drive_shows_its_fault_under_each_assignment(void)
{
    static const struct {
        const char *type;
        uint32_t vendor;
        uint32_t product;
        uint16_t status_word;
    } drives[] = {
        {"elmo-gold", ELMO, GOLD + 1, 0x6041},   {"etg-sample-drive", 0xE0000001, 0x10000, 0x6041},
        {"hpmicro-cia402", 0x48504D, 3, 0x6041}, {"inovance-sv660", INOVANCE, SV660, 0x6041},
        {"pollen-orbita3d", 0xF3F, 1, 0x6040},   {"synapticon-somanet", 0x22D2, 0x201, 0x6041},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(drives); i++) {
        for (unsigned choice = 0;; choice++) {
            sim_device *device = new_device("Drive", 402, drives[i].vendor, drives[i].product);
            if (!assign(device, drives[i].type, 0x1C13, choice)) {
                break;
            }
            REQUIRE(assign(device, drives[i].type, 0x1C12, choice));
            set_object(device, drives[i].status_word, 0, 0x0040);
            scenario *bus = untold(device);
            for (uint8_t sub = 0; sub <= (uint8_t)object_value(device, 0x1C13, 0); sub++) {
                sdo_read(bus, 0, 0x1C13, sub);
            }
            show_status_words(bus, drives[i].status_word, 0);

            ASSERT_TEXT(device_named(bus, "0x1001")->type, drives[i].type);
            ASSERT_CONTAINS(states(bus, "0x1001", "cia402", 0), START " FAULT");
        }
    }
}

static void every_assigned_pdo_has_its_entries(void)
{
    const char *name = NULL;
    for (size_t t = 0; (name = dec_library_type_name(test_library(), t)) != NULL; t++) {
        dec_identity who = dec_identity_unknown(DEC_BUS_ETHERCAT);
        who.product_code = EJ7211;
        dec_value_list pdos;
        dec_value_list entries;
        bool has_fixed_pdos = !g_str_equal(name, "danfoss-ic7");
        for (uint16_t assignment = 0x1C12; has_fixed_pdos && assignment <= 0x1C13; assignment++) {
            for (unsigned c = 0;
                 dec_library_default_list(type_named(name), &who, assignment, c, &pdos); c++) {
                for (size_t i = 0; i < pdos.count; i++) {
                    CU_ASSERT_TRUE(dec_library_default_list(type_named(name), &who,
                                                            (uint16_t)pdos.items[i], 0, &entries));
                }
            }
        }
    }
}

SUITE(TEST(the_factory_pdos_need_only_the_identity),
      TEST(the_assignment_chooses_among_the_fixed_pdos),
      TEST(without_the_assignment_the_length_chooses),
      TEST(pdos_of_one_length_give_what_they_share),
      TEST(no_pdo_is_taken_for_another_length_or_product),
      TEST(a_mapping_on_the_wire_beats_the_built_in_one),
      TEST(an_unlisted_abb_drive_gets_pdo_21_by_its_length),
      TEST(a_canopen_drive_has_its_own_factory_pdos),
      TEST(a_servo_terminal_has_its_words_in_other_objects),
      TEST(its_cia402_variant_has_them_in_the_usual_ones),
      TEST(another_terminal_with_those_objects_is_no_drive),
      TEST(a_config_file_names_the_words_of_each_axis),
      TEST(a_built_in_layout_that_the_frames_refute_falls), TEST(so_does_one_on_canopen),
      TEST(each_ethercat_drive_shows_its_fault_under_each_assignment),
      TEST(every_assigned_pdo_has_its_entries))
