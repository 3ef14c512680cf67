"""The MPI back end. A task's forks stay on the rank that ran it, and the master pairs idle ranks with busy ones.

Only the calling thread calls MPI, and never a blocking function: those spin while they wait.
"""
