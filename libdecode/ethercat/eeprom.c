#include "ethercat/eeprom.h"

#include "dictionary/data_type.h"
#include "ethercat/sdo_information.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"

enum { SHORT_READ = 4, LONG_READ = 8, IDENTITY_WORDS = 8 };

struct ecat_eeprom {
    dec_sii image;
    bool unread;  /* the image has words that the model has not been told of */
    int32_t word; /* the address register, or DEC_UNKNOWN */
    uint16_t status;
    bool reading; /* the last command was a read */
    dec_moment commanded;
    const ecat_slave *like; /* the first slave with the same identity; may be NULL */
};

ecat_eeprom *ecat_eeprom_new(void)
{
    ecat_eeprom *eeprom = g_new0(ecat_eeprom, 1);
    eeprom->word = DEC_UNKNOWN;
    return eeprom;
}

void ecat_eeprom_free(ecat_eeprom *eeprom)
{
    dec_sii_clear(&eeprom->image);
    g_free(eeprom);
}

void ecat_eeprom_command(ecat_slave *slave, const dec_memory *memory)
{
    ecat_eeprom *eeprom = slave->eeprom;
    uint64_t value;
    if (dec_memory_get(memory, DEC_REG_SII_ADDRESS, 2, &value)) {
        eeprom->word = (int32_t)value;
        eeprom->reading = false;
    }
    if (dec_memory_get(memory, DEC_REG_SII_CONTROL + 1, 1, &value)) {
        eeprom->reading = (value << 8 & DEC_SII_COMMAND) == DEC_SII_READ;
        eeprom->status &= DEC_SII_READS_8;
        eeprom->commanded = slave->segment->core->now;
    }
}

static void find_like_slave(ecat_slave *slave)
{
    const dec_identity *who = &slave->model->identity;
    const GPtrArray *slaves = ecat_slaves(slave->segment);
    slave->eeprom->like = NULL;
    for (guint i = 0; i < slaves->len && slaves->pdata[i] != slave; i++) {
        const ecat_slave *other = slaves->pdata[i];
        const dec_identity *known = &other->model->identity;
        if (known->product_code == who->product_code && known->vendor_id == who->vendor_id &&
            known->revision == who->revision && who->revision != DEC_UNKNOWN) {
            slave->eeprom->like = other;
            return;
        }
    }
}

static void learn_identity(ecat_slave *slave)
{
    const dec_sii *image = &slave->eeprom->image;
    for (unsigned subindex = DEC_SUB_VENDOR_ID; subindex <= DEC_SUB_SERIAL; subindex++) {
        int64_t value = dec_sii_number(image, (DEC_SII_IDENTITY + 2 * (subindex - 1)) * 2U, 4);
        if (value != DEC_UNKNOWN) {
            dec_model_set_identity(slave->model, (uint8_t)subindex, (uint32_t)value);
        }
    }
    find_like_slave(slave);
    int64_t alias = dec_sii_number(image, DEC_SII_ALIAS * 2U, 2);
    if (alias > 0) {
        ecat_table_note_alias(slave, (uint16_t)alias);
    }
}

static void store(ecat_slave *slave, size_t word, const uint8_t *data, size_t size)
{
    if (!dec_sii_store(&slave->eeprom->image, word, data, size)) {
        return;
    }
    slave->eeprom->unread = true;
    if (word < DEC_SII_IDENTITY + IDENTITY_WORDS) {
        learn_identity(slave);
    } else if (word >= DEC_SII_CATEGORIES) {
        ecat_slave_remapped(slave);
    }
}

void ecat_eeprom_read(ecat_slave *slave, const dec_memory *memory)
{
    ecat_eeprom *eeprom = slave->eeprom;
    uint64_t value;
    if (dec_memory_get(memory, DEC_REG_SII_CONTROL, 2, &value)) {
        eeprom->status = (uint16_t)value;
    }
    /* A read that holds the address register too needs nothing from earlier frames. */
    if (dec_memory_get(memory, DEC_REG_SII_ADDRESS, 2, &value)) {
        eeprom->word = (int32_t)value;
    } else if (dec_core_was_blind(slave->segment->core, &eeprom->commanded) ||
               dec_moment_after(&slave->segment->last_hole, &eeprom->commanded)) {
        return;
    }
    dec_cursor data = dec_memory_from(memory, DEC_REG_SII_DATA);
    if (eeprom->reading && eeprom->word != DEC_UNKNOWN && data.left > 0 &&
        (eeprom->status & (DEC_SII_BUSY | DEC_SII_FAILED)) == 0) {
        size_t size = (eeprom->status & DEC_SII_READS_8) != 0 ? LONG_READ : SHORT_READ;
        store(slave, (size_t)eeprom->word, data.at, MIN(size, data.left));
    }
}

void ecat_eeprom_merge(ecat_slave *into, ecat_slave *from)
{
    const dec_sii *image = &from->eeprom->image;
    for (size_t word = 0; word < image->words; word++) {
        if (image->known[word]) {
            store(into, word, image->bytes + 2 * word, 2);
        }
    }
}

const dec_sii *ecat_eeprom_pdos(const ecat_slave *slave, GArray *pdos)
{
    const dec_sii *image = &slave->eeprom->image;
    dec_sii_list_pdos(image, pdos);
    if (pdos->len == 0 && slave->eeprom->like != NULL) {
        image = &slave->eeprom->like->eeprom->image;
        dec_sii_list_pdos(image, pdos);
    }
    return image;
}

static void name_entry(ecat_slave *slave, const dec_sii *image, const dec_sii_entry *entry)
{
    dec_cursor name = dec_sii_string(image, entry->name);
    if (entry->index < 0 || entry->subindex < 0 || name.left == 0 ||
        dec_entry_is_padding((uint16_t)entry->index, (uint8_t)entry->subindex)) {
        return;
    }
    dec_object object = {
        .index = (uint16_t)entry->index,
        .subindex = (uint8_t)entry->subindex,
        .type = dec_data_type_by_index(DEC_BUS_ETHERCAT, (uint16_t)entry->data_type).type,
        .bits = (uint32_t)MAX(entry->bits, 0)};
    g_autofree char *text = dec_printable(name.at, name.left);
    ecat_define_object(slave, &object, text);
}

void ecat_eeprom_interpret(ecat_slave *slave)
{
    ecat_eeprom *eeprom = slave->eeprom;
    if (!eeprom->unread) {
        return;
    }
    eeprom->unread = false;
    dec_cursor name = dec_sii_name(&eeprom->image);
    if (name.left == 0 && eeprom->like != NULL) {
        name = dec_sii_name(&eeprom->like->eeprom->image);
    }
    if (name.left > 0) {
        dec_model_set_name(slave->model, name.at, name.left);
    }
    g_autoptr(GArray) pdos = g_array_new(false, false, sizeof(dec_sii_pdo));
    const dec_sii *image = ecat_eeprom_pdos(slave, pdos);
    for (guint i = 0; i < pdos->len; i++) {
        const dec_sii_pdo *pdo = &g_array_index(pdos, dec_sii_pdo, i);
        for (size_t n = 0; n < pdo->entry_count; n++) {
            dec_sii_entry entry = dec_sii_pdo_entry(image, pdo, n);
            name_entry(slave, image, &entry);
        }
    }
}
