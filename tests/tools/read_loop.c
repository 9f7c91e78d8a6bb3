/* The yardstick of the benchmark: reads a capture through libpcap, and does nothing with it. */
#include <pcap/pcap.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    char cause[PCAP_ERRBUF_SIZE] = "usage: tool_read_loop CAPTURE";
    pcap_t *in = argc == 2 ? pcap_open_offline(argv[1], cause) : NULL;
    if (in == NULL) {
        fprintf(stderr, "%s\n", cause);
        return 2;
    }
    struct pcap_pkthdr *header;
    const u_char *data;
    unsigned long frames = 0;
    int status;
    while ((status = pcap_next_ex(in, &header, &data)) == 1) {
        frames++;
    }
    if (status == PCAP_ERROR) {
        fprintf(stderr, "%s: %s\n", argv[1], pcap_geterr(in));
    }
    pcap_close(in);
    printf("%lu\n", frames);
    return status == PCAP_ERROR ? 2 : 0;
}
