"""Vertex separators: a graph goes in, and a partition into two sides and a separator comes out."""
