#include "device/indicators.h"

#include <string.h>

static dec_track *track_named(const dec_drive *drive, const char *name)
{
    for (size_t i = 0; i < drive->indicator_tracks->len; i++) {
        dec_track *track = drive->indicator_tracks->pdata[i];
        if (strcmp(dec_track_view(track)->machine, name) == 0) {
            return track;
        }
    }
    return NULL;
}

static void follow(dec_drive *drive, const dec_indicator *indicator, bool is_notable)
{
    dec_track *track = track_named(drive, indicator->name);
    const dec_event *last = track != NULL ? dec_track_last(track) : NULL;
    const dec_term *term = is_notable ? &indicator->notable : &indicator->usual;
    bool is_news = last != NULL ? strcmp(last->to->name, term->name) != 0 : is_notable;
    if (!is_news) {
        return;
    }
    if (track == NULL) {
        track = dec_track_new(drive->core, &drive->model->view, drive->view.number,
                              DEC_TIMELINE_INDICATOR, indicator->name);
        g_ptr_array_add(drive->indicator_tracks, track);
    }
    dec_event event = dec_event_to(drive->core, term, DEC_TONE_IDLE);
    event.word = drive->words.status;
    dec_track_add(track, &event);
}

void dec_indicators_follow(dec_drive *drive, const dec_words *before)
{
    const GArray *indicators = drive->view.profile->indicators;
    /* A status word of 0 is mostly that of a drive which has not filled its inputs in yet. */
    for (size_t i = 0; drive->words.status > 0 && i < indicators->len; i++) {
        const dec_indicator *indicator = &g_array_index(indicators, dec_indicator, i);
        bool is_notable = dec_condition_holds(&indicator->when, &drive->words);
        if (before->status <= 0 || is_notable != dec_condition_holds(&indicator->when, before)) {
            follow(drive, indicator, is_notable);
        }
    }
}

void dec_indicators_restart(dec_drive *drive)
{
    for (size_t i = 0; i < drive->indicator_tracks->len; i++) {
        dec_track *track = drive->indicator_tracks->pdata[i];
        dec_track_restart(track, dec_track_view(track)->machine);
    }
}
