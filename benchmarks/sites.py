"""Sites: the search beside HiGHS on a strong model, the rounds beside their controls, and a large grid."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import shapely
from scipy import ndimage, sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.stats import zscore

from benchmarks.capped import GIGABYTE, run_capped
from benchmarks.tables import duration, table
from engine import Settings, Site, read_areas, solve
from engine.common import Bools
from engine.samplers import CONTROLS

SMALL_MAP, SMALL_SECONDS, SECONDS = 500, 2, 30
ROUNDS = Settings(method="rounds", rounds=400, round_bits=96, round_reads=10)
MOST_COMMODITIES = 4
GRID_SIDE, BUDGET = 317, 0.05
HEADER = (
    "case",
    "areas",
    "reference",
    "time",
    "our best",
    "our worst",
    "its gap",
    "HiGHS",
    "its time",
    "its bound",
)


class Case(NamedTuple):
    name: str
    site: Site
    published: float
    graph: nx.Graph

    def value(self, chosen: Bools) -> float:
        """The benefit or the cost, by networkx and the arrays alone. NaN if it is no valid site."""
        site = self.site
        is_valid = chosen.any() and nx.is_connected(self.graph.subgraph(np.flatnonzero(chosen).tolist()))
        is_valid &= chosen[site.included].all() and not chosen[site.excluded].any()
        is_valid &= site.costs[chosen].sum() <= (np.inf if site.budget is None else site.budget)
        is_valid &= (chosen @ site.amounts >= np.array(list(site.needs.values())) * (1 - 1e-9)).all()
        return abs(float(site.energies[chosen].sum())) if is_valid else np.nan

    def gap(self, value: float) -> float:
        """How much worse than the published value. Below 0 it is better."""
        return (value / self.published - 1) * (-1 if self.site.benefit else 1) + 0.0


def report(files: Sequence[Path], seeds: int, peer_seconds: float) -> str:
    """Two tables for the files of published cases, and one for the grid."""
    cases = [case for file in files for case in read_cases(file)]
    rounds_header = ["case", "the CPU's start", "`annealing`", *(f"`{name}` (control)" for name in CONTROLS)]
    tables = [
        table(HEADER, (_beside_highs(case, seeds, peer_seconds) for case in cases)),
        table(rounds_header, (_rounds(case, seeds) for case in cases if case.site.n > SMALL_MAP)),
    ] * bool(cases)
    grid = table(
        ["grid", "areas", "chosen", "valid", "time", "peak memory"], map(_grid, ("budget", "target"))
    )
    return "\n\n".join([*tables, grid])


def read_cases(file: Path) -> Iterator[Case]:
    """docs/benchmarks.md has the format."""
    data = json.loads(file.read_text("utf-8"))
    features = data.get("features", {})
    features = features if isinstance(features, dict) else {f"feature {k}": f for k, f in enumerate(features)}
    columns = {name: data[name] for name in ("cost", "benefit") if name in data} | features
    graph = nx.empty_graph(len(data["cost"]))
    graph.add_edges_from(data["edges"])
    areas = read_areas(
        pd.DataFrame(columns).reset_index(names="id"), neighbours=graph, id_column="id", islands="apart"
    )
    for case in data["cases"]:
        include = data["include"] if case.get("use_include", True) else []
        site = Site(
            areas,
            cost="cost",
            benefit="benefit" if "budget" in case else None,
            budget=case.get("budget"),
            targets={name: data["share"] * sum(amounts) for name, amounts in features.items()},
            include=include,
            exclude=data.get("exclude", ()),
        )
        detail = f"budget {case['budget']:,}" if "budget" in case else f"{len(include)} included"
        yield Case(f"{file.stem.removeprefix('site_')}, {detail}", site, case["best"], graph)


def strong_model(case: Case, seconds: float) -> tuple[Bools | None, float]:
    """HiGHS's site, if any, and its bound.

    The site is a tree of arcs from a root. One flow feeds all its areas, as in the CQM. A unit flow to each
    of a few included areas gives the strength of Dilkina and Gomes's directed cuts for them.
    """
    site, n = case.site, case.site.n
    parts = nx.connected_components(case.graph.subgraph(np.flatnonzero(site.included).tolist()))
    root, *terminals = [min(part) for part in sorted(parts, key=len, reverse=True)][
        : MOST_COMMODITIES + 1
    ] or [-1]
    pairs, roots = site.graph.pairs, np.arange(n) if root < 0 else np.array([root])
    tails = np.concatenate([pairs[:, 0], pairs[:, 1], np.full(len(roots), n)])
    heads, nodes = (
        np.concatenate([pairs[:, 1], pairs[:, 0], roots]),
        sparse.eye_array(n + 1, format="csc")[:n],
    )
    into, net, arcs = (
        nodes[:, heads],
        nodes[:, heads] - nodes[:, tails],
        sparse.eye_array(len(heads), format="csr"),
    )
    either, x = arcs[: len(pairs)] + arcs[len(pairs) : 2 * len(pairs)], sparse.eye_array(n, format="csr")
    # The columns are the areas, the tree's arcs, the common flow, and each terminal's flow.
    rows = [
        ({0: -x, 1: into}, 0, 0),
        ({1: sparse.csr_array((tails == n)[None] * 1.0)}, 1, 1),
        *(({0: -x[ends], 1: either}, -np.inf, 0) for ends in pairs.T),
        ({0: -x, 2: net}, 0, 0),
        ({1: -n * arcs, 2: arcs}, -np.inf, 0),
        ({0: sparse.csr_array(site.costs[None])}, 0, np.inf if site.budget is None else site.budget),
        *(
            ({0: sparse.csr_array(amounts[None] / need)}, 1, np.inf)
            for amounts, need in zip(site.amounts.T, site.needs.values(), strict=True)
        ),
    ]
    for column, terminal in enumerate(terminals, start=3):
        kept = (np.arange(n) == terminal) * 1.0
        rows += [({column: net}, kept, kept), ({1: -arcs, column: arcs}, -np.inf, 0)]
    widths = [n, *[len(heads)] * (2 + len(terminals))]

    def matrix(blocks: dict[int, sparse.sparray]) -> sparse.sparray:
        height = next(iter(blocks.values())).shape[0]
        return sparse.hstack([blocks.get(k, sparse.csr_array((height, w))) for k, w in enumerate(widths)])

    rest = sum(widths) - n
    result = milp(
        np.concatenate([site.energies, np.zeros(rest)]),
        integrality=np.arange(sum(widths)) < n + len(heads),
        bounds=Bounds(np.append(site.included, np.zeros(rest)), np.append(~site.excluded, np.full(rest, n))),
        constraints=[LinearConstraint(matrix(blocks), low, high) for blocks, low, high in rows],
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    return None if result.x is None else result.x[:n] > 0.5, abs(result.get("mip_dual_bound") or np.nan)


def _beside_highs(case: Case, seeds: int, peer_seconds: float) -> list[str]:
    print(case.name, file=sys.stderr)
    seconds = SMALL_SECONDS if case.site.n <= SMALL_MAP else SECONDS
    runs = (solve(case.site, Settings(time_limit=seconds, random_seed=seed + 1)) for seed in range(seeds))
    values = sorted(
        (case.value(run.chosen) for run in runs), key=lambda value: np.nan_to_num(case.gap(value), nan=9)
    )
    began = time.perf_counter()
    chosen, bound = strong_model(case, peer_seconds)
    theirs = np.nan if chosen is None else case.value(chosen)
    return [
        case.name,
        f"{case.site.n:,}",
        _figure(case.published),
        f"{seconds} s",
        _figure(values[0]),
        _figure(values[-1]),
        f"{case.gap(values[-1]):+.3%}",
        _figure(theirs),
        duration(time.perf_counter() - began),
        _figure(bound),
    ]


def _figure(value: float) -> str:
    return "none" if not np.isfinite(value) else f"{value:,.{0 if value > 1e5 else 2}f}"


def _rounds(case: Case, seeds: int) -> list[str]:
    """Median gaps. Each random seed gives all samplers the same start."""
    starts, gaps = [], []
    for sampler in ("annealing", *CONTROLS):
        runs = [solve(case.site, replace(ROUNDS, sampler=sampler, random_seed=k + 1)) for k in range(seeds)]
        starts += [case.gap(abs(run.stages[0].energy or 0.0)) for run in runs]
        gaps.append(median(case.gap(case.value(run.chosen)) for run in runs))
    return [case.name, *(f"{gap:.2%}" for gap in (median(starts), *gaps))]


def _prepare_grid(kind: str, side: int) -> Callable[[], tuple[int, int, bool]]:
    """Reading the shapes counts against the time. Compiling does not."""
    rng, (x, y) = np.random.default_rng(0), np.indices((side, side)).reshape(2, -1)
    fields = {
        name: ndimage.gaussian_filter(rng.normal(size=(side,) * 2), 6).ravel() for name in ("cost", "habitat")
    }
    columns = {name: np.exp(zscore(field) + rng.normal(0, 0.3, len(x))) for name, field in fields.items()}
    frame = gpd.GeoDataFrame(columns, geometry=shapely.box(x, y, x + 1, y + 1))
    solve(Site(frame[:4], targets={"habitat": "50%"}))

    def work() -> tuple[int, int, bool]:
        areas = read_areas(frame)
        corners = [areas.ids[area] for area in (0, side - 1, -1)]
        site = Site(areas, cost="cost", include=corners, targets={"habitat": "17%"})
        if kind == "budget":
            site = replace(site, targets={}, benefit="habitat", budget=BUDGET * site.costs.sum())
        found = solve(site)
        return site.n, int(found.chosen.sum()), found.valid

    return work


def _grid(kind: str) -> list[str]:
    title = f"a budget of {BUDGET:.0%} of all costs" if kind == "budget" else "a target of 17%"
    outcome = run_capped(_prepare_grid, kind, GRID_SIDE)
    if outcome.failure:
        return [title, outcome.failure, "", "", "", ""]
    count, chosen, valid = outcome.result
    memory = f"{outcome.peak_bytes / GIGABYTE:.2f} GB"
    return [title, f"{count:,}", f"{chosen:,}", "yes" if valid else "no", duration(outcome.seconds), memory]
