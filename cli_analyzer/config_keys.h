/* The options that a config file may give beside the library's own. */
#ifndef CLI_CONFIG_KEYS_H
#define CLI_CONFIG_KEYS_H

#include <decode/decode.h>

/* Declares those of every command, since one config file serves them all. */
void config_keys_declare(dec_setup *setup);

#endif
