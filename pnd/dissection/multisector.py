"""Ordering the top of a tree greedily, on the quotient graph that the rest leaves behind, with the exact cost."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.dissection.context import Objective, front_cost
from cython.cimports.pnd.dissection.multisector import Merit, Proposal, ProposalData, Survey, SurveyData
from cython.cimports.pnd.graph.types import Bytes, GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.workspace import Workspace
from cython.cimports.pnd.leaf.engine import Step, Steps, eliminate_all
from cython.cimports.pnd.leaf.loading import load_multisector
from cython.cimports.pnd.leaf.scores import Score


def new_survey(work: Workspace, steps: Steps, size: Vertex) -> Survey:
    """Room to `measure` an order."""
    survey = cython.cast(Survey, work.take(cython.sizeof(SurveyData)))
    survey.steps, survey.size = steps, size
    survey.height, survey.mass = work.ints(size), work.ints(size)
    return survey


def measure(survey: Survey, objective: Objective) -> cython.void:
    memset(survey.height, 0, survey.size * cython.sizeof(cython.int))
    memset(survey.mass, 0, survey.size * cython.sizeof(cython.int))
    survey.merit = _climb(survey.steps, survey.size, survey.height, survey.mass, objective)


def height_of(work: Workspace, steps: Steps, size: Vertex) -> Weight:
    top = work.top
    survey = new_survey(work, steps, size)
    measure(survey, Objective(squares=False, height_power=0))
    height = cython.cast(Weight, survey.merit.height)
    work.release(top)
    return height


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _climb(steps: Steps, size: Vertex, height: Ints, mass: Ints, objective: Objective) -> Merit:
    """Carry heights and weights up the tree. On entry they hold what hangs below each step from outside it."""
    cost: cython.double = 0
    tallest: Weight = 0
    for position in range(size):
        step = steps + position
        cost += front_cost(objective, step.front, step.weight)
        reached = height[position] = height[position] + step.weight
        mass[position] += step.weight
        tallest = max(tallest, reached)
        if step.rise > 0:
            height[position + step.rise] = max(height[position + step.rise], reached)
            mass[position + step.rise] += mass[position]
    return Merit(cost=cost, height=tallest)


def propose(
    work: Workspace,
    graph: GraphView,
    survey: Survey,
    is_top: Bytes,
    score: Score,
    objective: Objective,
    budget: cython.longlong,
) -> Proposal:
    """Order the steps marked `is_top`, which include their own ancestors, anew."""
    proposal = cython.cast(Proposal, work.take(cython.sizeof(ProposalData)))
    proposal.is_top, proposal.size = is_top, 0
    for position in range(graph.size):
        proposal.size += is_top[position]
    proposal.steps = cython.cast(Steps, work.take(proposal.size * cython.sizeof(Step)))
    proposal.domain_root = work.ints(graph.size - proposal.size)
    proposal.domain_parent = work.ints(graph.size - proposal.size)
    top = work.top
    vertices, positions, node_of = work.ints(proposal.size), work.ints(proposal.size), work.ints(graph.size)
    _number_nodes(graph, survey.steps, proposal, vertices, positions, node_of)
    quotient = load_multisector(work, graph, vertices, proposal.size, node_of, proposal.domains)
    proposal.merit.cost = proposal.merit.height = INFINITY
    if eliminate_all(work, quotient, score, proposal.steps, proposal.domain_parent, budget):
        _appraise(work, survey, proposal, positions, objective)
    work.release(top)
    return proposal


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _number_nodes(
    graph: GraphView, steps: Steps, proposal: Proposal, vertices: Ints, positions: Ints, node_of: Ints
) -> cython.void:
    """Give each vertex its node in the quotient graph: its own at the top, and otherwise its domain's."""
    variable: Vertex = proposal.size
    proposal.domains = 0
    for position in range(graph.size - 1, -1, -1):
        step = steps + position
        if proposal.is_top[position]:
            variable -= 1
            vertices[variable], positions[variable], node_of[step.vertex] = step.vertex, position, variable
        elif step.rise == 0 or proposal.is_top[position + step.rise]:
            node_of[step.vertex] = proposal.size + graph.halo + proposal.domains
            proposal.domain_root[proposal.domains] = position
            proposal.domains += 1
        else:
            node_of[step.vertex] = node_of[step[step.rise].vertex]


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _appraise(work: Workspace, survey: Survey, proposal: Proposal, positions: Ints, objective: Objective) -> cython.int:
    """Set the proposal's merit, and turn its steps' variables back into vertices."""
    height = work.filled(proposal.size, 0)
    tallest: Weight = 0
    for domain in range(proposal.domains):
        reached, parent = survey.height[proposal.domain_root[domain]], proposal.domain_parent[domain]
        tallest = max(tallest, reached)
        if parent >= 0:
            height[parent] = max(height[parent], reached)
    proposal.merit = _climb(proposal.steps, proposal.size, height, work.filled(proposal.size, 0), objective)
    proposal.merit.height = max(proposal.merit.height, tallest)
    proposal.merit.cost += survey.merit.cost
    for index in range(proposal.size):
        old = survey.steps + positions[proposal.steps[index].vertex]
        proposal.merit.cost -= front_cost(objective, old.front, old.weight)
        proposal.steps[index].vertex, proposal.steps[index].tier = old.vertex, old.tier
    return 0


def accept(work: Workspace, survey: Survey, proposal: Proposal) -> cython.int:
    """Close up the domains' steps and put the proposal's after them. The survey is then out of date."""
    top = work.top
    steps = survey.steps
    below: Vertex = survey.size - proposal.size
    moved = work.ints(survey.size)
    kept: Vertex = 0
    for position in range(survey.size):
        moved[position] = kept
        kept += not proposal.is_top[position]
    for position in range(survey.size):
        if not proposal.is_top[position]:
            steps[position].rise = moved[position + steps[position].rise] - moved[position]
            steps[moved[position]] = steps[position]
    for domain in range(proposal.domains):
        root, parent = moved[proposal.domain_root[domain]], proposal.domain_parent[domain]
        steps[root].rise = below + parent - root if parent >= 0 else 0
    memcpy(steps + below, proposal.steps, proposal.size * cython.sizeof(Step))
    work.release(top)
    return 0
