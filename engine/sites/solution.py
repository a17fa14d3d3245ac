"""A site that was chosen, and the checker's verdict on it. Nothing here is shared with the solvers."""

from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from math import fsum
from typing import Any

import numpy as np

from engine.areas.wording import counted
from engine.checker import ROUNDING, Violation, flow_violations
from engine.common.arrays import Bools, Ints, frozen
from engine.common.flows import central_seeds, tree_flows
from engine.common.rounding import rounded
from engine.settings import Settings
from engine.sites.site import Site
from engine.solution import NotebookMethods, Sampling
from engine.stages import Stage, with_gains

SITE_TERM_NAMES = {
    "benefit": "Benefit, negated",
    "cost": "Cost",
    "compactness": "Compactness",
    "lambda1": "λ1 within the budget, and every target met",
    "lambda2": "λ2 flow only inside the site",
    "lambda3": "λ3 each area keeps one unit",
    "lambda4": "λ4 one root for each piece",
}
"""The keys of `SiteSolution.energy`, in plain words."""


@dataclass(frozen=True, eq=False, repr=False)
class SiteSolution(NotebookMethods):
    """A site, as `solve` returns it for a `Site`. Areas and pieces count from 0.

    Attributes:
        problem: The `Site` that was solved.
        settings: How, less the token.
        chosen: For each area, whether it is in the site.
        seeds: The roots of the flows, as positions among the areas. Each piece has one.
        flows: Rows of (from, to, amount). Each chosen area keeps one unit that comes from a root through
            chosen areas, which proves it connected.
        model_energy: The QUBO's own terms for this read, or None.
        sampling: What a direct method built and drew, or None.
        stages: Each step's `name`, `worker`, `seconds`, `energy` and `gain`.
        remarks: The solver's own notices.
        seconds: The solve's time, without reading and compiling.
        origin: "solved", or "stopped" if a stop cut it short.
        optimal: Whether HiGHS has proved that no valid site has a lower energy.
        infeasible: Whether HiGHS has proved that there is no valid site.

    Example:
        >>> from regionflow import solve
        >>> corridor = solve(Site("sample_data/mexico.gpkg", cost="areas", include=["Sonora", "Jalisco"]))
        >>> corridor.valid, corridor.cost
        (True, 4.0)
    """

    problem: Site
    settings: Settings
    chosen: Bools
    seeds: tuple[int, ...]
    flows: Ints
    _: KW_ONLY
    model_energy: Mapping[str, float] | None = None
    sampling: Sampling | None = None
    stages: tuple[Stage, ...] = field(default=())
    remarks: tuple[str, ...] = ()
    seconds: float = 0.0
    origin: str = "solved"
    optimal: bool = False
    infeasible: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "chosen", frozen(self.chosen, bool))
        object.__setattr__(self, "seeds", tuple(int(seed) for seed in self.seeds))
        object.__setattr__(self, "flows", frozen(np.reshape(self.flows, (-1, 3))))
        object.__setattr__(self, "stages", with_gains(self.stages))
        object.__setattr__(self, "settings", replace(self.settings, token=None))

    @classmethod
    def from_chosen(cls, site: Site, settings: Settings, chosen: Bools, **details: Any) -> "SiteSolution":
        """Give each piece a root, which is an included area if it holds one, and the flows from there."""
        labels = _pieces(site, chosen)
        if not chosen.any():
            return cls(site, settings, chosen, (), np.zeros((0, 3), np.int64), **details)
        given = np.flatnonzero(site.included & chosen).tolist()
        roots = central_seeds(site.areas.points, labels, int(labels.max()) + 1, given)
        return cls(site, settings, chosen, roots, tree_flows(site.graph, labels, roots), **details)

    def __repr__(self) -> str:
        benefit = "" if self.benefit is None else f", benefit {self.benefit:.6g}"
        size, state = counted(int(self.chosen.sum()), "area"), "valid" if self.valid else "invalid"
        return f"<SiteSolution: {size}, {state}, cost {self.cost:.6g}{benefit}>"

    @cached_property
    def labels(self) -> Ints:
        """Each area's piece, the largest first, or −1 if it is left out."""
        return frozen(_pieces(self.problem, self.chosen))

    @property
    def piece_count(self) -> int:
        """How many connected pieces the site has."""
        return int(self.labels.max()) + 1

    @cached_property
    def cost(self) -> float:
        """Of all chosen areas."""
        return fsum(self.problem.costs[self.chosen].tolist())

    @cached_property
    def benefit(self) -> float | None:
        """Of all chosen areas. None if the site has no benefit column."""
        return None if self.problem.benefit is None else fsum(self.problem.benefits[self.chosen].tolist())

    @property
    def totals(self) -> dict[str, float]:
        """What the site holds of each target's column. `problem.needs` has the targets as amounts."""
        columns = self.problem.amounts[self.chosen].T
        return {name: fsum(each.tolist()) for name, each in zip(self.problem.needs, columns, strict=True)}

    @cached_property
    def cut_pairs(self) -> int:
        """How many neighbour pairs have one area in the site and one outside."""
        first, second = self.chosen[self.problem.graph.pairs].T
        return int(np.count_nonzero(first != second))

    @property
    def energy(self) -> dict[str, float]:
        """By term: "cost" or the negated "benefit", "compactness", and a QUBO's "lambda1" to "lambda4"."""
        own = {
            self.problem.objective: self.cost if self.benefit is None else 0.0 - self.benefit,
            "compactness": self.problem.border_weight * self.cut_pairs,
        }
        return dict(self.model_energy or own)

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        """The checker's reasons why the site is not valid. Each has a `kind` and a `text`."""
        return (*self._on_shape(), *self._on_totals(), *self._on_marks(), *self._on_flows())

    @property
    def valid(self) -> bool:
        """Whether the site is connected as asked, with conserved flows, and meets every demand."""
        return not self.violations

    @property
    def stopped(self) -> bool:
        """Whether a stop cut the search short."""
        return self.origin == "stopped"

    @property
    def notices(self) -> tuple[str, ...]:
        """All that was done to the data, and what the solver has to say."""
        return (*map(str, self.problem.notices), *self.remarks)

    def _on_shape(self) -> Iterator[Violation]:
        site, labels = self.problem, self.labels
        if not self.piece_count:
            yield Violation("empty_region", "The site is empty.")
        if self.piece_count > site.pieces:
            text = f"The site is in {self.piece_count:,} pieces, and may have {site.pieces:,}."
            yield Violation("in_pieces", text, tuple(np.flatnonzero(labels >= site.pieces).tolist()))
        for piece in np.flatnonzero(np.bincount(labels[self.chosen]) < site.min_areas):
            areas = np.flatnonzero(labels == piece).tolist()
            text = (
                f"The piece with {site.areas.names[areas[0]]} has {counted(len(areas), 'area')}, and needs "
                f"{site.min_areas:,}."
            )
            yield Violation("small_piece", text, tuple(areas))

    def _on_totals(self) -> Iterator[Violation]:
        budget = self.problem.budget
        if budget is not None and self.cost - budget > ROUNDING * budget:
            yield Violation(
                "budget",
                f"The site costs {rounded(self.cost, against=[budget])}: {rounded(self.cost - budget)} over "
                f"the budget of {rounded(budget, against=[self.cost])}.",
            )
        for (name, need), total in zip(self.problem.needs.items(), self.totals.values(), strict=True):
            if need - total > ROUNDING * need:
                yield Violation(
                    "target",
                    f"The site has {rounded(total, against=[need])} in '{name}': {rounded(need - total)} "
                    f"below the target of {rounded(need, against=[total])}.",
                )

    def _on_marks(self) -> Iterator[Violation]:
        site = self.problem
        for area in np.flatnonzero(site.included & ~self.chosen).tolist():
            yield Violation("include", f"{site.areas.names[area]} must be in the site, and is not.", (area,))
        for area in np.flatnonzero(site.excluded & self.chosen).tolist():
            yield Violation("exclude", f"{site.areas.names[area]} is excluded, and is in the site.", (area,))

    def _on_flows(self) -> Iterator[Violation]:
        site, (tails, heads, _) = self.problem, self.flows.T
        for seed in self.seeds:
            if not self.chosen[seed]:
                yield Violation(
                    "stray_seed", f"The root {site.areas.names[seed]} is not in the site.", (seed,)
                )
        inside = self.chosen[tails] & self.chosen[heads]
        yield from flow_violations(site.areas, self.flows, inside, self.chosen.astype(np.int64), self.seeds)


def _pieces(site: Site, chosen: Bools) -> Ints:
    labels = np.full(site.n, -1)
    components = site.graph.within(np.where(chosen, 0, -1)).components[chosen]
    _, pieces, sizes = np.unique(components, return_inverse=True, return_counts=True)
    labels[chosen] = np.argsort(np.argsort(-sizes, kind="stable"))[pieces]
    return labels
