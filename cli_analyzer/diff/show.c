/* Differences as text and as JSON. */
#include "diff/diff.h"
#include "reading.h"
#include "report/device_list.h"
#include "report/groups.h"
#include "report/json_writer.h"
#include "report/page.h"

#include <string.h>

enum { VERDICT_INDENT = 9, INDENT = 2, ITEM_COLUMN = 13, GOOD_COLUMN = 46, BAD_COLUMN = 74 };

static const char *const side_names[SIDES] = {"good", "bad"};
static const ink side_inks[SIDES] = {INK_GOOD, INK_WARNING};

static const difference *difference_at(const diff_section *section, guint index)
{
    return &g_array_index(section->differences, difference, index);
}

static const char *shown_value(const difference *found, int side)
{
    const char *absent = strcmp(found->topic, "sdo") == 0 ? "not written" : "not seen";
    return found->values[side] != NULL ? found->values[side] : absent;
}

/* In columns where it fits, and otherwise one side above the other. */
static void write_difference(page *sheet, const difference *found, bool starts_topic)
{
    page_tab(sheet, INDENT);
    page_paint(sheet, INK_FAINT, starts_topic ? found->topic : "");
    page_add(sheet, "%*s%s", ITEM_COLUMN - INDENT - (starts_topic ? (int)strlen(found->topic) : 0),
             "", found->item);
    bool fits = strlen(found->item) < GOOD_COLUMN - ITEM_COLUMN - 1 &&
                strlen(shown_value(found, GOOD)) < BAD_COLUMN - GOOD_COLUMN - 1 &&
                strlen(shown_value(found, BAD)) <= PAGE_WIDTH - BAD_COLUMN;
    const size_t stacked_column = ITEM_COLUMN + INDENT + sizeof "good:";
    for (int side = 0; side < SIDES; side++) {
        if (fits) {
            page_tab(sheet, side == GOOD ? GOOD_COLUMN : BAD_COLUMN);
        } else {
            page_end(sheet, stacked_column);
            page_tab(sheet, ITEM_COLUMN + INDENT);
            page_add(sheet, "%s:", side_names[side]);
            page_tab(sheet, stacked_column);
        }
        page_paint(sheet, side_inks[side], shown_value(found, side));
    }
    page_end(sheet, stacked_column);
}

static void add_title(page *sheet, const GPtrArray *group)
{
    const diff_section *first = group->pdata[0];
    const dec_device *good = first->devices[GOOD];
    const dec_device *bad = first->devices[BAD];
    if (good == NULL && bad == NULL) {
        page_add(sheet, "%s", first->network->id);
        return;
    }
    g_autoptr(GArray) devices = device_list_new();
    for (guint i = 0; i < group->len; i++) {
        const diff_section *section = group->pdata[i];
        device_list_add(devices, section->devices[good != NULL ? GOOD : BAD], DEC_UNKNOWN);
    }
    if (group->len == 1 && good != NULL && good->position != DEC_UNKNOWN) {
        page_add(sheet, "position %d: ", good->position);
    }
    device_list_name(sheet->line, devices);
    if (group->len == 1 && good != NULL && bad != NULL && strcmp(good->id, bad->id) != 0) {
        page_add(sheet, " against %s", bad->id);
    }
}

static void write_group(page *sheet, const GPtrArray *group)
{
    page_end(sheet, 0);
    add_title(sheet, group);
    page_paint_since(sheet, INK_STRONG, 0);
    for (int side = 0; side < SIDES; side++) {
        page_tab(sheet, side == GOOD ? GOOD_COLUMN : BAD_COLUMN);
        page_paint(sheet, INK_FAINT, side_names[side]);
    }
    page_end(sheet, INDENT);
    const diff_section *section = group->pdata[0];
    for (guint i = 0; i < section->differences->len; i++) {
        const difference *found = difference_at(section, i);
        write_difference(sheet, found, i == 0 || strcmp(found->topic, found[-1].topic) != 0);
    }
}

static void likeness(GString *key, const void *item)
{
    const diff_section *section = item;
    g_string_printf(key, "%s %d", section->network->id,
                    section->devices[GOOD] == NULL && section->devices[BAD] == NULL);
    for (guint i = 0; i < section->differences->len; i++) {
        const difference *found = difference_at(section, i);
        g_string_append_printf(key, "\n%s\n%s\n%s", found->item, shown_value(found, GOOD),
                               shown_value(found, BAD));
    }
}

static void write_verdict(page *sheet, const diff_side *sides, const GPtrArray *sections)
{
    uint64_t count = 0;
    for (guint i = 0; i < sections->len; i++) {
        count += ((const diff_section *)sections->pdata[i])->differences->len;
    }
    page_paint(sheet, count == 0 ? INK_GOOD : INK_ERROR, count == 0 ? "ALIKE" : "DIFFER");
    page_tab(sheet, VERDICT_INDENT);
    if (count == 0) {
        page_add(
            sheet,
            "the same devices, mappings, settings, SDO writes, cycle time and enable sequence");
    } else {
        dec_text_count(sheet->line, count, "difference");
    }
    page_end(sheet, VERDICT_INDENT);
    for (int side = 0; side < SIDES; side++) {
        page_paint(sheet, side_inks[side], side_names[side]);
        page_tab(sheet, VERDICT_INDENT);
        dec_text_printable(sheet->line, reading_name(sides[side].path));
        page_add(sheet, ": ");
        dec_text_tally(sheet->line, dec_engine_summary(sides[side].engine)->findings);
        page_end(sheet, VERDICT_INDENT);
    }
}

void diff_write_text(FILE *out, const diff_side *sides, const GPtrArray *sections, bool colour)
{
    g_auto(page) sheet = page_open(out, colour);
    write_verdict(&sheet, sides, sections);
    g_autoptr(GPtrArray) groups = groups_by_key(sections, likeness);
    for (guint i = 0; i < groups->len; i++) {
        write_group(&sheet, groups->pdata[i]);
    }
}

static void write_json_difference(json_writer *json, const diff_section *section,
                                  const difference *found)
{
    static const char *const device_keys[SIDES] = {"good_device", "bad_device"};
    json_begin_object(json, NULL);
    json_string(json, "network", section->network->id);
    for (int side = 0; side < SIDES; side++) {
        const dec_device *device = section->devices[side];
        json_string(json, device_keys[side], device != NULL ? device->id : NULL);
    }
    json_string(json, "topic", found->topic);
    json_string(json, "item", found->item);
    for (int side = 0; side < SIDES; side++) {
        json_string(json, side_names[side], found->values[side]);
    }
    json_end_object(json);
}

void diff_write_json(FILE *out, const diff_side *sides, const GPtrArray *sections)
{
    json_writer json = {.out = out, .spread = 2};
    json_begin_object(&json, NULL);
    json_integer(&json, "schema", 1);
    for (int side = 0; side < SIDES; side++) {
        json_string(&json, side_names[side], sides[side].path);
    }
    json_flag(&json, "alike", sections->len == 0);
    json_begin_array(&json, "differences");
    for (guint i = 0; i < sections->len; i++) {
        const diff_section *section = sections->pdata[i];
        for (guint n = 0; n < section->differences->len; n++) {
            write_json_difference(&json, section, difference_at(section, n));
        }
    }
    json_end_array(&json);
    json_end_object(&json);
}
