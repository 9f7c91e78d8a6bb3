/* The bus modules of one engine, from the table in base/buses.def. A module `m` has:
 *
 *     dec_m *dec_m_new(dec_core *core);
 *     void dec_m_free(dec_m *bus);      while the core and its devices still exist
 *     void dec_m_push(dec_m *bus, const dec_packet *packet);
 *     void dec_m_refresh(dec_m *bus);   writes process data, settings and facts; raises nothing
 *     void dec_m_finish(dec_m *bus);    raises what only the end of the capture can tell */
#ifndef DEC_ENGINE_BUSES_H
#define DEC_ENGINE_BUSES_H

#include "canopen/canopen.h"
#include "ethercat/ethercat.h"

typedef struct {
#define BUS(id, module, ...) dec_##module *(module);
#include "base/buses.def"
#undef BUS
} dec_buses;

void dec_buses_init(dec_buses *buses, dec_core *core);
void dec_buses_clear(dec_buses *buses);
void dec_buses_refresh(dec_buses *buses);
void dec_buses_finish(dec_buses *buses);

/* Counts the packet, and hands it to its bus. */
static inline void dec_buses_push(dec_buses *buses, dec_core *core, const dec_packet *packet)
{
    switch (packet->kind) {
#define BUS(id, module, packet_kind, counter, ...)                                                 \
    case DEC_PACKET_##packet_kind:                                                                 \
        core->summary.counter++;                                                                   \
        dec_##module##_push(buses->module, packet);                                                \
        break;
#include "base/buses.def"
#undef BUS
    default:
        break;
    }
}

#endif
