/* The occurrences of each rule on each device and network, in order of time, so that those near an
 * effect are found without looking at the rest. */
#ifndef DEC_DIAGNOSIS_CAUSE_INDEX_H
#define DEC_DIAGNOSIS_CAUSE_INDEX_H

#include "diagnosis/findings.h"

typedef struct {
    dec_occurrence *occurrence;
    int64_t start_ns;
    int64_t latest_end_ns; /* of this entry and all before it */
} dec_indexed;

typedef struct {
    const void *place;
    dec_rule_number rule;
    GArray *entries;             /* of dec_indexed */
    dec_occurrence *last_chosen; /* for the user of the index */
} dec_cause_list;

typedef struct dec_cause_index dec_cause_index;

/* `occurrences` are in order of time. */
dec_cause_index *dec_cause_index_new(const GPtrArray *occurrences);
void dec_cause_index_free(dec_cause_index *index);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_cause_index, dec_cause_index_free)

/* Each is NULL where there is none. */
dec_cause_list *dec_causes_on_device(const dec_cause_index *index, dec_rule_number rule,
                                     const dec_model *device);
dec_cause_list *dec_causes_on_network(const dec_cause_index *index, dec_rule_number rule,
                                      const dec_net *net);
/* Those about the network as a whole, which concern each of its devices. */
dec_cause_list *dec_causes_without_device(const dec_cause_index *index, dec_rule_number rule,
                                          const dec_net *net);

/* The first entry that starts at `time_ns` or later; the length when there is none. */
size_t dec_cause_list_seek(const dec_cause_list *list, int64_t time_ns);

/* When an occurrence began and ended, on a scale that a log without timestamps has too. */
int64_t dec_occurrence_start_ns(const dec_occurrence *occurrence);
int64_t dec_occurrence_end_ns(const dec_occurrence *occurrence);

#endif
