#include "input/exported_pdu.h"

#include "input/bytes.h"

#include <linux/can.h>

enum { TAG_HEADER_SIZE = 4, TAG_END = 0, TAG_DISSECTOR_NAME = 12 };

typedef struct {
    const char *name;
    bool big_endian;
    uint8_t flags;
} can_dissector;

/* The host is taken to be little-endian; the record does not say. */
static const can_dissector dissectors[] = {
    {"can-hostendian", false, 0}, {"can-bigendian", true, 0}, {"canfd", false, CANFD_FDF}};

static const can_dissector *find_dissector(const uint8_t *name, size_t size)
{
    const uint8_t *padding = memchr(name, '\0', size);
    size = padding != NULL ? (size_t)(padding - name) : size;
    for (size_t i = 0; i < G_N_ELEMENTS(dissectors); i++) {
        if (strlen(dissectors[i].name) == size && memcmp(dissectors[i].name, name, size) == 0) {
            return &dissectors[i];
        }
    }
    return NULL;
}

void exported_pdu_unwrap(dec_frame *frame, uint8_t record[CAPTURE_CAN_RECORD_SIZE])
{
    const can_dissector *dissector = NULL;
    size_t offset = 0;
    for (int tag = -1; tag != TAG_END;) {
        if (offset + TAG_HEADER_SIZE > frame->size) {
            return;
        }
        tag = load16(frame->data + offset, true);
        size_t size = load16(frame->data + offset + 2, true);
        offset += TAG_HEADER_SIZE + size;
        if (tag == TAG_DISSECTOR_NAME && offset <= frame->size) {
            dissector = find_dissector(frame->data + offset - size, size);
        }
    }
    if (dissector == NULL || offset + offsetof(struct canfd_frame, data) > frame->size) {
        return;
    }
    size_t size = MIN(frame->size - offset, CAPTURE_CAN_RECORD_SIZE);
    memcpy(record, frame->data + offset, size);
    store_be32(record, load32(record, dissector->big_endian));
    record[offsetof(struct canfd_frame, flags)] |= dissector->flags;
    frame->data = record;
    frame->size = frame->wire_size = (uint32_t)size;
    frame->link_type = DEC_LINK_SOCKETCAN;
}
