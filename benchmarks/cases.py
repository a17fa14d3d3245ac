"""The maps to be split, and the judge that scores every tool's regions alike."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from engine import Areas, InputError
from engine.common.arrays import Floats, Ints

CASES = Path(__file__).with_name("cases.json")
SAMPLES = Path(__file__).parent.parent / "sample_data" / "samples.json"
TIME_LIMITS = ((150, 2.0), (1000, 5.0), (10_000, 10.0))
"""(most areas, seconds), for a case that names no limit."""
LONGEST_TIME_LIMIT = 60.0
OBJECTIVES = ("pairwise", "variance")
"""Those that the judge scores."""


@dataclass(frozen=True)
class Case:
    """One entry of a case file.

    Attributes:
        name: Its key in the file.
        file: Where its map is looked for.
        columns: The columns whose heterogeneity is minimised.
        p: The number of regions.
        best_known: The reference value of each objective.
        time_limit: Seconds for each of regionflow's solves.
        title: Its name in the README's table.
        size: The map's `areas` and `neighbour_pairs`, by which another map is noticed.
        libpysal_example: The shapefile among libpysal's examples that serves when `file` is missing.
        source: A sentence on how to get a map that cannot be fetched.
        max_p: Max-p cases, each with a `column`, its `least` total, and optionally a `best_known_p`.
        redraw: For the rules: a `column` of people, a `p`, and optionally a filter `where` and a `title`.
    """

    name: str
    file: Path
    columns: tuple[str, ...]
    p: int
    best_known: Mapping[str, float] = field(default_factory=dict)
    time_limit: float | None = None
    title: str = ""
    size: Mapping[str, int] = field(default_factory=dict)
    libpysal_example: str = ""
    source: str = ""
    max_p: tuple[Mapping[str, Any], ...] = ()
    redraw: Mapping[str, Any] = field(default_factory=dict)

    def seconds_for(self, n: int) -> float:
        """The case's time limit, or else the usual one for a map of `n` areas."""
        return self.time_limit or next(
            (limit for most, limit in TIME_LIMITS if n <= most), LONGEST_TIME_LIMIT
        )


def read_cases(path: Path, only: list[str] | None = None, folder: Path | None = None) -> list[Case]:
    """Read a case file.

    Args:
        path: The case file.
        only: The names of the cases wanted. By default, all.
        folder: Where the maps lie. By default, beside the case file.

    Returns:
        The cases, whose maps need not exist.

    Raises:
        InputError: The file is no case file, or lacks a case in `only`.
    """
    try:
        cases = {
            name: Case(
                name,
                (folder or path.parent) / entry["file"],
                tuple(entry["columns"]),
                entry["p"],
                entry.get("best_known", {}),
                entry.get("time_limit"),
                entry.get("title", name),
                entry.get("size", {}),
                entry.get("libpysal_example", ""),
                entry.get("source", ""),
                tuple(entry.get("max_p", ())),
                entry.get("redraw", {}),
            )
            for name, entry in json.loads(path.read_text(encoding="utf-8"))["cases"].items()
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is no case file ({error}). "
            'It must hold {"cases": {NAME: {"file": …, "columns": […], "p": …}}}.'
        ) from error
    if unknown := set(only or ()) - set(cases):
        raise InputError(f"There is no case '{min(unknown)}'. Choose from: {', '.join(cases)}.")
    return [cases[name] for name in only or cases]


@dataclass(frozen=True)
class Instance:
    """What every tool is given. It scores maps with code of its own, and none of the engine's."""

    values: Floats
    """Z-scores, with empty values filled by the median first."""
    pairs: Ints
    p: int

    @classmethod
    def from_areas(cls, areas: Areas, case: Case) -> "Instance":
        raw = np.column_stack([areas.numbers(column)[0] for column in case.columns])
        raw = np.where(np.isnan(raw), np.nanmedian(raw, axis=0), raw)
        spread = raw.std(axis=0)
        return cls(
            (raw - raw.mean(axis=0)) / np.where(spread > 0, spread, 1), np.array(areas.graph.pairs), case.p
        )

    def score(self, labels: ArrayLike) -> dict[str, float] | None:
        """Both objectives, or None unless the map has p contiguous regions."""
        names, regions = np.unique(labels, return_inverse=True)
        n = len(self.values)
        if len(regions) != n or len(names) != self.p:
            return None
        first, second = self.pairs[regions[self.pairs[:, 0]] == regions[self.pairs[:, 1]]].T
        inside = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(n, n))
        if csgraph.connected_components(inside, directed=False)[0] != self.p:
            return None
        pairwise = variance = 0.0
        for region in range(self.p):
            rows = np.sort(self.values[regions == region], axis=0)
            # The k-th lowest value is the greater of k pairs and the lesser of all its others.
            pairwise += float((rows.T * (2 * np.arange(len(rows)) - (len(rows) - 1))).sum())
            variance += float(rows.var(axis=0).sum()) * len(rows)
        return {"pairwise": pairwise, "variance": variance}
