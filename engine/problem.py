"""What is to be split, into how many regions, and what makes a map good."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from engine.areas import Areas, read_areas
from engine.areas.keys import distinct_name
from engine.areas.wording import counted
from engine.borders import BORDERS, has_shapes, no_shapes, outlines_of
from engine.bounds import Bound, amounts_of
from engine.common.arrays import Floats, Ints, frozen
from engine.common.graph import Graph
from engine.common.notice import Notice
from engine.errors import InputError, require_choice
from engine.inputs import Centres, Dissimilarity, read_centres, read_dissimilarity
from engine.inputs.centres import locate, with_shares
from engine.inputs.columns import Column, read_area_weights, read_columns, scaled_columns
from engine.objectives import DISTANCES, OBJECTIVES, Objective, scoring
from engine.objectives.scaling import SCALES
from engine.objectives.weighted import weighted
from engine.rules import Limits, NearCentres, Parts, Rule, StayClose, rule_weights

MAX_P = "max"
NO_HETEROGENEITY: dict[str, Any] = {
    "columns": (),
    "column_weights": (),
    "categorical": (),
    "dissimilarity": None,
    "area_weights": None,
}
"""The arguments for `replace` that turn a problem into one of territories."""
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
        columns: The columns in which a region's areas should be alike. With none, and no `dissimilarity`, the
            regions are territories: they have the least border that `bounds` allow.
        objective: "pairwise", the sum of distances over pairs in one region, or "variance", the sum of
            squares within regions.
        distance: "manhattan" or "squared", for `pairwise` only.
        scale: How columns are made comparable: "z" scores, "range" from 0 to 1, "rank" for z-scores of
            the ranks, which no outlier or skew can sway, or "none".
        column_weights: One for each column, multiplying its part of the objective. Empty means 1 each.
        compactness: From 0 to 1: the weight of long borders. It has no effect on territories.
        border: What a cut pair of neighbours weighs: "pairs" weighs all alike, and "length" by the border
            that they share.
        seeds: Ids or names of up to p areas. The k-th stays in the k-th region that has no centre.
        bounds: Limits on each region's totals.
        rules: Further wishes and demands: `StayClose`, `KeepWhole`, `Together` and `Apart`.
        centres: Points such as offices, as `read_centres` takes or gives them. The k-th seeds and names
            region k, and territories are drawn close to them. Their shares apply to each balanced bound.
        area_weights: A column, such as people, by which each area counts in the heterogeneity and in the
            distance to its centre.
        categorical: Those of `columns` whose numbers are codes for categories. Text is always categories.
        dissimilarity: How unlike every two areas are, in place of `columns`: a square array in the order of
            the areas, or a DataFrame or file with a matrix or with rows of from, to and value.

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
    centres: Centres | None = None
    area_weights: str | None = None
    categorical: Sequence[str] = ()
    dissimilarity: Dissimilarity | None = None

    attributes: tuple[Column, ...] = field(init=False, repr=False)
    """Each of `columns`, as it was read."""
    raw: Floats = field(init=False, repr=False)
    """Areas × columns, in the user's units, with empty values filled and mere rounding error levelled. A
    category is its position in `categories`."""
    relative_weights: Floats = field(init=False, repr=False)
    """Each area's weight, with a mean of 1."""
    measure: Objective = field(init=False, repr=False)
    """The object that computes the heterogeneity from rows of `values`."""
    values: Floats = field(init=False, repr=False)
    """What `measure` sees of each area. Territories have zeros, so that solvers need no special case."""
    amounts: Floats = field(init=False, repr=False)
    """Areas × bounds: what each area adds to each bounded total."""
    seed_areas: tuple[int, ...] = field(init=False, repr=False)
    """The areas of the centres, and then those of `seeds`."""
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
        notices = [*self.areas.notices, *self._find_seeds(), *self._read_heterogeneity()]
        notices += [*self._read_weights(), *self._read_bounds(), *self._check_border(), *self._read_rules()]
        self._set(notices=tuple(dict.fromkeys(notices)))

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
    def has_heterogeneity(self) -> bool:
        """Whether regions are to be alike, by columns or by a dissimilarity. If not, they are territories."""
        return bool(self.columns) or self.dissimilarity is not None

    @property
    def categories(self) -> dict[str, tuple[str, ...]]:
        """The categories of each column that has them, whether it was named as categorical or holds text."""
        return {column.name: column.categories for column in self.attributes if column.categories}

    @property
    def scaled(self) -> Floats:
        """The columns made comparable: the numeric ones, and then one for each category."""
        return scaled_columns(self.attributes, self.scale)[0] if self.columns else np.zeros((self.n, 1))

    def r_squared(self, labels: Ints, among: Ints | slice = slice(None)) -> float:
        """The share of the weighted variation `among` some areas that lies between these regions.

        NaN for territories.
        """
        labels, area_weights = labels[among], self.relative_weights[among]
        if self.dissimilarity is not None:
            return scoring.pairs_r_squared(self.values[among], labels, self.measure, area_weights)
        if not self.columns:
            return math.nan
        scaled, weights = scaled_columns(self.attributes, self.scale)
        return scoring.r_squared(scaled[among], labels, weights, area_weights)

    @cached_property
    def border_weight(self) -> float:
        """c: what each neighbour pair that a border cuts adds to the energy; by length, the mean."""
        if not self.has_heterogeneity:
            return 1.0
        varying = sum(bool(column.weight and np.ptp(column.raw)) for column in self.attributes)
        columns = varying if self.columns else scoring.USUAL_COLUMNS
        return scoring.border_weight(self.values, self.measure, self.p, self.compactness, columns)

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
        return self.centres.names if self.centres else ()

    @property
    def given_rules(self) -> tuple[Rule, ...]:
        """`rules`, less the one that centres add."""
        return tuple(rule for rule in _listed(self.rules) if not isinstance(rule, NearCentres))

    @property
    def plan(self) -> StayClose | None:
        """The rule to stay close to a plan, if there is one."""
        return next((rule for rule in self.rules if isinstance(rule, StayClose)), None)

    @property
    def region_names(self) -> tuple[str, ...]:
        """The names that the centres, or else the plan, give the regions. Empty if there is neither."""
        planned, names = self.plan.region_names(self.p) if self.plan else (), list(self.centre_names)
        if not names:
            return planned
        for region in range(len(names), self.p):
            names.append(distinct_name(planned[region] if planned else f"Region {region + 1}", names))
        return tuple(names)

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
                energy[rule.name] = energy.get(rule.name, 0.0) + float(weight * cost)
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
                f"p is {self.p}, and the map has {counted(self.n, 'area')}. "
                f"Choose a whole number of regions from 1 to {self.n:,}, or '{MAX_P}'."
            )
        self._set(p=int(self.p))
        components = self.graph.component_count
        if components > self.p:
            raise InputError(
                f"The map falls into {components} connected components and each needs a region, but p is "
                f"{self.p}. Raise p to {components} or more, link the islands, or set them aside."
            )

    def _find_seeds(self) -> list[Notice]:
        held, notices = self._find_centres()
        own = tuple(self.areas.find_area(seed) for seed in _listed(self.seeds))
        for area, count in Counter(held + own).items():
            if count > 1:
                cause = (
                    f"holds the centre '{self.centre_names[held.index(area)]}'"
                    if area in held
                    else "is repeated"
                )
                raise InputError(
                    f"The seed '{self.areas.ids[area]}' {cause}. Each seed starts its own region, "
                    "so give it once."
                )
        self._set(seed_areas=held + own, seeds=tuple(self.areas.ids[area] for area in own))
        if not self.is_max_p:
            self._check_room_for(self.seed_areas)
        return notices

    def _find_centres(self) -> tuple[tuple[int, ...], list[Notice]]:
        if self.centres is None:
            return (), []
        if self.is_max_p:
            raise InputError(
                "Max-p merges and splits regions, so it cannot take centres. Give p as a number.",
                option="centres",
            )
        centres = (
            self.centres if isinstance(self.centres, Centres) else read_centres(self.centres, self.areas)
        )
        if len(centres) > self.p:
            raise InputError(
                f"There are {len(centres):,} centres, and p is {self.p:,}. Each centre has its own region, "
                f"so raise p to {len(centres):,}, or drop some."
            )
        self._set(centres=centres)
        return locate(centres, self.areas)

    def _check_room_for(self, seed_areas: tuple[int, ...]) -> None:
        if len(seed_areas) > self.p:
            what = "centres and seeds" if self.centres else "seeds"
            raise InputError(
                f"There are {len(seed_areas)} {what} for {counted(self.p, 'region')}. Drop some, or raise p."
            )
        unseeded = self.graph.component_count - len({self.graph.components[area] for area in seed_areas})
        if len(seed_areas) + unseeded > self.p:
            raise InputError(
                f"Connected components with no seed: {unseeded}. Each needs a region, and the seeds "
                f"leave {self.p - len(seed_areas)}. Move a seed there, raise p, or link the islands."
            )

    def _read_heterogeneity(self) -> list[Notice]:
        names, categorical = (
            tuple(map(self.areas.find_column, _listed(given))) for given in (self.columns, self.categorical)
        )
        read = read_columns(self.areas, names, self.column_weights, categorical, self.scale)
        raw = np.column_stack([np.empty((self.n, 0)), *(column.raw for column in read)])
        self._set(columns=names, categorical=categorical, attributes=tuple(read), raw=frozen(raw, float))
        self._set(column_weights=tuple(column.weight for column in read))
        if self.dissimilarity is not None:
            return self._read_dissimilarity()
        measure, values = OBJECTIVES[self.objective].with_distance(self.distance), np.zeros((self.n, 1))
        if read:
            scaled, weights = scaled_columns(read, self.scale)
            values = scaled * measure.column_factors(weights)
        elif not (self.bounds or self.centres or self.given_rules):
            raise InputError(NOTHING_TO_AIM_FOR, option="balance")
        self._set(measure=measure, values=frozen(values, float))
        return [notice for column in read for notice in column.notices]

    def _read_dissimilarity(self) -> list[Notice]:
        if self.columns:
            raise InputError(
                "A dissimilarity takes the place of columns. Give one or the other.", option="dissimilarity"
            )
        if self.objective != "pairwise":
            raise InputError(
                f"The {self.objective} objective needs columns, so it cannot take a dissimilarity. "
                "Choose the pairwise objective.",
                option="objective",
            )
        given = read_dissimilarity(self.dissimilarity, self.areas)
        self._set(
            dissimilarity=given, measure=given.measure, values=frozen(np.arange(self.n)[:, None], float)
        )
        return list(given.notices)

    def _read_weights(self) -> list[Notice]:
        if self.area_weights is None:
            self._set(relative_weights=frozen(np.ones(self.n), float))
            return []
        name, weights, notices = read_area_weights(self.areas, self.area_weights)
        self._set(area_weights=name, relative_weights=weights)
        if self.has_heterogeneity:
            values = frozen(np.column_stack([self.values, weights]), float)
            self._set(measure=weighted(self.measure), values=values)
        elif not self.centres:
            text = "Area weights have no effect without columns, a dissimilarity or centres."
            return [Notice("check", text, option="area_weights")]
        return list(notices)

    def _check_border(self) -> list[Notice]:
        if self.border == "pairs":
            return []
        if not has_shapes(self.areas):
            raise no_shapes()
        if self.compactness or not self.has_heterogeneity:
            return []
        text = "Border lengths have no effect at compactness 0. Raise it, for instance to 0.5."
        return [Notice("check", text, option="compactness")]

    def _read_bounds(self) -> list[Notice]:
        for bound in self.bounds:
            if bound.region_count not in (None, self.p):
                raise InputError(
                    f"The bound on '{bound.column}' has limits or shares for "
                    f"{counted(bound.region_count or 0, 'region')}, and p is {self.p}. Make them agree.",
                    option="shares",
                )
        read = [amounts_of(self.areas, bound.column) for bound in self.bounds]
        amounts = np.column_stack([values for values, _ in read]) if read else np.empty((self.n, 0))
        bounds, on_shares = with_shares(self.bounds, self.centres, self.areas, self.p)
        self._set(bounds=tuple(bounds), amounts=frozen(amounts, float))
        return [notice for _, notices in read for notice in notices] + on_shares

    def _read_rules(self) -> list[Notice]:
        given = list(self.given_rules)
        for rule in given:
            if not isinstance(rule, Rule):
                raise InputError(
                    f"{rule!r} is no rule. "
                    "Give StayClose, KeepWhole, Together or Apart. Bounds go in `bounds`."
                )
        if self.centres and not self.has_heterogeneity:
            given.append(NearCentres(self.centres.points, self.relative_weights))
        self._set(rules=tuple(dict.fromkeys(rule.on(self) for rule in given)))
        if sum(isinstance(rule, StayClose) for rule in self.rules) > 1:
            raise InputError(
                "The regions can take their numbers from one plan only. Stay close to one.",
                option="stay_close",
            )
        return [notice for rule in self.rules for notice in rule.notices]


def _listed(given: Any) -> Any:
    """One name or rule may stand for a list of them."""
    return [given] if isinstance(given, Rule | str) else given
