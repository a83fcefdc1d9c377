"""Time rpi beside its peers: run.py RPI [PART…].

It fails if rpi and a peer disagree. It only reports speed, which depends on the
machine.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # it is read when NumPy loads

import numpy as np
import scipy.linalg

from design import bench_design, bench_long_design, bench_searches
from discrete import bench_discrete
from harness import ROOT, Rpi, check_agreement, seconds
from large import bench_large, bench_limits, bench_scaling
from peer import Array, Reactor
from riccati import Problem


def bench_simulate(rpi: Rpi) -> None:
    reactor = Reactor.draw(1)
    flags = ["--set", "sampling.windows=1400", "--set", "sampling.step=0.0005", "--xi", "0.5"]
    theirs = reactor.data(0.5, 1400)  # this also compiles the peer
    ours = json.loads(rpi.run("simulate", *flags, *reactor.flags(), "--json"))
    difference = max(check_agreement(name, np.array(ours[name]), theirs[name], 1e-9) for name in theirs)
    peer = seconds(lambda: reactor.data(0.5, 1400), 3)
    own = rpi.seconds(31, "iterate", *flags)
    print(f"1400 windows: the data agree to {difference:.0e}")
    print(f"  Numba, the simulation alone     {peer:9.3f} s")
    print(f"  rpi iterate, the whole process  {own:9.3f} s  {rpi.megabytes('iterate', *flags):4.0f} MB  ratio {peer / own:.0f}")


def bench_sweep(rpi: Rpi) -> None:
    cores = len(os.sched_getaffinity(0))
    sample = [Reactor.draw(seed) for seed in range(12 * cores)]
    sample[0].data(0.5, 1)
    flags = ["sweep", "--xi", "1e-4..1:9", "--no-plot", "--seeds"]
    with ThreadPoolExecutor(cores) as pool:
        own, peer = rpi.beside(lambda: list(pool.map(lambda r: r.data(0.5, 140), sample)), 7, *flags, "1000")
    peer, tenfold = peer * 9000 / len(sample), rpi.seconds(1, *flags, "10000")
    print(f"9 values of ξ, 2 gains, on {cores} cores")
    print(f"  Numba, 9000 simulations         {peer:9.1f} s  (from a sample of {len(sample)})")
    print(f"  rpi sweep, 1000 seeds           {own:9.2f} s  {rpi.megabytes(*flags, '1000'):4.0f} MB  ratio {peer / own:.0f}")
    print(f"  rpi sweep, 10000 seeds          {tenfold:9.2f} s  {tenfold / own:.1f} times as long")


def bench_lqr(rpi: Rpi) -> None:
    """Both solvers are timed inside their own process, on the same plants."""
    print("the Riccati equation, with n/5 inputs")
    for n in (10, 50, 100):
        rng, m = np.random.default_rng(n), n // 5
        a, b = rng.normal(size=(n, n)) / np.sqrt(n), rng.normal(size=(n, m))
        spec = rpi.folder / "plant.yaml"
        spec.write_text(json.dumps({"plant": {"A": a.tolist(), "B": b.tolist()}}))

        def solve() -> Array:
            return scipy.linalg.solve_continuous_are(a, b, np.eye(n), np.eye(m))

        check_agreement("P", np.array(json.loads(rpi.run("lqr", str(spec), "--json"))["P"]), solve(), 1e-8)
        whole, peer = rpi.beside(solve, 31, "lqr", str(spec), "--json")
        report = subprocess.run(
            ["go", "test", "-run", "^$", "-bench", "^BenchmarkLQR$", "./internal/experiment"],
            cwd=ROOT, env=os.environ | {"RPI_BENCH_SPEC": str(spec)}, check=True, capture_output=True, text=True,
        ).stdout
        own = float(re.findall(r"([\d.]+) ns/op", report)[0]) / 1e9
        print(f"  n = {n:3}: SciPy {1e3 * peer:7.2f} ms, rpi {1e3 * own:6.2f} ms, ratio {peer / own:.1f}"
              f"  (whole process {1e3 * whole:.0f} ms, ratio {peer / whole:.2f})")


def bench_riccati(rpi: Rpi) -> None:
    """Compare residuals with SciPy's, both summed here in extended precision."""
    print("200 random problems each, with singular A, semidefinite cost and bad scaling among them")
    for discrete in (True, False):
        ours, theirs = np.array([Problem.draw(seed, discrete).residuals(rpi.solve) for seed in range(200)]).T
        print(f"  {'discrete' if discrete else 'cross term':10}: median residual {np.median(ours):.0e}, worst {ours.max():.0e}"
              f"  (SciPy {np.median(theirs):.0e} and {theirs.max():.0e})")
        if np.any(ours > np.maximum(10 * theirs, 1e-14)):
            sys.exit("a residual is past ten times SciPy's, and past 1e-14")


def bench_log(rpi: Rpi) -> None:
    print("learning from a log")
    times = []
    for rows in (100_000, 1_000_000):
        flags = ["--set", f"sampling.windows={rows // 100}", "--set", "sampling.step=0.001", "--xi", "0.5"]
        rpi.run("simulate", *flags, "--trajectory", "--out", "log")
        learn = ["iterate", "--data", "log/trajectory.csv"]
        own, reading = rpi.beside(lambda: np.loadtxt(rpi.folder / "log/trajectory.csv", delimiter=",", skiprows=1), 5, *learn)
        times.append(own)
        optimum = scipy.linalg.solve_continuous_are(np.array([[-21.0, -20.0], [9.0, 8.0]]), np.eye(2), np.eye(2), np.eye(2))
        check_agreement("K", np.array(json.loads(rpi.run(*learn, "--json"))["runs"][0]["K"]), optimum, 1e-3)
        print(f"  {rows:9,} rows: {times[-1]:5.2f} s  {rpi.megabytes(*learn):4.0f} MB  (numpy.loadtxt, only to read it: {reading:.2f} s)")
    print(f"  ten times the rows take {times[1] / times[0]:.1f} times as long")


def main() -> None:
    benches = {
        "simulate": bench_simulate, "sweep": bench_sweep, "lqr": bench_lqr, "riccati": bench_riccati, "log": bench_log,
        "large": bench_large, "limits": bench_limits, "scaling": bench_scaling, "design": bench_design, "long-design": bench_long_design,
        "discrete": bench_discrete, "searches": bench_searches,
    }
    with tempfile.TemporaryDirectory() as folder:
        rpi = Rpi(Path(sys.argv[1]).resolve(), Path(folder))
        for name in sys.argv[2:] or benches:
            benches[name](rpi)


if __name__ == "__main__":
    main()
