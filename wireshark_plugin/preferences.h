/* The user's settings under Preferences, Protocols, drivetrace. */
#ifndef PLUGIN_PREFERENCES_H
#define PLUGIN_PREFERENCES_H

#include <decode/setup.h>

void preferences_register(int protocol);

/* Reads the files that the preferences name, as they are now. After a mistake it sets `error`, and
 * returns the built-in dictionaries alone rather than half of the settings. */
dec_setup *preferences_load_setup(GError **error);

#endif
