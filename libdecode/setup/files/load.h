/* What the loaders of description files share: their results, their limits and their first error.
 * Like the cursor, a load remembers that it failed, so a loader checks once, at the end. */
#ifndef DEC_SETUP_FILES_LOAD_H
#define DEC_SETUP_FILES_LOAD_H

#include "dictionary/indexes.h"
#include "setup/setup_parts.h"

enum { DEC_DESCRIPTION_MAX_BYTES = 64 << 20, DEC_HIGHEST_SUBINDEX = 255 };

typedef struct {
    const char *path;
    unsigned line;
} dec_place;

typedef struct {
    dec_setup *setup;
    const char *path; /* kept in the setup */
    const dec_device_pattern *device;
    GArray *products;   /* of dec_product */
    GPtrArray *presets; /* of dec_preset */
    bool outline_only;  /* the text is an outline, whose references need not be followed */
    GError *error;
    char *first_remark;
    size_t remarks;
    size_t entries;
    size_t elements;
    size_t steps;
} dec_load;

static inline bool dec_load_ok(const dec_load *load)
{
    return load->error == NULL;
}

void dec_load_fail(dec_load *load, dec_place place, dec_error_code code, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
/* A mistake that costs only a detail. Reports show a file's first, and count the others. */
void dec_load_remark(dec_load *load, dec_place place, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* The sentence that tells of the remarks, or NULL. Free with g_free(). */
char *dec_load_take_remarks(dec_load *load);
/* Accounts for work that a reference in the file causes, so that a small file cannot ask for much.
 * False once the load has failed. */
bool dec_load_spend(dec_load *load, size_t steps);
/* Whether the limits leave plenty of room, for what is merely good to have. */
bool dec_load_has_room(const dec_load *load);

/* As the dec_description functions, within the limit on entries. `parent` names the record or
 * array that the object is a member of; it and `name` may be NULL. */
void dec_load_define(dec_load *load, dec_description *objects, const dec_object *object,
                     const char *parent, const char *name);
void dec_load_name_value(dec_load *load, dec_description *objects, const dec_object *object,
                         int64_t value, const char *name);
void dec_load_value(dec_load *load, dec_description *objects, uint16_t index, uint8_t subindex,
                    uint64_t value, bool plus_node_id);
/* Puts the known numbers of `identity` into 0x1018. */
void dec_load_identity(dec_load *load, dec_description *objects, const dec_identity *identity);
/* An empty list of dec_preset, which releases them. */
GPtrArray *dec_presets_new(void);
/* A preset on the network that the file is bound to. The load owns it. */
dec_preset *dec_load_add_preset(dec_load *load, dec_identity identity);

/* The subindex that a placeholder such as "SubIndex 003" names, or DEC_UNKNOWN. */
int dec_placeholder_subindex(const char *name);

typedef void dec_loader_fn(dec_load *load, GBytes *content);
void dec_load_eds(dec_load *load, GBytes *content);
void dec_load_esi(dec_load *load, GBytes *content);
void dec_load_eni(dec_load *load, GBytes *content);

#endif
