/* Decides which events and findings to tell as they happen. What is new is told at once. A state
 * that flaps or a finding that repeats is told a number of times, and from then on only now and
 * then, with what was left out in between counted. */
#ifndef CLI_LIVE_NEWS_H
#define CLI_LIVE_NEWS_H

#include <decode/finding.h>
#include <decode/timeline.h>

enum { NEWS_EVENT_BURST = 100, NEWS_REPEAT_BURST = 5 };
#define NEWS_EVENT_INTERVAL_NS (500 * DEC_NS_PER_MS)
#define NEWS_REPEAT_INTERVAL_NS (10 * DEC_NS_PER_S)

typedef enum { NEWS_NEW, NEWS_ESCALATED, NEWS_REPEATED, NEWS_WITHDRAWN } news_kind;

typedef struct {
    /* `skipped` changes of the same timeline came between the last one told and this one. */
    void (*event)(const dec_event *event, uint64_t skipped, void *user);
    void (*finding)(const dec_finding *finding, news_kind kind, void *user);
    void *user;
} news_listener;

typedef struct news news;

news *news_new(const news_listener *listener);
void news_free(news *self);

/* For the engine's callbacks. `now_ns` never runs backwards. */
void news_event(news *self, const dec_event *event, int64_t now_ns);
void news_finding(news *self, const dec_finding *finding, int64_t now_ns);
/* Tells what is due. Findings are told only here, outside the engine's callbacks. */
void news_flush(news *self, int64_t now_ns);
/* Tells all that was held back. */
void news_finish(news *self);

#endif
