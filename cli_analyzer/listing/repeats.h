/* --changes: remembers the last of each message that repeats, in bounded memory. */
#ifndef CLI_LISTING_REPEATS_H
#define CLI_LISTING_REPEATS_H

#include <decode/decode.h>

typedef struct repeats repeats;

repeats *repeats_new(void);
void repeats_free(repeats *memory);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(repeats, repeats_free)

/* Whether the message says something else than the last of its kind did. For process data, `before`
 * gets the data of that last one, valid until the next call, or NULL when there was none. */
bool repeats_is_news(repeats *memory, const dec_message *message, const uint8_t **before);
bool entry_differs(const dec_entry *entry, const uint8_t *data, const uint8_t *before);

#endif
