#include "device/undecoded.h"

#include <string.h>

/* Neighbouring bytes of one owner. */
typedef struct {
    size_t offset;
    size_t size;
    const dec_model *owner;
    char text[64]; /* empty until a listener first wants it */
} run;

dec_undecoded *dec_undecoded_new(dec_core *core, const dec_net *net)
{
    dec_undecoded *account = g_new(dec_undecoded, 1);
    *account = (dec_undecoded){
        .core = core,
        .net = net,
        .details = dec_facts_new(),
        .runs = {g_array_new(FALSE, FALSE, sizeof(run)), g_array_new(FALSE, FALSE, sizeof(run))}};
    g_ptr_array_add(core->undecoded, account);
    return account;
}

void dec_undecoded_free(void *account)
{
    dec_undecoded *self = account;
    g_array_unref(self->runs[DEC_OUTPUT]);
    g_array_unref(self->runs[DEC_INPUT]);
    dec_facts_free(self->details);
    g_free(self);
}

void dec_undecoded_name(dec_undecoded *account, const char *label, const char *key,
                        uint32_t address)
{
    g_strlcpy(account->label, label, sizeof account->label);
    dec_facts_set_code(account->details, key, address);
}

static void keep_share(dec_layout_share *kept, const dec_layout_share *share)
{
    dec_layout_share *rarest = kept;
    for (dec_layout_share *each = kept; each < kept + DEC_SHARES_KEPT; each++) {
        if (each->size == share->size && each->decoded == share->decoded) {
            each->frames += share->frames;
            return;
        }
        rarest = each->frames < rarest->frames ? each : rarest;
    }
    if (share->frames > rarest->frames) {
        *rarest = *share;
    }
}

void dec_undecoded_begin(dec_undecoded *account)
{
    keep_share(account->earlier, &account->present);
    account->present = (dec_layout_share){0};
    g_array_set_size(account->runs[DEC_OUTPUT], 0);
    g_array_set_size(account->runs[DEC_INPUT], 0);
}

void dec_undecoded_add(dec_undecoded *account, dec_direction direction, size_t offset,
                       const dec_model *owner)
{
    GArray *runs = account->runs[direction];
    run *last = runs->len > 0 ? &g_array_index(runs, run, runs->len - 1) : NULL;
    if (last != NULL && last->owner == owner && last->offset + last->size == offset) {
        last->size++;
    } else {
        g_array_append_vals(runs, &(run){.offset = offset, .size = 1, .owner = owner}, 1);
    }
}

void dec_undecoded_end(dec_undecoded *account, size_t size, size_t decoded)
{
    account->present = (dec_layout_share){.size = size, .decoded = decoded};
}

static void name_run(const dec_undecoded *account, run *bytes)
{
    if (bytes->size == 1) {
        g_snprintf(bytes->text, sizeof bytes->text, "%s byte %zu", account->label, bytes->offset);
    } else {
        g_snprintf(bytes->text, sizeof bytes->text, "%s bytes %zu-%zu", account->label,
                   bytes->offset, bytes->offset + bytes->size - 1);
    }
}

/* Not through dec_core_emit(): these come in every cycle, and their words stay the same. */
void dec_undecoded_emit(dec_undecoded *account, dec_direction direction, const uint8_t *data)
{
    GArray *runs = account->runs[direction];
    for (guint i = 0; i < runs->len; i++) {
        run *bytes = &g_array_index(runs, run, i);
        if (bytes->text[0] == '\0') {
            name_run(account, bytes);
        }
        const dec_model *owner = bytes->owner;
        dec_facts_set_integer(account->details, "offset", (int64_t)bytes->offset);
        dec_tell_message(
            &account->core->listeners,
            &(dec_message){.kind = DEC_MESSAGE_UNDECODED,
                           .at = account->core->now,
                           .network = &account->net->view,
                           .device = owner != NULL && owner->listed ? &owner->view : NULL,
                           .address = owner != NULL ? owner->view.address : DEC_UNKNOWN,
                           .direction = direction,
                           .text = bytes->text,
                           .details = account->details,
                           .data = data + bytes->offset,
                           .size = bytes->size});
    }
}

dec_layout_share dec_undecoded_usual(const dec_undecoded *account, uint64_t *poorer_frames)
{
    dec_layout_share shares[DEC_SHARES_KEPT];
    memcpy(shares, account->earlier, sizeof shares);
    keep_share(shares, &account->present);
    dec_layout_share usual = {0};
    for (size_t i = 0; i < DEC_SHARES_KEPT; i++) {
        usual = shares[i].frames > usual.frames ? shares[i] : usual;
    }
    *poorer_frames = 0;
    for (size_t i = 0; i < DEC_SHARES_KEPT; i++) {
        bool is_poorer = shares[i].size - shares[i].decoded > usual.size - usual.decoded;
        *poorer_frames += is_poorer ? shares[i].frames : 0;
    }
    return usual;
}
