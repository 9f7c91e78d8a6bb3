/* Statistics, drivetrace (tshark -z drivetrace,tree): devices, the states they entered, findings.
 */
#ifndef PLUGIN_STATISTICS_H
#define PLUGIN_STATISTICS_H

#include "session.h"

void statistics_register(void);
/* Offers the frame being dissected to whoever is counting. */
void statistics_offer(packet_info *packet, capture_session *session);
/* To be called before the session is freed. */
void statistics_forget(void);

#endif
