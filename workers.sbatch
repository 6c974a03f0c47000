#!/bin/bash
# Workers for a farm that was started elsewhere with `packfarm run --listen HOST`:
#
#     sbatch --array=1-20 workers.sbatch ~/.local/share/packfarm/worker.url
#
#SBATCH --job-name=packfarm
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=08:00:00
#SBATCH --requeue
#SBATCH --signal=TERM@120
set -euo pipefail

# The URL holds a password, so it comes from a private file and not from an argument.
PACKFARM_BROKER_URL=$(<"${1:?give the file that holds the broker URL}")
export PACKFARM_BROKER_URL

# Compiled kernels belong on the node's own disk, unless NUMBA_CACHE_DIR says otherwise.
if [[ -z ${NUMBA_CACHE_DIR:-} ]]; then
    NUMBA_CACHE_DIR=$(mktemp -d)
    export NUMBA_CACHE_DIR
    trap 'rm -rf "$NUMBA_CACHE_DIR"' EXIT
fi

# Under `sbatch --export=NONE`, srun would not pass on the variables that are set above.
srun --export=ALL --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    packfarm worker --workers "$SLURM_CPUS_PER_TASK" --exit-when-idle "${IDLE:-10m}"
