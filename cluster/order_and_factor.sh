#!/bin/sh
# Runs order_and_factor.py with the MUMPS of Debian or Ubuntu:
#
#     cluster/order_and_factor.sh RANKS MATRIX
#
# That MUMPS is linked to Open MPI, so the launcher and mpi4py must be Open MPI's too, even where the mpich wheel is
# installed. PYTHON names an interpreter that has pnd and PyMUMPS.
set -eu
if [ $# -ne 2 ]; then
    echo "usage: $0 RANKS MATRIX" >&2
    exit 2
fi
export MPI4PY_LIBMPI=libmpi.so.40
exec mpirun.openmpi -x MPI4PY_LIBMPI -n "$1" "${PYTHON:-python3}" "$(dirname "$0")/order_and_factor.py" "$2"
