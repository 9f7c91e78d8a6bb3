/* Reads any supported capture or log, told apart by content, as frames for libdecode. CAN logs
 * become SocketCAN frames, with one interface for each channel. */
#ifndef DEC_INPUT_CAPTURE_H
#define DEC_INPUT_CAPTURE_H

#include <decode/engine.h>

typedef struct capture capture;

/* "-" is standard input. Errors start with the path. */
capture *capture_open(const char *path, GError **error);

/* Called when a pipe has nothing to read, before each wait of at most `interval_ms`. Returning
 * false ends the input. */
typedef bool capture_idle_fn(void *user);
/* The same for a stream that is still being written: each frame is returned as soon as it is
 * whole, and nothing waits for more input than it needs. */
capture *capture_open_stream(const char *path, int interval_ms, capture_idle_fn *idle, void *user,
                             GError **error);
/* Reads from where `fd` stands, and closes it in the end. */
capture *capture_open_fd(const char *name, int fd, GError **error);
/* Reads bytes in memory, which are not copied. */
capture *capture_open_memory(const char *name, const uint8_t *data, size_t size, GError **error);
void capture_close(capture *in);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(capture, capture_close)

/* Hears of a cut, unreadable lines and drops, in their place between the frames. The arguments are
 * those of dec_engine_damage(). */
typedef void capture_damage_fn(dec_damage damage, uint64_t count, const char *detail, void *user);
void capture_on_damage(capture *in, capture_damage_fn *callback, void *user);
/* Sends the damage to `engine`. */
void capture_report_damage(capture *in, dec_engine *engine);

/* The next frame, valid until the next call. NULL at the end, and at damage past which nothing can
 * be read. */
const dec_frame *capture_next(capture *in);
/* Adds the packet comments of the last frame to `out`, as strings to free with g_free(). */
void capture_comments(const capture *in, GPtrArray *out);
/* Set when the input ended in a failed read, or past a limit; the frames before it stand. */
const GError *capture_error(const capture *in);

/* "pcapng", "PEAK TRC 2.1", ... */
const char *capture_format(const capture *in);
/* How much has been read, from 0 to 1; negative for a pipe. */
double capture_progress(const capture *in);

/* Pushes the whole capture into `engine`, damage included, and finishes the engine. */
bool capture_analyse(const char *path, dec_engine *engine, GError **error);
/* Analyses a capture of the start-up, and teaches `setup` its configuration. */
bool capture_learn(const char *path, dec_setup *setup, GError **error);

#endif
