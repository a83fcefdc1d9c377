"""The discrete study beside a NumPy script whose simulation is in Numba."""

import json

import numba
import numpy as np
import scipy.linalg

from harness import Rpi, check_agreement
from peer import Array

A = np.array([[0.95, 0.01, 0], [0.01, 0.95, 0.01], [0, 0.01, 0.95]])
B = np.array([[1, 0.1], [0, 0.1], [0, 0.1]])


@numba.njit
def simulate(a: Array, b: Array, pushes: Array) -> Array:
    """Return the rows (x, u), from those of (w, u)."""
    n, m = b.shape
    z = pushes.copy()
    z[0, :n] = 0
    for k in range(len(z) - 1):
        for i in range(n):
            total = pushes[k, i]
            for j in range(n):
                total += a[i, j] * z[k, j]
            for j in range(m):
                total += b[i, j] * z[k, n + j]
            z[k + 1, i] = total
    return z


def off_policy(z: Array) -> Array:
    """Return the tenth gain of least-squares policy iteration from K = 0."""
    (n, m), size = B.shape, z.shape[1]
    first, second = np.triu_indices(size)
    phi = np.column_stack([z[:-1, first] * z[:-1, second], np.ones(len(z) - 1)])
    later = (z[1:, :n, None] * z[1:, None, :n]).reshape(-1, n * n)
    own, ahead, cost = phi.T @ phi, phi.T @ later, phi.T @ np.sum(z[:-1] ** 2, axis=1)
    k = np.zeros((m, n))
    for _ in range(9):
        follow = np.vstack([np.eye(n), -k])
        following = np.pad(np.kron(follow, follow)[first * size + second], ((0, 1), (0, 0)))
        h = np.zeros((size, size))
        h[first, second] = np.linalg.solve(own - ahead @ following.T, cost)[:-1]
        k = np.linalg.solve((h + h.T)[n:, n:], (h + h.T)[n:, :n])
    return k


def bench_discrete(rpi: Rpi) -> None:
    rows, seeds = 100_000, 200

    def script(seed: int) -> float:
        k = off_policy(simulate(A, B, np.random.default_rng(seed).standard_normal((rows, 5))))
        return float(np.trace(scipy.linalg.solve_discrete_lyapunov((A - B @ k).T, np.eye(3) + k.T @ k)))

    size = ["three-state", "--set", f"sampling.rows={rows}"]
    rpi.run("simulate", *size, "--out", "record")
    theirs = off_policy(np.loadtxt(rpi.folder / "record/trajectory.csv", delimiter=",", skiprows=1)[:, 1:])
    difference = check_agreement("K", np.array(json.loads(rpi.run("iterate", *size, "--json"))["runs"][0]["K"]), theirs, 1e-8)
    script(0)
    flags = ["sweep", *size, "--no-plot", "--jobs", "1", "--seeds", str(seeds)]
    own, peer = rpi.beside(lambda: [script(seed) for seed in range(seeds // 10)], 5, *flags)
    print(f"off-policy on {rows:,} rows of three-state, on one core: the gains agree to {difference:.0e}")
    print(f"  NumPy and Numba {1e4 * peer / seeds:5.1f} ms a run, rpi sweep {1e3 * own / seeds:5.1f} ms, ratio {10 * peer / own:.1f}")
    for count, draws in ((10_000, 4000), (10_000_000, 4)):
        print(f"  {count:10,} rows, {draws} seeds: {rpi.megabytes('sweep', 'three-state', '--set', f'sampling.rows={count}', '--seeds', str(draws), '--no-plot'):.0f} MB")
