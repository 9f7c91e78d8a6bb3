/* EtherCAT slave information (ETG.2000): each Device becomes a product, with the default module in
 * each of its slots. */
#include "dictionary/text_file.h"
#include "setup/files/coe.h"

#include <string.h>

enum { MAX_SIBLINGS = 256, MAX_SLOTS = 255, STEPS_PER_DESCRIPTION = 2000 };

typedef struct {
    dec_load *load;
    GHashTable *siblings; /* dec_xml_file, or NULL, by the name under which the file refers to it */
    GHashTable *modules;  /* Module elements by ident */
    GHashTable *classes;  /* lists of Module elements by class */
    GHashTable *pdos;     /* the Pdo elements that devices refer to, by RefName */
} reader;

typedef struct {
    reader *read;
    dec_product *product;
    GArray *pdos;
    unsigned slot;
} assembly;

/* How far indexes move from one slot, or one group of slots, to the next. */
typedef struct {
    dec_shift pdo;
    dec_shift object;
} increments;

/* Files are written on Windows, where letter case does not matter. */
static char *find_in_folder(const char *folder, const char *name)
{
    g_autofree char *exact = g_build_filename(folder, name, NULL);
    g_autoptr(GDir) listing =
        g_file_test(exact, G_FILE_TEST_EXISTS) ? NULL : g_dir_open(folder, 0, NULL);
    for (const char *each = NULL; listing != NULL && (each = g_dir_read_name(listing)) != NULL;) {
        if (g_ascii_strcasecmp(each, name) == 0) {
            return g_build_filename(folder, each, NULL);
        }
    }
    return g_steal_pointer(&exact);
}

/* A file may only refer to those in or under its own folder. */
static char *sibling_path(const dec_load *load, const char *reference)
{
    enum { MAX_PARTS = 8 };
    g_auto(GStrv) parts = g_strsplit_set(reference, "\\/", -1);
    if (g_strv_length(parts) > MAX_PARTS || g_strv_contains((const char *const *)parts, "..")) {
        return NULL;
    }
    g_autofree char *path = g_path_get_dirname(load->path);
    for (char **part = parts; *part != NULL; part++) {
        g_autofree char *folder = g_steal_pointer(&path);
        path = find_in_folder(folder, *part);
    }
    return g_file_test(path, G_FILE_TEST_IS_REGULAR) ? g_steal_pointer(&path) : NULL;
}

static dec_xml_file *parse_sibling(dec_load *load, const dec_xml *reference)
{
    g_autofree char *path = sibling_path(load, reference->text);
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) content =
        path != NULL ? dec_read_file(path, DEC_DESCRIPTION_MAX_BYTES, &error) : NULL;
    if (content == NULL) {
        dec_load_remark(
            load, dec_xml_place(reference), "\"%.200s\" is left out: %s", reference->text,
            error != NULL ? error->message : "it is not in or under this file's folder");
        return NULL;
    }
    enum { BYTES_PER_STEP = 4 };
    return dec_load_spend(load, g_bytes_get_size(content) / BYTES_PER_STEP)
               ? dec_xml_parse(load, dec_setup_keep(load->setup, path), content)
               : NULL;
}

static const dec_xml *sibling(reader *read, const dec_xml *reference)
{
    if (reference == NULL || reference->text[0] == '\0' || !dec_load_ok(read->load) ||
        read->load->outline_only) {
        return NULL;
    }
    if (!g_hash_table_contains(read->siblings, reference->text)) {
        if (g_hash_table_size(read->siblings) == MAX_SIBLINGS) {
            dec_load_fail(read->load, dec_xml_place(reference), DEC_ERROR_LIMIT,
                          "it refers to more than %d files", MAX_SIBLINGS);
            return NULL;
        }
        g_hash_table_insert(read->siblings, (void *)reference->text,
                            parse_sibling(read->load, reference));
    }
    return dec_xml_root(g_hash_table_lookup(read->siblings, reference->text));
}

static uint32_t ident_of(dec_load *load, const dec_xml *module)
{
    return dec_xml_required(load, module, "Type/@ModuleIdent", G_MAXUINT32);
}

static void list_modules(reader *read, const dec_xml *root)
{
    const dec_xml *list = dec_xml_find(root, "Descriptions/Modules");
    if (root == NULL || !dec_load_spend(read->load, root->weight)) {
        return;
    }
    DEC_XML_EACH (module, list != NULL ? list : dec_xml_find(root, "Modules"), "Module") {
        g_hash_table_insert(read->modules, GUINT_TO_POINTER(ident_of(read->load, module)),
                            (void *)module);
        const char *class = dec_xml_text(module, "Type/@ModuleClass");
        if (class != NULL) {
            if (!g_hash_table_contains(read->classes, class)) {
                g_hash_table_insert(read->classes, (void *)class, g_ptr_array_new());
            }
            g_ptr_array_add(g_hash_table_lookup(read->classes, class), (void *)module);
        }
    }
}

static void read_profiles(reader *read, const dec_coe_target *target, const dec_xml *parent)
{
    DEC_XML_EACH (profile, parent, "Profile") {
        const dec_xml *file = sibling(read, dec_xml_find(profile, "DictionaryFile"));
        if (file != NULL && dec_load_spend(read->load, file->weight)) {
            const dec_xml *inner = dec_xml_find(file, "Dictionary");
            dec_coe_read_dictionary(target, inner != NULL ? inner : file);
        }
        dec_coe_read_dictionary(target, dec_xml_find(profile, "Dictionary"));
    }
}

/* Takes those that a Slots or Slot element gives, and leaves the others. */
static void read_increments(dec_load *load, const dec_xml *element, increments *out)
{
    const struct {
        const char *path;
        uint32_t *value;
    } attributes[] = {
        {"@SlotPdoIncrement", &out->pdo.slot},
        {"@SlotGroupPdoIncrement", &out->pdo.group},
        {"@SlotIndexIncrement", &out->object.slot},
        {"@SlotGroupIndexIncrement", &out->object.group},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(attributes); i++) {
        int64_t given = dec_xml_number(load, element, attributes[i].path, G_MAXUINT16);
        if (given != DEC_UNKNOWN) {
            *attributes[i].value = (uint32_t)given;
        }
    }
}

static dec_coe_target slot_target(const assembly *device, const dec_xml *slot, increments step)
{
    dec_load *load = device->read->load;
    int64_t number = dec_xml_number(load, slot, "@SlotGroup", G_MAXUINT16);
    uint32_t group = (uint32_t)MAX(number, 0);
    read_increments(load, slot, &step);
    return (dec_coe_target){
        .load = load,
        .objects = device->product->objects,
        .named_pdos = device->read->pdos,
        .pdo_shift = {device->slot * step.pdo.slot, group * step.pdo.group},
        .object_shift = {device->slot * step.object.slot, group * step.object.group},
    };
}

/* The Module elements that fit a slot. `chosen` is its default, or NULL. */
static GPtrArray *slot_choices(reader *read, const dec_xml *slot, const dec_xml **chosen)
{
    GPtrArray *choices = g_ptr_array_new();
    *chosen = NULL;
    DEC_XML_EACH (element, slot, "ModuleIdent") {
        uint32_t ident = (uint32_t)dec_xml_number(read->load, element, "", G_MAXUINT32);
        dec_xml *module = g_hash_table_lookup(read->modules, GUINT_TO_POINTER(ident));
        bool is_default = *chosen == NULL && dec_xml_flag(element, "@Default");
        if (module != NULL) {
            g_ptr_array_add(choices, module);
            *chosen = is_default ? module : *chosen;
        }
    }
    /* A coupler's one slot takes any number of terminals, and only an ENI tells which. */
    bool single = dec_xml_detail(read->load, slot, "@MaxInstances", G_MAXUINT32) <= 1;
    DEC_XML_EACH (class, single ? slot : NULL, "ModuleClass") {
        const char *name = dec_xml_text(class, "Class");
        GPtrArray *members = name != NULL ? g_hash_table_lookup(read->classes, name) : NULL;
        if (members != NULL && dec_load_spend(read->load, members->len)) {
            g_ptr_array_extend(choices, members, NULL, NULL);
        }
    }
    return choices;
}

/* A master may assign the PDOs of any module that fits. Where two modules give one PDO different
 * contents, the earlier counts until the wire names the module. */
static void offer_modules(assembly *device, const dec_coe_target *target, const GPtrArray *choices)
{
    dec_load *load = target->load;
    for (guint i = choices->len; device->slot < DEC_MODULE_SLOTS && i-- > 0;) {
        const dec_xml *element = choices->pdata[i];
        if (!dec_load_has_room(load) ||
            !dec_load_spend(load, element->weight + STEPS_PER_DESCRIPTION)) {
            return;
        }
        dec_module module = {device->slot, ident_of(load, element),
                             dec_description_new(load->path, DEC_SOURCE_FILE)};
        g_array_append_val(device->product->modules, module);
        dec_coe_target alone = *target;
        alone.objects = module.objects;
        dec_coe_read_pdos(&alone, element, NULL);
        dec_coe_read_pdos(target, element, NULL);
    }
}

static void insert_module(assembly *device, const dec_coe_target *target, const dec_xml *module)
{
    if (dec_load_spend(target->load, module->weight)) {
        read_profiles(device->read, target, module);
        dec_coe_read_pdos(target, module, device->pdos);
        dec_coe_read_writes(target, dec_xml_find(module, "Mailbox/CoE"));
    }
}

static void fill_slots(assembly *device, const dec_xml *slots)
{
    dec_load *load = device->read->load;
    increments common = {0};
    read_increments(load, slots, &common);
    DEC_XML_EACH (slot, slots, "Slot") {
        const dec_xml *chosen = NULL;
        g_autoptr(GPtrArray) choices = slot_choices(device->read, slot, &chosen);
        int64_t least = dec_xml_detail(load, slot, "@MinInstances", G_MAXUINT32);
        if (chosen == NULL && least > 0 && choices->len > 0) {
            chosen = choices->pdata[0];
        }
        for (int64_t i = 0;
             i < MAX(least, 1) && device->slot < MAX_SLOTS && dec_load_spend(load, slot->weight);
             i++, device->slot++) {
            dec_coe_target target = slot_target(device, slot, common);
            offer_modules(device, &target, choices);
            if (chosen != NULL) {
                insert_module(device, &target, chosen);
            }
        }
    }
}

/* A modular device may list PDOs of its own for masters that know no modules. They are marked
 * OverwrittenByModule, and give way once modules bring PDOs. */
static void drop_overwritten(GArray *pdos, guint own_pdos)
{
    for (guint i = pdos->len > own_pdos ? own_pdos : 0; i-- > 0;) {
        if (g_array_index(pdos, dec_pdo, i).overwritten_by_module) {
            g_array_remove_index(pdos, i);
        }
    }
}

static void read_device(reader *read, const dec_xml *element, uint32_t vendor_id)
{
    dec_load *load = read->load;
    dec_product product = {.identity = dec_identity_unknown(DEC_BUS_ETHERCAT),
                           .objects = dec_description_new(load->path, DEC_SOURCE_FILE),
                           .modules = g_array_new(FALSE, FALSE, sizeof(dec_module))};
    const dec_xml *type = dec_xml_find(element, "Type");
    const char *name = dec_xml_text(type, "");
    product.identity.name =
        dec_setup_keep(load->setup, name != NULL ? name : dec_xml_english(element, "Name"));
    product.identity.vendor_id = vendor_id;
    product.identity.product_code = dec_xml_number(load, type, "@ProductCode", G_MAXUINT32);
    product.identity.revision = dec_xml_detail(load, type, "@RevisionNo", G_MAXUINT32);

    /* Where a PDO element and the dictionary's default differ, masters go by the element. */
    g_autoptr(GArray) pdos = g_array_new(FALSE, FALSE, sizeof(dec_pdo));
    dec_coe_target target = {.load = load, .objects = product.objects, .named_pdos = read->pdos};
    read_profiles(read, &target, element);
    dec_coe_read_profile(&target, dec_xml_find(element, "Profile"));
    dec_coe_read_pdos(&target, element, pdos);
    guint own_pdos = pdos->len;
    fill_slots(&(assembly){read, &product, pdos, 0}, dec_xml_find(element, "Slots"));
    drop_overwritten(pdos, own_pdos);
    dec_coe_assign(&target, pdos);
    dec_coe_read_writes(&target, dec_xml_find(element, "Mailbox/CoE"));
    dec_load_identity(load, product.objects, &product.identity);
    g_array_append_val(load->products, product);
}

static void read_info(reader *read, const dec_xml *info)
{
    const dec_xml *vendor = dec_xml_find(info, "Vendor");
    if (vendor == NULL) {
        dec_load_fail(read->load, dec_xml_place(info), DEC_ERROR_INVALID, "%s has no Vendor",
                      info->name);
        return;
    }
    uint32_t vendor_id = dec_xml_required(read->load, vendor, "Id", G_MAXUINT32);
    DEC_XML_EACH (reference, info, "InfoReference") {
        list_modules(read, sibling(read, reference));
    }
    list_modules(read, info);
    DEC_XML_EACH (pdo, info, "Descriptions/Pdos/Pdo") {
        const char *name = dec_xml_text(pdo, "@RefName");
        if (name != NULL) {
            g_hash_table_insert(read->pdos, (void *)name, (void *)pdo);
        }
    }
    DEC_XML_EACH (device, info, "Descriptions/Devices/Device") {
        if (dec_load_spend(read->load, STEPS_PER_DESCRIPTION)) {
            read_device(read, device, vendor_id);
        }
    }
}

static void free_sibling(void *file)
{
    dec_xml_free(file);
}

static void free_list(void *list)
{
    g_ptr_array_unref(list);
}

void dec_load_esi(dec_load *load, GBytes *content)
{
    g_autoptr(dec_xml_file) file = dec_xml_parse(load, load->path, content);
    g_autoptr(GHashTable) siblings =
        g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_sibling);
    g_autoptr(GHashTable) modules = g_hash_table_new(NULL, NULL);
    g_autoptr(GHashTable) classes = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_list);
    g_autoptr(GHashTable) pdos = g_hash_table_new(g_str_hash, g_str_equal);
    reader read = {load, siblings, modules, classes, pdos};
    const dec_xml *root = dec_xml_root(file);
    /* The root may also be an EtherCATInfoList. */
    const dec_xml *listed = dec_xml_find(root, "EtherCATInfo");
    for (const dec_xml *info = listed != NULL ? listed : root; info != NULL;
         info = dec_xml_next(info)) {
        read_info(&read, info);
    }
}
