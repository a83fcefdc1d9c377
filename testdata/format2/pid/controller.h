/* Written by rpi export: a digital controller for C99 and C++. It allocates nothing.
 *
 * Run it every 1, in the log's unit of time: read y, step, and hold u until the next
 *     sample. Values are in the log's units.
 *
 *   y1  sensor "y1", at rest 5.07474
 *   r1  the setpoint of y1
 *   u1  input "u1", at rest 10.4395, from -50 to 50
 *
 * Verdict: trusted; on every plant that the log allows, the loop settles across the
 *     range, at no more than 1.5 times the cost foreseen.
 * Margins: gain from 0x to 8.96x, phase 46 degrees, more delay 17.3.
 *
 * A reading that is not finite, too large to compute with, or not valid is skipped. A
 *     sensor that stays so is lost: after 10 bad readings in succession (a time of
 *     10), the inputs are those that by the model hold the setpoints, with no
 *     feedback; control resumes from there with the next good one.
 * A setpoint that is no number keeps the last one. Without r, the setpoints are the
 *     values at rest.
 *
 * The status is 0, or a sum of 1 (an input is at a limit), 2 (a reading was skipped),
 *     4 (a sensor is lost) and 8 (a reading is outside the range of the verdict).
 *
 *     controller c;
 *     controller_init(&c);         or, to take over from the inputs u, controller_start(&c, y, u);
 *     ... and at each sample, with NULL for no r:
 *     int status = controller_step(&c, y, r, u);
 *
 * The arrays are double, unless CONTROLLER_REAL is defined as float.
 */
#ifndef CONTROLLER_RPI_H
#define CONTROLLER_RPI_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(CONTROLLER_REAL)
typedef CONTROLLER_REAL controller_real;
#else
typedef double controller_real;
#endif

enum { CONTROLLER_SENSORS = 1, CONTROLLER_SETPOINTS = 1, CONTROLLER_INPUTS = 1 };
enum { CONTROLLER_AT_LIMIT = 1, CONTROLLER_SKIPPED = 2, CONTROLLER_LOST = 4, CONTROLLER_OUTSIDE = 8 };

typedef struct {
    int phase;  /* 0 at first, 1 to go on from the last input, and then 2 */
    controller_real last;  /* the last inputs */
    controller_real readings;  /* the last good ones; like all below, from the operating point */
    int seen;  /* whether a sensor has given any */
    int missed;  /* up by 1 for a bad reading, and down by 2 for a good one */
    controller_real aim;  /* the last good setpoints */
    controller_real gap;  /* what is still to be eased in of them */
    controller_real integral;  /* of each loop's error, times ki */
    controller_real derivative;  /* of its reading, times -kd */
    controller_real before;  /* its last reading */
} controller;

/* On AVR the constants stay in flash, which takes instructions of its own to read. */
#ifdef __AVR__
#include <avr/pgmspace.h>
static inline controller_real controller_from_flash(const controller_real *at)
{
    controller_real v;
    memcpy_P(&v, at, sizeof v);
    return v;
}
#define RPI_FLASH PROGMEM
#define RPI_ROM(v) controller_from_flash(&(v))
#define RPI_PLACE(v) ((int)pgm_read_word(&(v)))
#else
#define RPI_FLASH
#define RPI_ROM(v) (v)
#define RPI_PLACE(v) (v)
#endif
#define RPI_R(v) ((controller_real)(v))

/* The operating point. */
static const controller_real controller_y_rest RPI_FLASH = RPI_R(5.074740166804403);
static const controller_real controller_u_rest RPI_FLASH = RPI_R(10.439486025086033);
/* A reading beyond these is skipped. */
static const controller_real controller_y_least RPI_FLASH = RPI_R(-5.090127098891823e+10);
static const controller_real controller_y_most RPI_FLASH = RPI_R(5.090127098891823e+10);
static const controller_real controller_r_least RPI_FLASH = RPI_R(-5.090127098891823e+10);
static const controller_real controller_r_most RPI_FLASH = RPI_R(5.090127098891823e+10);
/* The limits. */
static const controller_real controller_u_least RPI_FLASH = -50;
static const controller_real controller_u_most RPI_FLASH = 50;
/* The readings that the verdict covers. */
static const controller_real controller_range_least RPI_FLASH = RPI_R(-8.584898443546546);
static const controller_real controller_range_most RPI_FLASH = RPI_R(42.31637254537168);
/* The inputs that hold the plant at some readings, and at some setpoints. */
static const controller_real controller_rest RPI_FLASH = RPI_R(1.7362749541641174);
static const controller_real controller_hold RPI_FLASH = RPI_R(1.7362749541641174);
/* What each sample leaves of a takeover. */
static const controller_real controller_fade RPI_FLASH = RPI_R(0.9394640758564781);
/* The PID: kp, the setpoint's weight, ki*dt, kd/(filter + dt) and filter/(filter + dt). */
static const controller_real controller_kp RPI_FLASH = RPI_R(3.050090408056089);
static const controller_real controller_weight RPI_FLASH = RPI_R(0.15);
static const controller_real controller_ki_dt RPI_FLASH = RPI_R(0.1570739814675593);
static const controller_real controller_kd_filtered RPI_FLASH = RPI_R(20.542332328557844);
static const controller_real controller_filter_keeps RPI_FLASH = RPI_R(0.00032610771409763);
/* The share of what a limit cuts off that leaves the integral in each sample. */
static const controller_real controller_unwind RPI_FLASH = RPI_R(0.10299627909565284);

/* It looks at the exponent's bits, since -ffast-math removes any other test for NaN. */
static inline int controller_finite(const controller_real *v)
{
    uint32_t single = 0;
    uint64_t full = 0;
    if (sizeof *v == sizeof single) {
        memcpy(&single, v, sizeof single);
        return (~single & UINT32_C(0x7f800000)) != 0;
    }
    const double wide = (double)*v;
    memcpy(&full, &wide, sizeof wide);
    return (~full & UINT64_C(0x7ff0000000000000)) != 0;
}

static inline controller_real controller_clip(controller_real v, controller_real least, controller_real most)
{
    return v < least ? least : v > most ? most : v;
}

/* The first step will start from its readings, as if the plant were at rest there. */
static inline void controller_init(controller *c) { memset(c, 0, sizeof *c); }

/* In place of that, take over at the readings y and go on from the inputs u. */
static inline void controller_start(controller *c, const controller_real *y, const controller_real *u)
{
    controller_init(c);
    int good = controller_finite(&y[0]) && y[0] >= RPI_ROM(controller_y_least) && y[0] <= RPI_ROM(controller_y_most);
    c->readings = good ? y[0] - RPI_ROM(controller_y_rest) : c->readings;
    c->seen = c->seen || good;
    c->aim = c->readings;
    int known = controller_finite(&u[0]);
    if (known == 1) {
        c->last = controller_clip(u[0], RPI_ROM(controller_u_least), RPI_ROM(controller_u_most));
        c->phase = 1;
    }
}

/* Set the inputs u for this sample's readings y and setpoints r, and return the status. */
static inline int controller_step(controller *c, const controller_real *y, const controller_real *r, controller_real *u)
{
    int status;
    const int given = r != NULL;

    /* Skip a reading that cannot be true. A sensor that stays so is lost. */
    int good = controller_finite(&y[0]) && y[0] >= RPI_ROM(controller_y_least) && y[0] <= RPI_ROM(controller_y_most);
    c->readings = good ? y[0] - RPI_ROM(controller_y_rest) : c->readings;
    c->seen = c->seen || good;
    c->missed = good ? (c->missed > 2 ? c->missed - 2 : 0) : c->missed < 10 ? c->missed + 1 : c->missed;
    int gone = c->missed >= 10;
    int outside = good && (y[0] < RPI_ROM(controller_range_least) || y[0] > RPI_ROM(controller_range_most));

    /* A setpoint that is no number keeps the last one. */
    if (c->phase == 0) {
        c->aim = c->readings;
    }
    c->aim = given ? (controller_finite(&r[0]) && r[0] >= RPI_ROM(controller_r_least) && r[0] <= RPI_ROM(controller_r_most) ? r[0] - RPI_ROM(controller_y_rest) : c->aim) : 0;
    controller_real request = c->last;
    int running = gone == 0 && c->seen == 1;
    if (running) {
        controller_real sensed = c->readings;
        controller_real aimed = c->aim;
        c->gap = c->phase == 1 ? aimed - sensed : RPI_ROM(controller_fade) * c->gap;
        controller_real setpoints = aimed - c->gap;
        if (c->phase < 2) {
            /* Start as if the plant were at rest, under the last input or else the one that holds it here. */
            c->last = c->phase == 0 ? controller_clip(RPI_ROM(controller_u_rest) + RPI_ROM(controller_rest) * sensed, RPI_ROM(controller_u_least), RPI_ROM(controller_u_most)) : c->last;
            controller_real held = c->last - RPI_ROM(controller_u_rest);
            c->before = sensed;
            c->derivative = 0;
            c->integral = held + RPI_ROM(controller_kp) * (c->before - RPI_ROM(controller_weight) * c->before);
        }

        /* The derivative acts on the readings alone, and through a filter. */
        controller_real now = sensed;
        c->integral = c->integral + (good ? RPI_ROM(controller_ki_dt) * (setpoints - now) : 0);
        c->derivative = RPI_ROM(controller_filter_keeps) * c->derivative - RPI_ROM(controller_kd_filtered) * (now - c->before);
        c->before = now;
        controller_real wanted = RPI_ROM(controller_kp) * (RPI_ROM(controller_weight) * setpoints - now) + c->integral + c->derivative;
        request = RPI_ROM(controller_u_rest) + wanted;

        /* Should the arithmetic ever overflow, keep the last input and start again. */
        int sound = controller_finite(&request);
        c->phase = sound == 1 ? 2 : 1;
        request = sound ? request : c->last;
        c->last = controller_clip(request, RPI_ROM(controller_u_least), RPI_ROM(controller_u_most));
        int unclipped = request == c->last;
        controller_real applied = unclipped ? wanted : c->last - RPI_ROM(controller_u_rest);

        /* The integral must not wind up. */
        controller_real cut = wanted - applied;
        c->integral = c->integral - RPI_ROM(controller_unwind) * cut;
    } else {
        /* Without every sensor there is no feedback. */
        request = gone > 0 || c->phase == 0 ? RPI_ROM(controller_u_rest) + RPI_ROM(controller_hold) * c->aim : c->last;
        c->last = controller_clip(request, RPI_ROM(controller_u_least), RPI_ROM(controller_u_most));
        c->phase = 1;
    }
    u[0] = c->last;
    int limited = request != c->last;
    status = (limited > 0 ? CONTROLLER_AT_LIMIT : 0) + (good < 1 ? CONTROLLER_SKIPPED : 0) + (gone > 0 ? CONTROLLER_LOST : 0) + (outside > 0 ? CONTROLLER_OUTSIDE : 0);
    return status;
}

#undef RPI_FLASH
#undef RPI_ROM
#undef RPI_PLACE
#undef RPI_R
#endif
