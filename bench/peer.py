"""The peer of rpi simulate: the same Runge-Kutta method, written plainly and compiled by Numba."""

from dataclasses import dataclass

import numba
import numpy as np

from harness import Array

# These describe the paper's experiment. The reactor's B is the identity.
REACTOR_A = np.array([[-21.0, -20.0], [9.0, 8.0]])
INPUT_AMPLITUDE = 0.2
STEP = 0.0005
STEPS_PER_WINDOW = 200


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
    """Return the state at the ends of the windows, and the integrals of x⊗x and x⊗u over each.

    It integrates the plant and the integrals together by the classical Runge-Kutta method,
    with the given number of steps of length h in each window. The plant is

        ẋ = Ax + Bu + w,   uⱼ = amplitude·Σₖ sin(psi[j, k]·t),   w = xi·Σₖ sin(eta[k]·t),

    where w adds to every state. The signals at the end of a step also start the next one, so
    each sine is evaluated twice in a step. The loop allocates nothing.
    """
    n, m = b.shape
    ends = np.empty((windows + 1, n))
    i_xx = np.zeros((windows, n * n))
    i_xu = np.zeros((windows, n * m))

    # The index "half" counts half steps, so these hold the signals at t, t + h/2 and t + h.
    u = np.zeros((3, m))
    w = np.zeros(3)

    x = x0.copy()
    stage = np.empty(n)  # The state at which the slope is evaluated.
    slope = np.zeros(n)
    change = np.empty(n)  # The weighted sum of the slopes.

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
    """One draw of the frequencies in the paper's experiment."""

    psi: Array  # A row of frequencies for each input.
    eta: Array  # The frequencies of the disturbance.

    @staticmethod
    def draw(seed: int) -> "Reactor":
        rng = np.random.default_rng(seed)
        return Reactor(psi=rng.uniform(-500, 500, (2, 100)), eta=rng.uniform(-100, 100, 50))

    def data(self, xi: float, windows: int) -> dict[str, Array]:
        """Return the data matrices, under the names that rpi simulate --json gives them."""
        b, x0 = np.eye(2), np.ones(2)
        ends, i_xx, i_xu = simulate(
            REACTOR_A, b, x0, INPUT_AMPLITUDE, self.psi, xi, self.eta, windows, STEPS_PER_WINDOW, STEP
        )
        x1, x2 = ends.T
        svec = np.column_stack([x1 * x1, np.sqrt(2) * x1 * x2, x2 * x2])
        return {"delta_xx": np.diff(svec, axis=0), "I_xx": i_xx, "I_xu": i_xu}

    def flags(self) -> list[str]:
        """Return the flags that give rpi the same frequencies."""
        return [
            "--set", f"input.frequencies={self.psi.tolist()}",
            "--set", f"disturbance.frequencies={self.eta.tolist()}",
        ]
