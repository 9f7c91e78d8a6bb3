/* What a control or status word meant at a frame. Every front end asks here, and so do the texts of
 * SDO messages, so that they tell one story. */
#include <decode/device.h>

const dec_event *dec_timeline_known_at(const dec_timeline *timeline, uint64_t frame)
{
    const dec_event *event = dec_timeline_at(timeline, frame);
    bool is_before_fold = event != NULL && timeline->folded > 0 &&
                          event == dec_timeline_event(timeline, timeline->folded_after - 1);
    return is_before_fold && event->at.frame != frame ? NULL : event;
}

bool dec_object_is_word(const dec_object *object)
{
    bool has_role = object->role == DEC_ROLE_CONTROL_WORD || object->role == DEC_ROLE_STATUS_WORD;
    return has_role && object->axis != NULL && object->axis->profile != NULL;
}

const dec_term *dec_object_meaning(const dec_object *object, uint64_t raw, uint64_t frame)
{
    if (!dec_object_is_word(object)) {
        return NULL;
    }
    const dec_profile *profile = dec_axis_profile_at(object->axis, frame);
    if (object->role == DEC_ROLE_CONTROL_WORD) {
        return dec_profile_command(profile, (uint32_t)raw);
    }
    /* The timeline knows the states that also depend on the control word or on the state before. */
    const dec_event *event = dec_axis_state_at(object->axis, frame);
    if (event != NULL && dec_timeline_known_at(event->timeline, frame) != NULL) {
        return event->to;
    }
    return dec_profile_state(profile, (uint32_t)raw);
}
