#!/usr/bin/env bash
# A scaling study inside one allocation, on 1, 2, 4, ... ranks up to all of it. From the top of this
# tree, or with DASPINN_ROOT set to it:
#   sbatch -n 64 jobscripts/scaling.slurm strong|weak CASE.yaml [OPTIONS of scaling.py]
#SBATCH --job-name=daspinn-scaling
#SBATCH --ntasks=8
#SBATCH --time=01:00:00
#SBATCH --exclusive
set -euo pipefail
scripts=${DASPINN_ROOT:-$SLURM_SUBMIT_DIR}/jobscripts
# shellcheck source=jobscripts/batch.sh
source "$scripts/batch.sh"

exec python3 "$scripts/scaling.py" "$@"
