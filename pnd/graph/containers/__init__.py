"""The graph with weights and a halo, and the small structures that every kernel shares."""
