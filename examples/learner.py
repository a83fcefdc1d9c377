"""A learner for rpi --learner: least squares for A and B, then Hewer's iteration.

rpi sends one line of JSON for each run, and expects one line back. The plant is
x⁺ = Ax + Bu, the control is u = −Kx, and each step costs xᵀQx + 2xᵀNu + uᵀRu.

    rpi iterate three-state --learner 'python3 examples/learner.py'
"""

import json
import sys

import numpy as np
from scipy.linalg import solve_discrete_lyapunov


def estimate_plant(x: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return A and B by least squares. x and u have a row for each sample."""
    regressors = np.hstack([x, u])[:-1]
    AB = np.linalg.lstsq(regressors, x[1:], rcond=None)[0].T
    states = x.shape[1]
    return AB[:, :states], AB[:, states:]


def learn(run: dict) -> dict:
    """Return the reply to one request: the gains in order, or an error."""
    if run["K"] is None or not run["discrete"]:
        return {"error": "I need a discrete plant and an initial gain"}

    x, u, Q, R, N, K = (np.array(run[name], dtype=float) for name in ("x", "u", "Q", "R", "N", "K"))
    A, B = estimate_plant(x, u)

    gains = [K]
    while len(gains) < run["max"]:
        # Evaluate the gain: xᵀPx is its cost from the state x.
        weight = Q + K.T @ R @ K - N @ K - K.T @ N.T
        P = solve_discrete_lyapunov((A - B @ K).T, weight)

        # Improve it: take the gain that is greedy for P.
        K = np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A + N.T)
        gains.append(K)
    return {"K": [gain.tolist() for gain in gains]}


if __name__ == "__main__":
    for line in sys.stdin:
        reply = learn(json.loads(line))
        print(json.dumps(reply), flush=True)  # Without the flush, rpi would wait in vain.
