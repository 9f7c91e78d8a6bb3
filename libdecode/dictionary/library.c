/* Look-ups in a library. */
#include "dictionary/library_parts.h"

#include <string.h>

#define STANDARD_PROFILE "cia402"

const char *dec_library_profile_name(const dec_library *library, size_t index)
{
    if (index >= library->profiles->len) {
        return NULL;
    }
    const dec_profile_slot *slot = library->profiles->pdata[index];
    return slot->name;
}

const char *dec_library_type_name(const dec_library *library, size_t index)
{
    return index < library->types->len ? dec_device_type_name(library->types->pdata[index]) : NULL;
}

const dec_device_type *dec_library_find_type(const dec_library *library, const char *name)
{
    return name != NULL ? dec_named_find(library->types, name) : NULL;
}

const dec_device_type *dec_library_match_type(const dec_library *library, const dec_identity *who)
{
    if (who->vendor_id == DEC_UNKNOWN && who->name == NULL) {
        return NULL;
    }
    const dec_device_type *best = NULL;
    dec_match best_match = DEC_MATCH_NONE;
    unsigned guesses = 0;
    for (guint i = 0; i < library->types->len; i++) {
        const dec_device_type *type = library->types->pdata[i];
        dec_match match = dec_device_head_match(dec_device_type_head(type), who);
        guesses += match == DEC_MATCH_OTHER_PRODUCT;
        bool users_own = best != NULL && best->built_in != NULL && type->built_in == NULL;
        if (match > best_match || (match == best_match && users_own)) {
            best = type;
            best_match = match;
        }
    }
    return best_match == DEC_MATCH_OTHER_PRODUCT && guesses > 1 ? NULL : best;
}

const dec_device_type *dec_library_vendor_type(const dec_library *library, const dec_identity *who,
                                               size_t index)
{
    for (guint i = 0; who->vendor_id != DEC_UNKNOWN && i < library->types->len; i++) {
        const dec_device_head *head = dec_device_type_head(library->types->pdata[i]);
        if (head->vendor_id == who->vendor_id &&
            (head->bus == DEC_UNKNOWN || head->bus == (int)who->bus) && index-- == 0) {
            return library->types->pdata[i];
        }
    }
    return NULL;
}

const char *dec_device_type_name(const dec_device_type *type)
{
    return type->name;
}

const char *dec_device_type_title(const dec_device_type *type, const dec_identity *who)
{
    return dec_device_head_title(dec_device_type_head(type), who);
}

const char *dec_device_type_product(const dec_device_type *type, const dec_identity *who)
{
    return type != NULL ? dec_device_head_drive(dec_device_type_head(type), who) : NULL;
}

const dec_device_traits *dec_device_type_traits(const dec_device_type *type)
{
    static const dec_device_traits standard = {.adapter_type = DEC_UNKNOWN};
    return type != NULL ? &dec_device_type_head(type)->traits : &standard;
}

static const dec_profile *plain_profile_at(const dec_library *library, size_t index)
{
    guint standard = 0;
    g_ptr_array_find(library->profiles, dec_named_find(library->profiles, STANDARD_PROFILE),
                     &standard);
    size_t place = index == 0 ? standard : index <= standard ? index - 1 : index;
    return place < library->profiles->len ? dec_slot_profile(library->profiles->pdata[place])
                                          : NULL;
}

const dec_profile *dec_library_profile_at(const dec_library *library, const dec_device_type *type,
                                          size_t index)
{
    if (type == NULL) {
        return plain_profile_at(library, index);
    }
    const GPtrArray *profiles = dec_device_type_profiles(type);
    return index < profiles->len ? profiles->pdata[index] : NULL;
}

const dec_profile *dec_library_profile(const dec_library *library, const dec_device_type *type,
                                       const char *name)
{
    if (name == NULL) {
        return dec_library_profile_at(library, type, 0);
    }
    const GPtrArray *profiles = type != NULL ? dec_device_type_profiles(type) : NULL;
    for (guint i = 0; profiles != NULL && i < profiles->len; i++) {
        if (strcmp(dec_profile_name(profiles->pdata[i]), name) == 0) {
            return profiles->pdata[i];
        }
    }
    const dec_profile_slot *slot = dec_named_find(library->profiles, name);
    return slot != NULL ? dec_slot_profile(slot) : NULL;
}

/* The type's codes lead on to the standard ones, which must have been read before they are used. */
static const dec_tables *codes_of(const dec_library *library, const dec_device_type *type)
{
    return type != NULL ? &dec_device_type_body(type)->tables : &library->codes;
}

bool dec_library_object(const dec_library *library, const dec_device_type *type, bool is_drive,
                        uint16_t index, uint8_t subindex, dec_object *out)
{
    const dec_value_names *errors = &codes_of(library, type)->codes[DEC_CODE_ERROR];
    out->index = index;
    out->subindex = subindex;
    bool is_own = type != NULL && dec_tables_object(&dec_device_type_body(type)->tables, errors,
                                                    true, index, subindex, out);
    bool is_standard = dec_tables_object(dec_library_standard_objects(library), errors, is_drive,
                                         index, subindex, out);
    if (out->value_names == errors) {
        dec_library_standard_codes(library);
    }
    if (out->scale == 0) {
        out->scale = 1;
    }
    return is_own || is_standard;
}

bool dec_library_default_value(const dec_device_type *type, const dec_identity *who, uint16_t index,
                               uint8_t subindex, uint64_t *value)
{
    return type != NULL &&
           dec_factory_value(dec_device_type_body(type)->defaults, who,
                             dec_device_type_product(type, who), index, subindex, value);
}

bool dec_library_default_list(const dec_device_type *type, const dec_identity *who, uint16_t index,
                              unsigned choice, dec_value_list *out)
{
    return type != NULL && dec_factory_list(dec_device_type_body(type)->defaults, who,
                                            dec_device_type_product(type, who), index, choice, out);
}

uint32_t dec_library_substitute(const dec_device_type *type, const dec_identity *who,
                                uint32_t object)
{
    return type != NULL ? dec_factory_substitute(dec_device_type_body(type)->defaults, who,
                                                 dec_device_type_product(type, who), object)
                        : 0;
}

dec_code dec_library_code(const dec_library *library, const dec_device_type *type,
                          dec_code_kind kind, uint32_t code)
{
    dec_library_standard_codes(library);
    dec_code found = {0};
    if ((unsigned)kind < DEC_CODE_KINDS) {
        found = dec_value_names_find(&codes_of(library, type)->codes[kind], code);
    }
    return found.text != NULL ? found : (dec_code){.text = "unknown code"};
}

dec_code dec_library_unlisted_code(const dec_library *library, const dec_identity *who,
                                   dec_code_kind kind, uint32_t code)
{
    const dec_device_type *type = NULL;
    for (size_t i = 0; (type = dec_library_vendor_type(library, who, i)) != NULL; i++) {
        bool applies = kind == DEC_CODE_ERROR && dec_device_type_traits(type)->other_products &&
                       dec_identity_may_be_a_drive(who);
        if (applies && dec_value_names_claim(&codes_of(library, type)->codes[kind], code)) {
            return dec_library_code(library, type, kind, code);
        }
    }
    return dec_library_code(library, NULL, kind, code);
}

void dec_library_explain_emcy(const dec_device_type *type, const dec_emcy *emcy, GString *out)
{
    if (type == NULL) {
        return;
    }
    const dec_spans *fields = &dec_device_type_body(type)->tables.emergency;
    const char *separator = "";
    for (size_t offset = 0; offset < emcy->vendor_size; offset++) {
        const dec_object_row *row = dec_spans_find(fields, (int64_t)offset, 0);
        dec_cursor in = dec_cursor_over(emcy->vendor_data + offset, emcy->vendor_size - offset);
        uint64_t raw = row != NULL ? dec_read_le(&in, (row->bits + 7) / 8) : 0;
        if (raw != 0) {
            dec_object field = {0};
            dec_object_row_fill(row, 0, 0, &field);
            g_string_append_printf(out, "%s%s ", separator, field.name);
            dec_object_format(&field, raw, row->bits, out);
            separator = ", ";
        }
    }
}
