#!/usr/bin/env bash
# A run of any length: the job writes a checkpoint before its time limit, and requeues itself until
# the run has finished. It takes the arguments of run.slurm:
#   sbatch -n 8 -t 4:00:00 jobscripts/chain.slurm CASE.yaml [OPTIONS of 'daspinn run']
# A failure, scancel or a STOP file in the run folder ends the chain, as does a link that takes no
# step, or link number DASPINN_LINKS (100).
#SBATCH --job-name=daspinn
#SBATCH --ntasks=8
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@20
set -euo pipefail
# shellcheck source=jobscripts/batch.sh
source "${DASPINN_ROOT:-$SLURM_SUBMIT_DIR}/jobscripts/batch.sh"

restarts=${SLURM_RESTART_COUNT:-0}
plan "$SLURM_JOB_ID" "$restarts" "$@"
steps_before=
[[ ${arguments[0]} != resume ]] || steps_before=$(summary_line steps 2>/dev/null) || true
launch "$SLURM_NTASKS" "$(slurm_seconds_left)"

[[ $(summary_line status) == *interrupted* && $signal != TERM ]] || exit 0
[[ $signal == USR1 || $(summary_line reason) == *--max-time* ]] || exit 0
if [[ $(summary_line steps) == "$steps_before" ]]; then
    echo "This link took no step, so the chain ends; give it more time or more ranks" >&2
    exit 1
elif ((restarts + 1 >= ${DASPINN_LINKS:-100})); then
    echo "The chain ends after $((restarts + 1)) links; to go on, submit it with $folder" >&2
    exit 1
fi
echo "Requeueing job $SLURM_JOB_ID for link $((restarts + 2))"
scontrol requeue "$SLURM_JOB_ID"
