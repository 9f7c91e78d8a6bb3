/* Two devices' identities, mappings, settings and enable sequences. */
#include "diff/diff.h"
#include "lookup.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_COMMANDS = 10 };

/* Appends one side's account of something; nothing when it has none. */
typedef void account_fn(GString *out, const dec_device *device, const void *what);

static void compare(diff_section *section, const char *topic, const char *item, account_fn *account,
                    const void *what)
{
    g_autoptr(GString) good = g_string_new(NULL);
    g_autoptr(GString) bad = g_string_new(NULL);
    account(good, section->devices[GOOD], what);
    account(bad, section->devices[BAD], what);
    diff_add(section, topic, item, good->len > 0 ? good->str : NULL,
             bad->len > 0 ? bad->str : NULL);
}

/* A device is no different for a master not having asked who it is. */
static void compare_identities(diff_section *section)
{
    const dec_device *good = section->devices[GOOD];
    const dec_device *bad = section->devices[BAD];
    const struct {
        const char *item;
        int64_t good;
        int64_t bad;
    } codes[] = {{"vendor", good->vendor_id, bad->vendor_id},
                 {"product", good->product_code, bad->product_code},
                 {"revision", good->revision, bad->revision},
                 {"serial number", good->serial, bad->serial}};
    for (size_t i = 0; i < G_N_ELEMENTS(codes); i++) {
        if (codes[i].good != DEC_UNKNOWN && codes[i].bad != DEC_UNKNOWN) {
            g_autofree char *one = g_strdup_printf("0x%08" PRIX64, (uint64_t)codes[i].good);
            g_autofree char *other = g_strdup_printf("0x%08" PRIX64, (uint64_t)codes[i].bad);
            diff_add(section, "identity", codes[i].item, one, other);
        }
    }
    if (good->name != NULL && bad->name != NULL) {
        diff_add(section, "identity", "name", good->name, bad->name);
    }
}

static void account_mapping(GString *out, const dec_device *device, const void *direction)
{
    int32_t cob_id = DEC_UNKNOWN;
    for (size_t i = 0; i < device->process_data_count; i++) {
        const dec_entry *entry = &device->process_data[i];
        if (entry->direction != *(const dec_direction *)direction) {
            continue;
        }
        g_string_append(out, out->len == 0 ? "" : entry->cob_id != cob_id ? "; " : " ");
        if (entry->cob_id != cob_id) {
            g_string_append_printf(out, "COB-ID 0x%03X: ", (unsigned)entry->cob_id);
            cob_id = entry->cob_id;
        }
        dec_text_object(out, entry->index, entry->subindex);
        g_string_append_printf(out, "/%u", entry->bits);
    }
}

static void account_setting(GString *out, const dec_device *device, const void *key)
{
    const dec_fact *fact = dec_facts_find(device->settings, key);
    if (fact != NULL && fact->type != DEC_FACT_NULL) {
        dec_text_fact(out, fact);
    }
}

/* All of "sm2", as "start 0x1100, length 7". */
static void account_unit(GString *out, const dec_device *device, const void *unit)
{
    for (size_t i = 0; i < dec_facts_count(device->settings); i++) {
        const dec_fact *fact = dec_facts_at(device->settings, i);
        if (g_str_has_prefix(fact->key, unit) && fact->key[strlen(unit)] == '.') {
            g_string_append_printf(out, "%s%s ", out->len > 0 ? ", " : "",
                                   fact->key + strlen(unit) + 1);
            dec_text_fact(out, fact);
        }
    }
}

static bool has_unit(const dec_device *device, const char *unit)
{
    g_autoptr(GString) account = g_string_new(NULL);
    account_unit(account, device, unit);
    return account->len > 0;
}

/* A sync manager or a PDO that only one side has is one difference, however many its settings. */
static void compare_settings(diff_section *section)
{
    g_autoptr(GHashTable) done = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (int side = 0; side < SIDES; side++) {
        const dec_facts *settings = section->devices[side]->settings;
        for (size_t i = 0; i < dec_facts_count(settings); i++) {
            const char *key = dec_facts_at(settings, i)->key;
            g_autofree char *unit = g_strndup(key, strcspn(key, "."));
            bool whole = strcmp(unit, key) != 0 && !has_unit(section->devices[!side], unit);
            const char *item = whole ? unit : key;
            if (g_hash_table_add(done, g_strdup(item))) {
                compare(section, "setting", item, whole ? account_unit : account_setting, item);
            }
        }
    }
}

/* NULL when it never ran. */
static const dec_event *first_running(const dec_timeline *timeline)
{
    for (size_t i = 0; timeline != NULL && i < timeline->event_count; i++) {
        const dec_event *event = dec_timeline_event(timeline, i);
        if (event->tone == DEC_TONE_RUNNING && !event->error) {
            return event;
        }
    }
    return NULL;
}

/* Which states a master happens to see on the way depends on its polling, so only the goal counts.
 */
static void append_outcome(GString *out, const dec_timeline *timeline)
{
    const dec_event *running = first_running(timeline);
    const dec_event *last = dec_timeline_at(timeline, UINT64_MAX);
    if (last != NULL) {
        g_string_append(out, running != NULL ? "reaches " : "ends in ");
        dec_text_state(out, running != NULL ? running : last);
    }
}

static void account_bus_state(GString *out, const dec_device *device,
                              const void *unused G_GNUC_UNUSED)
{
    append_outcome(out, device->bus_state);
}

static const dec_axis *find_axis(const dec_device *device, const void *number)
{
    static const dec_axis absent;
    const dec_axis *axis = lookup_axis(device, *(const int *)number);
    return axis != NULL ? axis : &absent;
}

static void account_profile(GString *out, const dec_device *device, const void *number)
{
    const dec_axis *axis = find_axis(device, number);
    g_string_append(out, axis->profile != NULL ? dec_profile_title(axis->profile) : "");
}

static void account_mode(GString *out, const dec_device *device, const void *number)
{
    const dec_axis *axis = find_axis(device, number);
    const dec_event *running = first_running(axis->state);
    const dec_event *mode = running != NULL ? dec_timeline_as_of(axis->mode, &running->at)
                                            : dec_timeline_at(axis->mode, UINT64_MAX);
    g_string_append(out, mode != NULL ? mode->to->title : "");
}

/* The zeros that a master sends before it begins are no part of the sequence. */
static void account_commands(GString *out, const dec_device *device, const void *number)
{
    const dec_axis *axis = find_axis(device, number);
    const dec_event *running = first_running(axis->state);
    size_t told = 0;
    for (size_t i = 0; axis->command != NULL && i < axis->command->event_count; i++) {
        const dec_event *event = dec_timeline_event(axis->command, i);
        bool is_later = running != NULL && dec_moment_after(&event->at, &running->at);
        if (is_later || told == MOST_COMMANDS) {
            g_string_append(out, is_later ? "" : ", ...");
            return;
        }
        if (told > 0 || event->word != 0) {
            g_string_append_printf(out, "%s%s (0x%04" PRIX64 ")", told++ > 0 ? ", " : "",
                                   event->to->title, (uint64_t)event->word);
        }
    }
}

static void account_drive_state(GString *out, const dec_device *device, const void *number)
{
    append_outcome(out, find_axis(device, number)->state);
}

static bool was_heard(const dec_device *device, int number)
{
    const dec_axis *axis = find_axis(device, &number);
    return axis->state != NULL || axis->command != NULL;
}

/* Where one side never got as far as talking to the drive, the state says it all. */
static void compare_axis(diff_section *section, int number)
{
    static const struct {
        const char *item;
        account_fn *account;
        bool needs_both;
    } parts[] = {{"profile", account_profile, false},
                 {"mode", account_mode, true},
                 {"commands", account_commands, true},
                 {"state", account_drive_state, false}};
    bool both =
        was_heard(section->devices[GOOD], number) && was_heard(section->devices[BAD], number);
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++) {
        if (both || !parts[i].needs_both) {
            g_autofree char *item = g_strdup_printf("axis %d %s", number, parts[i].item);
            compare(section, "enable", item, parts[i].account, &number);
        }
    }
}

void diff_set_up(diff_section *section)
{
    compare_identities(section);

    compare(section, "mapping", "outputs", account_mapping, &(dec_direction){DEC_OUTPUT});
    compare(section, "mapping", "inputs", account_mapping, &(dec_direction){DEC_INPUT});
    compare_settings(section);
}

void diff_outcome(diff_section *section)
{
    compare(section, "state", "bus state", account_bus_state, NULL);
    for (int side = 0; side < SIDES; side++) {
        const dec_axis *axis;
        for (size_t i = 0; (axis = dec_device_axis(section->devices[side], i)) != NULL; i++) {
            if (side == GOOD || lookup_axis(section->devices[GOOD], axis->number) == NULL) {
                compare_axis(section, axis->number);
            }
        }
    }
}
