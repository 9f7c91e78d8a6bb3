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

/* Several files as one capture, merged by time. `paths` ends with NULL. With more than one, each
 * frame's number tells its file, counted in the order of their starts: see dec_frame_file(). A file
 * that cannot be read does not keep the others from it; dec_capture_error() then names it. */
DEC_API dec_capture *dec_capture_open_merged(const char *const *paths, GError **error);

/* The name of a merged file, counted from 1 as dec_frame_file() does. NULL for 0 and past the last,
 * and so always unless files were merged. dec_capture_report_damage() adds the names. */
DEC_API const char *dec_engine_file(const dec_engine *engine, unsigned file);
DEC_API void dec_engine_add_file(dec_engine *engine, const char *name);

typedef enum {
    DEC_FILES_UNRELATED,
    DEC_FILES_NEXT_BY_NUMBER, /* the names differ in one number, which goes up by one */
    DEC_FILES_OF_ONE_RING,    /* they are named as Wireshark names the files of a ring buffer */
    DEC_FILES_NEXT_IN_RING    /* and the second follows the first */
} dec_file_kinship;

/* What their names alone say about two files. */
DEC_API dec_file_kinship dec_files_kinship(const char *first_path, const char *second_path);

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

/* A second reading of the same input from its start, for a look ahead. Ask for it before the first
 * frame, and close it before reading on. That of a pipe ends after 8 MiB, with no damage or error.
 * NULL when there can be none, as for a stream. */
DEC_API dec_capture *dec_capture_preview(dec_capture *capture);
/* Whether a preview goes to the end of the input. */
DEC_API bool dec_capture_is_repeatable(const dec_capture *capture);

/* The next frame, which is valid until the next call. NULL at the end. The interfaces of a file are
 * merged by time, as a dec_sorter does it, and each frame keeps the number that Wireshark shows. */
DEC_API const dec_frame *dec_capture_next(dec_capture *capture);
/* Hears of a cut, of unreadable lines and of drops, inside dec_capture_next() and so in their place
 * between the frames. The arguments are those of dec_engine_damage(). */
typedef void dec_damage_fn(dec_damage damage, uint64_t count, const char *detail, void *user);
DEC_API void dec_capture_on_damage(dec_capture *capture, dec_damage_fn *callback, void *user);
/* Sends the damage to `engine`, in place of a callback, and tells it the names of merged files. */
DEC_API void dec_capture_report_damage(dec_capture *capture, dec_engine *engine);
/* Adds the packet comments of the last frame to `out`, as strings to free with g_free(). */
DEC_API void dec_capture_comments(const dec_capture *capture, GPtrArray *out);
/* NULL unless a file could not be read to its end: a read failed, a limit was passed, or no sound
 * frame follows some damage. The frames before that stand. */
DEC_API const GError *dec_capture_error(const dec_capture *capture);

/* "pcapng", "PEAK TRC 2.1", ... */
DEC_API const char *dec_capture_format(const dec_capture *capture);
/* Whether the columns of a table had to be guessed. The format then says what was assumed. */
DEC_API bool dec_capture_format_is_guessed(const dec_capture *capture);
/* How much has been read, from 0 to 1; negative for a pipe. */
DEC_API double dec_capture_progress(const dec_capture *capture);

/* Merges interfaces by time, for a program that has its frames from elsewhere. Frames of one
 * interface keep their order. It holds them back for up to DEC_SORTER_WINDOW_NS of the capture's
 * time, and holds 64 MiB at most. */
typedef struct dec_sorter dec_sorter;

/* Capture programs write a batch at least once a second; this leaves room for a busy machine. */
#define DEC_SORTER_WINDOW_NS (3 * DEC_NS_PER_S)

/* `free_attached`, which may be NULL, frees what is attached to frames that were never taken. */
DEC_API dec_sorter *dec_sorter_new(GDestroyNotify free_attached);
DEC_API void dec_sorter_free(dec_sorter *sorter);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_sorter, dec_sorter_free)
/* Copies the frame. Take all that is due before adding the next. */
DEC_API void dec_sorter_add(dec_sorter *sorter, const dec_frame *frame, void *attached);
/* The earliest frame if it is due, or with `at_once` in any case; else NULL. It is valid until the
 * next call of either function. `attached` may be NULL. */
DEC_API const dec_frame *dec_sorter_take(dec_sorter *sorter, bool at_once, void **attached);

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

/* May change the comments, strings of g_malloc(), of the frame that has `number` in the copy. */
typedef void dec_comments_fn(uint64_t number, GPtrArray *comments, void *user);
/* From now on, all that is read of `capture` is also written, with its comments and drop counts.
 * One file keeps its order and its frame numbers. Merged files are written in the order of time and
 * numbered from 1. `edit` may be NULL. */
DEC_API void dec_capture_copy_to(dec_capture *capture, dec_pcapng_writer *writer,
                                 dec_comments_fn *edit, void *user);

G_END_DECLS

#endif
