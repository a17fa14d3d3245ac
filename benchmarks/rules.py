"""A planner's rules: redrawing a plan after growth, unequal shares, and the fewest county splits."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.cases import Case
from benchmarks.tables import duration, table
from engine import Areas, Bound, KeepWhole, Problem, Settings, StayClose, read_areas, solve
from engine.common import Floats, Ints

REDRAW_SECONDS, SHARES_SECONDS, SPLITS_SECONDS = 20, 10, 30
BALANCE, SHARES = 2, (3, 2, 1, 1, 1)
BOOMS, GROWTH = 4, 0.35
"""People grow by up to this share around so many random areas."""
REDRAW_HEADER = (
    "case", "areas", "p", "moved before growth", "the flows need", "moved", "ratio",
    "cut pairs before and after", "worst miss of 3:2:1:1:1",
)  # fmt: skip
SPLITS_HEADER = ("case", "areas", "p", "proven floor", "plan in force", "our splits", "cut pairs", "time")


def report(cases: Sequence[Case], split_files: Sequence[Path]) -> str:
    """A table for the cases that name a `redraw`, and one for the files of published cases."""
    tables = [table(REDRAW_HEADER, (_redraw(case) for case in cases if case.redraw))]
    if split_files:
        tables.append(table(SPLITS_HEADER, (row for file in split_files for row in _splits(file))))
    return "\n\n".join(tables)


def least_flow(pairs: Ints, plan: Ints, amounts: Floats, low: float, high: float) -> float:
    """The cheapest flow between the plan's neighbouring regions that brings every total within the limits."""
    arcs = np.unique(np.vstack([plan[pairs], plan[pairs[:, ::-1]]]), axis=0)
    tails, heads = arcs[arcs[:, 0] != arcs[:, 1]].T
    totals, regions = np.bincount(plan, amounts), sparse.eye_array(plan.max() + 1, format="csc")
    gains = regions[:, heads] - regions[:, tails]
    limits = np.concatenate([high - totals, totals - low])
    return float(linprog(np.ones(len(tails)), sparse.vstack([gains, -gains]), limits).fun)


def _redraw(case: Case) -> list[str]:
    areas = read_areas(case.file, where=case.redraw.get("where", {}))
    column, p = case.redraw["column"], case.redraw["p"]
    first = solve(Problem(areas, p, bounds=[Bound.balanced(areas, column, p, BALANCE)]))
    before, points = areas.totals(column)[0], areas.points
    booms = points[np.random.default_rng(0).choice(len(points), BOOMS)]
    closeness = np.exp(-20 * ((points[:, None] - booms) ** 2).sum(axis=2) / points.var(axis=0).sum())
    people = np.round(before * (1 + GROWTH * closeness.sum(axis=1)))
    _add_column(areas, "plan", first.labels.astype(float) + 1)
    _add_column(areas, "people", people)

    def redrawn(column: str, seconds: float) -> Ints:
        problem = Problem(
            areas, p, bounds=[Bound.balanced(areas, column, p, BALANCE)], rules=[StayClose("plan", column)]
        )
        solution = solve(problem, Settings(time_limit=seconds))
        assert solution.valid, f"{case.name}: the redrawn plan is not valid."
        return solution.labels

    unchanged, labels, pairs = redrawn(column, 2), redrawn("people", REDRAW_SECONDS), areas.graph.pairs
    needed = least_flow(pairs, first.labels, people, *Bound.balanced(areas, "people", p, BALANCE).limits)
    moved = people[labels != first.labels].sum()
    unequal = Problem(areas, len(SHARES), bounds=[Bound.balanced(areas, column, len(SHARES), 1, SHARES)])
    totals = np.bincount(solve(unequal, Settings(time_limit=SHARES_SECONDS)).labels, before)
    return [
        case.redraw.get("title", case.title),
        f"{len(areas):,}",
        str(p),
        f"{before[unchanged != first.labels].sum():,.0f}",
        f"{needed:,.0f}",
        f"{moved:,.0f}",
        f"{moved / needed:.3f}",
        f"{first.cut_pairs:,} and {np.count_nonzero(np.diff(labels[pairs])):,}",
        f"{np.abs(totals / totals.sum() * sum(SHARES) / SHARES - 1).max():.2%}",
    ]


def _add_column(areas: Areas, name: str, values: Floats) -> None:
    areas.table[name] = pd.Series(values, areas.table.index[areas.rows])


def _splits(file: Path) -> Iterator[list[str]]:
    data = json.loads(file.read_text("utf-8"))
    graph = nx.Graph(data["edges"])
    frame = pd.DataFrame({"population": data["population"], "county": data["county"]}).reset_index(names="id")
    areas = read_areas(frame, neighbours=graph, id_column="id")
    for case in data["cases"]:
        bound = Bound("population", case["least"], case["most"])
        solution = solve(
            Problem(areas, case["p"], bounds=[bound], rules=[KeepWhole("county")]),
            Settings(time_limit=SPLITS_SECONDS),
        )
        regions = frame.assign(region=solution.labels).groupby("region")
        is_valid = regions.population.sum().between(*bound.limits).all() and regions.ngroups == case["p"]
        is_valid &= all(nx.is_connected(graph.subgraph(ids)) for _, ids in regions.id)
        splits = regions.county.nunique().sum() - frame.county.nunique()
        yield [
            f"{file.stem.removeprefix('splits_')} {case['plan']}",
            f"{len(areas):,}",
            *(str(case[key]) for key in ("p", "floor", "enacted")),
            str(splits) if is_valid else "not valid",
            f"{solution.cut_pairs:,}",
            duration(solution.seconds),
        ]
