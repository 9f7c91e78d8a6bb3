/* The registers that set a slave up, each byte with its source. It starts zeroed. */
#ifndef DEC_ETHERCAT_CONFIG_H
#define DEC_ETHERCAT_CONFIG_H

#include "ethercat/types.h"
#include "setup/knowledge.h"

/* The 26 are the alias, watchdog and SYNC registers that config.c lists. */
enum { ECAT_CONFIG_SIZE = 26 + DEC_FMMUS * DEC_FMMU_SIZE + DEC_SMS * DEC_SM_SIZE };

typedef struct {
    uint8_t bytes[ECAT_CONFIG_SIZE];
    uint8_t sources[ECAT_CONFIG_SIZE];
} ecat_config;

/* Whether the access touches any of these registers. */
bool ecat_config_covers(const dec_memory *memory);
/* Returns whether a value or a source has changed. */
bool ecat_config_store(ecat_config *config, const dec_memory *memory, dec_source source);
void ecat_config_forget(ecat_config *config, dec_source source);

/* Each returns the weakest source of the bytes; those that are unknown read as 0. */
dec_source ecat_config_number(const ecat_config *config, unsigned address, size_t size,
                              uint64_t *value);
dec_source ecat_config_fmmu(const ecat_config *config, unsigned number, dec_fmmu *out);
dec_source ecat_config_sm(const ecat_config *config, unsigned number, dec_sm *out);
/* DEC_SOURCE_DEFAULT unless the time register is known. */
dec_source ecat_config_watchdog(const ecat_config *config, int64_t *limit_ns);

typedef struct {
    dec_source source; /* of the activation register */
    uint8_t activation;
    bool sync0; /* is on */
    bool sync1;
    int64_t cycle_ns;
    int64_t sync1_cycle_ns;
} ecat_sync;

ecat_sync ecat_config_sync(const ecat_config *config);

/* Adds what is known to `settings`, as "sm2.length" and so on. */
void ecat_config_list(const ecat_config *config, dec_facts *settings);
/* Adds what is known to the preset's register writes. */
void ecat_config_save(const ecat_config *config, dec_preset *preset);

#endif
