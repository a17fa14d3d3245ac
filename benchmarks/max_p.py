"""Max-p beside pygeoda and spopt: the most regions that each reach a threshold."""

import math
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.capped import run_capped
from benchmarks.cases import Case, Instance
from benchmarks.tables import duration, table
from benchmarks.tools import prepare_max_p_peer
from engine import Areas, Bound, Problem, Settings, read_areas, solve
from engine.common import Floats

HEADER = (
    "case", "threshold", "ceiling", "best known p", "our p", "longest solve",
    "best peer", "its p", "its time", "its variance", "ours at its p",
)  # fmt: skip


def report(cases: Sequence[Case], peers: Sequence[str], seeds: int, seconds: float, gigabytes: float) -> str:
    """A row for each threshold. `seconds` and `gigabytes` cap each peer."""

    def rows() -> Iterator[list[str]]:
        for case in cases:
            for entry in case.max_p:
                print(f"{case.name}: max-p at {entry['least']:,}", file=sys.stderr)
                yield _row(read_areas(case.file), case, entry, peers, seeds, seconds, gigabytes)

    return table(HEADER, rows())


def judged(instance: Instance, amounts: Floats, least: float, labels: ArrayLike) -> tuple[int, float]:
    """A map's p and variance. A map that is not contiguous or misses the threshold has p = 0."""
    regions = np.unique(labels, return_inverse=True)[1]
    scores = replace(instance, p=int(regions.max()) + 1).score(regions)
    if not scores or np.bincount(regions, amounts).min() < least:
        return 0, math.inf
    return int(regions.max()) + 1, scores["variance"]


def _row(
    areas: Areas,
    case: Case,
    entry: Mapping[str, Any],
    peers: Sequence[str],
    seeds: int,
    seconds: float,
    gigabytes: float,
) -> list[str]:
    instance, amounts, least = (
        Instance.from_areas(areas, case),
        areas.filled(entry["column"])[0],
        entry["least"],
    )

    def ours(p: Any, seed: int, time_limit: float | None = None) -> tuple[int, float, float]:
        bounds = [Bound(entry["column"], least)]
        problem, began = (
            Problem(areas, p, case.columns, objective="variance", bounds=bounds),
            time.perf_counter(),
        )
        labels = solve(problem, Settings(random_seed=seed, time_limit=time_limit)).labels
        return *judged(instance, amounts, least, labels), time.perf_counter() - began

    ours("max", 0, 0.5)  # It loads the compiled code.
    found, _, times = zip(*(ours("max", seed) for seed in range(1, seeds + 1)), strict=True)
    row = [
        case.name,
        f"{entry['column']} ≥ {least:,}",
        str(int(np.minimum(amounts, least).sum() // least)),
        str(entry.get("best_known_p", "")),
        " to ".join(map(str, sorted({min(found), max(found)}))),
        duration(max(times)),
    ]
    answers = []
    for name in peers:
        outcome = run_capped(
            prepare_max_p_peer, name, instance, amounts, least, seconds=seconds, gigabytes=gigabytes
        )
        if not outcome.failure:
            answers.append((*judged(instance, amounts, least, outcome.result), outcome.seconds, name))
    p, variance, its_time, name = max(answers, key=lambda row: (row[0], -row[1]), default=(0, 0.0, 0.0, ""))
    if not p:
        return [*row, "none answered", "", "", "", ""]
    at_its_p = median(ours(p, seed)[1] for seed in range(1, min(seeds, 3) + 1))
    return [*row, name, str(p), duration(its_time), f"{variance:,.1f}", f"{at_its_p:,.1f}"]
