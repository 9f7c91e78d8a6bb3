#include "diagnosis/identity_rules.h"

#include "diagnosis/device_checks.h"

#include <inttypes.h>

/* In a file, 0 means that the value is not to be checked. */
static bool contradicts(int64_t seen, int64_t expected)
{
    return seen != DEC_UNKNOWN && expected > 0 && seen != expected;
}

static void set_code(dec_facts *evidence, const char *key, int64_t code)
{
    if (code == DEC_UNKNOWN) {
        dec_facts_set_null(evidence, key);
    } else {
        dec_facts_set_code(evidence, key, code);
    }
}

static void append_product(const dec_identity *who, bool with_vendor, GString *out)
{
    if (who->product_code != DEC_UNKNOWN) {
        g_string_append_printf(out, "product 0x%08" PRIX32, (uint32_t)who->product_code);
    } else {
        g_string_append(out, "a product");
    }
    if (with_vendor) {
        g_string_append_printf(out, " of vendor 0x%08" PRIX32, (uint32_t)who->vendor_id);
    }
    if (who->name != NULL) {
        g_string_append_printf(out, " (%s)", who->name);
    }
}

static void describe(const dec_model *model, const dec_preset *expected, dec_record *found)
{
    const dec_identity *who = &model->identity;
    const char *origin = model->knowledge.mismatch_origin;
    bool other_vendor = contradicts(who->vendor_id, expected->identity.vendor_id);
    g_autoptr(GString) text = g_string_new("Is ");
    append_product(who, other_vendor, text);
    g_string_append_printf(text, ", but %s has ", origin);
    append_product(&expected->identity, other_vendor, text);
    dec_record_say(found, "%s in its place.", text->str);
    set_code(found->evidence, "vendor_id", who->vendor_id);
    set_code(found->evidence, "product_code", who->product_code);
    set_code(found->evidence, "expected_vendor_id", expected->identity.vendor_id);
    set_code(found->evidence, "expected_product_code", expected->identity.product_code);
    dec_facts_set_text(found->evidence, "expected_by", origin);
}

void dec_identity_check(dec_model *model)
{
    const dec_identity *who = &model->identity;
    const dec_preset *expected = model->knowledge.mismatch;
    dec_device_checks *checks = model->checks;
    if (expected == NULL || (!contradicts(who->vendor_id, expected->identity.vendor_id) &&
                             !contradicts(who->product_code, expected->identity.product_code))) {
        /* A new address may show that the file means another device. A new product does not undo
         * that the wrong one was there. */
        if (checks->mismatched_product == who->product_code) {
            dec_provisional_withdraw(&checks->mismatch);
        }
        dec_provisional_end(&checks->mismatch);
        return;
    }
    checks->mismatched_product = who->product_code;
    if (checks->mismatch.record == NULL) {
        dec_provisional_raise(&checks->mismatch, model->core,
                              &(dec_alarm){.rule = DEC_RULE_IDENTITY_MISMATCH, .device = model});
        dec_record_lasts(checks->mismatch.record, INT64_MAX);
    }
    if (dec_record_is_new(checks->mismatch.record)) {
        describe(model, expected, checks->mismatch.record);
    }
}
