/* One pulled cable, or one slave without power, cuts off a whole branch. So where the topology is
 * known, the suspects are the branches. Otherwise they are all runs of consecutive positions, since
 * any of those may be a branch. A suspect must have the right size, and must hold no slave that has
 * shown itself since. Its share of a short working counter decides among those that remain. */
#include "ethercat/suspects.h"

#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/topology.h"

/* Sums over all positions below one. */
typedef struct {
    int32_t slaves; /* that are taken to be on the wire */
    int32_t cleared;
    int64_t weight;
} tally;

int64_t ecat_unexplained_shortfall(const ecat_cyclic *cyclic)
{
    int64_t shortfall = (int64_t)cyclic->wkc.known - cyclic->wkc.last;
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        shortfall -= ecat_is_gone(member->slave) ? member->weight : 0;
    }
    return shortfall;
}

static tally *add_up(const ecat_segment *segment, const ecat_loss *loss, int32_t positions)
{
    tally *sums = g_new0(tally, (size_t)positions + 1);
    for (guint i = 0; loss->cyclic != NULL && i < loss->cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(loss->cyclic, i);
        const ecat_slave *slave = member->slave;
        if (slave->position != DEC_UNKNOWN && !ecat_is_gone(slave)) {
            sums[slave->position + 1].weight = member->weight;
            /* A slave below OP is short of its share without being gone. */
            sums[slave->position + 1].cleared = loss->count == 0 && !ecat_esm_in_op(slave);
        }
    }
    for (int32_t position = 0; position < positions; position++) {
        const ecat_slave *slave = ecat_slave_at(segment, position);
        tally *sum = &sums[position + 1];
        sum->slaves = sum[-1].slaves + (slave == NULL || !slave->off_wire);
        sum->cleared +=
            sum[-1].cleared + (slave != NULL && ecat_has_answered_since(slave, &loss->since));
        sum->weight += sum[-1].weight;
    }
    return sums;
}

static bool fits(const ecat_branch *branch, const tally *sums, const ecat_loss *loss,
                 int64_t shortfall)
{
    if (branch->root == NULL || branch->root->off_wire || branch->first < loss->first ||
        branch->end > loss->end) {
        return false;
    }
    const tally *before = &sums[branch->first];
    const tally *after = &sums[branch->end];
    return after->cleared == before->cleared &&
           (loss->count == 0 || after->slaves - before->slaves == loss->count) &&
           (shortfall <= 0 || after->weight - before->weight == shortfall);
}

/* For each position, the shortest run from there that is big enough. */
static void list_runs(const ecat_segment *segment, const tally *sums, const ecat_loss *loss,
                      int64_t shortfall, GArray *runs)
{
    int32_t end = 0;
    for (int32_t first = 0; first < loss->end; first++) {
        end = MAX(end, first + 1);
        while (end < loss->end &&
               (sums[end].slaves - sums[first].slaves < loss->count ||
                (loss->count == 0 && sums[end].weight - sums[first].weight < shortfall))) {
            end++;
        }
        g_array_append_vals(runs, &(ecat_branch){ecat_slave_at(segment, first), first, end}, 1);
    }
}

static void keep_fitting(const GArray *groups, const tally *sums, const ecat_loss *loss,
                         int64_t shortfall, GArray *suspects)
{
    for (guint i = 0; i < groups->len; i++) {
        const ecat_branch *group = &g_array_index(groups, ecat_branch, i);
        if (!fits(group, sums, loss, shortfall)) {
            continue;
        }
        /* A coupler adds nothing to the working counter, so only the smaller group is certain. */
        if (suspects->len > 0 &&
            group->end <= g_array_index(suspects, ecat_branch, suspects->len - 1).end) {
            g_array_set_size(suspects, suspects->len - 1);
        }
        g_array_append_val(suspects, *group);
    }
}

GArray *ecat_suspects_find(ecat_segment *segment, const ecat_loss *loss)
{
    tally *sums = add_up(segment, loss, ecat_table_positions(segment));
    int64_t shortfall = loss->cyclic != NULL ? ecat_unexplained_shortfall(loss->cyclic) : 0;
    g_autoptr(GArray) runs = g_array_new(false, false, sizeof(ecat_branch));
    const GArray *groups = runs;
    if (ecat_topology_is_known(segment) && segment->ring == NULL) {
        groups = ecat_topology_branches(segment);
    } else {
        list_runs(segment, sums, loss, shortfall, runs);
    }
    GArray *suspects = g_array_new(false, false, sizeof(ecat_branch));
    keep_fitting(groups, sums, loss, shortfall, suspects);
    if (suspects->len == 0 && loss->count > 0) {
        keep_fitting(groups, sums, loss, 0, suspects);
    }
    g_free(sums);
    return suspects;
}
