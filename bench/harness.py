"""What every benchmark needs: a clock, a way to run rpi, and a check of the results."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Job: TypeAlias = Callable[[], object]

ROOT = Path(__file__).resolve().parent.parent


def seconds(job: Job, repeats: int) -> float:
    """Return the median wall time of a job."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_turns(ours: Job, theirs: Job, repeats: int) -> tuple[float, float]:
    """Return the median times of two jobs. They take turns, so that a busy machine slows both alike."""
    our_times, their_times = [], []
    for _ in range(repeats):
        our_times.append(seconds(ours, 1))
        their_times.append(seconds(theirs, 1))
    return statistics.median(our_times), statistics.median(their_times)


def check_agreement(what: str, ours: Array, theirs: Array, tolerance: float) -> float:
    """Return the relative difference of two results, or exit if it exceeds the tolerance."""
    difference = float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))
    if not difference <= tolerance:  # This also catches a NaN.
        sys.exit(f"{what}: rpi and its peer differ by {difference:.1e}")
    return difference


def read_json(path: Path) -> Any:
    return json.loads(path.read_text())


def read_log(path: Path) -> Array:
    """Return the rows of a log that rpi simulate wrote."""
    return np.loadtxt(path, delimiter=",", skiprows=1)


@dataclass
class Rpi:
    """An rpi binary, and the scratch folder in which it runs."""

    binary: Path
    folder: Path

    def run(self, *args: str) -> bytes:
        """Run a command, and return its standard output."""
        return subprocess.run([self.binary, *args], cwd=self.folder, check=True, capture_output=True).stdout

    def result(self, *args: str) -> Any:
        """Run a command with --json, and return what it prints."""
        return json.loads(self.run(*args, "--json"))

    def learned_gain(self, *args: str) -> Array:
        """Return the gain of the first run of rpi iterate."""
        return np.array(self.result("iterate", *args)["runs"][0]["K"])

    def seconds(self, *args: str, repeats: int) -> float:
        """Return the median wall time of a command."""
        return seconds(lambda: self.run(*args), repeats)

    def seconds_beside(self, peer: Job, *args: str, repeats: int) -> tuple[float, float]:
        """Return the median wall times of a command and of its peer."""
        return in_turns(lambda: self.run(*args), peer, repeats)

    def megabytes(self, *args: str) -> float:
        """Return the peak resident size of a command. GNU time measures it without that of Python."""
        command = ["/usr/bin/time", "-f", "%M", str(self.binary), *args]
        done = subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        kilobytes = int(done.stderr.split()[-1])
        return kilobytes / 1024
