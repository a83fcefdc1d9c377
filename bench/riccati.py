"""Random Riccati equations, and their residuals under rpi and SciPy."""

import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from peer import Array


@dataclass
class Problem:
    a: Array
    b: Array
    q: Array
    r: Array
    cross: Array
    discrete: bool

    @staticmethod
    def draw(seed: int, discrete: bool) -> "Problem":
        rng = np.random.default_rng(seed)
        n, m = int(rng.integers(1, 13)), int(rng.integers(1, 4))
        a, b = rng.normal(size=(n, n)) * rng.uniform(0.3, 1.5) / np.sqrt(n), rng.normal(size=(n, m))
        if seed % 3 == 0:
            a[0] = 0
        root = rng.normal(size=(m + (1 if seed % 4 == 0 else n), n + m))
        if seed % 5 == 0:
            units = 10 ** rng.uniform(-4, 4, n)
            a, b, root = a * units / units[:, None], b / units[:, None], root * np.append(units, np.ones(m))
        cost = root.T @ root
        cost = (cost + cost.T) / 2
        cross = np.zeros((n, m)) if discrete and seed % 2 else cost[:n, n:]
        return Problem(a, b, cost[:n, :n], cost[n:, n:], cross, discrete)

    def residual(self, value: Array) -> float:
        """Return the residual's norm over the sum of its terms' norms."""
        a, b, q, r, p = (x.astype(np.longdouble) for x in (self.a, self.b, self.q, self.r, value))
        terms = [q, a.T @ p @ a, -p] if self.discrete else [q, a.T @ p, p @ a]
        w, h = (b.T @ p @ a + self.cross.T, r + b.T @ p @ b) if self.discrete else (b.T @ p + self.cross.T, r)
        k = np.zeros_like(w)
        for _ in range(3):  # LAPACK has no extended precision, so refine
            k += np.linalg.solve(h.astype(float), (w - h @ k).astype(float))
        terms.append(-w.T @ k)
        return float(np.linalg.norm(sum(terms)) / sum(np.linalg.norm(term) for term in terms))

    def residuals(self, solve: Callable[[str], Array]) -> tuple[float, float]:
        """Return that of the P which solve finds for a spec, and SciPy's."""
        plant = {"A": self.a.tolist(), "B": self.b.tolist(), "dt": 1 if self.discrete else None}
        spec = {"plant": plant, "cost": {"Q": self.q.tolist(), "R": self.r.tolist(), "N": self.cross.tolist()}}
        peer = scipy.linalg.solve_discrete_are if self.discrete else scipy.linalg.solve_continuous_are
        return self.residual(solve(json.dumps(spec))), self.residual(peer(self.a, self.b, self.q, self.r, s=self.cross))
