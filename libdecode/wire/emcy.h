/* The emergency message, which CANopen and CoE share (CiA 301, 7.2.7). */
#ifndef DEC_WIRE_EMCY_H
#define DEC_WIRE_EMCY_H

#include "wire/cursor.h"

enum { DEC_EMCY_VENDOR_SIZE = 5 };

typedef struct {
    uint16_t error_code;
    uint8_t error_register;
    uint8_t vendor_data[DEC_EMCY_VENDOR_SIZE];
    size_t vendor_size; /* some devices send fewer than eight bytes */
} dec_emcy;

/* False when there is not even an error code. */
bool dec_emcy_parse(dec_cursor *in, dec_emcy *out);

/* By the classes of CiA 301, CiA 402 and ETG.1000.6: the device lost its bus or its sync. */
bool dec_error_is_communication(uint16_t error_code);
/* By CiA 402: the torque, speed, position or sync controller gave up, or the motor is blocked. */
bool dec_error_is_about_motion(uint16_t error_code);
/* A generic or manufacturer's code, which may mean anything. */
bool dec_error_is_vague(uint16_t error_code);

#endif
