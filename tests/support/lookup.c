#include "support/lookup.h"

#include "support/suite.h"

static dec_library *library;

dec_library *test_library(void)
{
    if (library == NULL) {
        library = dec_library_new();
    }
    return library;
}

void renew_test_library(void)
{
    g_clear_pointer(&library, dec_library_free);
}

const dec_device_type *type_named(const char *type)
{
    const dec_device_type *found = dec_library_find_type(test_library(), type);
    REQUIRE(found != NULL || type == NULL);
    return found;
}

const dec_object *object_of(const char *type, uint16_t index, uint8_t subindex)
{
    static dec_object object;
    object = (dec_object){0};
    dec_library_object(test_library(), type_named(type), true, index, subindex, &object);
    return &object;
}

const char *value_of(const char *type, uint16_t index, uint8_t subindex, int64_t raw)
{
    const dec_object *object = object_of(type, index, subindex);
    g_autoptr(GString) text = g_string_new(NULL);
    dec_object_format(object, (uint64_t)raw, object->bits != 0 ? object->bits : 16, text);
    return g_intern_string(text->str);
}

dec_code code_of(const char *type, dec_code_kind kind, uint32_t code)
{
    return dec_library_code(test_library(), type_named(type), kind, code);
}
