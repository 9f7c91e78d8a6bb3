/* libdecode: what each drive on an EtherCAT or CANopen bus did, and why it stopped.
 *
 * Build a dec_setup, make a dec_engine from it, push frames, finish, and read the results.
 * A struct reached through a const pointer belongs to the library, which may add members at its
 * end. It stays valid until its engine or setup is freed, unless its comment says otherwise.
 *
 * A struct marked "Frozen" never changes its size, because callers allocate it, copy it or step
 * through arrays of it. Never do any of that with another struct. */
#ifndef DECODE_DECODE_H
#define DECODE_DECODE_H

#include <decode/base.h>
#include <decode/capture.h>
#include <decode/coverage.h>
#include <decode/device.h>
#include <decode/duration.h>
#include <decode/engine.h>
#include <decode/finding.h>
#include <decode/folder.h>
#include <decode/frame.h>
#include <decode/hindsight.h>
#include <decode/incident.h>
#include <decode/message.h>
#include <decode/object.h>
#include <decode/option.h>
#include <decode/profile.h>
#include <decode/setup.h>
#include <decode/text.h>
#include <decode/timeline.h>
#include <decode/topology.h>
#include <decode/verdict.h>
#include <decode/version.h>

#endif
