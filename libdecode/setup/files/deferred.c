#include "setup/files/deferred.h"

#include "dictionary/text_file.h"
#include "setup/files/outline.h"

#include <string.h>

/* What a product has become. */
typedef struct {
    bool tried;
    GArray *products; /* NULL until it has been loaded; the last is the one */
    char *remark;
} loading;

/* One file, shared by its products. */
struct dec_deferred {
    dec_setup *setup;
    char *path;
    const char *shown_path;
    dec_loader_fn *loader;
    dec_outline outline;
    size_t count;
    loading *loadings; /* one for each Device of an ESI; one for an EDS */
};

/* Loading writes to a setup that is otherwise only read. It is rare, so one lock serves all. */
G_LOCK_DEFINE_STATIC(deferred);

static void clear_deferred(void *data)
{
    dec_deferred *file = data;
    for (size_t i = 0; i < file->count; i++) {
        g_clear_pointer(&file->loadings[i].products, g_array_unref);
        g_free(file->loadings[i].remark);
    }
    g_free(file->loadings);
    g_free(file->path);
    dec_outline_clear(&file->outline);
}

void dec_deferred_unref(dec_deferred *deferred)
{
    g_rc_box_release_full(deferred, clear_deferred);
}

/* NULL on an error, which is then in `remark`, and for a file that configures a device. */
static GArray *load_text(const dec_deferred *file, GBytes *text, bool outline_only, char **remark)
{
    static const dec_device_pattern every_device = {.address = DEC_UNKNOWN,
                                                    .position = DEC_UNKNOWN};
    g_autoptr(GArray) products = dec_products_new();
    g_autoptr(GPtrArray) presets = dec_presets_new();
    dec_load load = {.setup = file->setup,
                     .path = file->shown_path,
                     .device = &every_device,
                     .products = products,
                     .presets = presets,
                     .outline_only = outline_only};
    file->loader(&load, text);
    g_free(*remark);
    *remark = dec_load_take_remarks(&load);
    if (!dec_load_ok(&load)) {
        g_free(*remark);
        *remark = g_strdup_printf("%s. The device that needs it is read without it.",
                                  load.error->message);
        g_error_free(load.error);
        return NULL;
    }
    return presets->len == 0 && products->len > 0 ? g_steal_pointer(&products) : NULL;
}

bool dec_defer_file(dec_setup *setup, const char *path, dec_loader_fn *loader, GArray *products)
{
    dec_outline outline = {0};
    if (!(loader == dec_load_esi && dec_outline_esi(path, &outline)) &&
        !(loader == dec_load_eds && dec_outline_eds(path, &outline))) {
        return false;
    }
    g_autofree char *printable = dec_printable(path, strlen(path));
    dec_deferred *file = g_rc_box_new0(dec_deferred);
    *file = (dec_deferred){
        setup,  g_strdup(path), dec_setup_keep(setup, printable),
        loader, outline,        .count = outline.devices != NULL ? outline.devices->len : 1};
    file->loadings = g_new0(loading, file->count);

    g_autofree char *remark = NULL;
    g_autoptr(GArray) found = load_text(file, outline.text, true, &remark);
    g_clear_pointer(&file->outline.text, g_bytes_unref);
    bool is_whole = found != NULL && (outline.devices == NULL || found->len == file->count);
    for (guint i = 0; is_whole && i < found->len; i++) {
        const dec_product *listed = &g_array_index(found, dec_product, i);
        dec_product product = {.identity = listed->identity,
                               .deferred = g_rc_box_acquire(file),
                               .number = outline.devices != NULL ? i : 0};
        g_array_append_val(products, product);
    }
    dec_deferred_unref(file);
    return is_whole;
}

static void load_once(const dec_deferred *file, size_t number, bool keep_lines)
{
    loading *state = &file->loadings[number];
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) text =
        file->outline.devices != NULL
            ? dec_outline_read_device(file->path, &file->outline, number, keep_lines, &error)
            : dec_read_file(file->path, DEC_DESCRIPTION_MAX_BYTES, &error);
    g_clear_pointer(&state->products, g_array_unref);
    if (text != NULL) {
        state->products = load_text(file, text, false, &state->remark);
    } else {
        g_autofree char *printable = dec_printable(error->message, strlen(error->message));
        g_free(state->remark);
        state->remark = g_strconcat(printable, ".", NULL);
    }
}

static const dec_product *loaded(const loading *state)
{
    return state->products != NULL
               ? &g_array_index(state->products, dec_product, state->products->len - 1)
               : NULL;
}

const dec_product *dec_product_load(const dec_product *product)
{
    if (product == NULL || product->deferred == NULL) {
        return product;
    }
    const dec_deferred *file = product->deferred;
    loading *state = &file->loadings[product->number];
    G_LOCK(deferred);
    if (!state->tried) {
        state->tried = true;
        load_once(file, product->number, false);
        /* The message has to name the line in the whole file. */
        if (state->remark != NULL && file->outline.devices != NULL) {
            load_once(file, product->number, true);
        }
    }
    G_UNLOCK(deferred);
    return loaded(state);
}

const char *dec_product_remark(const dec_product *product)
{
    dec_product_load(product);
    return product->deferred != NULL ? product->deferred->loadings[product->number].remark : NULL;
}
