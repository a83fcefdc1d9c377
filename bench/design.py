"""Benchmarks of rpi design: beside Octave, on long logs, and with each of its searches."""

import json
import os
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness import ROOT, Array, Rpi, read_json, read_log
from truth import Truth


class Score(NamedTuple):
    """How one design did."""

    excess: float  # The relative excess of its cost over the optimum.
    seconds: float


def save_logs(rpi: Rpi, record: str, *flags: str) -> Path:
    """Have scripts/record save the logs of a record. Return the folder that holds a folder for each."""
    logs = rpi.folder / record
    command = ["go", "run", "./scripts/record", "-keep", str(logs), *flags, str(rpi.binary), record]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return logs


def score_rpi(rpi: Rpi, folder: Path, truth: Truth) -> Score:
    took = rpi.seconds("design", str(folder / "rig.yaml"), "--out", str(folder / "out"), repeats=1)
    controller = read_json(folder / "out/design.json")["controller"]
    return Score(truth.excess(controller), took)


def score_octave(truths: dict[Path, Truth]) -> list[Score]:
    """Run design.m on the log in each folder. It gets the same cost and load as rpi, and the true order."""
    for folder, truth in truths.items():
        fields = read_json(folder / "truth.json")
        spec = (folder / "rig.yaml").read_text()
        load = float(re.findall(r"load: ([^}]*)", spec)[0])
        given = {"Q": fields["Q"], "R": fields["R"], "load": load, "order": truth.order}
        (folder / "given.json").write_text(json.dumps(given))

    subprocess.run(["octave-cli", "--norc", ROOT / "bench/design.m", *truths], check=True, capture_output=True)

    scores = []
    for folder, truth in truths.items():
        result = read_json(folder / "peer.json")
        scores.append(Score(truth.excess(result), result["seconds"]))
    return scores


def print_scores(name: str, scores: list[Score]) -> None:
    excess, times = np.array(scores).T
    within_1 = np.sum(excess <= 0.01)
    within_10 = np.sum(excess <= 0.1)
    failed = np.sum(np.isinf(excess))
    print(
        f"  {name:14} within 1 %: {within_1:2}, within 10 %: {within_10:2}, unstable or none: {failed:2};"
        f"  median {np.median(times):.2f} s, 90 % {np.quantile(times, 0.9):.2f} s, most {times.max():.2f} s"
    )


def bench_design(rpi: Rpi) -> None:
    """Compare rpi design with Octave's moen4 and LQG, on the first seed of the usual rigs."""
    logs = save_logs(rpi, "rigs", "-only", "design usual.*3000")
    truths = {folder: Truth(read_json(folder / "truth.json")) for folder in sorted(logs.iterdir())}
    ours = [score_rpi(rpi, folder, truth) for folder, truth in truths.items()]
    theirs = score_octave(truths)

    print(
        f"{len(truths)} logs of 3000 or 6000 rows;"
        " rpi's time is its whole process, and Octave's is without its start"
    )
    print_scores("rpi design", ours)
    print_scores("moen4 and LQG", theirs)


def bench_long_design(rpi: Rpi) -> None:
    """Measure the time and the memory of a design against the length of its log."""
    command = ["design", "heaters", "--data", "rig/trajectory.csv", "--out", "design"]
    print("rpi design on the built-in heaters, report included")
    for rows in (6000, 60_000, 100_000, 1_000_000):
        rpi.run("simulate", "heaters", "--set", f"sampling.rows={rows}", "--out", "rig")
        took = rpi.seconds(*command, repeats=3)
        memory = rpi.megabytes(*command)
        design = read_json(rpi.folder / "design/design.json")
        report_bytes = (rpi.folder / "design/report.html").stat().st_size
        print(
            f"  {rows:9,} rows: {took:5.2f} s  {memory:4.0f} MB"
            f"  {design['verdict']}, excess {design['excess']:.0e}, a report of {report_bytes / 1e6:.2f} MB"
        )


def bench_searches(rpi: Rpi) -> None:
    """Time what the searches for nonlinearities, for a PID and for a settling time add to a design."""
    time_nonlinearities(rpi)
    time_tuning(rpi)
    time_held_steps(rpi)


def saved_specs(rpi: Rpi, record: str, pattern: str) -> list[Path]:
    """Save the logs of a record's first seed whose names match a pattern, and return their specs."""
    logs = save_logs(rpi, record, "-seeds", "1", "-only", pattern)
    return sorted(logs.glob("*/rig.yaml"))


def design_time(rpi: Rpi, spec: Path, *flags: str) -> float:
    return rpi.seconds("design", str(spec), "--out", "design", *flags, repeats=3)


def design_times(rpi: Rpi, specs: list[Path], *flags: str) -> Array:
    return np.array([design_time(rpi, spec, *flags) for spec in specs])


def describe(ratios: Array, decimals: int) -> str:
    return f"median {np.median(ratios):.{decimals}f}, most {ratios.max():.{decimals}f}"


def time_nonlinearities(rpi: Rpi) -> None:
    """Time nonlinear machines against linear rigs. RPI_BENCH_PEER may name an older rpi to compare with."""
    rigs = saved_specs(rpi, "rigs", "design usual")[::3]
    linear = design_times(rpi, rigs)
    print(f"{len(rigs)} linear logs: median {np.median(linear):.2f} s")

    older_binary = os.environ.get("RPI_BENCH_PEER")
    if older_binary:
        older = design_times(Rpi(Path(older_binary), rpi.folder), rigs)
        print(f"  over the older rpi: {describe(linear / older, decimals=2)}")

    machines = saved_specs(rpi, "machines", "plain|usual")
    ratios = design_times(rpi, machines) / np.median(linear)
    print(f"  {len(machines)} machines of 6000 rows, over that: {describe(ratios, decimals=1)}")


def time_tuning(rpi: Rpi) -> None:
    """Time --pid and --settle against --track. Each process is asked to settle in twice its shortest time."""
    specs = saved_specs(rpi, "experiments", "random steps")
    track = design_times(rpi, specs, "--track", "1")

    designs = [rpi.result("design", str(spec), "--track", "1", "--out", "design") for spec in specs]
    asked = [2 * design["fastest_settle"] for design in designs]
    settle = np.array([design_time(rpi, spec, "--settle", str(time)) for spec, time in zip(specs, asked)])
    pid = design_times(rpi, specs, "--pid")

    for flag, times in (("--pid", pid), ("--settle", settle)):
        print(f"  {flag} over --track, on {len(specs)} processes: {describe(times / track, decimals=2)}")


def time_held_steps(rpi: Rpi) -> None:
    """Time rpi iterate on a log whose input is held between samples, beside NumPy only reading it."""
    log = "held/trajectory.csv"
    for rows in (100_000, 1_000_000):
        rpi.run(
            "simulate", "smoke",
            "--set", "input={steps: 1}",
            "--set", f"sampling={{rows: {rows}, step: 0.02}}",
            "--set", "disturbance={sensor_noise: 0.001}",
            "--out", "held",
        )
        command = ["iterate", "--data", log, "--states", "y1,y2"]
        took, reading = rpi.seconds_beside(lambda: read_log(rpi.folder / log), *command, repeats=3)
        print(f"  iterate on {rows:9,} rows of held steps: {took:.2f} s, {took / reading:.1f} times numpy.loadtxt")
