/* Prints the findings in a pcap file; docs/library.md shows how to build it. */
#include <decode/decode.h>
#include <pcap.h>

int main(int argc, char **argv)
{
    char reason[PCAP_ERRBUF_SIZE] = "usage: findings FILE.pcap";
    pcap_t *file = argc == 2 ? pcap_open_offline(argv[1], reason) : NULL;
    if (file == NULL) {
        fprintf(stderr, "%s\n", reason);
        return 2;
    }
    dec_setup *setup = dec_setup_new();
    dec_engine *engine = dec_engine_new(setup);
    dec_frame frame = {.number = 1, .link_type = (uint32_t)pcap_datalink(file)};
    for (struct pcap_pkthdr head; (frame.data = pcap_next(file, &head)) != NULL; frame.number++) {
        frame.time_ns = head.ts.tv_sec * DEC_NS_PER_S + head.ts.tv_usec * DEC_NS_PER_US;
        frame.size = head.caplen;
        dec_engine_push(engine, &frame);
    }
    dec_engine_finish(engine);
    const dec_finding *found;
    for (size_t i = 0; (found = dec_engine_finding(engine, i)) != NULL; i++) {
        printf("%s %s: %s\n", found->device ? found->device->id : "-", found->rule->id,
               found->message);
    }
    dec_engine_free(engine);
    dec_setup_free(setup);
    pcap_close(file);
}
