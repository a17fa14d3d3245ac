"""The judge of every `Solution`. It shares no code with the solvers, so that it can catch them out."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import fsum
from typing import NamedTuple

import networkx as nx

from engine.common.arrays import Ints
from engine.problem import Problem

# Totals summed in another order may differ in their last digits.
ROUNDING = 1e-9

Pairs = set[tuple[int, int]]


@dataclass(frozen=True)
class Violation:
    """One reason why a map is not valid."""

    kind: str
    """One of: no_region, several_regions, empty_region, in_pieces, stray_seed, border_flow, balance,
    supply, bound."""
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
        return f"{names[self.region]} {self.predicate}"


class Claim(NamedTuple):
    """What a solver says that it found. The fields are those of `Solution`."""

    problem: Problem
    labels: Ints
    seeds: tuple[int, ...]
    flows: Ints
    overlaps: Mapping[int, tuple[int, ...]]


def check(claim: Claim) -> tuple[Violation, ...]:
    """Everything that keeps a solution from being valid."""
    problem = claim.problem
    pairs = set(zip(*problem.graph.pairs.T.tolist(), strict=True))
    regions_of = [
        set(claim.overlaps.get(area, [label] if 0 <= label < problem.p else []))
        for area, label in enumerate(claim.labels.tolist())
    ]
    members: list[set[int]] = [set() for _ in range(problem.p)]
    for area, regions in enumerate(regions_of):
        for region in regions:
            members[region].add(area)
    return (
        *_one_region_each(claim, regions_of),
        *_contiguity(claim, pairs, regions_of, members),
        *_flows(claim, pairs, regions_of, members),
        *_bounds(claim, members),
    )


def _one_region_each(claim: Claim, regions_of: list[set[int]]) -> Iterator[Violation]:
    names = claim.problem.areas.names
    for area, regions in enumerate(regions_of):
        if not regions:
            yield Violation("no_region", f"{names[area]} is in no region.", (area,))
        elif len(regions) > 1:
            yield Violation("several_regions", f"{names[area]} is in {len(regions)} regions.", (area,))
    for region, area in enumerate(claim.problem.seed_areas):
        if claim.seeds[region] != area:
            text = f"{names[area]} was picked as the seed of region {region + 1}, but is not."
            yield Violation("stray_seed", text, (area,), region)


def _contiguity(
    claim: Claim, pairs: Pairs, regions_of: list[set[int]], members: list[set[int]]
) -> Iterator[Violation]:
    inside: list[list[tuple[int, int]]] = [[] for _ in members]
    for pair in pairs:
        for region in regions_of[pair[0]] & regions_of[pair[1]]:
            inside[region].append(pair)
    for region, (areas, seed) in enumerate(zip(members, claim.seeds, strict=True)):
        if not areas:
            yield Violation.of_region("empty_region", region, "is empty.")
            continue
        if seed not in areas:
            text = f"The seed {claim.problem.areas.names[seed]} lies outside its region {region + 1}."
            yield Violation("stray_seed", text, (seed,), region)
        graph = nx.empty_graph(sorted(areas))
        graph.add_edges_from(inside[region])
        components = list(nx.connected_components(graph))
        if len(components) > 1:
            main = max(components, key=lambda part: (seed in part, len(part)))
            predicate = f"is in {len(components)} connected components."
            yield Violation.of_region("in_pieces", region, predicate, tuple(sorted(areas - main)))


def _flows(
    claim: Claim, pairs: Pairs, regions_of: list[set[int]], members: list[set[int]]
) -> Iterator[Violation]:
    names = claim.problem.areas.names
    kept: Counter[int] = Counter()
    for tail, head, amount in claim.flows.tolist():
        kept[tail] -= amount
        kept[head] += amount
        if amount and not (
            (min(tail, head), max(tail, head)) in pairs and regions_of[tail] & regions_of[head]
        ):
            text = f"A flow of {amount} crosses a border from {names[tail]} to {names[head]}."
            yield Violation("border_flow", text, (tail, head))
    seeds = set(claim.seeds)
    for area in range(len(regions_of)):
        if area not in seeds and kept[area] != 1:
            got = "is unfed" if kept[area] == 0 else f"keeps {kept[area]} units of flow instead of 1"
            yield Violation("balance", f"{names[area]} {got}.", (area,))
    for region, seed in enumerate(claim.seeds):
        needed = len(members[region]) - 1
        if members[region] and -kept[seed] != needed:
            text = f"The seed {names[seed]} supplies {-kept[seed]}, and its region needs {needed}."
            yield Violation("supply", text, (seed,), region)


def _bounds(claim: Claim, members: list[set[int]]) -> Iterator[Violation]:
    for bound, amounts in zip(claim.problem.bounds, claim.problem.amounts.T.tolist(), strict=True):
        for region, areas in enumerate(members):
            total = fsum(amounts[area] for area in areas)
            for limit, sign, side in (
                (bound.minimum, -1, "below the minimum"),
                (bound.maximum, 1, "above the maximum"),
            ):
                if limit is not None and sign * (total - limit) > ROUNDING * abs(limit):
                    text = (
                        f"has {_plain(total)} in '{bound.column}': "
                        f"{_plain(abs(total - limit))} {side} of {_plain(limit)}."
                    )
                    yield Violation.of_region("bound", region, text)


def _plain(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
