/* The text report's topology. A row is a link and the slaves that follow it in a plain line. A
 * branch is indented under the slave that it leaves, and the trunk goes on below it. */
#include "report/link_tree.h"
#include "report/text.h"

#include <string.h>

enum {
    INDENT = 2,
    ROW_INDENT = 4,
    STEP = 2,
    DEEPEST = 8,
    END_WIDTH = 14,
    MOST_ROWS = 16,
    MOST_IN_A_ROW = 3
};

/* Whether it needs no row of its own. Forwarded errors only echo those of an earlier link. */
static bool continues_row(const link_node *node)
{
    const dec_link *link = node->link;
    const dec_link *before = node->parent->link;
    if (before == NULL || node->parent->child_count > 1 || link->downstream->device == NULL) {
        return false;
    }
    bool is_plain = dec_text_link_trouble(link) == NULL && dec_text_link_trouble(before) == NULL;
    return is_plain && link->downstream_lost == before->downstream_lost &&
           link->source == before->source;
}

/* The heading has named the network. */
static void add_end(page *sheet, const dec_link_end *end)
{
    if (end->device == NULL) {
        dec_text_link_end(sheet->line, end);
        return;
    }
    page_add(sheet, "%s", end->device->id + strlen(end->device->network->id) + 1);
    if (end->device->name != NULL) {
        page_add(sheet, " (%s)", end->device->name);
    }
}

static void add_devices(page *sheet, const link_node *first, size_t count)
{
    add_end(sheet, first->link->downstream);
    if (count > MOST_IN_A_ROW) {
        page_add(sheet, " -> ");
        dec_text_count(sheet->line, count - 2, "more slave");
    }
    for (size_t i = count > MOST_IN_A_ROW ? count - 1 : 1; i < count; i++) {
        page_add(sheet, " -> ");
        add_end(sheet, first[i].link->downstream);
    }
}

static void add_remarks(page *sheet, const dec_link *link)
{
    if (link->downstream_lost) {
        page_add(sheet, "  ");
        page_paint(sheet, INK_ERROR, "[lost]");
    }
    if (link->source != DEC_SOURCE_WIRE) {
        page_add(sheet, "  ");
        page_paint(sheet, INK_FAINT, "[assumed]");
    }
}

static void write_trouble(page *sheet, const dec_link *link, size_t indent, bool verbose)
{
    const char *trouble = dec_text_link_trouble(link);
    g_autoptr(GString) counts = g_string_new(NULL);
    dec_text_link_counts(counts, link);
    if (trouble == NULL && (!verbose || counts->len == 0)) {
        return;
    }
    page_tab(sheet, indent);
    if (trouble != NULL) {
        page_add(sheet, "the link to port %d: ", link->downstream->port);
        page_paint(sheet, link->health == DEC_HEALTH_BROKEN ? INK_ERROR : INK_WARNING, trouble);
    }
    page_add(sheet, "%s%s", trouble != NULL && counts->len > 0 ? "; " : "", counts->str);
    if (link->finding != NULL) {
        page_add(sheet, " [%s, frame %s]", link->finding->rule->id,
                 dec_frame_name(link->finding->at.frame).text);
    }
    page_end(sheet, indent);
}

static void write_row(page *sheet, const link_node *first, size_t count, bool verbose)
{
    size_t column = page_tab(sheet, ROW_INDENT + STEP * MIN(first->depth, DEEPEST));
    dec_text_link_end(sheet->line, first->link->upstream);
    page_tab(sheet, column + END_WIDTH);
    page_add(sheet, "->");
    size_t indent = page_tab(sheet, 0);
    add_devices(sheet, first, count);
    add_remarks(sheet, first->link);
    page_end(sheet, indent);
    write_trouble(sheet, first->link, indent, verbose);
}

/* Past MOST_ROWS, only the links with trouble are told, and as many of those. */
static void write_links(page *sheet, const dec_topology *topology, bool verbose)
{
    g_autofree link_node *nodes = link_tree_new(topology);
    const link_node *end = nodes + topology->link_count + 1;
    size_t rows = 0;
    size_t left_out = 0;
    for (const link_node *first = nodes + 1, *next; first < end; first = next) {
        for (next = first + 1;
             !verbose && next < end && next->parent == next - 1 && continues_row(next);) {
            next++;
        }
        size_t most = dec_text_link_trouble(first->link) != NULL ? 2 * MOST_ROWS : MOST_ROWS;
        if (verbose || rows < most) {
            write_row(sheet, first, (size_t)(next - first), verbose);
            rows++;
        } else {
            left_out += (size_t)(next - first);
        }
    }
    text_left_out(sheet, ROW_INDENT, left_out, "link");
}

void text_topology(page *sheet, const report *subject)
{
    bool any = false;
    const dec_network *network;
    for (size_t i = 0; (network = dec_engine_network(subject->engine, i)) != NULL; i++) {
        const dec_topology *topology = dec_network_topology(network);
        if (!topology_is_informative(topology)) {
            continue;
        }
        if (!any) {
            page_heading(sheet, "Topology");
        }
        any = true;
        page_tab(sheet, INDENT);
        page_paint(sheet, INK_STRONG, network->id);
        dec_text_shape(g_string_append(sheet->line, "  "), topology);
        page_end(sheet, ROW_INDENT);
        write_links(sheet, topology, subject->verbose);
    }
}
