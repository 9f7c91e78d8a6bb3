#include "live/journal.h"

#include "report/json.h"
#include "report/page.h"

#include <errno.h>

/* A logger that counts from its own start gives no date. */
#define EARLIEST_DATE_NS (365 * 86400 * DEC_NS_PER_S)

static const char *const news_names[] = {"new", "escalated", "repeated", "withdrawn"};

static void flush(journal *log)
{
    if (fflush(log->out) != 0 || ferror(log->out)) {
        log->failure = errno != 0 ? errno : EIO;
        clearerr(log->out);
    }
}

static bool is_timed(const journal *log)
{
    return dec_engine_summary(log->engine)->timed;
}

/* The date of a moment in the capture; the host's where the capture has none, or for NULL. */
static GDateTime *date_of(const journal *log, const dec_moment *at)
{
    int64_t time_ns = 0;
    bool dated =
        at != NULL && is_timed(log) &&
        !__builtin_add_overflow(dec_engine_summary(log->engine)->start_ns, at->time_ns, &time_ns) &&
        time_ns >= EARLIEST_DATE_NS;
    g_autoptr(GDateTime) epoch = g_date_time_new_from_unix_utc(0);
    return g_date_time_add(epoch, dated ? time_ns / DEC_NS_PER_US : g_get_real_time());
}

static json_writer begin_record(const journal *log, const char *type, const dec_moment *at)
{
    g_autoptr(GDateTime) date = date_of(log, at);
    g_autofree char *time = g_date_time_format(date, "%Y-%m-%dT%H:%M:%S.%fZ");
    json_writer json = {.out = log->out};
    json_begin_object(&json, NULL);
    json_string(&json, "type", type);
    json_string(&json, "time", time);
    return json;
}

static void end_record(journal *log, json_writer *json)
{
    json_end_object(json);
    flush(log);
}

static void put_line(journal *log, const dec_moment *at, const char *text)
{
    g_autoptr(GDateTime) date = date_of(log, at);
    g_autoptr(GDateTime) local = g_date_time_to_local(date);
    g_autofree char *time = g_date_time_format(local, "%Y-%m-%d %H:%M:%S");
    fprintf(log->out, "%s  %s\n", time, text);
    flush(log);
}

void journal_event(journal *log, const dec_event *event, uint64_t skipped)
{
    if (log->json) {
        json_writer json = begin_record(log, "event", &event->at);
        json_event_members(&json, event, is_timed(log));
        json_unsigned(&json, "skipped", skipped);
        end_record(log, &json);
        return;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    dec_text_event_line(text, event, is_timed(log));
    if (skipped > 0) {
        g_string_append(text, "  (after ");
        dec_text_count(text, skipped, "change");
        g_string_append(text, " not shown)");
    }
    put_line(log, &event->at, text->str);
}

/* A finding's message describes the first time, so it is not said again. */
static void word_update(GString *text, const dec_finding *finding, bool timed)
{
    g_string_append(text, finding->withdrawn ? "revoked  " : "again    ");
    dec_text_moment(text, &finding->last, timed);
    g_string_append(text, "  ");
    dec_text_subject(text, finding);
    g_string_append_printf(text, "  %s  ", finding->rule->id);
    if (finding->withdrawn) {
        g_string_append(text, "Later frames showed that this finding does not stand.");
    } else {
        dec_text_count(text, finding->count, "time");
        g_string_append(text, " so far.");
    }
}

static void word_finding(GString *text, const dec_finding *finding, const journal *log)
{
    g_autoptr(GString) line = g_string_new(NULL);
    dec_text_finding_line(line, finding, is_timed(log));
    paint(text, log->colour, severity_ink(finding->severity), line->str);
    if (finding->caused_by != NULL) {
        g_string_append_printf(text, "  Follows from %s on ", finding->caused_by->rule->id);
        dec_text_subject(text, finding->caused_by);
        g_string_append_c(text, '.');
    } else if (finding->hint != NULL) {
        dec_text_hint(g_string_append(text, "  "), finding->hint);
    }
}

void journal_finding(journal *log, const dec_finding *finding, finding_status kind)
{
    bool update = kind == FINDING_REPEATED || kind == FINDING_WITHDRAWN;
    const dec_moment *at = update ? &finding->last : &finding->at;
    if (log->json) {
        json_writer json = begin_record(log, "finding", at);
        json_string(&json, "status", news_names[kind]);
        json_finding_members(&json, finding, is_timed(log));
        end_record(log, &json);
        return;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    if (update) {
        word_update(text, finding, is_timed(log));
    } else {
        word_finding(text, finding, log);
    }
    put_line(log, at, text->str);
}

void journal_recording(journal *log, const char *path, const dec_finding *finding)
{
    if (log->json) {
        json_writer json = begin_record(log, "recording", NULL);
        json_string(&json, "path", path);
        json_unsigned(&json, "finding", finding->id);
        json_string(&json, "rule", finding->rule->id);
        end_record(log, &json);
        return;
    }
    g_autoptr(GString) text = g_string_new("saved    ");
    dec_text_printable(text, path);
    put_line(log, NULL, text->str);
}

void journal_notice(journal *log, const char *text)
{
    if (log->json) {
        json_writer json = begin_record(log, "notice", NULL);
        json_string(&json, "message", text);
        end_record(log, &json);
    }
}

void journal_summary(journal *log, const report *subject)
{
    if (log->json) {
        json_writer json = begin_record(log, "summary", NULL);
        json_report_members(&json, subject);
        end_record(log, &json);
    } else if (subject->engine != NULL) {
        fputc('\n', log->out);
        report_text.write(log->out, subject);
        flush(log);
    }
}
