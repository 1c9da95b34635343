#!/bin/bash
# A tempered fit on several nodes:
#
#     sbatch slurm/tempered.sbatch STUDY.toml OUT [OPTIONS OF arealis fit]
#
# Here 4 chains x 16 temperatures take one rank each. Any number of ranks works and gives the same draws: with fewer, a
# rank holds several temperatures; with more, ranks share a map. OUT must be on a file system that all nodes see.

#SBATCH --job-name=arealis-tempered
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --mem-per-cpu=2G
#SBATCH --time=12:00:00
# Every temperature is saved in a checkpoint, so the warning comes earlier than in fit.sbatch.
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=arealis-%j.log

set -eu
# Load your site's modules here, and set AREALIS if the command is not on the PATH.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix} OPENBLAS_NUM_THREADS=1

# If a rank dies, the others are ended a minute later. Ending them at once could turn a clean stop into a failure.
status=0
srun --kill-on-bad-exit=0 --wait=60 "${AREALIS:-arealis}" fit "${1:?give a study}" --out "${2:?give a folder}" \
  --resume --set "tempering.rungs=${RUNGS:-16}" "${@:3}" || status=$?

# 75 means "stopped with a checkpoint". The count ends a job that never gets further.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 100)); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
