/* Runs one capture through an engine, for a command. */
#ifndef CLI_READING_H
#define CLI_READING_H

#include <decode/capture.h>

#include <stdio.h>

typedef struct {
    const char *path;
    bool quiet;      /* no progress line */
    bool may_reread; /* the caller reads a file again if its end changes what its start showed */
    FILE *watched;   /* may be NULL; the reading stops early once a write to it has failed */
    char *const *merged; /* may be NULL; files to read as one capture, of which `path` is one */
    /* These two may be NULL. */
    void (*opened)(dec_capture *in, void *user);        /* before the first frame */
    void (*pushed)(const dec_frame *frame, void *user); /* after the engine has had a frame */
    void *user;
    bool enough; /* `pushed` may set this to end the reading */
    /* Results. Without `usable`, there is a `trouble` and nothing to report. With both, the frames
     * before the trouble stand. */
    bool usable;
    bool wants_rereading;
    char *trouble; /* starts with the path */
    char *format;
    bool format_is_guessed;
} reading;

/* Pushes every frame and finishes the engine. A capture with no EtherCAT or CAN frame is not
 * usable. Returns `usable`. */
bool reading_run(reading *input, dec_engine *engine);
/* For a listing of merged files: says on standard error which number stands for which file. */
void reading_list_files(const dec_engine *engine);
/* For a command that lists no findings: says on standard error where the evidence is damaged. */
void reading_warn_of_damage(const reading *input, const dec_engine *engine);
/* `status`, or EXIT_TROUBLE after a complaint when there was trouble. */
int reading_status(const reading *input, int status);
void reading_clear(reading *input);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(reading, reading_clear)

/* "standard input" for "-". */
const char *reading_name(const char *path);

#endif
