"""Parallel nested-dissection orderings for sparse direct solvers."""
