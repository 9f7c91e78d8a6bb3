/* The outlines of the files in a folder, and the loading of each product from its outline. */
#include "fuzz.h"
#include "setup/files/deferred.h"

#include <glib/gstdio.h>
#include <stdlib.h>

static char *path;

static void remove_file(void)
{
    g_remove(path);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (path == NULL) {
        g_close(g_file_open_tmp("drivetrace-fuzz-XXXXXX", &path, NULL), NULL);
        atexit(remove_file);
    }
    g_file_set_contents_full(path, (const char *)data, (gssize)size, G_FILE_SET_CONTENTS_NONE, 0600,
                             NULL);
    dec_setup *setup = dec_setup_new();
    GArray *products = dec_products_new();
    dec_defer_file(setup, path, size > 0 && data[0] == '<' ? dec_load_esi : dec_load_eds, products);
    for (guint i = 0; i < products->len; i++) {
        dec_product_load(&g_array_index(products, dec_product, i));
    }
    g_array_unref(products);
    dec_setup_free(setup);
    return 0;
}
