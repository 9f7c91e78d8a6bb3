/* Loads a shared library when it is first needed. libxml2 and libpcap bring fourteen more libraries
 * with them, whose loading would take longer than analysing a small capture.
 *
 *     #define FUNCTIONS(F) F(first) F(second)
 *     struct { FUNCTIONS(LATE_MEMBER) } table;
 *     load_late_library(SONAME, (const char *const[]){FUNCTIONS(LATE_NAME) NULL}, &table); */
#ifndef COMMON_LATE_LIBRARY_H
#define COMMON_LATE_LIBRARY_H

#include <gmodule.h>
#include <stdbool.h>
#include <string.h>

#define LATE_MEMBER(function) __typeof__(function) *(function);
#define LATE_NAME(function) #function,

/* Fills in `table`. After a failure, g_module_error() says why. The library stays loaded. */
static inline bool load_late_library(const char *file, const char *const *names, void *table)
{
    GModule *module = g_module_open(file, G_MODULE_BIND_LAZY | G_MODULE_BIND_LOCAL);
    if (module == NULL) {
        return false;
    }
    for (size_t i = 0; names[i] != NULL; i++) {
        void *function = NULL;
        if (!g_module_symbol(module, names[i], &function)) {
            return false;
        }
        memcpy((char *)table + i * sizeof function, &function, sizeof function);
    }
    return true;
}

#endif
