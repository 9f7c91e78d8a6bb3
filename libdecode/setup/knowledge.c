/* Picks, from all that a setup holds, what concerns one device. */
#include "dictionary/indexes.h"
#include "setup/files/deferred.h"

enum { SETTING_RANKS = 6 };

static bool differ(int64_t a, int64_t b)
{
    return a != DEC_UNKNOWN && b != DEC_UNKNOWN && a != b;
}

bool dec_identities_conflict(const dec_identity *a, const dec_identity *b)
{
    return differ(a->vendor_id, b->vendor_id) || differ(a->product_code, b->product_code);
}

static bool same_product(const dec_identity *a, const dec_identity *b)
{
    return a->bus == b->bus && a->product_code != DEC_UNKNOWN && b->product_code != DEC_UNKNOWN &&
           !dec_identities_conflict(a, b);
}

static void complete_identity(dec_identity *out, const dec_identity *from)
{
    out->position = out->position != DEC_UNKNOWN ? out->position : from->position;
    out->vendor_id = out->vendor_id != DEC_UNKNOWN ? out->vendor_id : from->vendor_id;
    out->product_code = out->product_code != DEC_UNKNOWN ? out->product_code : from->product_code;
    out->revision = out->revision != DEC_UNKNOWN ? out->revision : from->revision;
    out->name = out->name != NULL ? out->name : from->name;
    out->firmware = out->firmware != NULL ? out->firmware : from->firmware;
}

/* Less is better: the revision itself, then the latest before it (a device serves the descriptions
 * of its predecessors), then the nearest after it. The latest, when the revision is not known. */
static int64_t revision_distance(const dec_product *product, const dec_identity *who)
{
    int64_t wanted = who->revision != DEC_UNKNOWN ? who->revision : G_MAXUINT32;
    int64_t offered = MAX(product->identity.revision, 0);
    return offered <= wanted ? wanted - offered : offered + G_MAXUINT32;
}

static const dec_product *better(const dec_product *best, const dec_product *other,
                                 const dec_identity *who)
{
    if (best == NULL || other == NULL) {
        return best != NULL ? best : other;
    }
    return revision_distance(other, who) <= revision_distance(best, who) ? other : best;
}

/* Without a product code on the wire, the name will do; so will the vendor id, for a product that
 * has no code at all. */
static bool is_product(const dec_identity *product, const dec_identity *who)
{
    bool has_code = who->product_code > 0 && who->product_code < G_MAXUINT32;
    if (has_code || product->bus != who->bus || dec_identities_conflict(product, who)) {
        return same_product(product, who);
    }
    return same_product(product, who) ||
           (product->product_code == DEC_UNKNOWN && product->vendor_id != DEC_UNKNOWN &&
            product->vendor_id == who->vendor_id) ||
           (who->name != NULL && product->name != NULL &&
            g_ascii_strcasecmp(product->name, who->name) == 0);
}

/* An EDS whose heading and 0x1018 differ is listed under both identities. */
static bool is_same_description(const dec_product *a, const dec_product *b)
{
    return a->objects == b->objects && a->deferred == b->deferred && a->number == b->number;
}

/* The best revision, when the list holds one product and no other. */
static const dec_product *only_product(const GArray *products, const dec_identity *who)
{
    const dec_product *best = NULL;
    for (guint i = 0; i < products->len; i++) {
        const dec_product *product = &g_array_index(products, dec_product, i);
        if (best != NULL && !is_same_description(best, product) &&
            dec_identities_conflict(&best->identity, &product->identity)) {
            return NULL;
        }
        best = better(best, product, who);
    }
    return best;
}

const dec_product *dec_product_list_match(const dec_product_list *list, const dec_identity *who)
{
    if (!dec_device_pattern_fits(&list->device, who)) {
        return NULL;
    }
    const dec_product *best = NULL;
    for (guint i = 0; i < list->products->len; i++) {
        const dec_product *product = &g_array_index(list->products, dec_product, i);
        if (is_product(&product->identity, who)) {
            best = better(best, product, who);
        }
    }
    if (best != NULL || list->device.text[0] == '\0') {
        return best;
    }
    best = only_product(list->products, who);
    /* A file for a whole network is not meant for the devices that are known to be others. */
    bool is_other = best != NULL && !dec_device_pattern_is_device(&list->device) &&
                    dec_identities_conflict(&best->identity, who);
    return is_other ? NULL : best;
}

/* 0 for every device, 1 for a network, 2 for one device. */
static int precision(const dec_device_pattern *pattern)
{
    return dec_device_pattern_is_device(pattern) ? 2 : pattern->text[0] != '\0';
}

static const dec_product *find_product(const dec_setup *setup, const dec_identity *who)
{
    const dec_product *best[3] = {NULL};
    for (guint i = 0; i < setup->product_lists->len; i++) {
        const dec_product_list *list = &g_array_index(setup->product_lists, dec_product_list, i);
        int rank = precision(&list->device);
        best[rank] = better(best[rank], dec_product_list_match(list, who), who);
    }
    return best[2] != NULL ? best[2] : best[1] != NULL ? best[1] : best[0];
}

static void add_layer(dec_knowledge *out, const dec_description *layer)
{
    out->layers[out->layer_count++] = layer;
}

static void take_setting(const dec_setting *setting, dec_knowledge *out)
{
    enum { LAYERS_OF_FILES = 2 + DEC_MODULE_SLOTS };
    out->user_name = out->user_name != NULL ? out->user_name : setting->name;
    if (out->user_profile == NULL && setting->profile != NULL) {
        out->user_profile = setting->profile;
        out->profile_is_for_it = dec_device_pattern_is_device(&setting->device);
    }
    if (out->type == NULL && setting->type != NULL) {
        out->type = dec_library_find_type(out->library, setting->type);
        out->user_type = true;
    }
    if (out->user_watchdog_ns == DEC_UNKNOWN) {
        out->user_watchdog_ns = setting->watchdog_ns;
    }
    if (out->user_heartbeat_ns == DEC_UNKNOWN) {
        out->user_heartbeat_ns = setting->heartbeat_ns;
    }
    if (setting->objects != NULL && out->layer_count < DEC_KNOWLEDGE_LAYERS - LAYERS_OF_FILES) {
        add_layer(out, setting->objects);
    }
}

/* A setter beats a config file, then the narrower choice of devices wins, then the later word. */
static void take_settings(const dec_setup *setup, const dec_identity *who, dec_knowledge *out)
{
    for (int rank = SETTING_RANKS - 1; rank >= 0; rank--) {
        for (guint i = setup->settings->len; i-- > 0;) {
            const dec_setting *setting = &g_array_index(setup->settings, dec_setting, i);
            int own = precision(&setting->device) + (setting->place ? 0 : SETTING_RANKS / 2);
            if (own == rank && dec_device_pattern_fits(&setting->device, who)) {
                take_setting(setting, out);
            }
        }
    }
}

static int64_t configured_identity(const dec_knowledge *knowledge, uint8_t subindex)
{
    uint64_t value = 0;
    for (size_t i = 0; i < knowledge->layer_count; i++) {
        if (dec_description_value(knowledge->layers[i], DEC_OBJ_IDENTITY, subindex, 0, &value)) {
            return (int64_t)(uint32_t)value;
        }
    }
    return DEC_UNKNOWN;
}

static bool on_network(const dec_identity *preset, dec_bus bus, const char *network)
{
    return preset->bus == bus &&
           (preset->network == NULL || g_strcmp0(preset->network, network) == 0);
}

/* Masters number their slaves differently, so the position counts too once the product is known. */
static bool is_at(const dec_identity *preset, const dec_identity *who)
{
    bool by_address = preset->address != DEC_UNKNOWN && who->address != DEC_UNKNOWN;
    bool by_position =
        !by_address || (preset->product_code != DEC_UNKNOWN && who->product_code != DEC_UNKNOWN);
    return on_network(preset, who->bus, who->network) &&
           ((by_address && preset->address == who->address) ||
            (by_position && preset->position != DEC_UNKNOWN && preset->position == who->position));
}

static void take_presets(const dec_setup *setup, const dec_identity *who, dec_knowledge *out)
{
    const dec_held_preset *chosen[2] = {NULL}; /* by from_config */
    for (guint i = 0; i < setup->presets->len; i++) {
        const dec_held_preset *held = &g_array_index(setup->presets, dec_held_preset, i);
        if (!is_at(&held->preset->identity, who)) {
            continue;
        }
        if (dec_identities_conflict(&held->preset->identity, who)) {
            out->mismatch = held->preset;
            out->mismatch_origin = held->origin;
        } else if (chosen[held->from_config] == NULL ||
                   held->preset->identity.address == who->address ||
                   chosen[held->from_config]->preset->identity.address != who->address) {
            chosen[held->from_config] = held;
        }
    }
    if (chosen[false] != NULL) {
        out->mismatch = NULL;
        out->preset = chosen[false]->preset;
        out->origin = chosen[false]->origin;
        add_layer(out, out->preset->objects);
        complete_identity(&out->described, &out->preset->identity);
    }
    if (chosen[true] != NULL) {
        out->preset = chosen[true]->preset;
    }
}

static void take_modules(const GArray *modules, const dec_identity *who, dec_knowledge *out)
{
    for (unsigned slot = 0; modules != NULL && slot < DEC_MODULE_SLOTS; slot++) {
        for (guint i = 0; i < modules->len; i++) {
            const dec_module *module = &g_array_index(modules, dec_module, i);
            if (module->slot == slot && module->ident == who->modules[slot]) {
                add_layer(out, module->objects);
                break;
            }
        }
    }
}

void dec_setup_resolve(const dec_setup *setup, const dec_identity *who, dec_knowledge *out)
{
    *out = (dec_knowledge){.library = setup->library,
                           .described = dec_identity_unknown(who->bus),
                           .user_watchdog_ns = DEC_UNKNOWN,
                           .user_heartbeat_ns = DEC_UNKNOWN};
    take_settings(setup, who, out);
    out->described.vendor_id = configured_identity(out, DEC_SUB_VENDOR_ID);
    out->described.product_code = configured_identity(out, DEC_SUB_PRODUCT_CODE);
    out->described.revision = configured_identity(out, DEC_SUB_REVISION);
    take_presets(setup, who, out);

    dec_identity known = *who;
    complete_identity(&known, &out->described);
    out->product = find_product(setup, &known);
    const dec_product *product = dec_product_load(out->product);
    if (product != NULL) {
        take_modules(product->modules, who, out);
        add_layer(out, product->objects);
        out->origin = out->origin != NULL ? out->origin : dec_description_origin(product->objects);
        complete_identity(&out->described, &out->product->identity);
        complete_identity(&known, &out->product->identity);
    }
    if (out->type == NULL) {
        out->type = dec_library_match_type(setup->library, &known);
    }
}

dec_identity dec_knowledge_identity(const dec_knowledge *knowledge, const dec_identity *who)
{
    dec_identity known = *who;
    complete_identity(&known, &knowledge->described);
    return known;
}

uint32_t dec_knowledge_substitute(const dec_knowledge *knowledge, const dec_identity *who,
                                  uint32_t object)
{
    for (size_t i = 0; i < knowledge->layer_count; i++) {
        uint32_t substitute = dec_description_substitute(knowledge->layers[i], object);
        if (substitute != 0) {
            return substitute;
        }
    }
    dec_identity known = dec_knowledge_identity(knowledge, who);
    return dec_library_substitute(knowledge->type, &known, object);
}

dec_source dec_knowledge_value(const dec_knowledge *knowledge, const dec_identity *who,
                               uint16_t index, uint8_t subindex, uint64_t *value)
{
    int32_t node_id = who->bus == DEC_BUS_CANOPEN ? who->address : DEC_UNKNOWN;
    for (size_t i = 0; i < knowledge->layer_count; i++) {
        if (dec_description_value(knowledge->layers[i], index, subindex, node_id, value)) {
            return dec_description_source(knowledge->layers[i]);
        }
    }
    if (knowledge->type == NULL) {
        return DEC_SOURCE_UNKNOWN;
    }
    dec_identity known = dec_knowledge_identity(knowledge, who);
    return dec_library_default_value(knowledge->type, &known, index, subindex, value)
               ? DEC_SOURCE_DEFAULT
               : DEC_SOURCE_UNKNOWN;
}

bool dec_knowledge_object(const dec_knowledge *knowledge, bool is_drive, uint16_t index,
                          uint8_t subindex, dec_object *out)
{
    *out = (dec_object){.index = index, .subindex = subindex};
    dec_object built_in = *out;
    bool found = dec_library_object(knowledge->library, knowledge->type, is_drive, index, subindex,
                                    &built_in);
    for (size_t i = 0; i < knowledge->layer_count; i++) {
        found |= dec_description_object(knowledge->layers[i], index, subindex, out);
    }
    dec_object_complete(out, &built_in);
    return found;
}

const char *dec_knowledge_origin(const dec_knowledge *knowledge)
{
    return knowledge->origin;
}

const dec_library *dec_setup_library(const dec_setup *setup)
{
    return setup->library;
}

const dec_logical_device *dec_setup_logical_device(const dec_setup *setup, const char *network,
                                                   size_t index)
{
    for (guint i = 0; i < setup->logical_devices->len; i++) {
        const dec_logical_device *device =
            &g_array_index(setup->logical_devices, dec_logical_device, i);
        bool is_there =
            device->name.network[0] == '\0' || g_strcmp0(device->name.network, network) == 0;
        if (is_there && index-- == 0) {
            return device;
        }
    }
    return NULL;
}

const dec_preset *dec_setup_preset(const dec_setup *setup, dec_bus bus, const char *network,
                                   size_t index)
{
    for (guint i = 0; i < setup->presets->len; i++) {
        const dec_held_preset *held = &g_array_index(setup->presets, dec_held_preset, i);
        if (!held->replaced && on_network(&held->preset->identity, bus, network) && index-- == 0) {
            return held->preset;
        }
    }
    return NULL;
}

bool dec_setup_ignores(const dec_setup *setup, const dec_rule *rule, const dec_identity *who)
{
    for (guint i = 0; i < setup->settings->len; i++) {
        const dec_setting *setting = &g_array_index(setup->settings, dec_setting, i);
        if (setting->ignore != NULL &&
            (who != NULL ? dec_device_pattern_fits(&setting->device, who)
                         : setting->device.text[0] == '\0') &&
            g_pattern_match_simple(setting->ignore, rule->id)) {
            return true;
        }
    }
    return false;
}
