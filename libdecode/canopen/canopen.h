/* The CANopen networks of one capture, as the engine drives them. */
#ifndef DEC_CANOPEN_CANOPEN_H
#define DEC_CANOPEN_CANOPEN_H

#include "base/core.h"
#include "wire/link.h"

typedef struct dec_canopen dec_canopen;

dec_canopen *dec_canopen_new(dec_core *core);
/* Called while the core and its devices still exist. */
void dec_canopen_free(dec_canopen *bus);
void dec_canopen_push(dec_canopen *bus, const dec_packet *packet);
/* Writes the devices' process data and settings, and the networks' facts. Raises nothing. */
void dec_canopen_refresh(dec_canopen *bus);
/* Raises what only the end of the capture can tell. A refresh follows. */
void dec_canopen_finish(dec_canopen *bus);

#endif
