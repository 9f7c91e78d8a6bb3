/* The EtherCAT segments of one capture, as the engine drives them. */
#ifndef DEC_ETHERCAT_ETHERCAT_H
#define DEC_ETHERCAT_ETHERCAT_H

#include "base/core.h"
#include "wire/link.h"

typedef struct dec_ethercat dec_ethercat;

dec_ethercat *dec_ethercat_new(dec_core *core);
/* Called while the core and its devices still exist. */
void dec_ethercat_free(dec_ethercat *bus);
void dec_ethercat_push(dec_ethercat *bus, const dec_packet *packet);
/* Writes the devices' process data and settings, and the networks' facts. Raises nothing. */
void dec_ethercat_refresh(dec_ethercat *bus);
/* Raises what only the end of the capture can tell. A refresh follows. */
void dec_ethercat_finish(dec_ethercat *bus);

#endif
