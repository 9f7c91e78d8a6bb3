#include "dictionary/device_type.h"

#include <string.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789-_."
#define DEVICE_KEYS                                                                                \
    "format name title bus vendor device_names adapter drives profiles " DEC_TRAIT_KEYS

enum { MAX_PRODUCTS = 1024, MAX_PROFILES = 32 };

typedef struct {
    dec_span codes;
    char *drive;
    char *title;
} product;

static void clear_product(void *data)
{
    product *old = data;
    g_free(old->drive);
    g_free(old->title);
}

static bool read_name(const dec_ini *ini, const dec_ini_section *section, dec_device_head *out,
                      GError **error)
{
    const dec_ini_pair *name = dec_ini_find(section, "name");
    if (name == NULL) {
        return dec_ini_fail(ini, section->line, error, "[device] needs a name");
    }
    if (name->value[0] == '\0' || name->value[strspn(name->value, NAME_CHARACTERS)] != '\0') {
        return dec_ini_fail(ini, name->line, error,
                            "a device's name is one word in lower case, such as acme-d100; the "
                            "words for reports go into 'title'");
    }
    const char *title = dec_ini_value(section, "title");
    out->name = g_strdup(name->value);
    out->title = g_strdup(title != NULL && *title != '\0' ? title : name->value);
    return true;
}

static bool read_bus(const dec_ini *ini, const dec_ini_pair *pair, int *out, GError **error)
{
    for (int bus = DEC_BUS_ETHERCAT; bus <= DEC_BUS_CANOPEN; bus++) {
        if (g_ascii_strcasecmp(pair->value, dec_bus_name((dec_bus)bus)) == 0) {
            *out = bus;
            return true;
        }
    }
    return dec_ini_fail(ini, pair->line, error, "unknown bus '%s'; it is ethercat or canopen",
                        pair->value);
}

static char **read_patterns(const char *value)
{
    g_autofree char *lower = g_ascii_strdown(value != NULL ? value : "", -1);
    char **patterns = g_strsplit(lower, ",", -1);
    for (char **pattern = patterns; *pattern != NULL; pattern++) {
        g_strstrip(*pattern);
    }
    return patterns;
}

static bool read_profiles(const dec_ini *ini, const dec_ini_section *section, dec_device_head *out,
                          GError **error)
{
    const dec_ini_pair *pair = dec_ini_find(section, "profiles");
    out->profiles = dec_ini_words(pair != NULL ? pair->value : "");
    out->profiles_line = pair != NULL ? pair->line : section->line;
    return g_strv_length(out->profiles) <= MAX_PROFILES ||
           dec_ini_fail(ini, out->profiles_line, error, "more than %d profiles", MAX_PROFILES);
}

/* Behind an adapter, a product is the drive that the adapter sits in. */
static void add_product(dec_device_head *head, dec_span codes, const char *drive,
                        const char *adapter)
{
    product next = {.codes = codes, .drive = g_strdup(drive)};
    next.title = adapter != NULL ? g_strconcat(drive, " with ", adapter, NULL) : g_strdup(drive);
    g_array_append_val(head->products, next);
}

static bool read_products(const dec_ini *ini, const char *adapter, dec_device_head *out,
                          GError **error)
{
    const dec_ini_section *section = dec_ini_find_section(ini, "products");
    for (size_t i = 0; section != NULL && i < section->pair_count; i++) {
        const dec_ini_pair *pair = &section->pairs[i];
        dec_span codes;
        if (out->vendor_id == DEC_UNKNOWN) {
            return dec_ini_fail(ini, pair->line, error, "a product needs a vendor in [device]");
        }
        if (i == MAX_PRODUCTS) {
            return dec_ini_fail(ini, pair->line, error, "more than %d products", MAX_PRODUCTS);
        }
        if (!dec_span_parse(pair->key, 0, UINT32_MAX, &codes) || pair->value[0] == '\0') {
            return dec_ini_fail(ini, pair->line, error,
                                "a product is its code and its name, as in '0x259 = ACS880'");
        }
        add_product(out, codes, pair->value, adapter);
    }
    return true;
}

static void add_drives_without_code(const char *list, const char *adapter, dec_device_head *out)
{
    const dec_span no_code = {.first = INT64_MAX, .last = INT64_MAX};
    g_auto(GStrv) drives = g_strsplit(list != NULL ? list : "", ",", MAX_PRODUCTS);
    for (char **drive = drives; *drive != NULL; drive++) {
        if (*g_strstrip(*drive) != '\0') {
            add_product(out, no_code, *drive, adapter);
        }
    }
}

bool dec_device_head_read(const dec_ini *ini, dec_device_head *out, GError **error)
{
    *out = (dec_device_head){.bus = DEC_UNKNOWN, .vendor_id = DEC_UNKNOWN};
    out->products = g_array_new(false, false, sizeof(product));
    g_array_set_clear_func(out->products, clear_product);

    const dec_ini_section *section = dec_ini_find_section(ini, "device");
    const dec_ini_pair *bus = dec_ini_find(section, "bus");
    const dec_ini_pair *vendor = dec_ini_find(section, "vendor");
    const char *adapter = dec_ini_value(section, "adapter");
    out->patterns = read_patterns(dec_ini_value(section, "device_names"));
    add_drives_without_code(dec_ini_value(section, "drives"), adapter, out);
    return dec_ini_check_keys(ini, section, DEVICE_KEYS, error) &&
           read_name(ini, section, out, error) && read_profiles(ini, section, out, error) &&
           (!bus || read_bus(ini, bus, &out->bus, error)) &&
           (!vendor || dec_ini_integer(ini, vendor, 0, UINT32_MAX, &out->vendor_id, error)) &&
           dec_device_traits_read(ini, section, &out->traits, error) &&
           read_products(ini, adapter, out, error);
}

void dec_device_head_clear(dec_device_head *head)
{
    g_clear_pointer(&head->name, g_free);
    g_clear_pointer(&head->title, g_free);
    g_clear_pointer(&head->patterns, g_strfreev);
    g_clear_pointer(&head->profiles, g_strfreev);
    g_clear_pointer(&head->products, g_array_unref);
}

static bool changes_a_profile(const dec_device_head *head, const char *section)
{
    g_autofree char *first_word = g_ascii_strdown(section, (gssize)strcspn(section, " \t"));
    return g_strv_contains((const char *const *)head->profiles, first_word);
}

static bool check_sections(const dec_ini *ini, const dec_device_head *head, GError **error)
{
    for (size_t i = 0; i < ini->section_count; i++) {
        const dec_ini_section *section = &ini->sections[i];
        const char *name = section->name;
        if (g_ascii_strcasecmp(name, "device") == 0 || g_ascii_strcasecmp(name, "products") == 0) {
            if (section != dec_ini_find_section(ini, name)) {
                return dec_ini_fail(ini, section->line, error, "a file has only one [%s]", name);
            }
        } else if (*name != '\0' && !dec_tables_read_section(name) &&
                   !dec_factory_values_read_section(name) && !changes_a_profile(head, name)) {
            return dec_ini_fail(ini, section->line, error,
                                "unknown section [%s]; a device file has [device], [products], "
                                "[defaults], " DEC_TABLE_SECTIONS ", and sections that start with "
                                "the name of one of its profiles",
                                name);
        }
    }
    return true;
}

bool dec_device_body_read(const dec_ini *ini, const dec_device_head *head, dec_device_body *out,
                          GError **error)
{
    if (!check_sections(ini, head, error) || !dec_tables_read(&out->tables, ini, error)) {
        return false;
    }
    g_autoptr(GPtrArray) drives = g_ptr_array_new();
    for (guint i = 0; i < head->products->len; i++) {
        g_ptr_array_add(drives, g_array_index(head->products, product, i).drive);
    }
    out->defaults = dec_factory_values_read(ini, drives, error);
    return out->defaults != NULL;
}

void dec_device_body_clear(dec_device_body *body)
{
    dec_tables_clear(&body->tables);
    g_clear_pointer(&body->defaults, dec_factory_values_free);
}

static bool find_code(const dec_device_head *head, int64_t code, guint *place)
{
    for (*place = 0; *place < head->products->len; ++*place) {
        if (dec_span_holds(&g_array_index(head->products, product, *place).codes, code, 0)) {
            return true;
        }
    }
    return false;
}

/* The longest that the name holds: "ACSM1 motion" before "ACSM1". */
static const product *product_by_name(const dec_device_head *head, const char *name)
{
    const product *found = NULL;
    size_t longest = 0;
    for (guint i = 0; i < head->products->len; i++) {
        const product *each = &g_array_index(head->products, product, i);
        if (strlen(each->drive) > longest && strstr(name, each->drive) != NULL) {
            found = each;
            longest = strlen(each->drive);
        }
    }
    return found;
}

static const product *product_of(const dec_device_head *head, const dec_identity *who)
{
    guint place = 0;
    if (find_code(head, who->product_code, &place)) {
        return &g_array_index(head->products, product, place);
    }
    return who->name != NULL ? product_by_name(head, who->name) : NULL;
}

static bool has_name(const dec_device_head *head, const char *name)
{
    g_autofree char *lower = g_strstrip(g_ascii_strdown(name, -1));
    for (char **pattern = head->patterns; *pattern != NULL; pattern++) {
        if (**pattern != '\0' && g_pattern_match_simple(*pattern, lower)) {
            return true;
        }
    }
    return false;
}

dec_match dec_device_head_match(const dec_device_head *head, const dec_identity *who)
{
    bool vendors_known = head->vendor_id != DEC_UNKNOWN && who->vendor_id != DEC_UNKNOWN;
    if ((head->bus != DEC_UNKNOWN && head->bus != (int)who->bus) ||
        (vendors_known && head->vendor_id != who->vendor_id)) {
        return DEC_MATCH_NONE;
    }
    if (vendors_known && find_code(head, who->product_code, &(guint){0})) {
        return DEC_MATCH_PRODUCT;
    }
    if (who->name != NULL && has_name(head, who->name)) {
        return DEC_MATCH_NAME;
    }
    bool whole_vendor = head->products->len == 0 && head->patterns[0] == NULL;
    if (vendors_known && whole_vendor) {
        return DEC_MATCH_VENDOR;
    }
    /* A device that has told its name would have matched by it. */
    bool may_be_one =
        head->traits.other_products && who->name == NULL && dec_identity_may_be_a_drive(who);
    return vendors_known && may_be_one ? DEC_MATCH_OTHER_PRODUCT : DEC_MATCH_NONE;
}

const char *dec_device_head_drive(const dec_device_head *head, const dec_identity *who)
{
    const product *found = product_of(head, who);
    return found != NULL ? found->drive : NULL;
}

const char *dec_device_head_title(const dec_device_head *head, const dec_identity *who)
{
    const product *found = product_of(head, who);
    return found != NULL ? found->title : head->title;
}
