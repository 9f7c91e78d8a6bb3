/* What the caller feeds to an engine. */
#ifndef DECODE_FRAME_H
#define DECODE_FRAME_H

#include <decode/base.h>

G_BEGIN_DECLS

/* Link types, numbered as in pcap and pcapng files. Frames of other types are counted and left. */
enum {
    DEC_LINK_ETHERNET = 1,
    DEC_LINK_RAW_IP = 101,
    DEC_LINK_LINUX_SLL = 113,
    DEC_LINK_SOCKETCAN = 227,
    DEC_LINK_LINUX_SLL2 = 276
};

enum {
    DEC_FRAME_INBOUND = 1, /* the capture says that the interface received it */
    DEC_FRAME_OUTBOUND = 2,
    DEC_FRAME_NO_TIME = 4 /* the log has no timestamps; time_ns is not read */
};

typedef struct {
    uint64_t number; /* from 1, rising */
    int64_t time_ns; /* since the epoch, or any other fixed origin */
    const uint8_t *data;
    uint32_t size;      /* bytes at `data` */
    uint32_t wire_size; /* before a snapshot length cut it; 0 is the same as `size` */
    uint32_t link_type;
    uint32_t flags;
    uint32_t interface;         /* any number that tells interfaces or channels apart */
    const char *interface_name; /* may be NULL */
} dec_frame;

/* Damage that only the reader of a capture can see. */
typedef enum {
    DEC_DAMAGE_TRUNCATED, /* the input ends inside a frame */
    DEC_DAMAGE_MALFORMED, /* lines or records that cannot be read */
    DEC_DAMAGE_DROPPED    /* frames lost since the last one pushed; that gap is not the bus's */
} dec_damage;

G_END_DECLS

#endif
