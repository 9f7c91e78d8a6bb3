/* Scores the inference on seeded random machines, or writes the capture of one. */
#include "scenario/machine_score.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_score(const machine_score *score)
{
    printf("{\"machines\": %u, \"axes\": %u, \"found_axes\": %u, \"phantom_axes\": %u, "
           "\"faults\": %u, \"found_faults\": %u, \"false_alarms\": %u, \"wrong_owners\": %u, "
           "\"wrong_profiles\": %u, \"entries\": %u, \"wrong_entries\": %u}\n",
           score->machines, score->axes, score->found_axes, score->phantom_axes, score->faults,
           score->found_faults, score->false_alarms, score->wrong_owners, score->wrong_profiles,
           score->entries, score->wrong_entries);
}

static void score_machines(uint32_t first, uint32_t count, bool twice)
{
    machine_score score = {0};
    for (uint32_t seed = first; seed - first < count; seed++) {
        g_autoptr(GString) mistakes = g_string_new(NULL);
        scenario *recording = new_scenario();
        const machine_truth *truth = play_machine(recording, &(machine_order){.seed = seed});
        recording->engine = analyse_machine(recording, twice);
        score_machine(truth, recording->engine, &score, mistakes);
        g_auto(GStrv) lines = g_strsplit(mistakes->str, "\n", -1);
        for (char **line = lines; *line != NULL && **line != '\0'; line++) {
            g_printerr("%u (%s): %s\n", seed, truth->master, *line);
        }
        end_scenarios();
    }
    print_score(&score);
}

/* The bus is known only once the machine is built, and the file needs it before the first frame. */
static void write_machine(const char *path, machine_order order)
{
    scenario *recording = new_scenario();
    machine_order trial = order;
    trial.cycles = 1;
    bool is_can = play_machine(recording, &trial)->bus == DEC_BUS_CANOPEN;
    recording = new_scenario();
    stream_to_pcap(recording, path, is_can ? DEC_LINK_SOCKETCAN : DEC_LINK_ETHERNET);
    play_machine(recording, &order);
    end_scenarios();
}

static uint32_t number(int argc, char **argv, int index)
{
    return index < argc ? (uint32_t)g_ascii_strtoull(argv[index], NULL, 10) : 0;
}

int main(int argc, char **argv)
{
    bool twice = argc == 4 && strcmp(argv[1], "file") == 0;
    if (twice || (argc == 4 && strcmp(argv[1], "live") == 0)) {
        score_machines(number(argc, argv, 2), number(argc, argv, 3), twice);
    } else if (argc >= 3 && argc <= 6 && g_str_has_suffix(argv[1], ".pcap")) {
        write_machine(argv[1], (machine_order){.seed = number(argc, argv, 2),
                                               .cycles = number(argc, argv, 3),
                                               .drives = number(argc, argv, 4),
                                               .fixed_bus = argc == 6,
                                               .bus = argc == 6 && strcmp(argv[5], "canopen") == 0
                                                          ? DEC_BUS_CANOPEN
                                                          : DEC_BUS_ETHERCAT});
    } else {
        g_printerr("usage: %s file|live FIRST_SEED COUNT\n"
                   "       %s OUT.pcap SEED [CYCLES [DRIVES [ethercat|canopen]]]\n"
                   "The first reads each machine as a file is read, or only once, as live does.\n"
                   "It prints the score as JSON, and each mistake on standard error.\n",
                   argv[0], argv[0]);
        return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}
