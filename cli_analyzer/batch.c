#include "batch.h"

#include "file_list.h"
#include "merging.h"
#include "platform/platform.h"
#include "progress.h"
#include "reading.h"

#include <errno.h>
#include <string.h>

/* Reports wait in memory for their turn, so the workers may run only so far ahead. */
enum { AHEAD_PER_WORKER = 4, PATIENCE_US = 100000 };

typedef struct {
    const listed_file *file;
    bool done;
    bool usable;
    dec_verdict outcome;
    const char *label; /* "PASS", "FAIL" or "PART" */
    char *trouble;
    GString *headline;
    capture_outline outline; /* when it is usable */
    GBytes *text;            /* the report */
} job;

typedef struct {
    const batch_request *request;
    report pattern; /* what all the reports share */
    output *out;    /* for the reports; for the summary, when they go to a folder */
    bool to_folder;
    GHashTable *report_names;
    job *jobs;
    size_t job_count;
    GMutex lock; /* over each job's `done` */
    GCond job_done;
} batch;

static const int exit_statuses[] = {[DEC_VERDICT_PASS] = EXIT_CLEAN,
                                    [DEC_VERDICT_FAIL] = EXIT_FINDINGS,
                                    [DEC_VERDICT_UNREADABLE] = EXIT_TROUBLE};

/* "2 errors (ecat.watchdog_expired)": the rule is the root of the worst finding. */
static void write_headline(GString *out, const dec_engine *engine)
{
    const dec_finding *worst = NULL;
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        if (finding->severity > (worst != NULL ? worst->severity : DEC_SEVERITY_INFO)) {
            worst = finding;
        }
    }
    dec_text_tally(out, dec_engine_summary(engine)->findings);
    while (worst != NULL && worst->caused_by != NULL) {
        worst = worst->caused_by;
    }
    if (worst != NULL) {
        g_string_append_printf(out, " (%s)", worst->rule->id);
    }
    dec_text_coverage(g_string_append(out, "; "), dec_engine_coverage(engine));
}

/* Returns the engine. `earlier`, which may be NULL, has read the same file, and is freed. */
static dec_engine *read_file(const batch *self, reading *input, report *subject,
                             dec_engine *earlier)
{
    const report_format *format = self->request->format;
    dec_engine *engine = dec_engine_new(self->request->parsed->setup);
    if (earlier != NULL) {
        if (format->release != NULL) {
            format->release(subject->collected);
        }
        dec_engine_take_hindsight(engine, earlier);
        dec_engine_free(earlier);
        reading_clear(input);
    }
    subject->collected = format->listen != NULL ? format->listen(engine) : NULL;
    reading_run(input, engine);
    return engine;
}

static void analyse(const batch *self, job *work, FILE *out, bool quiet)
{
    const report_format *format = self->request->format;
    report subject = self->pattern;
    g_auto(reading) input = {.path = work->file->path,
                             .merged = self->request->parsed->merged,
                             .quiet = quiet,
                             .may_reread = true};
    dec_engine *engine = read_file(self, &input, &subject, NULL);
    if (input.wants_rereading) {
        engine = read_file(self, &input, &subject, engine);
    }
    work->usable = input.usable;
    subject.path = input.path;
    subject.capture_format = input.format;
    subject.trouble = input.trouble;
    subject.engine = work->usable ? engine : NULL;
    if (work->usable || (subject.one_of_many && !work->file->optional)) {
        format->write(out, &subject);
    }
    work->outcome = report_verdict(&subject);
    work->label = report_label(&subject);
    work->trouble = g_strdup(input.trouble);
    if (work->usable && work->headline != NULL) {
        write_headline(work->headline, engine);
        work->outline = merging_outline(work->file->path, engine);
    }
    if (format->release != NULL) {
        format->release(subject.collected);
    }
    dec_engine_free(engine);
}

static int run_one(batch *self)
{
    job work = {.file = &(listed_file){self->request->parsed->arguments[0], false}};
    analyse(self, &work, output_stream(self->out), false);
    int status = exit_statuses[work.outcome];
    if (work.usable) {
        status = output_finish(g_steal_pointer(&self->out), status);
    }
    if (work.trouble != NULL) {
        complain("%s", work.trouble);
    }
    g_free(work.trouble);
    return status;
}

static void run_job(void *data, void *user)
{
    job *work = data;
    batch *self = user;
    platform_buffer *buffer = platform_buffer_new();
    analyse(self, work, platform_buffer_stream(buffer), true);
    work->text = platform_buffer_finish(buffer);
    g_mutex_lock(&self->lock);
    work->done = true;
    g_cond_signal(&self->job_done);
    g_mutex_unlock(&self->lock);
}

static void await_job(batch *self, const job *work, progress *line)
{
    g_mutex_lock(&self->lock);
    while (!work->done) {
        if (progress_is_due(line)) {
            progress_show(line, "Reading capture %td of %zu", work - self->jobs + 1,
                          self->job_count);
        }
        g_cond_wait_until(&self->job_done, &self->lock, g_get_monotonic_time() + PATIENCE_US);
    }
    g_mutex_unlock(&self->lock);
    progress_hide(line);
}

static bool is_skipped(const job *work)
{
    return !work->usable && work->file->optional;
}

static void write_text(const job *work, output *out)
{
    size_t size = 0;
    const void *text = g_bytes_get_data(work->text, &size);
    fwrite(size > 0 ? text : "", 1, size, output_stream(out));
}

/* Captures of one name in different folders get reports of different names. */
static bool write_to_folder(batch *self, const job *work)
{
    const char *extension = self->request->format->extension;
    g_autofree char *base = g_path_get_basename(reading_name(work->file->path));
    char *name = g_strconcat(base, extension, NULL);
    for (unsigned number = 2; g_hash_table_contains(self->report_names, name); number++) {
        g_free(name);
        name = g_strdup_printf("%s-%u%s", base, number, extension);
    }
    g_hash_table_add(self->report_names, name);

    g_autofree char *path = g_build_filename(self->request->destination, name, NULL);
    output *out = output_start(path, self->request->parsed->arguments);
    if (out == NULL) {
        return false;
    }
    write_text(work, out);
    return output_finish(out, EXIT_CLEAN) == EXIT_CLEAN;
}

static int deliver(batch *self, job *work)
{
    bool written = true;
    if (!self->to_folder) {
        write_text(work, self->out);
        fflush(output_stream(self->out));
    } else if (work->usable) {
        written = write_to_folder(self, work);
    }
    g_clear_pointer(&work->text, g_bytes_unref);
    if (is_skipped(work)) {
        return EXIT_CLEAN;
    }
    if (work->trouble != NULL) {
        complain("%s", work->trouble);
    }
    return written ? exit_statuses[work->outcome] : EXIT_TROUBLE;
}

static int run_jobs(batch *self)
{
    int workers = (int)MIN((size_t)self->request->jobs, self->job_count);
    /* Without threads, as under a tight cap on memory, the jobs run here. */
    g_autoptr(GError) error = NULL;
    GThreadPool *pool =
        workers > 1 ? g_thread_pool_new(run_job, self, workers, TRUE, &error) : NULL;
    bool threaded = pool != NULL && error == NULL;
    progress line = progress_start();
    int status = EXIT_CLEAN;
    size_t started = 0;
    for (size_t i = 0; i < self->job_count && !ferror(output_stream(self->out)); i++) {
        size_t until = MIN(self->job_count, i + (size_t)workers * AHEAD_PER_WORKER);
        for (; threaded && started < until; started++) {
            g_thread_pool_push(pool, &self->jobs[started], NULL);
        }
        if (!threaded) {
            run_job(&self->jobs[i], self);
        }
        await_job(self, &self->jobs[i], &line);
        int delivered = deliver(self, &self->jobs[i]);
        status = MAX(status, delivered);
    }
    if (pool != NULL) {
        g_thread_pool_free(pool, TRUE, TRUE);
    }
    return status;
}

static const char *label_of(const job *work)
{
    if (is_skipped(work)) {
        return "skipped";
    }
    return work->usable ? work->label : "UNREADABLE";
}

static void write_hint(const batch *self, FILE *out)
{
    g_autoptr(GString) text = g_string_new(NULL);
    const job *before = NULL;
    for (const job *work = self->jobs; work < self->jobs + self->job_count; work++) {
        if (work->usable && before != NULL &&
            merging_hint(text, &before->outline, &work->outline)) {
            break;
        }
        before = work->usable ? work : before;
    }
    fputs(text->str, out);
}

/* Returns how many of the files were taken for captures. */
static size_t write_summary(const batch *self, FILE *out)
{
    size_t counts[DEC_VERDICT_UNREADABLE + 1] = {0};
    size_t captures = 0;
    g_autoptr(GString) text = g_string_new("Summary\n");
    for (const job *work = self->jobs; work < self->jobs + self->job_count; work++) {
        g_string_append_printf(text, "  %-10s  ", label_of(work));
        dec_text_printable(text, reading_name(work->file->path));
        if (is_skipped(work)) {
            g_string_append(text, ": not a capture\n");
            continue;
        }
        g_string_append_printf(text, "%s%s\n", work->usable ? ": " : "", work->headline->str);
        counts[g_str_equal(work->label, "FAIL") ? DEC_VERDICT_FAIL : work->outcome]++;
        captures++;
    }
    dec_text_count(text, captures, "capture");
    fprintf(out, "%s: %zu passed, %zu failed, %zu unreadable\n", text->str,
            counts[DEC_VERDICT_PASS], counts[DEC_VERDICT_FAIL], counts[DEC_VERDICT_UNREADABLE]);
    write_hint(self, out);
    return captures;
}

static int run_many(batch *self)
{
    const report_format *format = self->request->format;
    FILE *out = output_stream(self->out);
    if (!self->to_folder && format->opening != NULL) {
        fputs(format->opening, out);
    }
    int status = run_jobs(self);
    if (!self->to_folder && format->closing != NULL) {
        fputs(format->closing, out);
    }
    /* The summary is for people, and must not get into what a program will parse. */
    bool for_people = self->to_folder || format == &report_text;
    if (fflush(out) == 0 && !ferror(out) && write_summary(self, for_people ? out : stderr) == 0) {
        return complain("none of the files is a capture");
    }
    return output_finish(g_steal_pointer(&self->out), status);
}

static int run_files(batch *self, const GArray *files)
{
    self->job_count = files->len;
    self->jobs = g_new0(job, files->len);
    self->report_names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_mutex_init(&self->lock);
    g_cond_init(&self->job_done);
    for (size_t i = 0; i < self->job_count; i++) {
        self->jobs[i].file = &g_array_index(files, listed_file, i);
        self->jobs[i].headline = g_string_new(NULL);
    }
    int status = run_many(self);
    for (size_t i = 0; i < self->job_count; i++) {
        g_string_free(self->jobs[i].headline, TRUE);
        g_free(self->jobs[i].trouble);
        g_bytes_unref(self->jobs[i].text);
    }
    g_cond_clear(&self->job_done);
    g_mutex_clear(&self->lock);
    g_hash_table_unref(self->report_names);
    g_free(self->jobs);
    return status;
}

static bool is_folder(const char *path)
{
    return path != NULL && strcmp(path, "-") != 0 && g_file_test(path, G_FILE_TEST_IS_DIR);
}

static bool names_a_folder(const char *path)
{
    return path != NULL && path[0] != '\0' && G_IS_DIR_SEPARATOR(path[strlen(path) - 1]);
}

static output *start_output(const batch *self, const GArray *files)
{
    g_autoptr(GPtrArray) inputs = g_ptr_array_new();
    for (guint i = 0; i < files->len; i++) {
        const listed_file *file = &g_array_index(files, listed_file, i);
        if (!file->optional) {
            g_ptr_array_add(inputs, file->path);
        }
    }
    g_ptr_array_add(inputs, NULL);
    return output_start(self->to_folder ? NULL : self->request->destination,
                        (char **)inputs->pdata);
}

int batch_run(const batch_request *request)
{
    const options *parsed = request->parsed;
    const char *destination = request->destination;
    if (names_a_folder(destination) && g_mkdir_with_parents(destination, 0777) != 0) {
        return complain("%s: cannot make the folder: %s", destination, g_strerror(errno));
    }
    batch self = {.request = request, .to_folder = is_folder(destination)};
    bool many = parsed->argument_count > 1 || is_folder(parsed->arguments[0]);
    if (many && !self.to_folder && !request->format->can_be_joined) {
        return complain("each capture needs its own %s report; name a folder for them: -o reports/",
                        request->format->name);
    }
    g_autoptr(GArray) files = file_list(parsed->arguments);
    self.out = start_output(&self, files);
    if (parsed->merged != NULL) {
        g_array_set_size(files, 1);
    }
    if (self.out == NULL) {
        return EXIT_TROUBLE;
    }
    self.pattern = (report){.fail_on = parsed->fail_on,
                            .colour = !self.to_folder && output_has_colour(self.out),
                            .verbose = request->verbose,
                            .one_of_many = many && !self.to_folder};
    int status = many || self.to_folder ? run_files(&self, files) : run_one(&self);
    g_clear_pointer(&self.out, output_discard);
    return status;
}
