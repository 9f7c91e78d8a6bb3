#include "listing/repeats.h"

#include <inttypes.h>
#include <string.h>

/* Past this, all is forgotten, and each message is news once more. */
enum { MOST_BYTES = 8 << 20, BYTES_PER_MESSAGE = 256 };

/* The last of a run of like messages. */
typedef struct {
    const dec_layout *layout; /* referenced, so that no later layout takes its address */
    GString *content;
} last_message;

struct repeats {
    GHashTable *lasts;
    size_t bytes;
    GString *key;
    GString *content;
};

static void free_last(void *data)
{
    last_message *last = data;
    g_clear_pointer(&last->layout, dec_layout_unref);
    g_string_free(last->content, TRUE);
    g_free(last);
}

repeats *repeats_new(void)
{
    repeats *memory = g_new0(repeats, 1);
    memory->lasts = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, free_last);
    memory->key = g_string_new(NULL);
    memory->content = g_string_new(NULL);
    return memory;
}

void repeats_free(repeats *memory)
{
    g_hash_table_unref(memory->lasts);
    g_string_free(memory->key, TRUE);
    g_string_free(memory->content, TRUE);
    g_free(memory);
}

bool entry_differs(const dec_entry *entry, const uint8_t *data, const uint8_t *before)
{
    size_t first = entry->bit_offset / 8;
    return dec_entry_read(entry, data) != dec_entry_read(entry, before) ||
           (entry->bits > 64 && memcmp(data + first, before + first, entry->bits / 8) != 0);
}

/* Each of these is an act, and means something every time. */
static bool is_always_news(const dec_message *message)
{
    const uint32_t acts = DEC_MESSAGE_BIT(DEC_MESSAGE_MAILBOX) |
                          DEC_MESSAGE_BIT(DEC_MESSAGE_EMERGENCY) | DEC_MESSAGE_BIT(DEC_MESSAGE_LSS);
    return (acts & DEC_MESSAGE_BIT(message->kind)) != 0 ||
           (message->sdo != NULL && message->sdo->step == DEC_SDO_SEGMENT);
}

static void write_key(GString *key, const dec_message *message)
{
    static const char *const addresses[] = {"cob_id",   "can_id",          "command",
                                            "register", "logical_address", "offset"};
    g_string_printf(key, "%d %d %p %p %p %d", message->kind, message->direction,
                    (const void *)message->network, (const void *)message->device,
                    (const void *)message->layout, message->address);
    if (message->kind == DEC_MESSAGE_NMT) {
        /* A node's commands are one run, apart from guard requests: a start after a stop is news.
         */
        g_string_append_c(key, dec_facts_find(message->details, "command") != NULL ? 'c' : 'g');
        return;
    }
    if (message->sdo != NULL) {
        g_string_append_printf(key, " %d %d %x %x", message->sdo->step, message->sdo->write,
                               message->sdo->index, message->sdo->subindex);
        return;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(addresses); i++) {
        const dec_fact *fact = dec_facts_find(message->details, addresses[i]);
        if (fact != NULL && fact->type == DEC_FACT_TEXT) {
            g_string_append_printf(key, " %s", fact->text);
        } else if (fact != NULL) {
            g_string_append_printf(key, " %" PRId64, fact->integer);
        }
    }
}

/* A guard reply's toggle and a SYNC's counter change every time, and are no news. */
static void write_content(GString *content, const dec_message *message)
{
    const dec_fact *state = dec_facts_find(message->details, "state");
    g_string_truncate(content, 0);
    if (message->layout != NULL || message->kind == DEC_MESSAGE_UNDECODED) {
        g_string_append_len(content, (const char *)message->data, (gssize)message->size);
    } else if (message->kind == DEC_MESSAGE_NMT && state != NULL) {
        dec_text_fact(content, state);
    } else if (message->kind != DEC_MESSAGE_SYNC) {
        g_string_append(content, message->text);
    }
}

static bool differs(const dec_message *message, const GString *now, const GString *before)
{
    const dec_layout *layout = message->layout;
    if (layout == NULL) {
        return !g_string_equal(now, before);
    }
    for (const dec_entry *entry = layout->entries; entry < layout->entries + layout->entry_count;
         entry++) {
        if (entry->index != 0 && entry_differs(entry, message->data, (uint8_t *)before->str)) {
            return true;
        }
    }
    return false;
}

bool repeats_is_news(repeats *memory, const dec_message *message, const uint8_t **before)
{
    *before = NULL;
    if (is_always_news(message)) {
        return true;
    }
    if (memory->bytes > MOST_BYTES) {
        g_hash_table_remove_all(memory->lasts);
        memory->bytes = 0;
    }
    write_key(memory->key, message);
    write_content(memory->content, message);

    last_message *last = g_hash_table_lookup(memory->lasts, memory->key->str);
    bool first = last == NULL;
    if (first) {
        last = g_new0(last_message, 1);
        last->layout = message->layout != NULL ? dec_layout_ref(message->layout) : NULL;
        last->content = g_string_new(NULL);
        g_hash_table_insert(memory->lasts, g_strdup(memory->key->str), last);
        memory->bytes += BYTES_PER_MESSAGE + memory->content->len;
    }
    GString *earlier = last->content;
    last->content = memory->content;
    memory->content = earlier;
    *before = first ? NULL : (const uint8_t *)earlier->str;
    return first || differs(message, last->content, earlier);
}
