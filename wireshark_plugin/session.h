/* The analysis of one capture, from Wireshark's first pass over it until it is closed. */
#ifndef PLUGIN_SESSION_H
#define PLUGIN_SESSION_H

#include "input.h"
#include "journal.h"

/* One occurrence of a finding. */
typedef struct {
    const dec_finding *finding;
    dec_moment at;   /* where it happened */
    uint64_t shown;  /* where it is shown */
    bool withdrawal; /* in the first pass: what was shown earlier has proved wrong */
} finding_mark;

/* What there is to show for a frame. Holds until the next call on its session. */
typedef struct {
    note_list messages;
    const dec_event *const *events;
    size_t event_count;
    const finding_mark *findings;
    size_t finding_count;
    const dec_incidents *incidents; /* NULL until the last frame has been read */
    const dec_engine *finished;     /* on the one frame that shows the verdict; else NULL */
    const char *setup_error;        /* on the first frame of a bus, when the preferences failed */
} frame_view;

typedef struct capture_session capture_session;

/* Takes over `setup`. `setup_error` may be NULL. */
capture_session *session_new(dec_setup *setup, const char *setup_error);
void session_free(capture_session *session);

/* The first pass: reads the next frame, and returns what has become known with it. That includes
 * events and findings which belong to earlier frames. */
frame_view session_read(capture_session *session, const frame_input *input);
/* Any later look at a frame: what belongs to it, by all that has been read so far. Findings move to
 * their own frames once the last frame has been read. */
frame_view session_recall(capture_session *session, uint64_t frame);
/* Says that the last frame has been read. */
void session_finish(capture_session *session);

#endif
