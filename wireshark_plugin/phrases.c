#include "phrases.h"

/* Frees `text`. */
static const char *in_pool(wmem_allocator_t *pool, GString *text)
{
    const char *copy = wmem_strdup(pool, text->str);
    g_string_free(text, TRUE);
    return copy;
}

const char *phrase_device_briefly(wmem_allocator_t *pool, const dec_device *device, int axis)
{
    GString *text = g_string_new(NULL);
    dec_text_device_briefly(text, device, axis);
    return in_pool(pool, text);
}

const char *phrase_device(wmem_allocator_t *pool, const dec_device *device)
{
    GString *text = g_string_new(NULL);
    dec_text_device(text, device, DEC_UNKNOWN);
    return in_pool(pool, text);
}

const char *phrase_address(wmem_allocator_t *pool, const dec_network *network, int32_t address)
{
    GString *text = g_string_new(NULL);
    dec_text_address(text, network, address);
    return in_pool(pool, text);
}

const char *phrase_event(wmem_allocator_t *pool, const dec_event *event)
{
    GString *text = g_string_new(NULL);
    dec_text_device_briefly(text, event->timeline->device, event->timeline->axis);
    dec_text_change(g_string_append_c(text, ' '), event);
    return in_pool(pool, text);
}

const char *phrase_fact(wmem_allocator_t *pool, const dec_fact *fact)
{
    GString *text = g_string_new(NULL);
    dec_text_fact(text, fact);
    return in_pool(pool, text);
}

const char *phrase_key_value(wmem_allocator_t *pool, const dec_fact *fact)
{
    GString *text = g_string_new(NULL);
    dec_text_key_value(text, fact);
    return in_pool(pool, text);
}

const char *phrase_finding_briefly(wmem_allocator_t *pool, const dec_finding *finding)
{
    GString *text = g_string_new(NULL);
    dec_text_finding_briefly(text, finding);
    return in_pool(pool, text);
}

const char *phrase_hint(wmem_allocator_t *pool, const char *hint)
{
    GString *text = g_string_new(NULL);
    dec_text_hint(text, hint);
    return in_pool(pool, text);
}

const char *phrase_bytes(wmem_allocator_t *pool, const uint8_t *data, size_t size)
{
    GString *text = g_string_new(NULL);
    dec_text_bytes(text, data, size);
    return in_pool(pool, text);
}

const char *phrase_headline(wmem_allocator_t *pool, const dec_engine *engine,
                            const dec_incidents *incidents)
{
    GString *text = g_string_new(NULL);
    dec_text_headline(text, engine, incidents);
    return in_pool(pool, text);
}

const char *phrase_coverage(wmem_allocator_t *pool, const dec_coverage *coverage)
{
    GString *text = g_string_new(NULL);
    dec_text_coverage(text, coverage);
    return in_pool(pool, text);
}
