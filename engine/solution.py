"""A map of regions, with how it was reached and what it is worth."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from engine import checker
from engine.areas.wording import counted
from engine.common.arrays import Bools, Floats, Ints, frozen
from engine.common.flows import central_seeds, tree_flows
from engine.objectives import scoring
from engine.problem import MAX_P, Problem
from engine.rules import RULES, NearCentres
from engine.settings import Settings
from engine.stages import REPAIR, Frame, Stage, with_gains

if TYPE_CHECKING:
    import dimod
    import geopandas as gpd
    import pandas as pd

TERM_NAMES = {
    "objective": "Heterogeneity",
    "compactness": "Compactness",
    **{name: rule.label for name, rule in RULES.items()},
    NearCentres.name: NearCentres.label,
    "lambda1": "λ1 one region each",
    "lambda2": "λ2 no flow over a border",
    "lambda3": "λ3 each area keeps one unit",
    "lambda4": "λ4 the seed supplies its region",
}
"""The keys of `Solution.energy`, in plain words."""


@dataclass(frozen=True, eq=False)
class KeptReads:
    """Reads in a form that is small, and that needs neither dimod nor the model."""

    labels: bytes
    """The variables' labels, as JSON."""
    states: NDArray[np.signedinteger]
    """A row for each read."""
    energies: Floats
    valid: Bools
    is_binary: bool


@dataclass(frozen=True)
class Sampling:
    """What a direct method built and drew."""

    sampler: str
    """Its label."""
    variables: int
    reads: int
    valid_reads: int
    weights: tuple[float, ...]
    kept: KeptReads | None = field(default=None, repr=False, compare=False)

    @property
    def sampleset(self) -> "dimod.SampleSet | None":
        """Every read as it came, lowest energy first, with the labels of `build_model` and a vector `valid`.

        None for a run from a project that was saved without its reads.
        """
        import dimod  # Slow to load.

        if (kept := self.kept) is None:
            return None
        labels = list(dimod.variables.iter_deserialize_variables(json.loads(kept.labels)))
        vartype = "BINARY" if kept.is_binary else "INTEGER"
        return dimod.SampleSet.from_samples(
            (kept.states, labels), vartype, kept.energies, sort_labels=False, valid=kept.valid
        )

    def figures(self) -> dict[str, Any]:
        """All but the reads, as plain values."""
        return {name: value for name, value in vars(self).items() if name != "kept"}


class NotebookMethods:
    """For regions and for sites. These call upwards, into `display`, which pyproject.toml allows."""

    def to_geodataframe(self: Any) -> "gpd.GeoDataFrame":
        """What `save` writes: every input row, with `region` from 1 to p, or a site's `chosen` and `piece`.

        An invalid result gives a warning.
        """
        from engine.display import notebook

        return notebook.geodataframe(self)

    def summary(self: Any) -> "pd.DataFrame":
        """A row for each region from 1 to p, with its size, seed, heterogeneity, means and bounded totals.

        A site has a row for each piece, with its areas, its cost, its benefit and its targets' totals.
        """
        from engine.display import notebook

        return notebook.summary(self)

    def plot(self: Any, ax: Any = None, *, arrows: bool = True) -> Any:
        """Draw the map with matplotlib, and return the axes.

        Args:
            ax: Where to draw it. None makes a new figure.
            arrows: Whether to draw the flows.
        """
        from engine.display import notebook

        return notebook.plot(self, ax, arrows)

    def _repr_html_(self: Any) -> str:
        from engine.display import notebook

        return notebook.solution_html(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(NotebookMethods):
    """A map of regions, as `solve` returns it. Areas and regions count from 0.

    Attributes:
        problem: What was solved.
        settings: How, less the token.
        labels: Each area's region. −1 for an area that an invalid read puts in none or in several.
        seeds: Each region's seed, as a position among the areas.
        flows: Rows of (from, to, amount), for each arc that carries flow.
        overlaps: The regions of each area that is in several.
        model_energy: A direct model's own terms for this read.
        sampling: What a direct method built and drew, or None. Its `sampleset` has the reads.
        blocks: Each area's block, if a direct method merged areas, or None.
        stages: Each step's `name`, `worker`, `seconds`, `energy` and `gain`.
        frames: Moments of the hybrid method, for replay.
        remarks: The solver's own notices.
        seconds: The solve's time, without reading and compiling.
        origin: "solved"; or why the settings alone do not give this map: "stopped", "edited", "repaired"
            or "given". A stop outranks a repair.
        optimal: Whether a proof has shown that no valid map with the same p, seeds and locked areas has a
            lower energy.
        infeasible: Whether a proof has shown that no such map meets the bounds.
        ceiling: After a solve for p="max", a number of regions that no valid map exceeds. Otherwise None.

    Example:
        >>> from regionflow import solve
        >>> solution = solve(Problem("sample_data/mexico.gpkg", 4, ["income_1940"]))
        >>> solution.violations, list(solution.energy)
        ((), ['objective', 'compactness'])
    """

    problem: Problem
    settings: Settings
    labels: Ints
    seeds: tuple[int, ...]
    flows: Ints
    _: KW_ONLY
    overlaps: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    model_energy: Mapping[str, float] | None = None
    sampling: Sampling | None = None
    blocks: Ints | None = None
    stages: tuple[Stage, ...] = ()
    frames: tuple[Frame, ...] = ()
    remarks: tuple[str, ...] = ()
    seconds: float = 0.0
    origin: str = "solved"
    optimal: bool = False
    infeasible: bool = False
    ceiling: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", frozen(self.labels))
        object.__setattr__(self, "seeds", tuple(int(seed) for seed in self.seeds))
        object.__setattr__(self, "flows", frozen(np.reshape(self.flows, (-1, 3))))
        object.__setattr__(self, "stages", with_gains(self.stages))
        if self.blocks is not None:
            object.__setattr__(self, "blocks", frozen(self.blocks))
        if self.settings.token is not None:
            object.__setattr__(self, "settings", replace(self.settings, token=None))

    @classmethod
    def from_labels(
        cls, problem: Problem, settings: Settings, labels: Ints, seeds: Sequence[int] = (), **details: Any
    ) -> "Solution":
        """Give a map central seeds, where neither the problem nor `seeds` has one, and their flows."""
        roots = central_seeds(problem.areas.points, labels, problem.p, (*problem.seed_areas, *seeds))
        return cls(problem, settings, labels, roots, tree_flows(problem.graph, labels, roots), **details)

    def __repr__(self) -> str:
        state = "valid" if self.valid else "invalid"
        return f"<Solution: {counted(self.problem.p, 'region')}, {state}, objective {self.objective:.6g}>"

    @property
    def asked(self) -> Problem:
        """The problem as `solve` was given it: `problem`, but with p="max" after a search for max-p."""
        return self.problem if self.ceiling is None else replace(self.problem, p=MAX_P)

    @property
    def reaches_ceiling(self) -> bool:
        """Whether a search for max-p is known to have found the most regions that there can be."""
        return self.problem.p == self.ceiling and self.valid

    @property
    def stopped(self) -> bool:
        """Whether a stop cut the search short."""
        return self.origin == "stopped"

    @property
    def was_repaired(self) -> bool:
        """Whether the CPU mended a sampler's read on the way to this map."""
        return any(stage.name == REPAIR for stage in self.stages)

    def members(self, region: int) -> Ints:
        """The positions of a region's areas, those that it shares included."""
        if not 0 <= region < self.problem.p:
            return np.flatnonzero(self.labels == region)
        return self._members[region].copy()

    @cached_property
    def _members(self) -> list[Ints]:
        members = scoring.members_of(self.labels, self.problem.p)
        shared: dict[int, list[int]] = {}
        for area, regions in self.overlaps.items():
            for region in regions:
                shared.setdefault(region, []).append(area)
        return [np.union1d(own, shared[k]) if k in shared else own for k, own in enumerate(members)]

    @cached_property
    def violations(self) -> tuple[checker.Violation, ...]:
        """The checker's reasons why the map is not valid. Each has a `kind` and a `text`."""
        found = checker.check(checker.Claim(self.problem, self.labels, self.seeds, self.flows, self.overlaps))
        return tuple(violation for violation in found if not self._is_echo(violation))

    def _is_echo(self, violation: checker.Violation) -> bool:
        """A read on blocks counts its flow in blocks. Where it keeps a rule in those terms, the same flow
        counted in areas can break it. That happens only beside another violation, so no verdict rests on it.
        """
        if self.blocks is None or not self.model_energy:
            return False
        if violation.kind == "balance":
            return self.labels[violation.areas[0]] < 0 and not self.model_energy.get("lambda3")
        return violation.kind == "supply" and not self.model_energy.get("lambda4")

    @property
    def valid(self) -> bool:
        """Whether there are p contiguous regions, with conserved flows, that meet the bounds and rules."""
        return not self.violations

    @cached_property
    def region_objectives(self) -> Floats:
        """Each region's heterogeneity."""
        values, measure = self.problem.values, self.problem.measure
        return frozen([measure.heterogeneity(values[self.members(k)]) for k in range(self.problem.p)], float)

    @property
    def objective(self) -> float:
        """The heterogeneity of all regions together, without the compactness term."""
        return float(self.region_objectives.sum())

    @cached_property
    def cut_pairs(self) -> int:
        """How many neighbour pairs lie in two regions."""
        return scoring.cut_pairs(self.problem.graph.pairs, self.labels)

    @cached_property
    def r_squared(self) -> float:
        """The share of the variation that lies between regions. NaN with no columns and no dissimilarity."""
        return self.problem.r_squared(self.labels)

    @property
    def energy(self) -> Mapping[str, float]:
        """By term: "objective", "compactness", each rule's, and a direct model's "lambda1" to "lambda4"."""
        own = {"objective": self.objective, "compactness": self.problem.border_energy(self.labels)}
        return MappingProxyType(dict(self.model_energy or own | self.problem.rule_energy(self.labels)))

    @property
    def notices(self) -> tuple[str, ...]:
        """All that was done to the data, and what the solver has to say."""
        return (*map(str, self.problem.notices), *self.remarks)
