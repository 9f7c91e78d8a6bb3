/* What each bus is called. */
#include <decode/base.h>

static const dec_bus_info buses[] = {
#define BUS(id, module, packet, counter, ...) [DEC_BUS_##id] = {.name = #module, __VA_ARGS__},
#include "base/buses.def"
#undef BUS
};

const dec_bus_info *dec_bus_describe(dec_bus bus)
{
    return (size_t)bus < G_N_ELEMENTS(buses) ? &buses[bus] : NULL;
}

const char *dec_bus_name(dec_bus bus)
{
    const dec_bus_info *info = dec_bus_describe(bus);
    return info != NULL ? info->name : NULL;
}
