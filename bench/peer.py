"""The peer: rpi's RK4 written plainly, and compiled by Numba."""

from dataclasses import dataclass
from typing import TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


@numba.njit(nogil=True)
def sum_of_sines(frequencies: Array, t: float) -> float:
    total = 0.0
    for omega in frequencies:
        total += np.sin(omega * t)
    return total


@numba.njit(nogil=True)
def simulate(
    a: Array, b: Array, x0: Array, amplitude: float, psi: Array, xi: float, eta: Array,
    windows: int, steps: int, h: float,
) -> tuple[Array, Array, Array]:
    """Return the state at each window's end, I_xx and I_xu.

    The signals at the end of a step serve the next one, so each sine is taken
    twice a step, and the loop allocates nothing.
    """
    n, m = b.shape
    ends, i_xx, i_xu = np.empty((windows + 1, n)), np.zeros((windows, n * n)), np.zeros((windows, n * m))
    u, w = np.zeros((3, m)), np.zeros(3)  # at t, t + h/2 and t + h
    x, stage, slope, change = x0.copy(), np.empty(n), np.zeros(n), np.empty(n)
    ends[0] = x
    for window in range(windows):
        for step in range(steps):
            t = (window * steps + step) * h
            for half in (1, 2):
                w[half] = xi * sum_of_sines(eta, t + half * h / 2)
                for j in range(m):
                    u[half, j] = amplitude * sum_of_sines(psi[j], t + half * h / 2)
            change[:] = 0
            for half, weight in ((0, h / 6), (1, h / 3), (1, h / 3), (2, h / 6)):
                for i in range(n):
                    stage[i] = x[i] + half * h / 2 * slope[i]
                for i in range(n):
                    slope[i] = w[half]
                    for j in range(n):
                        slope[i] += a[i, j] * stage[j]
                        i_xx[window, i * n + j] += weight * stage[i] * stage[j]
                    for j in range(m):
                        slope[i] += b[i, j] * u[half, j]
                        i_xu[window, i * m + j] += weight * stage[i] * u[half, j]
                    change[i] += weight * slope[i]
            for i in range(n):
                x[i] += change[i]
            for j in range(m):
                u[0, j] = u[2, j]
            w[0] = w[2]
        ends[window + 1] = x
    return ends, i_xx, i_xu


@dataclass
class Reactor:
    """One draw of the paper's experiment, at step 0.0005."""

    psi: Array
    eta: Array

    @staticmethod
    def draw(seed: int) -> "Reactor":
        rng = np.random.default_rng(seed)
        return Reactor(rng.uniform(-500, 500, (2, 100)), rng.uniform(-100, 100, 50))

    def data(self, xi: float, windows: int) -> dict[str, Array]:
        """Return the matrices of data.json."""
        a = np.array([[-21.0, -20.0], [9.0, 8.0]])
        ends, i_xx, i_xu = simulate(a, np.eye(2), np.ones(2), 0.2, self.psi, xi, self.eta, windows, 200, 0.0005)
        x1, x2 = ends.T
        svec = np.column_stack([x1 * x1, np.sqrt(2) * x1 * x2, x2 * x2])
        return {"delta_xx": np.diff(svec, axis=0), "I_xx": i_xx, "I_xu": i_xu}

    def flags(self) -> list[str]:
        """Return the flags that give rpi the same draw."""
        return [
            "--set", f"input.frequencies={self.psi.tolist()}",
            "--set", f"disturbance.frequencies={self.eta.tolist()}",
        ]
