/* The catalogue of rules, as the library sees it. catalogue/all.def says how an entry is written.
 */
#ifndef DEC_DIAGNOSIS_CATALOGUE_H
#define DEC_DIAGNOSIS_CATALOGUE_H

#include "diagnosis/findings.h"

typedef enum { DEC_SAME_DEVICE, DEC_SAME_NETWORK } dec_link_scope;

/* As a lag: however long ago. As a lead: back to the cause's onset, if it has one. */
enum { DEC_EVER_MS = INT32_MAX };

/* One occurrence of a finding, and one of another that may have caused it. */
typedef struct {
    const dec_record *effect;
    const dec_record *cause;
    const dec_occurrence *occurrence; /* of the cause */
    const dec_occurrence *effect_occurrence;
} dec_suspicion;

/* One way in which findings lead to others. */
typedef struct {
    const dec_rule_number *rules; /* those at the link's other end, up to DEC_RULE_COUNT */
    dec_link_scope within;
    int32_t lead_ms; /* how long before the cause is seen its effect may show */
    int32_t lag_ms;  /* how long after the cause is over */
    bool (*only_if)(const dec_suspicion *suspicion);
    bool first;      /* among a rule's effects: tried before the effect's own list of causes */
    const char *why; /* in sentences, for the manual: the reason, the condition and their source */
} dec_cause_link;

/* What a device has lost while the finding holds, and has to get back to have recovered. */
typedef enum {
    DEC_LOSES_NOTHING,
    DEC_LOSES_BUS_STATE,
    DEC_LOSES_DRIVE_STATE,
    DEC_LOSES_CONTACT
} dec_loss;

typedef struct {
    dec_rule view;
    /* The rule concludes from frames that did not come. A stretch in which the capture was blind
     * proves nothing to it, and dec_raise() sees to that. */
    bool from_absence;
    dec_loss loses;
    const dec_cause_link *const *causes; /* both lists end in NULL, or are NULL */
    const dec_cause_link *const *effects;
} dec_rule_entry;

const dec_rule_entry *dec_rule_entry_at(dec_rule_number rule);

/* A link as its effect sees it, from whichever entry it is written in. */
typedef struct {
    const dec_cause_link *link;
    const dec_rule_number *causes; /* up to DEC_RULE_COUNT */
} dec_cause_row;

/* The rule's possible causes in the order in which they are tried. NULL past the last. */
const dec_cause_row *dec_rule_cause_row(dec_rule_number rule, size_t index);

#endif
