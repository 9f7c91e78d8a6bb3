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
    DEC_LINK_NETANALYZER = 240,
    DEC_LINK_NETANALYZER_TRANSPARENT = 241,
    DEC_LINK_EXPORTED_PDU = 252, /* see dec_frame_unwrap() */
    DEC_LINK_MPACKET = 274,
    DEC_LINK_LINUX_SLL2 = 276
};

/* Whether the engine looks into frames of that type. */
DEC_API bool dec_link_is_read(uint32_t link_type);
/* "Ethernet", "IEEE 802.11", ...; NULL for the rarer ones. */
DEC_API const char *dec_link_name(uint32_t link_type);

enum {
    DEC_FRAME_INBOUND = 1, /* the capture says that the interface received it */
    DEC_FRAME_OUTBOUND = 2,
    DEC_FRAME_NO_TIME = 4,     /* the log has no timestamps; time_ns is not read */
    DEC_FRAME_BAD_CHECKSUM = 8 /* the interface says that it was damaged on the wire */
};

/* Frozen. */
typedef struct {
    uint64_t number; /* from 1; no two frames have the same */
    int64_t time_ns; /* since the epoch, or any other fixed origin */
    const uint8_t *data;
    uint32_t size;      /* bytes at `data` */
    uint32_t wire_size; /* before a snapshot length cut it; 0 is the same as `size` */
    uint32_t link_type;
    uint32_t flags;
    uint32_t interface;         /* any number that tells interfaces or channels apart */
    const char *interface_name; /* may be NULL */
} dec_frame;

/* A frame's number is its name, as Wireshark shows it. It does not tell the order of frames: the
 * interfaces of a file are merged by time, so frame 90 may come before frame 12. Compare moments
 * with these functions instead. A moment of frame 0, "never", comes before all others. */

/* -1, 0 or 1 as the frame of `a` came before that of `b`, is the same, or came after it. */
static inline int dec_moment_compare(const dec_moment *a, const dec_moment *b)
{
    if (a->frame != b->frame && a->frame != 0 && b->frame != 0 && a->clock_ns != b->clock_ns) {
        return a->clock_ns < b->clock_ns ? -1 : 1;
    }
    return (a->frame > b->frame) - (a->frame < b->frame);
}

static inline bool dec_moment_before(const dec_moment *a, const dec_moment *b)
{
    return dec_moment_compare(a, b) < 0;
}

static inline bool dec_moment_after(const dec_moment *a, const dec_moment *b)
{
    return dec_moment_compare(a, b) > 0;
}

/* When several files are read as one capture, the upper bits of a frame's number count the files
 * from 1. Otherwise they are 0. */
enum { DEC_FRAME_FILE_SHIFT = 40 };

static inline unsigned dec_frame_file(uint64_t frame)
{
    return (unsigned)(frame >> DEC_FRAME_FILE_SHIFT);
}

/* The number that the frame has in its own file. */
static inline uint64_t dec_frame_in_file(uint64_t frame)
{
    return frame & ((UINT64_C(1) << DEC_FRAME_FILE_SHIFT) - 1);
}

/* A frame's number for people: "224", or "2:22" for frame 22 of the second file. Use its `text`. */
typedef struct {
    char text[24];
} dec_frame_label;

DEC_API dec_frame_label dec_frame_name(uint64_t frame);

/* Damage that only the reader of a capture can see. */
typedef enum {
    DEC_DAMAGE_TRUNCATED, /* the input ends inside a frame */
    DEC_DAMAGE_MALFORMED, /* lines or records that cannot be read */
    DEC_DAMAGE_DROPPED,   /* frames lost since the last one pushed; that gap is not the bus's */
    DEC_DAMAGE_SKIPPED,   /* a damaged part of the file, which may have held frames, was passed over
                           */
    DEC_DAMAGE_DROPPED_SOMEWHERE /* frames lost at unknown places before this one */
} dec_damage;

G_END_DECLS

#endif
