/* Time, damage, bounds and callbacks: what the engine does whatever the bus. */
#include "scenario/canopen.h"
#include "support/results.h"

enum { NODE = 2 };

static scenario *running_bus(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, NODE, cia402_drive());
    start_network(bus);
    run_ms(bus, 500);
    return bus;
}

static void count_call(const dec_finding *finding, void *calls)
{
    *(int *)calls += finding->withdrawn ? -1 : 1;
}

/* An engine that has read the recording, and is not finished. */
static dec_engine *listening(scenario *bus, int *standing)
{
    bus->engine = dec_engine_new(bus->setup);
    dec_engine_on_finding(bus->engine, count_call, standing);
    for (size_t i = 0; i < bus->frames->len; i++) {
        dec_engine_push(bus->engine, &g_array_index(bus->frames, dec_frame, i));
    }
    return bus->engine;
}

static void silence_fires_a_time_out_by_the_clock(void)
{
    int standing = 0;
    scenario *bus = running_bus();
    dec_engine *engine = listening(bus, &standing);

    dec_engine_advance(engine, bus->now_ns + 5 * DEC_NS_PER_MS);
    ASSERT_INT(standing, 0);
    dec_engine_advance(engine, bus->now_ns + 400 * DEC_NS_PER_MS);
    CU_ASSERT(standing > 0);
    dec_engine_finish(engine);
    ASSERT_NEAR(evidence(finding_on(bus, "can.heartbeat_lost", "127"), "gap_ms"), 450, 60);
}

static void a_drop_takes_back_the_gap_that_it_explains(void)
{
    int standing = 0;
    scenario *bus = running_bus();
    dec_engine *engine = listening(bus, &standing);
    dec_engine_advance(engine, bus->now_ns + DEC_NS_PER_S);
    dec_engine_damage(engine, DEC_DAMAGE_DROPPED, 70, NULL);
    dec_engine_finish(engine);

    ASSERT_INT(evidence(only_finding(bus, "capture.dropped"), "dropped"), 70);
    expect_no_finding(bus, "can.heartbeat_lost");
    ASSERT_INT(standing, 1);
}

static scenario *with_a_step_in_time(double step_ms)
{
    scenario *bus = running_bus();
    size_t first = bus->frames->len;
    run_ms(bus, 500);
    for (size_t i = first; i < bus->frames->len; i++) {
        g_array_index(bus->frames, dec_frame, i).time_ns += (int64_t)(step_ms * DEC_NS_PER_MS);
    }
    return bus;
}

static void a_clock_that_is_set_is_no_fault_of_the_bus(void)
{
    static const double steps_ms[] = {-60e3, 2 * 86400e3};
    for (size_t i = 0; i < G_N_ELEMENTS(steps_ms); i++) {
        scenario *bus = with_a_step_in_time(steps_ms[i]);
        ASSERT_NEAR(evidence(only_finding(bus, "capture.time_jump"), "jump_ms"), steps_ms[i], 20);
        ASSERT_INT(dec_engine_summary(analysis(bus))->findings[DEC_SEVERITY_WARNING], 1);
        ASSERT_INT(dec_engine_summary(analysis(bus))->findings[DEC_SEVERITY_ERROR], 0);
    }
}

static void stamps_a_little_out_of_order_are_no_jump(void)
{
    scenario *bus = running_bus();
    dec_frame *last = &g_array_index(bus->frames, dec_frame, bus->frames->len - 1);
    last->time_ns = last[-1].time_ns - DEC_NS_PER_MS;

    expect_healthy(bus);
}

static void foreign_frames_from_another_time_change_nothing(void)
{
    static const uint8_t foreign[60] = {0};
    scenario *bus = running_bus();
    bus->now_ns += 100 * DEC_NS_PER_S;
    record_frame(bus, DEC_LINK_ETHERNET, 0, foreign, sizeof foreign);
    bus->now_ns -= 100 * DEC_NS_PER_S;
    run_ms(bus, 500);

    expect_healthy(bus);
}

static void the_readers_damage_is_counted_and_stays_text(void)
{
    int standing = 0;
    scenario *bus = running_bus();
    dec_engine *engine = listening(bus, &standing);
    dec_engine_damage(engine, DEC_DAMAGE_MALFORMED, 3, "Line 7 is \x1B[2J.");
    dec_engine_damage(engine, DEC_DAMAGE_TRUNCATED, 1, "The file ends at byte 99.");
    dec_engine_finish(engine);

    ASSERT_INT(only_finding(bus, "capture.malformed")->count, 3);
    ASSERT_TEXT(only_finding(bus, "capture.malformed")->message, "Line 7 is \\x1B[2J.");
    ASSERT_TEXT(only_finding(bus, "capture.truncated")->message, "The file ends at byte 99.");
}

static void an_ignored_cause_leaves_its_consequence_as_a_root(void)
{
    scenario *bus = running_bus();
    REQUIRE(dec_setup_ignore(bus->setup, NULL, "device.*", NULL));
    sim_device *drive = node_of(bus, NODE)->device;
    drive->trip(drive, 0, 0x2310);
    run_ms(bus, 100);

    CU_ASSERT_PTR_NULL(only_finding(bus, "drive.fault")->caused_by);
    ASSERT_INT(dec_engine_summary(analysis(bus))->ignored_findings, 1);
}

static void a_node_that_takes_a_mode_of_operation_is_a_drive(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "603#2F60600003000000 583#6060600000000000");
    can_frames(bus, "604#2F60600003000000 584#8060600000000206");

    ASSERT_TEXT(dec_device_axis(device_named(bus, "3"), 0)->reason, "0x6060 is used by SDO");
    CU_ASSERT_PTR_NULL(dec_device_axis(device_named(bus, "4"), 0));
}

static void a_flapping_timeline_keeps_its_start_and_its_end(void)
{
    enum { FLAPS = 6000 };
    scenario *bus = canopen_bus();
    for (int i = 0; i < FLAPS; i++) {
        can_frames(bus, "702#05 702#7F");
    }
    can_frames(bus, "702#04");

    const dec_timeline *timeline = device_named(bus, "2")->bus_state;
    CU_ASSERT(timeline->folded > 0);
    ASSERT_INT(timeline->event_count + timeline->folded, 2 * FLAPS + 1);
    ASSERT_INT(dec_engine_summary(analysis(bus))->folded_events, timeline->folded);
    ASSERT_INT(dec_timeline_event(timeline, 0)->at.frame, 1);
    ASSERT_TEXT(dec_timeline_event(timeline, timeline->event_count - 1)->to->name, "STOPPED");
}

static void endless_kinds_of_one_finding_are_folded(void)
{
    enum { CODES = 500 };
    scenario *bus = running_bus();
    for (unsigned i = 0; i < CODES; i++) {
        uint8_t emcy[8] = {(uint8_t)i, (uint8_t)(0x20 + i / 256), 1};
        can_frame(bus, 0x80 + NODE, emcy, sizeof emcy);
    }

    size_t listed = count_findings(bus, "device.emergency");
    ASSERT_INT(listed, 64);
    ASSERT_INT(listed + dec_engine_summary(analysis(bus))->folded_findings, CODES);
}

static void count_message(const dec_message *message, void *calls)
{
    *(int *)calls += message->kind == DEC_MESSAGE_NMT ? 1 : 1000;
}

static void several_listeners_each_get_what_they_asked_for(void)
{
    int replaced = 0;
    int first = 0;
    int second = 0;
    int removed = 0;
    scenario *bus = canopen_bus();
    can_frames(bus, "702#05 080# 702#05");
    dec_engine *engine = bus->engine = dec_engine_new(bus->setup);
    dec_engine_on_message(engine, DEC_MESSAGES_ALL, count_message, &replaced);
    dec_listener_id id =
        dec_engine_add_message_listener(engine, DEC_MESSAGES_ALL, count_message, &removed);
    dec_engine_on_message(engine, DEC_MESSAGE_BIT(DEC_MESSAGE_NMT), count_message, &first);
    dec_engine_add_message_listener(engine, DEC_MESSAGES_ALL, count_message, &second);
    dec_engine_remove_listener(engine, id);
    for (size_t i = 0; i < bus->frames->len; i++) {
        dec_engine_push(engine, &g_array_index(bus->frames, dec_frame, i));
    }

    ASSERT_INT(first, 2);
    ASSERT_INT(second, 1002);
    ASSERT_INT(replaced + removed, 0);
}

SUITE(TEST(several_listeners_each_get_what_they_asked_for),
      TEST(silence_fires_a_time_out_by_the_clock), TEST(a_drop_takes_back_the_gap_that_it_explains),
      TEST(a_clock_that_is_set_is_no_fault_of_the_bus),
      TEST(stamps_a_little_out_of_order_are_no_jump),
      TEST(foreign_frames_from_another_time_change_nothing),
      TEST(the_readers_damage_is_counted_and_stays_text),
      TEST(an_ignored_cause_leaves_its_consequence_as_a_root),
      TEST(a_node_that_takes_a_mode_of_operation_is_a_drive),
      TEST(a_flapping_timeline_keeps_its_start_and_its_end),
      TEST(endless_kinds_of_one_finding_are_folded))
