"""The flow-aware sampler: classical annealing of the assignment, with the flows following along."""

import threading
import time
from collections.abc import Callable
from typing import Any

import dimod
import numpy as np
from numba.core import event
from scipy import sparse
from scipy.sparse import csgraph

from engine.common.arrays import Ints
from engine.models import FlowModel
from engine.models.algebra import Bits
from engine.models.tree import arcs_from_seeds
from engine.models.weights import Weights, weight_unit
from engine.samplers.flow.moves import BEST, Walk, anneal_at
from engine.samplers.flow.routing import LEFT_OUT, FlowContext, Routes, lay_flows, route
from engine.samplers.parallel import draw_reads

TEMPERATURE_STEPS = 24
# In units of what a typical area adds to its region.
HOTTEST, COLDEST = 0.25, 0.025
SWEEPS_PER_AREA, FEWEST_SWEEPS, MOST_SWEEPS = 50, 500, 5000


class FlowAwareSampler(dimod.Sampler):
    """Samples `model.to_dimod(weights)`, whose structure it must know in order to move whole areas.

    It breaks a rule whenever that lowers the energy, so low weights give broken maps. The energies in the
    sample set are computed by the dimod model that is passed in.
    """

    def __init__(self, model: FlowModel, weights: Weights) -> None:
        self._model = model
        self._context = _context(model, weights)
        blocks = model.blocks
        border = blocks.border_weights.sum() / max(len(blocks.border_weights), 1)
        typical = blocks.distances.mean() * blocks.n / blocks.p + border
        self._temperatures = (typical or weight_unit(blocks)) * np.geomspace(
            HOTTEST, COLDEST, TEMPERATURE_STEPS
        )

    @property
    def parameters(self) -> dict[str, list[str]]:
        names = "num_reads", "num_sweeps", "seed", "time_limit", "interrupt_function", "on_progress"
        return {name: [] for name in names}

    @property
    def properties(self) -> dict[str, Any]:
        return {"category": "classical"}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Reads of the QUBO, or of the DQM's one-hot form."""
        variables = range(self._model.layout.bit_count)
        _require_variables(bqm.variables, variables)
        bits = self._draw(**self.remove_unknown_kwargs(**parameters))
        states = bits if bqm.vartype is dimod.BINARY else 2 * bits - 1
        return dimod.SampleSet.from_samples_bqm((states, variables), bqm, sort_labels=False)

    def sample_dqm(self, dqm: dimod.DiscreteQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        variables = range(len(self._model.layout.case_starts) if self._model.form == "dqm" else -1)
        _require_variables(dqm.variables, variables)
        cases = self._model.layout.cases_from_bits(self._draw(**self.remove_unknown_kwargs(**parameters)))
        reads = cases, variables
        return dimod.SampleSet.from_samples(reads, "DISCRETE", dqm.energies(reads), sort_labels=False)

    def _draw(
        self,
        num_reads: int = 1,
        num_sweeps: int | None = None,
        seed: int | None = None,
        time_limit: float | None = None,
        interrupt_function: Callable[[], bool] = lambda: False,
        on_progress: Callable[[float], None] = lambda fraction: None,
    ) -> Bits:
        free = len(self._model.free_areas)
        sweeps = num_sweeps or int(np.clip(SWEEPS_PER_AREA * free, FEWEST_SWEEPS, MOST_SWEEPS))
        steps = -(-sweeps * free // TEMPERATURE_STEPS)
        reads = draw_reads(
            lambda read_seed, seconds: self._anneal(read_seed, steps, seconds, interrupt_function),
            num_reads,
            seed,
            time_limit=time_limit,
            stopped=interrupt_function,
            on_progress=on_progress,
        )
        return np.array(reads)

    def _anneal(self, random_seed: int, steps: int, seconds: float, stopped: Callable[[], bool]) -> Bits:
        started, rng = time.perf_counter(), np.random.default_rng(random_seed)
        walk, routes = _walk(self._model, self._context, rng), _routes(self._context)
        walk.energies[BEST] = route(self._context, walk.labels, routes)[0]
        for level, temperature in enumerate(self._temperatures):
            if stopped():
                break
            # A read that is behind the clock skips temperatures, so that it still ends cold.
            if time.perf_counter() - started <= seconds * (level + 1) / TEMPERATURE_STEPS:
                draws = rng.random((steps, 3))
                draws[:, 2] = -np.log1p(-draws[:, 2])
                anneal_at(self._context, walk, routes, temperature, draws)
        return self._model.encode(walk.best_labels, self._flows(walk.best_labels, routes))

    def _flows(self, labels: Ints, routes: Routes) -> Ints:
        n, (tails, heads, _) = len(labels), self._model.arcs.T
        amounts = np.zeros((n, n), dtype=np.int64)
        route(self._context, labels, routes)
        lay_flows(self._context, routes, np.zeros(n, dtype=np.int64), amounts)
        # A detour may run against another flow, which cancels, or pile on top of one.
        return np.clip(amounts[tails, heads] - amounts[heads, tails], 0, self._model.flow_bound)


def _require_variables(given: Any, expected: range) -> None:
    if len(given) != len(expected) or not (given.is_range or set(given) == set(expected)):
        raise ValueError("This sampler was made for another model. Pass it `model.to_dimod(weights)`.")


def _context(model: FlowModel, weights: Weights) -> FlowContext:
    blocks, adjacency = model.blocks, model.blocks.graph.matrix
    pair_costs = blocks.distances.copy()
    pair_costs[adjacency.nonzero()] -= blocks.graph.arc_values(blocks.border_weights)
    # A broken pair weighs λ2. Two areas that must be together pay it at first, and get it back in one region.
    for first, second, together in blocks.pairs:
        if first != second:
            pair_costs[[first, second], [second, first]] += -weights[1] if together else weights[1]
    digraph = arcs_from_seeds(blocks.graph, model.seed_region)
    toward_seed = [csgraph.breadth_first_order(digraph, seed)[1] for seed in model.seeds]
    lambda1, lambda2, lambda3, lambda4 = map(float, weights)
    return FlowContext(
        adjacency.indptr.astype(np.int64),
        adjacency.indices.astype(np.int64),
        np.array(model.seeds, dtype=np.int64),
        model.free_areas.astype(np.int64),
        np.array(toward_seed, dtype=np.int64),
        pair_costs,
        *(lambda1, lambda2, lambda3, lambda4),
        model.flow_bound,
        0 if model.form == "dqm" else LEFT_OUT,
    )


def _routes(context: FlowContext) -> Routes:
    return Routes(*np.zeros((len(Routes._fields), len(context.pair_costs)), dtype=np.int64))


def _walk(model: FlowModel, context: FlowContext, rng: np.random.Generator) -> Walk:
    """Start with each area in the region of the nearest seed, over edges of random length."""
    blocks, n, p = model.blocks, model.blocks.n, model.blocks.p
    lengths = rng.exponential(size=len(context.neighbours))
    digraph = sparse.csr_array((lengths, blocks.graph.matrix.indices, blocks.graph.matrix.indptr), (n, n))
    nearest = csgraph.dijkstra(digraph, indices=context.seeds, return_predecessors=True, min_only=True)[2]
    labels = model.seed_region[nearest].astype(np.int64)
    costs = np.zeros((p + 1, n))
    # An area pays half of c for each neighbour, and `pair_costs` gives c back for those in its region.
    costs[:p] = blocks.border_sums / 2 + blocks.inside + (blocks.unary.T if blocks.costs else 0)
    for first, second, together in blocks.pairs:
        costs[:p, [first, second]] += context.lambda2 / 2 * (together and first != second)
    np.add.at(costs, labels, context.pair_costs)
    sizes = np.bincount(labels, minlength=p + 1).astype(np.int64)
    return Walk(labels, labels.copy(), sizes, costs, np.zeros(2), *np.zeros((3, n + 1), dtype=np.int64))


class _CompileListener(event.Listener):
    def __init__(self, on_compile: Callable[[], None]) -> None:
        self._on_compile, self._thread = on_compile, threading.get_ident()

    def on_start(self, _: event.Event) -> None:
        if threading.get_ident() == self._thread:
            self._on_compile()

    def on_end(self, _: event.Event) -> None:
        pass


def load_kernels(on_compile: Callable[[], None]) -> None:
    """Load the kernels from numba's cache, or else call `on_compile` and compile them."""
    one, square = np.zeros(1, dtype=np.int64), np.zeros((1, 1), dtype=np.int64)
    context = FlowContext(
        np.zeros(2, dtype=np.int64), one, one, one, square, np.zeros((1, 1)), 0.0, 0.0, 0.0, 0.0, 1, 0
    )
    walk, routes = Walk(one, one, one, np.zeros((1, 1)), np.zeros(2), one, one, one), _routes(context)
    with event.install_listener("numba:compile", _CompileListener(on_compile)):
        route(context, one, routes)
        anneal_at(context, walk, routes, 1.0, np.empty((0, 3)))
        lay_flows(context, routes, one.copy(), square.copy())
