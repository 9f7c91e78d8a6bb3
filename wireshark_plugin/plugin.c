/* The entry points: a postdissector that sees every frame after Wireshark's own dissectors. */
#include "bit_fields.h"
#include "host.h"
#include "preferences.h"
#include "show.h"
#include "statistics.h"

WS_DLL_PUBLIC_DEF const char plugin_version[] = PLUGIN_VERSION;
WS_DLL_PUBLIC_DEF const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
WS_DLL_PUBLIC_DEF const int plugin_want_minor = WIRESHARK_VERSION_MINOR;
WS_DLL_PUBLIC_DEF void plugin_register(void);
COMPAT_DESCRIBE_PLUGIN

static int protocol;
static capture_session *session; /* from the first frame of a capture until it is closed */

static void open_session(void)
{
    g_autoptr(GError) error = NULL;
    dec_setup *setup = preferences_load_setup(&error);
    session = session_new(setup, error != NULL ? error->message : NULL);
    host_filter_again_when_read();
}

static void end_of_file(void)
{
    if (session != NULL && host_get_progress() != HOST_READING) {
        session_finish(session);
    }
}

static void close_session(void)
{
    statistics_forget();
    g_clear_pointer(&session, session_free);
    bit_fields_forget();
}

static frame_view view_frame(tvbuff_t *tvb, const packet_info *packet)
{
    if (session == NULL) {
        open_session();
    }
    if (PINFO_FD_VISITED(packet)) {
        return session_recall(session, packet->num);
    }
    frame_input input;
    return input_read(tvb, packet, &input) ? session_read(session, &input) : (frame_view){0};
}

static void show_details(tvbuff_t *tvb, packet_info *packet, proto_tree *root,
                         const frame_view *view, const char *summary)
{
    item_place at = {.tree = root, .tvb = tvb, .packet = packet};
    proto_item *item = proto_tree_add_item(root, protocol, tvb, 0, 0, ENC_NA);
    at = place_under(&at, item, SUBTREE_PROTOCOL);
    add_text(&at, FIELD_SUMMARY, summary);
    if (view->finished != NULL) {
        show_verdict(&at, view);
    }
    if (view->setup_error != NULL) {
        expert_add_info_format(packet, item, setup_expert(), "The preferences were not applied: %s",
                               view->setup_error);
    }
    for (size_t i = 0; i < view->finding_count; i++) {
        show_finding(&at, &view->findings[i], view->incidents);
    }
    for (size_t i = 0; i < view->event_count; i++) {
        show_event(&at, view->events[i]);
    }
    for (size_t i = 0; i < view->messages.count; i++) {
        show_message(&at, view->messages.notes[i]);
    }
}

static int dissect(tvbuff_t *tvb, packet_info *packet, proto_tree *root, void *data G_GNUC_UNUSED)
{
    frame_view view = view_frame(tvb, packet);
    statistics_offer(packet, session);
    bool has_expert_items = view.finding_count > 0 || view.setup_error != NULL;
    bool has_others = view.event_count > 0 || view.messages.count > 0 || view.finished != NULL;
    if (!has_expert_items && !has_others) {
        return 0;
    }
    bool has_details = has_expert_items || host_wants_items(root, protocol);
    const char *summary =
        has_details || packet->cinfo != NULL ? summarise(packet->pool, &view) : NULL;
    show_summary(packet, summary);
    if (has_details) {
        show_details(tvb, packet, root, &view, summary);
    }
    return (int)tvb_captured_length(tvb);
}

static void register_protocol(void)
{
    protocol = fields_register();
    dec_setup *built_in = dec_setup_new();
    bit_fields_register(built_in);
    dec_setup_free(built_in);

    preferences_register(protocol);
    statistics_register();
    register_postdissector(register_dissector("drivetrace", dissect, protocol));
    register_postseq_cleanup_routine(end_of_file);
    register_cleanup_routine(close_session);
}

void plugin_register(void)
{
    static const proto_plugin plugin = {.register_protoinfo = register_protocol};
    proto_register_plugin(&plugin);
}
