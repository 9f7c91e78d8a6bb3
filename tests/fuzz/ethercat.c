/* Sends a capture through the whole engine, with every message wanted, and then again with what the
 * first pass has taught. The EtherCAT examples in captures/ are its seeds. */
#include "fuzz/fuzz.h"
#include <decode/capture.h>

#include <decode/decode.h>

enum { REFRESH_FRAMES = 97, LEARN_ONE_IN = 8 };

static void read_message(const dec_message *message, void *user)
{
    uint64_t *sum = user;
    g_assert_true(message->text == NULL || g_utf8_validate(message->text, -1, NULL));
    for (size_t i = 0; message->data != NULL && i < message->size; i++) {
        *sum += message->data[i];
    }
    for (size_t i = 0; message->layout != NULL && i < message->layout->entry_count; i++) {
        *sum += dec_entry_read(&message->layout->entries[i], message->data);
    }
}

static void read_finding(const dec_finding *finding, void *user G_GNUC_UNUSED)
{
    g_assert_true(g_utf8_validate(finding->message, -1, NULL));
}

static dec_engine *analyse(const dec_setup *setup, const uint8_t *data, size_t size, uint64_t *sum)
{
    dec_engine *engine = dec_engine_new(setup);
    dec_engine_on_message(engine, DEC_MESSAGES_ALL, read_message, sum);
    dec_engine_on_finding(engine, read_finding, NULL);
    g_autoptr(dec_capture) in = dec_capture_open_memory("fuzz", data, size, NULL);
    if (in != NULL) {
        dec_capture_report_damage(in, engine);
    }
    for (const dec_frame *next; in != NULL && (next = dec_capture_next(in)) != NULL;) {
        /* In a block of its own, so that a read past its end is caught. */
        dec_frame frame = *next;
        g_autofree uint8_t *copy = g_memdup2(frame.data, frame.size);
        frame.data = copy;
        dec_engine_push(engine, &frame);
        if (frame.number % REFRESH_FRAMES == 0) {
            dec_engine_refresh(engine);
        }
    }
    dec_engine_finish(engine);
    return engine;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static dec_setup *plain;
    if (plain == NULL) {
        plain = dec_setup_new();
    }
    uint64_t sum = 0;
    dec_engine *first = analyse(plain, data, size, &sum);
    /* A new setup reads the dictionaries again, which costs more than most inputs do. */
    if (sum % LEARN_ONE_IN == 0) {
        dec_setup *taught = dec_setup_new();
        if (dec_setup_learn(taught, first, "fuzz", NULL)) {
            dec_engine_free(analyse(taught, data, size, &sum));
        }
        dec_setup_free(taught);
    }
    dec_engine_free(first);
    return 0;
}
