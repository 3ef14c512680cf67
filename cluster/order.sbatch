#!/usr/bin/env bash
# Orders a matrix under Slurm. Its arguments are those of `pnd order`, and sbatch's own flags override those below:
#
#     sbatch --ntasks 32 cluster/order.sbatch big.mtx -o big.perm
#
# PYTHON names the interpreter that has pnd. SLURM_MPI_TYPE must suit the MPI library: pmix for Open MPI, pmi2 for MPICH.
#
#SBATCH --job-name=pnd
#SBATCH --output=pnd-%j.log
#SBATCH --ntasks=16
#SBATCH --cpus-per-task=1
#SBATCH --time=00:30:00
set -euo pipefail

# Without --kill-on-bad-exit, the other ranks may wait for a dead one until the time limit.
exec srun --kill-on-bad-exit=1 "${PYTHON:-python3}" -m pnd order "$@"
