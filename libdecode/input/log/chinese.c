/* CANalyst and its relatives write their headers and flags in Chinese, and mostly in GBK. Only
 * these words matter, so they are matched as bytes and no text is converted. */
#include "input/log/text.h"

static const struct {
    const char *utf8;
    const char *gbk;
    const char *english;
} words[] = {{"系统时间", "\317\265\315\263\312\261\274\344", "systemtime"},
             {"时间标识", "\312\261\274\344\261\352\312\266", "time"},
             {"时间戳", "\312\261\274\344\264\301", "time"},
             {"时间", "\312\261\274\344", "time"},
             {"CAN通道", "CAN\315\250\265\300", "channel"},
             {"通道", "\315\250\265\300", "channel"},
             {"传输方向", "\264\253\312\344\267\275\317\362", "direction"},
             {"方向", "\267\275\317\362", "direction"},
             {"ID号", "ID\272\305", "id"},
             {"帧ID", "\326\241ID", "id"},
             {"帧类型", "\326\241\300\340\320\315", "type"},
             {"帧格式", "\326\241\270\361\312\275", "format"},
             {"数据长度", "\312\375\276\335\263\244\266\310", "dlc"},
             {"长度", "\263\244\266\310", "dlc"},
             {"数据帧", "\312\375\276\335\326\241", "frame"},
             {"数据", "\312\375\276\335", "data"},
             {"接收", "\275\323\312\325", "rx"},
             {"发送", "\267\242\313\315", "tx"},
             {"远程帧", "\324\266\263\314\326\241", "remote"},
             {"标准帧", "\261\352\327\274\326\241", "std"},
             {"扩展帧", "\300\251\325\271\326\241", "ext"},
             {"错误帧", "\264\355\316\363\326\241", "error"}};

static bool has_bytes(text word, const char *bytes)
{
    return text_size(word) == strlen(bytes) &&
           g_ascii_strncasecmp(word.at, bytes, text_size(word)) == 0;
}

text text_in_english(text word)
{
    bool is_ascii = text_empty(word) || (uint8_t)(word.at[0] | word.end[-1]) <= G_MAXINT8;
    for (size_t i = 0; i < G_N_ELEMENTS(words) && !is_ascii; i++) {
        if (has_bytes(word, words[i].gbk) || has_bytes(word, words[i].utf8)) {
            return (text){words[i].english, words[i].english + strlen(words[i].english)};
        }
    }
    return word;
}
