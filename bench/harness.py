"""What every benchmark needs: a clock, the binary, and a check of the answers."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from peer import Array

ROOT = Path(__file__).resolve().parent.parent


def seconds(job: Callable[[], object], repeats: int) -> float:
    """Return the median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_turns(ours: Callable[[], object], theirs: Callable[[], object], repeats: int) -> tuple[float, float]:
    """Return both median times, taken in turns so that a busy machine slows both alike."""
    pairs = [(seconds(ours, 1), seconds(theirs, 1)) for _ in range(repeats)]
    return statistics.median(pair[0] for pair in pairs), statistics.median(pair[1] for pair in pairs)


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

    def beside(self, theirs: Callable[[], object], repeats: int, *args: str) -> tuple[float, float]:
        return in_turns(lambda: self.run(*args), theirs, repeats)

    def solve(self, spec: str) -> Array:
        """Return the P of rpi lqr."""
        (self.folder / "problem.yaml").write_text(spec)
        return np.array(json.loads(self.run("lqr", "problem.yaml", "--json"))["P"])

    def megabytes(self, *args: str) -> float:
        """Return the peak resident size. GNU time keeps Python's own out of it."""
        command = ["/usr/bin/time", "-f", "%M", str(self.binary), *args]
        done = subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        return int(done.stderr.split()[-1]) / 1024
