#include <decode/frame.h>
#include <inttypes.h>

dec_frame_label dec_frame_name(uint64_t frame)
{
    dec_frame_label label;
    if (dec_frame_file(frame) == 0) {
        g_snprintf(label.text, sizeof label.text, "%" PRIu64, frame);
    } else {
        g_snprintf(label.text, sizeof label.text, "%u:%" PRIu64, dec_frame_file(frame),
                   dec_frame_in_file(frame));
    }
    return label;
}
