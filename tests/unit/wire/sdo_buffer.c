/* A value past the limit gives the same result on both buses. */
#include "wire/sdo_buffer.h"
#include "scenario/canopen.h"
#include "scenario/ethercat.h"
#include "support/results.h"

enum { DOMAIN = 0x2100, LONG_SIZE = DEC_SDO_KEPT_SIZE + 1000 };

static void keep_last_value(const dec_message *message, void *value)
{
    if (message->sdo->step == DEC_SDO_DONE) {
        g_byte_array_set_size(value, 0);
        g_byte_array_append(value, message->sdo->data, (guint)message->sdo->size);
    }
}

static void expect_the_start_to_be_kept(scenario *bus, const uint8_t *sent)
{
    g_autoptr(GByteArray) value = g_byte_array_new();
    dec_engine *engine = dec_engine_new(bus->setup);
    dec_engine_on_message(engine, DEC_MESSAGE_BIT(DEC_MESSAGE_SDO), keep_last_value, value);
    for (guint i = 0; i < bus->frames->len; i++) {
        dec_engine_push(engine, &g_array_index(bus->frames, dec_frame, i));
    }
    dec_engine_free(engine);

    ASSERT_INT(value->len, DEC_SDO_KEPT_SIZE);
    CU_ASSERT(value->len == DEC_SDO_KEPT_SIZE && memcmp(value->data, sent, value->len) == 0);
    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_SDO),
                    "66536 bytes, of which the first 65536 are kept");
}

static void both_buses_keep_the_start_of_a_long_value(void)
{
    uint8_t *sent = until_test_ends(g_malloc(LONG_SIZE), g_free);
    for (size_t i = 0; i < LONG_SIZE; i++) {
        sent[i] = (uint8_t)(i % 251);
    }

    scenario *can = canopen_bus();
    master_of(can)->heartbeat_ms = 0;
    define_bytes(add_node(can, 1, cia402_drive()), DOMAIN, 0, sent, LONG_SIZE);
    upload(can, 1, DOMAIN, 0);
    expect_the_start_to_be_kept(can, sent);

    scenario *ethercat = ethercat_bus(1, cia402_drive());
    scan_bus(ethercat);
    define_bytes(slave_at(ethercat, 0)->device, DOMAIN, 0, sent, LONG_SIZE);
    sdo_read(ethercat, 0, DOMAIN, 0);
    expect_the_start_to_be_kept(ethercat, sent);
}

static void a_cut_below_the_limit_makes_room_again(void)
{
    const uint8_t *zeros = until_test_ends(g_malloc0(LONG_SIZE), g_free);
    dec_sdo_buffer buffer = {0};
    dec_sdo_buffer_append(&buffer, dec_cursor_over(zeros, LONG_SIZE));
    dec_sdo_buffer_cut(&buffer, 2);
    dec_sdo_buffer_append(&buffer, dec_cursor_over((const uint8_t *)"x", 1));

    dec_cursor value = dec_sdo_buffer_value(&buffer);
    ASSERT_INT(value.left, 3);
    ASSERT_INT(value.at[2], 'x');
    CU_ASSERT_PTR_NULL(dec_sdo_buffer_overflow_words(&buffer));
    dec_sdo_buffer_clear(&buffer);
}

SUITE(TEST(both_buses_keep_the_start_of_a_long_value), TEST(a_cut_below_the_limit_makes_room_again))
