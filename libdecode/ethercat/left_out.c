#include "ethercat/left_out.h"

#include "ethercat/eeprom.h"
#include "ethercat/esm.h"
#include "ethercat/image.h"
#include "ethercat/layout.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"

/* Some masters, IgH among them, take one slave to OP after the other. A guess at the longest pause
 * within such a start-up. If there is a longer one, the finding is withdrawn again. */
#define START_UP_PAUSE_NS (500 * DEC_NS_PER_MS)

/* The same where the run or the capture ends first. */
#define SHORT_RUN_NS (100 * DEC_NS_PER_MS)

struct ecat_left_out {
    dec_moment busy;      /* the last sign of the start-up */
    GHashTable *findings; /* of dec_provisional, by slave */
    dec_timer timer;
};

static bool has_process_data(ecat_slave *slave)
{
    ecat_eeprom_interpret(slave);
    ecat_layout_update(slave);
    return slave->layout.areas->len > 0 || dec_model_is_drive(slave->model);
}

static bool is_left_out(ecat_slave *slave)
{
    dec_al_state wanted = ecat_esm_request(slave).state;
    ecat_status status = ecat_esm_status(slave);
    bool never_raised =
        slave->proof == ECAT_UNTRIED && (wanted == DEC_AL_INIT || wanted == DEC_AL_PREOP);
    return never_raised && status.state <= DEC_AL_PREOP && !status.error && slave->listed &&
           ecat_is_present(slave) && has_process_data(slave);
}

static unsigned count_running(const GPtrArray *slaves)
{
    unsigned running = 0;
    for (guint i = 0; i < slaves->len; i++) {
        const ecat_slave *slave = slaves->pdata[i];
        bool unchecked = ecat_esm_in_op(slave) && ecat_esm_request(slave).state == DEC_AL_OP;
        running += slave->proof == ECAT_RAN || unchecked;
    }
    return running;
}

static void report(ecat_slave *slave, unsigned running)
{
    ecat_left_out *left_out = slave->segment->left_out;
    dec_provisional *handle = g_new0(dec_provisional, 1);
    g_hash_table_insert(left_out->findings, slave, handle);
    dec_record *found = dec_provisional_raise(handle, slave->segment->core,
                                              &(dec_alarm){.rule = DEC_RULE_SLAVE_LEFT_OUT,
                                                           .device = slave->model,
                                                           .at = left_out->busy});
    if (dec_record_is_new(found)) {
        const char *state = dec_al_state_name(ecat_esm_request(slave).state);
        dec_record_lasts(found, INT64_MAX);
        dec_record_say(
            found,
            "Has process data, but the master left it in %s while it took %u other slave%s to OP.",
            state, running, ecat_plural(running));
        dec_facts_set_text(found->evidence, "state", state);
        dec_facts_set_integer(found->evidence, "slaves_in_op", running);
    }
}

static void check(ecat_segment *segment, int64_t least_pause_ns)
{
    ecat_left_out *left_out = segment->left_out;
    if (dec_core_since(segment->core, &left_out->busy) < least_pause_ns ||
        !ecat_image_is_flowing(segment)) {
        return;
    }
    const GPtrArray *slaves = ecat_slaves(segment);
    unsigned running = count_running(slaves);
    for (guint i = 0; running > 0 && i < slaves->len; i++) {
        if (!g_hash_table_contains(left_out->findings, slaves->pdata[i]) &&
            is_left_out(slaves->pdata[i])) {
            report(slaves->pdata[i], running);
        }
    }
}

static void check_after_pause(void *owner)
{
    ecat_segment *segment = owner;
    int64_t deadline_ns = segment->left_out->busy.clock_ns + START_UP_PAUSE_NS;
    if (deadline_ns > segment->core->now.clock_ns) {
        dec_timer_arm(&segment->left_out->timer, deadline_ns);
    } else {
        check(segment, START_UP_PAUSE_NS);
    }
}

void ecat_left_out_finish(ecat_segment *segment)
{
    check(segment, SHORT_RUN_NS);
}

ecat_left_out *ecat_left_out_new(ecat_segment *segment)
{
    ecat_left_out *left_out = g_new0(ecat_left_out, 1);
    left_out->findings = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    dec_timer_init(&left_out->timer, segment->core, check_after_pause, segment);
    return left_out;
}

void ecat_left_out_free(ecat_left_out *left_out)
{
    dec_timer_cancel(&left_out->timer);
    g_hash_table_unref(left_out->findings);
    g_free(left_out);
}

void ecat_left_out_postpone(ecat_segment *segment)
{
    ecat_left_out *left_out = segment->left_out;
    left_out->busy = segment->core->now;
    if (!dec_timer_armed(&left_out->timer)) {
        dec_timer_arm(&left_out->timer, left_out->busy.clock_ns + START_UP_PAUSE_NS);
    }
}

void ecat_left_out_requested(ecat_slave *slave, dec_al_state wanted)
{
    dec_provisional *handle = g_hash_table_lookup(slave->segment->left_out->findings, slave);
    if (handle != NULL && wanted >= DEC_AL_SAFEOP) {
        dec_provisional_withdraw(handle);
    }
    if (wanted != DEC_AL_OP && ecat_esm_status(slave).state == DEC_AL_OP) {
        ecat_left_out_finish(slave->segment);
    }
    /* Some masters repeat their request for a slave that they have no use for. */
    if (wanted != ecat_esm_status(slave).state) {
        ecat_left_out_postpone(slave->segment);
    }
}
