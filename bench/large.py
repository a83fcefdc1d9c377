"""Large plants: rpi's learners beside NumPy's least squares."""

import json
import sys
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from harness import ROOT, Rpi, check_agreement, seconds
from peer import Array

ITERATIONS = 14


@dataclass
class Plant:
    """A stable random plant with n/4 inputs, Q = I and R = I."""

    a: Array
    b: Array

    @staticmethod
    def draw(n: int) -> "Plant":
        rng = np.random.default_rng(n)
        a = rng.normal(size=(n, n)) / np.sqrt(n)
        return Plant(a - (np.linalg.eigvals(a).real.max() + 0.5) * np.eye(n), rng.normal(size=(n, max(1, n // 4))))

    def unknowns(self) -> int:
        n, m = self.b.shape
        return n * (n + 1) // 2 + n * m

    def write(self, rpi: Rpi, windows: int, fastest: int = 50) -> str:
        """Write the spec of an experiment with sines up to that frequency, and return its name."""
        (rpi.folder / "large.yaml").write_text(json.dumps({
            "plant": {"A": self.a.tolist(), "B": self.b.tolist()},
            "input": {"amplitude": 1, "count": 100, "range": [-fastest, fastest]},
            "sampling": {"windows": windows, "dt": 0.1},
            "iteration": {"max": ITERATIONS, "tolerance": 0, "gains": {"zero": 0}},
        }))
        return "large.yaml"

    def optimal_gain(self) -> Array:
        n, m = self.b.shape
        return self.b.T @ scipy.linalg.solve_continuous_are(self.a, self.b, np.eye(n), np.eye(m))

    def learned_gain(self, rpi: Rpi, spec: str, method: str) -> Array:
        run = json.loads(rpi.run("iterate", spec, "--method", method, "--json"))["runs"][0]
        if run["verdict"] != "trusted":
            sys.exit(f"{method} at {len(self.a)} states: {run['doubts']}")
        return np.array(run["K"])


def off_policy(rpi: Rpi, spec: str) -> tuple[list[tuple[Array, Array]], Array]:
    """Run the paper's iteration in NumPy on rpi's data. Return its systems, and its last gain."""
    data = json.loads(rpi.run("simulate", spec, "--json"))
    n, m = data["n"], data["m"]
    delta, i_xx, i_xu = np.array(data["delta_xx"]), np.array(data["I_xx"]).reshape(-1, n, n), np.array(data["I_xu"]).reshape(-1, n, m)
    systems, k = [], np.zeros((m, n))
    for _ in range(ITERATIONS):
        theta = np.hstack([delta, -2 * (i_xu + i_xx @ k.T).reshape(len(delta), -1)])
        systems.append((theta, -np.einsum("wab,ab->w", i_xx, np.eye(n) + k.T @ k)))
        evaluated, k = k, np.linalg.lstsq(*systems[-1], rcond=None)[0][delta.shape[1]:].reshape(n, m).T
    return systems, evaluated


def solve_all(systems: list[tuple[Array, Array]]) -> None:
    for theta, xi in systems:
        np.linalg.lstsq(theta, xi, rcond=None)


def bench_large(rpi: Rpi) -> None:
    plant = Plant.draw(30)
    for fastest in (50, 500):
        spec = plant.write(rpi, 2100, fastest)
        systems, theirs = off_policy(rpi, spec)
        print(f"30 states, 7 inputs, 2100 windows, sines up to {fastest} rad/s, beside NumPy's {ITERATIONS} solves alone")
        # NumPy's off-policy sees the same data. The optimum does not share RK4's error, of about (hω)⁴/2880 = 1e-6.
        for method, wanted, tolerance in (("off-policy", theirs, 1e-6), ("indirect", plant.optimal_gain(), 1e-5)):
            difference = check_agreement(method, plant.learned_gain(rpi, spec, method), wanted, tolerance)
            own, peer = rpi.beside(lambda: solve_all(systems), 5, "iterate", spec, "--method", method)
            print(f"  {method:10}  NumPy {peer:5.2f} s, rpi {own:5.2f} s, ratio {peer / own:.1f}  (the gains agree to {difference:.0e})")


def bench_limits(rpi: Rpi) -> None:
    print("towards the limits, on clean data")
    for method, n in (("indirect", 30), ("indirect", 60), ("indirect", 100), ("off-policy", 50)):
        plant = Plant.draw(n)
        spec = plant.write(rpi, 2100 if method == "indirect" else 3 * plant.unknowns())
        difference = check_agreement(method, plant.learned_gain(rpi, spec, method), plant.optimal_gain(), 1e-6)
        command = ["iterate", spec, "--method", method]
        print(f"  {method:10}  n = {n:3}: {rpi.seconds(3, *command):5.2f} s  {rpi.megabytes(*command):4.0f} MB  trusted, and {difference:.0e} from SciPy's gain")
    print(f"  verify      n =  64: {rpi.seconds(1, 'verify', Plant.draw(64).write(rpi, 2100)):5.2f} s")


def bench_scaling(rpi: Rpi) -> None:
    """Draw figures/cost-vs-n.png."""
    import matplotlib.figure

    curves: dict[str, dict[int, float]] = {f"NumPy's {ITERATIONS} solves alone": {}, "rpi, off-policy": {}, "rpi, indirect": {}}
    peer, *own = curves.values()
    print("the cost against n, with three windows for each unknown, and for indirect at most 2100")
    for n in (2, 4, 8, 12, 20, 30, 40, 50, 70, 100):
        plant = Plant.draw(n)
        windows = max(140, 3 * plant.unknowns())
        if n <= 50:
            spec = plant.write(rpi, windows)
            own[0][n] = rpi.seconds(3, "iterate", spec)
            system = np.random.default_rng(n).normal(size=(windows, plant.unknowns() + 1))
            peer[n] = ITERATIONS * seconds(lambda: solve_all([(system[:, 1:], system[:, 0])]), 3)
        own[1][n] = rpi.seconds(3, "iterate", plant.write(rpi, min(windows, 2100)), "--method", "indirect")
        print(f"  n = {n:3}:", ", ".join(f"{name} {times[n]:.3g} s" for name, times in curves.items() if n in times))
    figure = matplotlib.figure.Figure(figsize=(5.2, 3.4), layout="constrained")
    axes = figure.subplots()
    for (name, times), style, colour in zip(curves.items(), ("+--", "o-", "s-"), ("black", "#0072B2", "#E69F00")):
        axes.loglog(list(times), list(times.values()), style, color=colour, markersize=4, label=name)
    axes.set(xlabel="states $n$", ylabel="seconds", xticks=[2, 5, 10, 20, 50, 100], xticklabels=[2, 5, 10, 20, 50, 100])
    axes.legend(frameon=False)
    figure.savefig(ROOT / "figures/cost-vs-n.png", dpi=130)
