/* The PDOs of an FCAN-01 that is set up by drive parameters (its manual, "Start-up").
 *
 * The adapter has PDOs 1, 6 and 21. Parameters 7 to 24 of its group give each its COB-ID,
 * transmission type and event time, and count when parameter 4 is 1. Two more groups list the words
 * that the PDOs carry, four to a PDO. They hold in either case, because they also display a mapping
 * that the master has written. A word is a "virtual address" from 1 to 16, or a parameter's number.
 *
 * This file turns those parameters into the values of the standard PDO objects. */
#include "device/adapter.h"
#include "device/values.h"

enum {
    PARAMETER_PDO_SOURCE = 4,
    PARAMETER_PROFILE = 5,
    PARAMETER_FIRST_PDO = 7,
    PARAMETERS_OF_A_PDO = 3,
    SOURCE_IS_PARAMETERS = 1,
    COB_ID_OFF = 0,
    COB_ID_DEFAULT = 1,
    WORDS_OF_A_PDO = 4,
    LOWEST_PARAMETER = 101,
    HIGHEST_PARAMETER = 9999,
    PARAMETERS_OF_A_GROUP = 100
};

enum { PROFILE_CIA402 = 0, PROFILE_TRANSPARENT32 = 3 };
enum { MODE_PV = 3, MODE_TORQUE = 4 };

#define COB_ID_INVALID UINT32_C(0x80000000)

static const uint16_t pdo_offsets[] = {0, 5, 20};

/* What a reference or an actual value is depends on the profile and the mode. */
typedef enum { USUAL, AS_VELOCITY, AS_TORQUE, AS_TRANSPARENT32, USES } use;

/* As mapping entries, by virtual address. A missing use is the usual one. */
static const uint32_t virtual_addresses[][USES] = {
    [1] = {0x60400010},
    [2] = {0x60420010},
    [3] = {0x20000310, [AS_TORQUE] = 0x60710010},
    [4] = {0x60410010},
    [5] = {0x60440010, [AS_TORQUE] = 0x60770010},
    [6] = {0x20000610},
    [11] = {0x20010020},
    [12] = {0x607A0020, [AS_VELOCITY] = 0x60FF0020, [AS_TRANSPARENT32] = 0x20020020},
    [13] = {0x20030020},
    [14] = {0x20040020},
    [15] = {0x60640020, [AS_VELOCITY] = 0x606C0020, [AS_TRANSPARENT32] = 0x20050020},
    [16] = {0x20060020},
};

enum { ADDRESS_CONTROL = 1, ADDRESS_STATUS = 4, ADDRESS_CONTROL32 = 11, ADDRESS_STATUS32 = 14 };

typedef struct {
    const dec_model *model;
    unsigned group; /* of the adapter's settings */
    dec_direction direction;
    unsigned place; /* 0, 1 and 2 for PDOs 1, 6 and 21 */
    bool is_acs355;
} pdo;

static dec_source setting(const pdo *of, unsigned number, uint64_t *value)
{
    return dec_adapter_parameter(of->model, of->group, number, value);
}

static uint64_t cob_id_value(const pdo *of, uint64_t parameter)
{
    enum { RPDO1 = 0x200, TPDO1 = 0x180, STEP = 0x100 };
    uint64_t predefined = (of->direction == DEC_OUTPUT ? RPDO1 : TPDO1) + of->place * STEP +
                          (unsigned)of->model->identity.address;
    if (parameter == COB_ID_OFF) {
        return predefined | COB_ID_INVALID;
    }
    return parameter == COB_ID_DEFAULT ? predefined : parameter;
}

static dec_source communication_value(const pdo *of, uint8_t subindex, uint64_t *value)
{
    static const uint8_t subindexes[PARAMETERS_OF_A_PDO] = {DEC_SUB_COB_ID, DEC_SUB_TRANSMISSION,
                                                            DEC_SUB_EVENT_TIMER};
    uint64_t chosen = 0;
    dec_source source = setting(of, PARAMETER_PDO_SOURCE, &chosen);
    if (source == DEC_SOURCE_UNKNOWN || chosen != SOURCE_IS_PARAMETERS) {
        return DEC_SOURCE_UNKNOWN;
    }
    unsigned first = PARAMETER_FIRST_PDO + (2 * of->place + of->direction) * PARAMETERS_OF_A_PDO;
    for (unsigned i = 0; i < PARAMETERS_OF_A_PDO; i++) {
        uint64_t parameter = 0;
        dec_source own =
            subindexes[i] == subindex ? setting(of, first + i, &parameter) : DEC_SOURCE_UNKNOWN;
        if (own != DEC_SOURCE_UNKNOWN) {
            *value = subindex == DEC_SUB_COB_ID ? cob_id_value(of, parameter) : parameter;
            return MIN(source, own);
        }
    }
    return DEC_SOURCE_UNKNOWN;
}

/* The inputs' group follows the settings, and the outputs' follows that. */
static unsigned list_group(const pdo *of, dec_direction direction)
{
    enum { ACS355_GAP = 2 };
    return of->group + (of->is_acs355 ? ACS355_GAP : 0) + (direction == DEC_INPUT ? 1 : 2);
}

static bool first_word_is_fixed(const pdo *of)
{
    return of->is_acs355 && of->place < 2;
}

/* `word` counts from 0. On an ACS355, PDOs 1 and 6 start with a word that has no parameter. */
static dec_source listed_word(const pdo *of, unsigned word, uint64_t *value)
{
    if (first_word_is_fixed(of) && word == 0) {
        *value = of->direction == DEC_OUTPUT ? ADDRESS_CONTROL : ADDRESS_STATUS;
        return DEC_SOURCE_WIRE;
    }
    unsigned fixed_words = of->is_acs355 ? MIN(of->place + 1, 2) : 0;
    unsigned number = of->place * WORDS_OF_A_PDO + word + 1 - fixed_words;
    return word < WORDS_OF_A_PDO
               ? dec_adapter_parameter(of->model, list_group(of, of->direction), number, value)
               : DEC_SOURCE_UNKNOWN;
}

static use use_of(const pdo *of)
{
    uint64_t value = 0;
    bool profile_known = setting(of, PARAMETER_PROFILE, &value) != DEC_SOURCE_UNKNOWN;
    if (profile_known && value != PROFILE_CIA402) {
        return value == PROFILE_TRANSPARENT32 ? AS_TRANSPARENT32 : USUAL;
    }
    if (listed_word(of, 0, &value) != DEC_SOURCE_UNKNOWN &&
        (value == ADDRESS_CONTROL32 || value == ADDRESS_STATUS32)) {
        return AS_TRANSPARENT32;
    }
    if (dec_model_value(of->model, DEC_OBJ_MODE, 0, &value) == DEC_SOURCE_UNKNOWN) {
        dec_model_value(of->model, DEC_OBJ_MODE_DISPLAY, 0, &value);
    }
    return value == MODE_PV ? AS_VELOCITY : value == MODE_TORQUE ? AS_TORQUE : USUAL;
}

/* A 32-bit parameter takes the next word too, which then reads 0. Returns 0 when that 0 could as
 * well be the end of the list. An ACS355 has only 16-bit parameters. */
static unsigned parameter_bits(const pdo *of, unsigned word)
{
    uint64_t next = 0;
    if (of->is_acs355 || word + 1 == WORDS_OF_A_PDO) {
        return 16;
    }
    if (listed_word(of, word + 1, &next) != DEC_SOURCE_UNKNOWN && next != 0) {
        return 16;
    }
    return listed_word(of, word + 2, &next) != DEC_SOURCE_UNKNOWN && next != 0 ? 32 : 0;
}

/* 0 when the word is none of the manual's, or its width is not known. */
static uint32_t entry_of(const pdo *of, unsigned word, uint64_t value)
{
    if (value < G_N_ELEMENTS(virtual_addresses)) {
        const uint32_t *uses = virtual_addresses[value];
        uint32_t entry = uses[use_of(of)];
        return entry != 0 ? entry : uses[USUAL];
    }
    unsigned bits = parameter_bits(of, word);
    if (value < LOWEST_PARAMETER || value > HIGHEST_PARAMETER || bits == 0) {
        return 0;
    }
    unsigned base = dec_device_type_traits(of->model->knowledge.type)->parameter_groups;
    uint32_t object = dec_object_key((uint16_t)(base + value / PARAMETERS_OF_A_GROUP),
                                     (uint8_t)(value % PARAMETERS_OF_A_GROUP));
    return object << 8 | bits;
}

/* Returns the source of the count. A list whose end was not read is DEC_SOURCE_INFERRED: the PDO
 * may be longer. */
static dec_source read_mapping(const pdo *of, uint32_t entries[WORDS_OF_A_PDO], size_t *count)
{
    uint64_t value = 0;
    dec_source weakest = listed_word(of, first_word_is_fixed(of), &value);
    unsigned word = 0;
    for (*count = 0; weakest != DEC_SOURCE_UNKNOWN && word < WORDS_OF_A_PDO; ++*count) {
        dec_source source = listed_word(of, word, &value);
        if (source != DEC_SOURCE_UNKNOWN && value == 0) {
            return *count > 0 ? MIN(weakest, source) : DEC_SOURCE_UNKNOWN;
        }
        entries[*count] = source != DEC_SOURCE_UNKNOWN ? entry_of(of, word, value) : 0;
        if (entries[*count] == 0) {
            return *count > 0 ? DEC_SOURCE_INFERRED : DEC_SOURCE_UNKNOWN;
        }
        weakest = MIN(weakest, source);
        word += (uint8_t)entries[*count] / 16U;
    }
    return weakest;
}

static dec_source mapping_value(const pdo *of, uint16_t index, uint8_t subindex, uint64_t *value)
{
    /* What the master has written is newer, and what the user has written by hand is whole. */
    uint64_t given = 0;
    if (dec_values_find(of->model, dec_object_key(index, 1)) != NULL ||
        dec_values_in_force(of->model, dec_object_key(index, 0), &given) >= DEC_SOURCE_CONFIG) {
        return DEC_SOURCE_UNKNOWN;
    }
    uint32_t entries[WORDS_OF_A_PDO] = {0};
    size_t count = 0;
    dec_source source = read_mapping(of, entries, &count);
    if (source == DEC_SOURCE_UNKNOWN || subindex > count) {
        return DEC_SOURCE_UNKNOWN;
    }
    *value = subindex == 0 ? count : entries[subindex - 1];
    return source;
}

/* Where the identity does not tell the drive, the groups that were read do. */
static bool is_acs355(const pdo *of)
{
    const dec_knowledge *known = &of->model->knowledge;
    dec_identity who = dec_knowledge_identity(known, &of->model->identity);
    const char *product = dec_device_type_product(known->type, &who);
    if (product != NULL) {
        return g_str_equal(product, "ACS355");
    }
    pdo other = *of;
    uint64_t value = 0;
    other.is_acs355 = false;
    return dec_adapter_parameter(of->model, list_group(&other, of->direction), 1, &value) ==
           DEC_SOURCE_UNKNOWN;
}

dec_source dec_adapter_pdo_value(const dec_model *model, uint16_t index, uint8_t subindex,
                                 uint64_t *value)
{
    if (!dec_device_type_traits(model->knowledge.type)->adapter_sets_pdos ||
        !dec_index_within(index, DEC_OBJ_RPDO_COMMUNICATION, 4 * DEC_PDOS_PER_DIRECTION)) {
        return DEC_SOURCE_UNKNOWN;
    }
    pdo of = {.model = model,
              .direction = index < DEC_OBJ_TPDO_COMMUNICATION ? DEC_OUTPUT : DEC_INPUT};
    while (of.place < G_N_ELEMENTS(pdo_offsets) &&
           pdo_offsets[of.place] != index % DEC_PDOS_PER_DIRECTION) {
        of.place++;
    }
    of.group = of.place < G_N_ELEMENTS(pdo_offsets) ? dec_adapter_group(model) : 0;
    if (of.group == 0) {
        return DEC_SOURCE_UNKNOWN;
    }
    of.is_acs355 = is_acs355(&of);
    return dec_index_is_mapping(index) ? mapping_value(&of, index, subindex, value)
                                       : communication_value(&of, subindex, value);
}
