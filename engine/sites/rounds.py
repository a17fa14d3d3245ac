"""Border rounds for a site. The CPU offers a band of areas to add and drop, and the sampler chooses."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import dimod
import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse import csgraph

from engine import stages
from engine.common.arrays import Bools, Floats, Ints
from engine.core.instance import TOLERANCE, Instance
from engine.errors import InputError
from engine.hybrid.calls import CountedSampler
from engine.hybrid.effort import round_weight
from engine.models.algebra import Linear, products, scatter, squares
from engine.progress import Monitor
from engine.samplers import Sampler, chosen_sampler, sampler_choices
from engine.settings import Settings
from engine.sites.instance import CHOSEN, site_instance
from engine.sites.site import Site

BITS, READS, SWEEPS = 96, 10, 100
ROUNDS_PER_AREA, FEWEST_ROUNDS, MOST_ROUNDS = 0.5, 40, 1000
MOST_READS_CHECKED = 20
STIFFNESS = (0.01, 2.0)
"""The range of the weight that draws a binding total to its limit."""
MOST_EMPTY_BANDS = 5


def site_samplers(method: str) -> tuple[str, ...]:
    """The names of the samplers that take a site by this method, the default first."""
    return tuple(name for name in sampler_choices(method, "published") if name != "flow")


def site_sampler(settings: Settings) -> Sampler:
    """As `chosen_sampler`. The flow-aware one moves areas between regions, and knows no sites."""
    choices = site_samplers(settings.method)
    if isinstance(settings.sampler, str) and settings.sampler == "flow":
        raise InputError(
            f"The flow-aware sampler takes only regions. For a site, choose one of: {', '.join(choices)}.",
            option="sampler",
        )
    sampler = choices[0] if settings.sampler is None else settings.sampler
    return chosen_sampler(Settings(method=settings.method, sampler=sampler, problem_id=settings.problem_id))


class Band(NamedTuple):
    """Bit b flips `nodes[b]`. A read that keeps the clauses leaves the site connected."""

    nodes: Ints
    implies: Ints
    """Rows of two bits, where the first needs the second."""
    excludes: Ints
    """Rows of two bits that must not both be set."""


def run_rounds(
    site: Site,
    chosen: Bools,
    settings: Settings,
    rng: np.random.Generator,
    seconds: float | None,
    monitor: Monitor,
) -> tuple[Bools, str, tuple[str, ...]]:
    """The improved site, the sampler's label and its remarks. A read is kept as it came, or not at all."""
    kind, rounds = site_sampler(settings), _Rounds(site, site_instance(site), chosen, rng)
    suited = int(np.clip(ROUNDS_PER_AREA * site.n, FEWEST_ROUNDS, kind.most_rounds or MOST_ROUNDS))
    most, empty = settings.rounds or (None if seconds else suited), 0
    with kind.open(settings, monitor) as opened:
        sampler, wanted = CountedSampler(opened, most), settings.round_bits or kind.round_bits or BITS
        bits = min(wanted, sampler.capacity)
        cliques = sampler.reserve_cliques(bits, settings.cliques)
        while sampler.calls_left != 0 and empty < MOST_EMPTY_BANDS and not monitor.stopped:
            spent = max(sampler.calls / (most or np.inf), monitor.seconds / (seconds or np.inf))
            if spent >= 1:
                break
            monitor.report(stages.ROUNDS, spent, None if rounds.score.violation else rounds.score.energy)
            bands = [band for _ in range(cliques) if len((band := rounds.band(bits)).nodes)]
            empty = 0 if bands else empty + 1
            if bands:
                qubos = [rounds.qubo(band, round_weight(settings)) for band in bands]
                before = rounds.chosen
                answers = sampler.sample_many(qubos, int(rng.integers(2**31)), READS, SWEEPS)
                for band, sampleset in zip(bands, answers, strict=True):
                    rounds.accept(band, before, sampleset)
        return rounds.chosen, sampler.label, (*sampler.remarks, *sampler.lowered(settings))


@dataclass
class _Rounds:
    site: Site
    instance: Instance
    chosen: Bools
    rng: np.random.Generator

    def __post_init__(self) -> None:
        instance = self.instance
        lowest, highest = (side[CHOSEN] for side in instance.widened_limits(TOLERANCE, instance.units))
        amounts, limits = instance.amounts / instance.units, np.concatenate([highest, -lowest])
        self.rows, self.limits = (
            np.hstack([amounts, -amounts])[:, np.isfinite(limits)],
            limits[np.isfinite(limits)],
        )
        """The budget and the targets, as `chosen @ rows <= limits`."""
        self.prices = np.zeros(len(self.limits))
        """The energy that a unit of each is worth at the margin."""
        self.score = instance.score(self.chosen.astype(np.int64))
        for _ in range(3):
            self._price(self.band(BITS))

    def band(self, bits: int) -> Band:
        """The worst areas that can go and the best that can come, by their energy at today's prices."""
        merit = self._changes() + self.rows @ self.prices
        near = self.chosen | (self.instance.graph.matrix @ self.chosen > 0)
        merit += self.rng.normal(0, self.rng.uniform(0.1, 1) * (merit[near].std() or 1.0), len(merit))
        dropped = self._peel(merit, (bits + int(self.rng.integers(2))) // 2)
        added = self._reach(merit, bits - len(dropped), dropped)
        bit = {node: b for b, node in enumerate([*dropped, *added])}
        implies = [(bit[stem], bit[node]) for node, stem in dropped.items() if stem in dropped]
        implies += [(bit[node], bit[stem]) for node, stem in added.items() if stem in added]
        excludes = [(bit[node], bit[stem]) for node, stem in added.items() if stem in dropped]
        return Band(np.array(list(bit), int), *(np.array(p, int).reshape(-1, 2) for p in (implies, excludes)))

    def qubo(self, band: Band, weight: float) -> dimod.BinaryQuadraticModel:
        """The change in energy, the clauses, and a parabola for each binding limit, which needs no slack."""
        count, signs = len(band.nodes), 1.0 - 2 * self.chosen[band.nodes]
        z, prices = Linear(sparse.eye_array(count, format="csr"), np.zeros(count)), self._price(band)
        changes, binding = signs * self._changes()[band.nodes], prices > 0
        effects = (signs[:, None] * self.rows[band.nodes] * prices)[:, binding]
        room = ((self.limits - self.chosen @ self.rows) * prices)[binding]
        unit, stiffness = np.abs(changes).mean() or 1.0, np.exp(self.rng.uniform(*np.log(STIFFNESS)))
        # It aims a little inside the limits, since a read outside them is lost.
        excess = z.mixed(sparse.csr_array(effects.T)) + (self.rng.uniform(0, 0.3) * unit - room)
        merits = changes + effects.sum(axis=1)
        inner = sparse.triu(self.instance.graph.matrix[band.nodes][:, band.nodes]) * np.outer(signs, signs)
        borders = products(z, z.mixed(-2 * self.site.border_weight * sparse.csr_array(inner)))
        clauses = products(z[band.implies[:, 0]], 1 - z[band.implies[:, 1]])
        clauses += products(z[band.excludes[:, 0]], z[band.excludes[:, 1]])
        clause_unit = np.abs(merits).mean() + stiffness * unit + self.site.border_weight
        energy = z.weighted_sum(merits) + borders + stiffness / unit * squares(excess)
        return (1 / unit * (energy + weight * clause_unit * clauses)).to_bqm()

    def accept(self, band: Band, before: Bools, sampleset: dimod.SampleSet) -> None:
        """Take the best read that gives a better site of a valid shape."""
        columns = [sampleset.variables.index(bit) for bit in range(len(band.nodes))]
        reads = np.unique(sampleset.record.sample[:, columns] > 0, axis=0) != before[band.nodes]
        moves = reads.astype(int) - self.chosen[band.nodes]
        fits = (self.chosen @ self.rows + moves @ self.rows[band.nodes] <= self.limits).all(axis=1)
        inner = self.instance.graph.matrix[band.nodes][:, band.nodes]
        changes = moves @ self._changes()[band.nodes] - self.site.border_weight * (moves @ inner * moves).sum(
            1
        )
        hopeful = np.flatnonzero((fits & (changes < 0)) | bool(self.score.violation))
        for read in reads[hopeful[np.argsort(changes[hopeful], kind="stable")][:MOST_READS_CHECKED]]:
            chosen = self.chosen.copy()
            chosen[band.nodes] = read
            sizes = np.bincount(self._pieces(chosen))
            if 0 < len(sizes) <= self.site.pieces and sizes.min() >= self.site.min_areas:
                score = self.instance.score(chosen.astype(np.int64))
                if score < self.score:
                    self.chosen, self.score = chosen, score
                    return

    def _changes(self) -> Floats:
        """What each area adds to the energy by being in the site, beside the others that are."""
        instance = self.instance
        touching = self.site.border_weight * (instance.graph.matrix @ self.chosen)
        return instance.unary[:, CHOSEN] + instance.border_sums - 2 * touching

    def _pieces(self, chosen: Bools) -> Ints:
        inside = self.instance.graph.matrix[chosen][:, chosen]
        return csgraph.connected_components(inside, directed=False)[1] if chosen.any() else np.zeros(0, int)

    def _peel(self, merit: Floats, count: int) -> dict[int, int]:
        """Leaves of a spanning tree in which poor areas are leaves if they can be, each with its stem."""
        members, pieces = np.flatnonzero(self.chosen), self._pieces(self.chosen)
        is_free, spare = self.instance.pins[members] < 0, np.bincount(pieces) - self.site.min_areas
        ranks = 1.0 + np.argsort(np.argsort(merit[members])) * is_free
        first, second = self.instance.graph.matrix[members][:, members].nonzero()
        edges = scatter(np.maximum(ranks[first], ranks[second]), first, second, (len(members),) * 2)
        tree = csgraph.minimum_spanning_tree(edges)
        tree = sparse.csr_array(tree + tree.T)
        degrees = np.diff(tree.indptr)
        peeled: dict[int, int] = {}
        leaves = sorted((-ranks[k], k) for k in np.flatnonzero((degrees == 1) & is_free).tolist())
        while leaves and len(peeled) < count:
            leaf = heapq.heappop(leaves)[1]
            if spare[pieces[leaf]] > 0:
                spare[pieces[leaf]] -= 1
                stem = next(k for k in tree.indices[slice(*tree.indptr[leaf : leaf + 2])] if k not in peeled)
                peeled[leaf] = stem
                degrees[stem] -= 1
                if degrees[stem] == 1 and is_free[stem]:
                    heapq.heappush(leaves, (-ranks[stem], stem))
        return {int(members[leaf]): int(members[stem]) for leaf, stem in peeled.items()}

    def _reach(self, merit: Floats, count: int, dropped: dict[int, int]) -> dict[int, int]:
        """Areas outside, the best first, each with the neighbour that would join it to the site."""
        graph, is_open = self.instance.graph, ~self.chosen & (self.instance.pins < 0)
        reached: dict[int, int] = {}
        frontier = np.flatnonzero(is_open & (graph.matrix @ self.chosen > 0))
        heap = sorted(zip(merit[frontier].tolist(), frontier.tolist(), strict=True))[:count]
        while heap and len(reached) < count:
            node = heapq.heappop(heap)[1]
            if node not in reached:
                others = graph.neighbours(node).tolist()
                stems = [other for other in others if self.chosen[other] or other in reached]
                reached[node] = min(stems, key=lambda other: (other in dropped) + 2 * (other in reached))
                for other in others:
                    if is_open[other]:
                        heapq.heappush(heap, (merit[other], other))
        return reached

    def _price(self, band: Band) -> Floats:
        """The multipliers of the limits in the band's linear relaxation."""
        if not (len(band.nodes) and len(self.limits)):
            return self.prices
        signs, bits = 1.0 - 2 * self.chosen[band.nodes], np.eye(len(band.nodes))
        changes, (implies, excludes) = signs * self._changes()[band.nodes], band[1:]
        unit = np.abs(changes).mean() or 1.0
        rows = [
            signs * self.rows[band.nodes].T,
            bits[implies[:, 0]] - bits[implies[:, 1]],
            bits[excludes].sum(1),
        ]
        room = [
            np.maximum(self.limits - self.chosen @ self.rows, 0),
            np.zeros(len(implies)),
            np.ones(len(excludes)),
        ]
        relaxed = linprog(changes / unit, np.vstack(rows), np.concatenate(room), bounds=(0, 1))
        if not relaxed.success:
            return self.prices
        prices = -unit * relaxed.ineqlin.marginals[: len(self.limits)]
        self.prices = (self.prices + prices) / 2
        return prices
