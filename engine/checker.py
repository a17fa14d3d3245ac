"""The judge of every `Solution`. It shares no code with the solvers, so that it can catch them out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from math import fsum
from typing import TYPE_CHECKING

import networkx as nx

if TYPE_CHECKING:
    from engine.solution import Solution

# Totals summed in another order may differ in their last digits.
ROUNDING = 1e-9

Pairs = set[tuple[int, int]]


@dataclass(frozen=True)
class Violation:
    kind: str
    """One of: no_region, several_regions, empty_region, in_pieces, stray_seed, border_flow, balance,
    supply, bound."""
    text: str
    areas: tuple[int, ...] = ()
    """Where it happens. For border_flow: the arc's two ends. For in_pieces: the areas cut off."""
    region: int | None = None


def check(solution: "Solution") -> tuple[Violation, ...]:
    """Everything that keeps a solution from being valid."""
    problem = solution.problem
    pairs = set(zip(*problem.graph.pairs.T.tolist(), strict=True))
    regions_of = [
        set(solution.overlaps.get(area, [label] if 0 <= label < problem.p else []))
        for area, label in enumerate(solution.labels.tolist())
    ]
    members: list[set[int]] = [set() for _ in range(problem.p)]
    for area, regions in enumerate(regions_of):
        for region in regions:
            members[region].add(area)
    return (
        *_one_region_each(solution, regions_of),
        *_contiguity(solution, pairs, regions_of, members),
        *_flows(solution, pairs, regions_of, members),
        *_bounds(solution, members),
    )


def _one_region_each(solution: "Solution", regions_of: list[set[int]]) -> Iterator[Violation]:
    names = solution.problem.areas.names
    for area, regions in enumerate(regions_of):
        if not regions:
            yield Violation("no_region", f"{names[area]} is in no region.", (area,))
        elif len(regions) > 1:
            yield Violation("several_regions", f"{names[area]} is in {len(regions)} regions.", (area,))
    for region, area in enumerate(solution.problem.seed_areas):
        if solution.seeds[region] != area:
            text = f"{names[area]} was picked as the seed of region {region + 1}, but is not."
            yield Violation("stray_seed", text, (area,), region)


def _contiguity(
    solution: "Solution", pairs: Pairs, regions_of: list[set[int]], members: list[set[int]]
) -> Iterator[Violation]:
    inside: list[list[tuple[int, int]]] = [[] for _ in members]
    for pair in pairs:
        for region in regions_of[pair[0]] & regions_of[pair[1]]:
            inside[region].append(pair)
    for region, (areas, seed) in enumerate(zip(members, solution.seeds, strict=True)):
        if not areas:
            yield Violation("empty_region", f"Region {region + 1} is empty.", (), region)
            continue
        if seed not in areas:
            text = f"The seed {solution.problem.areas.names[seed]} lies outside its region {region + 1}."
            yield Violation("stray_seed", text, (seed,), region)
        graph = nx.empty_graph(sorted(areas))
        graph.add_edges_from(inside[region])
        pieces = list(nx.connected_components(graph))
        if len(pieces) > 1:
            main = max(pieces, key=lambda piece: (seed in piece, len(piece)))
            text = f"Region {region + 1} is in {len(pieces)} pieces."
            yield Violation("in_pieces", text, tuple(sorted(areas - main)), region)


def _flows(
    solution: "Solution", pairs: Pairs, regions_of: list[set[int]], members: list[set[int]]
) -> Iterator[Violation]:
    names = solution.problem.areas.names
    kept: Counter[int] = Counter()
    for tail, head, amount in solution.flows.tolist():
        kept[tail] -= amount
        kept[head] += amount
        if amount and not (
            (min(tail, head), max(tail, head)) in pairs and regions_of[tail] & regions_of[head]
        ):
            text = f"A flow of {amount} crosses a border from {names[tail]} to {names[head]}."
            yield Violation("border_flow", text, (tail, head))
    seeds = set(solution.seeds)
    for area in range(len(regions_of)):
        if area not in seeds and kept[area] != 1:
            got = "is unfed" if kept[area] == 0 else f"keeps {kept[area]} units of flow instead of 1"
            yield Violation("balance", f"{names[area]} {got}.", (area,))
    for region, seed in enumerate(solution.seeds):
        needed = len(members[region]) - 1
        if members[region] and -kept[seed] != needed:
            text = f"The seed {names[seed]} supplies {-kept[seed]}, and its region needs {needed}."
            yield Violation("supply", text, (seed,), region)


def _bounds(solution: "Solution", members: list[set[int]]) -> Iterator[Violation]:
    for bound, amounts in zip(solution.problem.bounds, solution.problem.amounts.T.tolist(), strict=True):
        for region, areas in enumerate(members):
            total = fsum(amounts[area] for area in areas)
            for limit, sign, side in (
                (bound.minimum, -1, "below the minimum"),
                (bound.maximum, 1, "above the maximum"),
            ):
                if limit is not None and sign * (total - limit) > ROUNDING * abs(limit):
                    text = (
                        f"Region {region + 1} has {_plain(total)} in '{bound.column}': "
                        f"{_plain(abs(total - limit))} {side} of {_plain(limit)}."
                    )
                    yield Violation("bound", text, (), region)


def _plain(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
