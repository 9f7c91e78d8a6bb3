#include "signal_fields.h"

#include "fields.h"

static GArray *signals; /* of signal_field */

static void clear_signal(void *signal)
{
    g_free(((signal_field *)signal)->device);
}

static bool add_signal(const char *text)
{
    g_auto(GStrv) parts =
        g_regex_split_simple("^([A-Za-z0-9_]+) *= *([^/]+?) */ *(.+)$", text, 0, 0);
    enum { NAME = 1, DEVICE, OBJECT }; /* the groups follow the empty text before the match */
    signal_field signal;
    if (parts == NULL || g_strv_length(parts) <= OBJECT ||
        !dec_parse_object(parts[OBJECT], &signal.index, &signal.subindex)) {
        return false;
    }
    g_autofree char *filter = g_strconcat("drivetrace.signal.", parts[NAME], NULL);
    signal.field_id = field_add(filter, parts[NAME], FT_DOUBLE, 0);
    signal.device = g_strdup(parts[DEVICE]);
    g_array_append_val(signals, signal);
    return true;
}

bool signal_fields_set(const char *list, GError **error)
{
    if (signals == NULL) {
        signals = g_array_new(FALSE, FALSE, sizeof(signal_field));
        g_array_set_clear_func(signals, clear_signal);
    }
    g_array_set_size(signals, 0);

    g_autofree char *printable = dec_printable(list, strlen(list));
    g_auto(GStrv) items = g_strsplit(printable, ";", 0);
    for (char **item = items; *item != NULL; item++) {
        if (*g_strstrip(*item) != '\0' && !add_signal(*item)) {
            g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                        "the signal \"%s\" is not NAME=DEVICE/OBJECT, as in speed=0x1001/0x606C",
                        *item);
            return false;
        }
    }
    return true;
}

const signal_field *signal_field_at(size_t index)
{
    return signals != NULL && index < signals->len ? &g_array_index(signals, signal_field, index)
                                                   : NULL;
}
