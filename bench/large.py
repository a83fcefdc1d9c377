"""rpi's learners on large plants, beside NumPy's least squares."""

import json
import sys
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy.linalg

from harness import ROOT, Array, Rpi, check_agreement, seconds

ITERATIONS = 14  # Both rpi and NumPy do exactly this many, so that they do the same work.
WINDOWS_PER_UNKNOWN = 3
WINDOWS = 2100  # This is about three for each of the 675 unknowns of a plant with 30 states.

System: TypeAlias = tuple[Array, Array]  # The matrix and the right side of a least-squares problem.
Curve: TypeAlias = dict[int, float]  # A time in seconds for each number of states.


@dataclass
class Plant:
    """A stable random plant with n/4 inputs, Q = I and R = I."""

    a: Array
    b: Array

    @staticmethod
    def draw(n: int) -> "Plant":
        stability_margin = 0.5  # The distance of the rightmost pole from the imaginary axis.
        rng = np.random.default_rng(n)
        a = rng.normal(size=(n, n)) / np.sqrt(n)
        b = rng.normal(size=(n, max(1, n // 4)))
        shift = np.linalg.eigvals(a).real.max() + stability_margin
        return Plant(a - shift * np.eye(n), b)

    def unknowns(self) -> int:
        """Return the number of unknowns in an off-policy step: the entries of the symmetric P, and those of K."""
        n, m = self.b.shape
        return n * (n + 1) // 2 + n * m

    def write_spec(self, rpi: Rpi, windows: int, top_frequency: int = 50) -> str:
        """Write the spec of an experiment with sines up to the top frequency, and return its name."""
        spec = {
            "plant": {"A": self.a.tolist(), "B": self.b.tolist()},
            "input": {"amplitude": 1, "count": 100, "range": [-top_frequency, top_frequency]},
            "sampling": {"windows": windows, "dt": 0.1},
            "iteration": {"max": ITERATIONS, "tolerance": 0, "gains": {"zero": 0}},
        }
        name = "large.yaml"
        (rpi.folder / name).write_text(json.dumps(spec))
        return name

    def optimal_gain(self) -> Array:
        n, m = self.b.shape
        return self.b.T @ scipy.linalg.solve_continuous_are(self.a, self.b, np.eye(n), np.eye(m))

    def trusted_gain(self, rpi: Rpi, spec: str, method: str) -> Array:
        """Return the gain that rpi learns, or exit if its verdict has doubts."""
        run = rpi.result("iterate", spec, "--method", method)["runs"][0]
        if run["verdict"] != "trusted":
            sys.exit(f"{method} at {len(self.a)} states: {run['doubts']}")
        return np.array(run["K"])


def off_policy(rpi: Rpi, spec: str) -> tuple[list[System], Array]:
    """Run the paper's iteration in NumPy on rpi's data. Return its systems, and the last gain that it evaluated.

    For a gain K, each window gives one equation in the value matrix P and the next gain K⁺:

        Δ(xᵀPx) − 2∫(u + Kx)ᵀK⁺x dt = −∫xᵀ(I + KᵀK)x dt.
    """
    data = rpi.result("simulate", spec)
    n, m = data["n"], data["m"]
    delta_xx = np.array(data["delta_xx"])
    i_xx = np.array(data["I_xx"]).reshape(-1, n, n)
    i_xu = np.array(data["I_xu"]).reshape(-1, n, m)
    windows, value_unknowns = delta_xx.shape

    systems = []
    next_gain = np.zeros((m, n))
    for _ in range(ITERATIONS):
        k = next_gain
        gain_columns = -2 * (i_xu + i_xx @ k.T).reshape(windows, -1)
        matrix = np.hstack([delta_xx, gain_columns])
        right_side = -np.einsum("wab,ab->w", i_xx, np.eye(n) + k.T @ k)
        systems.append((matrix, right_side))

        solution = np.linalg.lstsq(matrix, right_side, rcond=None)[0]
        next_gain = solution[value_unknowns:].reshape(n, m).T
    return systems, k


def solve_all(systems: list[System]) -> None:
    for matrix, right_side in systems:
        np.linalg.lstsq(matrix, right_side, rcond=None)


def bench_large(rpi: Rpi) -> None:
    """Time a whole run of two learners beside NumPy's least-squares solves alone."""
    plant = Plant.draw(30)
    n, m = plant.b.shape
    for top_frequency in (50, 500):
        spec = plant.write_spec(rpi, WINDOWS, top_frequency)
        systems, numpy_gain = off_policy(rpi, spec)
        print(
            f"{n} states, {m} inputs, {WINDOWS} windows, sines up to {top_frequency} rad/s,"
            f" beside NumPy's {ITERATIONS} solves alone"
        )

        # NumPy's iteration sees the same data as rpi's. The optimal gain gets a wider tolerance,
        # since it lacks the simulation's error of about (hω)⁴/2880 = 1e-6.
        checks = (("off-policy", numpy_gain, 1e-6), ("indirect", plant.optimal_gain(), 1e-5))
        for method, wanted, tolerance in checks:
            difference = check_agreement(method, plant.trusted_gain(rpi, spec, method), wanted, tolerance)
            own, peer = rpi.seconds_beside(lambda: solve_all(systems), "iterate", spec, "--method", method, repeats=5)
            print(
                f"  {method:10}  NumPy {peer:5.2f} s, rpi {own:5.2f} s, ratio {peer / own:.1f}"
                f"  (the gains agree to {difference:.0e})"
            )


def bench_limits(rpi: Rpi) -> None:
    """Measure the time and the memory that the largest plants take."""
    print("towards the limits, on clean data")
    for method, n in (("indirect", 30), ("indirect", 60), ("indirect", 100), ("off-policy", 50)):
        plant = Plant.draw(n)
        windows = WINDOWS if method == "indirect" else WINDOWS_PER_UNKNOWN * plant.unknowns()
        spec = plant.write_spec(rpi, windows)
        gain = plant.trusted_gain(rpi, spec, method)
        difference = check_agreement(method, gain, plant.optimal_gain(), tolerance=1e-6)

        command = ["iterate", spec, "--method", method]
        took = rpi.seconds(*command, repeats=3)
        memory = rpi.megabytes(*command)
        print(
            f"  {method:10}  n = {n:3}: {took:5.2f} s  {memory:4.0f} MB"
            f"  trusted, and {difference:.0e} from SciPy's gain"
        )

    n = 64
    spec = Plant.draw(n).write_spec(rpi, WINDOWS)
    took = rpi.seconds("verify", spec, repeats=1)
    print(f"  verify      n = {n:3}: {took:5.2f} s")


def bench_scaling(rpi: Rpi) -> None:
    """Time the learners against the number of states, and draw figures/cost-vs-n.png."""
    least_windows = 140  # The paper's experiment has this many.
    most_off_policy_states = 50

    solves: Curve = {}
    direct: Curve = {}
    indirect: Curve = {}
    curves = {f"NumPy's {ITERATIONS} solves alone": solves, "rpi, off-policy": direct, "rpi, indirect": indirect}

    print(f"the cost against n, with three windows for each unknown, and for indirect at most {WINDOWS}")
    for n in (2, 4, 8, 12, 20, 30, 40, 50, 70, 100):
        plant = Plant.draw(n)
        windows = max(least_windows, WINDOWS_PER_UNKNOWN * plant.unknowns())
        if n <= most_off_policy_states:
            spec = plant.write_spec(rpi, windows)
            direct[n] = rpi.seconds("iterate", spec, repeats=3)

            # NumPy is timed on a random system of the same size.
            entries = np.random.default_rng(n).normal(size=(windows, plant.unknowns() + 1))
            system = (entries[:, 1:], entries[:, 0])
            solves[n] = ITERATIONS * seconds(lambda: solve_all([system]), repeats=3)

        spec = plant.write_spec(rpi, min(windows, WINDOWS))
        indirect[n] = rpi.seconds("iterate", spec, "--method", "indirect", repeats=3)

        times = [f"{name} {curve[n]:.3g} s" for name, curve in curves.items() if n in curve]
        print(f"  n = {n:3}:", ", ".join(times))
    draw_scaling(curves)


def draw_scaling(curves: dict[str, Curve]) -> None:
    import matplotlib.figure  # No other part needs Matplotlib.

    styles = ("+--", "o-", "s-")
    colours = ("black", "#0072B2", "#E69F00")
    ticks = [2, 5, 10, 20, 50, 100]

    figure = matplotlib.figure.Figure(figsize=(5.2, 3.4), layout="constrained")
    axes = figure.subplots()
    for (name, curve), style, colour in zip(curves.items(), styles, colours):
        axes.loglog(list(curve), list(curve.values()), style, color=colour, markersize=4, label=name)
    axes.set(xlabel="states $n$", ylabel="seconds", xticks=ticks, xticklabels=ticks)
    axes.legend(frameon=False)
    figure.savefig(ROOT / "figures/cost-vs-n.png", dpi=130)
