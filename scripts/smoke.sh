#!/usr/bin/env bash
# Runs every command of a built binary on the small specs, and fails if any command does.
#
# Usage: smoke.sh RPI
set -euo pipefail
rpi=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Solve and learn one continuous plant, by every method.
"$rpi" init smoke >smoke.yaml
"$rpi" lqr smoke.yaml --quiet
"$rpi" simulate smoke --trajectory --quiet
"$rpi" iterate --data results/smoke/trajectory.csv --quiet
for method in off-policy indirect value-iteration on-policy kleinman inexact; do
  "$rpi" iterate smoke --method "$method" --quiet
done
"$rpi" verify smoke --quiet

# Sweep in two shards, then merge and present them.
for shard in 1 2; do
  "$rpi" sweep smoke --xi 1e-3..0.1:3 --seeds 10 --shard "$shard/2" --quiet
done
"$rpi" merge results/smoke/shard-* --quiet
"$rpi" plot results/smoke --format svg,pdf --quiet
"$rpi" report results/smoke --quiet
"$rpi" schema >/dev/null

# Design from the logs of a linear rig and of a nonlinear one.
"$rpi" simulate heaters --quiet
"$rpi" design heaters --data results/heaters/trajectory.csv --quiet
"$rpi" export results/heaters --quiet
"$rpi" plot results/heaters --quiet
"$rpi" simulate valve --quiet
"$rpi" design --data results/valve/trajectory.csv --pid --quiet

# Sweep a discrete plant.
"$rpi" sweep three-state --seeds 10 --vary sampling.rows=1000,3000 --quiet

# Reproduce the paper's figure, and show its summary.
"$rpi" sweep --xi 0.01,0.5
