/* Written by rpi export: a digital controller for C99 and C++. It allocates nothing.
 *
 * Run it every 2, in the log's unit of time: read y, step, and hold u until the next
 *     sample. Values are in the log's units.
 *
 *   y1  sensor "y1", at rest 40.3793
 *   y2  sensor "y2", at rest 38.4027
 *   r1  the setpoint of y1
 *   r2  the setpoint of y2
 *   u1  input "u1", at rest 36.2803, from 0 to 100
 *   u2  input "u2", at rest 42.3758, from 0 to 100
 *
 * Verdict: trusted; by the data, the controller stabilizes and its cost is within
 *     0.062 % of the best.
 * Margins: gain from 0x to 6.92x, phase 79 degrees, more delay 61.1.
 *
 * A reading of NaN is skipped. Without r, the setpoints are the values at rest.
 *
 *     controller c;
 *     controller_init(&c);
 *     ... and at each sample, with NULL for no r:
 *     controller_step(&c, y, r, u);
 *
 * The arrays are double, unless CONTROLLER_REAL is defined as float. Do not compile
 * with -ffast-math, which removes the test for NaN.
 */
#ifndef CONTROLLER_RPI_H
#define CONTROLLER_RPI_H

#include <stddef.h>

#if defined(CONTROLLER_REAL)
typedef CONTROLLER_REAL controller_real;
#else
typedef double controller_real;
#endif

enum { CONTROLLER_SENSORS = 2, CONTROLLER_SETPOINTS = 2, CONTROLLER_INPUTS = 2 };

/* Signals are kept as departures from their values at rest. */
typedef struct {
    controller_real x[4]; /* the estimate of the plant's state */
    controller_real past[2 * (1 + 2)]; /* the inputs, the newest first */
    controller_real sums[2]; /* of the errors from the setpoints */
} controller;

static inline void controller_init(controller *c)
{
    for (int i = 0; i < 4; i++) c->x[i] = 0;
    for (int i = 0; i < 2 * (1 + 2); i++) c->past[i] = 0;
    for (int i = 0; i < 2; i++) c->sums[i] = 0;
}

static inline int controller_finite(controller_real v) { return v * 0 == 0; }

static inline controller_real controller_dot(const controller_real *a, const controller_real *b, int n)
{
    controller_real sum = 0;
    for (int i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

static inline void controller_step(controller *c, const controller_real *y, const controller_real *r, controller_real *u)
{
    typedef controller_real real;
    static const real y_rest[2] = {40.37928033434761, 38.402705496447126};
    static const real u_rest[2] = {36.28027832196216, 42.37583783937794};
    static const real u_least[2] = {0, 0};
    static const real u_most[2] = {100, 100};
    static const int delays[2] = {2, 2};
    /* The model's A less I, which keeps the digits of slow modes in a float. */
    static const real change[4][4] = {
        {-0.002035790230273671, -0.0005119288976940885, -0.006692443485700202, 0.011560466556999091},
        {0.0027446885181491793, -0.002991063053302545, 0.01781298402964957, 0.007552555742573014},
        {0.0675434614714396, -0.08099690488750363, -0.10803522819952072, 0.0007926897136617311},
        {-0.1079761870464521, -0.015529172968897682, 0.0028260224738214717, -0.10386016014961952},
    };
    static const real drive[4][2] = {
        {1.0441255852787828e-05, -8.969992498294506e-06},
        {-1.9855866581601845e-05, -7.163192195203084e-06},
        {-0.0030365180613535128, 0.007448669682843065},
        {0.009895432936796568, 0.004604722706374313},
    };
    static const real sense[2][4] = {
        {6.234564742425428, 3.737618528675221e-05, 0, 0},
        {-0.445315333349317, 4.141271489339623, 0, 0},
    };
    static const real correct[4][2] = {
        {0.08764407532904471, -0.0007794094125743975},
        {0.014473106673809003, 0.11392314800718424},
        {-0.3619014529238168, 0.868337699989921},
        {1.246587752088354, 0.5184105529325814},
    };
    static const real gain[2][4] = {
        {42.45354371928729, 1.7024669944784105, -2.003609715580377, 4.150365123909619},
        {-0.2940337427571511, 27.900153399781402, 4.191786604558003, 1.7296165668990249},
    };
    static const real gain_past[2][2 * 2] = {
        {0.046676335938777375, 0.0036555096619976914, 0.04756312119045885, 0.0037940505141418287},
        {0.0036733429023965707, 0.03839179348801637, 0.003829817204991761, 0.03899042179662849},
    };
    static const int tracked[2] = {0, 1};
    static const real gain_sum[2][2] = {
        {0.08508303270711638, -0.001701159823669344},
        {-0.0036967029065069243, 0.08746224390664052},
    };
    static const real gain_setpoint[2][2] = {
        {7.465595450197361, -0.12756735057004076},
        {-0.33383091979403673, 7.727296400022135},
    };
    static const real unwind[2][2] = {
        {1.1763165457788485, 0.022879614771060597},
        {0.04971851394979701, 1.1443175325487513},
    };
    real surprise[2], delayed[2], dx[4];

    /* Correct the estimate by the readings, and let it run on for a sample. */
    for (int i = 2 * 2 - 1; i >= 0; i--) c->past[i + 2] = c->past[i];
    for (int i = 0; i < 2; i++) {
        real expected = controller_dot(sense[i], c->x, 4);
        surprise[i] = controller_finite(y[i]) ? y[i] - y_rest[i] - expected : 0;
    }
    for (int i = 0; i < 4; i++)
        dx[i] = controller_dot(change[i], c->x, 4) + controller_dot(correct[i], surprise, 2);
    for (int i = 0; i < 4; i++) c->x[i] += dx[i];

    real setpoints[2];
    for (int i = 0; i < 2; i++) {
        int s = tracked[i];
        setpoints[i] = r != NULL && controller_finite(r[i]) ? r[i] - y_rest[s] : 0;
        if (controller_finite(y[s])) c->sums[i] += y[s] - y_rest[s] - setpoints[i];
    }

    /* Set the inputs, and note them as the plant will get them. */
    real cut[2];
    int unclipped = 2;
    for (int j = 0; j < 2; j++) {
        real wanted = -controller_dot(gain[j], c->x, 4);
        wanted -= controller_dot(gain_past[j], c->past + 2, 2 * 2);
        wanted -= controller_dot(gain_sum[j], c->sums, 2);
        wanted += controller_dot(gain_setpoint[j], setpoints, 2);
        c->past[j] = wanted;
        u[j] = u_rest[j] + wanted;
        if (u[j] < u_least[j] || u[j] > u_most[j]) {
            u[j] = u[j] < u_least[j] ? u_least[j] : u_most[j];
            c->past[j] = u[j] - u_rest[j];
            unclipped--;
        }
        cut[j] = wanted - c->past[j];
    }
    /* With too few inputs left to hold the setpoints, the sums must not wind up. */
    if (unclipped < 2)
        for (int i = 0; i < 2; i++) c->sums[i] += controller_dot(unwind[i], cut, 2);

    for (int j = 0; j < 2; j++) delayed[j] = c->past[delays[j] * 2 + j];
    for (int i = 0; i < 4; i++) c->x[i] += controller_dot(drive[i], delayed, 2);
}

#endif
