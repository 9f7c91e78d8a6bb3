/* The port tree, and what it tells about bad cables, lost branches and swapped ports. */
#include "scenario/ethercat.h"
#include "support/results.h"

#define LOST "ecat.slave_lost"
#define LINK_ERRORS "ecat.link_errors"
#define SWAPPED "ecat.ports_swapped"

static const dec_topology *topology(scenario *bus)
{
    const dec_topology *found = dec_network_topology(dec_engine_network(analysis(bus), 0));
    REQUIRE(found != NULL);
    return found;
}

/* "M.0-0.0 0.1-1.0": each link's ends as position and port, M being the master. */
static const char *links(scenario *bus)
{
    GString *text = g_string_new(NULL);
    const dec_link *link;
    for (size_t i = 0; (link = dec_topology_link(topology(bus), i)) != NULL; i++) {
        if (link->upstream->device == NULL) {
            g_string_append_printf(text, "%sM", i > 0 ? " " : "");
        } else {
            g_string_append_printf(text, " %d", link->upstream->device->position);
        }
        g_string_append_printf(text, ".%d-%d.%d", link->upstream->port,
                               link->downstream->device->position, link->downstream->port);
    }
    return until_test_ends(g_string_free(text, FALSE), g_free);
}

static scenario *drives(unsigned count)
{
    scenario *bus = ethercat_bus(0);
    for (unsigned i = 0; i < count; i++) {
        add_slave(bus, cia402_drive());
    }
    bus_master(bus)->reads_ports = true;
    return bus;
}

/* Slaves 1 and 2 hang on port 3 of slave 0, and slaves 3 and 4 on its port 1. */
static scenario *tree(void)
{
    scenario *bus = drives(5);
    hang_on(bus, 1, 0, 3);
    hang_on(bus, 3, 0, 1);
    return bus;
}

static scenario *running(scenario *bus)
{
    start_up(bus);
    enable_drives(bus);
    move_drives(bus, 50);
    return bus;
}

static void a_line_and_a_tree_are_rebuilt(void)
{
    scenario *line = running(drives(3));
    ASSERT_TEXT(links(line), "M.0-0.0 0.1-1.0 1.1-2.0");
    ASSERT_INT(topology(line)->shape, DEC_SHAPE_LINE);
    ASSERT_INT(dec_topology_link(topology(line), 1)->cable, DEC_CABLE_ETHERNET);

    scenario *bus = running(tree());
    ASSERT_TEXT(links(bus), "M.0-0.0 0.3-1.0 1.1-2.0 0.1-3.0 3.1-4.0");
    ASSERT_INT(topology(bus)->shape, DEC_SHAPE_TREE);
    expect_healthy(bus);
}

static void without_the_link_status_a_line_is_only_assumed(void)
{
    scenario *bus = tree();
    bus_master(bus)->reads_ports = false;
    running(bus);

    ASSERT_INT(topology(bus)->shape, DEC_SHAPE_UNKNOWN);
    ASSERT_INT(dec_topology_link(topology(bus), 3)->source, DEC_SOURCE_DEFAULT);
}

enum { RANDOM_SLAVES = 9 };

typedef struct {
    int parent[RANDOM_SLAVES]; /* these are by the order in which the slaves are cabled */
    int parent_port[RANDOM_SLAVES];
    int entry[RANDOM_SLAVES];
    int position[RANDOM_SLAVES];
    int count;
    int processed;
} random_tree;

static void grow(random_tree *it, GRand *random, int parent, int parent_port)
{
    static const int next[DEC_PORTS] = {3, 2, 0, 1};
    int own = it->count++;
    it->parent[own] = parent;
    it->parent_port[own] = parent_port;
    it->entry[own] =
        g_rand_int_range(random, 0, 4) == 0 ? g_rand_int_range(random, 1, DEC_PORTS) : 0;
    for (int port = it->entry[own], step = 0; step < DEC_PORTS; port = next[port], step++) {
        if (step > 0 && it->count < RANDOM_SLAVES && g_rand_boolean(random)) {
            grow(it, random, own, port);
        }
        if (port == 0) {
            it->position[own] = it->processed++;
        }
    }
}

static void any_tree_is_rebuilt_whichever_ports_are_swapped(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(7);
    for (int round = 0; round < 150; round++) {
        random_tree it = {0};
        grow(&it, random, -1, 0);
        scenario *bus = ethercat_bus(0);
        size_t swapped = 0;
        for (int i = 0; i < it.count; i++) {
            add_slave(bus, io_terminal(1, 1));
        }
        for (int i = 0; i < it.count; i++) {
            hang_on(bus, (unsigned)it.position[i], i > 0 ? it.position[it.parent[i]] : -1,
                    it.parent_port[i]);
            slave_at(bus, (unsigned)it.position[i])->entry_port = it.entry[i];
            swapped += it.entry[i] != 0;
        }
        renumber_slaves(bus);

        ASSERT_INT(topology(bus)->link_count, it.count);
        ASSERT_INT(count_findings(bus, SWAPPED), swapped);
        for (int i = 0; i < it.count; i++) {
            const dec_link *link = dec_topology_link(topology(bus), (size_t)i);
            const dec_device *parent = link->upstream->device;
            ASSERT_INT(link->downstream->device->position, it.position[i]);
            ASSERT_INT(parent != NULL ? parent->position : -1,
                       i > 0 ? it.position[it.parent[i]] : -1);
            ASSERT_INT(link->upstream->port, it.parent_port[i]);
            ASSERT_INT(link->downstream->port, it.entry[i]);
        }
    }
}

static void a_swapped_slave_is_named_with_its_neighbour(void)
{
    scenario *bus = drives(3);
    hang_on(bus, 2, 0, 1);
    slave_at(bus, 2)->entry_port = 1;
    hang_on(bus, 1, 2, 0);
    running(bus);

    const dec_finding *found = only_finding(bus, SWAPPED);
    ASSERT_TEXT(found->device->id, "ecat0:0x1003");
    ASSERT_INT(evidence(found, "entry_port"), 1);
    ASSERT_TEXT(evidence_text(found, "upstream"), "ecat0:0x1001 port 1");
}

static void a_stale_receive_time_is_no_swap(void)
{
    scenario *bus = drives(2);
    slave_at(bus, 1)->unplugged = true;
    renumber_slaves(bus);
    set_register(slave_at(bus, 0), DEC_REG_RECEIVE_TIMES + 4, 4, 12345);
    slave_at(bus, 1)->unplugged = false;
    read_register(bus, 0, DEC_REG_DL_STATUS, 2);
    read_register(bus, 0, DEC_REG_RECEIVE_TIMES, 8);

    expect_no_finding(bus, SWAPPED);
}

static void read_counters(scenario *bus, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        send_datagram(bus, DEC_FPRD, (uint16_t)(FIRST_STATION + i), DEC_REG_ERROR_COUNTERS, NULL,
                      DEC_ERROR_COUNTERS_SIZE);
    }
}

/* A frame is damaged on its way into slave 3 of the tree. */
static void damage_frame(scenario *bus, bool forwarded_are_invalid)
{
    static const struct {
        unsigned position;
        unsigned port;
    } later[] = {{4, 0}, {3, 1}, {0, 1}};
    bus_master(bus)->frames_to_lose = 1;
    run_cycles(bus, 5);
    slave_at(bus, 3)->memory[DEC_REG_ERROR_COUNTERS]++;
    slave_at(bus, 3)->memory[DEC_REG_PROCESSING_ERRORS]++;
    for (size_t i = 0; i < G_N_ELEMENTS(later); i++) {
        uint8_t *memory = slave_at(bus, later[i].position)->memory;
        memory[DEC_REG_FORWARDED_ERRORS + later[i].port]++;
        memory[DEC_REG_ERROR_COUNTERS + 2 * later[i].port] += forwarded_are_invalid;
    }
    read_counters(bus, 5);
}

static void a_bad_cable_is_one_incident_with_two_ends(void)
{
    for (int forwarded_are_invalid = 0; forwarded_are_invalid <= 1; forwarded_are_invalid++) {
        scenario *bus = running(tree());
        read_counters(bus, 5);
        for (int i = 0; i < 3; i++) {
            damage_frame(bus, forwarded_are_invalid);
        }

        const dec_finding *cable = finding_on(bus, LINK_ERRORS, "0x1004");
        ASSERT_CONTAINS(cable->message, "between ecat0:0x1001 port 1 and ecat0:0x1004 port 0");
        REQUIRE(cable->caused_by == NULL && cable->severity == DEC_SEVERITY_WARNING);
        ASSERT_INT(count_findings(bus, LINK_ERRORS), 3);
        const dec_finding *passer = finding_on(bus, LINK_ERRORS, "0x1001");
        REQUIRE(passer->caused_by == cable && passer->severity == DEC_SEVERITY_INFO);
        REQUIRE(only_finding(bus, "ecat.frame_lost")->caused_by == cable);
        const dec_link *link = dec_topology_link(topology(bus), 3);
        REQUIRE(link->health == DEC_HEALTH_ERRORS && link->finding == cable);
        ASSERT_INT(link->downstream->invalid_frames, 3);
        ASSERT_INT(link->upstream->forwarded_errors, 3);
        ASSERT_INT(dec_topology_link(topology(bus), 4)->health, DEC_HEALTH_GOOD);
    }
}

static void errors_at_both_ends_are_one_cable(void)
{
    scenario *bus = running(tree());
    slave_at(bus, 0)->memory[DEC_REG_ERROR_COUNTERS + 2 * 3] = 2;
    slave_at(bus, 1)->memory[DEC_REG_ERROR_COUNTERS] = 5;
    read_counters(bus, 5);

    const dec_finding *upper = finding_on(bus, LINK_ERRORS, "0x1001");
    ASSERT_TEXT(evidence_text(upper, "downstream"), "ecat0:0x1002 port 0");
    REQUIRE(upper->caused_by == finding_on(bus, LINK_ERRORS, "0x1002"));
}

static void forwarded_errors_of_unknown_origin_are_a_warning(void)
{
    scenario *bus = running(tree());
    slave_at(bus, 0)->memory[DEC_REG_FORWARDED_ERRORS + 1] = 2;
    read_counters(bus, 1);

    ASSERT_INT(only_finding(bus, LINK_ERRORS)->severity, DEC_SEVERITY_WARNING);
}

static void expect_first_branch_lost(scenario *bus)
{
    ASSERT_INT(count_findings(bus, LOST), 2);
    const dec_finding *first = finding_on(bus, LOST, "0x1002");
    ASSERT_TEXT(evidence_text(first, "upstream"), "ecat0:0x1001 port 3");
    ASSERT_INT(evidence(first, "position"), 1);
    REQUIRE(finding_on(bus, LOST, "0x1003")->caused_by == first);
    ASSERT_INT(dec_topology_link(topology(bus), 1)->health, DEC_HEALTH_BROKEN);
    ASSERT_INT(dec_topology_link(topology(bus), 2)->health, DEC_HEALTH_GOOD);
}

static void a_pulled_branch_is_found_however_the_master_looks(void)
{
    for (unsigned variant = 0; variant < 4 * (IMAGE_SPLIT + 1); variant++) {
        scenario *bus = tree();
        bus_master(bus)->polls_states = (variant & 1) != 0;
        bus_master(bus)->supervises = (variant & 2) != 0;
        bus_master(bus)->image = (sim_image)(variant / 4);
        running(bus);
        slave_at(bus, 1)->unplugged = true;
        move_drives(bus, 300);

        expect_first_branch_lost(bus);
    }
}

/* In PREOP, no inputs show which slaves are still there. */
static scenario *idle_tree_without_first_branch(void)
{
    scenario *bus = tree();
    scan_bus(bus);
    slave_at(bus, 1)->unplugged = true;
    send_datagram(bus, DEC_BRD, 0, DEC_REG_AL_STATUS, NULL, 2);
    stall_ms(bus, 700);
    send_datagram(bus, DEC_BRD, 0, DEC_REG_AL_STATUS, NULL, 2);
    return bus;
}

static void where_the_wire_cannot_tell_the_finding_says_so(void)
{
    const dec_finding *found = only_finding(idle_tree_without_first_branch(), LOST);

    REQUIRE(found->device == NULL);
    ASSERT_TEXT(evidence_text(found, "candidates"),
                "ecat0:0x1002 to ecat0:0x1003, or ecat0:0x1004 to ecat0:0x1005");
}

static void any_later_sign_names_the_slaves_after_all(void)
{
    scenario *by_link = idle_tree_without_first_branch();
    read_register(by_link, 0, DEC_REG_DL_STATUS, 2);
    expect_first_branch_lost(by_link);

    scenario *by_answer = idle_tree_without_first_branch();
    read_register(by_answer, 4, DEC_REG_AL_STATUS, 2);
    expect_first_branch_lost(by_answer);

    scenario *by_position = idle_tree_without_first_branch();
    send_datagram(by_position, DEC_APRD, (uint16_t)-1, DEC_REG_STATION, NULL, 2);
    expect_first_branch_lost(by_position);
}

static void survivors_are_not_blamed_when_the_topology_is_unknown(void)
{
    scenario *bus = tree();
    bus_master(bus)->reads_ports = false;
    bus_master(bus)->supervises = false;
    running(bus);
    slave_at(bus, 1)->unplugged = true;
    move_drives(bus, 50);

    ASSERT_INT(count_findings(bus, LOST), 2);
    REQUIRE(finding_on(bus, LOST, "0x1003")->caused_by == finding_on(bus, LOST, "0x1002"));
}

static void in_mid_run_the_stations_that_do_not_answer_are_the_lost_ones(void)
{
    for (int polls = 0; polls <= 1; polls++) {
        scenario *bus = tree();
        bus_master(bus)->polls_states = polls;
        bus->recording = false;
        running(bus);
        bus->recording = true;
        move_drives(bus, 50);
        slave_at(bus, 1)->unplugged = true;
        move_drives(bus, 700);

        ASSERT_INT(count_findings(bus, LOST), 2);
        REQUIRE(finding_on(bus, LOST, "0x1003")->caused_by == finding_on(bus, LOST, "0x1002"));
        ASSERT_TEXT(root_rule(only_finding(bus, "ecat.wkc_mismatch")), LOST);
    }
}

static void two_branches_may_go_one_after_the_other(void)
{
    scenario *bus = drives(6);
    hang_on(bus, 1, 0, 3);
    hang_on(bus, 3, 0, 1);
    hang_on(bus, 4, 3, 3);
    hang_on(bus, 5, 3, 1);
    bus_master(bus)->supervises = false;
    running(bus);
    slave_at(bus, 1)->unplugged = true;
    move_drives(bus, 50);
    slave_at(bus, 4)->unplugged = true;
    move_drives(bus, 50);
    slave_at(bus, 4)->unplugged = false;
    move_drives(bus, 50);

    ASSERT_INT(count_findings(bus, LOST), 3);
    ASSERT_TEXT(evidence_text(finding_on(bus, LOST, "0x1005"), "upstream"), "ecat0:0x1004 port 3");
    REQUIRE(dec_topology_link(topology(bus), 1)->downstream_lost);
    REQUIRE(!dec_topology_link(topology(bus), 4)->downstream_lost);
}

static void slaves_keep_their_identity_through_a_rescan(void)
{
    scenario *bus = idle_tree_without_first_branch();
    renumber_slaves(bus);
    write_register(bus, 1, DEC_REG_AL_CONTROL, 2, DEC_AL_INIT);
    read_register(bus, 1, DEC_REG_AL_STATUS, 2);

    expect_first_branch_lost(bus);
    ASSERT_TEXT(states(bus, "0x1004", "esm", DEC_UNKNOWN), "INIT PREOP INIT");
    ASSERT_TEXT(states(bus, "0x1002", "esm", DEC_UNKNOWN), "INIT PREOP");
    ASSERT_CONTAINS(device_named(bus, "0x1004")->notes[0], "the address 0x1002");
    REQUIRE(dec_engine_device(analysis(bus), 5) == NULL);
}

static void a_branch_that_is_plugged_in_again_is_the_same_branch(void)
{
    scenario *bus = idle_tree_without_first_branch();
    renumber_slaves(bus);
    slave_at(bus, 1)->unplugged = false;
    renumber_slaves(bus);
    running(bus);

    expect_first_branch_lost(bus);
    ASSERT_TEXT(links(bus), "M.0-0.0 0.3-1.0 1.1-2.0 0.1-3.0 3.1-4.0");
    REQUIRE(!dec_topology_link(topology(bus), 1)->downstream_lost);
    ASSERT_INT(device_named(bus, "0x1005")->position, 4);
    ASSERT_INT(finding_on(bus, LOST, "0x1002")->recovery, DEC_RECOVERY_FULL);
    expect_no_finding(bus, "ecat.duplicate_address");
}

static void a_survivor_may_take_the_place_of_a_lost_slave_in_the_image(void)
{
    scenario *bus = running(tree());
    slave_at(bus, 1)->unplugged = true;
    move_drives(bus, 10);
    renumber_slaves(bus);
    send_datagram(bus, DEC_FPWR, FIRST_STATION + 1, DEC_REG_FMMU,
                  slave_at(bus, 1)->memory + DEC_REG_FMMU, 2 * DEC_FMMU_SIZE);
    bus_master(bus)->supervises = false;
    move_drives(bus, 50);

    expect_first_branch_lost(bus);
    ASSERT_INT(finding_on(bus, LOST, "0x1002")->count, 1);
    ASSERT_INT(finding_on(bus, LOST, "0x1002")->recovery, DEC_RECOVERY_NONE);
    REQUIRE(dec_topology_link(topology(bus), 1)->downstream_lost);
}

static void ports_that_the_master_closes_lose_no_branch(void)
{
    scenario *bus = tree();
    scan_bus(bus);
    write_register(bus, 0, DEC_REG_LOOP_CONTROL, 1, 0xC0);
    slave_at(bus, 1)->unplugged = true;
    send_datagram(bus, DEC_BRD, 0, DEC_REG_AL_STATUS, NULL, 2);
    stall_ms(bus, 700);
    slave_at(bus, 1)->unplugged = false;
    running(bus);

    expect_healthy(bus);
    ASSERT_INT(topology(bus)->shape, DEC_SHAPE_TREE);
}

static void a_new_branch_moves_the_slaves_after_it(void)
{
    scenario *bus = tree();
    slave_at(bus, 1)->unplugged = true;
    renumber_slaves(bus);
    write_register(bus, 1, DEC_REG_AL_CONTROL, 2, DEC_AL_PREOP);
    read_register(bus, 1, DEC_REG_AL_STATUS, 2);
    slave_at(bus, 1)->unplugged = false;
    renumber_slaves(bus);

    expect_healthy(bus);
    ASSERT_TEXT(links(bus), "M.0-0.0 0.3-1.0 1.1-2.0 0.1-3.0 3.1-4.0");
    ASSERT_CONTAINS(states(bus, "0x1004", "esm_request", DEC_UNKNOWN), "PREOP");
}

static void two_slaves_with_one_address_are_an_error(void)
{
    scenario *bus = drives(3);
    set_register(slave_at(bus, 2), DEC_REG_STATION, 2, FIRST_STATION);
    scan_bus(bus);

    const dec_finding *found = only_finding(bus, "ecat.duplicate_address");
    ASSERT_TEXT(found->device->id, "ecat0:0x1001");
    ASSERT_INT(evidence(found, "count"), 2);
}

static void old_addresses_that_are_cleared_first_do_not_clash(void)
{
    scenario *bus = drives(3);
    set_register(slave_at(bus, 2), DEC_REG_STATION, 2, FIRST_STATION);
    renumber_slaves(bus);
    running(bus);

    expect_healthy(bus);
}

SUITE(TEST(a_line_and_a_tree_are_rebuilt), TEST(without_the_link_status_a_line_is_only_assumed),
      TEST(any_tree_is_rebuilt_whichever_ports_are_swapped),
      TEST(a_swapped_slave_is_named_with_its_neighbour), TEST(a_stale_receive_time_is_no_swap),
      TEST(a_bad_cable_is_one_incident_with_two_ends), TEST(errors_at_both_ends_are_one_cable),
      TEST(forwarded_errors_of_unknown_origin_are_a_warning),
      TEST(a_pulled_branch_is_found_however_the_master_looks),
      TEST(where_the_wire_cannot_tell_the_finding_says_so),
      TEST(any_later_sign_names_the_slaves_after_all),
      TEST(survivors_are_not_blamed_when_the_topology_is_unknown),
      TEST(in_mid_run_the_stations_that_do_not_answer_are_the_lost_ones),
      TEST(two_branches_may_go_one_after_the_other),
      TEST(slaves_keep_their_identity_through_a_rescan),
      TEST(a_branch_that_is_plugged_in_again_is_the_same_branch),
      TEST(a_survivor_may_take_the_place_of_a_lost_slave_in_the_image),
      TEST(ports_that_the_master_closes_lose_no_branch),
      TEST(a_new_branch_moves_the_slaves_after_it), TEST(two_slaves_with_one_address_are_an_error),
      TEST(old_addresses_that_are_cleared_first_do_not_clash))
