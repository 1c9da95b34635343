#!/bin/bash
# One fit, which carries on across time limits and pre-emption:
#
#     sbatch slurm/fit.sbatch STUDY.toml OUT [OPTIONS OF arealis fit]
#
# `arealis check STUDY.toml` suggests tasks and memory. Options before the script's name override those below.

#SBATCH --job-name=arealis
#SBATCH --ntasks=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
# Three minutes before the limit, Slurm signals the ranks, and they write a checkpoint and stop.
#SBATCH --signal=USR1@180
# After pre-emption or a dead node, Slurm runs the script again and adds to the same log.
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=arealis-%j.log

set -eu
# Load your site's modules here, and set AREALIS if the command is not on the PATH.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix} OPENBLAS_NUM_THREADS=1

# --resume starts afresh where there is nothing to resume, so every start runs the same line.
# If a rank dies, the others are ended a minute later. Ending them at once could turn a clean stop into a failure.
status=0
srun --kill-on-bad-exit=0 --wait=60 "${AREALIS:-arealis}" fit "${1:?give a study}" --out "${2:?give a folder}" \
  --resume "${@:3}" || status=$?

# 75 means "stopped with a checkpoint". The count ends a job that never gets further.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 100)); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
