"""Past the size at which a graph is divided on blocks of rows, the default keeps its lead, and there is no cliff.

After a gain, record it: `python tests/test_quality_at_scale.py` prints the table.
"""

from dataclasses import replace
from functools import cache, partial
from statistics import geometric_mean

import linked_graphs
import pytest
from plans import ordering_by
from test_quality import TOLERANCE, delaunay, fixed_random, grid

from pnd.problem.options import options_for

PLAN = options_for().method
SIZE = round(1.2 * PLAN.top.least_size)
SEEDS = range(2)
# One graph's ops and height move by up to a tenth with the seed, on either side of the switch.
CLIFF = 1.15

GRAPHS = {
    "square": lambda: grid(350, 350),
    "cube": lambda: grid(48, 48, 48),
    "triangles": lambda: delaunay(fixed_random().rand(SIZE, 2)),
} | {kind.__name__: partial(kind, SIZE) for kind in linked_graphs.KINDS}

# Each graph's ops and height, as geometric means over the seeds.
RECORDED = {
    "square": {"ops": 343_211_107, "height": 982.8},
    "cube": {"ops": 25_184_132_692, "height": 3980.7},
    "triangles": {"ops": 288_308_984, "height": 963.5},
    "scenarios": {"ops": 182_163_314, "height": 279.5},
    "few_scenarios": {"ops": 238_894_987, "height": 530.8},
    "scenario_tree": {"ops": 47_140_596, "height": 195.5},
    "contingencies": {"ops": 96_053_589, "height": 280.5},
    "commodities": {"ops": 3_173_237_554, "height": 2280.2},
    "many_commodities": {"ops": 515_651_874, "height": 407.5},
    "connectors": {"ops": 1_263_812_092, "height": 1666.5},
    "bolts": {"ops": 1_294_492_069, "height": 1703.0},
    "pedigree": {"ops": 1_774_996_324, "height": 1746.5},
    "trees_on_mesh": {"ops": 57_856_161, "height": 568.6},
    "trees_on_cube": {"ops": 20_311_107_326, "height": 3842.2},
}


@cache
def measure(name):
    """The graph's figures, and those that it has if it is ordered as a small graph is."""
    matrix, whole = GRAPHS[name](), replace(PLAN, top=None)
    costs = [ordering_by(PLAN, matrix, seed=seed).cost for seed in SEEDS]
    means = {figure: geometric_mean(getattr(cost, figure) for cost in costs) for figure in ("ops", "height")}
    return means, ordering_by(whole, matrix).cost


@pytest.mark.parametrize("figure", ["ops", "height"])
def test_the_default_is_no_worse_than_recorded(figure):
    ratios = {name: measure(name)[0][figure] / RECORDED[name][figure] for name in GRAPHS}
    mean = geometric_mean(ratios.values())
    assert mean < TOLERANCE, "\n".join(f"{ratio:.3f} {name}" for name, ratio in ratios.items())


@pytest.mark.parametrize("name", GRAPHS)
def test_a_large_graph_gets_what_a_small_one_gets(name):
    means, whole = measure(name)
    assert means["ops"] < CLIFF * whole.ops
    assert means["height"] < CLIFF * whole.height


if __name__ == "__main__":
    for name in GRAPHS:
        figures = measure(name)[0]
        print(f'    "{name}": {{"ops": {figures["ops"]:_.0f}, "height": {figures["height"]:.1f}}},')
