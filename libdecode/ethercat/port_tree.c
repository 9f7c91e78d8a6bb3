/* Positions count the processing units in the order in which a frame passes them. A frame that
 * enters by port 0 is processed first, and then visits the branches on ports 3, 1 and 2. So each
 * slave hangs on the first free port of the slave before it, or else of that slave's nearest
 * ancestor with a free port.
 *
 * A frame that enters by another port visits the branches up to port 0 before it is processed. Such
 * a slave comes after slaves that are really behind it, and takes them over from where they were
 * hung. The link status does not say how many they are, but the receive times do: a branch belongs
 * behind the port if a frame gets round it faster than it comes back to that port. */
#include "ethercat/port_tree.h"

#include "ethercat/ports.h"

static int first_free_port(const ecat_node *node)
{
    for (int port = ecat_next_port(0); port != 0; port = ecat_next_port(port)) {
        if ((node->free_ports >> port & 1) != 0) {
            return port;
        }
    }
    return DEC_UNKNOWN;
}

static void hang(ecat_node *nodes, int32_t child, int32_t parent, int port)
{
    nodes[child].parent = parent;
    nodes[child].parent_port = port;
    nodes[parent].free_ports &= ~(1U << port);
}

static void hang_on_next_free_port(ecat_node *nodes, int32_t child)
{
    int32_t parent = nodes[child].first - 1;
    while (parent != DEC_UNKNOWN && first_free_port(&nodes[parent]) == DEC_UNKNOWN) {
        parent = nodes[parent].parent;
    }
    if (parent != DEC_UNKNOWN) {
        hang(nodes, child, parent, first_free_port(&nodes[parent]));
    }
}

/* The time that a frame spends behind a slave; DEC_UNKNOWN is less than any. */
static int64_t loop_ns(const ecat_node *node)
{
    int64_t longest_ns = DEC_UNKNOWN;
    for (int port = 0; port < DEC_PORTS; port++) {
        longest_ns = MAX(longest_ns, node->delay_ns[port]);
    }
    return longest_ns;
}

/* Moves the whole branch that ends just before `parent`'s own to one of its ports. */
static void take_over_branch(ecat_node *nodes, int32_t parent, int port, int64_t within_ns)
{
    int32_t root = nodes[parent].first - 1;
    if (root == DEC_UNKNOWN) {
        return;
    }
    for (int32_t up = nodes[root].parent;
         up != DEC_UNKNOWN && nodes[up].free_ports == 0 && loop_ns(&nodes[up]) < within_ns;
         up = nodes[up].parent) {
        root = up;
    }
    if (nodes[root].parent != DEC_UNKNOWN) {
        nodes[nodes[root].parent].free_ports |= 1U << nodes[root].parent_port;
    }
    hang(nodes, root, parent, port);
    nodes[parent].first = nodes[root].first;
}

static void take_over_earlier_branches(ecat_node *nodes, int32_t index)
{
    const ecat_node *node = &nodes[index];
    int ports[DEC_PORTS] = {node->entry};
    int count = 1;
    for (int port = node->entry; port != 0;) {
        port = ecat_next_port(port);
        if ((node->open >> port & 1) != 0) {
            ports[count++] = port;
        }
    }
    while (--count > 0) {
        take_over_branch(nodes, index, ports[count],
                         node->delay_ns[ports[count]] - node->delay_ns[ports[count - 1]]);
    }
}

bool ecat_port_tree_build(ecat_node *nodes, int32_t count)
{
    for (int32_t i = 0; i < count; i++) {
        nodes[i].parent = DEC_UNKNOWN;
        nodes[i].parent_port = 0;
        nodes[i].free_ports = nodes[i].open & ~(1U << nodes[i].entry);
        nodes[i].first = i;
        take_over_earlier_branches(nodes, i);
        hang_on_next_free_port(nodes, i);
    }
    int32_t roots = 0;
    for (int32_t i = 0; i < count; i++) {
        roots += nodes[i].parent == DEC_UNKNOWN;
    }
    return roots == 1;
}
