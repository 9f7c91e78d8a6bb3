/* Wireshark hands on frames in the order of the file, and wants an answer for each at once. When
 * the bus is on several interfaces, as with a TAP, that is not the order of time. So the frames are
 * also kept here and passed on by time, to a second analysis whose results replace the first's. */
#ifndef PLUGIN_ORDERING_H
#define PLUGIN_ORDERING_H

#include "input.h"

typedef struct frame_ordering frame_ordering;
typedef void ordered_frame_fn(const frame_input *input, void *user);

frame_ordering *ordering_new(ordered_frame_fn *pass_on, void *user);
void ordering_free(frame_ordering *ordering);
/* `on_bus` says that the frame is EtherCAT or CAN. Nothing is passed on, and soon nothing is kept
 * any more, unless the first seconds have such frames on two interfaces. */
void ordering_add(frame_ordering *ordering, const frame_input *input, bool on_bus);
/* Passes on all that is still kept. */
void ordering_finish(frame_ordering *ordering);

#endif
