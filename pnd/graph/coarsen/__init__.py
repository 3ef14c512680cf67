"""Which vertices become one: matchings, pairs of pivots and clusters."""
