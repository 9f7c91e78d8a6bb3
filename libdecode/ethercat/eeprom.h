/* Follows the master as it reads a slave's SII through the registers at 0x0502. */
#ifndef DEC_ETHERCAT_EEPROM_H
#define DEC_ETHERCAT_EEPROM_H

#include "ethercat/types.h"
#include "wire/sii.h"

typedef struct {
    dec_sii image;
    bool unread;  /* the image has words that the model has not been told of */
    int32_t word; /* the address register, or DEC_UNKNOWN */
    uint16_t status;
    bool reading; /* the last command was a read */
    dec_moment commanded;
    const ecat_slave *like; /* the first slave with the same identity; may be NULL */
} ecat_eeprom;

void ecat_eeprom_init(ecat_eeprom *eeprom);
void ecat_eeprom_clear(ecat_eeprom *eeprom);
void ecat_eeprom_command(ecat_slave *slave, const dec_memory *memory);
void ecat_eeprom_read(ecat_slave *slave, const dec_memory *memory);
void ecat_eeprom_merge(ecat_slave *into, ecat_slave *from);
/* Gives the model the names that have been read since the last call. */
void ecat_eeprom_interpret(ecat_slave *slave);
/* Lists the PDOs in `pdos` (of dec_sii_pdo), and returns the image that they lie in. Masters read
 * them from only one of several like slaves. */
const dec_sii *ecat_eeprom_pdos(const ecat_slave *slave, GArray *pdos);

#endif
