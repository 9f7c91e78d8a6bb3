/* The process image: a segment's cyclic datagrams. */
#ifndef DEC_ETHERCAT_IMAGE_H
#define DEC_ETHERCAT_IMAGE_H

#include "ethercat/types.h"

enum { ECAT_MAX_CYCLIC = 1024, ECAT_MAX_MEMBERS = 32768 };

typedef struct ecat_image ecat_image;

ecat_image *ecat_image_new(void);
void ecat_image_free(ecat_image *image);

/* A snapshot length has left only the header, which still shows that outputs were sent. */
void ecat_image_send_cut(ecat_segment *segment, const dec_datagram *datagram);
void ecat_image_send(ecat_segment *segment, const dec_datagram *datagram);
/* `sent` and `sent_data` are NULL when the outgoing copy was not captured. */
void ecat_image_receive(ecat_segment *segment, const dec_datagram *datagram, const dec_moment *sent,
                        const uint8_t *sent_data);
/* The datagrams that this slave's FMMUs touch are out of date. */
void ecat_image_invalidate(const ecat_slave *slave);
/* Keeps the count of all datagrams' members. False, with a finding, when `added` more are too many.
 */
bool ecat_image_add_members(ecat_segment *segment, size_t added);
void ecat_image_remove_members(ecat_segment *segment, size_t removed);

/* NULL unless it is a logical datagram that has been seen. */
ecat_cyclic *ecat_image_find(const ecat_segment *segment, const dec_datagram *datagram);
/* Of ecat_cyclic, in the order first seen. */
const GPtrArray *ecat_image_datagrams(const ecat_segment *segment);
/* Whether outputs have been going round of late. */
bool ecat_image_is_flowing(const ecat_segment *segment);

#endif
