/* The topology as a drawing that needs no script.
 *
 * Slaves are boxes on a grid, in the order in which a frame passes them. A slave's first branch
 * goes on to its right and wraps like a line of text. Its later branches start new rows: the last
 * one straight below it, so that a chain of couplers does not drift to the right. A branch stays to
 * the right of every slave that has a later one, so the lines down from those cross nothing. */
#include "report/html/markup.h"
#include "report/link_tree.h"

#include <string.h>

enum {
    COLUMNS = 7,
    FEWEST_BRANCH_COLUMNS = 3, /* a junction with less room to its right starts a new row */
    MOST_DRAWN = 1024,
    MOST_UNFOLDED = 64,
    MOST_TABLE_ROWS = 200,
    LONGEST_NAME = 16,   /* characters that fit a box */
    MOST_WITH_NOUN = 99, /* "100 errors" is wider than a link */
    /* In pixels. */
    BOX_WIDTH = 112,
    BOX_HEIGHT = 40,
    GAP_X = 68,
    GAP_Y = 44,
    MARGIN = 20,
    TRUNK_X = 20, /* where the last branch leaves the bottom of a box */
    SIDE_X = 84,  /* and where the others do */
    TEXT_HEIGHT = 12
};

typedef enum { ROUTE_RIGHT, ROUTE_WRAPPED, ROUTE_SIDE, ROUTE_BELOW, ROUTE_HOME } route;

typedef struct {
    int row;
    int column;
    int margin; /* the column at which its branch wraps */
    route way;  /* of the link that leads to it */
} cell;

typedef struct {
    html_page *page;
    const dec_network *network;
    const link_node *nodes;
    size_t count;
    cell *cells;
    int rows;
    int columns;
} drawing;

typedef struct {
    int x;
    int y;
} point;

static const cell *parent_cell(const drawing *self, const link_node *node)
{
    return &self->cells[node->parent - self->nodes];
}

static cell place_node(const drawing *self, const link_node *node)
{
    const cell *from = parent_cell(self, node);
    int margin = link_node_is_last_child(node) ? from->margin : from->column + 1;
    if (node->link->downstream->device == NULL) {
        return (cell){.way = ROUTE_HOME};
    }
    if (node->place > 0) {
        bool below = link_node_is_last_child(node);
        return (cell){self->rows, from->column + !below, margin, below ? ROUTE_BELOW : ROUTE_SIDE};
    }
    int column = from->column + 1;
    int room = node->child_count > 1 ? FEWEST_BRANCH_COLUMNS : 0;
    if (column + room >= COLUMNS && column > margin) {
        return (cell){self->rows, margin, margin, ROUTE_WRAPPED};
    }
    return (cell){from->row, column, margin, ROUTE_RIGHT};
}

static void lay_out(drawing *self)
{
    self->rows = self->columns = 1;
    for (size_t i = 1; i < self->count; i++) {
        self->cells[i] = place_node(self, &self->nodes[i]);
        self->rows = MAX(self->rows, self->cells[i].row + 1);
        self->columns = MAX(self->columns, self->cells[i].column + 1);
    }
}

/* The top left corner of its box. The first column has room for a link on its left. */
static point corner(const cell *place)
{
    return (point){GAP_X + MARGIN / 2 + place->column * (BOX_WIDTH + GAP_X),
                   MARGIN + place->row * (BOX_HEIGHT + GAP_Y)};
}

static int bottom_of(const drawing *self)
{
    return corner(&(cell){.row = self->rows}).y - GAP_Y / 2;
}

static void write_path(const drawing *self, route way, point from, point to)
{
    const int middle = BOX_HEIGHT / 2;
    html_page *page = self->page;
    if (way == ROUTE_RIGHT) {
        html_put(page, "<path d='M%d %dH%d'/>", from.x + BOX_WIDTH, from.y + middle, to.x);
    } else if (way == ROUTE_WRAPPED) {
        html_put(page, "<path d='M%d %dh%dV%dH%dV%dH%d'/>", from.x + BOX_WIDTH, from.y + middle,
                 MARGIN, to.y - GAP_Y / 2, to.x - GAP_X + TEXT_HEIGHT / 2, to.y + middle, to.x);
    } else if (way == ROUTE_SIDE) {
        html_put(page, "<path d='M%d %dV%dH%d'/>", from.x + SIDE_X, from.y + BOX_HEIGHT,
                 to.y + middle, to.x);
    } else if (way == ROUTE_BELOW) {
        html_put(page, "<path d='M%d %dV%d'/>", from.x + TRUNK_X, from.y + BOX_HEIGHT, to.y);
    } else {
        html_put(page, "<path d='M%d %dV%dH2V%dH%d'/>", from.x + TRUNK_X, from.y + BOX_HEIGHT,
                 bottom_of(self), to.y + middle, to.x);
    }
}

static void write_port(html_page *page, const dec_link_end *end, int x, int y)
{
    if (end->port != DEC_UNKNOWN) {
        html_put(page, "<text class=port x=%d y=%d>%d</text>", x, y, end->port);
    }
}

static void write_ports(html_page *page, const dec_link *link, route way, point from, point to)
{
    const int beside = TEXT_HEIGHT / 2;
    const int under_line = BOX_HEIGHT / 2 + TEXT_HEIGHT;
    if (way == ROUTE_RIGHT || way == ROUTE_WRAPPED) {
        write_port(page, link->upstream, from.x + BOX_WIDTH + beside, from.y + under_line);
    } else {
        write_port(page, link->upstream,
                   from.x + (way == ROUTE_SIDE ? SIDE_X : TRUNK_X) - beside - 1,
                   from.y + BOX_HEIGHT + TEXT_HEIGHT);
    }
    if (way == ROUTE_BELOW) {
        write_port(page, link->downstream, to.x + TRUNK_X - beside - 1, to.y - beside / 2);
    } else {
        write_port(page, link->downstream, to.x - beside, to.y + under_line);
    }
}

/* DEC_UNKNOWN when neither was read. */
static int64_t sum(int64_t one, int64_t other)
{
    return one == DEC_UNKNOWN || other == DEC_UNKNOWN ? MAX(one, other) : one + other;
}

/* Writes a line of a link's label, and moves `at` up for the next. */
static void write_label_line(html_page *page, point *at, const char *style)
{
    g_autofree char *tag = g_strdup_printf("text class='%s' x=%d y=%d", style, at->x, at->y);
    html_text(page, tag);
    at->y -= TEXT_HEIGHT;
}

/* Two lines at most. The tooltip and the table have each counter of each end. */
static void write_label(html_page *page, const dec_link *link, point at, const char *style)
{
    const dec_link_end *up = link->upstream;
    const dec_link_end *down = link->downstream;
    int64_t errors = sum(sum(up->invalid_frames, up->receive_errors),
                         sum(down->invalid_frames, down->receive_errors));
    /* Both ends count the same frames, on their way out and back, and the same loss of the link. */
    int64_t forwarded = MAX(up->forwarded_errors, down->forwarded_errors);
    int64_t drops = MAX(up->lost_links, down->lost_links);
    if (errors <= 0 && forwarded > 0) {
        dec_text_number(page->text, (uint64_t)forwarded);
        g_string_append(page->text, " fwd");
    } else if (errors > MOST_WITH_NOUN) {
        dec_text_number(page->text, (uint64_t)errors);
        g_string_append(page->text, " err");
    } else if (errors != DEC_UNKNOWN) {
        dec_text_count(page->text, (uint64_t)errors, "error");
    }
    if (page->text->len > 0) {
        write_label_line(page, &at, style);
    }
    if (link->health == DEC_HEALTH_BROKEN || link->swapped) {
        g_string_append(page->text, link->health == DEC_HEALTH_BROKEN ? "broken" : "swapped");
    } else if (drops > 0) {
        dec_text_count(page->text, (uint64_t)drops, "drop");
    }
    if (page->text->len > 0) {
        write_label_line(page, &at, style);
    }
}

static void append_ends(GString *out, const dec_link *link)
{
    dec_text_link_end(out, link->upstream);
    dec_text_link_end(g_string_append(out, " to "), link->downstream);
}

static void write_tooltip(html_page *page, const dec_link *link)
{
    append_ends(page->text, link);
    g_string_append(page->text, link->source != DEC_SOURCE_WIRE ? " (assumed)" : "");
    dec_text_link_counts(g_string_append_c(page->text, '\n'), link);
    html_text(page, "title");
}

static const char *style_of(const dec_link *link)
{
    if (link->health == DEC_HEALTH_BROKEN) {
        return "error";
    }
    return dec_text_link_trouble(link) != NULL ? "warning" : "sound";
}

static void write_link(const drawing *self, size_t index)
{
    html_page *page = self->page;
    const dec_link *link = self->nodes[index].link;
    route way = self->cells[index].way;
    point from = corner(parent_cell(self, &self->nodes[index]));
    point to = corner(&self->cells[index]);
    html_put(page, "<g id=%s-link-%zu class='link %s%s%s'>", self->network->id, index,
             style_of(link), link->cable == DEC_CABLE_EBUS ? " ebus" : "",
             link->source != DEC_SOURCE_WIRE ? " assumed" : "");
    write_tooltip(page, link);
    write_path(self, way, from, to);
    write_ports(page, link, way, from, to);
    if (way == ROUTE_BELOW) {
        write_label(page, link, (point){to.x + TRUNK_X + TEXT_HEIGHT / 2, to.y - TEXT_HEIGHT},
                    "beside");
    } else {
        write_label(page, link,
                    (point){to.x - GAP_X / 2 + 2, to.y + BOX_HEIGHT / 2 - TEXT_HEIGHT / 2},
                    "above");
    }
    html_put(page, "</g>\n");
}

static void write_box_line(html_page *page, point box, int line, const char *style)
{
    g_autofree char *tag = g_strdup_printf("text class=%s x=%d y=%d", style, box.x + BOX_WIDTH / 2,
                                           box.y + 2 + line * (TEXT_HEIGHT + 3));
    html_text(page, tag);
}

static void append_short_name(GString *out, const char *name)
{
    bool fits = g_utf8_strlen(name, -1) <= LONGEST_NAME;
    const char *end = fits ? strchr(name, '\0') : g_utf8_offset_to_pointer(name, LONGEST_NAME - 1);
    g_string_append(g_string_append_len(out, name, end - name), fits ? "" : "\u2026");
}

static void write_slave(html_page *page, const dec_link *link, point at)
{
    const dec_device *device = link->downstream->device;
    const dec_event *state = dec_timeline_at(device->bus_state, UINT64_MAX);
    dec_tone tone = state == NULL ? DEC_TONE_IDLE : state->error ? DEC_TONE_FAULT : state->tone;
    html_put(page, "<g class='slave%s'>", link->downstream_lost ? " lost" : "");
    dec_text_device(page->text, device, DEC_UNKNOWN);
    g_string_append_printf(page->text, ", position %d", device->position);
    if (state != NULL) {
        dec_text_state(g_string_append(page->text, ", last state "), state);
    }
    html_text(page, "title");
    html_put(page, "<rect x=%d y=%d width=%d height=%d rx=6 style='--tone:var(--tone-%d)'/>", at.x,
             at.y, BOX_WIDTH, BOX_HEIGHT, (int)tone);
    dec_text_device_briefly(page->text, device, DEC_UNKNOWN);
    g_string_append(page->text, link->downstream_lost ? " lost" : "");
    write_box_line(page, at, 1, "id");
    append_short_name(page->text, device->name != NULL ? device->name : "");
    write_box_line(page, at, 2, "name");
    html_put(page, "</g>\n");
}

static void write_drawing(html_page *page, const dec_network *network, const dec_topology *topology)
{
    g_autofree link_node *nodes = link_tree_new(topology);
    size_t count = MIN(topology->link_count, MOST_DRAWN) + 1;
    cell *cells = g_new0(cell, count);
    drawing self = {page, network, nodes, count, cells, 0, 0};
    lay_out(&self);
    int width = corner(&(cell){.column = self.columns}).x - GAP_X + 2 * MARGIN;
    html_put(page,
             "<div class=scroll><svg role=img aria-label='The slaves and their links' width=%d "
             "height=%d>\n",
             width, bottom_of(&self) + TEXT_HEIGHT / 2);
    point master = corner(cells);
    html_put(page,
             "<g class=master><rect x=%d y=%d width=%d height=%d rx=6 /><text class=id x=%d "
             "y=%d>Master</text></g>\n",
             master.x, master.y, BOX_WIDTH, BOX_HEIGHT, master.x + BOX_WIDTH / 2,
             master.y + (BOX_HEIGHT + TEXT_HEIGHT) / 2 - 2);
    for (size_t i = 1; i < count; i++) {
        write_link(&self, i);
        if (cells[i].way != ROUTE_HOME) {
            write_slave(page, nodes[i].link, corner(&cells[i]));
        }
    }
    html_put(page, "</svg></div>");
    if (topology->link_count > MOST_DRAWN) {
        html_put(page, "<p class=note>The first %d links are drawn. The JSON report has all.</p>",
                 MOST_DRAWN);
    }
    g_free(cells);
}

static void write_table_row(html_page *page, const dec_network *network, size_t index)
{
    const dec_link *link = dec_topology_link(dec_network_topology(network), index);
    g_autofree char *tag = g_strdup_printf("a href=#%s-link-%zu", network->id, index + 1);
    html_put(page, "<tr><td>");
    append_ends(page->text, link);
    html_text(page, index < MOST_DRAWN ? tag : "span");
    html_put(page, "<td><span class='badge %s'>%s</span>", style_of(link),
             dec_text_link_trouble(link));
    dec_text_link_counts(page->text, link);
    html_text(page, "td");
    html_put(page, "<td>");
    if (link->finding != NULL && g_ptr_array_find(page->shown, link->finding, NULL)) {
        html_put(page, "<a href='#finding-%u'>%s</a>", (unsigned)link->finding->id,
                 link->finding->rule->id);
    }
}

/* Returns whether any link has trouble. */
static bool write_table(html_page *page, const dec_network *network, const dec_topology *topology)
{
    size_t rows = 0;
    const dec_link *link;
    for (size_t i = 0; rows < MOST_TABLE_ROWS && (link = dec_topology_link(topology, i)); i++) {
        if (dec_text_link_trouble(link) == NULL) {
            continue;
        }
        if (rows++ == 0) {
            html_put(page, "<table><thead><tr><th>Link<th>Trouble<th>Counted during the "
                           "capture<th>Finding<tbody>\n");
        }
        write_table_row(page, network, i);
    }
    html_put(page, rows > 0 ? "</table>\n" : "\n");
    return rows > 0;
}

static void write_network(html_page *page, const dec_network *network, const dec_topology *topology)
{
    html_put(page, "<div class='card topology'><p class=where><b>%s</b>", network->id);
    dec_text_shape(page->text, topology);
    html_text(page, "span");
    html_put(page, "</p>");
    bool has_trouble = write_table(page, network, topology);
    html_put(page, "<details class=more%s><summary>Drawing</summary>",
             has_trouble || topology->link_count <= MOST_UNFOLDED ? " open" : "");
    write_drawing(page, network, topology);
    html_put(
        page,
        "<p class=note>Small numbers are ports. A thick line is an E-bus, and a dotted one "
        "is assumed. <i>fwd</i> counts frames that were damaged on an earlier link. A link "
        "without a count is one whose counters the master did not read.</p></details></div>\n");
}

bool html_has_topology(const html_page *page)
{
    const dec_network *network;
    for (size_t i = 0; (network = dec_engine_network(page->engine, i)) != NULL; i++) {
        if (topology_is_informative(dec_network_topology(network))) {
            return true;
        }
    }
    return false;
}

void html_topology(html_page *page)
{
    if (!html_has_topology(page)) {
        return;
    }
    html_put(page, "<section id=topology><h2>Topology</h2>");
    const dec_network *network;
    for (size_t i = 0; (network = dec_engine_network(page->engine, i)) != NULL; i++) {
        if (topology_is_informative(dec_network_topology(network))) {
            write_network(page, network, dec_network_topology(network));
        }
    }
    html_put(page, "</section>\n");
}
