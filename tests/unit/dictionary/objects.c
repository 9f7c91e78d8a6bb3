#include "support/lookup.h"
#include "support/suite.h"

static const char *number_as(dec_type type, uint64_t raw, uint32_t bits)
{
    g_autoptr(GString) text = g_string_new(NULL);
    dec_object_format(&(dec_object){.type = type}, raw, bits, text);
    return g_intern_string(text->str);
}

static const char *bytes_as(const dec_object *object, const void *data, size_t size)
{
    g_autoptr(GString) text = g_string_new(NULL);
    dec_object_format_bytes(object, data, size, text);
    return g_intern_string(text->str);
}

static const char *diagnosis(const uint8_t *data, size_t size)
{
    g_autoptr(GString) text = g_string_new(NULL);
    bool known = dec_library_explain_diagnosis(test_library(), NULL, data, size, text);
    return known ? g_intern_string(text->str) : "not a message";
}

static void torque_is_in_tenths_of_a_percent(void)
{
    ASSERT_TEXT(object_of(NULL, 0x6071, 0)->name, "Target torque");
    ASSERT_TEXT(value_of(NULL, 0x6071, 0, 500), "50 %");
    ASSERT_TEXT(value_of(NULL, 0x6077, 0, -1234), "-123.4 %");
    ASSERT_NEAR(dec_object_number(object_of(NULL, 0x6077, 0), 0xFFFF, 16), -0.1, 1e-12);
}

static void values_and_bits_have_names(void)
{
    ASSERT_TEXT(value_of(NULL, 0x6060, 0, 8), "8 (cyclic synchronous position)");
    ASSERT_TEXT(value_of(NULL, 0x6060, 0, -3), "-3 (manufacturer-specific)");
    ASSERT_TEXT(value_of(NULL, 0x6060, 0, 5), "5");
    ASSERT_TEXT(value_of(NULL, 0x1001, 0, 0x11), "0x11 (generic, communication)");
    ASSERT_TEXT(value_of(NULL, 0x1400, 1, 0x80000203), "0x80000203 (disabled)");
    ASSERT_TEXT(value_of(NULL, 0x1010, 1, 0x65766173), "0x65766173 (save)");
    CU_ASSERT_PTR_NULL(dec_object_value_name(object_of(NULL, 0x1001, 0), 1, 8));
}

static void the_error_code_object_speaks_in_error_codes(void)
{
    renew_test_library();
    ASSERT_TEXT(value_of(NULL, 0x603F, 0, 0x8611), "0x8611 (following error)");
}

static void a_mapping_entry_names_what_it_maps(void)
{
    ASSERT_TEXT(object_of(NULL, 0x1A05, 2)->name, "TPDO 6 mapping entry 2");
    ASSERT_TEXT(value_of(NULL, 0x1A05, 2, 0x60440010), "0x60440010 (0x6044:00, 16 bits)");
    ASSERT_TEXT(value_of(NULL, 0x1600, 3, 0x00000008), "0x00000008 (padding, 8 bits)");
    ASSERT_TEXT(value_of(NULL, 0x1600, 0, 3), "3");
}

static void the_narrowest_range_names_an_object(void)
{
    ASSERT_TEXT(object_of(NULL, 0x1C12, 1)->name, "Assigned RxPDO 1");
    ASSERT_TEXT(object_of(NULL, 0x1C14, 1)->name, "Sync manager 4 assigned PDO 1");
    ASSERT_TEXT(object_of(NULL, 0x1414, 9)->name, "RPDO 21 parameters, entry 9");
    ASSERT_TEXT(object_of(NULL, 0x6060, 1)->name, "");
}

static void drive_objects_repeat_for_eight_axes(void)
{
    ASSERT_TEXT(object_of(NULL, 0x6841, 0)->name, "Status word (axis 1)");
    ASSERT_TEXT(value_of(NULL, 0x9871, 0, 10), "1 %");
    ASSERT_TEXT(object_of(NULL, 0xA041, 0)->name, "");
}

static void a_terminal_does_not_get_the_names_of_a_drive(void)
{
    dec_object object = {0};
    CU_ASSERT_FALSE(dec_library_object(test_library(), NULL, false, 0x6040, 0, &object));
    ASSERT_NEAR(object.scale, 1, 0);
    CU_ASSERT_TRUE(dec_library_object(test_library(), NULL, false, 0x1018, 1, &object));
}

static void what_a_description_file_said_is_kept(void)
{
    dec_object object = {.name = "Soll-Moment", .unit = "Nm", .scale = 0.01};
    dec_library_object(test_library(), NULL, true, 0x6071, 0, &object);
    ASSERT_TEXT(object.name, "Soll-Moment");
    ASSERT_TEXT(object.unit, "Nm");
    ASSERT_NEAR(object.scale, 0.01, 0);
    ASSERT_INT(object.type, DEC_TYPE_SIGNED);
}

static void numbers_are_shown_at_the_ends_of_their_range(void)
{
    ASSERT_TEXT(number_as(DEC_TYPE_SIGNED, 0x8000000000000000, 64), "-9223372036854775808");
    ASSERT_TEXT(number_as(DEC_TYPE_UNSIGNED, UINT64_MAX, 64), "18446744073709551615");
    ASSERT_TEXT(number_as(DEC_TYPE_SIGNED, 0xFF800000, 24), "-8388608");
    ASSERT_TEXT(number_as(DEC_TYPE_BOOLEAN, 3, 1), "1");
    ASSERT_TEXT(number_as(DEC_TYPE_CODE, 0xAB0637, 16), "0x0637");
    ASSERT_TEXT(number_as(DEC_TYPE_UNKNOWN, 1000, 16), "0x03E8 (1000)");
    ASSERT_TEXT(number_as(DEC_TYPE_REAL, 0x3DCCCCCD, 32), "0.1");
    ASSERT_TEXT(number_as(DEC_TYPE_REAL, 0xFFC00000, 32), "NaN");
    ASSERT_TEXT(number_as(DEC_TYPE_REAL, 0xC004000000000000, 64), "-2.5");
}

static void sdo_data_of_any_size_is_shown(void)
{
    const dec_object unknown = {0};
    const uint8_t many[100] = {0x01, 0xFE};
    ASSERT_TEXT(bytes_as(object_of(NULL, 0x1008, 0), "EL\x1b\0stale", 9), "\"EL\\x1B\"");
    ASSERT_TEXT(bytes_as(object_of(NULL, 0x1017, 0), "\xE8\x03", 2), "1000 ms");
    ASSERT_TEXT(bytes_as(object_of(NULL, 0x1C12, 0), "\x02\0\0\x16\x01\x16", 6),
                "02 00 00 16 01 16");
    ASSERT_TEXT(bytes_as(&unknown, "V1.02B\0\0", 8), "\"V1.02B\"");
    ASSERT_TEXT(bytes_as(&unknown, NULL, 0), "no data");
    ASSERT_CONTAINS(bytes_as(&unknown, many, sizeof many), "00 ... (100 bytes)");
}

static void a_long_string_is_cut_between_characters(void)
{
    g_autoptr(GString) long_name = g_string_new("x");
    while (long_name->len < 2000) {
        g_string_append(long_name, "\u20AC");
    }
    const char *shown = bytes_as(object_of(NULL, 0x1008, 0), long_name->str, long_name->len);
    CU_ASSERT_TRUE(g_str_has_suffix(shown, "\u20AC...\""));
    ASSERT_INT(g_utf8_strlen(shown, -1), 125);
}

/* Error 0x3220 with text 0x4411, a time stamp, an i16 and a string. */
static const uint8_t undervoltage[] = {0x00, 0xE8, 0x20, 0x32, 0x02, 0x02, 0x11, 0x44,
                                       1,    2,    3,    4,    5,    6,    7,    8,
                                       0x03, 0x00, 0xFE, 0xFF, 0x02, 0x20, 'L',  '1'};

static void a_diagnosis_message_is_put_into_words(void)
{
    ASSERT_TEXT(diagnosis(undervoltage, sizeof undervoltage),
                "error 0x3220 (DC link undervoltage), text 0x4411, -2, \"L1\"");
    const uint8_t own_code[16] = {0x01, 0xE0, 0x34, 0x12, 0x01};
    ASSERT_TEXT(diagnosis(own_code, sizeof own_code), "warning 0x1234E001");
}

static void a_cut_diagnosis_message_keeps_what_is_whole(void)
{
    const uint8_t empty_slot[28] = {0};
    ASSERT_TEXT(diagnosis(undervoltage, sizeof undervoltage - 1),
                "error 0x3220 (DC link undervoltage), text 0x4411, -2");
    ASSERT_TEXT(diagnosis(undervoltage, 15), "not a message");
    ASSERT_TEXT(diagnosis(empty_slot, sizeof empty_slot), "not a message");
}

SUITE(TEST(torque_is_in_tenths_of_a_percent), TEST(values_and_bits_have_names),
      TEST(the_error_code_object_speaks_in_error_codes), TEST(a_mapping_entry_names_what_it_maps),
      TEST(the_narrowest_range_names_an_object), TEST(drive_objects_repeat_for_eight_axes),
      TEST(a_terminal_does_not_get_the_names_of_a_drive),
      TEST(what_a_description_file_said_is_kept),
      TEST(numbers_are_shown_at_the_ends_of_their_range), TEST(sdo_data_of_any_size_is_shown),
      TEST(a_long_string_is_cut_between_characters), TEST(a_diagnosis_message_is_put_into_words),
      TEST(a_cut_diagnosis_message_keeps_what_is_whole))
