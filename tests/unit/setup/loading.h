/* Loads small files into a setup, and asks it what it then knows. */
#ifndef TESTS_UNIT_FILES_LOADING_H
#define TESTS_UNIT_FILES_LOADING_H

#include "scenario/scenario.h"
#include "setup/knowledge.h"
#include "support/suite.h"

#include <inttypes.h>

enum { VENDOR = 0x1234, PRODUCT = 0x55 };

static inline char *kept(char *text)
{
    return until_test_ends(text, g_free);
}

G_GNUC_PRINTF(1, 2) static inline char *printed(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return kept(text);
}

static inline dec_setup *empty_setup(void)
{
    return new_scenario()->setup;
}

/* The error's message; "" when there was none. */
static inline const char *outcome(bool succeeded, GError **error)
{
    CU_ASSERT(succeeded == (*error == NULL));
    const char *message = printed("%s", *error != NULL ? (*error)->message : "");
    g_clear_error(error);
    return message;
}

static inline const char *describe(dec_setup *setup, const char *device, const char *path)
{
    GError *error = NULL;
    return outcome(dec_setup_describe(setup, device, path, &error), &error);
}

static inline dec_setup *described_for(const char *device, const char *content)
{
    dec_setup *setup = empty_setup();
    ASSERT_TEXT(describe(setup, device, scratch_file("file", content, -1)), "");
    return setup;
}

static inline dec_setup *described(const char *content)
{
    return described_for(NULL, content);
}

static inline const char *refusal(const char *content)
{
    return describe(empty_setup(), NULL, scratch_file("file", content, -1));
}

/* A device whose identity the capture does not tell. */
static inline dec_identity unknown_device(dec_bus bus, int32_t address)
{
    dec_identity who = dec_identity_unknown(bus);
    who.network = bus == DEC_BUS_ETHERCAT ? "ecat0" : "can0";
    who.address = address;
    return who;
}

static inline dec_identity our_product(dec_bus bus, int32_t address)
{
    dec_identity who = unknown_device(bus, address);
    who.vendor_id = VENDOR;
    who.product_code = PRODUCT;
    return who;
}

static inline dec_knowledge knowledge_of(const dec_setup *setup, dec_identity who)
{
    dec_knowledge knowledge;
    dec_setup_resolve(setup, &who, &knowledge);
    return knowledge;
}

/* DEC_UNKNOWN when the setup has none. */
static inline int64_t value_of(const dec_setup *setup, dec_identity who, uint16_t index,
                               uint8_t subindex)
{
    dec_knowledge knowledge = knowledge_of(setup, who);
    uint64_t value = 0;
    return dec_knowledge_value(&knowledge, &who, index, subindex, &value) != DEC_SOURCE_UNKNOWN
               ? (int64_t)value
               : DEC_UNKNOWN;
}

static inline const dec_object *object_of(const dec_setup *setup, dec_identity who, uint16_t index,
                                          uint8_t subindex)
{
    dec_knowledge knowledge = knowledge_of(setup, who);
    dec_object *object = until_test_ends(g_new(dec_object, 1), g_free);
    dec_knowledge_object(&knowledge, true, index, subindex, object);
    return object;
}

/* The members of a mapping or an assignment: "60400010 607A0020". */
static inline const char *list_of(const dec_setup *setup, dec_identity who, uint16_t index)
{
    GString *text = g_string_new(NULL);
    for (int64_t sub = 1; sub <= value_of(setup, who, index, 0); sub++) {
        g_string_append_printf(text, "%s%" PRIX64, sub > 1 ? " " : "",
                               value_of(setup, who, index, (uint8_t)sub));
    }
    return kept(g_string_free(text, FALSE));
}

/* The bytes that a preset writes to a register, in hexadecimal; NULL when it writes none. */
static inline const char *register_of(const dec_preset *preset, uint16_t address)
{
    REQUIRE(preset != NULL);
    for (guint i = 0; i < preset->registers->len; i++) {
        const dec_register_write *write = &g_array_index(preset->registers, dec_register_write, i);
        if (write->address == address) {
            size_t size = 0;
            const uint8_t *data = g_bytes_get_data(write->data, &size);
            GString *text = g_string_new(NULL);
            for (size_t at = 0; at < size; at++) {
                g_string_append_printf(text, "%02x", data[at]);
            }
            return kept(g_string_free(text, FALSE));
        }
    }
    return NULL;
}

/* The notes of a report on a capture that holds only this device, a line each. */
static inline const char *notes_with(const dec_setup *setup, dec_identity who)
{
    g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
    dec_setup_check_devices(setup, (const dec_identity *[]){&who}, 1, notes);
    g_ptr_array_add(notes, NULL);
    return kept(g_strjoinv("\n", (char **)notes->pdata));
}

static inline const char *repeated(const char *text, unsigned times)
{
    GString *all = g_string_new(NULL);
    for (unsigned i = 0; i < times; i++) {
        g_string_append(all, text);
    }
    return kept(g_string_free(all, FALSE));
}

/* Pieces of ESI and ENI files. */
#define TAG(name, content) "<" name ">" content "</" name ">"
#define ENTRY(index, subindex, bits, name, type)                                                   \
    TAG("Entry", TAG("Index", index) TAG("SubIndex", subindex) TAG("BitLen", bits)                 \
                     TAG("Name", name) TAG("DataType", type))
#define RXPDO(attributes, index, entries)                                                          \
    "<RxPdo " attributes ">" TAG("Index", index) entries "</RxPdo>"
#define TXPDO(attributes, index, entries)                                                          \
    "<TxPdo " attributes ">" TAG("Index", index) entries "</TxPdo>"
#define CONTROL_WORD ENTRY("#x6040", "0", "16", "Control", "UINT")
#define STATUS_WORD ENTRY("#x6041", "0", "16", "Status", "UINT")
#define SDO_WRITE(attributes, transition, index, subindex, data)                                   \
    "<InitCmd " attributes ">" TAG("Transition", transition) TAG("Index", index)                   \
        TAG("SubIndex", subindex) TAG("Data", data) "</InitCmd>"
#define DEVICE(revision, content)                                                                  \
    TAG("Device", "<Type ProductCode='#x55' RevisionNo='" revision "'>Servo</Type>" content)
#define ESI(devices, modules)                                                                      \
    TAG("EtherCATInfo", TAG("Vendor", TAG("Id", "#x1234"))                                         \
                            TAG("Descriptions", TAG("Devices", devices) TAG("Modules", modules)))

#endif
