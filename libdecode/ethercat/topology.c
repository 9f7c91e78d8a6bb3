/* Keeps each slave's uplink up to date as the master reads the link status.
 *
 * The master reads one slave at a time, so after a change some readings are new and others old.
 * Such a mix does not make a tree, and is not taken: the links that are known stay as they are. A
 * slave that is lost also keeps its link, so that reports can show where it was. Where the link
 * status was never read, the slaves are assumed to be in a line. */
#include "ethercat/topology.h"

#include "ethercat/missing.h"
#include "ethercat/port_tree.h"
#include "ethercat/ports.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"

/* A guess at how long a master takes to read all that it wants of one slave's ports. */
#define SETTLE_NS (100 * DEC_NS_PER_MS)

enum { PORT_IN = 1U << 0, PORT_OUT = 1U << 1 };

/* Working out a link is far less work than setting a slave up. */
enum { LINKS_PER_SET_UP = 16 };

struct ecat_topology {
    enum { CURRENT, OUT_OF_DATE, VOID } state;
    bool known;
    bool leads_on; /* an open port leads to no slave; in a ring, that is the master's second port */
    GArray *branches;
    dec_timer timer;
};

ecat_port_text ecat_port_name(const ecat_slave *slave, int port)
{
    ecat_port_text name = {"the master"};
    if (slave != NULL) {
        g_snprintf(name.text, sizeof name.text, "%s port %d", slave->model->view.id, port);
    }
    return name;
}

dec_cable ecat_uplink_cable(const ecat_uplink *uplink, const ecat_slave *slave)
{
    if (uplink->parent == NULL || slave == NULL) {
        return DEC_CABLE_ETHERNET;
    }
    dec_cable from = ecat_ports_cable(uplink->parent, uplink->parent_port);
    dec_cable to = ecat_ports_cable(slave, uplink->port);
    if (from == DEC_CABLE_UNKNOWN || to == DEC_CABLE_UNKNOWN) {
        return MAX(from, to);
    }
    return from == to ? from : DEC_CABLE_UNKNOWN;
}

static ecat_node node_of(const ecat_slave *slave, bool last)
{
    ecat_node node = {.open = ecat_ports_open(slave), .entry = ecat_ports_entry(slave)};
    if (node.open == 0) {
        node.open = last ? PORT_IN : PORT_IN | PORT_OUT;
    }
    /* In a ring, frames also come the other way round. */
    if (slave->segment->ring != NULL) {
        node.open |= PORT_IN;
        node.entry = 0;
    } else if (node.entry == DEC_UNKNOWN) {
        node.entry = g_bit_nth_lsf(node.open, -1);
    }
    for (int port = 0; port < DEC_PORTS; port++) {
        node.delay_ns[port] = ecat_ports_delay_ns(slave, port);
    }
    return node;
}

static void set_uplink(const GPtrArray *slaves, const ecat_node *node, guint index,
                       dec_source source)
{
    ecat_uplink *uplink = ((ecat_slave *)slaves->pdata[index])->uplink;
    uplink->parent = node->parent != DEC_UNKNOWN ? slaves->pdata[node->parent] : NULL;
    uplink->parent_port = node->parent_port;
    uplink->port = node->entry;
    uplink->source = source;
    if (source != DEC_SOURCE_WIRE && node->parent == DEC_UNKNOWN && node->first > 0) {
        uplink->parent = slaves->pdata[node->first - 1];
        uplink->parent_port = 1;
    }
}

static void link_slaves(ecat_topology *topology, const GPtrArray *slaves)
{
    g_autofree ecat_node *nodes = g_new(ecat_node, slaves->len);
    bool all_read = true;
    for (guint i = 0; i < slaves->len; i++) {
        nodes[i] = node_of(slaves->pdata[i], i + 1 == slaves->len);
        all_read = all_read && ecat_ports_open(slaves->pdata[i]) != 0;
    }
    bool is_tree = ecat_port_tree_build(nodes, (int32_t)slaves->len) && all_read;
    unsigned loose_ends = 0;
    for (guint i = 0; i < slaves->len; i++) {
        loose_ends += nodes[i].free_ports != 0;
    }
    topology->leads_on = all_read && loose_ends > 0;
    bool fits = is_tree && loose_ends <= (topology->known ? 0 : 1);
    for (guint i = 0; i < slaves->len; i++) {
        const ecat_slave *slave = slaves->pdata[i];
        if (fits || slave->uplink->source != DEC_SOURCE_WIRE || topology->state == VOID) {
            set_uplink(slaves, &nodes[i], i, fits ? DEC_SOURCE_WIRE : DEC_SOURCE_DEFAULT);
        }
    }
}

static ecat_slave *known_slave_at(const ecat_segment *segment, int32_t position)
{
    ecat_slave *slave = ecat_slave_at(segment, position);
    return slave != NULL && ecat_has_answered(slave) ? slave : NULL;
}

/* Each slave's first child and next sibling, by position. The master comes after the last. */
typedef struct {
    int32_t child;
    int32_t sibling;
    guint listed_at;
} family;

static int32_t parent_position(const ecat_slave *slave, int32_t master)
{
    const ecat_slave *parent = slave->uplink->parent;
    return parent != NULL && parent->position != DEC_UNKNOWN ? parent->position : master;
}

static family *find_families(const ecat_segment *segment, int32_t master)
{
    family *families = g_new0(family, (size_t)master + 1);
    for (int32_t position = 0; position <= master; position++) {
        families[position] = (family){DEC_UNKNOWN, DEC_UNKNOWN, 0};
    }
    for (int32_t position = master; position-- > 0;) {
        const ecat_slave *slave = known_slave_at(segment, position);
        if (slave != NULL) {
            family *parent = &families[parent_position(slave, master)];
            families[position].sibling = parent->child;
            parent->child = position;
        }
    }
    return families;
}

/* Walks the tree depth first, as a frame does. */
static void list_branches(const ecat_segment *segment, GArray *branches)
{
    int32_t master = ecat_table_positions(segment);
    family *families = find_families(segment, master);
    g_array_set_size(branches, 0);
    for (int32_t at = master;;) {
        int32_t next = families[at].child;
        if (next != DEC_UNKNOWN) {
            families[at].child = families[next].sibling;
            families[next].listed_at = branches->len;
            g_array_append_vals(branches,
                                &(ecat_branch){ecat_slave_at(segment, next), next, next + 1}, 1);
            at = next;
            continue;
        }
        if (at == master) {
            g_free(families);
            return;
        }
        const ecat_branch *done = &g_array_index(branches, ecat_branch, families[at].listed_at);
        at = parent_position(done->root, master);
        if (at != master) {
            ecat_branch *whole = &g_array_index(branches, ecat_branch, families[at].listed_at);
            whole->first = MIN(whole->first, done->first);
            whole->end = MAX(whole->end, done->end);
        }
    }
}

void ecat_topology_update(ecat_segment *segment)
{
    ecat_topology *topology = segment->topology;
    int32_t positions = ecat_table_positions(segment);
    if (topology->state == CURRENT ||
        !ecat_segment_may_set_up(segment, (size_t)positions / LINKS_PER_SET_UP)) {
        return;
    }
    g_autoptr(GPtrArray) slaves = g_ptr_array_new();
    for (int32_t position = 0; position < positions; position++) {
        ecat_slave *slave = known_slave_at(segment, position);
        if (slave != NULL && (!slave->off_wire || slave->uplink->source == DEC_SOURCE_UNKNOWN)) {
            g_ptr_array_add(slaves, slave);
        }
    }
    link_slaves(topology, slaves);
    list_branches(segment, topology->branches);
    topology->known = slaves->len > 0;
    for (guint i = 0; i < slaves->len; i++) {
        const ecat_slave *slave = slaves->pdata[i];
        topology->known = topology->known && slave->uplink->source == DEC_SOURCE_WIRE;
    }
    topology->state = CURRENT;
}

const ecat_uplink *ecat_topology_uplink(ecat_slave *slave)
{
    ecat_topology_update(slave->segment);
    return slave->uplink;
}

const GArray *ecat_topology_branches(ecat_segment *segment)
{
    ecat_topology_update(segment);
    return segment->topology->branches;
}

bool ecat_topology_is_known(ecat_segment *segment)
{
    ecat_topology_update(segment);
    return segment->topology->known;
}

ecat_slave *ecat_topology_child(const ecat_slave *parent, int port)
{
    const GArray *branches = ecat_topology_branches(parent->segment);
    ecat_slave *child = NULL;
    for (guint i = 0; i < branches->len && (child == NULL || child->off_wire); i++) {
        ecat_slave *slave = g_array_index(branches, ecat_branch, i).root;
        if (slave->uplink->parent == parent && slave->uplink->parent_port == port) {
            child = slave;
        }
    }
    return child;
}

static void report_swap(ecat_slave *slave, int entry)
{
    const ecat_uplink *uplink = slave->uplink;
    slave->uplink->swap_reported = true;
    ecat_table_list(slave);
    dec_record *found =
        dec_raise(slave->segment->core, &(dec_alarm){.rule = DEC_RULE_PORTS_SWAPPED,
                                                     .device = slave->model,
                                                     .at = ecat_ports_read_at(slave)});
    dec_record_lasts(found, INT64_MAX);
    g_autoptr(GString) text = g_string_new("Frames");
    if (uplink->source == DEC_SOURCE_WIRE) {
        ecat_port_text from = ecat_port_name(uplink->parent, uplink->parent_port);
        g_string_append_printf(text, " from %s", from.text);
        dec_facts_set_text(found->evidence, "upstream", from.text);
    }
    if (entry == DEC_UNKNOWN) {
        g_string_append(text, " do not enter by its port 0 (IN), which has no link.");
        dec_facts_set_null(found->evidence, "entry_port");
    } else {
        g_string_append_printf(text, " enter by its port %d, not by port 0 (IN).", entry);
        dec_facts_set_integer(found->evidence, "entry_port", entry);
    }
    bool reorders = (ecat_ports_open(slave) & PORT_IN) != 0;
    dec_record_say(found, "%s%s", text->str,
                   reorders ? " The slaves behind it are therefore counted before it." : "");
}

static void look_for_swaps(void *owner)
{
    ecat_segment *segment = owner;
    ecat_topology_update(segment);
    /* An open port that leads nowhere may be the end of a ring whose other port is not captured. */
    if (segment->ring != NULL || segment->topology->leads_on) {
        return;
    }
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        unsigned open = ecat_ports_open(slave);
        int entry = ecat_ports_entry(slave);
        if ((entry > 0 || (open != 0 && (open & PORT_IN) == 0)) && !slave->uplink->swap_reported) {
            report_swap(slave, entry);
        }
    }
}

ecat_topology *ecat_topology_new(ecat_segment *segment)
{
    ecat_topology *topology = g_new0(ecat_topology, 1);
    topology->branches = g_array_new(false, false, sizeof(ecat_branch));
    dec_timer_init(&topology->timer, segment->core, look_for_swaps, segment);
    return topology;
}

void ecat_topology_free(ecat_topology *topology)
{
    dec_timer_cancel(&topology->timer);
    g_array_unref(topology->branches);
    g_free(topology);
}

void ecat_topology_changed(ecat_segment *segment)
{
    ecat_topology *topology = segment->topology;
    topology->state = topology->state == VOID ? VOID : OUT_OF_DATE;
    dec_timer_arm(&topology->timer, segment->core->now.clock_ns + SETTLE_NS);
}

void ecat_topology_forget(ecat_segment *segment)
{
    segment->topology->state = VOID;
    segment->topology->known = false;
}

void ecat_topology_finish(ecat_segment *segment)
{
    if (dec_timer_armed(&segment->topology->timer)) {
        dec_timer_cancel(&segment->topology->timer);
        look_for_swaps(segment);
    }
}

/* Where the slaves behind a port that has just opened come in the order of the positions. */
static int32_t position_behind(const ecat_slave *parent, int port)
{
    const GArray *branches = ecat_topology_branches(parent->segment);
    int32_t position = parent->position + 1;
    for (guint i = 0; i < branches->len; i++) {
        const ecat_branch *branch = &g_array_index(branches, ecat_branch, i);
        const ecat_uplink *uplink = branch->root->uplink;
        for (int earlier = ecat_next_port(0); earlier != port; earlier = ecat_next_port(earlier)) {
            if (uplink->parent == parent && uplink->parent_port == earlier) {
                position = MAX(position, branch->end);
            }
        }
    }
    return position;
}

void ecat_topology_ports_changing(ecat_slave *slave, unsigned open)
{
    if (slave->segment->ring != NULL || ecat_topology_uplink(slave)->source != DEC_SOURCE_WIRE) {
        return;
    }
    unsigned before = ecat_ports_open(slave);
    for (int port = 0; port < DEC_PORTS; port++) {
        if (((before ^ open) >> port & 1) == 0) {
            continue;
        }
        ecat_slave *child = ecat_topology_child(slave, port);
        bool cabled = child != NULL && child->uplink->source == DEC_SOURCE_WIRE;
        if ((open >> port & 1) == 0 && cabled) {
            ecat_missing_link_lost(child);
        } else if ((open >> port & 1) != 0 && !cabled && port != 0) {
            ecat_table_insert_newcomers(slave->segment, position_behind(slave, port));
        }
    }
}
