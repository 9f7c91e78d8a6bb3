/* The account of one cyclic datagram or one PDO: how many of its bytes no plan explains, and which.
 * The engine adds the accounts up for the coverage. Listeners get those bytes as
 * DEC_MESSAGE_UNDECODED, so that nothing on the bus vanishes from a listing.
 *
 * The bus module describes the data anew whenever its plans change:
 *
 *     dec_undecoded_begin(account);
 *     dec_undecoded_add(account, direction, offset, owner);    for each such byte, in order
 *     dec_undecoded_end(account, size, decoded);
 *
 * In between, a frame costs one increment. */
#ifndef DEC_DEVICE_UNDECODED_H
#define DEC_DEVICE_UNDECODED_H

#include "device/model.h"

/* A layout, and how many frames had it. */
typedef struct {
    size_t size;
    size_t decoded;
    uint64_t frames;
} dec_layout_share;

/* A machine changes a mapping a few times at most. Past this, the rarest layout is forgotten. */
enum { DEC_SHARES_KEPT = 4 };

typedef struct {
    dec_layout_share present;
    /* The rest belongs to undecoded.c. */
    dec_layout_share earlier[DEC_SHARES_KEPT];
    dec_core *core;
    const dec_net *net;
    char label[32];
    dec_facts *details;
    GArray *runs[2]; /* by direction */
} dec_undecoded;

/* The core owns it. */
dec_undecoded *dec_undecoded_new(dec_core *core, const dec_net *net);
void dec_undecoded_free(void *account);
/* `label` is "LRW 0x00000000" or "TPDO1 (0x181)". Messages carry `address` as the detail `key`. */
void dec_undecoded_name(dec_undecoded *account, const char *label, const char *key,
                        uint32_t address);

void dec_undecoded_begin(dec_undecoded *account);
/* `owner` is NULL when it is not known whose byte it is. */
void dec_undecoded_add(dec_undecoded *account, dec_direction direction, size_t offset,
                       const dec_model *owner);
/* `size` counts the bytes that are process data, and `decoded` those of them that are explained. */
void dec_undecoded_end(dec_undecoded *account, size_t size, size_t decoded);

static inline void dec_undecoded_count(dec_undecoded *account)
{
    account->present.frames++;
}

void dec_undecoded_emit(dec_undecoded *account, dec_direction direction, const uint8_t *data);

/* `data` lies in the current frame, and has every byte that was added. */
static inline void dec_undecoded_show(dec_undecoded *account, dec_direction direction,
                                      const uint8_t *data)
{
    if (G_UNLIKELY(dec_core_wants(account->core, DEC_MESSAGE_UNDECODED))) {
        dec_undecoded_emit(account, direction, data);
    }
}

/* The layout that most frames had. `poorer_frames` gets how many had one with more bytes left
 * undecoded. */
dec_layout_share dec_undecoded_usual(const dec_undecoded *account, uint64_t *poorer_frames);

#endif
