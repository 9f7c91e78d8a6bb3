/* Makes a CUnit program of a file's tests:  SUITE(TEST(first), TEST(second))
 * An argument runs only the tests whose names contain it. */
#ifndef TESTS_SUPPORT_SUITE_H
#define TESTS_SUPPORT_SUITE_H

#include <CUnit/CUnit.h>
#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const char *name;
    void (*run)(void);
    int variant;
} test_case;

/* That of the test that is running, for a function that is listed more than once. */
int test_variant(void);

int run_suite(const char *name, const test_case *tests, size_t count, const char *filter);

/* clang-format off */
#define TEST(function) {#function, function, 0}
/* clang-format on */
#define SUITE(...)                                                                                 \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        static const test_case tests[] = {__VA_ARGS__};                                            \
        return run_suite(__FILE__, tests, G_N_ELEMENTS(tests), argc > 1 ? argv[1] : NULL);         \
    }

/* Assertions that show both values when they fail. */
#define ASSERT_INT(got, want) assert_int((int64_t)(got), (int64_t)(want), __FILE__, __LINE__)
#define ASSERT_NEAR(got, want, within) assert_near(got, want, within, __FILE__, __LINE__)
#define ASSERT_TEXT(got, want) assert_text(got, want, __FILE__, __LINE__)
#define ASSERT_CONTAINS(text, part) assert_contains(text, part, __FILE__, __LINE__)
/* Ends the test when the condition does not hold. */
#define REQUIRE(condition) ((condition) ? (void)0 : fail_test(#condition, __FILE__, __LINE__))

void assert_int(int64_t got, int64_t want, const char *file, unsigned line);
void assert_near(double got, double want, double within, const char *file, unsigned line);
void assert_text(const char *got, const char *want, const char *file, unsigned line);
void assert_contains(const char *text, const char *part, const char *file, unsigned line);
_Noreturn void fail_test(const char *why, const char *file, unsigned line);

/* A file in a folder that is removed when the test ends; `name` may hold folders. The path holds
 * until then. A negative `size` takes `content` as a string. */
const char *scratch_file(const char *name, const void *content, gssize size);
const char *scratch_folder(void);

#endif
