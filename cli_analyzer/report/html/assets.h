/* The files in assets/, compiled in by Assets.cmake. */
#ifndef CLI_REPORT_HTML_ASSETS_H
#define CLI_REPORT_HTML_ASSETS_H

#include <stddef.h>

typedef struct {
    const char *path;
    const unsigned char *data;
    size_t size;
} html_asset;

/* Ends with a NULL path. */
extern const html_asset html_assets[];

#endif
