#!/usr/bin/env bash
# Runs examples/sweep.sbatch on a one-node Slurm cluster on loopback, and compares the
# merged shards with a local sweep. It needs root on Debian, and installs Slurm if need be.
#
# Usage: slurm-test.sh RPI
set -euo pipefail
PATH=$(dirname "$(realpath "$1")"):$PATH:/usr/sbin
job=$(realpath "$(dirname "$0")/../examples/sweep.sbatch")

if [ "$(id -u)" != 0 ]; then
  echo "slurm-test must run as root" >&2
  exit 1
fi

if ! type slurmctld slurmd sbatch munged >/dev/null 2>&1; then
  apt-get update
  DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends slurmctld slurmd slurm-client munge
fi

work=$(mktemp -d)
daemons=()

# stop ends the daemons and removes their files. After a failure it first shows their logs.
stop() {
  local status=$?
  if [ "$status" != 0 ]; then
    tail -n 20 "$work"/*.log "$work"/slurm-*.out >&2 || true
    timeout 10 scancel --name=rpi || true
  fi
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$work"
}
trap stop EXIT

chmod 755 "$work" # munged refuses to start unless everyone can reach its socket.
cd "$work"
mkdir state spool

export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=rpi
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc)
PartitionName=test Nodes=node Default=YES State=UP
CONF

# wait_for COMMAND… repeats a command until it succeeds, for up to half a minute.
wait_for() {
  for _ in $(seq 60); do
    "$@" && return
    sleep 0.5
  done
  echo "gave up waiting for: $*" >&2
  return 1
}

node_is_idle() {
  [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]
}

# Slurm's daemons authenticate through munged, so that must start first.
(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" \
  --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" >munge.log 2>&1 &
daemons+=($!)
wait_for test -S munge.socket
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N node >slurmd.log 2>&1 &
daemons+=($!)
wait_for node_is_idle

# The array has the tasks 0, 2, 4 and 6, and runs two of them at a time.
sweep=(--xi 1e-3..1:4 --seeds 100)
timeout 300 sbatch --wait --array=0-6:2%2 "$job" cluster "${sweep[@]}"

# Remove the shard of task 4 as if it had failed, and submit that task alone.
rm -r cluster/shard-3
timeout 300 sbatch --wait --array=4 "$job" cluster "${sweep[@]}"

rpi merge cluster/shard-* --out cluster --no-plot --quiet
rpi sweep "${sweep[@]}" --out local --no-plot --quiet
for file in runs.csv iterations.csv summary.csv results.json; do
  cmp "cluster/$file" "local/$file"
done
echo "the merged shards equal the local sweep"
