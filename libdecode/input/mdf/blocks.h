/* The blocks of an MDF 4 file (ASAM MDF). A block is a header, links to other blocks, and data.
 * Blocks lie anywhere in the file, and all their numbers are little-endian. */
#ifndef DEC_INPUT_MDF_BLOCKS_H
#define DEC_INPUT_MDF_BLOCKS_H

#include "input/source.h"

/* As many as the reader looks at. */
enum { MDF_LINKS_KEPT = 6, MDF_DATA_KEPT = 64 };

typedef struct {
    source *bytes;
    bool in_memory; /* `bytes` has all of the file ready; else it can seek */
    uint64_t size;
    bool open_ended;      /* the logger never wrote the length of the last data block */
    size_t unpacked_size; /* that the data sources hold */
} mdf_file;

typedef struct {
    char type[sizeof "##CN"];
    uint64_t address;
    uint64_t size;
    uint64_t link_count;
    uint64_t links[MDF_LINKS_KEPT]; /* 0 for none */
    uint64_t data_address;
    uint8_t data[MDF_DATA_KEPT + 1]; /* its start, followed by zeros */
} mdf_block;

/* False when `bytes` cannot seek and are too many to keep. */
bool mdf_file_init(mdf_file *file, source *bytes);
bool mdf_read(mdf_file *file, uint64_t address, void *out, size_t size);
/* False unless a block is there, and is of `type`, such as "##CN". `type` may be NULL. */
bool mdf_read_block(mdf_file *file, uint64_t address, const char *type, mdf_block *out);

/* The bytes of a data block, plain or compressed, or of a list of such blocks. */
source *mdf_data_source(mdf_file *file, uint64_t address);

#endif
