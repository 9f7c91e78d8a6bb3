#include "scenario/scenario.h"

#include <decode/capture.h>

#include <errno.h>
#include <pcap/pcap.h>
#include <stdlib.h>

/* 2024-01-01 00:00:00 UTC */
#define START_NS (INT64_C(1704067200) * DEC_NS_PER_S)

typedef struct {
    void *thing;
    GDestroyNotify release;
} lease;

static GArray *leases;

void *until_test_ends(void *thing, GDestroyNotify release)
{
    if (leases == NULL) {
        leases = g_array_new(FALSE, FALSE, sizeof(lease));
    }
    g_array_append_vals(leases, &(lease){thing, release}, 1);
    return thing;
}

void end_scenarios(void)
{
    for (size_t i = leases != NULL ? leases->len : 0; i-- > 0;) {
        const lease *last = &g_array_index(leases, lease, i);
        last->release(last->thing);
    }
    g_clear_pointer(&leases, g_array_unref);
}

static void clear_frame(void *item)
{
    g_free((void *)((dec_frame *)item)->data);
}

static void free_scenario(void *item)
{
    scenario *bus = item;
    dec_engine_free(bus->engine);
    dec_setup_free(bus->setup);
    g_array_unref(bus->frames);
    g_free(bus);
}

scenario *new_scenario(void)
{
    scenario *bus = g_new0(scenario, 1);
    bus->now_ns = START_NS;
    bus->recording = true;
    bus->frames = g_array_new(FALSE, FALSE, sizeof(dec_frame));
    g_array_set_clear_func(bus->frames, clear_frame);
    bus->setup = dec_setup_new();
    return until_test_ends(bus, free_scenario);
}

static void keep_frame(scenario *bus, dec_frame frame)
{
    frame.data = g_memdup2(frame.data, frame.size);
    g_array_append_val(bus->frames, frame);
}

void record_frame(scenario *bus, uint32_t link_type, uint32_t flags, const uint8_t *data,
                  size_t size)
{
    if (!bus->recording) {
        return;
    }
    dec_frame frame = {.number = ++bus->frame_count,
                       .time_ns = bus->now_ns,
                       .data = data,
                       .size = (uint32_t)size,
                       .link_type = link_type,
                       .flags = flags,
                       .interface = bus->interface};
    if (bus->sink != NULL) {
        bus->sink(&frame, bus->sink_user);
    } else {
        keep_frame(bus, frame);
    }
}

void stall_ms(scenario *bus, double duration_ms)
{
    bus->now_ns += (int64_t)(duration_ms * DEC_NS_PER_MS + 0.5);
}

static int by_time(const void *a, const void *b)
{
    int64_t difference = ((const dec_frame *)a)->time_ns - ((const dec_frame *)b)->time_ns;
    return (difference > 0) - (difference < 0);
}

void merge_scenario(scenario *bus, const scenario *other, uint32_t interface)
{
    for (size_t i = 0; i < other->frames->len; i++) {
        dec_frame frame = g_array_index(other->frames, dec_frame, i);
        frame.interface = interface;
        keep_frame(bus, frame);
    }
    g_array_sort(bus->frames, by_time);
    for (size_t i = 0; i < bus->frames->len; i++) {
        g_array_index(bus->frames, dec_frame, i).number = i + 1;
    }
    bus->frame_count = bus->frames->len;
    bus->now_ns = MAX(bus->now_ns, other->now_ns);
}

static _Noreturn void give_up(const char *path)
{
    g_printerr("cannot write %s: %s\n", path, g_strerror(errno));
    exit(EXIT_FAILURE);
}

static pcap_dumper_t *open_pcap(const char *path, uint32_t link_type)
{
    pcap_t *format = pcap_open_dead_with_tstamp_precision((int)link_type, UINT16_MAX,
                                                          PCAP_TSTAMP_PRECISION_NANO);
    pcap_dumper_t *out = pcap_dump_open(format, path);
    if (out == NULL) {
        give_up(path);
    }
    pcap_close(format);
    return out;
}

static void close_pcap(void *out)
{
    if (pcap_dump_flush(out) != 0 || ferror(pcap_dump_file(out))) {
        give_up("the capture");
    }
    pcap_dump_close(out);
}

static void dump_frame(const dec_frame *frame, void *out)
{
    struct pcap_pkthdr header = {
        .ts = {.tv_sec = frame->time_ns / DEC_NS_PER_S, .tv_usec = frame->time_ns % DEC_NS_PER_S},
        .caplen = frame->size,
        .len = MAX(frame->size, frame->wire_size)};
    pcap_dump(out, &header, frame->data);
}

void write_pcap(const scenario *bus, const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    const dec_frame *frames = (const dec_frame *)bus->frames->data;
    pcap_dumper_t *out =
        open_pcap(path, bus->frames->len > 0 ? frames[0].link_type : DEC_LINK_ETHERNET);
    for (size_t i = 0; i < bus->frames->len; i++) {
        dump_frame(&frames[i], out);
    }
    close_pcap(out);
}

void write_pcapng(const scenario *bus, const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    FILE *out = fopen(path, "wb");
    if (out == NULL) {
        give_up(path);
    }
    dec_pcapng_writer *writer = dec_pcapng_writer_new(out, NULL);
    for (size_t i = 0; i < bus->frames->len; i++) {
        dec_pcapng_writer_add(writer, &g_array_index(bus->frames, dec_frame, i), NULL);
    }
    dec_pcapng_writer_free(writer);
    if (ferror(out) || fclose(out) != 0) {
        give_up(path);
    }
}

void stream_to_pcap(scenario *bus, const char *path, uint32_t link_type)
{
    bus->sink = dump_frame;
    bus->sink_user = until_test_ends(open_pcap(path, link_type), close_pcap);
}
