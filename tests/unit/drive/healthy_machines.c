/* Seeded machines with varied drives, masters, modes and moves, none of which may get a warning.
 * DRIVETRACE_MACHINES in the environment asks for more of them. */
#include "scenario/canopen.h"
#include "support/servo_results.h"

#include <math.h>
#include <stdlib.h>

enum { MACHINES = 40, JOBS = 6 };

typedef struct {
    servo *axis;
    GRand *random;
    double scale;            /* of its encoder: 1 for a coarse one */
    unsigned task_cycles;    /* the master's program runs once in so many bus cycles */
    bool changes_on_the_fly; /* or disables the drive to change its mode */
    bool is_enabled;
} machine;

static unsigned pick(machine *self, unsigned least, unsigned most)
{
    return (unsigned)g_rand_int_range(self->random, (int)least, (int)most + 1);
}

static bool one_in(machine *self, unsigned count)
{
    return pick(self, 1, count) == 1;
}

static double either_way(machine *self, double least, double most)
{
    return g_rand_double_range(self->random, least, most) * (one_in(self, 2) ? 1 : -1);
}

static void rest(machine *self)
{
    run_servo_ms(self->axis, one_in(self, 4) ? pick(self, 1100, 2600) : pick(self, 150, 400));
}

static void disable(machine *self)
{
    static const uint16_t stops[] = {0x0000, 0x0006, 0x0007};
    command_servo(self->axis, stops[pick(self, 0, G_N_ELEMENTS(stops) - 1)]);
    self->is_enabled = false;
}

static void enter(machine *self, int mode)
{
    servo *axis = self->axis;
    if (self->is_enabled && !self->changes_on_the_fly) {
        disable(self);
    }
    if (self->is_enabled) {
        set_target(axis, axis->position);
        servo_output(axis, SERVO_MODE, mode);
        command_servo(axis, 0x000F);
    } else {
        enable_servo(axis, mode);
    }
    self->is_enabled = true;
}

/* From 0 to 1, as `time` goes from 0 to 1. */
static double shape_at(unsigned shape, double time)
{
    switch (shape) {
    case 0:
        return time;
    case 1:
        return time < 0.5 ? 2 * time * time : 1 - 2 * (1 - time) * (1 - time);
    case 2:
        return (1 - cos(G_PI * time)) / 2;
    default:
        return (1 - cos(5 * G_PI * time)) / 2;
    }
}

static void stream_moves(machine *self)
{
    servo *axis = self->axis;
    enter(self, MODE_CSP);
    for (unsigned moves = pick(self, 1, 3); moves > 0; moves--) {
        unsigned steps = pick(self, 30, 90);
        unsigned shape = pick(self, 0, 3);
        double start = axis->target;
        double length = either_way(self, 20, 20000) * self->scale;
        for (unsigned i = 1; i <= steps; i++) {
            set_target(axis, start + length * shape_at(shape, (double)i / steps));
            run_servo(axis, self->task_cycles);
        }
        run_servo(axis, pick(self, 20, 40));
    }
}

static void position_moves(machine *self)
{
    servo *axis = self->axis;
    enter(self, MODE_PP);
    for (unsigned moves = pick(self, 1, 3); moves > 0; moves--) {
        double length = round(either_way(self, 500, 60000));
        bool is_relative = one_in(self, 3);
        uint16_t word = is_relative ? 0x004F : 0x000F;
        start_move(axis, is_relative ? length : round(axis->position + length), word);
        if (one_in(self, 4)) {
            run_servo_ms(axis, 100);
            command_servo(axis, word | 0x0100);
            rest(self);
            command_servo(axis, word);
        }
        run_servo_ms(axis, 350);
        rest(self);
    }
}

static void run_at_speeds(machine *self)
{
    static const int modes[] = {MODE_PV, MODE_CSV, MODE_VL};
    servo *axis = self->axis;
    int mode = modes[pick(self, 0, G_N_ELEMENTS(modes) - 1)];
    uint16_t reference = mode == MODE_VL ? SERVO_VL_TARGET : SERVO_TARGET_VELOCITY;
    uint16_t word = mode == MODE_VL ? 0x007F : 0x000F;
    enter(self, mode);
    command_servo(axis, word);
    for (unsigned speeds = pick(self, 1, 3); speeds > 0; speeds--) {
        servo_output(axis, reference,
                     llround(either_way(self, 1, 30000) * (mode == MODE_VL ? 1 : self->scale)));
        rest(self);
        if (one_in(self, 4)) {
            command_servo(axis, word | 0x0100);
            rest(self);
            command_servo(axis, word);
        }
    }
    servo_output(axis, reference, 0);
    command_servo(axis, 0x000F);
}

static void home(machine *self)
{
    servo *axis = self->axis;
    enter(self, MODE_HM);
    axis->homing_cycles = pick(self, 1, 150);
    command_servo(axis, 0x001F);
    run_servo(axis, axis->homing_cycles);
    command_servo(axis, 0x000F);
}

static void idle(machine *self)
{
    if (self->is_enabled && one_in(self, 2)) {
        disable(self);
    }
    rest(self);
}

static void build(machine *self)
{
    static const unsigned cycles_ms[] = {4, 5, 10, 20};
    servo *axis = self->axis =
        new_servo((dec_bus)test_variant(), cycles_ms[pick(self, 0, G_N_ELEMENTS(cycles_ms) - 1)]);
    self->scale = one_in(self, 3) ? 200 : 1;
    self->task_cycles = one_in(self, 4) ? pick(self, 2, 4) : 1;
    self->changes_on_the_fly = one_in(self, 2);
    axis->position = one_in(self, 4) ? INT32_MAX - 5000.0 : round(either_way(self, 0, 5e6));
    axis->gain = g_rand_double_range(self->random, 0.3, 1);
    axis->noise = pick(self, 0, self->scale > 1 ? 40 : 3);
    axis->latency_cycles = pick(self, 0, 15);
    axis->toggles = one_in(self, 4);
    axis->status_forced_off = one_in(self, 5) ? 0x0200 : 0;
    if (one_in(self, 3)) {
        define_pdo(axis->device, 0x1A00, PDO(0x60410010, 0x60640020));
    }
    axis->hides_mode = one_in(self, 4);
    start_servo(axis);
    if (self->task_cycles == 1 && one_in(self, 2)) {
        servo_write(axis, SERVO_PERIOD, 1, axis->cycle_ms);
    }
    if (axis->on_can && one_in(self, 4)) {
        servo_write(axis, 0x1800, 2, 255);
    }
}

static scenario *play(unsigned seed)
{
    static void (*const jobs[])(machine * self) = {stream_moves,  stream_moves, position_moves,
                                                   run_at_speeds, home,         idle};
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    machine self = {.random = random};
    build(&self);
    for (unsigned i = 0; i < JOBS; i++) {
        jobs[pick(&self, 0, G_N_ELEMENTS(jobs) - 1)](&self);
    }
    disable(&self);
    lower_servo_bus(self.axis);
    if (self.axis->on_can && one_in(&self, 4)) {
        drop_timestamps(self.axis->bus);
    } else if (self.axis->on_can && one_in(&self, 4)) {
        coarsen_timestamps(self.axis->bus, 10);
    }
    return self.axis->bus;
}

static void none_gets_a_warning(void)
{
    const char *asked = g_getenv("DRIVETRACE_MACHINES");
    unsigned count = asked != NULL ? (unsigned)strtoul(asked, NULL, 10) : MACHINES;
    for (unsigned seed = 1; seed <= count; seed++) {
        const dec_engine *engine = analysis(play(seed));
        const dec_finding *found = NULL;
        for (size_t i = 0; (found = dec_engine_finding(engine, i)) != NULL; i++) {
            if (found->severity > DEC_SEVERITY_INFO) {
                g_printerr("seed %u: %s: %s\n", seed, found->rule->id, found->message);
            }
            CU_ASSERT_EQUAL(found->severity, DEC_SEVERITY_INFO);
        }
        CU_ASSERT_PTR_NOT_NULL(dec_device_axis(dec_engine_device(engine, 0), 0));
        end_scenarios();
    }
}

SUITE(ON_BOTH_BUSES(none_gets_a_warning))
