#include "support/suite.h"

#include "scenario/scenario.h"

#include <CUnit/Basic.h>
#include <ftw.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static char *folder;
static const test_case *all_tests;

static void check(bool passed, const char *file, unsigned line, const char *why)
{
    CU_assertImplementation(passed, line, why, file, "", CU_FALSE);
}

void assert_int(int64_t got, int64_t want, const char *file, unsigned line)
{
    g_autofree char *why =
        g_strdup_printf("got %" PRId64 " (0x%" PRIX64 "), want %" PRId64, got, (uint64_t)got, want);
    check(got == want, file, line, why);
}

void assert_near(double got, double want, double within, const char *file, unsigned line)
{
    g_autofree char *why = g_strdup_printf("got %g, want %g within %g", got, want, within);
    check(fabs(got - want) <= within, file, line, why);
}

static const char *or_null(const char *text)
{
    return text != NULL ? text : "(null)";
}

void assert_text(const char *got, const char *want, const char *file, unsigned line)
{
    g_autofree char *why = g_strdup_printf("got \"%s\", want \"%s\"", or_null(got), or_null(want));
    check(g_strcmp0(got, want) == 0, file, line, why);
}

void assert_contains(const char *text, const char *part, const char *file, unsigned line)
{
    g_autofree char *why = g_strdup_printf("\"%s\" lacks \"%s\"", or_null(text), part);
    check(text != NULL && strstr(text, part) != NULL, file, line, why);
}

void fail_test(const char *why, const char *file, unsigned line)
{
    CU_assertImplementation(CU_FALSE, line, why, file, "", CU_TRUE);
    abort();
}

const char *scratch_folder(void)
{
    if (folder == NULL) {
        folder = g_dir_make_tmp("drivetrace-test-XXXXXX", NULL);
        REQUIRE(folder != NULL);
    }
    return folder;
}

const char *scratch_file(const char *name, const void *content, gssize size)
{
    char *path = until_test_ends(g_build_filename(scratch_folder(), name, NULL), g_free);
    char *parent = until_test_ends(g_path_get_dirname(path), g_free);
    REQUIRE(g_mkdir_with_parents(parent, 0700) == 0);
    REQUIRE(
        g_file_set_contents_full(path, content, size, G_FILE_SET_CONTENTS_CONSISTENT, 0600, NULL));
    return path;
}

int test_variant(void)
{
    const test_case *test = all_tests;
    while (strcmp(test->name, CU_get_current_test()->pName) != 0) {
        test++;
    }
    return test->variant;
}

static int remove_entry(const char *path, const struct stat *status G_GNUC_UNUSED,
                        int type G_GNUC_UNUSED, struct FTW *walk G_GNUC_UNUSED)
{
    return remove(path);
}

static void tear_down(void)
{
    end_scenarios();
    if (folder != NULL) {
        nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
        g_clear_pointer(&folder, g_free);
    }
}

int run_suite(const char *name, const test_case *tests, size_t count, const char *filter)
{
    all_tests = tests;
    g_log_set_always_fatal(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
    if (CU_initialize_registry() != CUE_SUCCESS) {
        return EXIT_FAILURE;
    }
    CU_pSuite suite = CU_add_suite_with_setup_and_teardown(name, NULL, NULL, NULL, tear_down);
    for (size_t i = 0; i < count; i++) {
        if (filter == NULL || strstr(tests[i].name, filter) != NULL) {
            CU_add_test(suite, tests[i].name, tests[i].run);
        }
    }
    CU_basic_set_mode(CU_BRM_NORMAL);
    CU_basic_run_tests();
    bool passed = CU_get_number_of_failures() == 0 && CU_get_number_of_tests_run() > 0;
    CU_cleanup_registry();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
