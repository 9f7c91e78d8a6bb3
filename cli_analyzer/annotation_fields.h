/* The lines of a packet comment that drivetrace.lua turns into the Wireshark plugin's fields. */
#ifndef CLI_ANNOTATION_FIELDS_H
#define CLI_ANNOTATION_FIELDS_H

#include <decode/decode.h>

/* Each appends lines of "\nNAME=VALUE". The first is the item under which the others go. */
void annotation_event_fields(GString *out, const dec_event *event);
/* A repeat leaves out the words and the evidence, which are those of the first occurrence. */
void annotation_finding_fields(GString *out, const dec_finding *finding,
                               const dec_moment *occurrence, const dec_incidents *incidents);

#endif
