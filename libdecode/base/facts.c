#include "base/facts.h"

#include "base/lasting.h"

#include <math.h>
#include <string.h>

/* A slot is used again after the list is cleared, and is never moved or freed before the list. */
typedef struct {
    dec_fact fact;
    dec_lasting key;
    dec_lasting text;
} slot;

struct dec_facts {
    GPtrArray *slots;
    size_t count;
};

static void free_slot(void *item)
{
    slot *place = item;
    dec_lasting_clear(&place->key);
    dec_lasting_clear(&place->text);
    g_free(place);
}

dec_facts *dec_facts_new(void)
{
    dec_facts *facts = g_new0(dec_facts, 1);
    facts->slots = g_ptr_array_new_with_free_func(free_slot);
    return facts;
}

void dec_facts_free(dec_facts *facts)
{
    if (facts != NULL) {
        g_ptr_array_unref(facts->slots);
        g_free(facts);
    }
}

void dec_facts_clear(dec_facts *facts)
{
    facts->count = 0;
}

size_t dec_facts_count(const dec_facts *facts)
{
    return facts != NULL ? facts->count : 0;
}

const dec_fact *dec_facts_at(const dec_facts *facts, size_t index)
{
    return index < dec_facts_count(facts) ? facts->slots->pdata[index] : NULL;
}

const dec_fact *dec_facts_find(const dec_facts *facts, const char *key)
{
    const dec_fact *fact = NULL;
    for (size_t i = 0; (fact = dec_facts_at(facts, i)) != NULL; i++) {
        if (strcmp(fact->key, key) == 0) {
            break;
        }
    }
    return fact;
}

void dec_facts_remove(dec_facts *facts, const char *key)
{
    guint index = 0;
    if (g_ptr_array_find(facts->slots, dec_facts_find(facts, key), &index)) {
        g_ptr_array_add(facts->slots, g_ptr_array_steal_index(facts->slots, index));
        facts->count--;
    }
}

static void set(dec_facts *facts, const char *key, dec_fact value)
{
    slot *place = (slot *)dec_facts_find(facts, key);
    if (place == NULL) {
        if (facts->count == facts->slots->len) {
            g_ptr_array_add(facts->slots, g_new0(slot, 1));
        }
        place = facts->slots->pdata[facts->count++];
        place->fact.key = dec_lasting_set_text(&place->key, key);
    }
    value.key = place->fact.key;
    value.text = dec_lasting_set_text(&place->text, value.text);
    place->fact = value;
}

void dec_facts_copy(dec_facts *into, const dec_facts *from)
{
    const dec_fact *fact = NULL;
    for (size_t i = 0; (fact = dec_facts_at(from, i)) != NULL; i++) {
        set(into, fact->key, *fact);
    }
}

void dec_facts_set_null(dec_facts *facts, const char *key)
{
    set(facts, key, (dec_fact){.type = DEC_FACT_NULL});
}

void dec_facts_set_integer(dec_facts *facts, const char *key, int64_t value)
{
    set(facts, key, (dec_fact){.type = DEC_FACT_INTEGER, .integer = value});
}

void dec_facts_set_code(dec_facts *facts, const char *key, int64_t value)
{
    set(facts, key, (dec_fact){.type = DEC_FACT_CODE, .integer = value});
}

void dec_facts_set_real(dec_facts *facts, const char *key, double value)
{
    set(facts, key,
        (dec_fact){.type = isfinite(value) ? DEC_FACT_REAL : DEC_FACT_NULL, .real = value});
}

void dec_facts_set_flag(dec_facts *facts, const char *key, bool value)
{
    set(facts, key, (dec_fact){.type = DEC_FACT_FLAG, .integer = value});
}

void dec_facts_set_text(dec_facts *facts, const char *key, const char *text)
{
    set(facts, key, (dec_fact){.type = text != NULL ? DEC_FACT_TEXT : DEC_FACT_NULL, .text = text});
}

void dec_facts_set_ms(dec_facts *facts, const char *key, int64_t duration_ns)
{
    dec_facts_set_real(facts, key, round((double)duration_ns / DEC_NS_PER_US) / 1000);
}

void dec_facts_set_frame(dec_facts *facts, const char *key, const dec_moment *at)
{
    if (at->frame != 0) {
        dec_facts_set_integer(facts, key, (int64_t)at->frame);
    } else {
        dec_facts_set_null(facts, key);
    }
}

void dec_append_hex(GString *out, const uint8_t *data, size_t size, size_t limit)
{
    static const char digits[] = "0123456789ABCDEF";
    for (size_t i = 0; i < MIN(size, limit); i++) {
        if (i > 0) {
            g_string_append_c(out, ' ');
        }
        g_string_append_c(out, digits[data[i] >> 4]);
        g_string_append_c(out, digits[data[i] & 0x0F]);
    }
    if (size > limit) {
        g_string_append(out, " ...");
    }
}
