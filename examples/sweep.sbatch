#!/bin/sh
# One shard of a sweep for each task of a Slurm job array:
#
#   sbatch --array=1-8 sweep.sbatch OUT [arguments of rpi sweep]
#   rpi merge OUT/shard-* --out OUT
#
# If tasks are killed, submit the same line again; finished work is kept.
#SBATCH --job-name=rpi
#SBATCH --requeue
out=$1
shift
exec rpi sweep "$@" --resume --jobs "${SLURM_CPUS_PER_TASK:-1}" \
  --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --out "$out/shard-$SLURM_ARRAY_TASK_ID"
