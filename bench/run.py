"""Time rpi beside its peers.

Usage: run.py RPI [PART…]

Without a part, it runs them all. It fails if the results of rpi and a peer differ. It only
reports the speeds, since they depend on the machine.
"""

import os
import sys
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # This must be set before NumPy is imported.

from design import bench_design, bench_long_design, bench_searches
from discrete import bench_discrete
from harness import Rpi
from large import bench_large, bench_limits, bench_scaling
from reactor import bench_log, bench_simulate, bench_sweep
from riccati import bench_lqr, bench_riccati

PARTS = {
    "simulate": bench_simulate,
    "sweep": bench_sweep,
    "lqr": bench_lqr,
    "riccati": bench_riccati,
    "log": bench_log,
    "large": bench_large,
    "limits": bench_limits,
    "scaling": bench_scaling,
    "design": bench_design,
    "long-design": bench_long_design,
    "discrete": bench_discrete,
    "searches": bench_searches,
}


def main() -> None:
    binary = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        rpi = Rpi(binary, Path(folder))
        for name in sys.argv[2:] or PARTS:
            PARTS[name](rpi)


if __name__ == "__main__":
    main()
