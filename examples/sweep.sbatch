#!/bin/sh
# One shard of a sweep for each task of a Slurm job array:
#
#   sbatch --array=0-31 sweep.sbatch OUT [arguments of rpi sweep]
#   rpi merge OUT/shard-* --out OUT
#
# The array may start anywhere, and have a step or a % limit. If tasks fail,
# submit them again, alone or with others; finished work is kept.
#SBATCH --job-name=rpi
#SBATCH --requeue
set -eu
out=$1
shift
fail() {
  echo "sweep.sbatch: $*" >&2
  exit 2
}

# A task that is submitted again knows only its own array, so OUT/array keeps the
# first task, the step and the size of the whole.
if [ ! -s "$out/array" ]; then
  count=${SLURM_ARRAY_TASK_COUNT:?submit this with sbatch --array}
  first=${SLURM_ARRAY_TASK_MIN:-1}
  step=${SLURM_ARRAY_TASK_STEP:-1}
  span=$((${SLURM_ARRAY_TASK_MAX:-$count} - first))
  # Shards without that file come from an array that counted from 1.
  begun=$(cat "$out"/shard-*/sweep.json "$out"/shard-*/unfinished/sweep.json 2>/dev/null | sed -n 's/.*"shards":\([0-9]*\).*/\1/p' | head -n 1)
  if [ -n "$begun" ]; then
    first=1 step=1 count=$begun
  elif [ $((span / step + 1)) != "$count" ]; then # a list, such as 0,4,8
    step=$((span / (count - 1)))
    [ $((step * (count - 1))) = "$span" ] || fail "the first array of a sweep must be evenly spaced, as 0-31 or 0-30:2 is"
  fi
  mkdir -p "$out"
  echo "$first $step $count" >"$out/array.$SLURM_ARRAY_TASK_ID"
  [ -s "$out/array" ] || mv "$out/array.$SLURM_ARRAY_TASK_ID" "$out/array"
  rm -f "$out/array.$SLURM_ARRAY_TASK_ID"
fi
read -r first step count <"$out/array"

offset=$((SLURM_ARRAY_TASK_ID - first))
shard=$((offset / step + 1))
if [ "$offset" -lt 0 ] || [ $((offset % step)) != 0 ] || [ "$shard" -gt "$count" ]; then
  fail "task $SLURM_ARRAY_TASK_ID is not in the array $first-$((first + step * (count - 1))):$step that began $out; submit tasks of that, or choose another folder"
fi
exec rpi sweep "$@" --resume --jobs "${SLURM_CPUS_PER_TASK:-1}" --shard "$shard/$count" --out "$out/shard-$shard"
