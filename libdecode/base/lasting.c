#include "base/lasting.h"

#include <string.h>

const void *dec_lasting_set(dec_lasting *memory, const void *content, size_t size)
{
    if (content == NULL) {
        return NULL;
    }
    if (memory->blocks == NULL || size > memory->capacity) {
        memory->capacity = MAX(MAX(size, 1), 2 * memory->capacity);
        memory->blocks = g_slist_prepend(memory->blocks, g_malloc(memory->capacity));
    }
    return memmove(memory->blocks->data, content, size);
}

const char *dec_lasting_set_text(dec_lasting *memory, const char *text)
{
    return dec_lasting_set(memory, text, text != NULL ? strlen(text) + 1 : 0);
}

void dec_lasting_clear(dec_lasting *memory)
{
    for (GSList *block = memory->blocks; block != NULL; block = block->next) {
        g_free(block->data);
    }
    g_slist_free(memory->blocks);
    *memory = (dec_lasting){0};
}
