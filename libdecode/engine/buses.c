#include "engine/buses.h"

void dec_buses_init(dec_buses *buses, dec_core *core)
{
#define BUS(id, module, ...) buses->module = dec_##module##_new(core);
#include "base/buses.def"
#undef BUS
}

void dec_buses_clear(dec_buses *buses)
{
#define BUS(id, module, ...) dec_##module##_free(buses->module);
#include "base/buses.def"
#undef BUS
}

void dec_buses_refresh(dec_buses *buses)
{
#define BUS(id, module, ...) dec_##module##_refresh(buses->module);
#include "base/buses.def"
#undef BUS
}

void dec_buses_finish(dec_buses *buses)
{
#define BUS(id, module, ...) dec_##module##_finish(buses->module);
#include "base/buses.def"
#undef BUS
}
