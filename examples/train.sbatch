#!/bin/bash
# Trains under Slurm, with one worker for each task. From a folder that all nodes share:
#
#   scripts/choco --help    # builds, on a machine that can download
#   sbatch examples/train.sbatch --data fashion-mnist --epochs 4
#
# Flags before the script's name go to sbatch, and those after it to the workers.
#SBATCH --job-name=choco
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --no-kill
set -euo pipefail

choco=${CHOCO:-scripts/choco}
# Some releases set SLURM_NTASKS only under --ntasks.
tasks=${SLURM_NTASKS:-$((SLURM_JOB_NUM_NODES * ${SLURM_NTASKS_PER_NODE:-1}))}
run=${RUN:-runs/slurm-$SLURM_JOB_ID}
keys=$run/keys-$SLURM_JOB_ID.${SLURM_RESTART_COUNT:-0}

# A job that was requeued, or was given the RUN of an earlier one, goes on from its checkpoints.
if [ -d "$run/worker-0" ]; then
  set -- --resume "$@"
fi

mkdir -p "$run"
"$choco" keygen --workers "$tasks" --out "$keys"

# The workers go on without one that is lost, so Slurm must not end them, whatever the cluster's defaults are.
status=0
srun --ntasks="$tasks" --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" --no-kill --kill-on-bad-exit=0 --wait=0 \
  "$choco" worker --rendezvous "$run/peers" --tls "$keys" --out "$run" "$@" || status=$?

# srun gives the worst task's exit code, but the run has its model if any worker finished.
if [ "$status" != 0 ] && [ "$status" != 2 ] && grep -qsE '"status" : "(ok|degraded)"' "$run"/worker-*/summary.json; then
  status=0
fi
exit "$status"
