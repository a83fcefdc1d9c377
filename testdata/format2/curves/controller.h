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
 * Margins: gain from 0x to 12.4x, phase 96.5 degrees, more delay 102.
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
    controller_real x[2];  /* the estimate of the plant's state */
    controller_real past[5];  /* the inputs, the newest first */
    controller_real sums;  /* of the errors from the setpoints */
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
/* What each sample leaves of a takeover. */
static const controller_real controller_fade RPI_FLASH = RPI_R(0.9394640758564781);
static const int controller_delays RPI_FLASH = 4;
/* The model. This is its A less I, which keeps the digits of slow modes in single precision. */
static const controller_real controller_change[2][2] RPI_FLASH = {
    {RPI_R(-0.0013285319662377226), RPI_R(0.9344740306318738)},
    {RPI_R(-0.002597514546424892), RPI_R(-0.12856771755204)},
};
static const controller_real controller_drive[2] RPI_FLASH = {RPI_R(7.764020229412005e-05), RPI_R(0.00015180030286927103)};
static const controller_real controller_sense[2] RPI_FLASH = {RPI_R(9.855231939552864), 0};
/* The gains of the observer and of the regulator. */
static const controller_real controller_correct[2] RPI_FLASH = {RPI_R(0.07138143196861146), RPI_R(0.01689842451844328)};
static const controller_real controller_gain[2] RPI_FLASH = {RPI_R(19.470711421261004), RPI_R(137.56724826069586)};
static const controller_real controller_gain_past[4] RPI_FLASH = {RPI_R(0.021991371785053303), RPI_R(0.02216327897773881),
    RPI_R(0.022296098104773728), RPI_R(0.02239445992442297)};
static const controller_real controller_gain_sum RPI_FLASH = RPI_R(0.026984016729960602);
static const controller_real controller_gain_setpoint RPI_FLASH = RPI_R(3.024060873733541);
static const controller_real controller_unwind RPI_FLASH = RPI_R(3.705897494829563);
/* Where the estimate and the sums come to rest under constant readings and inputs. */
static const controller_real controller_settled_y[2] RPI_FLASH = {RPI_R(0.10040878672416373), RPI_R(-0.0006553476350074863)};
static const controller_real controller_settled_u[2] RPI_FLASH = {RPI_R(0.0006105942654885233), RPI_R(0.0003774446169575829)};
static const controller_real controller_balance_y RPI_FLASH = RPI_R(42.9581980203669);
static const controller_real controller_balance_u RPI_FLASH = RPI_R(-41.88640565424402);
/* The tables that undo the plant's curves. */
static const controller_real controller_input_x[17] RPI_FLASH = {RPI_R(-58.467954753115805), RPI_R(-52.348271426141544),
    RPI_R(-46.22858809916728), RPI_R(-40.10890477219303), RPI_R(-33.98922144521876),
    RPI_R(-27.8695381182445), RPI_R(-21.74985479127024), RPI_R(-15.630171464295985),
    RPI_R(-9.510488137321722), RPI_R(-3.3908048103474595), RPI_R(2.7288785166268035),
    RPI_R(8.848561843601056), RPI_R(14.968245170575319), RPI_R(21.08792849754958),
    RPI_R(27.207611824523834), RPI_R(33.3272951514981), RPI_R(39.44697847847236)};
static const controller_real controller_input_y[17] RPI_FLASH = {RPI_R(-27.186113621673446), RPI_R(-25.656192789929882),
    RPI_R(-24.12627195818632), RPI_R(-22.5623821731443), RPI_R(-20.624523825809735),
    RPI_R(-18.28160398734262), RPI_R(-15.473873839971173),
    RPI_R(-12.112928676991801), RPI_R(-8.081707902769189),
    RPI_R(-3.2344950327362167), RPI_R(2.603082306605996), RPI_R(9.634052377688096),
    RPI_R(18.090099331872533), RPI_R(28.231563209453498), RPI_R(40.34743993965696),
    RPI_R(54.75538134064068), RPI_R(71.80169511949418)};
static const controller_real controller_hold_x[17] RPI_FLASH = {RPI_R(-13.65963861035095), RPI_R(-10.478309173543561), RPI_R(-7.296979736736172),
    RPI_R(-4.115650299928783), RPI_R(-0.9343208631213934), RPI_R(2.2470085736859957),
    RPI_R(5.428338010493385), RPI_R(8.609667447300772), RPI_R(11.790996884108162),
    RPI_R(14.972326320915554), RPI_R(18.15365575772294), RPI_R(21.334985194530326),
    RPI_R(24.516314631337718), RPI_R(27.69764406814511), RPI_R(30.87897350495249),
    RPI_R(34.060302941759886), RPI_R(37.241632378567274)};
static const controller_real controller_hold_y[17] RPI_FLASH = {RPI_R(-44.6266224449551), RPI_R(-27.676910403512395), RPI_R(-16.64370384494474),
    RPI_R(-8.329016455747116), RPI_R(-1.7006339678796871), RPI_R(3.8589422586025006),
    RPI_R(8.666680836692082), RPI_R(12.694834967707225), RPI_R(16.405809096902463),
    RPI_R(19.738963605972973), RPI_R(22.748773005972343), RPI_R(25.53875402054205),
    RPI_R(28.15038291449551), RPI_R(30.496524192515054), RPI_R(32.8426654705346),
    RPI_R(34.900688106455135), RPI_R(36.883701354402525)};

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

static inline controller_real controller_dot(const controller_real *row, const controller_real *v, int n)
{
    controller_real sum = 0;
    for (int i = 0; i < n; i++) sum += RPI_ROM(row[i]) * v[i];
    return sum;
}

/* The broken line through a table, which goes on straight at its ends. */
static inline controller_real controller_curve(const controller_real *xs, const controller_real *ys, int n, controller_real v)
{
    int k = 1;
    while (k < n - 1 && v > RPI_ROM(xs[k])) k++;
    const controller_real x = RPI_ROM(xs[k - 1]), y = RPI_ROM(ys[k - 1]);
    return y + (v - x) * (RPI_ROM(ys[k]) - y) / (RPI_ROM(xs[k]) - x);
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
            c->last = c->phase == 0 ? controller_clip(RPI_ROM(controller_u_rest) + controller_curve(controller_input_y, controller_input_x, 17, RPI_ROM(controller_rest) * sensed), RPI_ROM(controller_u_least), RPI_ROM(controller_u_most)) : c->last;
            controller_real held = controller_curve(controller_input_x, controller_input_y, 17, c->last - RPI_ROM(controller_u_rest));
            for (int i = 0; i < 2; i++) c->x[i] = RPI_ROM(controller_settled_y[i]) * sensed + RPI_ROM(controller_settled_u[i]) * held;
            for (int i = 0; i < 5; i++) c->past[i] = held;
            c->sums = RPI_ROM(controller_balance_y) * sensed + RPI_ROM(controller_balance_u) * held;
        }

        /* Correct the estimate by the readings, and let it run on for a sample. */
        controller_real surprise = good ? sensed - controller_dot(controller_sense, c->x, 2) : 0;
        controller_real dx[2];
        for (int i = 0; i < 2; i++) dx[i] = controller_dot(controller_change[i], c->x, 2) + RPI_ROM(controller_correct[i]) * surprise;
        for (int i = 0; i < 2; i++) c->x[i] = c->x[i] + dx[i];
        c->sums = c->sums + (good ? sensed - setpoints : 0);
        controller_real wanted = -controller_dot(controller_gain, c->x, 2) - controller_dot(controller_gain_past, c->past, 4) - RPI_ROM(controller_gain_sum) * c->sums + RPI_ROM(controller_gain_setpoint) * setpoints;
        request = RPI_ROM(controller_u_rest) + controller_curve(controller_input_y, controller_input_x, 17, wanted);

        /* Should the arithmetic ever overflow, keep the last input and start again. */
        int sound = controller_finite(&request);
        c->phase = sound == 1 ? 2 : 1;
        request = sound ? request : c->last;
        c->last = controller_clip(request, RPI_ROM(controller_u_least), RPI_ROM(controller_u_most));
        int unclipped = request == c->last;
        controller_real applied = unclipped ? wanted : controller_curve(controller_input_x, controller_input_y, 17, c->last - RPI_ROM(controller_u_rest));

        /* The model gets the inputs that the plant gets. */
        for (int i = 4; i >= 1; i--) c->past[i] = c->past[i - 1];
        c->past[0] = applied;
        controller_real delayed = c->past[RPI_PLACE(controller_delays)];
        for (int i = 0; i < 2; i++) c->x[i] = c->x[i] + RPI_ROM(controller_drive[i]) * delayed;

        /* With too few inputs left to hold the setpoints, the sums must not wind up. */
        if (unclipped < 1) {
            controller_real cut = wanted - applied;
            c->sums = c->sums + RPI_ROM(controller_unwind) * cut;
        }
    } else {
        /* Without every sensor there is no feedback. */
        request = gone > 0 || c->phase == 0 ? RPI_ROM(controller_u_rest) + controller_curve(controller_hold_x, controller_hold_y, 17, c->aim) : c->last;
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
