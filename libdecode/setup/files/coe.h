/* The elements that ESI and ENI files share: dictionaries, PDOs and start-up writes. Each becomes
 * objects and values of a description. */
#ifndef DEC_SETUP_FILES_COE_H
#define DEC_SETUP_FILES_COE_H

#include "setup/files/slave_registers.h"
#include "setup/files/xml.h"

/* What a module's slot adds to an index that is marked DependOnSlot or DependOnSlotGroup. */
typedef struct {
    uint32_t slot;
    uint32_t group;
} dec_shift;

typedef struct {
    dec_load *load;
    dec_description *objects;
    dec_shift pdo_shift;
    dec_shift object_shift;
    GHashTable *named_pdos; /* the Pdo elements that a Ref may name; may be NULL */
    uint32_t channel;       /* of such a reference: a number grows by its ChnFac for each */
} dec_coe_target;

typedef struct {
    uint16_t index;
    dec_direction direction;
    int sync_manager; /* or DEC_UNKNOWN */
    uint32_t group;   /* ModulePdoGroup: lower groups come first in the process data */
    uint32_t bits;
    bool overwritten_by_module;
} dec_pdo;

/* The Index of `parent`, moved to the target's slot. */
uint16_t dec_coe_index(const dec_coe_target *target, const dec_xml *parent, dec_shift shift);

/* The objects of a Dictionary element. */
void dec_coe_read_dictionary(const dec_coe_target *target, const dec_xml *dictionary);
/* Makes the RxPdo and TxPdo children of `parent` mapping objects, and defines those of their
 * entries that are not defined yet. Appends them to `pdos` (of dec_pdo), unless that is NULL. */
void dec_coe_read_pdos(const dec_coe_target *target, const dec_xml *parent, GArray *pdos);
/* Sets 0x1C00 and the assignment objects from those of `pdos` that have a sync manager. */
void dec_coe_assign(const dec_coe_target *target, GArray *pdos);
/* Sets 0x1000 from a Profile element, unless a dictionary has. */
void dec_coe_read_profile(const dec_coe_target *target, const dec_xml *profile);
/* Applies the InitCmd children of a CoE element. */
void dec_coe_read_writes(const dec_coe_target *target, const dec_xml *parent);

/* Calls `apply` with the InitCmd children of `parent` that take a slave from INIT to OP, in the
 * order in which they are sent. */
typedef void dec_init_cmd_fn(const dec_xml *command, void *user);
void dec_each_init_cmd(const dec_xml *parent, dec_init_cmd_fn *apply, void *user);
/* Empty when there is none. Data that cannot be read fail the load if they are `essential`. */
GByteArray *dec_init_cmd_data(dec_load *load, const dec_xml *command, bool essential);

#endif
