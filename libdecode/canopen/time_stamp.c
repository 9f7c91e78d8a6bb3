#include "canopen/time_stamp.h"

enum { TIME_MS_MASK = 0x0FFFFFFF, TIME_FIRST_YEAR = 1984, MS_PER_DAY = 86400000 };

/* CiA 301, 7.1.6.5: milliseconds after midnight, and days since 1984. */
bool can_time_frame(can_network *network, const dec_can_frame *frame)
{
    dec_cursor in = dec_can_data(frame);
    uint32_t ms = dec_read_le32(&in) & TIME_MS_MASK;
    uint16_t days = dec_read_le16(&in);
    if (!dec_cursor_ok(&in) || ms >= MS_PER_DAY) {
        return false;
    }
    if (dec_core_wants(network->core, DEC_MESSAGE_TIME)) {
        GDate date;
        g_date_clear(&date, 1);
        g_date_set_dmy(&date, 1, G_DATE_JANUARY, TIME_FIRST_YEAR);
        g_date_add_days(&date, days);
        g_string_printf(network->core->message_text, "TIME %04u-%02u-%02u %02u:%02u:%02u.%03u",
                        g_date_get_year(&date), g_date_get_month(&date), g_date_get_day(&date),
                        ms / 3600000, ms / 60000 % 60, ms / 1000 % 60, ms % 1000);
        can_emit(network, DEC_MESSAGE_TIME, DEC_UNKNOWN, DEC_OUTPUT, frame);
    }
    return true;
}
