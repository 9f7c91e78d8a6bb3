/* Durations in words, as findings and reports give them. */
#ifndef DECODE_DURATION_H
#define DECODE_DURATION_H

#include <decode/base.h>

G_BEGIN_DECLS

/* Use it as dec_duration(ns).text. This struct never grows. */
typedef struct {
    char text[32];
} dec_duration_text;

/* As people say it: "250 us", "80.1 ms", "87.7 s", "50 min". */
DEC_API dec_duration_text dec_duration(int64_t duration_ns);
/* With four digits, where close measurements are compared: "1.002 ms". */
DEC_API dec_duration_text dec_duration_fine(int64_t duration_ns);

G_END_DECLS

#endif
