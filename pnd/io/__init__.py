"""Readers of matrices and writers of orderings.

A new input format is a module with `recognises` and `read`, listed in `reading.FORMATS`. A new output format is a
function listed in `writing.WRITERS`.
"""
