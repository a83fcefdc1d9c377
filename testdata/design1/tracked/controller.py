# Written by rpi export: a digital controller for Python. It imports nothing.
#
# Run it every 2, in the log's unit of time: read y, step, and hold u until the next
#     sample. Values are in the log's units.
#
#   y1  sensor "y1", at rest 40.3793
#   y2  sensor "y2", at rest 38.4027
#   r1  the setpoint of y1
#   r2  the setpoint of y2
#   u1  input "u1", at rest 36.2803, from 0 to 100
#   u2  input "u2", at rest 42.3758, from 0 to 100
#
# Verdict: trusted; by the data, the controller stabilizes and its cost is within 0.062
#     % of the best.
# Margins: gain from 0x to 6.92x, phase 79 degrees, more delay 61.1.
#
# A reading of NaN is skipped. Without r, the setpoints are the values at rest.
#
#     from controller import Controller
#     c = Controller()
#     u = c.step(y, r)    # at each sample

_Y_REST = [40.37928033434761, 38.402705496447126]
_U_REST = [36.28027832196216, 42.37583783937794]
_U_LEAST = [0, 0]
_U_MOST = [100, 100]
_DELAYS = [2, 2]
# The model's A less I, which keeps the digits of slow modes in single precision.
_CHANGE = [
    [-0.002035790230273671, -0.0005119288976940885, -0.006692443485700202, 0.011560466556999091],
    [0.0027446885181491793, -0.002991063053302545, 0.01781298402964957, 0.007552555742573014],
    [0.0675434614714396, -0.08099690488750363, -0.10803522819952072, 0.0007926897136617311],
    [-0.1079761870464521, -0.015529172968897682, 0.0028260224738214717, -0.10386016014961952],
]
_DRIVE = [
    [1.0441255852787828e-05, -8.969992498294506e-06],
    [-1.9855866581601845e-05, -7.163192195203084e-06],
    [-0.0030365180613535128, 0.007448669682843065],
    [0.009895432936796568, 0.004604722706374313],
]
_SENSE = [
    [6.234564742425428, 3.737618528675221e-05, 0, 0],
    [-0.445315333349317, 4.141271489339623, 0, 0],
]
_CORRECT = [
    [0.08764407532904471, -0.0007794094125743975],
    [0.014473106673809003, 0.11392314800718424],
    [-0.3619014529238168, 0.868337699989921],
    [1.246587752088354, 0.5184105529325814],
]
_GAIN = [
    [42.45354371928729, 1.7024669944784105, -2.003609715580377, 4.150365123909619],
    [-0.2940337427571511, 27.900153399781402, 4.191786604558003, 1.7296165668990249],
]
_GAIN_PAST = [
    [0.046676335938777375, 0.0036555096619976914, 0.04756312119045885, 0.0037940505141418287],
    [0.0036733429023965707, 0.03839179348801637, 0.003829817204991761, 0.03899042179662849],
]
_TRACKED = [0, 1]
_GAIN_SUM = [
    [0.08508303270711638, -0.001701159823669344],
    [-0.0036967029065069243, 0.08746224390664052],
]
_GAIN_SETPOINT = [
    [7.465595450197361, -0.12756735057004076],
    [-0.33383091979403673, 7.727296400022135],
]
_UNWIND = [
    [1.1763165457788485, 0.022879614771060597],
    [0.04971851394979701, 1.1443175325487513],
]


def _finite(v: "float | None") -> bool:
    return v is not None and v * 0 == 0


def _dot(a: "list[float]", b: "list[float]") -> float:
    return sum(p * q for p, q in zip(a, b))


def _values(given: "list[float] | float", count: int, name: str) -> "list[float]":
    values = [given] if isinstance(given, (int, float)) else list(given)
    if len(values) != count:
        raise ValueError("%s needs %d values, and has %d" % (name, count, len(values)))
    return values


class Controller:
    """Signals are kept as departures from their values at rest."""

    def __init__(self) -> None:
        self.x = [0.0] * 4  # the estimate of the plant's state
        self.past = [0.0] * (2 * (1 + 2))  # the inputs, the newest first
        self.sums = [0.0] * 2  # of the errors from the setpoints

    def _delayed(self) -> "list[float]":
        return [self.past[delay * 2 + j] for j, delay in enumerate(_DELAYS)]

    def step(self, y: "list[float]", r: "list[float] | None" = None) -> "list[float]":
        """Return the inputs for this sample's readings."""
        y = _values(y, 2, "y")
        r = [_Y_REST[s] for s in _TRACKED] if r is None else _values(r, 2, "r")

        # Correct the estimate by the readings, and let it run on for a sample.
        self.past[2:] = self.past[:-2]
        surprise = [0.0] * 2
        for i in range(2):
            if _finite(y[i]):
                expected = _dot(_SENSE[i], self.x)
                surprise[i] = float(y[i]) - _Y_REST[i] - expected
        dx = [_dot(a, self.x) + _dot(b, surprise) for a, b in zip(_CHANGE, _CORRECT)]
        self.x = [x + d for x, d in zip(self.x, dx)]

        setpoints = [0.0] * 2
        for i, s in enumerate(_TRACKED):
            if _finite(r[i]):
                setpoints[i] = float(r[i]) - _Y_REST[s]
            if _finite(y[s]):
                self.sums[i] += float(y[s]) - _Y_REST[s] - setpoints[i]

        # Set the inputs, and note them as the plant will get them.
        u = [0.0] * 2
        cut = [0.0] * 2
        for j in range(2):
            wanted = -_dot(_GAIN[j], self.x)
            wanted -= _dot(_GAIN_PAST[j], self.past[2:])
            wanted -= _dot(_GAIN_SUM[j], self.sums)
            wanted += _dot(_GAIN_SETPOINT[j], setpoints)
            self.past[j] = wanted
            u[j] = _U_REST[j] + wanted
            if not _U_LEAST[j] <= u[j] <= _U_MOST[j]:
                u[j] = float(min(max(u[j], _U_LEAST[j]), _U_MOST[j]))
                self.past[j] = u[j] - _U_REST[j]
                cut[j] = wanted - self.past[j]
        # With too few inputs left to hold the setpoints, the sums must not wind up.
        if cut.count(0) < 2:
            self.sums = [total + _dot(row, cut) for total, row in zip(self.sums, _UNWIND)]

        self.x = [x + _dot(row, self._delayed()) for x, row in zip(self.x, _DRIVE)]
        return u
