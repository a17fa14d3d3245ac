"""What is to be split, into how many regions, and what makes a map good."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from engine.areas import Areas, read_areas
from engine.borders import BORDERS, has_shapes, no_shapes, outlines_of
from engine.bounds import Bound, amounts_of
from engine.common.arrays import Floats, Ints, frozen
from engine.common.graph import Graph
from engine.common.notice import Notice
from engine.errors import InputError, require_choice
from engine.objectives import DISTANCES, OBJECTIVES, Objective, scoring
from engine.objectives.outliers import extreme_value_notices
from engine.objectives.scaling import SCALES, is_constant, scaled
from engine.rules import Limits, Parts, Rule, StayClose, rule_weights

MAX_P = "max"
LARGEST_VALUE = 1e100
"""Past this, sums of squares could overflow."""
NOTHING_TO_AIM_FOR = (
    "There is no column and no bound. Choose at least one column in which regions should be alike, or for "
    "compact territories bound a total, for instance by balancing the population or the number of areas."
)


@dataclass(frozen=True, eq=False)
class Problem:
    """Split `areas` into `p` contiguous regions that are alike in `columns`.

    It is immutable; `dataclasses.replace(problem, p=5)` gives a variant.

    Args:
        areas: From `read_areas`. A path or a GeoDataFrame is read with the default options.
        p: The number of regions, or "max" for as many as the minimums in `bounds` allow.
        columns: The numeric columns in which a region's areas should be alike. With none, the regions are
            territories: they have the least border that `bounds` allow.
        objective: "pairwise", the sum of distances over pairs in one region, or "variance", the sum of
            squares within regions.
        distance: "manhattan" or "squared", for `pairwise` only.
        scale: How columns are made comparable: "z" scores, "range" from 0 to 1, "rank" for z-scores of
            the ranks, which no outlier or skew can sway, or "none".
        column_weights: One for each column, multiplying its part of the objective. Empty means 1 each.
        compactness: From 0 to 1: the weight of long borders. It has no effect without columns.
        border: What a cut pair of neighbours weighs: "pairs" weighs all alike, and "length" by the border
            that they share.
        seeds: Ids or names of up to p areas. The k-th stays in region k.
        bounds: Limits on each region's totals.
        rules: Further wishes and demands: `StayClose`, `KeepWhole`, `Together` and `Apart`.

    Raises:
        InputError: If an argument does not fit the map.

    Example:
        >>> problem = Problem("sample_data/mexico.gpkg", 4, ["income_1940"], seeds=["Sonora"])
        >>> len(problem.areas), problem.p
        (32, 4)
    """

    areas: Areas
    p: int | Any  # Any admits "max", which `solve` replaces by a number before any solver sees it.
    columns: Sequence[str] = ()
    _: KW_ONLY
    objective: str = "pairwise"
    distance: str = "manhattan"
    scale: str = "z"
    column_weights: Sequence[float] = ()
    compactness: float = 0.0
    border: str = "pairs"
    seeds: Sequence[str] = ()
    bounds: Sequence[Bound] = ()
    rules: Sequence[Rule] = ()

    raw: Floats = field(init=False, repr=False)
    """Areas × columns, in the user's units, with empty values filled and mere rounding error levelled."""
    scaled: Floats = field(init=False, repr=False)
    """`raw`, scaled. With no columns, it is one column of zeros, so that solvers need no special case."""
    values: Floats = field(init=False, repr=False)
    """`scaled`, weighted: what the objective sees."""
    amounts: Floats = field(init=False, repr=False)
    """Areas × bounds: what each area adds to each bounded total."""
    seed_areas: tuple[int, ...] = field(init=False, repr=False)
    notices: tuple[Notice, ...] = field(init=False, repr=False)
    """The areas' notices, and those on the chosen columns."""

    def __post_init__(self) -> None:
        if not isinstance(self.areas, Areas):
            self._set(areas=read_areas(self.areas))
        require_choice("objective", self.objective, OBJECTIVES)
        require_choice("distance", self.distance, DISTANCES)
        require_choice("scale", self.scale, SCALES)
        require_choice("border", self.border, BORDERS)
        if not 0 <= self.compactness <= 1:
            raise InputError(f"Compactness is {self.compactness:g}. Choose a value from 0 to 1.")
        self._check_p()
        self._find_seeds()
        notices = [*self.areas.notices, *self._read_columns(), *self._read_bounds(), *self._check_border()]
        self._set(notices=tuple(dict.fromkeys([*notices, *self._read_rules()])))

    @property
    def n(self) -> int:
        return len(self.areas)

    @property
    def is_max_p(self) -> bool:
        """Whether the number of regions is still to be found."""
        return isinstance(self.p, str) and self.p == MAX_P

    @property
    def graph(self) -> Graph:
        return self.areas.graph

    @property
    def measure(self) -> Objective:
        """The object that computes the chosen objective, with the chosen distance."""
        return OBJECTIVES[self.objective].with_distance(self.distance)

    @cached_property
    def border_weight(self) -> float:
        """c: what each neighbour pair that a border cuts adds to the energy; by length, the mean."""
        if not self.columns:
            return 1.0
        return scoring.border_weight(self.values, self.measure, self.p, self.compactness)

    @cached_property
    def border_weights(self) -> Floats:
        """What each of `graph.pairs` adds to the energy when a border cuts it."""
        if self.border == "length" and self.border_weight:
            return frozen(self.border_weight * outlines_of(self.areas).relative_lengths, float)
        return frozen(np.full(len(self.graph.pairs), self.border_weight), float)

    def border_energy(self, labels: Ints) -> float:
        """What the borders of a map with these labels add to its energy."""
        if self.border == "pairs":
            return self.border_weight * scoring.cut_pairs(self.graph.pairs, labels)
        first, second = labels[self.graph.pairs].T
        return float(self.border_weights[first != second].sum())

    @property
    def centre_names(self) -> tuple[str, ...]:
        """Of the first regions, which have centres."""
        return ()

    @property
    def plan(self) -> StayClose | None:
        """The rule to stay close to a plan, if there is one."""
        return next((rule for rule in self.rules if isinstance(rule, StayClose)), None)

    @property
    def region_names(self) -> tuple[str, ...]:
        """The names that the plan gives the regions. Empty if there is none."""
        return self.plan.region_names(self.p) if self.plan else ()

    @cached_property
    def rule_parts(self) -> tuple[Parts, ...]:
        """One for each rule."""
        return tuple(rule.parts(self) for rule in self.rules)

    @cached_property
    def rule_weights(self) -> list[float]:
        """What one unit of each rule's cost adds to the energy."""
        if not self.rules:
            return []
        whole = self.measure.heterogeneity(self.values)
        per_area = whole / self.n / (self.p if self.measure.over_pairs else 1) + self.border_weight
        most = whole + float(self.border_weights.sum())
        return rule_weights(self.rules, self.rule_parts, per_area or 1.0, most or 1.0)

    @property
    def limits(self) -> list[Limits]:
        """Those of the bounds, and then those of the rules."""
        bounds = zip(self.bounds, self.amounts.T, strict=True)
        limits = [Limits(amounts, *bound.region_limits(self.p)) for bound, amounts in bounds]
        for parts in self.rule_parts:
            limits += [*parts.limits, *(pair.as_limits(self.n, self.p) for pair in parts.pairs)]
        return limits

    @property
    def has_named_regions(self) -> bool:
        """Whether a bound or a rule tells the regions apart, so that their numbers matter."""
        has_costs = any(parts.costs is not None and weight for parts, weight in self.weighted_parts)
        return has_costs or any((side != side[0]).any() for _, *sides, _ in self.limits for side in sides)

    @property
    def weighted_parts(self) -> list[tuple[Parts, float]]:
        """Each rule's parts, with its weight."""
        return list(zip(self.rule_parts, self.rule_weights, strict=True))

    def rule_energy(self, labels: Ints) -> dict[str, float]:
        """What the wishes add to the energy of a map with these labels, by their names."""
        energy: dict[str, float] = {}
        for rule, weight in zip(self.rules, self.rule_weights, strict=True):
            if (cost := rule.cost(self, labels)) is not None:
                energy[rule.name] = energy.get(rule.name, 0.0) + weight * cost
        return energy

    def _set(self, **fields: object) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _check_p(self) -> None:
        if self.is_max_p:
            if not any(bound.limits[0] > 0 for bound in self.bounds):
                raise InputError(
                    "Max-p needs a minimum above 0, since without one every area would be its own region. "
                    "Give each region's least total, such as its population.",
                    option="min_total",
                )
            return
        if not isinstance(self.p, Integral) or not 1 <= int(self.p) <= self.n:
            raise InputError(
                f"p is {self.p}, and the map has {self.n:,} areas. "
                f"Choose a whole number of regions from 1 to {self.n:,}, or '{MAX_P}'."
            )
        self._set(p=int(self.p))
        components = self.graph.component_count
        if components > self.p:
            raise InputError(
                f"The map falls into {components} connected components and each needs a region, but p is "
                f"{self.p}. Raise p to {components} or more, link the islands, or set them aside."
            )

    def _find_seeds(self) -> None:
        given = [self.seeds] if isinstance(self.seeds, str) else self.seeds
        seed_areas = tuple(self.areas.find_area(seed) for seed in given)
        for area, count in Counter(seed_areas).items():
            if count > 1:
                raise InputError(
                    f"The seed '{self.areas.ids[area]}' is repeated. Each seed starts its own region, "
                    "so give it once."
                )
        self._set(seed_areas=seed_areas, seeds=tuple(self.areas.ids[area] for area in seed_areas))
        if not self.is_max_p:
            self._check_room_for(seed_areas)

    def _check_room_for(self, seed_areas: tuple[int, ...]) -> None:
        if len(seed_areas) > self.p:
            raise InputError(
                f"There are {len(seed_areas)} seeds for {self.p} regions. Drop some, or raise p."
            )
        unseeded = self.graph.component_count - len({self.graph.components[area] for area in seed_areas})
        if len(seed_areas) + unseeded > self.p:
            raise InputError(
                f"Connected components with no seed: {unseeded}. Each needs a region, and the seeds "
                f"leave {self.p - len(seed_areas)}. Move a seed there, raise p, or link the islands."
            )

    def _read_columns(self) -> list[Notice]:
        given = [self.columns] if isinstance(self.columns, str) else self.columns
        columns = tuple(self.areas.find_column(name) for name in given)
        if not columns:
            return self._without_columns()
        for name, count in Counter(columns).items():
            if count > 1:
                raise InputError(f"The column '{name}' is repeated. Give it once, with a higher weight.")
        weights = tuple(float(weight) for weight in self.column_weights) or (1.0,) * len(columns)
        if len(weights) != len(columns) or not all(0 <= w < math.inf for w in weights) or not any(weights):
            raise InputError(
                f"The column weights do not fit. Give {len(columns)}, one for each column, "
                "none negative and not all 0."
            )
        read = [self.areas.filled(name) for name in columns]
        raw = np.column_stack([np.full(self.n, np.median(x)) if is_constant(x) else x for x, _ in read])
        for name, largest in zip(columns, np.abs(raw).max(axis=0), strict=True):
            if largest > LARGEST_VALUE:
                raise InputError(
                    f"The column '{name}' holds {largest:.3g}, which is too large to compute with. "
                    "If it stands for an empty value, name it as a no-data code; otherwise rescale the "
                    "column."
                )
        comparable = frozen(scaled(raw, self.scale), float)
        values = frozen(comparable * self.measure.column_factors(np.array(weights)), float)
        self._set(columns=columns, column_weights=weights)
        self._set(raw=frozen(raw, float), scaled=comparable, values=values)
        return [notice for _, notices in read for notice in notices] + list(self._column_notices())

    def _without_columns(self) -> list[Notice]:
        if not (self.bounds or self.rules):
            raise InputError(NOTHING_TO_AIM_FOR, option="balance")
        if len(self.column_weights):
            raise InputError("There are column weights, but no columns. Choose some.", option="columns")
        zeros = frozen(np.zeros((self.n, 1)), float)
        self._set(columns=(), column_weights=(), raw=zeros[:, :0], scaled=zeros, values=zeros)
        return []

    def _check_border(self) -> list[Notice]:
        if self.border == "pairs":
            return []
        if not has_shapes(self.areas):
            raise no_shapes()
        if self.compactness or not self.columns:
            return []
        text = "Border lengths have no effect at compactness 0. Raise it, for instance to 0.5."
        return [Notice("check", text, option="compactness")]

    def _column_notices(self) -> Iterator[Notice]:
        for name, column, weight in zip(self.columns, self.raw.T, self.column_weights, strict=True):
            if np.ptp(column) == 0:
                text = f"'{name}' is the same in every area, so it has no effect on the regions."
                yield Notice("constant", text)
            elif weight and self.scale != "rank":
                yield from extreme_value_notices(name, column, self.areas.names, self.areas.rows)

    def _read_bounds(self) -> list[Notice]:
        for bound in self.bounds:
            if bound.region_count not in (None, self.p):
                raise InputError(
                    f"The bound on '{bound.column}' has limits or shares for {bound.region_count:,} regions, "
                    f"and p is {self.p}. Make them agree.",
                    option="shares",
                )
        read = [amounts_of(self.areas, bound.column) for bound in self.bounds]
        amounts = np.column_stack([values for values, _ in read]) if read else np.empty((self.n, 0))
        self._set(bounds=tuple(self.bounds), amounts=frozen(amounts, float))
        return [notice for _, notices in read for notice in notices]

    def _read_rules(self) -> list[Notice]:
        given = [self.rules] if isinstance(self.rules, Rule | str) else self.rules
        for rule in given:
            if not isinstance(rule, Rule):
                raise InputError(
                    f"{rule!r} is no rule. "
                    "Give StayClose, KeepWhole, Together or Apart. Bounds go in `bounds`."
                )
        self._set(rules=tuple(dict.fromkeys(rule.on(self) for rule in given)))
        if sum(isinstance(rule, StayClose) for rule in self.rules) > 1:
            raise InputError(
                "The regions can take their numbers from one plan only. Stay close to one.",
                option="stay_close",
            )
        return [notice for rule in self.rules for notice in rule.notices]
