/* Wireshark 4.0 wraps each frame of a CAN log in tags, one of which names a dissector. The frame
 * follows as that dissector wants it. */
#include "input/bytes.h"
#include "input/socketcan.h"

#include <decode/capture.h>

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

/* Returns the CAN dissector that the tags name, and sets `end` to where they end. */
static const can_dissector *read_tags(const dec_frame *frame, size_t *end)
{
    const can_dissector *dissector = NULL;
    size_t offset = 0;
    for (int tag = -1; tag != TAG_END;) {
        if (offset + TAG_HEADER_SIZE > frame->size) {
            return NULL;
        }
        tag = load16(frame->data + offset, true);
        size_t size = load16(frame->data + offset + 2, true);
        offset += TAG_HEADER_SIZE + size;
        if (tag == TAG_DISSECTOR_NAME && offset <= frame->size) {
            dissector = find_dissector(frame->data + offset - size, size);
        }
    }
    *end = offset;
    return dissector;
}

uint32_t dec_frame_unwrap(dec_frame *frame, uint8_t record[DEC_CAN_RECORD_SIZE])
{
    size_t offset = 0;
    const can_dissector *dissector =
        frame->link_type == DEC_LINK_EXPORTED_PDU ? read_tags(frame, &offset) : NULL;
    if (dissector == NULL || offset + CAN_DATA_OFFSET > frame->size) {
        return 0;
    }
    size_t size = MIN(frame->size - offset, DEC_CAN_RECORD_SIZE);
    memcpy(record, frame->data + offset, size);
    store_be32(record, load32(record, dissector->big_endian));
    record[CAN_FLAGS_OFFSET] |= dissector->flags;
    frame->data = record;
    frame->size = frame->wire_size = (uint32_t)size;
    frame->link_type = DEC_LINK_SOCKETCAN;
    return (uint32_t)offset;
}
