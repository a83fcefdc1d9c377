#!/usr/bin/env bash
# Regenerates some of figures/, the example logs, and the tables in docs/findings.md:
# figures.sh RPI PART…, where each part is a function below
set -euo pipefail
export LC_ALL=C
binary=$(realpath "$1")
root=$(realpath "$(dirname "$0")/..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir figures tables

rpi() { "$binary" "$@" | sed '/^wrote /d'; }

# columns PROGRAM FILE… runs awk over CSV files, with their cells in v[heading].
columns() {
  local program=$1
  shift
  awk -F, 'FNR == 1 { split($0, heading); next } { for (i = 1; i <= NF; i++) v[heading[i]] = $i }'"$program" "$@"
}

paper() {
  rpi sweep --xi 0.01,0.5 --out fig1 --quiet
  cp fig1/convergence.png figures/fig1.png
  rpi sweep kleinman --out kleinman --quiet
  cp kleinman/convergence.png figures/kleinman.png
  rpi sweep inexact --out inexact --quiet
  cp inexact/convergence.png figures/inexact.png
  rpi verify --out claims >tables/claims
  cp claims/{theorem-2,lemma-stability}.png figures
}

robustness() {
  rpi sweep --xi 1e-4..1:9 --seeds 1000 --out reactor >tables/reactor
  cp reactor/{error-vs-xi,failures}.png figures
  rpi sweep --xi 0.01,0.5 --seeds 1000 --out caption --quiet
  cp caption/convergence.png figures/fig1-draws.png
  rpi sweep cstr-single-input --xi 1e-3,0.01,0.1,0.5 --seeds 1000 --out single --no-plot >tables/single-input
  for study in caption single; do
    # shellcheck disable=SC2016 # the program is awk's
    columns '
      { seeds[v["seed"]]; if (v["status"] == "destabilized") lost[v["seed"]] }
      END { for (s in seeds) n++; for (s in lost) k++; printf "  %-12s some run loses stability for %d of %d seeds\n", name ":", k, n }
    ' name="$([ $study = caption ] && echo two inputs || echo one input)" $study/runs.csv
  done >tables/caption
}

methods() {
  rpi sweep --xi 1e-4..1:9 --seeds 50 --set iteration.gains.near=null --out methods --quiet \
    --vary iteration.method=off-policy,on-policy,value-iteration,indirect
  cp methods/error-vs-xi.png figures/methods.png
  local far=(--set sampling.step=0.001 --set iteration.gains.near=null)
  {
    printf '  %-9s %-38s %-22s %s\n' plant disturbance 'off-policy (lost)' 'indirect (lost)'
    compare cstr '{xi: 0.01}' "${far[@]}"
    compare cstr '{xi: 0.5}' "${far[@]}"
    compare cstr '{xi: 0.5, range: [-500, 500]}' "${far[@]}"
    compare cstr '{xi: 0.5, sensor_noise: 1e-4}' "${far[@]}"
    compare cstr '{xi: 0.01, sensor_noise: 1e-3}' "${far[@]}"
    compare cstr '{process_noise: 0.01}' "${far[@]}"
    compare cstr '{process_noise: 0.1}' "${far[@]}"
    compare cstr '{offset: 0.5}' "${far[@]}"
    compare smoke '{process_noise: 0.1}'
    compare smoke '{xi: 0.5, count: 2, range: [1, 5]}'
    compare smoke '{xi: 0.1, count: 20, range: [0, 10]}'
  } >tables/methods
}

# compare SPEC DISTURBANCE [FLAG…] prints one row of the table of methods.
compare() {
  rpi sweep "$1" --set "disturbance=$2" "${@:3}" --seeds 100 --vary iteration.method=off-policy,indirect --out compare --no-plot --quiet
  printf '  %-9s %-38s' "$1" "$2"
  columns '{ printf(FNR == 2 ? " %-22s" : " %s\n", (v["median"] == "inf" ? "inf" : sprintf("%.1e", v["median"])) " (" v["destabilized"] ")") }' compare/summary.csv
}

verdicts() {
  local count=0 plant seeds xi noise offset
  # judge SPEC FLAG… adds one sweep of every data-driven method to the tally.
  judge() {
    count=$((count + 1))
    rpi sweep "$@" --seed 1000 --seeds "$seeds" --verdict --out verdicts/$count --no-plot --quiet \
      --vary iteration.method=off-policy,on-policy,value-iteration,indirect
    # The default ε is a tenth of ‖P*‖.
    columns '{ print v["method"], v["verdict"], (v["error"] == "" ? -1 : v["error"] / (10 * epsilon)) }' \
      epsilon="$(columns 'FNR == 2 { print v["epsilon"] }' verdicts/$count/summary.csv)" verdicts/$count/runs.csv >>tally
  }
  for plant in cstr cstr-single-input smoke pendulum diesel; do
    seeds=6 xi=0,1e-3..1:7 noise=1e-4..0.1:4 offset=1e-3,0.1
    case $plant in pendulum | diesel) xi=0,1e-6..0.1:6 noise=1e-6..1e-2:5 offset=1e-5,1e-2 ;; esac
    case $plant in diesel) seeds=3 ;; esac
    judge $plant --xi $xi
    judge $plant --xi 0 --vary disturbance.sensor_noise=$noise
    judge $plant --xi 0 --vary disturbance.process_noise=$noise
    judge $plant --xi 0 --vary disturbance.offset=$offset
  done
  awk '
    function add(m) {
      runs[m]++; good[m] += $3 >= 0 && $3 <= 0.001
      if ($2 == "trusted") { trusted[m]++; lost[m] += $3 < 0; kept[m] += $3 >= 0 && $3 <= 0.1; found[m] += $3 >= 0 && $3 <= 0.001 }
    }
    { add($1); add("all") }
    END {
      printf "  %-16s %5s %8s %12s %15s %13s %16s\n", "method", "runs", "trusted", "destabilize", "meet the claim", "within 0.1 %", "of those trusted"
      split("off-policy on-policy value-iteration indirect all", order)
      for (i = 1; i <= 5; i++) {
        m = order[i]
        printf "  %-16s %5d %8d %12d %13.1f %% %13d %14.1f %%\n", m, runs[m], trusted[m], lost[m], 100 * kept[m] / trusted[m], good[m], 100 * found[m] / good[m]
      }
    }' tally >tables/verdicts
}

example() {
  rpi simulate smoke --xi 0.05 --set 'disturbance.range=[15, 30]' --set disturbance.sensor_noise=0.001 \
    --set sampling.windows=100 --set sampling.step=0.02 --trajectory --out example --quiet
  # A rig's log as people have it: far from zero, rounded, and with a few readings lost or wild.
  rpi simulate heaters --out rig --quiet
  # shellcheck disable=SC2016 # the program is awk's
  columns '
    FNR == 2 { print "t,y1,y2,u1,u2" }
    { printf "%g,%s,%.2f,%.0f,%.0f\n", v["t"], FNR % 397 ? sprintf("%.2f", v["y1"] + 42) : "", FNR % 611 ? v["y2"] + 38 : 20, v["u1"] + 40, v["u2"] + 40 }
  ' rig/trajectory.csv >heaters.csv
  cp "$root/examples/heaters.yaml" .
  rpi design heaters.yaml --out design --quiet
  rpi plot design --quiet
  cp design/setpoint.png figures/heaters.png
  cp example/trajectory.csv "$root/examples/oscillator.csv"
  cp heaters.csv "$root/examples"
}

records() {
  for record in rigs machines experiments pids; do
    (cd "$root" && go run ./scripts/record "$binary" $record) >tables/$record
  done
}

comparison() {
  printf '  %-14s %-16s %7s %12s %7s %8s %14s\n' plant method rows 'median cost' 'lost %' trusted 'trusted, lost' >tables/comparison
  for plant in three-state laplacian batch-reactor; do
    rpi sweep $plant --set disturbance.process_noise=1 --seeds 1000 --verdict --out $plant --quiet \
      --vary iteration.method=off-policy,value-iteration,indirect --vary sampling.rows=1000,10000,100000
    cp $plant/cost-vs-sampling-rows.png figures/$plant.png
    columns '
      { cell = v["method"] v["sampling.rows"] }
      FILENAME ~ /runs/ && v["verdict"] == "trusted" { trusted[cell]++; wrongly[cell] += v["status"] == "destabilized" }
      FILENAME ~ /summary/ {
        printf "  %-14s %-16s %7d %12s %7.1f %8d %14d\n", plant, v["method"], v["sampling.rows"],
          v["cost_median"] == "inf" ? "lost" : sprintf("%.2g", v["cost_median"]), (v["destabilized"] + v["rank_deficient"]) / v["runs"] * 100, trusted[cell], wrongly[cell]
      }' plant=$plant $plant/runs.csv $plant/summary.csv >>tables/comparison
  done
}

for part in "${@:2}"; do
  "$part"
done

# Each table goes into the code block that follows its <!-- table NAME --> line.
awk '
  skipping && /^```$/ { skipping = 0 }
  !skipping { print }
  /^<!-- table / && !system("test -f tables/" $3) { table = "tables/" $3 }
  table && /^```text$/ {
    for (blank = 0; (getline line <table) > 0; blank = line == "") if (line != "") print (blank ? "\n" : "") line
    table = ""; skipping = 1
  }' "$root/docs/findings.md" >findings.md
cp findings.md "$root/docs/findings.md"
cp -R figures/. "$root/figures"
