/* The kinds of item that the packet details are made of. Each function takes a NULL tree. */
#ifndef PLUGIN_ITEMS_H
#define PLUGIN_ITEMS_H

#include "fields.h"
#include "journal.h"

/* Where new items go, and the bytes that they highlight. An item without bytes is marked as
 * generated. */
typedef struct {
    proto_tree *tree;
    tvbuff_t *tvb;
    packet_info *packet;
    byte_range bytes;
} item_place;

item_place place_under(const item_place *at, proto_item *item, subtree_name subtree);
item_place place_without_bytes(const item_place *at);

/* NULL `text` adds nothing. */
proto_item *add_text(const item_place *at, field_name field, const char *text);
proto_item *add_number(const item_place *at, field_name field, uint32_t number);
/* A link to another frame. Frame 0 adds nothing. */
proto_item *add_link(const item_place *at, field_name field, uint64_t frame);
/* A state or a command: filters see its name, and people its title too. NULL adds nothing. */
void add_term(const item_place *at, field_name field, const dec_term *term);
/* Filters see "key=value". */
void add_fact(const item_place *at, field_name field, const dec_fact *fact);
/* NULL adds nothing, and so does an `axis` of DEC_UNKNOWN. */
void add_device(const item_place *at, const dec_device *device, int axis);

#endif
