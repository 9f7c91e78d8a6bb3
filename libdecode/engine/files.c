/* The names of merged files, kept with the results that refer to them. */
#include "engine/engine.h"

#include <decode/capture.h>
#include <string.h>

void dec_engine_add_file(dec_engine *engine, const char *name)
{
    if (engine->files == NULL) {
        engine->files = g_ptr_array_new_with_free_func(g_free);
    }
    g_ptr_array_add(engine->files, dec_printable(name, strlen(name)));
}

const char *dec_engine_file(const dec_engine *engine, unsigned file)
{
    bool known = engine->files != NULL && file >= 1 && file <= engine->files->len;
    return known ? engine->files->pdata[file - 1] : NULL;
}
