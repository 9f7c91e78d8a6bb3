/* Samples as a table: a row for each frame that carries a value, and a column for each signal. A
 * cell holds the signal's latest value, and is empty before the first. */
#ifndef CLI_LISTING_CSV_H
#define CLI_LISTING_CSV_H

#include "listing/samples.h"

typedef struct {
    const GPtrArray *signals; /* the columns, in their order */
    bool timed;
    bool changes; /* only the rows in which a value changed */
} csv_table;

/* `store` has been rewound. */
void csv_write(FILE *out, samples *store, const csv_table *table);
/* One field of text: quoted where it has to be, and never read as a formula. */
void csv_write_text(FILE *out, const char *text);

#endif
