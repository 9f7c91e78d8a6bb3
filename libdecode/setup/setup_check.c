/* Says which of the user's settings and files came to nothing in a capture. */
#include "setup/files/deferred.h"

#include <inttypes.h>

typedef struct {
    const dec_setup *setup;
    const dec_identity *const *devices;
    dec_knowledge *knowledge; /* of each device */
    size_t count;
    GPtrArray *notes;
} checker;

G_GNUC_PRINTF(2, 3) static void note(const checker *check, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (!g_ptr_array_find_with_equal_func(check->notes, text, g_str_equal, NULL)) {
        g_ptr_array_add(check->notes, g_steal_pointer(&text));
    }
}

/* False when it fits no device. */
static bool check_pattern(const checker *check, const dec_device_pattern *pattern)
{
    size_t fitting = 0;
    for (size_t i = 0; i < check->count; i++) {
        fitting += dec_device_pattern_fits(pattern, check->devices[i]);
    }
    if (fitting == 0) {
        note(check, "No device in the capture is %s, so what was given for it is not used.",
             pattern->text);
    } else if (fitting > 1 && dec_device_pattern_is_device(pattern)) {
        note(check,
             "%zu devices are %s, and what was given applies to each; write the network too, as "
             "in can0:3.",
             fitting, pattern->text);
    }
    return fitting > 0;
}

static bool uses(const dec_knowledge *knowledge, const dec_product_list *list)
{
    for (guint i = 0; knowledge->product != NULL && i < list->products->len; i++) {
        if (&g_array_index(list->products, dec_product, i) == knowledge->product) {
            return true;
        }
    }
    return false;
}

/* Says how many of a folder's files were not needed, and so were not read past their outlines. */
static void note_unneeded_files(const checker *check, const dec_product_list *list)
{
    g_autoptr(GHashTable) unneeded = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < list->products->len; i++) {
        g_hash_table_add(unneeded, g_array_index(list->products, dec_product, i).deferred);
    }
    g_hash_table_remove(unneeded, NULL);
    for (size_t i = 0; i < check->count; i++) {
        const dec_product *product = check->knowledge[i].product;
        g_hash_table_remove(unneeded, product != NULL ? product->deferred : NULL);
    }
    guint count = g_hash_table_size(unneeded);
    if (count > 0) {
        note(check, "No device needs %u of the files in %s, so %s passed over.", count, list->path,
             count == 1 ? "it is" : "they are");
    }
}

static void check_product_list(const checker *check, const dec_product_list *list)
{
    bool bound = list->device.text[0] != '\0';
    if (bound && !check_pattern(check, &list->device)) {
        return;
    }
    bool used = list->has_presets;
    for (size_t i = 0; i < check->count; i++) {
        const dec_identity *who = check->devices[i];
        const dec_product *product = dec_product_list_match(list, who);
        used |= product != NULL || uses(&check->knowledge[i], list);
        if (product != NULL && dec_identities_conflict(&product->identity, who)) {
            note(check,
                 "%s describes vendor 0x%" PRIX32 ", product 0x%" PRIX32
                 ", but %s says that it is another; the file fills in only what the wire omits.",
                 list->path, (uint32_t)product->identity.vendor_id,
                 (uint32_t)product->identity.product_code, list->device.text);
        }
    }
    if (used) {
        note_unneeded_files(check, list);
    } else if (bound) {
        note(check,
             "%s describes several products, and none is known to be %s; give that device's "
             "product-code in a config file.",
             list->path, list->device.text);
    } else {
        note(check,
             "%s fits the identity of no device in the capture; bind it with --describe "
             "DEVICE=PATH.",
             list->path);
    }
}

static void check_presets(const checker *check)
{
    const GArray *presets = check->setup->presets;
    g_autoptr(GHashTable) used = g_hash_table_new(NULL, NULL);
    for (size_t i = 0; i < check->count; i++) {
        g_hash_table_add(used, (void *)check->knowledge[i].origin);
    }
    for (guint i = 0; i < presets->len; i++) {
        const dec_held_preset *held = &g_array_index(presets, dec_held_preset, i);
        if (!held->from_config && g_hash_table_add(used, (void *)held->origin)) {
            note(check, "%s is not used: %s.", held->origin,
                 held->replaced ? "a later file or capture describes the same devices"
                                : "the capture has none of its devices at their addresses");
        }
    }
}

void dec_setup_check_devices(const dec_setup *setup, const dec_identity *const *devices,
                             size_t count, GPtrArray *notes)
{
    dec_knowledge *knowledge = g_new(dec_knowledge, count + 1);
    for (size_t i = 0; i < count; i++) {
        dec_setup_resolve(setup, devices[i], &knowledge[i]);
    }
    const checker check = {setup, devices, knowledge, count, notes};
    for (guint i = 0; i < setup->settings->len; i++) {
        const dec_setting *setting = &g_array_index(setup->settings, dec_setting, i);
        if (setting->device.text[0] != '\0') {
            check_pattern(&check, &setting->device);
        }
    }
    for (guint i = 0; i < setup->product_lists->len; i++) {
        check_product_list(&check, &g_array_index(setup->product_lists, dec_product_list, i));
    }
    check_presets(&check);
    for (size_t i = 0; i < count; i++) {
        const char *remark =
            knowledge[i].product != NULL ? dec_product_remark(knowledge[i].product) : NULL;
        if (remark != NULL) {
            note(&check, "%s", remark);
        }
    }
    for (guint i = 0; i < setup->remarks->len; i++) {
        note(&check, "%s", (const char *)setup->remarks->pdata[i]);
    }
    g_free(knowledge);
}
