"""The speed and the accuracy of rpi's Riccati solvers, beside SciPy's."""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.linalg

from harness import ROOT, Array, Rpi, check_agreement


def solver_seconds(spec: Path) -> float:
    """Return the time that rpi's solver takes for a spec, without the start of a process."""
    command = ["go", "test", "-run", "^$", "-bench", "^BenchmarkLQR$", "./internal/experiment"]
    environment = os.environ | {"RPI_BENCH_SPEC": str(spec)}
    done = subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True, text=True)
    nanoseconds = float(re.findall(r"([\d.]+) ns/op", done.stdout)[0])
    return nanoseconds / 1e9


def bench_lqr(rpi: Rpi) -> None:
    """Time both solvers on the same plants, each inside its own process."""
    print("the Riccati equation, with n/5 inputs")
    for n in (10, 50, 100):
        m = n // 5
        rng = np.random.default_rng(n)
        a = rng.normal(size=(n, n)) / np.sqrt(n)
        b = rng.normal(size=(n, m))
        spec = rpi.folder / "plant.yaml"
        spec.write_text(json.dumps({"plant": {"A": a.tolist(), "B": b.tolist()}}))

        def solve() -> Array:
            return scipy.linalg.solve_continuous_are(a, b, np.eye(n), np.eye(m))

        ours = np.array(rpi.result("lqr", str(spec))["P"])
        check_agreement("P", ours, solve(), tolerance=1e-8)

        whole, peer = rpi.seconds_beside(solve, "lqr", str(spec), "--json", repeats=31)
        own = solver_seconds(spec)
        print(
            f"  n = {n:3}: SciPy {1e3 * peer:7.2f} ms, rpi {1e3 * own:6.2f} ms, ratio {peer / own:.1f}"
            f"  (whole process {1e3 * whole:.0f} ms, ratio {peer / whole:.2f})"
        )


@dataclass
class Problem:
    """An LQR problem with the cost xᵀQx + uᵀRu + 2xᵀNu, where N is the cross term."""

    a: Array
    b: Array
    q: Array
    r: Array
    cross: Array
    discrete: bool

    @staticmethod
    def draw(seed: int, discrete: bool) -> "Problem":
        """Return a random problem with up to 12 states and 3 inputs. The seed also picks its difficulties."""
        singular = seed % 3 == 0
        semidefinite = seed % 4 == 0
        badly_scaled = seed % 5 == 0
        without_cross_term = discrete and seed % 2 == 1

        rng = np.random.default_rng(seed)
        n = int(rng.integers(1, 13))
        m = int(rng.integers(1, 4))
        # The spectral radius of A is about the uniform factor, so it lies on either side of 1.
        a = rng.normal(size=(n, n)) * rng.uniform(0.3, 1.5) / np.sqrt(n)
        b = rng.normal(size=(n, m))
        if singular:
            a[0] = 0

        # The cost is |root·(x, u)|².
        rank = m + 1 if semidefinite else m + n
        root = rng.normal(size=(rank, n + m))

        if badly_scaled:
            units = 10 ** rng.uniform(-4, 4, n)
            a = a * units / units[:, None]
            b = b / units[:, None]
            root = root * np.append(units, np.ones(m))

        cost = root.T @ root
        cost = (cost + cost.T) / 2
        cross = np.zeros((n, m)) if without_cross_term else cost[:n, n:]
        return Problem(a, b, q=cost[:n, :n], r=cost[n:, n:], cross=cross, discrete=discrete)

    def solve_with_rpi(self, rpi: Rpi) -> Array:
        spec = {
            "plant": {"A": self.a.tolist(), "B": self.b.tolist(), "dt": 1 if self.discrete else None},
            "cost": {"Q": self.q.tolist(), "R": self.r.tolist(), "N": self.cross.tolist()},
        }
        (rpi.folder / "problem.yaml").write_text(json.dumps(spec))
        return np.array(rpi.result("lqr", "problem.yaml")["P"])

    def solve_with_scipy(self) -> Array:
        solve = scipy.linalg.solve_discrete_are if self.discrete else scipy.linalg.solve_continuous_are
        return solve(self.a, self.b, self.q, self.r, s=self.cross)

    def residual(self, solution: Array) -> float:
        """Return the norm of the equation's residual, over the sum of the norms of its terms.

        The terms are computed in extended precision. The equations are

            continuous:  Q + AᵀP + PA − WᵀH⁻¹W = 0,   W = BᵀP + Nᵀ,    H = R
            discrete:    Q + AᵀPA − P − WᵀH⁻¹W = 0,   W = BᵀPA + Nᵀ,   H = R + BᵀPB.
        """
        a, b, q, r, p = (x.astype(np.longdouble) for x in (self.a, self.b, self.q, self.r, solution))
        if self.discrete:
            terms = [q, a.T @ p @ a, -p]
            w = b.T @ p @ a + self.cross.T
            h = r + b.T @ p @ b
        else:
            terms = [q, a.T @ p, p @ a]
            w = b.T @ p + self.cross.T
            h = r

        # LAPACK has no extended precision, so K = H⁻¹W is found by iterative refinement.
        k = np.zeros_like(w)
        for _ in range(3):
            k += np.linalg.solve(h.astype(float), (w - h @ k).astype(float))
        terms.append(-w.T @ k)
        return float(np.linalg.norm(sum(terms)) / sum(np.linalg.norm(term) for term in terms))


def bench_riccati(rpi: Rpi) -> None:
    """Compare the residuals of rpi's solutions with those of SciPy's."""
    count = 200
    print(f"{count} random problems each, with singular A, semidefinite cost and bad scaling among them")
    for name, discrete in (("discrete", True), ("cross term", False)):
        problems = [Problem.draw(seed, discrete) for seed in range(count)]
        ours = np.array([problem.residual(problem.solve_with_rpi(rpi)) for problem in problems])
        theirs = np.array([problem.residual(problem.solve_with_scipy()) for problem in problems])
        print(
            f"  {name:10}: median residual {np.median(ours):.0e}, worst {ours.max():.0e}"
            f"  (SciPy {np.median(theirs):.0e} and {theirs.max():.0e})"
        )
        if np.any(ours > np.maximum(10 * theirs, 1e-14)):
            sys.exit("a residual is past ten times SciPy's, and past 1e-14")
