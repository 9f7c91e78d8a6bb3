/* A topology's links as a tree, for the reports that draw it. */
#ifndef CLI_REPORT_LINK_TREE_H
#define CLI_REPORT_LINK_TREE_H

#include <decode/decode.h>

/* A link, and the device that it leads to. */
typedef struct link_node link_node;
struct link_node {
    const dec_link *link; /* NULL for the master */
    link_node *parent;    /* NULL for the master */
    unsigned child_count;
    unsigned place; /* among its parent's children, from 0 */
    unsigned depth; /* how many of its ancestors have a later branch than the one it is in */
};

/* The master, and then a node for each link in frame order: `link_count` + 1 in all. Free with
 * g_free(). */
link_node *link_tree_new(const dec_topology *topology);

static inline bool link_node_is_last_child(const link_node *node)
{
    return node->place + 1 == node->parent->child_count;
}

/* Whether the capture shows anything of the cabling, beyond the order of the slaves. */
bool topology_is_informative(const dec_topology *topology);

#endif
