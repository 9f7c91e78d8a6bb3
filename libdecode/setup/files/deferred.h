/* The products in a folder's files, which are known by their outlines until a device needs them. */
#ifndef DEC_SETUP_FILES_DEFERRED_H
#define DEC_SETUP_FILES_DEFERRED_H

#include "setup/files/load.h"

/* Appends the file's products to `products` with their identities only. False, and nothing is
 * appended, for a file that has to be loaded at once: an unusual or faulty one, or a DCF. */
bool dec_defer_file(dec_setup *setup, const char *path, dec_loader_fn *loader, GArray *products);
void dec_deferred_unref(dec_deferred *deferred);

/* The whole product, loaded now if it is deferred. NULL when that fails, or `product` is NULL.
 * Engines on several threads may call this for one setup. */
const dec_product *dec_product_load(const dec_product *product);
/* A sentence about what was wrong with a deferred product when it was loaded, or NULL. */
const char *dec_product_remark(const dec_product *product);

#endif
