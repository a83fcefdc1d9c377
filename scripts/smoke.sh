#!/usr/bin/env bash
# Runs every command of a built binary on the small specs: smoke.sh RPI
set -euo pipefail
rpi=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$rpi" init smoke >smoke.yaml
"$rpi" lqr smoke.yaml --quiet
"$rpi" simulate smoke --trajectory --quiet
"$rpi" iterate --data results/smoke/trajectory.csv --quiet
for method in off-policy indirect value-iteration on-policy kleinman inexact; do
  "$rpi" iterate smoke --method "$method" --quiet
done
"$rpi" verify smoke --quiet
for shard in 1 2; do
  "$rpi" sweep smoke --xi 1e-3..0.1:3 --seeds 10 --shard "$shard/2" --quiet
done
"$rpi" merge results/smoke/shard-* --quiet
"$rpi" plot results/smoke --format svg,pdf --quiet
"$rpi" report results/smoke --quiet
"$rpi" schema >/dev/null
"$rpi" simulate heaters --quiet
"$rpi" design heaters --data results/heaters/trajectory.csv --quiet
"$rpi" export results/heaters --quiet
"$rpi" plot results/heaters --quiet
"$rpi" simulate valve --quiet
"$rpi" design --data results/valve/trajectory.csv --pid --quiet
"$rpi" sweep three-state --seeds 10 --vary sampling.rows=1000,3000 --quiet
"$rpi" sweep --xi 0.01,0.5
