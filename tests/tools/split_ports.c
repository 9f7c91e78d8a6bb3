/* Writes an EtherCAT capture as a TAP with two ports would have: as one file in which each port
 * comes in batches of a second, and as a file for each port. */
#include "input/pcapng_writer.h"

#include <stdlib.h>

enum { PORTS = 2, FILES = 1 + PORTS, SOURCE_ADDRESS = 6, RETURNED = 0x02 };

static void write_batch(dec_sorter *held, dec_pcapng_writer *out)
{
    for (const dec_frame *frame; (frame = dec_sorter_take(held, true, NULL)) != NULL;) {
        dec_pcapng_writer_add(out, frame, NULL);
    }
}

static void split(dec_capture *in, dec_pcapng_writer *const out[FILES])
{
    for (uint32_t port = 0; port < PORTS; port++) {
        pcapng_writer_declare(out[0],
                              &(dec_frame){.link_type = DEC_LINK_ETHERNET, .interface = port});
    }
    g_autoptr(dec_sorter) held = dec_sorter_new(NULL);
    int64_t second = 0;
    for (const dec_frame *next; (next = dec_capture_next(in)) != NULL;) {
        dec_frame frame = *next;
        frame.interface = frame.size > SOURCE_ADDRESS && frame.data[SOURCE_ADDRESS] & RETURNED;
        if (frame.time_ns / DEC_NS_PER_S != second) {
            second = frame.time_ns / DEC_NS_PER_S;
            write_batch(held, out[0]);
        }
        if (frame.interface == 0) {
            dec_pcapng_writer_add(out[0], &frame, NULL);
        } else {
            dec_sorter_add(held, &frame, NULL);
        }
        dec_pcapng_writer_add(out[1 + frame.interface], &frame, NULL);
    }
    write_batch(held, out[0]);
}

int main(int argc, char **argv)
{
    g_autoptr(dec_capture) in = argc == 2 + FILES ? dec_capture_open(argv[1], NULL) : NULL;
    if (in == NULL) {
        g_printerr("usage: %s IN.pcap BOTH.pcapng OUT.pcapng BACK.pcapng\n", argv[0]);
        return EXIT_FAILURE;
    }
    FILE *files[FILES];
    dec_pcapng_writer *writers[FILES];
    for (int i = 0; i < FILES; i++) {
        files[i] = fopen(argv[2 + i], "wb");
        if (files[i] == NULL) {
            g_error("cannot write %s", argv[2 + i]);
        }
        writers[i] = dec_pcapng_writer_new(files[i], NULL);
    }
    split(in, writers);
    bool written = true;
    for (int i = 0; i < FILES; i++) {
        dec_pcapng_writer_free(writers[i]);
        written &= fclose(files[i]) == 0;
    }
    return written ? EXIT_SUCCESS : EXIT_FAILURE;
}
