#include "support/results.h"

#include <inttypes.h>
#include <string.h>

static void run(const scenario *bus, dec_engine *engine)
{
    for (size_t i = 0; i < bus->frames->len; i++) {
        dec_engine_push(engine, &g_array_index(bus->frames, dec_frame, i));
    }
    dec_engine_finish(engine);
}

const dec_engine *analysis(scenario *bus)
{
    if (bus->engine == NULL) {
        bus->engine = dec_engine_new(bus->setup);
        run(bus, bus->engine);
    }
    return bus->engine;
}

static _Noreturn void fail_showing_findings(scenario *bus, const char *why, const char *subject)
{
    g_printerr("\n%s %s. The findings are:\n", why, subject);
    const dec_finding *found = NULL;
    for (size_t i = 0; (found = dec_engine_finding(analysis(bus), i)) != NULL; i++) {
        g_printerr("  %s %s on %s at frame %" PRIu64 ", %" PRIu64 " times: %s\n",
                   dec_severity_name(found->severity), found->rule->id,
                   found->device != NULL ? found->device->id : "-", found->at.frame, found->count,
                   found->message);
    }
    fail_test(why, subject, 0);
}

static size_t search(scenario *bus, const char *rule, const char *device, const dec_finding **first)
{
    REQUIRE(dec_rule_find(rule) != NULL);
    size_t count = 0;
    const dec_finding *found = NULL;
    for (size_t i = 0; (found = dec_engine_finding(analysis(bus), i)) != NULL; i++) {
        bool on_device =
            device == NULL || (found->device != NULL && dec_device_matches(found->device, device));
        if (on_device && strcmp(found->rule->id, rule) == 0 && count++ == 0) {
            *first = found;
        }
    }
    return count;
}

size_t count_findings(scenario *bus, const char *rule)
{
    const dec_finding *first = NULL;
    return search(bus, rule, NULL, &first);
}

const dec_finding *finding_on(scenario *bus, const char *rule, const char *device)
{
    const dec_finding *first = NULL;
    if (search(bus, rule, device, &first) != 1) {
        fail_showing_findings(bus, "Expected exactly one", rule);
    }
    CU_PASS("exactly one finding");
    return first;
}

const dec_finding *only_finding(scenario *bus, const char *rule)
{
    return finding_on(bus, rule, NULL);
}

void expect_no_finding(scenario *bus, const char *rule)
{
    if (count_findings(bus, rule) != 0) {
        fail_showing_findings(bus, "Expected no", rule);
    }
    CU_PASS("no such finding");
}

void expect_healthy(scenario *bus)
{
    const dec_summary *summary = dec_engine_summary(analysis(bus));
    if (summary->findings[DEC_SEVERITY_WARNING] + summary->findings[DEC_SEVERITY_ERROR] != 0) {
        fail_showing_findings(bus, "Expected no", "warning or error");
    }
    CU_PASS("healthy");
}

const char *root_rule(const dec_finding *finding)
{
    while (finding->caused_by != NULL) {
        finding = finding->caused_by;
    }
    return finding->rule->id;
}

static const dec_fact *required_fact(const dec_finding *finding, const char *key)
{
    const dec_fact *fact = dec_facts_find(finding->evidence, key);
    if (fact == NULL) {
        fail_test("the evidence lacks this key", key, 0);
    }
    return fact;
}

double evidence(const dec_finding *finding, const char *key)
{
    const dec_fact *fact = required_fact(finding, key);
    if (fact->type == DEC_FACT_NULL || fact->type == DEC_FACT_TEXT) {
        fail_test("this evidence is not a number", key, 0);
    }
    return fact->type == DEC_FACT_REAL ? fact->real : (double)fact->integer;
}

const char *evidence_text(const dec_finding *finding, const char *key)
{
    return required_fact(finding, key)->text;
}

const dec_device *device_named(scenario *bus, const char *device)
{
    const dec_device *each = NULL;
    for (size_t i = 0; (each = dec_engine_device(analysis(bus), i)) != NULL; i++) {
        if (dec_device_matches(each, device)) {
            return each;
        }
    }
    fail_showing_findings(bus, "There is no device", device);
}

static const char *keep_trimmed(GString *text)
{
    return until_test_ends(g_strchomp(g_string_free(text, FALSE)), g_free);
}

const char *states(scenario *bus, const char *device, const char *machine, int axis)
{
    const dec_device *wanted = device_named(bus, device);
    GString *names = g_string_new(NULL);
    const dec_event *event = NULL;
    for (size_t i = 0; (event = dec_engine_event(analysis(bus), i)) != NULL; i++) {
        const dec_timeline *timeline = event->timeline;
        if (timeline->device == wanted && timeline->axis == axis &&
            strcmp(timeline->machine, machine) == 0 && event->from != event->to) {
            g_string_append_printf(names, "%s ", event->to->name);
        }
    }
    return keep_trimmed(names);
}

const char *mapped(scenario *bus, const char *device, dec_direction direction)
{
    const dec_device *wanted = device_named(bus, device);
    GString *list = g_string_new(NULL);
    for (size_t i = 0; i < wanted->process_data_count; i++) {
        const dec_entry *entry = &wanted->process_data[i];
        if (entry->direction == direction) {
            g_string_append_printf(list, "%04X:%02X/%u ", entry->index, entry->subindex,
                                   entry->bits);
        }
    }
    return keep_trimmed(list);
}

static void collect_text(const dec_message *message, void *lines)
{
    g_string_append_printf(lines, "%s\n", message->text);
}

const char *message_texts(scenario *bus, dec_message_kind kind)
{
    GString *lines = g_string_new(NULL);
    dec_engine *engine = dec_engine_new(bus->setup);
    dec_engine_on_message(engine, DEC_MESSAGE_BIT(kind), collect_text, lines);
    run(bus, engine);
    dec_engine_free(engine);
    return keep_trimmed(lines);
}
