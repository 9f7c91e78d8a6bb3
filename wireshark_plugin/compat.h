/* Everything that differs between the versions of Wireshark from 4.0 to 4.6. The plugin stays clear
 * of the other calls that changed: val_to_str(), wmem_packet_scope(), tvb_get_guint*(), tables of
 * preferences, and Boolean preferences. */
#ifndef PLUGIN_COMPAT_H
#define PLUGIN_COMPAT_H

#include <ws_version.h>

#define WIRESHARK_AT_LEAST(major, minor)                                                           \
    (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= (major)*100 + (minor))

#include <epan/packet.h>

#if WIRESHARK_AT_LEAST(4, 4)

#include <wsutil/plugins.h>

/* The loader asks each plugin what kind it is. */
#define COMPAT_DESCRIBE_PLUGIN                                                                     \
    WS_DLL_PUBLIC uint32_t plugin_describe(void);                                                  \
    uint32_t plugin_describe(void)                                                                 \
    {                                                                                              \
        return WS_PLUGIN_DESC_DISSECTOR;                                                           \
    }
/* `tshark -T fields` marks the fields that it prints, as a display filter does. */
#define COMPAT_PRINTED_FIELDS_ARE_MARKED 1

#else

#define COMPAT_DESCRIBE_PLUGIN
#define COMPAT_PRINTED_FIELDS_ARE_MARKED 0

#endif

#endif
