"""`add_contiguity` against networkx, on every graph of up to five nodes and every choice of its nodes.

An allowed choice has a witness: `to_sample` writes it, and dimod judges it. For all the others at once, HiGHS
proves that the CQM has no feasible state. The BQM is then shown to be, bias for bias, a sum of terms that are
never negative, and that are all 0 only where the CQM's constraints hold.
"""

import itertools
import pickle
from collections import Counter

import dimod
import libpysal
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from engine import InputError, add_contiguity, read_areas
from engine.common.graph import Graph
from engine.models import add_pieces
from tests.maps import grid_frame


def empty(kind, nodes):
    """A model with a variable for each node, and those variables."""
    model = dimod.ConstrainedQuadraticModel() if kind == "cqm" else dimod.BinaryQuadraticModel(kind)
    chosen = {node: ("x", node) for node in nodes}
    for label in chosen.values():
        model.add_variable("BINARY", label) if kind == "cqm" else model.add_variable(label)
    return model, chosen


def subsets(graph):
    return [set(some) for size in range(len(graph) + 1) for some in itertools.combinations(graph, size)]


def is_allowed(graph, nodes, root=None, pieces=1, least=1):
    sizes = [len(piece) for piece in nx.connected_components(graph.subgraph(nodes))]
    return len(sizes) <= pieces and all(size >= least for size in sizes) and root in (None, *nodes)


def has_other_choice(cqm, graph, allowed):
    """Whether some feasible state chooses none of the allowed sets."""
    column = {variable: i for i, variable in enumerate(cqm.variables)}
    rows = [
        (c.lhs.linear, c.rhs if c.sense.value == "==" else -np.inf, c.rhs) for c in cqm.constraints.values()
    ]
    assert all(
        c.lhs.is_linear() and not c.lhs.offset and c.sense.value != ">=" for c in cqm.constraints.values()
    )
    for nodes in allowed:
        rows.append(({("x", node): 1 if node in nodes else -1 for node in graph}, -np.inf, len(nodes) - 1))
    matrix = np.zeros((len(rows), len(column)))
    for row, (terms, _, _) in zip(matrix, rows, strict=True):
        row[[column[variable] for variable in terms]] = list(terms.values())
    result = milp(
        np.zeros(len(column)),
        constraints=LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows]),
        integrality=1,
        bounds=Bounds([cqm.lower_bound(v) for v in column], [cqm.upper_bound(v) for v in column]),
    )
    assert result.status in (0, 2)
    return result.status == 0


def as_penalties(cqm, bqm):
    """The CQM's constraints as a penalty on the BQM's bits: its matrix, with a last bit that is always 1."""
    unit = dict(zip([*bqm.variables, None], np.eye(len(bqm) + 1), strict=True))

    def value(variable):
        if variable in unit:
            return unit[variable]
        most = int(cqm.upper_bound(variable))
        places = [2**bit for bit in range(most.bit_length() - 1)]
        return sum(place * unit[*variable, bit] for bit, place in enumerate([*places, most - sum(places)]))

    values, matrix = {variable: value(variable) for variable in cqm.variables}, 0
    for constraint in cqm.constraints.values():
        terms = dict(constraint.lhs.linear)
        if constraint.sense.value == "==":
            miss = sum(bias * values[v] for v, bias in terms.items()) - constraint.rhs * unit[None]
            matrix = matrix + np.outer(miss, miss)
        else:
            # amount ≤ most · switch holds exactly where amount · (1 − switch) is 0.
            switch, amount = sorted(terms, key=terms.get)
            assert (terms[amount], terms[switch], constraint.rhs) == (1, -cqm.upper_bound(amount), 0)
            assert cqm.vartype(switch) is dimod.BINARY
            matrix = matrix + np.outer(values[amount], unit[None] - values[switch])
    return matrix


def assert_agrees_with_networkx(graph, root=None, **demands):
    (cqm, chosen), (bqm, _) = empty("cqm", graph), empty("BINARY", graph)
    add = add_pieces if demands else add_contiguity
    in_cqm, in_bqm = add(cqm, graph, chosen, root, **demands), add(bqm, graph, chosen, root, 1, **demands)
    allowed = [nodes for nodes in subsets(graph) if is_allowed(graph, nodes, root, **demands)]
    assert not has_other_choice(cqm, graph, allowed)
    matrix = as_penalties(cqm, bqm)
    linear = matrix.diagonal()[:-1] + matrix[-1, :-1] + matrix[:-1, -1]
    expected = dimod.BQM(linear, np.triu(matrix + matrix.T, 1)[:-1, :-1], matrix[-1, -1], "BINARY")
    assert bqm.is_almost_equal(expected.relabel_variables(dict(enumerate(bqm.variables))))
    if allowed:
        samples = [in_cqm.to_sample(nodes) for nodes in allowed]
        assert [{node for node in graph if sample["x", node]} for sample in samples] == allowed
        states, labels = dimod.as_samples(samples)
        assert ((states >= 0) & (states <= [cqm.upper_bound(v) for v in labels])).all()
        for constraint in cqm.constraints.values():
            excess = constraint.lhs.energies((states, labels)) - constraint.rhs
            assert (excess == 0 if constraint.sense.value == "==" else excess <= 0).all()
        samples = [in_bqm.to_sample(nodes) for nodes in allowed]
        assert [{node for node in graph if sample["x", node]} for sample in samples] == allowed
        assert not bqm.energies(samples).any()


def distinct_roots(graph):
    """One node from each set that the graph's symmetries exchange."""
    symmetries = list(nx.vf2pp_all_isomorphisms(graph, graph))
    return {min(symmetry[node] for symmetry in symmetries) for node in graph}


def test_every_graph_of_up_to_five_nodes_with_and_without_a_root():
    graphs = [nx.graph_atlas(number) for number in range(1, 53)]
    assert Counter(map(len, graphs)) == {1: 1, 2: 2, 3: 4, 4: 11, 5: 34}
    for graph in graphs:
        for root in (None, *distinct_roots(graph)):
            assert_agrees_with_networkx(graph, root)


def test_the_proof_would_notice_a_choice_that_is_wrongly_feasible():
    graph = nx.path_graph(3)
    cqm, chosen = empty("cqm", graph)
    add_contiguity(cqm, nx.cycle_graph(3), chosen)
    assert has_other_choice(cqm, graph, [nodes for nodes in subsets(graph) if is_allowed(graph, nodes)])


@pytest.mark.parametrize(
    ("pieces", "least", "root"), [(2, 1, None), (2, 2, None), (3, 1, 1), (1, 3, 0), (2, 7, None)]
)
def test_several_pieces_of_a_least_size(pieces, least, root):
    for graph in nx.path_graph(6), nx.star_graph(4), nx.disjoint_union(nx.cycle_graph(3), nx.path_graph(2)):
        assert_agrees_with_networkx(graph, root, pieces=pieces, least=least)


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
@pytest.mark.parametrize("root", [None, 2])
def test_the_default_weight_makes_the_ground_state_connected(vartype, root):
    graph = nx.path_graph(3) if root else nx.Graph([(0, 1)])
    graph.add_node(2)
    bqm = dimod.BQM({0: -50, 1: 20, 2: -30}, {}, 0, "BINARY").change_vartype(vartype)
    added = add_contiguity(bqm, graph, {node: node for node in graph}, root)
    ground = dimod.ExactSolver().sample(bqm).first
    best, energy, supplied = ({0, 1, 2}, -60, 2) if root else ({0}, -50, None)
    assert {node for node in graph if ground.sample[node] > 0} == best
    assert (ground.energy, added.flows(ground.sample).get((2, 1))) == (pytest.approx(energy), supplied)
    assert bqm.energy(added.to_sample(best)) == pytest.approx(energy)


@pytest.mark.parametrize("kind", ["cqm", "BINARY"])
def test_once_for_each_region_even_after_a_trip_through_a_file(kind):
    graph, regions, sample, weights = (
        nx.grid_2d_graph(2, 3),
        [[(0, 0), (1, 0)], [(0, 2), (0, 1), (1, 1)]],
        {},
        [],
    )
    model, _ = empty(kind, itertools.product(graph, range(2)))
    for region, nodes in enumerate(regions):
        added = add_contiguity(model, graph, {node: ("x", (node, region)) for node in graph})
        added, model = pickle.loads(pickle.dumps(added)), type(model).from_file(model.to_file())
        assert not sample.keys() & set(added.variables)
        sample |= added.to_sample(nodes)
        weights.append(added.weight)
    assert set(sample) == set(model.variables) and weights[0] == weights[1]
    assert model.check_feasible(sample) if kind == "cqm" else model.energy(sample) == 0
    assert added.flows(sample) == {((0, 1), (0, 2)): 1, ((0, 1), (1, 1)): 1}


def test_every_kind_of_graph_gives_the_same_flows():
    frame = grid_frame([[1, 2, 3], [4, 5, 6]])
    areas, rook = read_areas(frame), libpysal.graph.Graph.build_contiguity(frame)
    directed = nx.DiGraph(areas.graph.pairs.tolist())
    for graph in areas, rook, rook.to_W(), directed, Graph(6, areas.graph.pairs):
        nodes = areas.ids if graph is areas else range(6)
        cqm, chosen = empty("cqm", nodes)
        added = add_contiguity(cqm, graph, {node: dimod.Binary(x) for node, x in chosen.items()}, nodes[5])
        sample = added.to_sample([nodes[1], nodes[2], nodes[5]])
        assert cqm.check_feasible(sample)
        assert added.flows(sample) == {(nodes[5], nodes[2]): 2, (nodes[2], nodes[1]): 1}


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("cqm", {"model": dimod.DQM()}, "cannot be added to a DiscreteQuadraticModel"),
        ("cqm", {"graph": [(0, 1)]}, "not a graph"),
        ("cqm", {"graph": nx.Graph(), "chosen": {}}, "no nodes"),
        ("cqm", {"chosen": [("x", 0), ("x", 1)]}, "Give a dict"),
        ("cqm", {"chosen": {0: ("x", 0)}}, "no variable for '1'"),
        ("cqm", {"chosen": {0: ("x", 0), "1": ("x", 1)}}, "no node '1'"),
        ("cqm", {"chosen": {0: ("x", 0), 1: "y"}}, "no variable 'y'"),
        ("cqm", {"chosen": {0: ("x", 0), 1: ("x", 0)}}, "Two nodes"),
        ("cqm", {"root": 7}, "no node 7"),
        ("cqm", {"weight": 2}, "has no weight"),
        ("BINARY", {"weight": float("nan")}, "above 0"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(kind, changes, message):
    model, chosen = empty(kind, range(2))
    with pytest.raises(InputError, match=message):
        add_contiguity(**{"model": model, "graph": nx.path_graph(2), "chosen": chosen} | changes)
    assert len(model.variables) == 2


def test_what_cannot_be_written_or_read_is_refused():
    model, chosen = empty("cqm", range(3))
    added = add_contiguity(model, nx.path_graph(3), chosen, root=0)
    for nodes, message in ([0, 2], "2 pieces"), ([1], "lacks the root"), ([0, 9], "no node 9"):
        with pytest.raises(InputError, match=message):
            added.to_sample(nodes)
    with pytest.raises(InputError, match="one read of the model"):
        added.flows({("x", 0): 1})
