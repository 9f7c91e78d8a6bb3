/* How the slaves of an EtherCAT segment are cabled, and what each link has counted. */
#ifndef DECODE_TOPOLOGY_H
#define DECODE_TOPOLOGY_H

#include <decode/device.h>
#include <decode/finding.h>

G_BEGIN_DECLS

typedef enum {
    DEC_SHAPE_UNKNOWN, /* the master did not read every link status, so some links are assumed */
    DEC_SHAPE_LINE,
    DEC_SHAPE_TREE,
    DEC_SHAPE_RING /* cable redundancy: the last link leads to the master's second port */
} dec_shape;

typedef enum {
    DEC_CABLE_UNKNOWN,
    DEC_CABLE_ETHERNET,
    DEC_CABLE_EBUS /* the backplane of a row of terminals */
} dec_cable;

/* The worst that has happened to a link in the capture. */
typedef enum {
    DEC_HEALTH_GOOD, /* as far as the capture shows */
    DEC_HEALTH_ERRORS,
    DEC_HEALTH_BROKEN
} dec_health;

/* One port. The counts are what its error counters rose by during the capture. Each is DEC_UNKNOWN
 * when the master did not read that counter. */
typedef struct {
    const dec_device *device; /* NULL for the master */
    int port;                 /* 0 to 3; the master's are 0 and, in a ring, 1 */
    int64_t invalid_frames;
    int64_t receive_errors;
    int64_t forwarded_errors; /* frames that were damaged before they reached this link */
    int64_t lost_links;
} dec_link_end;

typedef struct {
    const dec_link_end *upstream; /* the end at which frames from the master enter the link */
    const dec_link_end *downstream;
    /* DEC_SOURCE_WIRE, or DEC_SOURCE_DEFAULT where the slaves are only assumed to be in a line. */
    dec_source source;
    dec_cable cable;
    dec_health health;
    const dec_finding *finding; /* the one that explains `health`; may be NULL */
    bool swapped;               /* it enters the downstream slave by another port than 0 */
    bool downstream_lost;       /* that slave was gone when the capture ended */
} dec_link;

typedef struct {
    dec_shape shape;
    size_t link_count;
} dec_topology;

/* NULL for a CAN network, and for a segment on which no slave's position is known. The topology and
 * its links are valid from one dec_engine_refresh() to the next. */
DEC_API const dec_topology *dec_network_topology(const dec_network *network);
/* One link into each slave whose position is known, lost ones too; NULL past the last. They come
 * in the order in which a frame passes them, so a slave's link precedes those of its branches. */
DEC_API const dec_link *dec_topology_link(const dec_topology *topology, size_t index);

/* Names as the JSON report spells them: "line", "ebus", "broken". The unknown ones have none. */
DEC_API const char *dec_shape_name(dec_shape shape);
DEC_API const char *dec_cable_name(dec_cable cable);
DEC_API const char *dec_health_name(dec_health health);

G_END_DECLS

#endif
