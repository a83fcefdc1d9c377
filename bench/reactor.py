"""Benchmarks on the paper's reactor: one simulation, a sweep, and learning from a log."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy.linalg

from harness import Rpi, check_agreement, read_log, seconds
from peer import REACTOR_A, STEP, Reactor

XI = 0.5  # The amplitude of the disturbance, and the larger of the two in the paper's figure.
PAPER_WINDOWS = 140


def bench_simulate(rpi: Rpi) -> None:
    """Time a whole run of rpi iterate beside the peer's simulation alone."""
    windows = 10 * PAPER_WINDOWS
    reactor = Reactor.draw(1)
    flags = ["--set", f"sampling.windows={windows}", "--set", f"sampling.step={STEP}", "--xi", str(XI)]

    theirs = reactor.data(XI, windows)  # The first call also compiles the peer.
    ours = rpi.result("simulate", *flags, *reactor.flags())
    difference = max(check_agreement(name, np.array(ours[name]), theirs[name], tolerance=1e-9) for name in theirs)

    peer = seconds(lambda: reactor.data(XI, windows), repeats=3)
    own = rpi.seconds("iterate", *flags, repeats=31)
    memory = rpi.megabytes("iterate", *flags)
    print(f"{windows} windows: the data agree to {difference:.0e}")
    print(f"  Numba, the simulation alone     {peer:9.3f} s")
    print(f"  rpi iterate, the whole process  {own:9.3f} s  {memory:4.0f} MB  ratio {peer / own:.0f}")


def bench_sweep(rpi: Rpi) -> None:
    """Time a sweep on every core. The peer's time is extrapolated from a sample of the simulations."""
    amplitudes, seeds = 9, 1000
    simulations = amplitudes * seeds
    sweep = ["sweep", "--xi", f"1e-4..1:{amplitudes}", "--no-plot", "--seeds"]

    cores = len(os.sched_getaffinity(0))
    sample = [Reactor.draw(seed) for seed in range(12 * cores)]
    sample[0].data(XI, 1)  # This compiles the peer.
    with ThreadPoolExecutor(cores) as pool:

        def simulate_sample() -> None:
            list(pool.map(lambda reactor: reactor.data(XI, PAPER_WINDOWS), sample))

        own, sample_time = rpi.seconds_beside(simulate_sample, *sweep, str(seeds), repeats=7)
    peer = sample_time * simulations / len(sample)

    tenfold = rpi.seconds(*sweep, str(10 * seeds), repeats=1)
    memory = rpi.megabytes(*sweep, str(seeds))
    print(f"{amplitudes} values of ξ, 2 gains, on {cores} cores")
    print(f"  Numba, {simulations} simulations         {peer:9.1f} s  (from a sample of {len(sample)})")
    print(f"  rpi sweep, {seeds} seeds           {own:9.2f} s  {memory:4.0f} MB  ratio {peer / own:.0f}")
    print(f"  rpi sweep, {10 * seeds} seeds          {tenfold:9.2f} s  {tenfold / own:.1f} times as long")


def bench_log(rpi: Rpi) -> None:
    """Time learning from a log, beside NumPy only reading it."""
    rows_per_window = 100  # A window of 0.1 holds this many steps of 0.001.
    log = "log/trajectory.csv"
    identity = np.eye(2)
    optimum = scipy.linalg.solve_continuous_are(REACTOR_A, identity, identity, identity)  # With B = R = I, K = P.

    print("learning from a log")
    times = []
    for rows in (100_000, 1_000_000):
        sampling = ["--set", f"sampling.windows={rows // rows_per_window}", "--set", "sampling.step=0.001"]
        rpi.run("simulate", *sampling, "--xi", str(XI), "--trajectory", "--out", "log")

        own, reading = rpi.seconds_beside(lambda: read_log(rpi.folder / log), "iterate", "--data", log, repeats=5)
        times.append(own)
        check_agreement("K", rpi.learned_gain("--data", log), optimum, tolerance=1e-3)
        memory = rpi.megabytes("iterate", "--data", log)
        print(f"  {rows:9,} rows: {own:5.2f} s  {memory:4.0f} MB  (numpy.loadtxt, only to read it: {reading:.2f} s)")
    print(f"  ten times the rows take {times[1] / times[0]:.1f} times as long")
