#!/usr/bin/env bash
# Regenerates figures/, the example logs, and the tables in docs/findings.md.
#
# Usage: figures.sh RPI PART…
#
# The parts are paper, robustness, methods, verdicts, example, records and comparison. Each is
# a function that fills figures/ and tables/ in a scratch folder. Those are copied into the
# repository once every part has succeeded.

# shellcheck disable=SC2016 # The programs in single quotes are awk's.
set -euo pipefail
export LC_ALL=C
binary=$(realpath "$1")
root=$(realpath "$(dirname "$0")/..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir figures tables

data_driven_methods=off-policy,on-policy,value-iteration,indirect

# rpi ARGUMENT… runs the binary, and drops the lines that name the files it wrote.
rpi() {
  "$binary" "$@" | sed '/^wrote /d'
}

# awk_csv PROGRAM ARGUMENT… runs awk on the rows of CSV files, with each cell in cell[heading].
awk_csv() {
  local program=$1
  shift
  awk -F, '
    FNR == 1 { split($0, heading); next }
    { for (i = 1; i <= NF; i++) cell[heading[i]] = $i }
  '"$program" "$@"
}

# paper reproduces the paper's figure, and checks its claims.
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

# robustness repeats the paper's experiment over 1000 seeds, with two inputs and with one.
robustness() {
  rpi sweep --xi 1e-4..1:9 --seeds 1000 --out reactor >tables/reactor
  cp reactor/{error-vs-xi,failures}.png figures
  rpi sweep --xi 0.01,0.5 --seeds 1000 --out caption --quiet
  cp caption/convergence.png figures/fig1-draws.png
  rpi sweep cstr-single-input --xi 1e-3,0.01,0.1,0.5 --seeds 1000 --out single --no-plot >tables/single-input
  {
    count_lost_seeds "two inputs" caption
    count_lost_seeds "one input" single
  } >tables/caption
}

# count_lost_seeds LABEL FOLDER prints how many seeds of a sweep have a run that lost stability.
count_lost_seeds() {
  awk_csv '
    { seeds[cell["seed"]] = 1 }
    cell["status"] == "destabilized" { lost[cell["seed"]] = 1 }
    END {
      for (seed in seeds) seed_count++
      for (seed in lost) lost_count++
      printf "  %-12s some run loses stability for %d of %d seeds\n", label ":", lost_count, seed_count
    }
  ' label="$1" "$2/runs.csv"
}

# methods compares the data-driven methods under several kinds of disturbance.
methods() {
  rpi sweep --xi 1e-4..1:9 --seeds 50 --set iteration.gains.near=null --out methods --quiet \
    --vary "iteration.method=$data_driven_methods"
  cp methods/error-vs-xi.png figures/methods.png

  local far_gain_only=(--set sampling.step=0.001 --set iteration.gains.near=null)
  {
    printf '  %-9s %-38s %-22s %s\n' plant disturbance 'off-policy (lost)' 'indirect (lost)'
    methods_row cstr '{xi: 0.01}' "${far_gain_only[@]}"
    methods_row cstr '{xi: 0.5}' "${far_gain_only[@]}"
    methods_row cstr '{xi: 0.5, range: [-500, 500]}' "${far_gain_only[@]}"
    methods_row cstr '{xi: 0.5, sensor_noise: 1e-4}' "${far_gain_only[@]}"
    methods_row cstr '{xi: 0.01, sensor_noise: 1e-3}' "${far_gain_only[@]}"
    methods_row cstr '{process_noise: 0.01}' "${far_gain_only[@]}"
    methods_row cstr '{process_noise: 0.1}' "${far_gain_only[@]}"
    methods_row cstr '{offset: 0.5}' "${far_gain_only[@]}"
    methods_row smoke '{process_noise: 0.1}'
    methods_row smoke '{xi: 0.5, count: 2, range: [1, 5]}'
    methods_row smoke '{xi: 0.1, count: 20, range: [0, 10]}'
  } >tables/methods
}

# methods_row SPEC DISTURBANCE [FLAG…] prints the median error and the number of lost runs,
# for off-policy and then for indirect.
methods_row() {
  local spec=$1 disturbance=$2
  shift 2
  rpi sweep "$spec" --set "disturbance=$disturbance" "$@" --seeds 100 \
    --vary iteration.method=off-policy,indirect --out compare --no-plot --quiet

  printf '  %-9s %-38s' "$spec" "$disturbance"
  awk_csv '
    {
      median = cell["median"] == "inf" ? "inf" : sprintf("%.1e", cell["median"])
      format = FNR == 2 ? " %-22s" : " %s\n"
      printf format, median " (" cell["destabilized"] ")"
    }
  ' compare/summary.csv
}

# verdicts tabulates how often the verdict is right, over five plants and four kinds of disturbance.
verdicts() {
  local plant seeds xi noise offset
  for plant in cstr cstr-single-input smoke pendulum diesel; do
    case $plant in
      pendulum | diesel)
        xi=0,1e-6..0.1:6
        noise=1e-6..1e-2:5
        offset=1e-5,1e-2
        ;;
      *)
        xi=0,1e-3..1:7
        noise=1e-4..0.1:4
        offset=1e-3,0.1
        ;;
    esac
    seeds=6
    if [ "$plant" = diesel ]; then
      seeds=3
    fi
    judged_runs "$seeds" "$plant" --xi "$xi"
    judged_runs "$seeds" "$plant" --xi 0 --vary "disturbance.sensor_noise=$noise"
    judged_runs "$seeds" "$plant" --xi 0 --vary "disturbance.process_noise=$noise"
    judged_runs "$seeds" "$plant" --xi 0 --vary "disturbance.offset=$offset"
  done >judged-runs
  tabulate_verdicts judged-runs >tables/verdicts
}

# judged_runs SEEDS SPEC FLAG… sweeps every data-driven method. For each run it prints the
# method, the verdict, and the error relative to ‖P*‖, or −1 if the run has no final error.
judged_runs() {
  local seeds=$1 epsilon
  shift
  rm -rf judged
  rpi sweep "$@" --seed 1000 --seeds "$seeds" --verdict --out judged --no-plot --quiet \
    --vary "iteration.method=$data_driven_methods"

  epsilon=$(awk_csv 'FNR == 2 { print cell["epsilon"] }' judged/summary.csv)
  awk_csv '
    {
      optimum = 10 * epsilon # The default ε is a tenth of ‖P*‖.
      error = cell["error"] == "" ? -1 : cell["error"] / optimum
      print cell["method"], cell["verdict"], error
    }
  ' epsilon="$epsilon" judged/runs.csv
}

# tabulate_verdicts FILE counts the lines of judged_runs by method. A trusted verdict claims an
# error of at most 10 %. The last column is the share of the accurate runs that are trusted.
tabulate_verdicts() {
  awk -v methods="$data_driven_methods,all" '
    function count(method, verdict, error,    is_lost, is_accurate) {
      is_lost = error < 0
      is_accurate = !is_lost && error <= 0.001
      runs[method]++
      accurate[method] += is_accurate
      if (verdict == "trusted") {
        trusted[method]++
        trusted_lost[method] += is_lost
        meet_claim[method] += !is_lost && error <= 0.1
        trusted_accurate[method] += is_accurate
      }
    }
    {
      count($1, $2, $3)
      count("all", $2, $3)
    }
    END {
      printf "  %-16s %5s %8s %12s %15s %13s %16s\n",
        "method", "runs", "trusted", "destabilize", "meet the claim", "within 0.1 %", "of those trusted"
      rows = split(methods, order, ",")
      for (row = 1; row <= rows; row++) {
        m = order[row]
        printf "  %-16s %5d %8d %12d %13.1f %% %13d %14.1f %%\n",
          m, runs[m], trusted[m], trusted_lost[m], 100 * meet_claim[m] / trusted[m],
          accurate[m], 100 * trusted_accurate[m] / accurate[m]
      }
    }
  ' "$1"
}

# example regenerates the two logs in examples/, and the figure of the design from one of them.
example() {
  rpi simulate smoke --xi 0.05 --set 'disturbance.range=[15, 30]' --set disturbance.sensor_noise=0.001 \
    --set sampling.windows=100 --set sampling.step=0.02 --trajectory --out example --quiet

  # Make the log look like that of a real rig: far from zero, rounded, with a few readings
  # missing from the first sensor and a few outliers in the second.
  rpi simulate heaters --out rig --quiet
  awk_csv '
    FNR == 2 { print "t,y1,y2,u1,u2" }
    {
      missing = FNR % 397 == 0
      outlier = FNR % 611 == 0
      y1 = missing ? "" : sprintf("%.2f", cell["y1"] + 42)
      y2 = outlier ? 20 : cell["y2"] + 38
      printf "%g,%s,%.2f,%.0f,%.0f\n", cell["t"], y1, y2, cell["u1"] + 40, cell["u2"] + 40
    }
  ' rig/trajectory.csv >heaters.csv

  cp "$root/examples/heaters.yaml" .
  rpi design heaters.yaml --out design --quiet
  rpi plot design --quiet
  cp design/setpoint.png figures/heaters.png
  cp example/trajectory.csv "$root/examples/oscillator.csv"
  cp heaters.csv "$root/examples"
}

# records tries rpi design on simulated hardware.
records() {
  local record names=(rigs machines experiments pids loops)
  if [[ -d ${RPI_EXTERNAL_DATA:-}/corpus ]]; then
    names+=(corpus)
  else
    echo "the record of measured logs is left as it is, because RPI_EXTERNAL_DATA names no corpus" >&2
  fi
  for record in "${names[@]}"; do
    (cd "$root" && go run ./scripts/record "$binary" "$record") >"tables/$record"
  done
}

# comparison compares three learners on the discrete plants, against the length of the data.
comparison() {
  local plant
  printf '  %-14s %-16s %7s %12s %7s %8s %14s\n' \
    plant method rows 'median cost' 'lost %' trusted 'trusted, lost' >tables/comparison
  for plant in three-state laplacian batch-reactor; do
    rpi sweep "$plant" --set disturbance.process_noise=1 --seeds 1000 --verdict --out "$plant" --quiet \
      --vary iteration.method=off-policy,value-iteration,indirect --vary sampling.rows=1000,10000,100000
    cp "$plant/cost-vs-sampling-rows.png" "figures/$plant.png"
    comparison_rows "$plant" >>tables/comparison
  done
}

# comparison_rows PLANT prints a row for each method and length in the plant's sweep.
comparison_rows() {
  awk_csv '
    { group = cell["method"] cell["sampling.rows"] }
    FILENAME ~ /runs/ && cell["verdict"] == "trusted" {
      trusted[group]++
      trusted_lost[group] += cell["status"] == "destabilized"
    }
    FILENAME ~ /summary/ {
      cost = cell["cost_median"] == "inf" ? "lost" : sprintf("%.2g", cell["cost_median"])
      lost_percent = (cell["destabilized"] + cell["rank_deficient"]) / cell["runs"] * 100
      printf "  %-14s %-16s %7d %12s %7.1f %8d %14d\n",
        plant, cell["method"], cell["sampling.rows"], cost, lost_percent, trusted[group], trusted_lost[group]
    }
  ' plant="$1" "$1/runs.csv" "$1/summary.csv"
}

# insert_tables PAGE prints a page in which the code block after each <!-- table NAME --> line
# holds tables/NAME. A block whose table was not made is kept as it is.
insert_tables() {
  awk '
    # This prints a file with each run of blank lines reduced to one, and none at the end.
    function print_table(file,    line, after_blank) {
      while ((getline line <file) > 0) {
        if (line != "") {
          if (after_blank) print ""
          print line
        }
        after_blank = line == ""
      }
    }
    in_old_table && /^```$/ { in_old_table = 0 }
    !in_old_table { print }
    /^<!-- table / && system("test -f tables/" $3) == 0 { table = "tables/" $3 }
    table && /^```text$/ {
      print_table(table)
      table = ""
      in_old_table = 1
    }
  ' "$1"
}

for part in "${@:2}"; do
  "$part"
done

insert_tables "$root/docs/findings.md" >findings.md
cp findings.md "$root/docs/findings.md"
cp -R figures/. "$root/figures"
