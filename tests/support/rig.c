#include "support/rig.h"

#include "scenario/canopen.h"
#include "scenario/ethercat.h"

enum { NODE = 2, SETTLE_MS = 30 };

static bool on_ethercat(void)
{
    return test_variant() == DEC_BUS_ETHERCAT;
}

scenario *rig_with(sim_device *drive)
{
    scenario *bus = on_ethercat() ? ethercat_bus(1, drive) : canopen_bus();
    if (on_ethercat()) {
        REQUIRE(start_up(bus));
    } else {
        add_node(bus, NODE, drive);
        start_network(bus);
    }
    return bus;
}

const char *rig_device(void)
{
    return on_ethercat() ? "ecat0:0x1001" : "can0:2";
}

void rig_run_ms(scenario *bus, unsigned duration_ms)
{
    if (on_ethercat()) {
        run_cycles(bus, duration_ms);
    } else {
        run_ms(bus, duration_ms);
    }
}

void rig_send(scenario *bus, uint16_t index, int64_t value)
{
    if (on_ethercat()) {
        set_output(bus, 0, index, 0, (uint64_t)value);
    } else {
        set_rpdo_value(bus, NODE, index, 0, (uint64_t)value);
    }
    rig_run_ms(bus, SETTLE_MS);
}

void rig_show(scenario *bus, sim_device *drive, uint16_t index, int64_t value)
{
    set_object(drive, index, 0, (uint64_t)value);
    rig_run_ms(bus, SETTLE_MS);
}

void rig_enable(scenario *bus, int mode)
{
    rig_send(bus, MODE, mode);
    rig_send(bus, CONTROL_WORD, 0x0006);
    rig_send(bus, CONTROL_WORD, 0x0007);
    rig_send(bus, CONTROL_WORD, 0x000F);
}

uint32_t rig_sdo_write(scenario *bus, uint16_t index, uint8_t subindex, uint64_t value)
{
    return on_ethercat() ? sdo_write(bus, 0, index, subindex, value)
                         : download(bus, NODE, index, subindex, value);
}

uint32_t rig_sdo_read(scenario *bus, uint16_t index, uint8_t subindex)
{
    return on_ethercat() ? sdo_read(bus, 0, index, subindex) : upload(bus, NODE, index, subindex);
}
