/* Options as users write them. A value means the same on the command line, in a config file and in
 * Wireshark's preferences, because all three read it through these functions. */
#ifndef DECODE_OPTION_H
#define DECODE_OPTION_H

#include <decode/base.h>

G_BEGIN_DECLS

/* Applies one of the options that the library itself acts on. `name` has no dashes in front.
 *
 *   config, dictionary     PATH
 *   describe               [DEVICE=]PATH
 *   device-type, profile   [DEVICE=]NAME
 *   watchdog               [DEVICE=]MS
 *   ignore                 [DEVICE=]RULE,...  A device holds for the rules that follow it.
 *   bitrate                250000, 500k, 1 Mbit/s
 *
 * The message of an error does not name the option. */
DEC_API bool dec_setup_apply_option(dec_setup *setup, const char *name, const char *value,
                                    GError **error);

typedef enum {
    DEC_OPTION_PLAIN = 0,
    DEC_OPTION_PATH = 1,   /* resolved against the config file's folder */
    DEC_OPTION_FLAG = 2,   /* handed on as "true" or "false" */
    DEC_OPTION_REPEATS = 4 /* may be given more than once */
} dec_option_traits;

/* Lets config files give an option of the program's own, which dec_setup_option() then hands over.
 * `traits` is a sum of dec_option_traits.
 *
 * Once a program has declared an option, a key under [options] that neither it nor the library
 * knows is an error. A program that declares none is handed every such key, since the same file
 * may serve other programs. */
DEC_API void dec_setup_declare_option(dec_setup *setup, const char *name, unsigned traits);

/* Reads true, yes, on or 1, and false, no, off or 0, in either letter case. */
DEC_API bool dec_parse_flag(const char *text, bool *value);

G_END_DECLS

#endif
