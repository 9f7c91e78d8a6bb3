#include "fields.h"

enum { SEVERITY_COUNT = DEC_SEVERITY_ERROR + 1 };

typedef struct {
    int id;
    hf_register_info info;
} added_field;

typedef struct {
    expert_field ids[SEVERITY_COUNT];
    ei_register_info infos[SEVERITY_COUNT];
} rule_experts;

static int protocol = -1;
static int field_ids[FIELD_COUNT];
static int subtree_ids[SUBTREE_COUNT];
static expert_field bad_setup = EI_INIT;
static GStringChunk *names;
static GHashTable *added_fields; /* filter name, title and mask -> added_field */
static GHashTable *experts;      /* dec_rule -> rule_experts */

#define FIELD_INFO(identifier, filter, title, type, display, description)                          \
    {&field_ids[FIELD_##identifier],                                                               \
     {title, "drivetrace." filter, type, display, NULL, 0, description, HFILL}},

static void register_fixed_fields(void)
{
    static hf_register_info infos[] = {FIELDS(FIELD_INFO)};
    /* These make the arrows between a request and its reply in the packet list. */
    infos[FIELD_SDO_REQUEST].hfinfo.strings = FRAMENUM_TYPE(FT_FRAMENUM_REQUEST);
    infos[FIELD_SDO_REPLY].hfinfo.strings = FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE);
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        field_ids[i] = -1;
    }
    proto_register_field_array(protocol, infos, FIELD_COUNT);

    int *subtrees[SUBTREE_COUNT];
    for (size_t i = 0; i < SUBTREE_COUNT; i++) {
        subtree_ids[i] = -1;
        subtrees[i] = &subtree_ids[i];
    }
    proto_register_subtree_array(subtrees, SUBTREE_COUNT);
}

/* An expert item has one severity, so a rule has an item for each of its own. */
static void register_rule(expert_module_t *module, const dec_rule *rule)
{
    static const int levels[SEVERITY_COUNT] = {PI_NOTE, PI_WARN, PI_ERROR};
    rule_experts *items = g_new0(rule_experts, 1);
    for (dec_severity severity = rule->lowest; severity <= rule->highest; severity++) {
        g_autofree char *name =
            g_strdup_printf("drivetrace.expert.%s.%s", rule->id, dec_severity_name(severity));
        items->ids[severity] = (expert_field)EI_INIT;
        items->infos[severity] =
            (ei_register_info){&items->ids[severity],
                               {g_string_chunk_insert(names, name), PI_PROTOCOL, levels[severity],
                                rule->title, EXPFILL}};
        expert_register_field_array(module, &items->infos[severity], 1);
    }
    g_hash_table_insert(experts, (void *)rule, items);
}

static void register_experts(void)
{
    static ei_register_info setup_info = {&bad_setup,
                                          {"drivetrace.expert.preferences", PI_UNDECODED, PI_ERROR,
                                           "The preferences were not applied", EXPFILL}};
    expert_module_t *module = expert_register_protocol(protocol);
    expert_register_field_array(module, &setup_info, 1);
    const dec_rule *rule;
    for (size_t i = 0; (rule = dec_rule_at(i)) != NULL; i++) {
        register_rule(module, rule);
    }
}

int fields_register(void)
{
    names = g_string_chunk_new(4096);
    added_fields = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    experts = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    protocol = proto_register_protocol("drivetrace", "drivetrace", "drivetrace");
    register_fixed_fields();
    register_experts();
    return protocol;
}

int field_id(field_name field)
{
    return field_ids[field];
}

int subtree_id(subtree_name subtree)
{
    return subtree_ids[subtree];
}

expert_field *finding_expert(const dec_finding *finding)
{
    rule_experts *items = g_hash_table_lookup(experts, finding->rule);
    return &items->ids[CLAMP(finding->severity, finding->rule->lowest, finding->rule->highest)];
}

expert_field *setup_expert(void)
{
    return &bad_setup;
}

int field_add(const char *filter, const char *title, enum ftenum type, uint32_t mask)
{
    g_autofree char *key = g_strdup_printf("%s %d %x %s", filter, type, mask, title);
    added_field *field = g_hash_table_lookup(added_fields, key);
    if (field == NULL) {
        field = g_new(added_field, 1);
        field->id = -1;
        field->info = (hf_register_info){
            &field->id,
            {g_string_chunk_insert(names, title), g_string_chunk_insert(names, filter), type,
             type == FT_DOUBLE ? BASE_NONE : BASE_DEC, NULL, mask, NULL, HFILL}};
        proto_register_field_array(protocol, &field->info, 1);
        g_hash_table_insert(added_fields, g_steal_pointer(&key), field);
    }
    return field->id;
}
