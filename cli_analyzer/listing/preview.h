/* What a first pass over a capture knows that its early frames do not: each device's final id, and
 * the profile that a drive turns out to speak. */
#ifndef CLI_LISTING_PREVIEW_H
#define CLI_LISTING_PREVIEW_H

#include <decode/decode.h>

typedef struct preview preview;

typedef struct {
    char *id;
    bool wanted;   /* by --device */
    char *profile; /* NULL unless it was inferred */
} previewed_device;

/* From a finished engine, which may then be freed. */
preview *preview_new(const dec_engine *engine, char *const *wanted);
void preview_free(preview *seen);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(preview, preview_free)

/* Fixes the inferred profiles in `setup`, so that the second pass has them from its first frame. */
void preview_teach(const preview *seen, dec_setup *setup);
/* The device that a message of the second pass is for, as the first one left it, or NULL. It may
 * not have been heard yet. */
const previewed_device *preview_find(preview *seen, const dec_message *message);

#endif
