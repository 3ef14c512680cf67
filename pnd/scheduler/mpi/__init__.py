"""The MPI back end. Only the calling thread calls MPI, and never a blocking function: those spin while they wait."""
