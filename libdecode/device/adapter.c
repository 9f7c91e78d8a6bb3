/* An ABB adapter keeps its settings in a parameter group of the drive, usually 51. The two groups
 * after it list the process data. Two things keep a value on the wire from being the value in
 * force:
 *
 * - A drive may hold two adapters, and group 51 may be the other one's. Parameter 1 of each group
 *   tells the type of its adapter.
 * - A setting that is written waits for a refresh, which is a write of 1 to parameter 27, or for
 * the next boot. The drive keeps its parameters over a boot. */
#include "device/adapter.h"

#include "device/choice.h"
#include "device/values.h"

/* The settings and the two lists; an ACS355 has its lists two groups further on. */
enum { GROUPS_OF_AN_ADAPTER = 5 };
enum { PARAMETER_TYPE = 1, PARAMETER_NODE_ID = 2 };

static const dec_device_traits *traits_of(const dec_model *model)
{
    return dec_device_type_traits(model->knowledge.type);
}

static uint32_t object_of(const dec_model *model, unsigned group, unsigned number)
{
    return dec_object_key((uint16_t)(traits_of(model)->parameter_groups + group), (uint8_t)number);
}

dec_source dec_adapter_parameter(const dec_model *model, unsigned group, unsigned number,
                                 uint64_t *value)
{
    return dec_values_in_force(model, object_of(model, group, number), value);
}

typedef enum { NOT_OURS, MAY_BE_OURS, OUR_TYPE, OUR_NODE } likelihood;

static likelihood judge_group(const dec_model *model, unsigned group)
{
    int64_t our_type = traits_of(model)->adapter_type;
    uint64_t value = 0;
    if (our_type == DEC_UNKNOWN ||
        dec_adapter_parameter(model, group, PARAMETER_TYPE, &value) == DEC_SOURCE_UNKNOWN) {
        return MAY_BE_OURS;
    }
    if (value != (uint64_t)our_type) {
        return NOT_OURS;
    }
    bool has_node_id =
        model->identity.bus == DEC_BUS_CANOPEN &&
        dec_adapter_parameter(model, group, PARAMETER_NODE_ID, &value) != DEC_SOURCE_UNKNOWN;
    return has_node_id && value == (uint64_t)model->identity.address ? OUR_NODE : OUR_TYPE;
}

unsigned dec_adapter_group(const dec_model *model)
{
    const dec_device_traits *traits = traits_of(model);
    unsigned best = 0;
    likelihood best_likelihood = NOT_OURS;
    for (size_t i = 0; i < traits->adapter_group_count; i++) {
        likelihood judged = judge_group(model, traits->adapter_groups[i]);
        if (judged > best_likelihood) {
            best = traits->adapter_groups[i];
            best_likelihood = judged;
        }
    }
    return best;
}

uint32_t dec_adapter_locate(const dec_model *model, uint32_t object)
{
    const dec_device_traits *traits = traits_of(model);
    uint8_t number = (uint8_t)object;
    if (traits->adapter_group_count == 0 ||
        object != object_of(model, traits->adapter_groups[0], number)) {
        return object;
    }
    unsigned group = dec_adapter_group(model);
    return group != 0 ? object_of(model, group, number) : 0;
}

bool dec_adapter_defers(const dec_model *model, uint32_t object)
{
    const dec_device_traits *traits = traits_of(model);
    for (size_t i = 0; i < traits->adapter_group_count; i++) {
        unsigned first = (unsigned)traits->parameter_groups + traits->adapter_groups[i];
        if (dec_index_within((uint16_t)(object >> 8), first, GROUPS_OF_AN_ADAPTER)) {
            return (uint8_t)object != DEC_ADAPTER_REFRESH;
        }
    }
    return false;
}

static void tell_bus(dec_model *model)
{
    if (traits_of(model)->adapter_sets_pdos && model->on_change != NULL) {
        model->on_change(model->owner, 0);
    }
}

void dec_adapter_refresh(dec_model *model)
{
    if (traits_of(model)->adapter_group_count > 0 && dec_values_put_in_force(model)) {
        dec_choose_profiles_from_now(model);
        tell_bus(model);
    }
}

void dec_adapter_notice(dec_model *model, uint32_t object, bool written, bool changed)
{
    if (traits_of(model)->adapter_group_count == 0) {
        return;
    }
    bool is_refresh = object == object_of(model, dec_adapter_group(model), DEC_ADAPTER_REFRESH);
    /* The mode decides which objects the 32-bit reference and actual value are. */
    bool is_mode = object >> 8 == DEC_OBJ_MODE || object >> 8 == DEC_OBJ_MODE_DISPLAY;
    if (is_refresh && written && dec_values_find(model, object)->value != 0) {
        dec_adapter_refresh(model);
    } else if (changed && dec_adapter_defers(model, object)) {
        dec_choose_profiles(model);
        tell_bus(model);
    } else if (changed && is_mode) {
        tell_bus(model);
    }
}
