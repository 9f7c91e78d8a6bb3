/* Writes JSON to a stream. Whatever the strings hold, the result is valid UTF-8 with no control
 * character and no '<', so it is as safe on a terminal as inside an HTML script element.
 *
 * `key` is NULL in an array and at the top. A newline follows each whole document. */
#ifndef CLI_REPORT_JSON_WRITER_H
#define CLI_REPORT_JSON_WRITER_H

#include <decode/base.h>
#include <stdio.h>

/* Start with (json_writer){.out = stream}. */
typedef struct {
    FILE *out;
    int spread; /* members down to this depth get a line each; 0 writes one line */
    int depth;
    bool follows; /* the next member needs a comma */
} json_writer;

void json_begin_object(json_writer *json, const char *key);
void json_end_object(json_writer *json);
void json_begin_array(json_writer *json, const char *key);
void json_end_array(json_writer *json);

void json_null(json_writer *json, const char *key);
void json_flag(json_writer *json, const char *key, bool value);
void json_integer(json_writer *json, const char *key, int64_t value);
void json_unsigned(json_writer *json, const char *key, uint64_t value);
/* DEC_UNKNOWN is null. */
void json_known(json_writer *json, const char *key, int64_t value);
/* What is not finite is null. */
void json_real(json_writer *json, const char *key, double value);
/* Exactly `duration_ns` / `unit_ns`, for a unit such as DEC_NS_PER_MS. */
void json_duration(json_writer *json, const char *key, int64_t duration_ns, int64_t unit_ns);
/* NULL is null. */
void json_string(json_writer *json, const char *key, const char *text);
/* A string of hexadecimal digits; NULL is null. */
void json_bytes(json_writer *json, const char *key, const uint8_t *data, size_t size);
/* An object with a member for each fact. */
/* Of merged files, the number in its file; the file's number then gets a key that ends in "file".
 */
void json_frame(json_writer *json, const char *key, uint64_t frame);
void json_facts(json_writer *json, const char *key, const dec_facts *facts);

#endif
