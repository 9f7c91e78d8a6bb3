/* A wrong guess would invent drive states and faults, so the frames have to bear it out. The first
 * frame must have the default's length, and a TPDO must begin with a status word that tells a
 * lasting state. From then on, each change of that word is checked, and one that tells no state
 * ends the guess for good. */
#include "canopen/pdo_default.h"

#include "canopen/pdo_mapping.h"
#include "device/infer/infer.h"

#include <decode/setup.h>

typedef struct {
    uint16_t index;
    uint8_t subindex;
    uint16_t bits;
} mapped_object;

/* Each PDO holds the word, and then the value for its number. */
static const mapped_object words[] = {
    [DEC_OUTPUT] = {0x6040, 0, 16}, [DEC_INPUT] = {0x6041, 0, 16}};

static const mapped_object values[][2] = {
    {{0}, {0}},
    {{0x6060, 0, 8}, {0x6061, 0, 8}},   /* mode */
    {{0x607A, 0, 32}, {0x6064, 0, 32}}, /* position */
    {{0x60FF, 0, 32}, {0x606C, 0, 32}}, /* velocity */
    {{0x6071, 0, 16}, {0x6077, 0, 16}}, /* torque */
    {{0x6042, 0, 16}, {0x6044, 0, 16}}, /* velocity mode */
    {{0x60FE, 1, 32}, {0x60FD, 0, 32}}, /* digital outputs and inputs */
};

static uint16_t first_word_of(const dec_can_frame *frame)
{
    dec_cursor in = dec_can_data(frame);
    return dec_read_le16(&in);
}

/* The state that the word would tell; NULL when it is not a status word. */
static const dec_term *state_in(const can_pdo *pdo, uint16_t word)
{
    const dec_model *model = pdo->node->model;
    const dec_axis *axis = dec_device_axis(&model->view, 0);
    const dec_profile *profile =
        axis != NULL ? axis->profile : dec_setup_profile(model->core->setup, NULL, "cia402");
    return profile != NULL ? dec_profile_state(profile, word) : NULL;
}

/* A drive passes through these in moments, while small numbers and control words look like them. */
static bool is_fleeting(const dec_term *state)
{
    return strcmp(state->name, "NOT_READY_TO_SWITCH_ON") == 0 ||
           strcmp(state->name, "FAULT_REACTION_ACTIVE") == 0 ||
           strcmp(state->name, "QUICK_STOP_ACTIVE") == 0;
}

/* Every default PDO begins with the same word, so this one has to agree with the node's other PDOs.
 * Between two guesses that differ, the lower PDO number wins. */
static bool agrees_with_others(const can_pdo *pdo, uint16_t word)
{
    const dec_axis *axis = dec_device_axis(&pdo->node->model->view, 0);
    if (axis == NULL ||
        word == (pdo->direction == DEC_OUTPUT ? axis->control_word : axis->status_word)) {
        return true;
    }
    can_pdo *other = NULL;
    for (size_t i = 0; (other = can_pdo_at(pdo->node, i)) != NULL; i++) {
        if (other->direction != pdo->direction ||
            !can_mapping_carries(other, words[pdo->direction].index)) {
            continue;
        }
        if (!can_mapping_is_assumed(other) || other->number < pdo->number) {
            return false;
        }
        can_mapping_invalidate(other);
    }
    return true;
}

static void add_entry(GArray *entries, const can_pdo *pdo, const mapped_object *object,
                      uint32_t bit_offset)
{
    dec_entry entry = {.direction = pdo->direction,
                       .index = object->index,
                       .subindex = object->subindex,
                       .bits = object->bits,
                       .bit_offset = bit_offset,
                       .pdo = can_pdo_mapping_index(pdo),
                       .cob_id = pdo->cob_id,
                       .source = DEC_SOURCE_DEFAULT};
    g_array_append_val(entries, entry);
}

bool can_default_try(can_default_guess *guess, const can_pdo *pdo, const dec_can_frame *frame,
                     GArray *entries)
{
    if (pdo->number >= G_N_ELEMENTS(values) || guess->state == CAN_DEFAULT_REFUTED ||
        dec_model_drive_sign(pdo->node->model) == DEC_DRIVE_UNKNOWN) {
        return false;
    }
    const mapped_object *word = &words[pdo->direction];
    const mapped_object *value = &values[pdo->number][pdo->direction];
    size_t size = (word->bits + value->bits) / 8U;
    /* PDO 1 nearly always keeps the word in front of whatever was added to it. */
    if (pdo->number == 0 ? frame->size < size : frame->size != size) {
        return false;
    }

    guess->first_word = first_word_of(frame);
    if (pdo->direction == DEC_INPUT) {
        const dec_term *state = state_in(pdo, guess->first_word);
        if (state == NULL || is_fleeting(state)) {
            bool may_yet_fit = guess->first_word == 0 || (state != NULL && frame->size == size);
            guess->state = may_yet_fit ? CAN_DEFAULT_UNDECIDED : CAN_DEFAULT_UNUSED;
            return false;
        }
    }
    if (!agrees_with_others(pdo, guess->first_word)) {
        return false;
    }
    add_entry(entries, pdo, word, 0);
    if (value->bits > 0) {
        add_entry(entries, pdo, value, word->bits);
    }
    guess->state = CAN_DEFAULT_ASSUMED;
    return true;
}

bool can_default_review(can_default_guess *guess, const can_pdo *pdo, const dec_can_frame *frame)
{
    uint16_t word = first_word_of(frame);
    if (word == guess->first_word || pdo->direction == DEC_OUTPUT) {
        return true;
    }
    guess->first_word = word;
    if (guess->state == CAN_DEFAULT_ASSUMED && state_in(pdo, word) == NULL) {
        guess->state = CAN_DEFAULT_REFUTED;
    }
    return guess->state == CAN_DEFAULT_ASSUMED;
}

void can_default_drop(can_default_guess *guess)
{
    if (guess->state != CAN_DEFAULT_REFUTED) {
        guess->state = CAN_DEFAULT_UNUSED;
    }
}
