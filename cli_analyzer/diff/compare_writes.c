/* What two masters write by SDO, and in which order. */
#include "diff/diff.h"
#include "report/groups.h"

/* Masters send one value in as many bytes as they like, so trailing zeros do not count. */
static void append_identity(GString *key, const sdo_write *write)
{
    g_string_append_printf(key, "%x %x %d %x ", write->index, write->subindex,
                           write->complete_access, write->abort_code);
    if (write->size > sizeof(uint64_t)) {
        g_string_append_printf(key, "%zu %x;", write->size, write->checksum);
    } else {
        uint64_t raw = dec_entry_read(&(dec_entry){.bits = 64}, write->data);
        g_string_append_printf(key, "%" G_GINT64_MODIFIER "x;", raw);
    }
}

static void object_key(GString *key, const void *item)
{
    const sdo_write *write = item;
    g_string_printf(key, "%x %x %d", write->index, write->subindex, write->complete_access);
}

static void append_value(GString *out, const sdo_write *write)
{
    dec_object object;
    dec_device_object(write->device, write->index, write->subindex, &object);
    if (write->complete_access) {
        object = (dec_object){.type = DEC_TYPE_BYTES, .scale = 1};
    }
    gsize start = out->len;
    if (write->size > 0) {
        dec_object_format_bytes(&object, write->data, MIN(write->size, sizeof write->data), out);
    }
    if (write->size > sizeof(uint64_t) * 2) {
        g_string_append_printf(out, " (%zu bytes, CRC %08X)", write->size, write->checksum);
    }
    if (write->abort_code != 0) {
        g_string_append_printf(
            out, "%saborted with 0x%08X (%s)", out->len > start ? ", " : "", write->abort_code,
            dec_device_code(write->device, DEC_CODE_ABORT, write->abort_code).text);
    }
}

/* `writes` are those of both sides to one object. */
static void compare_object(diff_section *section, const GPtrArray *writes)
{
    g_autoptr(GString) good_key = g_string_new(NULL);
    g_autoptr(GString) bad_key = g_string_new(NULL);
    g_autoptr(GString) good = g_string_new(NULL);
    g_autoptr(GString) bad = g_string_new(NULL);
    for (guint i = 0; i < writes->len; i++) {
        const sdo_write *write = writes->pdata[i];
        bool is_good = write->device == section->devices[GOOD];
        GString *text = is_good ? good : bad;
        append_identity(is_good ? good_key : bad_key, write);
        append_value(g_string_append(text, text->len > 0 ? ", then " : ""), write);
    }
    if (g_string_equal(good_key, bad_key)) {
        return;
    }
    const sdo_write *first = writes->pdata[0];
    dec_object object;
    dec_device_object(first->device, first->index, first->subindex, &object);
    g_autoptr(GString) item = g_string_new(NULL);
    dec_text_object(item, first->index, first->subindex);
    if (first->complete_access) {
        g_string_append(item, " (complete access)");
    } else if (object.name[0] != '\0') {
        g_string_append_printf(item, " %s", object.name);
    }
    diff_add(section, "sdo", item->str, good_key->len > 0 ? good->str : NULL,
             bad_key->len > 0 ? bad->str : NULL);
}

static void append_write(GString *out, const sdo_write *write)
{
    dec_text_object(out, write->index, write->subindex);
    append_value(g_string_append(out, " = "), write);
}

/* Of the writes that both make, names each pair of neighbours that the bad side has reversed. */
static void compare_order(diff_section *section, const GPtrArray *good, const GPtrArray *bad)
{
    g_autoptr(GHashTable) ranks = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GString) key = g_string_new(NULL);
    for (guint i = 0; i < good->len; i++) {
        append_identity(g_string_truncate(key, 0), good->pdata[i]);
        g_hash_table_insert(ranks, g_strdup(key->str), GUINT_TO_POINTER(i + 1));
    }
    guint before = 0;
    for (guint i = 0; i < bad->len; i++) {
        append_identity(g_string_truncate(key, 0), bad->pdata[i]);
        guint rank = GPOINTER_TO_UINT(g_hash_table_lookup(ranks, key->str));
        if (rank != 0 && rank < before) {
            g_autoptr(GString) item = g_string_new(NULL);
            g_autoptr(GString) other = g_string_new(NULL);
            append_write(item, good->pdata[rank - 1]);
            append_write(other, good->pdata[before - 1]);
            g_autofree char *earlier = g_strconcat("before ", other->str, NULL);
            diff_add(section, "sdo_order", item->str, earlier, "after it");
        }
        before = rank != 0 ? rank : before;
    }
}

void diff_writes(diff_section *section, const diff_side *sides)
{
    const GPtrArray *writes[SIDES];
    g_autoptr(GPtrArray) both = g_ptr_array_new();
    for (int side = 0; side < SIDES; side++) {
        writes[side] = write_log_of(sides[side].writes, section->devices[side]);
        g_ptr_array_extend(both, (GPtrArray *)writes[side], NULL, NULL);
    }
    g_autoptr(GPtrArray) objects = groups_by_key(both, object_key);
    for (guint i = 0; i < objects->len; i++) {
        compare_object(section, objects->pdata[i]);
    }
    compare_order(section, writes[GOOD], writes[BAD]);
}
