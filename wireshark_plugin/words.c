#include "words.h"

#include <inttypes.h>

const char *words_device_briefly(wmem_allocator_t *pool, const dec_device *device, int axis)
{
    const char *name = device->id;
    if (g_str_has_prefix(name, "ecat0:")) {
        name += strlen("ecat0:");
    } else if (g_str_has_prefix(name, "can0:")) {
        name = wmem_strdup_printf(pool, "node %s", name + strlen("can0:"));
    }
    return axis > 0 ? wmem_strdup_printf(pool, "%s axis %d", name, axis) : name;
}

const char *words_device(wmem_allocator_t *pool, const dec_device *device)
{
    return device->name != NULL ? wmem_strdup_printf(pool, "%s (%s)", device->id, device->name)
                                : device->id;
}

const char *words_event(wmem_allocator_t *pool, const dec_event *event)
{
    /* What the master asks for must not read like something that the device did. */
    static const char *const asked[] = {[DEC_TIMELINE_REQUEST] = "request",
                                        [DEC_TIMELINE_COMMAND] = "command",
                                        [DEC_TIMELINE_MODE] = "mode"};
    const dec_timeline *timeline = event->timeline;
    wmem_strbuf_t *text =
        wmem_strbuf_new(pool, words_device_briefly(pool, timeline->device, timeline->axis));
    if (timeline->kind < G_N_ELEMENTS(asked) && asked[timeline->kind] != NULL) {
        wmem_strbuf_append_printf(text, " %s:", asked[timeline->kind]);
    } else if (event->from != NULL && event->from != event->to) {
        wmem_strbuf_append_printf(text, " %s ->", event->from->title);
    }
    wmem_strbuf_append_printf(text, " %s", event->to->title);
    if (event->error) {
        wmem_strbuf_append(text, " with error");
    } else if (event->from == event->to) {
        wmem_strbuf_append(text, ", error cleared");
    }
    if (event->code_text != NULL) {
        wmem_strbuf_append_printf(text, " (%s)", event->code_text);
    }
    return wmem_strbuf_get_str(text);
}

const char *words_fact(wmem_allocator_t *pool, const dec_fact *fact)
{
    char number[G_ASCII_DTOSTR_BUF_SIZE];
    switch (fact->type) {
    case DEC_FACT_INTEGER:
        return wmem_strdup_printf(pool, "%" PRId64, fact->integer);
    case DEC_FACT_CODE:
        return wmem_strdup_printf(pool, "0x%04" PRIX64, (uint64_t)fact->integer);
    case DEC_FACT_REAL:
        return wmem_strdup(pool, g_ascii_formatd(number, sizeof number, "%.9g", fact->real));
    case DEC_FACT_FLAG:
        return fact->integer != 0 ? "true" : "false";
    case DEC_FACT_TEXT:
        return fact->text;
    case DEC_FACT_NULL:
        break;
    }
    return "unknown";
}
