# Written by rpi export: a digital controller for Python and MicroPython. It imports nothing.
#
# Run it every 1, in the log's unit of time: read y, step, and hold u until the next
#     sample. Values are in the log's units.
#
#   y1  sensor "y1", at rest 5.07474
#   r1  the setpoint of y1
#   u1  input "u1", at rest 10.4395, from -50 to 50
#
# Verdict: trusted; on every plant that the log allows, the loop settles across the
#     range, at no more than 1.5 times the cost foreseen.
# Margins: gain from 0x to 12.4x, phase 96.5 degrees, more delay 102.
#
# A reading that is not finite, too large to compute with, or not valid is skipped. A
#     sensor that stays so is lost: after 10 bad readings in succession (a time of 10),
#     the inputs are those that by the model hold the setpoints, with no feedback;
#     control resumes from there with the next good one.
# A setpoint that is no number keeps the last one. Without r, the setpoints are the
#     values at rest.
#
# The status is 0, or a sum of 1 (an input is at a limit), 2 (a reading was skipped), 4
#     (a sensor is lost) and 8 (a reading is outside the range of the verdict).
#
#     from controller import Controller
#     c = Controller()
#     c.start(y, u)       # only to take over from the inputs u
#     u = c.step(y, r)    # at each sample; c.status then has the status

AT_LIMIT, SKIPPED, LOST, OUTSIDE = 1, 2, 4, 8

# The operating point.
_Y_REST = 5.074740166804403
_U_REST = 10.439486025086033
# A reading beyond these is skipped.
_Y_LEAST = -5.090127098891823e+10
_Y_MOST = 5.090127098891823e+10
_R_LEAST = -5.090127098891823e+10
_R_MOST = 5.090127098891823e+10
# The limits.
_U_LEAST = -50.0
_U_MOST = 50.0
# The readings that the verdict covers.
_RANGE_LEAST = -8.584898443546546
_RANGE_MOST = 42.31637254537168
# The inputs that hold the plant at some readings, and at some setpoints.
_REST = 1.7362749541641174
# What each sample leaves of a takeover.
_FADE = 0.9394640758564781
_DELAYS = 4
# The model. This is its A less I, which keeps the digits of slow modes in single precision.
_CHANGE = [
    [-0.0013285319662377226, 0.9344740306318738],
    [-0.002597514546424892, -0.12856771755204],
]
_DRIVE = [7.764020229412005e-05, 0.00015180030286927103]
_SENSE = [9.855231939552864, 0.0]
# The gains of the observer and of the regulator.
_CORRECT = [0.07138143196861146, 0.01689842451844328]
_GAIN = [19.470711421261004, 137.56724826069586]
_GAIN_PAST = [0.021991371785053303, 0.02216327897773881, 0.022296098104773728,
    0.02239445992442297]
_GAIN_SUM = 0.026984016729960602
_GAIN_SETPOINT = 3.024060873733541
_UNWIND = 3.705897494829563
# Where the estimate and the sums come to rest under constant readings and inputs.
_SETTLED_Y = [0.10040878672416373, -0.0006553476350074863]
_SETTLED_U = [0.0006105942654885233, 0.0003774446169575829]
_BALANCE_Y = 42.9581980203669
_BALANCE_U = -41.88640565424402
# The tables that undo the plant's curves.
_INPUT_X = [-58.467954753115805, -52.348271426141544, -46.22858809916728, -40.10890477219303,
    -33.98922144521876, -27.8695381182445, -21.74985479127024, -15.630171464295985,
    -9.510488137321722, -3.3908048103474595, 2.7288785166268035, 8.848561843601056,
    14.968245170575319, 21.08792849754958, 27.207611824523834, 33.3272951514981,
    39.44697847847236]
_INPUT_Y = [-27.186113621673446, -25.656192789929882, -24.12627195818632, -22.5623821731443,
    -20.624523825809735, -18.28160398734262, -15.473873839971173,
    -12.112928676991801, -8.081707902769189, -3.2344950327362167, 2.603082306605996,
    9.634052377688096, 18.090099331872533, 28.231563209453498, 40.34743993965696,
    54.75538134064068, 71.80169511949418]
_HOLD_X = [-13.65963861035095, -10.478309173543561, -7.296979736736172, -4.115650299928783,
    -0.9343208631213934, 2.2470085736859957, 5.428338010493385, 8.609667447300772,
    11.790996884108162, 14.972326320915554, 18.15365575772294, 21.334985194530326,
    24.516314631337718, 27.69764406814511, 30.87897350495249, 34.060302941759886,
    37.241632378567274]
_HOLD_Y = [-44.6266224449551, -27.676910403512395, -16.64370384494474, -8.329016455747116,
    -1.7006339678796871, 3.8589422586025006, 8.666680836692082, 12.694834967707225,
    16.405809096902463, 19.738963605972973, 22.748773005972343, 25.53875402054205,
    28.15038291449551, 30.496524192515054, 32.8426654705346, 34.900688106455135,
    36.883701354402525]


def _finite(v: float) -> bool:
    return v * 0 == 0


def _clip(v: float, least: float, most: float) -> float:
    return min(max(v, least), most)


def _dot(row: "list[float]", v: "list[float]") -> float:
    return sum(a * b for a, b in zip(row, v))


def _curve(xs: "list[float]", ys: "list[float]", v: float) -> float:
    """Return the broken line through a table, which goes on straight at its ends."""
    k = 1
    while k < len(xs) - 1 and v > xs[k]:
        k += 1
    return ys[k - 1] + (v - xs[k - 1]) * (ys[k] - ys[k - 1]) / (xs[k] - xs[k - 1])


def _values(given: "list[float] | float | None", count: int, name: str) -> "list[float]":
    try:
        values = list(given)
    except TypeError:
        values = [given]
    if len(values) != count:
        raise ValueError("%s needs %d values, and has %d" % (name, count, len(values)))
    return [float("nan") if v is None else float(v) for v in values]


class Controller:
    """The first step starts from its readings, as if the plant were at rest there."""

    def __init__(self) -> None:
        self.status = 0
        self.phase = 0  # 0 at first, 1 to go on from the last input, and then 2
        self.last = 0.0  # the last inputs
        self.readings = 0.0  # the last good ones; like all below, from the operating point
        self.seen = 0  # whether a sensor has given any
        self.missed = 0  # up by 1 for a bad reading, and down by 2 for a good one
        self.aim = 0.0  # the last good setpoints
        self.gap = 0.0  # what is still to be eased in of them
        self.x = [0.0] * 2  # the estimate of the plant's state
        self.past = [0.0] * 5  # the inputs, the newest first
        self.sums = 0.0  # of the errors from the setpoints

    def start(self, y: "list[float]", u: "list[float]") -> None:
        """Take over at the readings y, and go on from the inputs u."""
        y, u = _values(y, 1, "y"), _values(u, 1, "u")
        Controller.__init__(self)
        good = _finite(y[0]) and y[0] >= _Y_LEAST and y[0] <= _Y_MOST
        self.readings = y[0] - _Y_REST if good else self.readings
        self.seen = self.seen or good
        self.aim = self.readings
        known = _finite(u[0])
        if known == 1:
            self.last = _clip(u[0], _U_LEAST, _U_MOST)
            self.phase = 1

    def step(self, y: "list[float]", r: "list[float] | None" = None) -> "list[float]":
        """Return the inputs for this sample's readings and setpoints."""
        y = _values(y, 1, "y")
        given = r is not None
        r = _values(r, 1, "r") if given else []

        # Skip a reading that cannot be true. A sensor that stays so is lost.
        good = _finite(y[0]) and y[0] >= _Y_LEAST and y[0] <= _Y_MOST
        self.readings = y[0] - _Y_REST if good else self.readings
        self.seen = self.seen or good
        self.missed = (self.missed - 2 if self.missed > 2 else 0) if good else self.missed + 1 if self.missed < 10 else self.missed
        gone = self.missed >= 10
        outside = good and (y[0] < _RANGE_LEAST or y[0] > _RANGE_MOST)

        # A setpoint that is no number keeps the last one.
        if self.phase == 0:
            self.aim = self.readings
        self.aim = (r[0] - _Y_REST if _finite(r[0]) and r[0] >= _R_LEAST and r[0] <= _R_MOST else self.aim) if given else 0
        request = self.last
        running = gone == 0 and self.seen == 1
        if running:
            sensed = self.readings
            aimed = self.aim
            self.gap = aimed - sensed if self.phase == 1 else _FADE * self.gap
            setpoints = aimed - self.gap
            if self.phase < 2:
                # Start as if the plant were at rest, under the last input or else the one that holds it here.
                self.last = _clip(_U_REST + _curve(_INPUT_Y, _INPUT_X, _REST * sensed), _U_LEAST, _U_MOST) if self.phase == 0 else self.last
                held = _curve(_INPUT_X, _INPUT_Y, self.last - _U_REST)
                self.x = [_SETTLED_Y[i] * sensed + _SETTLED_U[i] * held for i in range(2)]
                self.past = [held] * 5
                self.sums = _BALANCE_Y * sensed + _BALANCE_U * held

            # Correct the estimate by the readings, and let it run on for a sample.
            surprise = sensed - _dot(_SENSE, self.x) if good else 0
            dx = [_dot(_CHANGE[i], self.x) + _CORRECT[i] * surprise for i in range(2)]
            self.x = [self.x[i] + dx[i] for i in range(2)]
            self.sums = self.sums + (sensed - setpoints if good else 0)
            wanted = -_dot(_GAIN, self.x) - _dot(_GAIN_PAST, self.past) - _GAIN_SUM * self.sums + _GAIN_SETPOINT * setpoints
            request = _U_REST + _curve(_INPUT_Y, _INPUT_X, wanted)

            # Should the arithmetic ever overflow, keep the last input and start again.
            sound = _finite(request)
            self.phase = 2 if sound == 1 else 1
            request = request if sound else self.last
            self.last = _clip(request, _U_LEAST, _U_MOST)
            unclipped = request == self.last
            applied = wanted if unclipped else _curve(_INPUT_X, _INPUT_Y, self.last - _U_REST)

            # The model gets the inputs that the plant gets.
            self.past = [applied] + self.past[:-1]
            delayed = self.past[_DELAYS]
            self.x = [self.x[i] + _DRIVE[i] * delayed for i in range(2)]

            # With too few inputs left to hold the setpoints, the sums must not wind up.
            if unclipped < 1:
                cut = wanted - applied
                self.sums = self.sums + _UNWIND * cut
        else:
            # Without every sensor there is no feedback.
            request = _U_REST + _curve(_HOLD_X, _HOLD_Y, self.aim) if gone > 0 or self.phase == 0 else self.last
            self.last = _clip(request, _U_LEAST, _U_MOST)
            self.phase = 1
        u = [self.last]
        limited = request != self.last
        self.status = (AT_LIMIT if limited > 0 else 0) + (SKIPPED if good < 1 else 0) + (LOST if gone > 0 else 0) + (OUTSIDE if outside > 0 else 0)
        return u
