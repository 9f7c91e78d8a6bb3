/* Follows the master as it reads a slave's SII through the registers at 0x0502. */
#ifndef DEC_ETHERCAT_EEPROM_H
#define DEC_ETHERCAT_EEPROM_H

#include "ethercat/types.h"
#include "wire/sii.h"

typedef struct ecat_eeprom ecat_eeprom;

ecat_eeprom *ecat_eeprom_new(void);
void ecat_eeprom_free(ecat_eeprom *eeprom);
void ecat_eeprom_command(ecat_slave *slave, const dec_memory *memory);
void ecat_eeprom_read(ecat_slave *slave, const dec_memory *memory);
void ecat_eeprom_merge(ecat_slave *into, ecat_slave *from);
/* Gives the model the names that have been read since the last call. */
void ecat_eeprom_interpret(ecat_slave *slave);
/* Lists the PDOs in `pdos` (of dec_sii_pdo), and returns the image that they lie in. Masters read
 * them from only one of several like slaves. */
const dec_sii *ecat_eeprom_pdos(const ecat_slave *slave, GArray *pdos);

#endif
