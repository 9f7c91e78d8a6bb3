/* Vector's BLF is a row of objects. Most are containers, whose contents, compressed or not, join
 * up to another row of objects. */
#ifndef DEC_INPUT_BLF_CONTAINERS_H
#define DEC_INPUT_BLF_CONTAINERS_H

#include "input/source.h"

enum { BLF_BASE_HEADER_SIZE = 16 };

typedef struct {
    uint16_t header_size;
    uint32_t size;
    uint32_t type;
} blf_object;

typedef enum { BLF_FOUND, BLF_END, BLF_CUT, BLF_LOST } blf_search;

/* Skips padding, and reads the header of the next object without taking it. */
blf_search blf_find_object(source *bytes, blf_object *out);
/* The layer that gives the objects inside. `below` stands after the file's header, which claims
 * `file_size` bytes. */
source *source_from_blf(source *below, uint64_t file_size);
/* When that layer is SOURCE_CORRUPT, goes on at the next container. False when there is none. */
bool blf_skip_damage(source *layer);

#endif
