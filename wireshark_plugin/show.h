/* Puts what the session knows of a frame into Wireshark's packet details and columns. */
#ifndef PLUGIN_SHOW_H
#define PLUGIN_SHOW_H

#include "items.h"
#include "session.h"

/* Also adds the expert item, which needs no tree. `incidents` may be NULL. */
void show_finding(const item_place *at, const finding_mark *mark, const dec_incidents *incidents);
/* The first lines of the report, for a view that has `finished`. */
void show_verdict(const item_place *at, const frame_view *view);
void show_event(const item_place *at, const dec_event *event);
void show_message(const item_place *at, const message_note *message);

/* An object, with its value when that is known. */
typedef struct {
    const dec_device *device; /* may be NULL */
    uint16_t index;
    uint8_t subindex;
    uint32_t bits;       /* 0 without a value */
    uint64_t raw;        /* the first 64 of them */
    const uint8_t *data; /* all of them, for a value that fills whole bytes; else NULL */
    bool several;        /* the value is that of all subindexes together */
    dec_source source;   /* of its mapping */
} object_value;

void show_object(const item_place *at, const object_value *value);

/* What changed in the frame, in one line; NULL when nothing did. */
const char *summarise(wmem_allocator_t *pool, const frame_view *view);
/* Writes that in front of the Info column. */
void show_summary(packet_info *packet, const char *text);

#endif
