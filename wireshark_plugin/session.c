#include "session.h"

#include "host.h"
#include "ordering.h"

/* Wireshark's own dissectors show the rest, and it would cost a line of text on every cycle. */
#define MESSAGES_LEFT_OUT                                                                          \
    (DEC_MESSAGE_BIT(DEC_MESSAGE_DATAGRAM) | DEC_MESSAGE_BIT(DEC_MESSAGE_REGISTER) |               \
     DEC_MESSAGE_BIT(DEC_MESSAGE_OTHER))

/* How much of a finding the first pass has shown. */
typedef struct {
    size_t occurrences;
    dec_moment last;
    dec_severity severity;
} finding_progress;

struct capture_session {
    dec_setup *setup;
    char *setup_error;
    dec_engine *engine;
    frame_journal *journal;
    uint64_t last_frame;
    uint64_t first_bus_frame;
    uint64_t verdict_frame; /* the first with a message, so that no other traffic gets an item */
    bool finished;
    dec_incidents *incidents; /* once finished */

    /* The first pass: what the engine has announced. */
    GArray *new_events; /* of dec_event, since the last frame of a bus */
    GArray *announced;  /* of finding_mark */
    size_t placed;      /* how many of those have been given a frame to be shown on */
    GArray *progress;   /* of finding_progress, by id */
    bool news_shown;

    /* The events and findings to show, in frame order: of all frames when `indexed`. */
    GPtrArray *events;
    GArray *findings; /* of finding_mark */
    bool indexed;

    /* See ordering.h. The second session has neither of these, and borrows the setup. */
    frame_ordering *ordering;
    capture_session *by_time; /* NULL unless the bus is on several interfaces */
};

static void hear_event(const dec_event *event, void *user)
{
    capture_session *session = user;
    g_array_append_val(session->new_events, *event);
}

static bool has_occurrence(const dec_finding *finding, size_t index, uint64_t frame)
{
    const dec_moment *moment = dec_finding_occurrence(finding, index);
    return moment != NULL && moment->frame == frame;
}

static void hear_finding(const dec_finding *finding, void *user)
{
    capture_session *session = user;
    if (finding->id >= session->progress->len) {
        g_array_set_size(session->progress, finding->id + 1);
    }
    finding_progress *seen = &g_array_index(session->progress, finding_progress, finding->id);
    if (finding->withdrawn) {
        finding_mark mark = {.finding = finding, .at = seen->last, .withdrawal = true};
        g_array_append_val(session->announced, mark);
        seen->occurrences = 0;
        return;
    }
    if (seen->occurrences > 0 &&
        (finding->severity > seen->severity ||
         !has_occurrence(finding, seen->occurrences - 1, seen->last.frame))) {
        seen->occurrences--; /* the latest one has become worse, or was taken back */
    }
    seen->severity = finding->severity;
    for (const dec_moment *moment; (moment = dec_finding_occurrence(finding, seen->occurrences));
         seen->occurrences++) {
        finding_mark mark = {.finding = finding, .at = *moment};
        g_array_append_val(session->announced, mark);
        seen->last = *moment;
    }
}

/* Wireshark hands each frame over once, so the drives in unmapped process data are looked for in
 * the file beforehand. Without a file, their fields start where the engine has found them. */
static void look_ahead(dec_engine *engine)
{
    g_autofree char *path = host_get_path();
    g_autoptr(dec_capture) capture = path != NULL ? dec_capture_open(path, NULL) : NULL;
    if (capture != NULL) {
        dec_capture_look_ahead(capture, engine, true);
    }
}

static capture_session *start(dec_setup *setup, const char *setup_error)
{
    capture_session *session = g_new0(capture_session, 1);
    session->setup = setup;
    session->setup_error = g_strdup(setup_error);
    session->journal = journal_new();
    session->new_events = g_array_new(FALSE, FALSE, sizeof(dec_event));
    session->announced = g_array_new(FALSE, FALSE, sizeof(finding_mark));
    session->progress = g_array_new(FALSE, TRUE, sizeof(finding_progress));
    session->events = g_ptr_array_new();
    session->findings = g_array_new(FALSE, FALSE, sizeof(finding_mark));

    session->engine = dec_engine_new(setup);
    look_ahead(session->engine);
    dec_engine_keep_everything(session->engine);
    dec_engine_on_message(session->engine, DEC_MESSAGES_ALL & ~MESSAGES_LEFT_OUT, journal_hear,
                          session->journal);
    return session;
}

static uint64_t lowest(uint64_t known, uint64_t frame)
{
    return known != 0 ? MIN(known, frame) : frame;
}

static bool push(capture_session *session, const frame_input *input)
{
    uint64_t frame = input->frame.number;
    if (input->dropped > 0) {
        dec_engine_damage(session->engine, DEC_DAMAGE_DROPPED, input->dropped, NULL);
    }
    if (!journal_push(session->journal, session->engine, &input->frame, input->offset)) {
        return false;
    }
    session->first_bus_frame = lowest(session->first_bus_frame, frame);
    bool could_be_first = session->verdict_frame == 0 || frame < session->verdict_frame;
    if (could_be_first && journal_notes(session->journal, frame).count > 0) {
        session->verdict_frame = frame;
    }
    return true;
}

static void push_by_time(const frame_input *input, void *user)
{
    capture_session *session = user;
    if (session->by_time == NULL) {
        session->by_time = start(session->setup, session->setup_error);
    }
    push(session->by_time, input);
}

capture_session *session_new(dec_setup *setup, const char *setup_error)
{
    capture_session *session = start(setup, setup_error);
    session->ordering = ordering_new(push_by_time, session);
    dec_engine_on_event(session->engine, hear_event, session);
    dec_engine_on_finding(session->engine, hear_finding, session);
    return session;
}

static void release(capture_session *session)
{
    g_array_unref(session->findings);
    g_ptr_array_unref(session->events);
    g_array_unref(session->progress);
    g_array_unref(session->announced);
    g_array_unref(session->new_events);
    dec_incidents_free(session->incidents);
    journal_free(session->journal);
    dec_engine_free(session->engine);
    g_free(session->setup_error);
    g_free(session);
}

void session_free(capture_session *session)
{
    dec_setup *setup = session->setup;
    ordering_free(session->ordering);
    g_clear_pointer(&session->by_time, release);
    release(session);
    dec_setup_free(setup);
}

static void clear_index(capture_session *session)
{
    g_ptr_array_set_size(session->events, 0);
    g_array_set_size(session->findings, 0);
    session->indexed = false;
}

/* A view with the events and findings of the index from the given places on. */
static frame_view view_from(const capture_session *session, uint64_t frame, size_t event,
                            size_t finding)
{
    frame_view view = {.messages = journal_notes(session->journal, frame),
                       .incidents = session->incidents};
    if (event < session->events->len) {
        view.events = (const dec_event *const *)&session->events->pdata[event];
    }
    if (finding < session->findings->len) {
        view.findings = &g_array_index(session->findings, finding_mark, finding);
    }
    if (session->finished && frame == (session->verdict_frame != 0 ? session->verdict_frame
                                                                   : session->first_bus_frame)) {
        view.finished = session->engine;
    }
    if (frame == session->first_bus_frame) {
        view.setup_error = session->setup_error;
    }
    return view;
}

static void index_announced(capture_session *session, size_t first)
{
    for (size_t i = first; i < session->placed; i++) {
        finding_mark mark = g_array_index(session->announced, finding_mark, i);
        if (mark.withdrawal == mark.finding->withdrawn) {
            g_array_append_val(session->findings, mark);
        }
    }
}

static void index_news(capture_session *session)
{
    for (size_t i = 0; i < session->new_events->len; i++) {
        g_ptr_array_add(session->events, &g_array_index(session->new_events, dec_event, i));
    }
    size_t first = session->placed;
    for (; session->placed < session->announced->len; session->placed++) {
        g_array_index(session->announced, finding_mark, session->placed).shown =
            session->last_frame;
    }
    index_announced(session, first);
    session->news_shown = true;
}

frame_view session_read(capture_session *session, const frame_input *input)
{
    /* After the user stops a pass, Wireshark dissects the remaining frames in any order. */
    uint64_t frame = input->frame.number;
    if (session->finished || frame < session->last_frame) {
        return (frame_view){0};
    }
    session->last_frame = frame;
    if (session->news_shown || session->indexed) {
        clear_index(session);
    }
    if (session->news_shown) {
        g_array_set_size(session->new_events, 0);
        session->news_shown = false;
    }

    bool on_bus = push(session, input);
    ordering_add(session->ordering, input, on_bus);
    if (!on_bus) {
        return (frame_view){0};
    }
    if (session->new_events->len > 0 || session->announced->len > session->placed) {
        index_news(session);
    }
    frame_view view = view_from(session, frame, 0, 0);
    view.event_count = session->events->len;
    view.finding_count = session->findings->len;
    return view;
}

static int compare_marks(const void *first, const void *second)
{
    const finding_mark *a = first;
    const finding_mark *b = second;
    return (a->at.frame > b->at.frame) - (a->at.frame < b->at.frame);
}

static int compare_events(const void *first, const void *second)
{
    uint64_t a = (*(const dec_event *const *)first)->at.frame;
    uint64_t b = (*(const dec_event *const *)second)->at.frame;
    return (a > b) - (a < b);
}

/* Other traffic gets no item, so a finding that falls on it moves back to the last frame of a bus.
 * The marks are in frame order, which lets each search stop where the one before began. */
static void place_findings(capture_session *session)
{
    uint64_t shown = session->first_bus_frame;
    uint64_t searched = shown;
    for (size_t i = 0; i < session->findings->len; i++) {
        finding_mark *mark = &g_array_index(session->findings, finding_mark, i);
        for (uint64_t frame = mark->at.frame; frame > searched; frame--) {
            if (journal_is_bus_frame(session->journal, frame)) {
                shown = frame;
                break;
            }
        }
        searched = MAX(searched, mark->at.frame);
        mark->shown = shown;
    }
}

static void index_occurrences(capture_session *session)
{
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(session->engine, i)) != NULL; i++) {
        const dec_moment *moment;
        for (size_t n = 0; (moment = dec_finding_occurrence(finding, n)) != NULL; n++) {
            finding_mark mark = {.finding = finding, .at = *moment};
            g_array_append_val(session->findings, mark);
        }
    }
    g_array_sort(session->findings, compare_marks);
    place_findings(session);
}

/* While a capture runs, a window does not draw or filter its earlier rows again. So findings stay
 * where they became known until the end. */
static void index_results(capture_session *session)
{
    clear_index(session);
    const dec_event *event;
    for (size_t i = 0; (event = dec_engine_event(session->engine, i)) != NULL; i++) {
        g_ptr_array_add(session->events, (void *)event);
    }
    g_ptr_array_sort(session->events, compare_events);
    if (session->finished) {
        index_occurrences(session);
    } else {
        index_announced(session, 0);
    }
    session->indexed = true;
}

static void finish(capture_session *session)
{
    if (!session->finished) {
        session->finished = true;
        dec_engine_finish(session->engine);
        session->incidents = dec_incidents_new(session->engine, DEC_GROUP_ALIKE);
        index_results(session);
    }
}

void session_finish(capture_session *session)
{
    ordering_finish(session->ordering);
    finish(session);
    if (session->by_time != NULL) {
        finish(session->by_time);
    }
}

/* Wireshark announces the end of a file that it has opened, but not the end of the pass that
 * follows a change of preferences. */
static void catch_up(capture_session *session)
{
    if (host_get_progress() == HOST_HAS_READ_ALL) {
        session_finish(session);
    } else {
        dec_engine_refresh(session->engine);
        index_results(session);
    }
}

typedef uint64_t frame_at_fn(const capture_session *session, size_t index);

static uint64_t event_frame(const capture_session *session, size_t index)
{
    return ((const dec_event *)session->events->pdata[index])->at.frame;
}

static uint64_t finding_frame(const capture_session *session, size_t index)
{
    return g_array_index(session->findings, finding_mark, index).shown;
}

/* How many of `count` items in frame order come before `frame`. */
static size_t count_before(const capture_session *session, frame_at_fn *frame_at, size_t count,
                           uint64_t frame)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (frame_at(session, middle) < frame) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

frame_view session_recall(capture_session *session, uint64_t frame)
{
    if (!journal_is_bus_frame(session->journal, frame)) {
        return (frame_view){0};
    }
    if (!session->indexed) {
        catch_up(session);
    }
    if (session->finished && session->by_time != NULL) {
        session = session->by_time;
    }
    size_t events = session->events->len;
    size_t findings = session->findings->len;
    size_t first_event = count_before(session, event_frame, events, frame);
    size_t first_finding = count_before(session, finding_frame, findings, frame);
    frame_view view = view_from(session, frame, first_event, first_finding);
    view.event_count = count_before(session, event_frame, events, frame + 1) - first_event;
    view.finding_count = count_before(session, finding_frame, findings, frame + 1) - first_finding;
    return view;
}
