/* The links of an EtherCAT segment in words. */
#include <decode/text.h>

void dec_text_shape(GString *out, const dec_topology *topology)
{
    static const char *const phrases[] = {
        [DEC_SHAPE_UNKNOWN] = "partly assumed, since the master did not read every link status",
        [DEC_SHAPE_LINE] = "a line",
        [DEC_SHAPE_TREE] = "a tree",
        [DEC_SHAPE_RING] = "a ring, with cable redundancy"};
    g_string_append(out, phrases[topology->shape]);
}

void dec_text_link_end(GString *out, const dec_link_end *end)
{
    if (end->device != NULL) {
        dec_text_device_briefly(out, end->device, DEC_UNKNOWN);
    } else {
        g_string_append(out, "master");
    }
    if (end->port != DEC_UNKNOWN) {
        g_string_append_printf(out, " port %d", end->port);
    }
}

static void append_counts(GString *out, const dec_link_end *end, gsize start)
{
    const struct {
        int64_t count;
        const char *noun;
    } counters[] = {{end->invalid_frames, "invalid frame"},
                    {end->receive_errors, "receive error"},
                    {end->lost_links, "lost link"},
                    {end->forwarded_errors, "forwarded error"}};
    const char *separator = out->len > start ? "; " : "";
    gsize before = out->len;
    for (size_t i = 0; i < G_N_ELEMENTS(counters); i++) {
        if (counters[i].count > 0) {
            dec_text_count(g_string_append(out, separator), (uint64_t)counters[i].count,
                           counters[i].noun);
            separator = ", ";
        }
    }
    if (out->len > before) {
        dec_text_link_end(g_string_append(out, " at "), end);
    }
}

void dec_text_link_counts(GString *out, const dec_link *link)
{
    gsize start = out->len;
    append_counts(out, link->upstream, start);
    append_counts(out, link->downstream, start);
}

const char *dec_text_link_trouble(const dec_link *link)
{
    if (link->health == DEC_HEALTH_BROKEN) {
        return "broken";
    }
    if (link->health == DEC_HEALTH_ERRORS) {
        return "errors";
    }
    return link->swapped ? "IN and OUT swapped" : NULL;
}
