/* An example for each built-in device. */
#include "scenario/vendors.h"
#include "scenario/ethercat.h"

#include <stdlib.h>

/* The master pauses for longer than the adapter's offline time-out, but within the watchdog. */
static scenario *feca_goes_offline(void)
{
    enum { OFFLINE_TIME_OUT = 0x2300, COMM_ERROR = 0x8000, SERIAL_INTERFACE = 0x7510 };
    vendor_drive *drive = started(abb_feca(SIM_ABB_DRIVES));
    define_object(drive->device, 0x401E, 0x13, 2, 0);
    sdo_write(drive->bus, 0, 0x401E, 0x13, (uint64_t)-3000);
    sdo_write(drive->bus, 0, OFFLINE_TIME_OUT, 0, 20);
    send_reference(drive, 10000);
    SEND_WORDS(drive, 0x047E, 0x047F, 0x047F);
    stall_ms(drive->bus, 35);
    drive->status_forced_on = COMM_ERROR;
    trip_drive(drive, SERIAL_INTERFACE);
    drive->status_forced_on = 0;
    SEND_WORDS(drive, 0x04FF, 0x047E, 0x047F);
    return drive->bus;
}

/* A healthy start, a reversal and a stop along the ramp. */
static scenario *reca_runs_and_stops(void)
{
    vendor_drive *drive = started(abb_reca(SIM_ABB_DRIVES));
    sdo_read(drive->bus, 0, 0x2004, 0);
    send_reference(drive, 15000);
    SEND_WORDS(drive, 0x0406, 0x0407, 0x040F, 0x041F, 0x043F, 0x047F);
    send_reference(drive, -5000);
    SEND_WORDS(drive, 0x047F, 0x047E);
    return drive->bus;
}

/* ABB Drives inside 0x6040 and 0x6041, with an overcurrent and a restart. */
static scenario *fcan_trips(void)
{
    vendor_drive *drive = started(abb_fcan(SIM_ABB_DRIVES));
    send_reference(drive, 10000);
    SEND_WORDS(drive, 0x047E, 0x047F);
    trip_drive(drive, 0x2310);
    SEND_WORDS(drive, 0x04FF, 0x047E, 0x047F);
    return drive->bus;
}

/* iC Speed, with an overvoltage that the master then reads from the diagnosis history. */
static scenario *ic7_trips(void)
{
    const uint8_t overvoltage[16] = {0x00, 0xE8, 0x10, 0x32, 0x02};
    vendor_drive *drive = started(danfoss_ic7(SIM_IC_SPEED));
    send_reference(drive, 0x4000);
    SEND_WORDS(drive, 0x0438, 0x0478, 0x0478);
    trip_drive(drive, 0x3210);
    define_bytes(drive->device, 0x10F3, 6, overvoltage, sizeof overvoltage);
    sdo_read(drive->bus, 0, 0x10F3, 6);
    SEND_WORDS(drive, 0x04B8, 0x0478);
    return drive->bus;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        g_printerr("usage: %s FOLDER\n", argv[0]);
        return EXIT_FAILURE;
    }
    write_pcap(feca_goes_offline(), argv[1], "abb-feca-01.pcap");
    write_pcap(reca_runs_and_stops(), argv[1], "abb-reca-01.pcap");
    write_pcap(fcan_trips(), argv[1], "abb-fcan-01.pcap");
    write_pcap(ic7_trips(), argv[1], "danfoss-ic7.pcap");
    end_scenarios();
    return EXIT_SUCCESS;
}
