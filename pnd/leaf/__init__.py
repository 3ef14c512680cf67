"""Greedy orderings: one elimination engine on a quotient graph, and the scores that plug into it."""
