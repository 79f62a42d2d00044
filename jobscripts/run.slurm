#!/usr/bin/env bash
# One run, which ends with a checkpoint before the job's time limit. From the top of this tree, or
# with DASPINN_ROOT set to it:
#   sbatch -n 8 -t 1:00:00 jobscripts/run.slurm CASE.yaml [OPTIONS of 'daspinn run']
#   sbatch -n 8 -t 1:00:00 jobscripts/run.slurm RUN_FOLDER [OPTIONS of 'daspinn resume']
#SBATCH --job-name=daspinn
#SBATCH --ntasks=8
#SBATCH --time=01:00:00
#SBATCH --open-mode=append
set -euo pipefail
# shellcheck source=jobscripts/batch.sh
source "${DASPINN_ROOT:-$SLURM_SUBMIT_DIR}/jobscripts/batch.sh"

plan "$SLURM_JOB_ID" "${SLURM_RESTART_COUNT:-0}" "$@"
launch "$SLURM_NTASKS" "$(slurm_seconds_left)"
