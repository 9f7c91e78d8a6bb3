#include "ethercat/topology_view.h"

#include "ethercat/link_errors.h"
#include "ethercat/ports.h"
#include "ethercat/presence.h"
#include "ethercat/ring.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/topology.h"

/* How far above the last slave the end of a ring is looked for: the terminals of one coupler. */
enum { RING_END_DEPTH = 256 };

typedef struct {
    dec_link view;
    dec_link_end upstream;
    dec_link_end downstream;
} link_view;

struct ecat_topology_view {
    dec_topology view;
    GArray *links;
};

ecat_topology_view *ecat_topology_view_new(void)
{
    ecat_topology_view *view = g_new0(ecat_topology_view, 1);
    view->links = g_array_new(false, false, sizeof(link_view));
    return view;
}

void ecat_topology_view_free(ecat_topology_view *view)
{
    g_array_unref(view->links);
    g_free(view);
}

static void note_trouble(dec_link *link, dec_health health, const dec_record *finding)
{
    if (finding != NULL && !finding->view.withdrawn) {
        link->health = health;
        link->finding = dec_record_is_listed(finding) ? &finding->view : NULL;
    }
}

/* `slave` is NULL for the master. */
static void fill_end(link_view *link, dec_link_end *end, const ecat_slave *slave, int port)
{
    *end = (dec_link_end){NULL, port, DEC_UNKNOWN, DEC_UNKNOWN, DEC_UNKNOWN, DEC_UNKNOWN};
    if (slave == NULL) {
        return;
    }
    end->device = &slave->model->view;
    ecat_link_errors_count(slave, end);
    note_trouble(&link->view, DEC_HEALTH_ERRORS, ecat_link_errors_finding(slave, port));
}

/* `slave` is NULL for the master's second port. */
static void add_link(GArray *links, const ecat_uplink *uplink, const ecat_slave *slave)
{
    link_view link = {.view = {.source = MAX(uplink->source, DEC_SOURCE_DEFAULT),
                               .cable = ecat_uplink_cable(uplink, slave),
                               .swapped = slave != NULL && uplink->port != 0,
                               .downstream_lost = slave != NULL && ecat_is_gone(slave)}};
    fill_end(&link, &link.upstream, uplink->parent, uplink->parent_port);
    fill_end(&link, &link.downstream, slave, uplink->port);
    note_trouble(&link.view, DEC_HEALTH_BROKEN, uplink->break_finding);
    g_array_append_val(links, link);
}

/* The ring is closed by the last open port that leads to no slave. */
static ecat_uplink ring_end(ecat_segment *segment, const GArray *branches)
{
    ecat_uplink end = {.parent = g_array_index(branches, ecat_branch, branches->len - 1).root,
                       .parent_port = 1,
                       .port = 1,
                       .source = DEC_SOURCE_DEFAULT,
                       .break_finding = ecat_ring_end_finding(segment->ring)};
    ecat_slave *slave = end.parent;
    for (guint steps = 0; slave != NULL && steps < RING_END_DEPTH; steps++) {
        for (int port = 1; port < DEC_PORTS; port++) {
            if ((ecat_ports_open(slave) >> port & 1) != 0 &&
                ecat_topology_child(slave, port) == NULL) {
                end.parent = slave;
                end.parent_port = port;
                end.source = DEC_SOURCE_WIRE;
                return end;
            }
        }
        slave = slave->uplink->parent;
    }
    return end;
}

static dec_shape shape_of(ecat_segment *segment, const GArray *branches)
{
    if (segment->ring != NULL) {
        return DEC_SHAPE_RING;
    }
    if (!ecat_topology_is_known(segment)) {
        return DEC_SHAPE_UNKNOWN;
    }
    for (guint i = 1; i < branches->len; i++) {
        const ecat_branch *branch = &g_array_index(branches, ecat_branch, i);
        if (branch->root->uplink->parent != branch[-1].root) {
            return DEC_SHAPE_TREE;
        }
    }
    return DEC_SHAPE_LINE;
}

/* Slaves that are known by position are not listed while others are known by address only. */
static bool all_are_listed(const GArray *branches)
{
    for (guint i = 0; i < branches->len; i++) {
        if (!g_array_index(branches, ecat_branch, i).root->listed) {
            return false;
        }
    }
    return branches->len > 0;
}

void ecat_topology_view_refresh(ecat_segment *segment)
{
    ecat_topology_view *view = segment->topology_view;
    const GArray *branches = ecat_topology_branches(segment);
    g_array_set_size(view->links, 0);
    segment->net->topology = NULL;
    if (!all_are_listed(branches)) {
        return;
    }
    for (guint i = 0; i < branches->len; i++) {
        const ecat_slave *slave = g_array_index(branches, ecat_branch, i).root;
        add_link(view->links, slave->uplink, slave);
    }
    if (segment->ring != NULL) {
        ecat_uplink end = ring_end(segment, branches);
        add_link(view->links, &end, NULL);
    }
    for (guint i = 0; i < view->links->len; i++) {
        link_view *link = &g_array_index(view->links, link_view, i);
        link->view.upstream = &link->upstream;
        link->view.downstream = &link->downstream;
    }
    view->view = (dec_topology){shape_of(segment, branches), view->links->len};
    segment->net->topology = &view->view;
}

const dec_topology *dec_network_topology(const dec_network *network)
{
    return ((const dec_net *)network)->topology;
}

const dec_link *dec_topology_link(const dec_topology *topology, size_t index)
{
    const GArray *links = ((const ecat_topology_view *)topology)->links;
    return index < links->len ? &g_array_index(links, link_view, index).view : NULL;
}

const char *dec_shape_name(dec_shape shape)
{
    static const char *const names[] = {NULL, "line", "tree", "ring"};
    return (size_t)shape < G_N_ELEMENTS(names) ? names[shape] : NULL;
}

const char *dec_cable_name(dec_cable cable)
{
    static const char *const names[] = {NULL, "ethernet", "ebus"};
    return (size_t)cable < G_N_ELEMENTS(names) ? names[cable] : NULL;
}

const char *dec_health_name(dec_health health)
{
    static const char *const names[] = {"good", "errors", "broken"};
    return (size_t)health < G_N_ELEMENTS(names) ? names[health] : NULL;
}
