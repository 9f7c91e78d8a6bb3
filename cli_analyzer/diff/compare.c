/* Matches the networks and devices of two captures, and compares their cycle times. */
#include "diff/diff.h"
#include "lookup.h"

#include <string.h>

/* Measured periods are never equal. They differ when they are over a tenth apart. */
enum { TOLERANCE_DIVISOR = 10, FEWEST_PERIODS = 5 };

void diff_add(diff_section *section, const char *topic, const char *item, const char *good,
              const char *bad)
{
    if (g_strcmp0(good, bad) != 0) {
        difference added = {topic, g_strdup(item), {g_strdup(good), g_strdup(bad)}};
        g_array_append_val(section->differences, added);
    }
}

static void clear_difference(void *data)
{
    difference *self = data;
    g_free(self->item);
    g_free(self->values[GOOD]);
    g_free(self->values[BAD]);
}

static diff_section *new_section(const dec_network *network, const dec_device *good,
                                 const dec_device *bad)
{
    diff_section *section = g_new0(diff_section, 1);
    *section =
        (diff_section){network, {good, bad}, g_array_new(FALSE, FALSE, sizeof(difference)), false};
    g_array_set_clear_func(section->differences, clear_difference);
    return section;
}

static void free_section(void *data)
{
    diff_section *section = data;
    g_array_unref(section->differences);
    g_free(section);
}

static void keep_if_different(GPtrArray *sections, diff_section *section)
{
    if (section->differences->len > 0) {
        g_ptr_array_add(sections, section);
    } else {
        free_section(section);
    }
}

static void compare_periods(diff_section *section, const char *item, const dec_timing *good,
                            const dec_timing *bad)
{
    const dec_timing *timings[SIDES] = {good, bad};
    if (good != NULL && bad != NULL &&
        ABS(good->period.median_ns - bad->period.median_ns) <=
            good->period.median_ns / TOLERANCE_DIVISOR) {
        return;
    }
    g_autoptr(GString) one = g_string_new(NULL);
    g_autoptr(GString) other = g_string_new(NULL);
    for (int side = 0; side < SIDES; side++) {
        if (timings[side] != NULL) {
            g_string_append(side == GOOD ? one : other,
                            dec_duration_fine(timings[side]->period.median_ns).text);
        }
    }
    diff_add(section, "cycle", item, good != NULL ? one->str : NULL,
             bad != NULL ? other->str : NULL);
}

/* The datagram or SYNC that comes most often. */
static const dec_timing *find_cycle(const dec_engine *engine, const char *network)
{
    const dec_timing *cycle = NULL;
    const dec_timing *timing;
    for (size_t i = 0; (timing = dec_engine_timing(engine, i)) != NULL; i++) {
        if ((strcmp(timing->kind, "datagram") == 0 || strcmp(timing->kind, "sync") == 0) &&
            strcmp(timing->network->id, network) == 0 && timing->period.count >= FEWEST_PERIODS &&
            (cycle == NULL || timing->period.count > cycle->period.count)) {
            cycle = timing;
        }
    }
    return cycle;
}

/* What is sent on events has no period to compare. */
static bool is_steady(const dec_timing *timing)
{
    return timing->period.count >= FEWEST_PERIODS &&
           timing->jitter.median_ns <= timing->period.median_ns / TOLERANCE_DIVISOR / 2;
}

static void compare_rates(diff_section *section, const diff_side *sides)
{
    const dec_timing *good;
    for (size_t i = 0; (good = dec_engine_timing(sides[GOOD].engine, i)) != NULL; i++) {
        if (good->device != section->devices[GOOD] || !is_steady(good)) {
            continue;
        }
        const dec_timing *bad;
        for (size_t n = 0; (bad = dec_engine_timing(sides[BAD].engine, n)) != NULL; n++) {
            if (bad->device == section->devices[BAD] && is_steady(bad) &&
                strcmp(bad->label, good->label) == 0) {
                compare_periods(section, good->label, good, bad);
            }
        }
    }
}

static bool has_network(const dec_engine *engine, const char *id)
{
    size_t i = 0;
    while (dec_engine_network(engine, i) && strcmp(dec_engine_network(engine, i)->id, id) != 0) {
        i++;
    }
    return dec_engine_network(engine, i) != NULL;
}

static void compare_networks(GPtrArray *sections, const diff_side *sides, int side)
{
    const dec_network *network;
    for (size_t i = 0; (network = dec_engine_network(sides[side].engine, i)) != NULL; i++) {
        diff_section *section = new_section(network, NULL, NULL);
        if (!has_network(sides[!side].engine, network->id)) {
            diff_add(section, "presence", "network", side == GOOD ? "present" : NULL,
                     side == BAD ? "present" : NULL);
        } else if (side == GOOD) {
            compare_periods(section, "cycle time", find_cycle(sides[GOOD].engine, network->id),
                            find_cycle(sides[BAD].engine, network->id));
        }
        keep_if_different(sections, section);
    }
}

/* Masters number their slaves as they like, so a position counts for more than an address. */
static const dec_device *find_partner(GHashTable *by_name, const dec_device *device)
{
    g_autofree char *position = lookup_position_id(device);
    const dec_device *partner = g_hash_table_lookup(by_name, position);
    if (partner != NULL) {
        return partner;
    }
    partner = g_hash_table_lookup(by_name, device->id);
    bool placed_apart =
        partner != NULL && partner->position != DEC_UNKNOWN && device->position != DEC_UNKNOWN;
    return placed_apart ? NULL : partner;
}

static void compare_pair(GPtrArray *sections, const diff_side *sides, const dec_device *good,
                         const dec_device *bad)
{
    diff_section *section = new_section((good != NULL ? good : bad)->network, good, bad);
    if (good == NULL || bad == NULL) {
        diff_add(section, "presence", "device", good != NULL ? "present" : NULL,
                 bad != NULL ? "present" : NULL);
    } else {
        diff_set_up(section);
        diff_writes(section, sides);
    }
    section->set_up_differs = section->differences->len > 0;
    if (good != NULL && bad != NULL) {
        compare_rates(section, sides);
        diff_outcome(section);
    }
    keep_if_different(sections, section);
}

static int compare_sections(const void *one, const void *other)
{
    return (*(diff_section *const *)other)->set_up_differs -
           (*(diff_section *const *)one)->set_up_differs;
}

GPtrArray *diff_compare(const diff_side *sides)
{
    GPtrArray *sections = g_ptr_array_new_with_free_func(free_section);
    compare_networks(sections, sides, GOOD);
    compare_networks(sections, sides, BAD);

    g_autoptr(GHashTable) by_name = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) matched = g_hash_table_new(NULL, NULL);
    const dec_device *device;
    for (size_t i = 0; (device = dec_engine_device(sides[BAD].engine, i)) != NULL; i++) {
        g_hash_table_insert(by_name, g_strdup(device->id), (void *)device);
        if (device->position != DEC_UNKNOWN) {
            g_hash_table_insert(by_name, lookup_position_id(device), (void *)device);
        }
    }
    for (size_t i = 0; (device = dec_engine_device(sides[GOOD].engine, i)) != NULL; i++) {
        const dec_device *partner = find_partner(by_name, device);
        bool is_free = partner != NULL && g_hash_table_add(matched, (void *)partner);
        compare_pair(sections, sides, device, is_free ? partner : NULL);
    }
    for (size_t i = 0; (device = dec_engine_device(sides[BAD].engine, i)) != NULL; i++) {
        if (!g_hash_table_contains(matched, device)) {
            compare_pair(sections, sides, NULL, device);
        }
    }
    g_ptr_array_sort(sections, compare_sections);
    return sections;
}
