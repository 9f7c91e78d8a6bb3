/* The flight recorder, behind the monitor, with its files read back as `analyze` reads them. */
#include "live/monitor.h"
#include "scenario/canopen.h"
#include "scenario/ethercat.h"
#include "support/results.h"
#include <decode/capture.h>

#include <stdlib.h>
#include <string.h>

enum { MIB = 1024 * 1024 };

typedef struct {
    scenario *bus;
    monitor *watcher;
    live_listener listener;
    journal log;
    char *log_text;
    size_t log_size;
    GPtrArray *files; /* the engines that have read them, oldest first */
} flight;

static void pass_frame(const dec_frame *frame, void *user)
{
    const flight *run = user;
    run->listener.frame(frame, run->listener.user);
}

static void free_flight(void *thing)
{
    flight *run = thing;
    fclose(run->log.out);
    free(run->log_text);
    g_free(run);
}

/* One second before an error and a tenth after it, in the least memory allowed. */
static flight *record(scenario *bus)
{
    flight *run = until_test_ends(g_new0(flight, 1), free_flight);
    recorder_settings settings = {(char *)scratch_folder(), DEC_NS_PER_S, DEC_NS_PER_S / 10, MIB,
                                  100 * MIB};
    dec_engine *engine =
        until_test_ends(dec_engine_new(bus->setup), (GDestroyNotify)dec_engine_free);
    run->bus = bus;
    run->log = (journal){open_memstream(&run->log_text, &run->log_size), true, .engine = engine};
    run->watcher = until_test_ends(
        monitor_new(engine, &(monitor_settings){.journal = &run->log, .recorder = &settings},
                    &(account){0}, NULL),
        (GDestroyNotify)monitor_free);
    run->listener = monitor_listener(run->watcher);
    bus->sink = pass_frame;
    bus->sink_user = run;
    return run;
}

static void wait_in_silence(const flight *run, int duration_ms)
{
    for (int waited_ms = 0; waited_ms < duration_ms; waited_ms += LIVE_POLL_MS) {
        stall_ms(run->bus, LIVE_POLL_MS);
        run->listener.quiet(run->bus->now_ns, run->listener.user);
    }
}

static int by_name(const void *one, const void *other)
{
    return strcmp(*(char *const *)one, *(char *const *)other);
}

static guint count_files(flight *run)
{
    monitor_finish(run->watcher);
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GDir) listing = g_dir_open(scratch_folder(), 0, NULL);
    for (const char *name; (name = g_dir_read_name(listing)) != NULL;) {
        g_ptr_array_add(paths, g_build_filename(scratch_folder(), name, NULL));
    }
    g_ptr_array_sort(paths, by_name);
    run->files = until_test_ends(g_ptr_array_new_with_free_func((GDestroyNotify)dec_engine_free),
                                 (GDestroyNotify)g_ptr_array_unref);
    for (guint i = 0; i < paths->len; i++) {
        g_ptr_array_add(run->files, dec_engine_new(run->bus->setup));
        REQUIRE(dec_engine_read_file(run->files->pdata[i], paths->pdata[i], NULL));
    }
    return paths->len;
}

/* Makes the assertions of results.h speak of one file. */
static scenario *file(const flight *run, guint index)
{
    scenario *view = until_test_ends(g_new0(scenario, 1), g_free);
    view->engine = g_ptr_array_index(run->files, index);
    return view;
}

/* Apart from the mark of what was left out, every warning and error goes back to `rule`. */
static void expect_only_incident(scenario *saved, const char *rule)
{
    CU_ASSERT(count_findings(saved, rule) > 0);
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(analysis(saved), i)) != NULL; i++) {
        if (finding->severity > DEC_SEVERITY_INFO &&
            strcmp(finding->rule->id, "capture.dropped") != 0) {
            ASSERT_TEXT(root_rule(finding), rule);
        }
    }
}

static flight *record_running_drive(void)
{
    scenario *bus = ethercat_bus(2, cia402_drive(), cia402_drive());
    flight *run = record(bus);
    set_watchdog_ms(bus, 50);
    start_up(bus);
    enable_drives(bus);
    run_cycles(bus, 20000);
    return run;
}

static void a_healthy_bus_saves_nothing(void)
{
    ASSERT_INT(count_files(record_running_drive()), 0);
}

static void a_stall_long_after_the_start_up_is_found_again_in_the_file(void)
{
    flight *run = record_running_drive();
    stall_ms(run->bus, 80);
    run_cycles(run->bus, 5000);

    REQUIRE(count_files(run) == 1);
    scenario *saved = file(run, 0);
    expect_only_incident(saved, "ecat.watchdog_expired");
    const dec_finding *found = finding_on(saved, "ecat.watchdog_expired", "0x1001");
    ASSERT_INT(found->count, 1);
    ASSERT_INT(evidence(found, "limit_ms"), 50);
    ASSERT_NEAR(evidence(found, "gap_ms"), 81, 1);
    ASSERT_CONTAINS(mapped(saved, "0x1002", DEC_INPUT), "6041:00/16");
    CU_ASSERT(device_named(saved, "0x1002")->vendor_id > 0);
    /* Two frames a millisecond for 1.1 s, and the start-up. */
    ASSERT_NEAR((double)dec_engine_summary(analysis(saved))->frames, 3200, 1000);
}

static void a_silence_that_never_ends_is_found_again_in_the_file(void)
{
    flight *run = record_running_drive();
    wait_in_silence(run, 1000);

    REQUIRE(count_files(run) == 1);
    expect_only_incident(file(run, 0), "ecat.watchdog_expired");
}

static void a_restart_just_after_the_error_does_not_displace_the_start_up(void)
{
    flight *run = record_running_drive();
    stall_ms(run->bus, 80);
    set_watchdog_ms(run->bus, 200);
    start_up(run->bus);
    run_cycles(run->bus, 1000);

    REQUIRE(count_files(run) == 1);
    ASSERT_INT(evidence(finding_on(file(run, 0), "ecat.watchdog_expired", "0x1001"), "limit_ms"),
               50);
}

static void the_latest_of_many_start_ups_is_kept(void)
{
    flight *run = record_running_drive();
    for (int limit_ms = 300; limit_ms >= 100; limit_ms -= 10) {
        shut_down(run->bus);
        set_watchdog_ms(run->bus, limit_ms);
        start_up(run->bus);
        run_cycles(run->bus, 5000);
    }
    wait_in_silence(run, 1000);

    REQUIRE(count_files(run) == 1);
    expect_only_incident(file(run, 0), "ecat.watchdog_expired");
    ASSERT_INT(evidence(finding_on(file(run, 0), "ecat.watchdog_expired", "0x1001"), "limit_ms"),
               100);
    CU_ASSERT_PTR_NULL(strstr(run->log_text, "--record-memory"));
}

static void a_silence_that_a_drop_explains_saves_nothing(void)
{
    flight *run = record_running_drive();
    wait_in_silence(run, 100);
    run->listener.damage(DEC_DAMAGE_DROPPED, 0, "The link went down.", run->listener.user);
    wait_in_silence(run, 1000);
    ASSERT_INT(count_files(run), 0);
}

static flight *record_running_node(void)
{
    scenario *bus = canopen_bus();
    flight *run = record(bus);
    add_node(bus, 2, cia402_drive());
    start_network(bus);
    enable_node(bus, 2);
    return run;
}

static void polling_does_not_push_the_start_up_out(void)
{
    flight *run = record_running_node();
    for (int i = 0; i < 10000; i++) {
        upload(run->bus, 2, 0x6064, 0);
        run_ms(run->bus, 10);
    }
    master_of(run->bus)->heartbeat_ms = 0;
    run_ms(run->bus, 1000);

    REQUIRE(count_files(run) == 1);
    scenario *saved = file(run, 0);
    expect_only_incident(saved, "can.heartbeat_lost");
    ASSERT_TEXT(evidence_text(only_finding(saved, "can.heartbeat_lost"), "limit_source"), "wire");
    ASSERT_INT(device_named(saved, "2")->process_data[0].source, DEC_SOURCE_WIRE);
}

static flight *sweep_parameters_then_halt(bool write)
{
    flight *run = record_running_node();
    for (uint16_t index = 0x2000; index < 0x5000; index++) {
        define_object(node_of(run->bus, 2)->device, index, 0, 2, 0);
        ASSERT_INT(write ? download(run->bus, 2, index, 0, 1) : upload(run->bus, 2, index, 0), 0);
        run_ms(run->bus, 2);
    }
    master_of(run->bus)->heartbeat_ms = 0;
    run_ms(run->bus, 1000);
    REQUIRE(count_files(run) == 1);
    return run;
}

static void parameters_that_were_only_read_give_way_to_the_start_up(void)
{
    flight *run = sweep_parameters_then_halt(false);
    ASSERT_TEXT(evidence_text(only_finding(file(run, 0), "can.heartbeat_lost"), "limit_source"),
                "wire");
    CU_ASSERT_PTR_NULL(strstr(run->log_text, "--record-memory"));
}

static void a_start_up_that_does_not_fit_is_reported(void)
{
    ASSERT_CONTAINS(sweep_parameters_then_halt(true)->log_text, "raise --record-memory");
}

static void emergencies(const flight *run, int count, unsigned pause_ms)
{
    for (int i = 0; i < count; i++) {
        can_frames(run->bus, "082#1023030000000000 082#0000000000000000");
        run_ms(run->bus, pause_ms);
    }
}

static void an_error_that_keeps_coming_is_saved_once(void)
{
    flight *run = record_running_node();
    emergencies(run, 10000, 20);
    ASSERT_INT(count_files(run), 1);
}

static void a_series_of_errors_is_saved_five_times_and_the_next_series_again(void)
{
    flight *run = record_running_node();
    emergencies(run, 20, 5000);
    run_ms(run->bus, 60000);
    emergencies(run, 1, 5000);
    REQUIRE(count_files(run) == 6);
    expect_only_incident(file(run, 5), "device.emergency");
}

SUITE(TEST(a_healthy_bus_saves_nothing),
      TEST(a_stall_long_after_the_start_up_is_found_again_in_the_file),
      TEST(a_silence_that_never_ends_is_found_again_in_the_file),
      TEST(a_restart_just_after_the_error_does_not_displace_the_start_up),
      TEST(the_latest_of_many_start_ups_is_kept),
      TEST(a_silence_that_a_drop_explains_saves_nothing),
      TEST(polling_does_not_push_the_start_up_out),
      TEST(parameters_that_were_only_read_give_way_to_the_start_up),
      TEST(a_start_up_that_does_not_fit_is_reported),
      TEST(an_error_that_keeps_coming_is_saved_once),
      TEST(a_series_of_errors_is_saved_five_times_and_the_next_series_again))
