"""A learner for rpi --learner: least squares for A and B, then Hewer's iteration."""

import json
import sys

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

for line in sys.stdin:
    run = json.loads(line)
    x, u, Q, R, N = (np.array(run[name], dtype=float) for name in "xuQRN")
    if run["K"] is None or not run["discrete"]:
        print(json.dumps({"error": "I need a discrete plant and an initial gain"}), flush=True)
        continue
    fit = np.linalg.lstsq(np.hstack([x, u])[:-1], x[1:], rcond=None)[0].T
    A, B = fit[:, : len(Q)], fit[:, len(Q) :]
    gains = [np.array(run["K"], dtype=float)]
    while len(gains) < run["max"]:
        K = gains[-1]
        P = solve_discrete_lyapunov((A - B @ K).T, Q + K.T @ R @ K - N @ K - K.T @ N.T)
        gains.append(np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A + N.T))
    print(json.dumps({"K": [K.tolist() for K in gains]}), flush=True)
