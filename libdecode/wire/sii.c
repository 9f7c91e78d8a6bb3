#include "wire/sii.h"

enum {
    WORD_SIZE = 2,
    GROWTH_WORDS = 128,
    CATEGORY_HEADER_SIZE = 4,
    RECORD_SIZE = 8, /* of a sync manager, a PDO and a PDO's entry */
    GENERAL_ORDER = 2,
    GENERAL_NAME = 3
};

typedef struct {
    int64_t type;
    size_t start;
    size_t end;
} category;

void dec_sii_clear(dec_sii *sii)
{
    g_free(sii->bytes);
    g_free(sii->known);
    *sii = (dec_sii){0};
}

static void grow(dec_sii *sii, size_t word)
{
    size_t words = (word / GROWTH_WORDS + 1) * GROWTH_WORDS;
    sii->bytes = g_realloc(sii->bytes, words * WORD_SIZE);
    sii->known = g_renew(bool, sii->known, words);
    memset(sii->known + sii->words, 0, (words - sii->words) * sizeof(bool));
    sii->words = words;
}

bool dec_sii_store(dec_sii *sii, size_t word, const uint8_t *data, size_t size)
{
    bool changed = false;
    for (size_t at = 0; at + WORD_SIZE <= size && word < DEC_SII_MAX_WORDS; at += WORD_SIZE) {
        if (word >= sii->words) {
            grow(sii, word);
        }
        uint8_t *place = sii->bytes + word * WORD_SIZE;
        changed = changed || !sii->known[word] || memcmp(place, data + at, WORD_SIZE) != 0;
        memcpy(place, data + at, WORD_SIZE);
        sii->known[word++] = true;
    }
    return changed;
}

static dec_cursor bytes_at(const dec_sii *sii, size_t offset, size_t size)
{
    for (size_t word = offset / WORD_SIZE; word * WORD_SIZE < offset + size; word++) {
        if (word >= sii->words || !sii->known[word]) {
            return (dec_cursor){.overrun = true};
        }
    }
    return size > 0 ? dec_cursor_over(sii->bytes + offset, size) : (dec_cursor){0};
}

int64_t dec_sii_number(const dec_sii *sii, size_t offset, size_t size)
{
    dec_cursor in = bytes_at(sii, offset, size);
    return dec_cursor_ok(&in) ? (int64_t)dec_read_le(&in, size) : DEC_UNKNOWN;
}

/* Starts from a zeroed category. False at the end, or at a header that was not read. */
static bool next_category(const dec_sii *sii, category *it)
{
    size_t at = MAX(it->end, (size_t)DEC_SII_CATEGORIES * WORD_SIZE);
    int64_t words = dec_sii_number(sii, at + WORD_SIZE, WORD_SIZE);
    it->type = dec_sii_number(sii, at, WORD_SIZE);
    if (it->type == DEC_UNKNOWN || it->type == DEC_SII_END || words == DEC_UNKNOWN) {
        return false;
    }
    it->start = at + CATEGORY_HEADER_SIZE;
    it->end = it->start + (size_t)words * WORD_SIZE;
    return true;
}

static bool find_category(const dec_sii *sii, int64_t type, category *out)
{
    *out = (category){0};
    while (next_category(sii, out)) {
        if (out->type == type) {
            return true;
        }
    }
    return false;
}

dec_cursor dec_sii_string(const dec_sii *sii, int64_t number)
{
    category strings;
    if (number < 1 || !find_category(sii, DEC_SII_STRINGS, &strings) ||
        number > dec_sii_number(sii, strings.start, 1)) {
        return (dec_cursor){0};
    }
    size_t at = strings.start + 1;
    for (int64_t length; at < strings.end && (length = dec_sii_number(sii, at, 1)) >= 0;) {
        if (--number == 0) {
            return bytes_at(sii, at + 1, (size_t)length);
        }
        at += 1 + (size_t)length;
    }
    return (dec_cursor){0};
}

dec_cursor dec_sii_name(const dec_sii *sii)
{
    dec_cursor name = {0};
    category general;
    if (find_category(sii, DEC_SII_GENERAL, &general)) {
        name = dec_sii_string(sii, dec_sii_number(sii, general.start + GENERAL_ORDER, 1));
        if (name.left == 0) {
            name = dec_sii_string(sii, dec_sii_number(sii, general.start + GENERAL_NAME, 1));
        }
    }
    /* Some masters read only the first string, which by custom is the same. */
    return name.left > 0 ? name : dec_sii_string(sii, 1);
}

bool dec_sii_sync_manager(const dec_sii *sii, unsigned number, dec_sm *out)
{
    category list;
    if (!find_category(sii, DEC_SII_SYNC_MANAGERS, &list) ||
        list.start + (number + 1) * (size_t)RECORD_SIZE > list.end) {
        return false;
    }
    dec_cursor in = bytes_at(sii, list.start + number * (size_t)RECORD_SIZE, RECORD_SIZE);
    return dec_sm_parse(&in, out);
}

void dec_sii_list_pdos(const dec_sii *sii, GArray *pdos)
{
    for (category it = {0}; next_category(sii, &it);) {
        size_t at = it.type == DEC_SII_TXPDO || it.type == DEC_SII_RXPDO ? it.start : it.end;
        for (int64_t count;
             at + RECORD_SIZE <= it.end && (count = dec_sii_number(sii, at + 2, 1)) >= 0;) {
            dec_sii_pdo pdo = {.index = dec_sii_number(sii, at, 2),
                               .sync_manager = dec_sii_number(sii, at + 3, 1),
                               .entry_count = (size_t)count,
                               .entries_at = at + RECORD_SIZE};
            g_array_append_val(pdos, pdo);
            at = pdo.entries_at + pdo.entry_count * RECORD_SIZE;
        }
    }
}

dec_sii_entry dec_sii_pdo_entry(const dec_sii *sii, const dec_sii_pdo *pdo, size_t number)
{
    size_t at = pdo->entries_at + number * RECORD_SIZE;
    return (dec_sii_entry){.index = dec_sii_number(sii, at, 2),
                           .subindex = dec_sii_number(sii, at + 2, 1),
                           .name = dec_sii_number(sii, at + 3, 1),
                           .data_type = dec_sii_number(sii, at + 4, 1),
                           .bits = dec_sii_number(sii, at + 5, 1)};
}
