"""The discrete study beside a NumPy script whose simulation is compiled by Numba."""

import numba
import numpy as np
import scipy.linalg

from harness import Array, Rpi, check_agreement, read_log

# The plant of the built-in spec three-state, whose cost has Q = I and R = I.
A = np.array([[0.95, 0.01, 0], [0.01, 0.95, 0.01], [0, 0.01, 0.95]])
B = np.array([[1, 0.1], [0, 0.1], [0, 0.1]])

IMPROVEMENTS = 9  # rpi reports its tenth gain, and counts K = 0 as the first.


@numba.njit
def simulate(a: Array, b: Array, drive: Array) -> Array:
    """Simulate x⁺ = Ax + Bu + w from x = 0. The rows of drive are (w, u), and those returned are (x, u)."""
    n, m = b.shape
    z = drive.copy()
    z[0, :n] = 0
    for k in range(len(z) - 1):
        for i in range(n):
            total = drive[k, i]
            for j in range(n):
                total += a[i, j] * z[k, j]
            for j in range(m):
                total += b[i, j] * z[k, n + j]
            z[k + 1, i] = total
    return z


def off_policy(z: Array) -> Array:
    """Return the gain that least-squares policy iteration learns from the rows z = (x, u), starting at K = 0.

    The Q-function of a gain K is zᵀHz = φ(z)ᵀθ, where φ holds the products of the entries of z,
    and a constant for the noise. With z' = (x⁺, −Kx⁺), each iteration solves

        Σ φ(z)(φ(z) − φ(z'))ᵀ·θ = Σ φ(z)·|z|²,

    in which the constant of φ(z') is left out. The next gain is K = Hᵤᵤ⁻¹Hᵤₓ. Since φ(z') is
    linear in x⁺⊗x⁺, the sums over the rows are needed only once.
    """
    n, m = B.shape
    size = n + m
    first, second = np.triu_indices(size)  # Feature i is z[first[i]]·z[second[i]].
    phi = np.column_stack([z[:-1, first] * z[:-1, second], np.ones(len(z) - 1)])
    next_products = (z[1:, :n, None] * z[1:, None, :n]).reshape(-1, n * n)

    gram = phi.T @ phi
    cross = phi.T @ next_products
    cost = phi.T @ np.sum(z[:-1] ** 2, axis=1)

    k = np.zeros((m, n))
    for _ in range(IMPROVEMENTS):
        policy = np.vstack([np.eye(n), -k])  # This maps x⁺ to z'.
        to_features = np.kron(policy, policy)[first * size + second]  # This maps x⁺⊗x⁺ to φ(z').
        to_features = np.pad(to_features, ((0, 1), (0, 0)))
        theta = np.linalg.solve(gram - cross @ to_features.T, cost)

        upper = np.zeros((size, size))
        upper[first, second] = theta[:-1]
        h = upper + upper.T  # This is 2H, which gives the same gain.
        k = np.linalg.solve(h[n:, n:], h[n:, :n])
    return k


def peer_run(seed: int, rows: int) -> float:
    """Do the work of one run of rpi sweep: simulate, learn a gain, and return its cost."""
    n, m = B.shape
    drive = np.random.default_rng(seed).standard_normal((rows, n + m))
    k = off_policy(simulate(A, B, drive))
    p = scipy.linalg.solve_discrete_lyapunov((A - B @ k).T, np.eye(n) + k.T @ k)
    return float(np.trace(p))


def time_run(rpi: Rpi) -> None:
    """Time one run of a sweep on one core, beside the same work in the peer."""
    rows, seeds, peer_seeds = 100_000, 200, 20
    study = ["three-state", "--set", f"sampling.rows={rows}"]

    rpi.run("simulate", *study, "--out", "record")
    without_time = read_log(rpi.folder / "record/trajectory.csv")[:, 1:]
    theirs = off_policy(without_time)
    difference = check_agreement("K", rpi.learned_gain(*study), theirs, tolerance=1e-8)

    def peer_sweep() -> None:
        for seed in range(peer_seeds):
            peer_run(seed, rows)

    peer_run(0, rows)  # This compiles the simulation.
    sweep = ["sweep", *study, "--no-plot", "--jobs", "1", "--seeds", str(seeds)]
    own, peer = rpi.seconds_beside(peer_sweep, *sweep, repeats=5)
    own_ms = 1e3 * own / seeds
    peer_ms = 1e3 * peer / peer_seeds
    print(f"off-policy on {rows:,} rows of three-state, on one core: the gains agree to {difference:.0e}")
    print(f"  NumPy and Numba {peer_ms:5.1f} ms a run, rpi sweep {own_ms:5.1f} ms, ratio {peer_ms / own_ms:.1f}")


def measure_memory(rpi: Rpi) -> None:
    """Measure the memory of two sweeps that simulate the same total number of rows."""
    for rows, seeds in ((10_000, 4000), (10_000_000, 4)):
        size = ["--set", f"sampling.rows={rows}", "--seeds", str(seeds)]
        memory = rpi.megabytes("sweep", "three-state", *size, "--no-plot")
        print(f"  {rows:10,} rows, {seeds} seeds: {memory:.0f} MB")


def bench_discrete(rpi: Rpi) -> None:
    time_run(rpi)
    measure_memory(rpi)
