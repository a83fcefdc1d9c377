"""Time rpi beside its peers: run.py RPI [simulate] [sweep] [lqr] [log].

It fails if rpi and a peer disagree. It only reports speed, which depends on the
machine.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.linalg

from peer import Array, Reactor
from riccati import Problem

ROOT = Path(__file__).resolve().parent.parent


def seconds(job: Callable[[], object], repeats: int) -> float:
    """Return the median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def check_agreement(what: str, ours: Array, theirs: Array, tolerance: float) -> float:
    difference = float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))
    if not difference <= tolerance:
        sys.exit(f"{what}: rpi and its peer differ by {difference:.1e}")
    return difference


@dataclass
class Rpi:
    """Runs the binary in a scratch folder."""

    binary: Path
    folder: Path

    def run(self, *args: str) -> bytes:
        return subprocess.run([self.binary, *args], cwd=self.folder, check=True, capture_output=True).stdout

    def seconds(self, repeats: int, *args: str) -> float:
        return seconds(lambda: self.run(*args), repeats)

    def solve(self, spec: str) -> Array:
        """Return the P of rpi lqr."""
        (self.folder / "problem.yaml").write_text(spec)
        return np.array(json.loads(self.run("lqr", "problem.yaml", "--json"))["P"])

    def megabytes(self, *args: str) -> float:
        """Return the peak resident size. GNU time keeps Python's own out of it."""
        command = ["/usr/bin/time", "-f", "%M", str(self.binary), *args]
        done = subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        return int(done.stderr.split()[-1]) / 1024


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
    with ThreadPoolExecutor(cores) as pool:
        peer = seconds(lambda: list(pool.map(lambda r: r.data(0.5, 140), sample)), 3) * 9000 / len(sample)
    flags = ["sweep", "--xi", "1e-4..1:9", "--no-plot", "--seeds"]
    own, tenfold = rpi.seconds(3, *flags, "1000"), rpi.seconds(1, *flags, "10000")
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
        peer = seconds(solve, 15)
        report = subprocess.run(
            ["go", "test", "-run", "^$", "-bench", "^BenchmarkLQR$", "./internal/experiment"],
            cwd=ROOT, env=os.environ | {"RPI_BENCH_SPEC": str(spec)}, check=True, capture_output=True, text=True,
        ).stdout
        own = float(re.findall(r"([\d.]+) ns/op", report)[0]) / 1e9
        whole = rpi.seconds(9, "lqr", str(spec), "--json")
        print(f"  n = {n:3}: SciPy {1e3 * peer:7.2f} ms, rpi {1e3 * own:6.2f} ms, ratio {peer / own:.1f}  (whole process {1e3 * whole:.0f} ms)")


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
        times.append(rpi.seconds(3, *learn))
        reading = seconds(lambda: np.loadtxt(rpi.folder / "log/trajectory.csv", delimiter=",", skiprows=1), 1)
        print(f"  {rows:9,} rows: {times[-1]:5.2f} s  {rpi.megabytes(*learn):4.0f} MB  (numpy.loadtxt, only to read it: {reading:.2f} s)")
    print(f"  ten times the rows take {times[1] / times[0]:.1f} times as long")


def main() -> None:
    benches = {"simulate": bench_simulate, "sweep": bench_sweep, "lqr": bench_lqr, "riccati": bench_riccati, "log": bench_log}
    with tempfile.TemporaryDirectory() as folder:
        rpi = Rpi(Path(sys.argv[1]).resolve(), Path(folder))
        for name in sys.argv[2:] or benches:
            benches[name](rpi)


if __name__ == "__main__":
    main()
