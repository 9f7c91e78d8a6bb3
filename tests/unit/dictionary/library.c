/* Users' dictionary folders, and the loading of the built-in files. */
#include "dictionary/embedded.h"
#include "support/lookup.h"
#include "support/suite.h"

#include <string.h>

#define DEVICE "[device]\nname = acme\nvendor = 0x99\n"

/* "" when the scratch folder was added to a new library. */
static const char *add_scratch_folder(void)
{
    g_autoptr(GError) error = NULL;
    renew_test_library();
    bool added = dec_library_add_folder(test_library(), scratch_folder(), &error);
    REQUIRE(added == (error == NULL));
    return added ? "" : g_intern_string(error->message);
}

static const char *mistake_in(const char *text)
{
    scratch_file("acme.ini", text, -1);
    return add_scratch_folder();
}

static const char *built_in_text(const char *path)
{
    const dec_embedded_file *file = dec_embedded_dictionaries;
    while (file->path != NULL && strcmp(file->path, path) != 0) {
        file++;
    }
    REQUIRE(file->path != NULL);
    return (const char *)file->data;
}

static void the_built_in_files_pass_the_checks_of_a_users_folder(void)
{
    for (const dec_embedded_file *file = dec_embedded_dictionaries; file->path != NULL; file++) {
        scratch_file(file->path, file->data, (gssize)file->size);
    }
    ASSERT_TEXT(add_scratch_folder(), "");

    /* Built-in files are listed under their file's name, before they are read. */
    dec_library *untouched = dec_library_new();
    for (size_t i = 0; i < 40; i++) {
        CU_ASSERT_EQUAL(g_strcmp0(dec_library_type_name(test_library(), i),
                                  dec_library_type_name(untouched, i)),
                        0);
        CU_ASSERT_EQUAL(g_strcmp0(dec_library_profile_name(test_library(), i),
                                  dec_library_profile_name(untouched, i)),
                        0);
    }
    dec_library_free(untouched);
}

static void the_standard_profile_comes_first_and_each_comes_once(void)
{
    renew_test_library();
    g_autoptr(GString) names = g_string_new(NULL);
    const dec_profile *profile;
    for (size_t i = 0; (profile = dec_library_profile_at(test_library(), NULL, i)) != NULL; i++) {
        g_string_append_printf(names, "%s ", dec_profile_name(profile));
    }
    ASSERT_TEXT(names->str,
                "cia402 abb_drives ic_afe ic_motion ic_speed transparent16 transparent32 ");
}

static void a_device_lends_the_plain_profile_that_it_does_not_list(void)
{
    const dec_device_type *reca = type_named("abb-reca-01");
    const dec_library *library = test_library();
    CU_ASSERT_PTR_EQUAL(dec_library_profile(library, reca, "ic_speed"),
                        dec_library_profile(library, NULL, "ic_speed"));
    CU_ASSERT_PTR_NOT_EQUAL(dec_library_profile(library, reca, "abb_drives"),
                            dec_library_profile(library, NULL, "abb_drives"));
    CU_ASSERT_PTR_NULL(dec_library_profile(library, reca, "none"));
}

static void *look_up_everything(void *library)
{
    dec_identity who = dec_identity_unknown(DEC_BUS_ETHERCAT);
    who.name = "FECA-01";
    const dec_device_type *type = dec_library_match_type(library, &who);
    dec_object object = {0};
    bool whole = dec_library_object(library, type, true, 0x603F, 0, &object) &&
                 dec_object_value_name(&object, 0x2310, 16) != NULL;
    return whole ? (void *)dec_library_profile(library, type, "abb_drives") : NULL;
}

static void threads_that_come_at_once_get_the_same_answer(void)
{
    renew_test_library();
    GThread *threads[8];
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++) {
        threads[i] = g_thread_new(NULL, look_up_everything, test_library());
    }
    const void *expected = look_up_everything(test_library());
    CU_ASSERT_PTR_NOT_NULL(expected);
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++) {
        CU_ASSERT_PTR_EQUAL(g_thread_join(threads[i]), expected);
    }
}

static void a_users_codes_and_objects_hold_for_every_device(void)
{
    scratch_file("codes/site.INI", "[error codes]\n0xFF10 = door open | Close it.\n0x2310 = jam\n",
                 -1);
    scratch_file("site.ini", "[objects]\n0x5000 = u16 | Pressure | unit 0.5 bar\n", -1);
    scratch_file("notes.txt", "not a dictionary", -1);
    ASSERT_TEXT(add_scratch_folder(), "");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0xFF10).hint, "Close it.");
    ASSERT_TEXT(code_of("abb-feca-01", DEC_CODE_ERROR, 0xFF10).text, "door open");
    ASSERT_TEXT(value_of(NULL, 0x603F, 0, 0x2310), "0x2310 (jam)");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x8611).text, "following error");
    ASSERT_TEXT(value_of(NULL, 0x5000, 0, 5), "2.5 bar");
}

static void a_users_device_replaces_the_built_in_one_of_its_name(void)
{
    ASSERT_TEXT(mistake_in("[device]\nname = abb-feca-01\n[objects]\n0x2101 = u8 | Mine\n"), "");
    ASSERT_TEXT(object_of("abb-feca-01", 0x2101, 0)->name, "Mine");
    ASSERT_TEXT(object_of("abb-feca-01", 0x2102, 0)->name, "");
    ASSERT_TEXT(dec_library_type_name(test_library(), 1), "abb-feca-01");
    ASSERT_TEXT(dec_library_type_name(test_library(), 2), "abb-reca-01");
}

static void a_users_device_wins_a_tie_but_not_against_a_better_match(void)
{
    dec_identity who = dec_identity_unknown(DEC_BUS_ETHERCAT);
    who.vendor_id = 0xB7;
    who.product_code = 0x259;
    scratch_file("a.ini", "[device]\nname = zz\nvendor = 0xB7\n[products]\n0x259 = Mine\n", -1);
    scratch_file("b.ini", "[device]\nname = any-abb\nvendor = 0xB7\n", -1);
    ASSERT_TEXT(add_scratch_folder(), "");
    ASSERT_TEXT(dec_device_type_name(dec_library_match_type(test_library(), &who)), "zz");
    who.product_code = 0x21C;
    ASSERT_TEXT(dec_device_type_name(dec_library_match_type(test_library(), &who)), "abb-feca-01");
    who.product_code = 1;
    ASSERT_TEXT(dec_device_type_name(dec_library_match_type(test_library(), &who)), "any-abb");
}

static void a_replaced_profile_reaches_the_built_in_devices(void)
{
    renew_test_library();
    const dec_device_type *feca = type_named("abb-feca-01");
    const dec_profile *before = dec_library_profile(test_library(), feca, "abb_drives");
    g_autoptr(GString) text = g_string_new(built_in_text("profiles/abb_drives.ini"));
    REQUIRE(g_string_replace(text, "title = ABB Drives", "title = Ours", 1) == 1);
    scratch_file("profiles/ours.ini", text->str, -1);
    REQUIRE(dec_library_add_folder(test_library(), scratch_folder(), NULL));
    ASSERT_TEXT(dec_profile_title(dec_library_profile(test_library(), feca, "abb_drives")), "Ours");
    ASSERT_TEXT(dec_profile_title(before), "ABB Drives");
}

static void a_folder_with_a_mistake_adds_nothing(void)
{
    scratch_file("a.ini", "[error codes]\n0x2310 = jam\n", -1);
    scratch_file("b.ini", DEVICE, -1);
    scratch_file("c.ini", DEVICE, -1);
    ASSERT_CONTAINS(add_scratch_folder(), "c.ini:1: device acme is already defined in ");
    CU_ASSERT_PTR_NULL(dec_library_find_type(test_library(), "acme"));
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x2310).text, "continuous overcurrent");
}

static void each_mistake_is_named_with_its_line(void)
{
    static const char *const cases[][2] = {
        {"format = 2\n" DEVICE "[new]\n", ":1: format 2 "},
        {"name = acme\n", ":1: "},
        {"\n[object]\n", ":2: unknown section [object]"},
        {"[emergency]\n", ":1: [emergency] needs a [device]"},
        {"[device]\ntitle = Acme\n", ":1: [device] needs a name"},
        {"[device]\nname = Acme D100\n", ":2: a device's name is one word"},
        {DEVICE "bus = profinet\n", ":4: unknown bus 'profinet'"},
        {DEVICE "vendor_id = 1\n", ":4: "},
        {DEVICE "profiles = cia401\n", ":4: unknown profile 'cia401'; the profiles are abb_drives"},
        {DEVICE "[cia402 signal control]\n", ":4: unknown section"},
        {DEVICE "[device]\n", ":4: a file has only one [device]"},
        {DEVICE "[products]\nD100 = 5\n", ":5: a product is its code and its name"},
        {"[device]\nname = acme\n[products]\n1 = D100\n", ":4: a product needs a vendor"},
        {"[objects]\n6040 = u16 | Word\n", ":2: '6040' is not an object"},
        {"[objects]\n0x2000:256 = u16 | Word\n", ":2: '0x2000:256' is not an object"},
        {"[objects]\n0x2001..0x2000 = u16 | Word\n", ":2: '0x2001..0x2000' is not"},
        {"[axis objects]\n0x6840 = u16 | Word\n", ":2: '0x6840' is not an object from 0x6000 to"},
        {"[objects]\n0x2000 = u16\n", ":2: a type and a name are needed"},
        {"[objects]\n0x2000 = UINT | Speed\n", ":2: unknown type 'UINT'"},
        {"[objects]\n0x2000 = u16 | Speed | rpm\n", ":2: 'rpm' is not understood"},
        {"[objects]\n0x2000 = u16 | Speed | unit 0,1 %\n", ":2: '0,1 %' is not a unit"},
        {"[objects]\n0x2000 = u16 | Speed | unit 1/0 %\n", ":2: '1/0 %' is not a unit"},
        {"[objects]\n0x2000 = u16 | Speed {n}\n", ":2: braces in a name"},
        {"[objects]\n0x2000 = u16 | Speed | values gears\n", ":2: this file has no [values gears]"},
        {"[objects]\n0x2000 = u8 | A\n2000h:0 = u8 | B\n", ":3: 2000h:0 is already on line 2"},
        {"[values a]\n[bits a]\n", ":2: the name in [bits a] is already taken"},
        {"[bits a]\n64 = none\n", ":2: '64' is not a number or a range"},
        {"[al codes]\n0x8001 = | Only a hint.\n", ":2: 0x8001 has no text"},
        {DEVICE "[emergency]\n2 = u32 | Too wide\n", ":5: a field needs one offset"},
        {DEVICE "[defaults]\n0x1600 = 1 2\n", ":5: '1 2' is neither a number"},
        {DEVICE "[defaults]\n0x1600:* = 1\n0x1600:1 = 2\n", ":6: 0x1600:1 already has a value"},
        {DEVICE "[defaults]\n0x1600:* = 1 | one\n", ":5: 'one' is neither a number"},
        {DEVICE "[defaults]\n0x6040 = at 0x10\n", ":5: 'at 0x10' is neither a number"},
        {DEVICE "other_products = some\n", ":4: other_products takes yes or no"},
        {DEVICE "parameter_groups = 0x6000\n", ":4: parameter_groups takes a whole number"},
        {DEVICE "adapter_groups = 51\n", ":4: adapter_groups needs parameter_groups"},
        {DEVICE "parameter_groups = 0x4000\nadapter_groups = 0\n", ":5: adapter_groups takes"},
        {DEVICE "[defaults]\ndrives = D100\n", ":5: 'D100' is not among the products"},
        {DEVICE "[defaults]\nfirmware = V1.2\n", ":5: 'V1.2' is not a number or a range"},
        {DEVICE "[defaults]\ndrive = D100\n", ":5: 'drive' is not one object"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *expected = g_strconcat("acme.ini", cases[i][1], NULL);
        ASSERT_CONTAINS(mistake_in(cases[i][0]), expected);
    }
}

static void a_missing_or_empty_folder_is_a_mistake(void)
{
    g_autoptr(GError) error = NULL;
    CU_ASSERT_FALSE(dec_library_add_folder(test_library(), "no/such/folder", &error));
    REQUIRE(error != NULL && g_str_has_prefix(error->message, "no/such/folder: "));
    ASSERT_CONTAINS(add_scratch_folder(), "no dictionary files here");
}

static void too_many_ranges_are_refused(void)
{
    g_autoptr(GString) text = g_string_new("[abort codes]\n");
    for (unsigned i = 0; i <= 1024; i++) {
        g_string_append_printf(text, "0..%u = class\n", i + 1);
    }
    ASSERT_CONTAINS(mistake_in(text->str), "acme.ini:1026: more than 1024 ranges");
}

static void the_general_files_of_a_folder_share_that_limit(void)
{
    g_autoptr(GString) text = g_string_new("[error codes]\n");
    for (unsigned i = 0; i < 1000; i++) {
        g_string_append_printf(text, "0xB000..%u = class %u\n", 0xB001 + i, i);
    }
    ASSERT_TEXT(mistake_in(text->str), "");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0xB001 + 999).text, "class 999");
    scratch_file("more.ini", text->str, -1);
    ASSERT_CONTAINS(add_scratch_folder(), "more.ini:26: more than 1024 ranges");
}

static void a_long_name_is_cut_between_characters(void)
{
    g_autoptr(GString) text = g_string_new("[objects]\n0x2000 = u8 | ");
    for (unsigned i = 0; i < 100; i++) {
        g_string_append(text, "\u00E4");
    }
    ASSERT_TEXT(mistake_in(text->str), "");
    ASSERT_INT(strlen(object_of(NULL, 0x2000, 0)->name), DEC_NAME_SIZE - 2);
}

SUITE(TEST(the_built_in_files_pass_the_checks_of_a_users_folder),
      TEST(the_standard_profile_comes_first_and_each_comes_once),
      TEST(a_device_lends_the_plain_profile_that_it_does_not_list),
      TEST(threads_that_come_at_once_get_the_same_answer),
      TEST(a_users_codes_and_objects_hold_for_every_device),
      TEST(a_users_device_replaces_the_built_in_one_of_its_name),
      TEST(a_users_device_wins_a_tie_but_not_against_a_better_match),
      TEST(a_replaced_profile_reaches_the_built_in_devices),
      TEST(a_folder_with_a_mistake_adds_nothing), TEST(each_mistake_is_named_with_its_line),
      TEST(a_missing_or_empty_folder_is_a_mistake), TEST(too_many_ranges_are_refused),
      TEST(the_general_files_of_a_folder_share_that_limit),
      TEST(a_long_name_is_cut_between_characters))
