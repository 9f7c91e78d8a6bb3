/* Reading captures and logs, and writing pcapng.
 *
 * A format is told by its content, never by the file's name. CAN logs become SocketCAN frames, with
 * one interface for each channel. Paths are in GLib's file name encoding, which is UTF-8 on
 * Windows. One thread at a time may use a capture or a writer. */
#ifndef DECODE_CAPTURE_H
#define DECODE_CAPTURE_H

#include <decode/engine.h>
#include <stdio.h>

G_BEGIN_DECLS

typedef struct dec_capture dec_capture;

/* Each of these returns NULL when the input cannot be opened or its format is unknown. The error
 * starts with the path or the name. */

/* "-" is standard input. */
DEC_API dec_capture *dec_capture_open(const char *path, GError **error);
/* Reads from where `fd` stands, and closes it in the end. */
DEC_API dec_capture *dec_capture_open_fd(const char *name, int fd, GError **error);
/* The bytes are not copied, so they must outlive the capture. */
DEC_API dec_capture *dec_capture_open_memory(const char *name, const uint8_t *data, size_t size,
                                             GError **error);

/* Called when a pipe has nothing to read, before each wait. Returning false ends the input. */
typedef bool dec_idle_fn(void *user);
/* For a stream that is still being written. Each frame is returned as soon as it is whole, in the
 * order of the stream. A wait for input lasts at most `interval_ms`; `idle` may be NULL. */
DEC_API dec_capture *dec_capture_open_stream(const char *path, int interval_ms, dec_idle_fn *idle,
                                             void *user, GError **error);

DEC_API void dec_capture_close(dec_capture *capture);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_capture, dec_capture_close)

/* Pushes every frame and all damage into `engine`, and finishes it. False when the reading ended in
 * an error; the engine then has the results of the frames before it. */
DEC_API bool dec_capture_feed(dec_capture *capture, dec_engine *engine, GError **error);
/* Opens `path`, feeds it to `engine` and closes it. */
DEC_API bool dec_engine_read_file(dec_engine *engine, const char *path, GError **error);
/* Reads a capture of the start-up, and teaches `setup` its configuration. */
DEC_API bool dec_setup_learn_file(dec_setup *setup, const char *path, GError **error);

/* The next frame, which is valid until the next call. NULL at the end. */
DEC_API const dec_frame *dec_capture_next(dec_capture *capture);
/* Hears of a cut, of unreadable lines and of drops, inside dec_capture_next() and so in their place
 * between the frames. The arguments are those of dec_engine_damage(). */
typedef void dec_damage_fn(dec_damage damage, uint64_t count, const char *detail, void *user);
DEC_API void dec_capture_on_damage(dec_capture *capture, dec_damage_fn *callback, void *user);
/* Sends the damage to `engine`, in place of a callback. */
DEC_API void dec_capture_report_damage(dec_capture *capture, dec_engine *engine);
/* Adds the packet comments of the last frame to `out`, as strings to free with g_free(). */
DEC_API void dec_capture_comments(const dec_capture *capture, GPtrArray *out);
/* NULL unless the input ended in a failed read or past a limit. The frames before it stand. */
DEC_API const GError *dec_capture_error(const dec_capture *capture);

/* "pcapng", "PEAK TRC 2.1", ... */
DEC_API const char *dec_capture_format(const dec_capture *capture);
/* How much has been read, from 0 to 1; negative for a pipe. */
DEC_API double dec_capture_progress(const dec_capture *capture);

/* Room for a SocketCAN record of CAN FD. */
enum { DEC_CAN_RECORD_SIZE = 72 };

/* Wireshark hands on the frames of a CAN log as "exported PDUs". This makes such a frame a
 * SocketCAN frame, whose data is then in `record`, and returns the size of the tags that it took
 * off. It leaves any other frame as it is, and returns 0. dec_capture_next() has done this already.
 */
DEC_API uint32_t dec_frame_unwrap(dec_frame *frame, uint8_t record[DEC_CAN_RECORD_SIZE]);

/* Writes frames as pcapng, with nanosecond timestamps. */
typedef struct dec_pcapng_writer dec_pcapng_writer;

/* `out` must be in binary mode. It stays the caller's, who checks it for a failed write. `comment`
 * may be NULL. */
DEC_API dec_pcapng_writer *dec_pcapng_writer_new(FILE *out, const char *comment);
/* Declares the frame's interface when it is new. `comments` ends with NULL, and may be NULL. */
DEC_API void dec_pcapng_writer_add(dec_pcapng_writer *writer, const dec_frame *frame,
                                   const char *const *comments);
/* Records that `count` frames were lost before the next one added. */
DEC_API void dec_pcapng_writer_dropped(dec_pcapng_writer *writer, uint64_t count);
/* May still write, so call it before `out` is closed. */
DEC_API void dec_pcapng_writer_free(dec_pcapng_writer *writer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_pcapng_writer, dec_pcapng_writer_free)

G_END_DECLS

#endif
