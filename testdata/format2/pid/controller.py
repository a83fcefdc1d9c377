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
# Margins: gain from 0x to 8.96x, phase 46 degrees, more delay 17.3.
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
_HOLD = 1.7362749541641174
# What each sample leaves of a takeover.
_FADE = 0.9394640758564781
# The PID: kp, the setpoint's weight, ki*dt, kd/(filter + dt) and filter/(filter + dt).
_KP = 3.050090408056089
_WEIGHT = 0.15
_KI_DT = 0.1570739814675593
_KD_FILTERED = 20.542332328557844
_FILTER_KEEPS = 0.00032610771409763
# The share of what a limit cuts off that leaves the integral in each sample.
_UNWIND = 0.10299627909565284


def _finite(v: float) -> bool:
    return v * 0 == 0


def _clip(v: float, least: float, most: float) -> float:
    return min(max(v, least), most)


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
        self.integral = 0.0  # of each loop's error, times ki
        self.derivative = 0.0  # of its reading, times -kd
        self.before = 0.0  # its last reading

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
                self.last = _clip(_U_REST + _REST * sensed, _U_LEAST, _U_MOST) if self.phase == 0 else self.last
                held = self.last - _U_REST
                self.before = sensed
                self.derivative = 0
                self.integral = held + _KP * (self.before - _WEIGHT * self.before)

            # The derivative acts on the readings alone, and through a filter.
            now = sensed
            self.integral = self.integral + (_KI_DT * (setpoints - now) if good else 0)
            self.derivative = _FILTER_KEEPS * self.derivative - _KD_FILTERED * (now - self.before)
            self.before = now
            wanted = _KP * (_WEIGHT * setpoints - now) + self.integral + self.derivative
            request = _U_REST + wanted

            # Should the arithmetic ever overflow, keep the last input and start again.
            sound = _finite(request)
            self.phase = 2 if sound == 1 else 1
            request = request if sound else self.last
            self.last = _clip(request, _U_LEAST, _U_MOST)
            unclipped = request == self.last
            applied = wanted if unclipped else self.last - _U_REST

            # The integral must not wind up.
            cut = wanted - applied
            self.integral = self.integral - _UNWIND * cut
        else:
            # Without every sensor there is no feedback.
            request = _U_REST + _HOLD * self.aim if gone > 0 or self.phase == 0 else self.last
            self.last = _clip(request, _U_LEAST, _U_MOST)
            self.phase = 1
        u = [self.last]
        limited = request != self.last
        self.status = (AT_LIMIT if limited > 0 else 0) + (SKIPPED if good < 1 else 0) + (LOST if gone > 0 else 0) + (OUTSIDE if outside > 0 else 0)
        return u
