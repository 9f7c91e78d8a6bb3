#include "bit_fields.h"

#include "fields.h"

static GHashTable *known; /* dec_bit -> field id */

static int register_bit(const dec_profile *profile, const dec_bit *bit)
{
    const char *word = bit->word == DEC_WORD_CONTROL ? "controlword" : "statusword";
    g_autofree char *filter =
        g_strdup_printf("drivetrace.%s.%s.%s", dec_profile_name(profile), word, bit->key);
    /* Wireshark aborts on a field with a name that it does not like. */
    for (char *letter = filter; *letter != '\0'; letter++) {
        if (!g_ascii_isalnum(*letter) &&
            (*letter != '.' || letter[1] == '.' || letter[1] == '\0')) {
            *letter = '_';
        }
    }
    const char *title = bit->name != NULL && bit->name[0] != '\0' ? bit->name : filter;
    /* A number rather than a Boolean, so that I/O Graphs can plot it. */
    return field_add(filter, title, dec_profile_word_bits(profile) > 16 ? FT_UINT32 : FT_UINT16,
                     bit->mask);
}

static void register_type(const dec_setup *setup, const char *type)
{
    const char *name;
    for (size_t i = 0; (name = dec_setup_profile_name(setup, i)) != NULL; i++) {
        const dec_profile *profile = dec_setup_profile(setup, type, name);
        const dec_bit *bit;
        for (size_t n = 0; profile != NULL && (bit = dec_profile_bit(profile, n)) != NULL; n++) {
            register_bit(profile, bit);
        }
    }
}

void bit_fields_register(const dec_setup *setup)
{
    register_type(setup, NULL);
    const char *type;
    for (size_t i = 0; (type = dec_setup_device_type_name(setup, i)) != NULL; i++) {
        register_type(setup, type);
    }
}

int bit_field_id(const dec_profile *profile, const dec_bit *bit)
{
    if (known == NULL) {
        known = g_hash_table_new(NULL, NULL);
    }
    int id = GPOINTER_TO_INT(g_hash_table_lookup(known, bit));
    if (id == 0) {
        id = register_bit(profile, bit);
        g_hash_table_insert(known, (void *)bit, GINT_TO_POINTER(id));
    }
    return id;
}

void bit_fields_forget(void)
{
    g_clear_pointer(&known, g_hash_table_destroy);
}
