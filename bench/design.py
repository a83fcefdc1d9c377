"""rpi design beside Octave's moen4 and LQG, on the rigs of scripts/record."""

import json
import math
import os
import re
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg

from harness import ROOT, Rpi, seconds
from peer import Array


class Truth:
    """A rig at its sample time, with its past inputs among the states."""

    def __init__(self, given: dict[str, Any]) -> None:
        a, b, c = (np.array(given[name]) for name in "ABC")
        (n, m), dt, delay = b.shape, given["Dt"], given["Delay"]

        def hold(time: float) -> Array:
            return scipy.linalg.expm(time * np.block([[a, b], [np.zeros((m, n + m))]]))[:n]

        whole = int(delay / dt + 1e-9)
        size, newer = n + m * (whole + 1), hold((whole + 1) * dt - delay)[:, n:]
        both = np.zeros((size, size + m))  # on (x, u, the inputs before it)
        both[:n, :n], both[:n, -2 * m:], both[n:, n:size] = hold(dt)[:, :n], np.hstack([newer, hold(dt)[:, n:] - newer]), np.eye(size - n)
        self.a, self.b, self.c = np.hstack([both[:, :n], both[:, n + m:]]), both[:, n:n + m], np.pad(c, ((0, 0), (0, size - n)))
        self.q, self.r = np.diag(given["Q"]), np.diag(given["R"])
        self.w, self.v = given["Load"] ** 2 * self.b @ self.b.T, np.diag(given["sensor_noise"]) ** 2
        self.order, self.best = n + m * math.ceil(delay / dt - 1e-9), given["best_cost"]

    def excess(self, controller: dict[str, Any]) -> float:
        """Return the cost over the best, less 1. It is infinite without a stable loop."""
        if "D" not in controller:
            return math.inf
        p, m = len(self.q), len(self.r)
        b, c, d = np.reshape(controller["B"], (-1, p)), np.reshape(controller["C"], (m, -1)), np.reshape(controller["D"], (m, p))
        loop = np.block([[self.a + self.b @ d @ self.c, self.b @ c], [b @ self.c, np.reshape(controller["A"], (len(b), -1))]])
        if np.abs(np.linalg.eigvals(loop)).max() >= 1:
            return math.inf
        entry, inputs, outputs = np.vstack([self.b @ d, b]), np.hstack([d @ self.c, c]), np.pad(self.c, ((0, 0), (0, len(b))))
        x = entry @ self.v @ entry.T + np.pad(self.w, (0, len(b)))
        for _ in range(40):
            x, loop = x + loop @ x @ loop.T, loop @ loop
        return float(np.trace(self.q @ outputs @ x @ outputs.T) + np.trace(self.r @ (inputs @ x @ inputs.T + d @ self.v @ d.T))) / self.best - 1


def bench_design(rpi: Rpi) -> None:
    logs = rpi.folder / "rigs"
    subprocess.run(["go", "run", "./scripts/record", "-keep", logs, "-only", "design usual.*3000", rpi.binary, "rigs"], cwd=ROOT, check=True, capture_output=True)
    truths: dict[Path, Truth] = {}
    results: dict[str, list[tuple[float, float]]] = {"rpi design": [], "moen4 and LQG": []}
    for folder in sorted(logs.iterdir()):
        given, spec = json.loads((folder / "truth.json").read_text()), folder / "rig.yaml"
        truths[folder] = Truth(given)
        load = float(re.findall(r"load: ([^}]*)", spec.read_text())[0])
        (folder / "given.json").write_text(json.dumps({"Q": given["Q"], "R": given["R"], "load": load, "order": truths[folder].order}))
        took = seconds(lambda: rpi.run("design", str(spec), "--out", str(folder / "out")), 1)
        results["rpi design"].append((truths[folder].excess(json.loads((folder / "out/design.json").read_text())["controller"]), took))
    subprocess.run(["octave-cli", "--norc", ROOT / "bench/design.m", *truths], check=True, capture_output=True)
    for folder, truth in truths.items():
        answer = json.loads((folder / "peer.json").read_text())
        results["moen4 and LQG"].append((truth.excess(answer), answer["seconds"]))
    print(f"{len(truths)} logs of 3000 or 6000 rows; rpi's time is its whole process, and Octave's is without its start")
    for name, pairs in results.items():
        excess, times = np.array(pairs).T
        print(f"  {name:14} within 1 %: {np.sum(excess <= 0.01):2}, within 10 %: {np.sum(excess <= 0.1):2}, unstable or none: {np.sum(np.isinf(excess)):2};"
              f"  median {np.median(times):.2f} s, 90 % {np.quantile(times, 0.9):.2f} s, most {times.max():.2f} s")


def bench_long_design(rpi: Rpi) -> None:
    print("rpi design on the built-in heaters, report included")
    for rows in (6000, 60_000, 100_000, 1_000_000):
        rpi.run("simulate", "heaters", "--set", f"sampling.rows={rows}", "--out", "rig")
        command = ["design", "heaters", "--data", "rig/trajectory.csv", "--out", "design"]
        took, memory = rpi.seconds(3, *command), rpi.megabytes(*command)
        found, page = json.loads((rpi.folder / "design/design.json").read_text()), (rpi.folder / "design/report.html").stat().st_size
        print(f"  {rows:9,} rows: {took:5.2f} s  {memory:4.0f} MB  {found['verdict']}, excess {found['excess']:.0e}, a report of {page / 1e6:.2f} MB")


def bench_searches(rpi: Rpi) -> None:
    """What curves, a PID and a settling time add. RPI_BENCH_PEER may name an older rpi."""
    def kept(record: str, pattern: str) -> list[Path]:
        logs = rpi.folder / record
        subprocess.run(["go", "run", "./scripts/record", "-keep", logs, "-seeds", "1", "-only", pattern, rpi.binary, record], cwd=ROOT, check=True, capture_output=True)
        return sorted(logs.glob("*/rig.yaml"))

    def times(who: Rpi, specs: list[Path], *flags: str) -> Array:
        return np.array([who.seconds(3, "design", str(spec), "--out", "design", *flags) for spec in specs])

    linear = kept("rigs", "design usual")[::3]
    own = times(rpi, linear)
    print(f"{len(linear)} linear logs: median {np.median(own):.2f} s")
    if peer := os.environ.get("RPI_BENCH_PEER"):
        ratios = own / times(Rpi(Path(peer), rpi.folder), linear)
        print(f"  over the older rpi: median {np.median(ratios):.2f}, most {ratios.max():.2f}")
    ratios = times(rpi, kept("machines", "plain|usual")) / np.median(own)
    print(f"  {len(ratios)} machines of 6000 rows, over that: median {np.median(ratios):.1f}, most {ratios.max():.1f}")
    processes = kept("experiments", "random steps")
    plain = times(rpi, processes, "--track", "1")
    asked = [json.loads(rpi.run("design", str(spec), "--track", "1", "--out", "design", "--json"))["fastest_settle"] for spec in processes]
    settle = np.array([times(rpi, [spec], "--settle", str(2 * time))[0] for spec, time in zip(processes, asked)])
    for flag, took in (("--pid", times(rpi, processes, "--pid")), ("--settle", settle)):
        print(f"  {flag} over --track, on {len(processes)} processes: median {np.median(took / plain):.2f}, most {(took / plain).max():.2f}")
    for rows in (100_000, 1_000_000):
        rpi.run("simulate", "smoke", "--set", "input={steps: 1}", "--set", f"sampling={{rows: {rows}, step: 0.02}}", "--set", "disturbance={sensor_noise: 0.001}", "--out", "held")
        took, reading = rpi.beside(lambda: np.loadtxt(rpi.folder / "held/trajectory.csv", delimiter=",", skiprows=1), 3, "iterate", "--data", "held/trajectory.csv", "--states", "y1,y2")
        print(f"  iterate on {rows:9,} rows of held steps: {took:.2f} s, {took / reading:.1f} times numpy.loadtxt")
