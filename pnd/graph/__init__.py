"""Graphs: what holds them, and how they are built, coarsened and reduced."""
