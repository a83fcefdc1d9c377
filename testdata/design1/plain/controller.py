# Written by rpi export: a digital controller for Python. It imports nothing.
#
# Run it every 0.02, in the log's unit of time: read y, step, and hold u until the next
#     sample. Values are in the log's units.
#
#   y1  sensor "x1", at rest 0.07746
#   y2  sensor "x2", at rest -1.67664e-05
#   u1  input "u1", at rest 0.154872
#
# Verdict: doubtful.
#   - the controller may not stabilize the plant, because the log excites the plant too
#     little for its noise; record for longer, with larger random steps that last from
#     about 0.02 to 2.1
#   - the input "u1" has next to no power between 13 and 1.4e+02 rad per unit of time,
#     where the controller still acts and a resonance would go unseen; record random
#     steps
#   - the margins are thin, as LQG's can be: a small change in the plant may make the
#     loop ring or fail; raise cost.R, or change controller.load, or add a sensor
# Margins: gain from 0.999x to 1x, phase 0.05 degrees, more delay 0.000164.
#
# A reading of NaN is skipped. No sensor is tracked, so r is not read.
#
#     from controller import Controller
#     c = Controller()
#     u = c.step(y, r)    # at each sample

_Y_REST = [0.0774600165339132, -1.6766446225890963e-05]
_U_REST = [0.15487236582042202]
_DELAYS = [3]
# The model's A less I, which keeps the digits of slow modes in single precision.
_CHANGE = [
    [-2.2724224897036036, 0.01837431199850707, 0.022109357553993667, 0.11646211579018026,
     0.01862119644343371, 0.001015133399092157, 0.00030472132632422604, 0.00010524443114003651,
     1.1840560496111934e-05, 1.923142427478241e-05],
    [-18.942476797516573, -0.033838551463795885, 0.002575805519594329, 0.022577018112307275,
     0.002663396009041593, 0.00010951937431295199, -4.797086812375298e-05, -2.8274271666950383e-06,
     -4.493703489841619e-05, 5.651682818696401e-05],
    [-41.09360091094298, -0.10005594772360928, -0.04230584253594938, -0.07199659227291877,
     0.1267503410951317, 0.06268808263335658, 0.004969508746418033, 0.0015443747757325915,
     0.0002863179386114687, 6.620347024973853e-05],
    [14.927873138574274, 0.008573088003589361, 0.11072773766222435, -0.022754202057294948,
     -0.022400083836848942, -0.004367483939050495, -0.003984585333022897, -0.0003364548615884132,
     -0.00016055423228488472, -5.2794571894653666e-05],
    [-149.90779929892025, -0.23624241855793357, -0.17867177597863035, 0.09952774488220086,
     0.21742655451720294, -0.046065711786176244, 0.039451044899244406, 0.002853438588283718,
     0.0011417541842444693, 0.0007620969083013969],
    [-237.28507742567402, -0.4362983082546166, -0.25362115733315793, 0.16860265593584342,
     0.2892615315477342, -0.1644097339409012, 0.07983916422619984, 0.0037904235041837007,
     0.002532102998164822, 0.0013564885709389162],
    [-1088.5643363654717, -1.4728464588338024, -0.7766815677936191, 0.6753066592362126,
     1.5755542366436843, -0.7964290549826644, -0.011619970189535644, 0.09668414969119186,
     0.009495585353584803, -0.0013120119321865748],
    [-8818.055395842895, -21.59489059544889, -6.328465006351554, 5.45061962468065,
     13.041805110554273, -5.772878853277593, -0.1268688687974968, 0.01795434123073414,
     0.11423490673763087, 0.08137341347541344],
    [-32742.09847761915, -60.23006144539863, -23.486690752934205, 20.231248474040527,
     48.421180984507814, -21.452985260578707, -0.12335490809177256, 0.02678664108390332,
     0.07172225287924205, -0.07551436714443348],
    [44005.715076440414, 77.86208459972214, 31.57005895735535, -27.194188640603816,
     -65.07876802846725, 28.830418785115935, 0.17162793893279726, -0.14897279789099327,
     0.18552269641340866, -0.5326497903366056],
]
_DRIVE = [
    [-1.1371178258141206],
    [-9.635057813519271],
    [-20.898469383109546],
    [7.6621250917749775],
    [-76.360238276046],
    [-120.92497850186913],
    [-554.381669158588],
    [-4494.22498435471],
    [-16681.257046984472],
    [22425.217656281246],
]
_SENSE = [
    [203.1657676707511, -0.0017349794868674743, 0, 0,
     0, 0, 0, 0,
     0, 0],
    [197.6257053625715, 0.8338990397789305, 0, 0,
     0, 0, 0, 0,
     0, 0],
]
_DIRECT = [
    [103.53937303237844],
    [100.86181506132935],
]
_CORRECT = [
    [3.9612880867217295, -4.077720904076235],
    [0.09805902162846522, -0.19618942002320694],
    [41.698901684482735, -43.01306916169512],
    [1.6754995742625873, -1.644011171306133],
    [47.40451219677165, -49.42002524144507],
    [60.964329078528465, -63.781651666701705],
    [155.0556949714766, -164.6683706789623],
    [197.98576282229266, -247.7998859319973],
    [31.645929939387596, -197.87326787195357],
    [211.10651091061314, 5.62535103715755],
]
_GAIN = [
    [-2.8149861012818347, 0.02875108039431953, 0.055283804356323706, 0.18478899987990025,
     0.031103320988329068, 0.003480500945782571, 0.0007291014943084237, 0.00010919266679036589,
     -5.429626867070719e-07, 3.280548214293724e-05],
]
_GAIN_PAST = [
    [-1.1165099399473581, -1.267805599715282, 0.2383360523580444],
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
        self.x = [0.0] * 10  # the estimate of the plant's state
        self.past = [0.0] * (1 * (1 + 3))  # the inputs, the newest first

    def _delayed(self) -> "list[float]":
        return [self.past[delay * 1 + j] for j, delay in enumerate(_DELAYS)]

    def step(self, y: "list[float]", r: "list[float] | None" = None) -> "list[float]":
        """Return the inputs for this sample's readings."""
        y = _values(y, 2, "y")

        # Correct the estimate by the readings, and let it run on for a sample.
        self.past[1:] = self.past[:-1]
        surprise = [0.0] * 2
        for i in range(2):
            if _finite(y[i]):
                expected = _dot(_SENSE[i], self.x) + _dot(_DIRECT[i], self._delayed())
                surprise[i] = float(y[i]) - _Y_REST[i] - expected
        dx = [_dot(a, self.x) + _dot(b, surprise) for a, b in zip(_CHANGE, _CORRECT)]
        self.x = [x + d for x, d in zip(self.x, dx)]

        # Set the inputs, and note them as the plant will get them.
        u = [0.0] * 1
        for j in range(1):
            wanted = -_dot(_GAIN[j], self.x)
            wanted -= _dot(_GAIN_PAST[j], self.past[1:])
            self.past[j] = wanted
            u[j] = _U_REST[j] + wanted

        self.x = [x + _dot(row, self._delayed()) for x, row in zip(self.x, _DRIVE)]
        return u
