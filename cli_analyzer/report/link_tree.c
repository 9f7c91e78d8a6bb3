#include "report/link_tree.h"

link_node *link_tree_new(const dec_topology *topology)
{
    link_node *nodes = g_new0(link_node, topology->link_count + 1);
    g_autoptr(GHashTable) by_device = g_hash_table_new(NULL, NULL);
    for (size_t i = 0; i < topology->link_count; i++) {
        link_node *node = &nodes[i + 1];
        node->link = dec_topology_link(topology, i);
        node->parent = g_hash_table_lookup(by_device, node->link->upstream->device);
        node->parent = node->parent != NULL ? node->parent : nodes;
        node->place = node->parent->child_count++;
        if (node->link->downstream->device != NULL) {
            g_hash_table_insert(by_device, (void *)node->link->downstream->device, node);
        }
    }
    for (link_node *node = nodes + 1; node <= nodes + topology->link_count; node++) {
        node->depth = node->parent->depth + !link_node_is_last_child(node);
    }
    return nodes;
}

bool topology_is_informative(const dec_topology *topology)
{
    const dec_link *link;
    for (size_t i = 0; topology != NULL && (link = dec_topology_link(topology, i)) != NULL; i++) {
        if (link->source == DEC_SOURCE_WIRE || dec_text_link_trouble(link) != NULL) {
            return true;
        }
    }
    return false;
}
