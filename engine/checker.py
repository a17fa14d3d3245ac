"""The judge of every `Solution`. It shares no code with the solvers, so that it can catch them out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import fsum
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.areas import Areas
from engine.common.arrays import Bools, Ints
from engine.common.rounding import rounded
from engine.problem import Problem

# Totals summed in another order may differ in their last digits.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Violation:
    """One reason why a map is not valid."""

    kind: str
    """One of: no_region, several_regions, empty_region, in_pieces, stray_seed, border_flow, balance,
    supply, bound, rule; and for a site also small_piece, budget, target, include, exclude."""
    text: str
    areas: tuple[int, ...] = ()
    """Where it happens. For border_flow: the arc's two ends. For in_pieces: the areas cut off."""
    region: int | None = None
    predicate: str = ""
    """Where the region is the subject of `text`, the rest of that sentence."""

    @classmethod
    def of_region(cls, kind: str, region: int, predicate: str, areas: tuple[int, ...] = ()) -> "Violation":
        return cls(kind, f"Region {region + 1} {predicate}", areas, region, predicate)

    def with_names(self, names: Sequence[str]) -> str:
        """`text`, with the user's own name for a region that is its subject."""
        if self.region is None or not self.predicate:
            return self.text
        name = names[self.region]
        return f"{'Region ' * name.isdecimal()}{name} {self.predicate}"


class Claim(NamedTuple):
    """What a solver says that it found. The fields are those of `Solution`."""

    problem: Problem
    labels: Ints
    seeds: tuple[int, ...]
    flows: Ints
    overlaps: Mapping[int, tuple[int, ...]]


def check(claim: Claim) -> tuple[Violation, ...]:
    """Everything that keeps a solution from being valid."""
    member = _membership(claim)
    return (
        *_one_region_each(claim, member),
        *_contiguity(claim, member),
        *_flows(claim, member),
        *_bounds(claim, member),
        *(
            Violation("rule", text)
            for rule in claim.problem.rules
            for text in rule.violations(claim.problem, claim.labels)
        ),
    )


def _membership(claim: Claim) -> sparse.csr_array:
    """Areas × regions. Each entry holds its own number, from 1, in the order of the areas."""
    n, p = len(claim.labels), claim.problem.p
    plain = (claim.labels >= 0) & (claim.labels < p)
    plain[list(claim.overlaps)] = False
    shared = [(area, region) for area, regions in claim.overlaps.items() for region in set(regions)]
    own = np.column_stack([np.flatnonzero(plain), claim.labels[plain]])
    areas, regions = np.concatenate([own, np.array(shared, dtype=np.int64).reshape(-1, 2)]).T
    member = sparse.csr_array((np.ones(len(areas), dtype=np.int64), (areas, regions)), shape=(n, p))
    member.data = np.arange(1, member.nnz + 1)
    return member


def _by_region(member: sparse.csr_array) -> Iterator[tuple[Ints, Ints]]:
    """Each region's areas in order, and the positions of their entries."""
    columns = member.tocsc()
    for start, end in pairwise(columns.indptr.tolist()):
        yield columns.indices[start:end], columns.data[start:end] - 1


def _in_common(member: sparse.csr_array, first: Ints, second: Ints) -> sparse.csr_array:
    """A row for each pair of areas, with the first one's entries for the regions that hold both."""
    return member[first].multiply(member[second].astype(bool)).tocsr()


def _one_region_each(claim: Claim, member: sparse.csr_array) -> Iterator[Violation]:
    names, counts = claim.problem.areas.names, np.diff(member.indptr)
    for area in np.flatnonzero(counts != 1).tolist():
        if counts[area]:
            yield Violation("several_regions", f"{names[area]} is in {counts[area]} regions.", (area,))
        else:
            yield Violation("no_region", f"{names[area]} is in no region.", (area,))
    for region, area in enumerate(claim.problem.seed_areas):
        if claim.seeds[region] != area:
            text = f"{names[area]} was picked as the seed of region {region + 1}, but is not."
            yield Violation("stray_seed", text, (area,), region)


def _contiguity(claim: Claim, member: sparse.csr_array) -> Iterator[Violation]:
    # An area is one node for each region that it is in, so that one search serves all regions.
    first, second = claim.problem.graph.pairs.T
    ends = _in_common(member, first, second).data - 1, _in_common(member, second, first).data - 1
    inside = sparse.coo_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(member.nnz, member.nnz))
    components = csgraph.connected_components(inside, directed=False)[1]
    for region, ((areas, nodes), seed) in enumerate(zip(_by_region(member), claim.seeds, strict=True)):
        if not len(areas):
            yield Violation.of_region("empty_region", region, "is empty.")
            continue
        parts, is_seed = components[nodes], areas == seed
        if not is_seed.any():
            text = f"The seed {claim.problem.areas.names[seed]} lies outside its region {region + 1}."
            yield Violation("stray_seed", text, (seed,), region)
        if (parts != parts[0]).any():
            _, part, sizes = np.unique(parts, return_inverse=True, return_counts=True)
            main = part[is_seed.argmax() if is_seed.any() else sizes[part].argmax()]
            predicate = f"is in {len(sizes)} connected components."
            yield Violation.of_region("in_pieces", region, predicate, tuple(areas[part != main].tolist()))


def flow_violations(
    areas: Areas, flows: Ints, may_flow: Bools, needs: Ints, seeds: Sequence[int]
) -> Iterator[Violation]:
    """Flow runs between neighbours, in the rows that `may_flow`. All but the seeds keep what they need."""
    names, n = areas.names, len(areas)
    tails, heads, amounts = flows.T
    pairs = np.sort(np.append(areas.graph.pairs @ [n, 1], n * n))
    arcs = np.minimum(tails, heads) * n + np.maximum(tails, heads)
    are_neighbours = pairs[np.searchsorted(pairs, arcs)] == arcs
    for tail, head, amount in flows[(amounts != 0) & ~(are_neighbours & may_flow)].tolist():
        text = f"A flow of {amount} crosses a border from {names[tail]} to {names[head]}."
        yield Violation("border_flow", text, (tail, head))
    kept = _kept(flows, n)
    for area in np.setdiff1d(np.flatnonzero(kept != needs), seeds).tolist():
        got = "is unfed" if kept[area] == 0 else f"keeps {kept[area]} units of flow instead of {needs[area]}"
        yield Violation("balance", f"{names[area]} {got}.", (area,))


def _kept(flows: Ints, n: int) -> Ints:
    kept = np.zeros(n, dtype=np.int64)
    np.subtract.at(kept, flows[:, 0], flows[:, 2])
    np.add.at(kept, flows[:, 1], flows[:, 2])
    return kept


def _flows(claim: Claim, member: sparse.csr_array) -> Iterator[Violation]:
    areas, (tails, heads, _) = claim.problem.areas, claim.flows.T
    share_a_region = np.diff(_in_common(member, tails, heads).indptr) > 0
    yield from flow_violations(areas, claim.flows, share_a_region, np.ones(len(areas), np.int64), claim.seeds)
    names, kept = areas.names, _kept(claim.flows, len(areas))
    sizes = np.bincount(member.indices, minlength=claim.problem.p).tolist()
    for region, (seed, size) in enumerate(zip(claim.seeds, sizes, strict=True)):
        if size and -kept[seed] != size - 1:
            text = f"The seed {names[seed]} supplies {-kept[seed]}, and its region needs {size - 1}."
            yield Violation("supply", text, (seed,), region)


def _bounds(claim: Claim, member: sparse.csr_array) -> Iterator[Violation]:
    for bound, amounts in zip(claim.problem.bounds, claim.problem.amounts.T, strict=True):
        lows, highs = bound.region_limits(claim.problem.p)
        for region, (areas, _) in enumerate(_by_region(member)):
            total = fsum(amounts[areas].tolist())
            for limit, sign, side in (
                (float(lows[region]), -1, "below the minimum"),
                (float(highs[region]), 1, "above the maximum"),
            ):
                if sign * (total - limit) > ROUNDING * abs(limit):
                    text = (
                        f"has {rounded(total, against=[limit])} in '{bound.column}': "
                        f"{rounded(abs(total - limit))} {side} of {rounded(limit, against=[total])}."
                    )
                    yield Violation.of_region("bound", region, text)
