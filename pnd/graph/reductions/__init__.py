"""Rules that shrink a graph before it is ordered. `reducer.Reducer` applies them; importing this module is light."""

RULES = (
    "indistinguishable",
    "twins",
    "paths",
    "triangles",
    "simplicial",
    "degree-2",
    "peel-2",
    "peel-3",
    "peel-leaves-first",
)
