"""The paper's flow, which keeps a choice of nodes connected: for our own models, and for anyone's."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from numbers import Real
from typing import Any

import dimod
import numpy as np
from scipy import sparse

from engine.areas import Areas
from engine.areas.wording import counted, quoted, quoted_list
from engine.common.arrays import Bools, Ints
from engine.common.flows import tree_flows
from engine.common.graph import Graph
from engine.errors import InputError
from engine.models.algebra import (
    Constraint,
    Equations,
    Exclusions,
    Linear,
    add_rows,
    penalty_of,
    place_values,
    scatter,
    to_bits,
)
from engine.models.size import BYTES_PER_COUPLING, memory_allowed, pairs_among, rounded_count

PREFIX = "contiguity_"


def both_directions(graph: Graph) -> Ints:
    """Rows of (from, to, edge)."""
    ends = np.stack([graph.pairs, graph.pairs[:, ::-1]], axis=1).reshape(-1, 2)
    return np.column_stack([ends, np.repeat(np.arange(len(graph.pairs)), 2)])


@dataclass(frozen=True, eq=False)
class Flow:
    """An amount from 0 to `most` on each arc among n nodes, and the two rules that make it prove contiguity.

    If chosen nodes keep a unit each and arcs that leave the choice are closed, every piece has a supplier.
    """

    n: int
    arcs: Ints
    """Rows of (from, to, edge)."""
    amounts: Linear
    most: int

    @cached_property
    def _kept(self) -> Linear:
        return self.amounts.sum_by(self.arcs[:, 1], self.n) - self.amounts.sum_by(self.arcs[:, 0], self.n)

    def keeps(self, nodes: Ints, units: Linear | float) -> Equations:
        """inflow − outflow = units, for each of the nodes. One that supplies keeps a negative amount."""
        return Equations(self._kept[nodes] - units)

    def closed_where(self, switches: Linear) -> Exclusions:
        """No flow on an arc whose switch is 1."""
        return Exclusions(switches, self.amounts, self.most)


def add_contiguity(
    model: dimod.ConstrainedQuadraticModel | dimod.BinaryQuadraticModel,
    graph: Any,
    chosen: Mapping[Any, Any],
    root: Hashable | None = None,
    weight: float | None = None,
) -> "Contiguity":
    """Demand, in a dimod model of your own, that the chosen nodes of a graph be connected.

    Each chosen node keeps one unit of flow, arcs carry flow only between chosen nodes, and one root supplies
    it all. A CQM gets integer flows and linear constraints. A BQM gets flows in bits, and a penalty that can
    be 0 exactly when the choice is connected. Call it once for each region.

    Args:
        model: A `ConstrainedQuadraticModel` or a `BinaryQuadraticModel`. It is changed in place.
        graph: A networkx graph, a libpysal `Graph` or `W`, or `Areas`. Directions and weights are ignored.
        chosen: For each node, the model's binary variable that is 1 when the node is chosen. The nodes of
            `Areas` are their ids or names.
        root: A node that must be chosen, which makes the model smaller. With None, the sampler picks the
            root, and it may also choose nothing.
        weight: For a BQM, the least that a choice pays for not being connected. None is twice the sum of
            the absolute biases on the chosen variables, which is provably enough for the terms so far.

    Returns:
        What was added. Its `flows(sample)` reads a sample, and its `to_sample(nodes)` writes one.

    Raises:
        InputError: If the model, the graph and the variables do not fit each other. Nothing is added then.

    Example:
        >>> import networkx as nx
        >>> cqm = dimod.ConstrainedQuadraticModel()
        >>> chosen = {node: cqm.add_variable("BINARY", f"x{node}") for node in range(4)}
        >>> contiguity = add_contiguity(cqm, nx.path_graph(4), chosen, root=0)
        >>> sample = contiguity.to_sample([0, 1, 2])
        >>> cqm.check_feasible(sample), contiguity.flows(sample)
        (True, {(0, 1): 2, (1, 2): 1})
    """
    return add_pieces(model, graph, chosen, root, weight)


def add_pieces(
    model: Any,
    graph: Any,
    chosen: Mapping[Any, Any],
    root: Hashable | None = None,
    weight: float | None = None,
    *,
    pieces: int = 1,
    least: int = 1,
    most: int | None = None,
) -> "Contiguity":
    """As `add_contiguity`, for at most `pieces` connected pieces of at least `least` nodes each.

    `graph` may be the engine's own, whose nodes are numbers. `most` is a size that no piece can exceed for
    other reasons, such as a budget. It only tightens the bound on the flows.
    """
    is_cqm = isinstance(model, dimod.ConstrainedQuadraticModel)
    if not (is_cqm or isinstance(model, dimod.BinaryQuadraticModel)):
        raise InputError(
            f"Contiguity cannot be added to a {type(model).__name__}. Give a dimod "
            "ConstrainedQuadraticModel or BinaryQuadraticModel."
        )
    if is_cqm and weight is not None:
        raise InputError("In a CQM, contiguity is a set of constraints, and has no weight. Give none.")
    if weight is not None and not (isinstance(weight, Real) and 0 < weight < math.inf):
        raise InputError(f"The weight is {weight!r}. Give a number above 0.")
    if not hasattr(chosen, "items"):
        raise InputError(
            f"'chosen' is a {type(chosen).__name__}. Give a dict from each node to its binary variable."
        )
    chosen = dict(chosen.items())
    nodes, numbered, root_number = _numbered(graph, chosen, root)
    variables = _binary_variables(model, [chosen[node] for node in nodes])
    if not is_cqm:
        weight = float(weight or _sufficient_weight(model, variables))
    added = Contiguity(model, numbered, nodes, variables, root_number, weight, pieces, least, most)
    added._add_to(model)
    return added


class Contiguity:
    """What `add_contiguity` added to a model.

    Attributes:
        name: Such as "contiguity_0". It starts the label of every added variable and constraint.
        variables: The added variables, such as `("contiguity_0", "flow", "Jalisco", "Colima")`. In a BQM an
            amount is several bits, and each label ends in the bit's number.
        weight: The penalty's weight in a BQM, or None in a CQM.
    """

    def __init__(
        self,
        model: Any,
        graph: Graph,
        nodes: Sequence[Hashable],
        chosen: Sequence[Hashable],
        root: int | None,
        weight: float | None,
        pieces: int,
        least: int,
        most: int | None,
    ) -> None:
        self.name, self.weight = _free_name(model), weight
        self._graph, self._nodes, self._chosen, self._root = graph, nodes, chosen, root
        self._pieces, self._least = pieces, least
        self._is_spin = weight is not None and model.vartype is dimod.SPIN
        self._most = max(min(int(np.bincount(graph.components).max()), most or graph.n), 1)
        # A lone fixed root supplies whatever the others keep, so it needs no variables and no equation.
        self._picks_roots = root is None or pieces > 1 or least > 1
        arcs = both_directions(graph)
        self._arcs = arcs if self._picks_roots else arcs[arcs[:, 1] != root]
        candidates = [(node,) for node in nodes] * self._picks_roots
        self._integers: dict[str, tuple[Sequence[tuple[Hashable, ...]], int]] = {
            "flow": ([(nodes[tail], nodes[head]) for tail, head, _ in self._arcs.tolist()], self._most - 1),
            "root": (candidates, 1),
            "supply": (candidates, max(self._most - least, 0)),
            "roots": ([()] * self._picks_roots, pieces),
        }
        """For each kind, their owners and their upper bound. A root supplies `least` plus its "supply"."""
        self._highest = {
            (self.name, kind, *owner, *([bit] if weight is not None and kind != "root" else [])): highest
            for kind, (owners, highest) in self._integers.items()
            for owner in owners
            for bit in range(len(self._place_values(kind)))
        }
        self.variables = tuple(self._highest)

    def __repr__(self) -> str:
        return (
            f"<Contiguity: {counted(len(self._nodes), 'node')}, {counted(len(self.variables), 'variable')}>"
        )

    def flows(self, sample: Mapping[Any, Any]) -> dict[tuple[Any, Any], int]:
        """Read a sample's flows, exactly as they are.

        Args:
            sample: One read, such as `sampleset.first.sample`.

        Returns:
            The amount on each arc (from, to) that carries any.

        Raises:
            InputError: If the sample lacks a variable.
        """
        try:
            values = np.array([sample[variable] for variable in (*self._chosen, *self.variables)], float)
        except (KeyError, ValueError, TypeError, IndexError):
            raise InputError(
                f"This is no sample with the variables of {self.name}. Give one read of the model, such as "
                "sampleset.first.sample."
            ) from None
        amounts = self._values["flow"].at(np.maximum(values, 0).round().astype(np.int64)).tolist()
        return {arc: amount for arc, amount in zip(self._integers["flow"][0], amounts, strict=True) if amount}

    def to_sample(self, nodes: Iterable[Hashable]) -> dict[Any, int]:
        """Write a connected choice as a sample, with flows along a breadth-first tree.

        Args:
            nodes: The chosen nodes, spelt as in `chosen`.

        Returns:
            A value for each chosen and each added variable. It is feasible, or has no penalty.

        Raises:
            InputError: If a node is unknown, or the choice is not connected or lacks the root.
        """
        position, inside = {node: i for i, node in enumerate(self._nodes)}, np.zeros(self._graph.n, bool)
        inside[[_position(position, node) for node in nodes]] = True
        roots, sizes = self._roots_of(inside)
        tree = tree_flows(self._graph, inside - 1, roots.tolist()).tolist() if len(roots) else []
        carried = {(tail, head): amount for tail, head, amount in tree}
        amounts = {
            "flow": np.array([carried.get((tail, head), 0) for tail, head, _ in self._arcs.tolist()], int),
            "root": np.bincount(roots, minlength=len(inside)),
            "supply": np.bincount(roots, sizes - self._least, len(inside)).astype(int),
            "roots": np.array([len(roots)]),
        }
        parts = [inside]
        for kind, (owners, highest) in self._integers.items():
            if owners and highest:
                parts.append(
                    amounts[kind] if self.weight is None else to_bits(amounts[kind], highest).ravel()
                )
        values = np.concatenate(parts).astype(int)
        values = 2 * values - 1 if self._is_spin else values
        return dict(zip((*self._chosen, *self.variables), values.tolist(), strict=True))

    def _roots_of(self, inside: Bools) -> tuple[Ints, Ints]:
        """A root for each piece of the choice, and the piece's size."""
        members, piece_of = np.flatnonzero(inside), self._graph.within(inside - 1).components
        _, firsts, sizes = np.unique(piece_of[members], return_index=True, return_counts=True)
        roots = members[firsts]
        if self._root is not None:
            if not inside[self._root]:
                raise InputError(f"The choice lacks the root, {quoted(self._nodes[self._root])}. Add it.")
            roots[piece_of[roots] == piece_of[self._root]] = self._root
        if len(roots) > self._pieces:
            allowed = "be connected" if self._pieces == 1 else f"have at most {self._pieces}"
            raise InputError(f"The choice has {len(roots):,} pieces, and must {allowed}. Join or drop some.")
        if ((sizes < self._least) | (sizes > self._most)).any():
            raise InputError(f"Each piece needs from {self._least:,} to {self._most:,} nodes. Choose others.")
        return roots, sizes

    def _place_values(self, kind: str) -> Ints:
        """What each variable of an integer adds to it. One that can only be 0 has no variable."""
        highest = self._integers[kind][1]
        return np.ones(min(highest, 1), np.int64) if self.weight is None else place_values(highest)

    @cached_property
    def _values(self) -> dict[str, Linear]:
        """The chosen variables as "x", and each kind of integer, over the chosen and the added variables."""
        start, values = 0, {}
        kinds = [
            (kind, len(owners), self._place_values(kind)) for kind, (owners, _) in self._integers.items()
        ]
        for kind, rows, places in [("x", self._graph.n, np.ones(1)), *kinds]:
            row = np.repeat(np.arange(rows), len(places))
            shape = rows, self._graph.n + len(self.variables)
            matrix = scatter(np.tile(places, rows), row, start + np.arange(len(row)), shape)
            values[kind], start = Linear(matrix, np.zeros(rows)), start + len(row)
        return values

    def penalty(self, rules: Iterable[str]) -> dimod.BinaryQuadraticModel:
        """That of some of the constraints at a weight of 1, for a model that weighs them apart."""
        some = [constraint for rule, constraint in self._constraints().items() if rule in rules]
        if not some:
            return dimod.BinaryQuadraticModel(dimod.BINARY)
        return penalty_of(some).to_bqm((*self._chosen, *self.variables))

    def _constraints(self) -> dict[str, Constraint]:
        n, x, is_root = self._graph.n, self._values["x"], self._values["root"]
        flow, nodes = Flow(n, self._arcs, self._values["flow"], self._most - 1), np.arange(n)
        constraints: dict[str, Constraint] = {
            "from_chosen": flow.closed_where(1 - x[self._arcs[:, 0]]),
            "to_chosen": flow.closed_where(1 - x[self._arcs[:, 1]]),
        }
        if self._root is not None:
            constraints["root"] = Equations(x[np.array([self._root])] - 1)
        if not self._picks_roots:
            others = nodes[nodes != self._root]
            return constraints | {"keeps_one": flow.keeps(others, x[others])}
        supply = self._values["supply"]
        return constraints | {
            "keeps_one": flow.keeps(nodes, x - self._least * is_root - supply),
            "root_supplies": Exclusions(1 - is_root, supply, self._integers["supply"][1]),
            "root_chosen": Exclusions(1 - x, is_root),
            "roots": Equations(is_root.mixed(sparse.csr_array(np.ones((1, n)))) - self._values["roots"]),
        }

    def _add_to(self, model: Any) -> None:
        labels = (*self._chosen, *self.variables)
        if self.weight is not None:
            self._require_memory()
            model.update((self.weight * penalty_of(self._constraints().values())).to_bqm(labels))
            return
        for label, highest in self._highest.items():
            if label[1] == "root":
                model.add_variable(dimod.BINARY, label)
            else:
                model.add_variable(dimod.INTEGER, label, lower_bound=0, upper_bound=highest)
        for rule, constraint in self._constraints().items():
            add_rows(model, f"{self.name}_{rule}", *constraint.linear_form(), variables=labels)

    def _require_memory(self) -> None:
        """Each node's bits are all coupled, and so are the bits that pick the root."""
        arcs_at = np.bincount(self._arcs[:, :2].ravel(), minlength=self._graph.n)
        couplings = pairs_among((arcs_at + 2) * len(self._place_values("flow")))
        couplings += pairs_among(self._graph.n) * self._picks_roots
        if BYTES_PER_COUPLING * couplings > memory_allowed():
            raise InputError(
                f"Contiguity on this graph would add about {rounded_count(couplings)} couplings to the BQM, "
                f"too many for memory. Use a CQM{', a root' * (self._root is None)} or a smaller graph."
            )


def _numbered(graph: Any, chosen: Mapping[Any, Any], root: Any) -> tuple[list[Any], Graph, int | None]:
    """The nodes as `chosen` spells them, the graph on their positions, and the root's position."""
    if isinstance(graph, Areas):
        key_of = {graph.find_area(key): key for key in chosen}
        if len(key_of) < len(chosen):
            raise InputError("'chosen' names an area twice. Give each area one variable.")
        nodes = [key_of.get(area, area_id) for area, area_id in enumerate(graph.ids)]
        root, graph = None if root is None else nodes[graph.find_area(root)], graph.graph
    elif isinstance(graph, Graph):
        nodes = list(range(graph.n))
    else:
        neighbours: Any = graph.adj if hasattr(graph, "adj") else getattr(graph, "neighbors", None)
        if not isinstance(neighbours, Mapping):
            raise InputError(
                f"A {type(graph).__name__} is not a graph. Give a networkx or libpysal graph, or Areas."
            )
        nodes = list(neighbours)
    if not nodes:
        raise InputError("The graph has no nodes. Give one that has.")
    position = {node: i for i, node in enumerate(nodes)}
    for node in chosen:
        _position(position, node)
    if missing := [node for node in nodes if node not in chosen]:
        raise InputError(
            f"'chosen' has no variable for {quoted_list(missing)}. Give one for every node of the graph."
        )
    if not isinstance(graph, Graph):
        graph = Graph(len(nodes), [(position[a], position[b]) for a in nodes for b in neighbours[a]])
    return nodes, graph, None if root is None else _position(position, root)


def _position(position: Mapping[Any, int], node: Any) -> int:
    if not isinstance(node, Hashable) or node not in position:
        raise InputError(f"The graph has no node {node!r}. Its nodes are such as {next(iter(position))!r}.")
    return position[node]


def _binary_variables(model: Any, given: Sequence[Any]) -> list[Hashable]:
    """Their labels. A variable may also be given as `dimod.Binary(label)`."""
    labels: dict[Hashable, None] = {}
    for each in given:
        is_symbol = (
            isinstance(each, dimod.BinaryQuadraticModel | dimod.QuadraticModel) and len(each.linear) == 1
        )
        label = each.variables[0] if is_symbol else each
        if not isinstance(label, Hashable) or label not in model.variables:
            raise InputError(f"The model has no variable {label!r}. Add it, or the objective, first.")
        if isinstance(model, dimod.ConstrainedQuadraticModel) and model.vartype(label) is not dimod.BINARY:
            raise InputError(f"The variable {label!r} is not binary. Give each node a binary variable.")
        if label in labels:
            raise InputError(f"Two nodes have the variable {label!r}. Give each its own.")
        labels[label] = None
    return list(labels)


def _sufficient_weight(bqm: dimod.BinaryQuadraticModel, variables: Sequence[Hashable]) -> float:
    """More than any change of these variables can gain. Other regions' penalties do not touch them."""
    binary: Any = bqm.binary
    biases = (
        abs(binary.linear[v]) + sum(abs(bias) for _, bias in binary.iter_neighborhood(v)) for v in variables
    )
    return 2 * float(sum(biases)) or 1.0


def _free_name(model: Any) -> str:
    """Taken from the model itself, so that a copy or a reloaded file gets a new name too."""
    taken = {label[0] for label in model.variables if isinstance(label, tuple) and label}
    labels = (label for label in getattr(model, "constraints", ()) if isinstance(label, str))
    taken |= {"_".join(label.split("_")[:2]) for label in labels}
    return next(name for number in count() if (name := f"{PREFIX}{number}") not in taken)
