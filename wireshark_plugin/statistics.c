#include "statistics.h"

#include "host.h"
#include "phrases.h"

#include <epan/stats_tree_priv.h>

#define TAP_NAME "drivetrace"

/* A frame that passed the tree's filter, and is not counted yet. */
typedef struct {
    uint32_t frame;
    double time_ms;
} waiting_frame;

/* In one pass a frame's findings, and even the ids of its devices, are not final when it goes by.
 * Its number is kept, and it is counted just before tshark prints the tree. */
typedef struct {
    stats_tree *tree;
    capture_session *session;
    GArray *frames; /* of waiting_frame */
} waiting_list;

static int tap_id;
static bool counts_at_once; /* a window goes over the frames again to fill in its tree */
static GHashTable *waiting; /* stats_tree -> waiting_list */

static int count(stats_tree *tree, int parent, const char *name)
{
    return tick_stat_node(tree, name, parent, TRUE);
}

static void count_leaf(stats_tree *tree, int parent, const char *name)
{
    tick_stat_node(tree, name, parent, FALSE);
}

static void count_messages(stats_tree *tree, wmem_allocator_t *pool, note_list messages)
{
    for (size_t i = 0; i < messages.count; i++) {
        const message_note *message = messages.notes[i];
        if (message->device != NULL) {
            int device =
                count(tree, count(tree, 0, "Messages"), phrase_device(pool, message->device));
            count_leaf(tree, device,
                       message->layout != NULL ? message->layout->label
                                               : dec_message_kind_name(message->kind));
        }
    }
}

static void count_event(stats_tree *tree, wmem_allocator_t *pool, const dec_event *event)
{
    const dec_timeline *timeline = event->timeline;
    if (timeline->kind != DEC_TIMELINE_BUS && timeline->kind != DEC_TIMELINE_DRIVE) {
        return;
    }
    const char *machine = timeline->axis > 0 ? wmem_strdup_printf(pool, "%s, axis %d",
                                                                  timeline->machine, timeline->axis)
                                             : timeline->machine;
    int device =
        count(tree, count(tree, 0, "States entered"), phrase_device(pool, timeline->device));
    count_leaf(tree, count(tree, device, machine), event->to->name);
}

static void count_finding(stats_tree *tree, wmem_allocator_t *pool, const dec_finding *finding)
{
    int severity = count(tree, count(tree, 0, "Findings"), dec_severity_name(finding->severity));
    int rule = count(tree, severity, finding->rule->id);
    if (finding->device != NULL) {
        count_leaf(tree, rule, phrase_device(pool, finding->device));
    }
}

static void count_verdict(stats_tree *tree, wmem_allocator_t *pool, const frame_view *view)
{
    int verdict = count(tree, 0, "Verdict");
    count_leaf(tree, verdict,
               wmem_strdup_printf(pool, "%s, %s",
                                  dec_text_verdict_label(view->finished, DEC_FAIL_ON_ERROR, true),
                                  phrase_headline(pool, view->finished, view->incidents)));
    count_leaf(tree, verdict, phrase_coverage(pool, dec_engine_coverage(view->finished)));
}

static void count_frame(stats_tree *tree, wmem_allocator_t *pool, capture_session *session,
                        uint32_t frame)
{
    frame_view view = session_recall(session, frame);
    if (view.finished != NULL) {
        count_verdict(tree, pool, &view);
    }
    count_messages(tree, pool, view.messages);
    for (size_t i = 0; i < view.event_count; i++) {
        count_event(tree, pool, view.events[i]);
    }
    for (size_t i = 0; i < view.finding_count; i++) {
        if (!view.findings[i].withdrawal) {
            count_finding(tree, pool, view.findings[i].finding);
        }
    }
}

static void count_waiting(void *user)
{
    waiting_list *list = user;
    session_finish(list->session);
    wmem_allocator_t *pool = wmem_allocator_new(WMEM_ALLOCATOR_BLOCK_FAST);
    for (size_t i = 0; i < list->frames->len; i++) {
        const waiting_frame *frame = &g_array_index(list->frames, waiting_frame, i);
        list->tree->now = frame->time_ms; /* for the burst rate */
        count_frame(list->tree, pool, list->session, frame->frame);
        wmem_free_all(pool);
    }
    wmem_destroy_allocator(pool);
    g_array_set_size(list->frames, 0);
}

/* Listeners are drawn newest first, so this one comes before the tree's own. */
static waiting_list *start_waiting(stats_tree *tree)
{
    waiting_list *list = g_new0(waiting_list, 1);
    list->tree = tree;
    list->frames = g_array_new(FALSE, FALSE, sizeof(waiting_frame));
    GString *error = register_tap_listener(TAP_NAME, list, NULL, TL_IS_DISSECTOR_HELPER, NULL, NULL,
                                           count_waiting, NULL);
    if (error != NULL) {
        g_string_free(error, TRUE);
    }
    g_hash_table_insert(waiting, tree, list);
    return list;
}

static tap_packet_status on_frame(stats_tree *tree, packet_info *packet,
                                  epan_dissect_t *dissection G_GNUC_UNUSED, const void *data,
                                  tap_flags_t flags G_GNUC_UNUSED)
{
    capture_session *session = (capture_session *)data;
    if (counts_at_once) {
        count_frame(tree, packet->pool, session, packet->num);
        return TAP_PACKET_REDRAW;
    }
    waiting_list *list = g_hash_table_lookup(waiting, tree);
    if (list == NULL) {
        list = start_waiting(tree);
    }
    list->session = session;
    waiting_frame frame = {packet->num, tree->now};
    g_array_append_val(list->frames, frame);
    return TAP_PACKET_REDRAW;
}

static void stop_waiting(void *user)
{
    waiting_list *list = user;
    remove_tap_listener(list);
    g_array_unref(list->frames);
    g_free(list);
}

static void on_end(stats_tree *tree)
{
    g_hash_table_remove(waiting, tree);
}

static void on_start(stats_tree *tree)
{
    static const char *const branches[] = {"Verdict", "Findings", "States entered", "Messages"};
    for (size_t i = 0; i < G_N_ELEMENTS(branches); i++) {
        stats_tree_create_node(tree, branches[i], 0, STAT_DT_INT, TRUE);
    }
    stat_node_set_flags(tree, "Verdict", 0, TRUE, ST_FLG_SORT_TOP);
    stat_node_set_flags(tree, "Findings", 0, TRUE, ST_FLG_SORT_TOP);
    counts_at_once = host_get_progress() != HOST_NO_WINDOW;
}

void statistics_register(void)
{
    waiting = g_hash_table_new_full(NULL, NULL, NULL, stop_waiting);
    tap_id = register_tap(TAP_NAME);
    stats_tree_register_plugin(TAP_NAME, "drivetrace", "drivetrace", 0, on_frame, on_start, on_end);
}

void statistics_offer(packet_info *packet, capture_session *session)
{
    tap_queue_packet(tap_id, packet, session);
}

void statistics_forget(void)
{
    g_hash_table_remove_all(waiting);
}
