#!/usr/bin/env bash
# Runs the example through a one-node Slurm on loopback, and compares its fits.csv with a local run's.
# Needs root, Debian's slurmctld, slurmd, slurm-client and munge, and `sisfit[slurm]` on the PATH.
set -euo pipefail

work=$(mktemp -d)
chmod 755 "$work"
trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
export SLURM_CONF=$work/slurm.conf
mkdir "$work/state" "$work/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=loopback
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
MpiDefault=none
MinJobAge=86400
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES
CONF

# The executor clears the SLURM_ variables, so each client is wrapped to find this config.
mkdir "$work/bin"
for client in sacct sacctmgr sbatch scancel scontrol sinfo squeue srun; do
    printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v $client)" >"$work/bin/$client"
    chmod +x "$work/bin/$client"
done
PATH=$work/bin:$PATH

mungekey --create --keyfile "$work/munge.key"
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" &>"$work/munged.log" &
sleep 1
slurmctld -D &>"$work/slurmctld.log" &
slurmd -D -N localhost &>"$work/slurmd.log" &
timeout 60 srun true

for place in local cluster; do
    sisfit init "$work/$place" >/dev/null
    # One more analysis, so that the rules calendar and fit_shared run too.
    cat >>"$work/$place/config/config.yaml" <<'YAML'
  - {name: Año 1, states: [Synthetic Ashvale], start: 1973-01-01, end: 1973-12-31, models: closure, drift: true}
  - {name: joint, states: [WY, VT], start: 1972-01-01, end: 1972-12-31, models: closure, shared: [H, M]}
YAML
done
(cd "$work/local" && sisfit run --quiet all)
# This Slurm keeps no accounts, so job states come from squeue.
on_the_cluster() {
    (cd "$work/cluster" && sisfit run --workflow-profile profiles/slurm --slurm-no-account \
        --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 2 "$@")
}
on_the_cluster
on_the_cluster --config results=batched places_per_job=2

squeue --states all --format "%i %T %C %m %l %M"
for results in results batched; do
    cmp "$work/local/results/fits.csv" "$work/cluster/$results/fits.csv"
done
echo "fits.csv is the same through Slurm, with and without batches, as locally. The two projects are in $work."
