"""A team of ranks, over a link: MPI itself, or the C library's socket to a program's MPI.

Only the calling thread uses the link, and never a blocking function: those spin while they wait, and miss Ctrl-C.
"""
