"""Readers of matrices and writers of orderings."""
