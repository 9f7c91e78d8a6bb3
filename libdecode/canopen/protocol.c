/* Half of all 11-bit identifiers are some node's PDO, so any CAN traffic seems to have CANopen
 * nodes. The services around the PDOs tell the difference.
 *
 * One frame that only CANopen sends settles it for good: a heartbeat, an NMT command, an SDO
 * request with its reply, or SYNC. Until then the traffic is read as CANopen, since a short capture
 * may hold PDOs alone, and a census is kept of the identifiers that CANopen would not use in this
 * way. If there are enough of those after a while, the nodes are taken back with their findings,
 * and frames are no longer decoded. A frame of CANopen's can still reverse that. */
#include "canopen/protocol.h"

#include "canopen/emergency.h"
#include "canopen/node.h"
#include "wire/can_sdo.h"
#include "wire/nmt.h"

enum {
    /* The longest usual heartbeat period is 1 s. */
    JUDGED_AFTER_MS = 1100,
    /* The same for a log without timestamps, and how often a verdict is looked for after that. */
    JUDGED_AFTER_FRAMES = 1024,
    JUDGED_EVERY_FRAMES = 64,
    /* A master may move a PDO or two to free identifiers. The vehicle buses that we have seen have
     * over a tenth of theirs where CANopen has none. */
    FEWEST_MISFITS = 2,
    MISFIT_SHARE_DIVISOR = 12,
    /* One frame on 0x080 may be anything. */
    TELLING_SYNCS = 2
};

enum { ID_SEEN = 1, ID_MISFIT = 2, ID_NAMED_OBJECT = 4 };

/* The protocols that are told by their 29-bit identifiers. */
typedef enum {
    EXTENDED_OTHER,
    EXTENDED_J1939,
    EXTENDED_NMEA_2000,
    EXTENDED_DIAGNOSIS,
    EXTENDED_KINDS
} extended_kind;

struct can_census {
    uint8_t ids[DEC_CAN_STANDARD_IDS];
    uint32_t asked[CAN_NODE_IDS]; /* the object of the last SDO request, by node id */
    uint64_t standard_frames;
    uint64_t extended_frames[EXTENDED_KINDS];
    uint64_t frames;
    unsigned syncs;
    uint8_t sync_counter;
    dec_moment first;
};

typedef struct {
    unsigned ids;
    unsigned misfits;
    unsigned diagnostic_ids;
    unsigned devicenet_slaves;
} summary;

can_census *can_census_new(void)
{
    return g_new0(can_census, 1);
}

/* J1939 puts a parameter group number between a priority and a source address. Groups from 0xE800
 * on are its own services and broadcasts; NMEA 2000 uses those of the second page. */
static extended_kind kind_of_extended(uint32_t id)
{
    enum { ISO_TP_PHYSICAL = 0xDA, ISO_TP_FUNCTIONAL = 0xDB, FIRST_COMMON_FORMAT = 0xE8 };
    unsigned page = id >> 24 & 3;
    unsigned format = id >> 16 & 0xFF;
    if (page == 0 && (format == ISO_TP_PHYSICAL || format == ISO_TP_FUNCTIONAL)) {
        return EXTENDED_DIAGNOSIS;
    }
    if (page > 1 || format < FIRST_COMMON_FORMAT) {
        return EXTENDED_OTHER;
    }
    return page == 0 ? EXTENDED_J1939 : EXTENDED_NMEA_2000;
}

static bool is_for_a_node(uint32_t id, uint32_t base)
{
    return id > base && id < base + CAN_NODE_IDS;
}

typedef enum { FRAME_FITS, FRAME_MISFITS, FRAME_PROVES } frame_verdict;

static frame_verdict judge_sdo(can_census *census, const dec_can_frame *frame)
{
    bool from_client = frame->id > CAN_COB_SDO_REQUEST;
    uint32_t *asked = &census->asked[frame->id % CAN_NODE_IDS];
    dec_cursor in = dec_can_data(frame);
    dec_can_sdo sdo;
    dec_can_sdo_parse(&in, from_client, &sdo);
    bool names_object = sdo.kind == DEC_CAN_SDO_INITIATE || sdo.kind == DEC_CAN_SDO_ABORT;
    if (!names_object || sdo.index < DEC_OBJ_FIRST_REAL || sdo.index >= DEC_OBJ_PAST_PROFILE) {
        return FRAME_FITS;
    }
    census->ids[frame->id] |= ID_NAMED_OBJECT;
    uint32_t object = dec_object_key(sdo.index, sdo.subindex);
    if (from_client) {
        *asked = object;
    }
    return !from_client && *asked == object ? FRAME_PROVES : FRAME_FITS;
}

static frame_verdict judge_error_control(const dec_can_frame *frame)
{
    dec_cursor in = dec_can_data(frame);
    dec_nmt_report report;
    if (can_is_request(frame)) {
        return FRAME_FITS;
    }
    if (!dec_nmt_report_parse(&in, &report)) {
        return FRAME_MISFITS;
    }
    /* Zeros are what any idle device sends. A few loggers pad every frame to eight bytes. */
    if (report.state == DEC_NMT_BOOTUP) {
        return frame->size == 1 ? FRAME_FITS : FRAME_MISFITS;
    }
    return frame->size == 1 ? FRAME_PROVES : FRAME_FITS;
}

/* A SYNC has no data, or a counter. One byte that does not count may be anything. */
static frame_verdict judge_sync(can_census *census, const dec_can_frame *frame)
{
    if (frame->size > 1) {
        return FRAME_MISFITS;
    }
    bool counts = frame->size == 1 && frame->data[0] == census->sync_counter + 1;
    census->sync_counter = frame->size == 1 ? frame->data[0] : 0;
    census->syncs += frame->size == 0 || counts;
    return census->syncs >= TELLING_SYNCS ? FRAME_PROVES : FRAME_FITS;
}

static frame_verdict judge_broadcast(can_census *census, const dec_can_frame *frame)
{
    enum { NMT_SIZE = 2, TIME_SIZE = 6 };
    dec_cursor in = dec_can_data(frame);
    dec_nmt_command command;
    switch (frame->id) {
    case CAN_COB_NMT:
        if (!dec_nmt_command_parse(&in, &command)) {
            return FRAME_MISFITS;
        }
        return frame->size == NMT_SIZE ? FRAME_PROVES : FRAME_FITS;
    case CAN_COB_SYNC:
        return judge_sync(census, frame);
    case CAN_COB_TIME:
        return frame->size == TIME_SIZE ? FRAME_FITS : FRAME_MISFITS;
    case CAN_COB_LSS_REPLY:
    case CAN_COB_LSS_REQUEST:
        return FRAME_FITS;
    default:
        return FRAME_MISFITS;
    }
}

static frame_verdict judge_frame(can_census *census, const dec_can_frame *frame)
{
    uint32_t id = frame->id;
    if (id > CAN_COB_TPDO1 && id < CAN_COB_SDO_REPLY) {
        bool fits = id % CAN_NODE_IDS != 0 && frame->size <= DEC_CAN_CLASSIC_SIZE;
        return fits ? FRAME_FITS : FRAME_MISFITS;
    }
    if (is_for_a_node(id, CAN_COB_SDO_REPLY) || is_for_a_node(id, CAN_COB_SDO_REQUEST)) {
        return judge_sdo(census, frame);
    }
    if (is_for_a_node(id, CAN_COB_STATE)) {
        return judge_error_control(frame);
    }
    if (is_for_a_node(id, CAN_COB_EMCY)) {
        return frame->size == 0 || can_emergency_is_standard(frame) ? FRAME_FITS : FRAME_MISFITS;
    }
    return judge_broadcast(census, frame);
}

/* Segments name no object, but then both sides of the channel are in use. */
static bool is_misused_sdo_id(const can_census *census, uint32_t id)
{
    bool is_reply = is_for_a_node(id, CAN_COB_SDO_REPLY);
    if (!is_reply && !is_for_a_node(id, CAN_COB_SDO_REQUEST)) {
        return false;
    }
    uint32_t partner = is_reply ? id + CAN_NODE_IDS : id - CAN_NODE_IDS;
    return (census->ids[id] & ID_NAMED_OBJECT) == 0 && census->ids[partner] == 0;
}

/* A DeviceNet master polls a slave on 0x405 + 8 x its MAC ID, which answers on 0x3C0 + its MAC ID.
 */
static bool is_devicenet_slave(const can_census *census, unsigned mac_id)
{
    return census->ids[0x405 + 8 * mac_id] != 0 && census->ids[0x3C0 + mac_id] != 0;
}

/* ISO 15765-4: 0x7DF asks all control units, 0x7E0 to 0x7E7 ask one, and 0x7E8 to 0x7EF answer. */
static bool is_diagnostic_id(uint32_t id)
{
    return id >= 0x7DF && id <= 0x7EF;
}

static summary summarise(const can_census *census)
{
    enum { MAC_IDS = 64 };
    summary sum = {0};
    for (uint32_t id = 0; id < DEC_CAN_STANDARD_IDS; id++) {
        if (census->ids[id] != 0) {
            sum.ids++;
            sum.misfits += (census->ids[id] & ID_MISFIT) != 0 || is_misused_sdo_id(census, id);
            sum.diagnostic_ids += is_diagnostic_id(id);
        }
    }
    for (unsigned mac_id = 0; mac_id < MAC_IDS; mac_id++) {
        sum.devicenet_slaves += is_devicenet_slave(census, mac_id);
    }
    return sum;
}

/* Each slave has a few more identifiers, for explicit messages. */
static bool is_devicenet(const summary *sum)
{
    enum { IDS_PER_SLAVE = 6 };
    return sum->devicenet_slaves > 0 && sum->devicenet_slaves * IDS_PER_SLAVE >= sum->ids;
}

static bool is_foreign(const can_census *census)
{
    summary sum = summarise(census);
    bool many = sum.misfits >= FEWEST_MISFITS && sum.misfits >= sum.ids / MISFIT_SHARE_DIVISOR;
    return census->frames > 0 && (many || sum.misfits == sum.ids || is_devicenet(&sum));
}

static void decide(can_network *network)
{
    if (network->protocol != CAN_PROTOCOL_UNDECIDED || !is_foreign(network->census)) {
        return;
    }
    network->protocol = CAN_PROTOCOL_FOREIGN;
    can_network_disown(network);
}

static bool is_time_to_decide(const can_network *network)
{
    const can_census *census = network->census;
    if (census->frames % JUDGED_EVERY_FRAMES != 0 || network->protocol != CAN_PROTOCOL_UNDECIDED) {
        return false;
    }
    /* The census changes little, so a long capture of PDOs alone is looked at less and less. */
    bool is_news =
        census->frames <= 8 * JUDGED_AFTER_FRAMES || (census->frames & (census->frames - 1)) == 0;
    return is_news && (network->core->summary.timed
                           ? !can_is_within_ms(network->core, &census->first, JUDGED_AFTER_MS)
                           : census->frames >= JUDGED_AFTER_FRAMES);
}

void can_census_add(can_network *network, const dec_can_frame *frame)
{
    can_census *census = network->census;
    if ((frame->kind & DEC_CAN_ERROR) != 0) {
        return;
    }
    if (census->frames++ == 0) {
        census->first = network->core->now;
    }
    if ((frame->kind & DEC_CAN_EXTENDED) != 0 || frame->id >= DEC_CAN_STANDARD_IDS) {
        census->extended_frames[kind_of_extended(frame->id)]++;
    } else {
        frame_verdict verdict = judge_frame(census, frame);
        census->standard_frames++;
        census->ids[frame->id] |= ID_SEEN | (verdict == FRAME_MISFITS ? ID_MISFIT : 0);
        if (verdict == FRAME_PROVES) {
            network->protocol = CAN_PROTOCOL_CANOPEN;
        }
    }
    if (is_time_to_decide(network)) {
        decide(network);
    }
}

void can_census_finish(can_network *network)
{
    decide(network);
}

static const char *describe_extended(const can_census *census)
{
    static const char *const kinds[EXTENDED_KINDS] = {
        [EXTENDED_OTHER] =
            "Its frames have 29-bit identifiers, of a protocol that drivetrace does not know.",
        [EXTENDED_J1939] = "It looks like SAE J1939, as in trucks and mobile machines.",
        [EXTENDED_NMEA_2000] = "It looks like NMEA 2000, as on boats.",
        [EXTENDED_DIAGNOSIS] = "It looks like vehicle diagnostics (OBD-II or UDS)."};
    extended_kind most = EXTENDED_OTHER;
    for (extended_kind kind = EXTENDED_J1939; kind < EXTENDED_KINDS; kind++) {
        most = census->extended_frames[kind] > census->extended_frames[most] ? kind : most;
    }
    return kinds[most];
}

static char *describe(const can_census *census)
{
    /* Fewer identifiers than this are a test or an excerpt, which tell nothing. A guess. */
    enum { IDS_OF_A_VEHICLE = 6 };
    summary sum = summarise(census);
    if (2 * census->standard_frames < census->frames) {
        return g_strdup(describe_extended(census));
    }
    if (is_devicenet(&sum)) {
        return g_strdup_printf("It looks like DeviceNet, with %u polled slave%s.",
                               sum.devicenet_slaves, sum.devicenet_slaves == 1 ? "" : "s");
    }
    if (2 * sum.diagnostic_ids > sum.ids) {
        return g_strdup("It looks like vehicle diagnostics (OBD-II or UDS).");
    }
    if (sum.ids < IDS_OF_A_VEHICLE) {
        return g_strdup("It has no heartbeat, SYNC, NMT command or SDO transfer, and it has frames "
                        "that CANopen has no use for.");
    }
    return g_strdup_printf(
        "It looks like a vehicle's bus, or a maker's own protocol: it has no heartbeat, SYNC, "
        "NMT command or SDO transfer, and %u of its %u identifiers do not fit CANopen.",
        sum.misfits, sum.ids);
}

void can_census_refresh(const can_network *network)
{
    dec_facts *facts = network->net->facts;
    if (network->protocol == CAN_PROTOCOL_FOREIGN) {
        g_autofree char *what = describe(network->census);
        g_autofree char *sentence =
            g_strconcat("The traffic does not seem to be CANopen. ", what, NULL);
        dec_facts_set_text(facts, "other_protocol", sentence);
    } else if (dec_facts_find(facts, "other_protocol") != NULL) {
        dec_facts_set_null(facts, "other_protocol");
    }
}
