"""The exact cost of a controller on one of the linear rigs that scripts/record saves."""

import math
from typing import Any

import numpy as np
import scipy.linalg

from harness import Array

ROUNDOFF = 1e-9  # A dead time of a whole number of samples must not be rounded to another number.
DOUBLINGS = 40  # This sums 2⁴⁰ terms of a Lyapunov series.


def zero_order_hold(a: Array, b: Array, time: float) -> tuple[Array, Array]:
    """Return Φ and Γ such that x(time) = Φx(0) + Γu, for ẋ = Ax + Bu and a constant input."""
    n, m = b.shape
    augmented = np.block([[a, b], [np.zeros((m, n + m))]])
    exponential = scipy.linalg.expm(time * augmented)
    return exponential[:n, :n], exponential[:n, n:]


def discretize(a: Array, b: Array, dt: float, delay: float) -> tuple[Array, Array]:
    """Return A and B of the sampled plant. If the dead time is d whole samples and a fraction, then

        x[k+1] = Φx[k] + Γ₀u[k−d] + Γ₁u[k−d−1].

    The state of the result is (x[k], u[k−1], …, u[k−d−1]).
    """
    n, m = b.shape
    d = int(delay / dt + ROUNDOFF)
    phi, gamma = zero_order_hold(a, b, dt)
    _, gamma0 = zero_order_hold(a, b, (d + 1) * dt - delay)
    gamma1 = gamma - gamma0

    # This matrix maps (x[k], u[k], u[k−1], …, u[k−d−1]) to the next state.
    size = n + m * (d + 1)
    advance = np.zeros((size, size + m))
    advance[:n, :n] = phi
    advance[:n, -2 * m:] = np.hstack([gamma0, gamma1])
    advance[n:, n:size] = np.eye(size - n)
    return np.hstack([advance[:, :n], advance[:, n + m:]]), advance[:, n:n + m]


def lyapunov(a: Array, w: Array) -> Array:
    """Solve X = AXAᵀ + W for a stable A. Each step of Smith's method doubles the terms of ΣAᵏW(Aᵀ)ᵏ."""
    x = w
    for _ in range(DOUBLINGS):
        x = x + a @ x @ a.T
        a = a @ a
    return x


class Truth:
    """A sampled rig with its noise and its cost, built from the fields of a truth.json."""

    def __init__(self, fields: dict[str, Any]) -> None:
        a, b, c = (np.array(fields[name]) for name in "ABC")
        n, m = b.shape
        dt, delay = fields["Dt"], fields["Delay"]

        self.a, self.b = discretize(a, b, dt, delay)
        self.c = np.pad(c, ((0, 0), (0, len(self.a) - n)))
        self.order = n + m * math.ceil(delay / dt - ROUNDOFF)  # This counts only the past inputs that still act.

        self.q = np.diag(fields["Q"])
        self.r = np.diag(fields["R"])
        self.load_covariance = fields["Load"] ** 2 * self.b @ self.b.T
        self.noise_covariance = np.diag(fields["sensor_noise"]) ** 2
        self.best_cost = fields["best_cost"]

    def excess(self, controller: dict[str, Any]) -> float:
        """Return the relative excess of a controller's cost over the optimum.

        The controller is z⁺ = Az + By, u = Cz + Dy, and the cost is the stationary mean of
        yᵀQy + uᵀRu. The excess is infinite if there is no controller, or if the loop is unstable.
        """
        if "D" not in controller:
            return math.inf

        # Octave's JSON flattens a matrix that has one row or one column.
        sensors, inputs = len(self.q), len(self.r)
        b = np.reshape(controller["B"], (-1, sensors))
        states = len(b)
        a = np.reshape(controller["A"], (states, -1))
        c = np.reshape(controller["C"], (inputs, -1))
        d = np.reshape(controller["D"], (inputs, sensors))

        # The state of the loop is (x, z).
        loop = np.block([[self.a + self.b @ d @ self.c, self.b @ c], [b @ self.c, a]])
        if np.abs(np.linalg.eigvals(loop)).max() >= 1:
            return math.inf
        from_noise = np.vstack([self.b @ d, b])
        to_inputs = np.hstack([d @ self.c, c])
        to_outputs = np.pad(self.c, ((0, 0), (0, states)))

        noise = self.noise_covariance
        load = np.pad(self.load_covariance, (0, states))
        covariance = lyapunov(loop, from_noise @ noise @ from_noise.T + load)
        output_cost = np.trace(self.q @ to_outputs @ covariance @ to_outputs.T)
        input_cost = np.trace(self.r @ (to_inputs @ covariance @ to_inputs.T + d @ noise @ d.T))
        return float(output_cost + input_cost) / self.best_cost - 1
