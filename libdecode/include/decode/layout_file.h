/* What an engine has learned and inferred about its devices, as a config file. */
#ifndef DECODE_LAYOUT_FILE_H
#define DECODE_LAYOUT_FILE_H

#include <decode/engine.h>

G_BEGIN_DECLS

/* A commented config file that dec_setup_load_config() reads. The engine must have been refreshed.
 * `origin` names the capture in the first comment. Free with g_free(). */
DEC_API char *dec_text_layout_file(const dec_engine *engine, const char *origin);

G_END_DECLS

#endif
