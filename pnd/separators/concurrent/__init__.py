"""Vertex separators from an approximate uniform concurrent flow and region growing (Leighton and Rao)."""
