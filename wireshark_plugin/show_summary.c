/* The Info column, and the field drivetrace.summary. */
#include "phrases.h"
#include "show.h"

/* A broadcast can change a thousand slaves at once, and the column is short. */
enum { MAX_PHRASES = 8 };

typedef struct {
    wmem_strbuf_t *text;
    size_t phrases;
} summary;

static bool has_room(summary *line)
{
    return ++line->phrases <= MAX_PHRASES;
}

static void say(summary *line, const char *who, const char *what)
{
    wmem_strbuf_append_printf(line->text, "%s%s%s%s", line->phrases > 1 ? "; " : "",
                              who != NULL ? who : "", who != NULL ? " " : "", what);
}

/* NULL for a broadcast. */
static const char *name_of(wmem_allocator_t *pool, const message_note *message)
{
    if (message->device != NULL) {
        return phrase_device_briefly(pool, message->device, DEC_UNKNOWN);
    }
    return message->address > 0 ? phrase_address(pool, message->network, message->address) : NULL;
}

/* What comes on every cycle is left to the events, which say when it changes. */
static bool is_news(const message_note *message)
{
    const uint32_t cyclic = DEC_MESSAGE_BIT(DEC_MESSAGE_PROCESS_DATA) |
                            DEC_MESSAGE_BIT(DEC_MESSAGE_AL_STATUS) |
                            DEC_MESSAGE_BIT(DEC_MESSAGE_UNDECODED) |
                            DEC_MESSAGE_BIT(DEC_MESSAGE_PDO) | DEC_MESSAGE_BIT(DEC_MESSAGE_SYNC);
    return (DEC_MESSAGE_BIT(message->kind) & cyclic) == 0;
}

static bool has_news(const frame_view *view)
{
    for (size_t i = 0; i < view->messages.count; i++) {
        if (is_news(view->messages.notes[i])) {
            return true;
        }
    }
    return view->event_count > 0 || view->finding_count > 0;
}

const char *summarise(wmem_allocator_t *pool, const frame_view *view)
{
    if (!has_news(view)) {
        return NULL;
    }
    summary line = {.text = wmem_strbuf_new(pool, "")};
    for (size_t i = 0; i < view->event_count; i++) {
        if (has_room(&line)) {
            say(&line, NULL, phrase_event(pool, view->events[i]));
        }
    }
    for (size_t i = 0; i < view->messages.count; i++) {
        const message_note *message = view->messages.notes[i];
        bool told_by_event = message->kind == DEC_MESSAGE_NMT && view->event_count > 0;
        if (is_news(message) && !told_by_event && has_room(&line)) {
            say(&line, name_of(pool, message), message->text);
        }
    }
    for (size_t i = 0; i < view->finding_count; i++) {
        const dec_finding *finding = view->findings[i].finding;
        if (has_room(&line)) {
            say(&line, view->findings[i].withdrawal ? "withdrawn:" : NULL,
                phrase_finding_briefly(pool, finding));
        }
    }
    if (line.phrases > MAX_PHRASES) {
        wmem_strbuf_append_printf(line.text, "; %zu more", line.phrases - MAX_PHRASES);
    }
    return wmem_strbuf_get_str(line.text);
}

void show_summary(packet_info *packet, const char *text)
{
    if (packet->cinfo == NULL || text == NULL) {
        return;
    }
    /* A dissector that gave up on a damaged frame may have left the columns locked. */
    col_set_writable(packet->cinfo, -1, TRUE);
    col_prepend_fence_fstr(packet->cinfo, COL_INFO, "%s | ", text);
}
