/* EtherCAT network information (ETG.2100): each Slave becomes a preset. */
#include "setup/files/coe.h"

#include "wire/datagram.h"

/* A cyclic datagram's place in the master's process image of one direction. */
typedef struct {
    uint64_t offset;
    uint32_t size;
    uint32_t logical_address;
} window;

typedef struct {
    dec_load *load;
    dec_slave_registers broadcast; /* what the master writes to every slave */
    GArray *windows[2];            /* by direction */
    uint32_t header_size;          /* between a window's offset and its data */
} reader;

typedef struct {
    dec_load *load;
    dec_slave_registers *registers;
    bool broadcasts_only;
} register_writer;

static const char *const image_elements[] = {[DEC_OUTPUT] = "Send", [DEC_INPUT] = "Recv"};

static void write_register(const dec_xml *command, void *user)
{
    const register_writer *writer = user;
    dec_load *load = writer->load;
    uint32_t kind = dec_xml_required(load, command, "Cmd", G_MAXUINT8);
    bool addressed = kind == DEC_APWR || kind == DEC_APRW || kind == DEC_FPWR || kind == DEC_FPRW;
    if (kind == DEC_BWR || (addressed && !writer->broadcasts_only)) {
        uint32_t address = dec_xml_required(load, command, "Ado", G_MAXUINT16);
        g_autoptr(GByteArray) data = dec_init_cmd_data(load, command, true);
        int64_t zeros = MAX(dec_xml_number(load, command, "DataLength", G_MAXUINT16), 0);
        size_t size = data->len > 0 ? data->len : (size_t)zeros;
        if (dec_load_spend(load, size)) {
            dec_slave_registers_write(writer->registers, address, data->len > 0 ? data->data : NULL,
                                      size);
        }
    }
}

static void add_windows(reader *read, const dec_xml *command)
{
    static const char *const offsets[] = {[DEC_OUTPUT] = "OutputOffs", [DEC_INPUT] = "InputOffs"};
    static const int64_t one_way[] = {[DEC_OUTPUT] = DEC_LWR, [DEC_INPUT] = DEC_LRD};
    dec_load *load = read->load;
    int64_t kind = dec_xml_number(load, command, "Cmd", G_MAXUINT8);
    g_autoptr(GByteArray) data = dec_init_cmd_data(load, command, false);
    int64_t size = dec_xml_number(load, command, "DataLength", G_MAXUINT16);
    size = MAX(size, (int64_t)data->len);
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        int64_t offset = dec_xml_number(load, command, offsets[direction], G_MAXUINT32);
        if ((kind == DEC_LRW || kind == one_way[direction]) && offset != DEC_UNKNOWN) {
            window added = {(uint64_t)offset, (uint32_t)size,
                            dec_xml_required(load, command, "Addr", G_MAXUINT32)};
            g_array_append_val(read->windows[direction], added);
        }
    }
}

/* The window of which bytes `skip` to `skip + size` hold `bit`. A `size` of 0 is the window's. */
static const window *find_window(const reader *read, dec_direction direction, uint64_t bit,
                                 uint32_t skip, uint32_t size)
{
    const GArray *windows = read->windows[direction];
    for (guint i = 0; i < windows->len && dec_load_spend(read->load, 1); i++) {
        const window *each = &g_array_index(windows, window, i);
        uint64_t first = each->offset + skip;
        if (bit / 8 >= first && bit / 8 < first + (size > 0 ? size : each->size)) {
            return each;
        }
    }
    return NULL;
}

/* TwinCAT's process image is the frame itself, so an offset there is that of a datagram's header.
 * Other tools leave the headers out, and then some slave's data lie where a header would. */
static uint32_t header_size(const reader *read, const dec_xml *config)
{
    DEC_XML_EACH (slave, config, "Slave") {
        const dec_xml *data = dec_xml_find(slave, "ProcessData");
        for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
            const dec_xml *range = dec_xml_find(data, image_elements[direction]);
            int64_t bit = dec_xml_number(read->load, range, "BitStart", G_MAXUINT32);
            if (bit != DEC_UNKNOWN &&
                dec_xml_number(read->load, range, "BitLength", G_MAXUINT32) > 0 &&
                find_window(read, direction, (uint64_t)bit, 0, DEC_DATAGRAM_HEADER_SIZE) != NULL) {
                return 0;
            }
        }
    }
    return DEC_DATAGRAM_HEADER_SIZE;
}

static const dec_xml *manager_element(const dec_xml *data, unsigned manager)
{
    char name[sizeof "Sm4294967295"];
    g_snprintf(name, sizeof name, "Sm%u", manager);
    return dec_xml_find(data, name);
}

/* A sync manager's list gives the order of its PDOs, which their Sm attributes cannot. */
static GArray *assigned_pdos(dec_load *load, const dec_xml *data, const GArray *pdos)
{
    GArray *assigned = g_array_new(FALSE, FALSE, sizeof(dec_pdo));
    for (int manager = 0; manager < DEC_SMS; manager++) {
        const dec_xml *element = manager_element(data, (unsigned)manager);
        DEC_XML_EACH (listed, element, "Pdo") {
            int64_t index = dec_xml_number(load, listed, "", G_MAXUINT16);
            bool inputs = g_strcmp0(dec_xml_text(element, "Type"), "Inputs") == 0;
            dec_pdo pdo = {.index = (uint16_t)index, .direction = inputs ? DEC_INPUT : DEC_OUTPUT};
            for (guint i = 0; i < pdos->len && dec_load_spend(load, 1); i++) {
                pdo = g_array_index(pdos, dec_pdo, i).index == index
                          ? g_array_index(pdos, dec_pdo, i)
                          : pdo;
            }
            pdo.sync_manager = manager;
            g_array_append_val(assigned, pdo);
        }
        bool has_list = dec_xml_find(element, "Pdo") != NULL;
        for (guint i = 0; !has_list && i < pdos->len; i++) {
            if (g_array_index(pdos, dec_pdo, i).sync_manager == manager) {
                g_array_append_val(assigned, g_array_index(pdos, dec_pdo, i));
            }
        }
    }
    return assigned;
}

static dec_slave_buffer buffer_of(dec_load *load, const dec_xml *data, const GArray *assigned,
                                  unsigned manager, dec_direction direction)
{
    const dec_xml *element = manager_element(data, manager);
    dec_slave_buffer buffer = {
        .sync_manager = manager,
        .direction = direction,
        .start = (int32_t)dec_xml_number(load, element, "StartAddress", G_MAXUINT16),
        .control = (int32_t)dec_xml_number(load, element, "ControlByte", G_MAXUINT8)};
    for (guint i = 0; i < assigned->len; i++) {
        const dec_pdo *pdo = &g_array_index(assigned, dec_pdo, i);
        if (pdo->sync_manager == (int)manager && pdo->direction == direction) {
            buffer.bits += pdo->bits;
        }
    }
    return buffer;
}

/* Sets up what the InitCmds have not. The buffers of one direction follow each other through the
 * slave's Send or Recv elements. */
static void complete_registers(const reader *read, const dec_xml *data, const GArray *assigned,
                               dec_direction direction, dec_slave_registers *registers)
{
    dec_load *load = read->load;
    const dec_xml *range = dec_xml_find(data, image_elements[direction]);
    uint64_t used_bits = 0;
    for (unsigned manager = 0; manager < DEC_SMS; manager++) {
        dec_slave_buffer buffer = buffer_of(load, data, assigned, manager, direction);
        if (buffer.bits == 0 || range == NULL) {
            continue;
        }
        dec_slave_registers_add_buffer(registers, &buffer);
        uint64_t bit = dec_xml_required(load, range, "BitStart", G_MAXUINT32) + used_bits;
        if (!dec_slave_registers_is_mapped(registers, &buffer)) {
            const window *found = find_window(read, direction, bit, read->header_size, 0);
            if (found != NULL) {
                dec_slave_registers_map(registers, &buffer,
                                        bit - 8 * (found->offset + read->header_size) +
                                            8 * (uint64_t)found->logical_address);
            } else {
                dec_load_remark(load, dec_xml_place(range),
                                "no FMMU and no cyclic command carries this process data");
            }
        }
        used_bits += (buffer.bits + 7) / 8 * 8;
        if (used_bits >= dec_xml_required(load, range, "BitLength", G_MAXUINT32)) {
            range = dec_xml_next(range);
            used_bits = 0;
        }
    }
}

static dec_identity identity_of(dec_load *load, const dec_xml *slave, int32_t count)
{
    const dec_xml *info = dec_xml_find(slave, "Info");
    dec_identity identity = dec_identity_unknown(DEC_BUS_ETHERCAT);
    if (info == NULL) {
        dec_load_fail(load, dec_xml_place(slave), DEC_ERROR_INVALID, "Slave has no Info");
    }
    /* A position is addressed by its negative. */
    int64_t increment = dec_xml_number(load, info, "AutoIncAddr", G_MAXUINT16);
    identity.position = increment != DEC_UNKNOWN ? (uint16_t)-increment : count;
    identity.address = (int32_t)dec_xml_number(load, info, "PhysAddr", G_MAXUINT16);
    identity.vendor_id = dec_xml_number(load, info, "VendorId", G_MAXUINT32);
    identity.product_code = dec_xml_number(load, info, "ProductCode", G_MAXUINT32);
    identity.revision = dec_xml_detail(load, info, "RevisionNo", G_MAXUINT32);
    identity.name = dec_xml_text(info, "Name");
    return identity;
}

static void read_slave(const reader *read, const dec_xml *slave, dec_preset *preset)
{
    dec_load *load = read->load;
    const dec_xml *data = dec_xml_find(slave, "ProcessData");
    if (dec_xml_detail(load, slave, "Info/Identification/Ado", G_MAXUINT16) == DEC_REG_ALIAS) {
        preset->alias =
            (int32_t)dec_xml_detail(load, slave, "Info/Identification/@Value", G_MAXUINT16);
    }

    dec_coe_target target = {.load = load, .objects = preset->objects};
    g_autoptr(GArray) pdos = g_array_new(FALSE, FALSE, sizeof(dec_pdo));
    dec_coe_read_pdos(&target, data, pdos);
    g_autoptr(GArray) assigned = assigned_pdos(load, data, pdos);
    dec_coe_assign(&target, assigned);
    dec_coe_read_profile(&target, dec_xml_find(slave, "Mailbox/CoE/Profile"));
    dec_coe_read_writes(&target, dec_xml_find(slave, "Mailbox/CoE/InitCmds"));

    dec_slave_registers registers = read->broadcast;
    dec_each_init_cmd(dec_xml_find(slave, "InitCmds"), write_register,
                      &(register_writer){load, &registers, false});
    complete_registers(read, data, assigned, DEC_OUTPUT, &registers);
    complete_registers(read, data, assigned, DEC_INPUT, &registers);
    dec_slave_registers_copy(&registers, preset);
}

/* Bound to one device, the file gives that slave alone. */
static bool is_wanted(const dec_load *load, dec_identity identity)
{
    identity.network = load->device->network;
    return dec_device_pattern_fits(load->device, &identity);
}

void dec_load_eni(dec_load *load, GBytes *content)
{
    g_autoptr(dec_xml_file) file = dec_xml_parse(load, load->path, content);
    if (file == NULL) {
        return;
    }
    const dec_xml *config = dec_xml_find(dec_xml_root(file), "Config");
    g_autoptr(GArray) outputs = g_array_new(FALSE, FALSE, sizeof(window));
    g_autoptr(GArray) inputs = g_array_new(FALSE, FALSE, sizeof(window));
    reader read = {.load = load, .windows = {[DEC_OUTPUT] = outputs, [DEC_INPUT] = inputs}};
    dec_each_init_cmd(dec_xml_find(config, "Master/InitCmds"), write_register,
                      &(register_writer){load, &read.broadcast, true});
    DEC_XML_EACH (cyclic, config, "Cyclic") {
        DEC_XML_EACH (frame, cyclic, "Frame") {
            DEC_XML_EACH (command, frame, "Cmd") {
                add_windows(&read, command);
            }
        }
    }
    read.header_size = header_size(&read, config);

    guint presets_before = load->presets->len;
    int32_t count = 0;
    DEC_XML_EACH (slave, config, "Slave") {
        dec_identity identity = identity_of(load, slave, count++);
        if (dec_load_ok(load) && is_wanted(load, identity)) {
            read_slave(&read, slave, dec_load_add_preset(load, identity));
        }
    }
    if (load->presets->len == presets_before) {
        dec_load_fail(load, dec_xml_place(dec_xml_root(file)), DEC_ERROR_INVALID,
                      "the ENI has no slave%s%s", count > 0 ? " " : "",
                      count > 0 ? load->device->text : "");
    }
}
