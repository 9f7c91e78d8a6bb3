/* A dictionary file of any kind, and then the look-ups in it. */
#include "dictionary/library_parts.h"
#include "dictionary/profile_file.h"
#include "fuzz/fuzz.h"

static void use_profile(dec_profile *profile, uint32_t word)
{
    if (profile == NULL) {
        return;
    }
    const dec_bit *bit;
    for (size_t i = 0; (bit = dec_profile_bit(profile, i)) != NULL; i++) {
        dec_bit_applies(bit, (int8_t)word);
        dec_bit_meaning(bit, word);
    }
    dec_profile_state(profile, word);
    dec_profile_command(profile, word);
    dec_profile_free(profile);
}

static void use_objects(const dec_tables *tables, const dec_spans *rows, const uint8_t *data,
                        size_t size)
{
    g_autoptr(GList) spans = dec_spans_list(rows);
    g_autoptr(GString) text = g_string_new(NULL);
    for (const GList *each = spans; each != NULL; each = each->next) {
        const dec_span *span = each->data;
        dec_object object = {.index = (uint16_t)span->last, .subindex = span->last_sub};
        dec_tables_object(tables, &tables->codes[DEC_CODE_ERROR], true, object.index,
                          object.subindex, &object);
        g_assert(g_utf8_validate(object.name, -1, NULL));
        g_string_truncate(text, 0);
        dec_object_format(&object, size * UINT64_C(0x0123456789ABCDEF), object.bits, text);
        dec_object_format_bytes(&object, data, MIN(size, size % 12), text);
        dec_object_format_names(&object, text);
    }
}

static void use_device(const dec_library *library, dec_device_type *type, const uint8_t *data,
                       size_t size)
{
    dec_identity who = {.address = 3, .revision = 1, .name = "A1", .firmware = "1.2"};
    dec_emcy emcy = {.vendor_data = {1, 2, 3, 4, 5}, .vendor_size = size % 6};
    g_autoptr(GString) text = g_string_new(NULL);
    uint64_t value = 0;
    dec_device_head_match(&type->head, &who);
    dec_device_type_title(type, &who);
    dec_library_default_value(type, &who, 0x1600, 1, &value);
    dec_value_list list;
    for (unsigned choice = 0; dec_library_default_list(type, &who, 0x1600, choice, &list);) {
        choice++;
    }
    dec_library_substitute(type, &who, dec_object_key(DEC_OBJ_CONTROL_WORD, 0));
    dec_device_type_find_parameter(type, "51.05", &(uint16_t){0}, &(uint8_t){0});
    dec_library_explain_emcy(type, &emcy, text);
    dec_library_explain_diagnosis(library, type, data + size / 2, size - size / 2, text);
    for (char **name = type->head.profiles; *name != NULL; name++) {
        const dec_profile *base = dec_library_profile(library, NULL, *name);
        use_profile(base != NULL ? dec_profile_derive(base, type->ini, NULL) : NULL,
                    (uint32_t)size);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static dec_library *library;
    if (library == NULL) {
        library = dec_library_new();
    }
    g_autoptr(dec_ini) ini = dec_ini_parse("fuzz.ini", data, size, DEC_INI_STRICT, NULL);
    if (ini == NULL) {
        return 0;
    }
    use_profile(dec_profile_read(ini, NULL), (uint32_t)size * 257);

    dec_device_type type = {.ini = ini};
    if (dec_ini_find_section(ini, "device") == NULL) {
        dec_tables_read(&type.body.tables, ini, NULL);
    } else if (dec_device_head_read(ini, &type.head, NULL) &&
               dec_device_body_read(ini, &type.head, &type.body, NULL)) {
        use_device(library, &type, data, size);
    }
    use_objects(&type.body.tables, &type.body.tables.objects, data, size);
    use_objects(&type.body.tables, &type.body.tables.axis_objects, data, size);
    dec_device_body_clear(&type.body);
    dec_device_head_clear(&type.head);
    return 0;
}
