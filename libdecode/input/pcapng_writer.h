/* What copying a capture needs beyond the public dec_pcapng_writer. */
#ifndef DEC_INPUT_PCAPNG_WRITER_H
#define DEC_INPUT_PCAPNG_WRITER_H

#include <decode/capture.h>

/* Declares the interface of `frame`, unless that has been done. */
void pcapng_writer_declare(dec_pcapng_writer *writer, const dec_frame *frame);
/* Records that `count` frames were lost at unknown places before this one. */
void pcapng_writer_dropped_somewhere(dec_pcapng_writer *writer, uint64_t count);

#endif
