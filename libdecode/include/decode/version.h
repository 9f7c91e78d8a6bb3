/* The version of these headers. dec_version() gives that of the library that is running. */
#ifndef DECODE_VERSION_H
#define DECODE_VERSION_H

/* The build reads the project's version from these three lines. */
#define DEC_VERSION_MAJOR 0
#define DEC_VERSION_MINOR 2
#define DEC_VERSION_MICRO 0

/* Whether the headers are of this version or a later one. It works in an #if. */
#define DEC_CHECK_VERSION(major, minor, micro)                                                     \
    (DEC_VERSION_MAJOR * 1000000 + DEC_VERSION_MINOR * 1000 + DEC_VERSION_MICRO >=                 \
     (major)*1000000 + (minor)*1000 + (micro))

#endif
