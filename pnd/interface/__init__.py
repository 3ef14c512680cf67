"""The public functions. SciPy loads only where a matrix is handled, which spares the other MPI ranks."""
