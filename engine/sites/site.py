"""What a site must hold, what it may cost, and what makes it good."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from engine.areas import Areas, read_areas, table_view
from engine.areas.areas import current_table
from engine.areas.keys import texts_of
from engine.areas.wording import about_rows, counted, quoted, quoted_list
from engine.bounds import AREA_COUNT, amounts_of, plain
from engine.common.arrays import Bools, Floats, frozen
from engine.common.graph import Graph
from engine.common.notice import Notice
from engine.errors import InputError
from engine.inputs.columns import LARGEST_VALUE

YES = ("1", "true", "t", "yes", "y", "x")
NO = ("0", "false", "f", "no", "n", "")


@dataclass(frozen=True, eq=False)
class Site:
    """Choose one connected set of `areas`, such as a reserve or a corridor, and leave the rest.

    With `benefit` and `budget`, it asks for the most benefit within the budget. Otherwise it asks for the
    least cost that meets every target, which with no targets is the cheapest corridor between the included
    areas. It is immutable; `dataclasses.replace(site, budget=500)` gives a variant.

    Args:
        areas: From `read_areas`. A path or a GeoDataFrame is read with the default options.
        cost: The column with each area's cost, or "areas" for a cost of 1 each. An area whose cost is empty
            is left out, unless it is included.
        benefit: The column with what each area is worth. Values may be negative.
        budget: The most that the site may cost, included areas and all.
        targets: For each column, the least total that the site must hold: an amount, or a share of the map's
            total such as "17%".
        include: The areas that must be in the site: ids or names, or a column of yes and no or of 1 and 0.
        exclude: The areas that must not be in it, likewise.
        compactness: From 0 to 1: the weight of the site's border. At 1, each pair of neighbours that it
            parts weighs as much as the mean area's benefit, or else its cost.
        pieces: The most connected pieces that the site may have.
        min_areas: The fewest areas in each piece.

    Raises:
        InputError: If an argument does not fit the map.

    Example:
        >>> site = Site("sample_data/mexico.gpkg", cost="areas", include=["Sonora", "Yucatan"])
        >>> int(site.included.sum()), site.pieces
        (2, 1)
    """

    areas: Areas
    _: KW_ONLY
    cost: str = AREA_COUNT
    benefit: str | None = None
    budget: float | None = None
    targets: Mapping[str, float | str] = field(default_factory=dict)
    include: Sequence[str] | str = ()
    exclude: Sequence[str] | str = ()
    compactness: float = 0.0
    pieces: int = 1
    min_areas: int = 1

    costs: Floats = field(init=False, repr=False)
    benefits: Floats = field(init=False, repr=False)
    """Zeros without a `benefit`."""
    amounts: Floats = field(init=False, repr=False)
    """Areas × targets: what each area adds to each total."""
    needs: Mapping[str, float] = field(init=False, repr=False)
    """Each target as an amount."""
    included: Bools = field(init=False, repr=False)
    excluded: Bools = field(init=False, repr=False)
    """Those of `exclude`, and those with no cost."""
    notices: tuple[Notice, ...] = field(init=False, repr=False)
    """The areas' notices, and those on the chosen columns."""

    def __post_init__(self) -> None:
        if not isinstance(self.areas, Areas):
            self._set(areas=read_areas(self.areas))
        self._check_numbers()
        self._read_marks()
        notices = [*self.areas.notices, *self._read_costs(), *self._read_benefits(), *self._read_targets()]
        self._set(notices=tuple(dict.fromkeys(notices)))

    @property
    def n(self) -> int:
        return len(self.areas)

    @property
    def graph(self) -> Graph:
        return self.areas.graph

    @property
    def objective(self) -> str:
        """The key in a result's `energy` of what is optimised: "benefit" or "cost"."""
        return "cost" if self.benefit is None else "benefit"

    @property
    def energies(self) -> Floats:
        """What each area adds to the energy when it is chosen. Lower is better, so a benefit is negated."""
        return self.costs if self.benefit is None else -self.benefits

    @cached_property
    def border_weight(self) -> float:
        """What each pair of a chosen area and a neighbour that is left out adds to the energy."""
        allowed = self.energies[~self.excluded]
        return self.compactness * (float(np.abs(allowed).mean()) or 1.0) if len(allowed) else 0.0

    def _set(self, **fields: object) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _check_numbers(self) -> None:
        if not (isinstance(self.compactness, Real) and 0 <= float(self.compactness) <= 1):
            raise InputError(f"Compactness is {self.compactness}. Choose a value from 0 to 1.")
        for name, words in (("pieces", "number of pieces"), ("min_areas", "least size of a piece")):
            value = getattr(self, name)
            if not isinstance(value, Integral) or int(value) < 1:
                raise InputError(f"The {words} is {value}. Give a whole number, 1 or more.", option=name)
            self._set(**{name: int(value)})
        if self.budget is not None:
            if not (isinstance(self.budget, Real) and 0 <= float(self.budget) < math.inf):
                raise InputError(f"The budget is {self.budget}. Give a number, 0 or more.", option="budget")
            self._set(budget=float(self.budget))
        elif self.benefit is not None:
            raise InputError("The most benefit needs a limit on the cost. Give a budget.", option="budget")

    def _read_marks(self) -> None:
        include, included = marked_areas(self.areas, self.include, "include")
        exclude, excluded = marked_areas(self.areas, self.exclude, "exclude")
        if (both := np.flatnonzero(included & excluded)).size:
            raise InputError(
                f"Both included and excluded: {quoted_list(self.areas.names[area] for area in both)}. "
                "Keep each area in one of the two.",
                option="exclude",
            )
        self._set(include=include, exclude=exclude, included=included, excluded=excluded)

    def _read_costs(self) -> list[Notice]:
        name, costs, notices = self._column(self.cost, "cost", signed=False)
        self._set(cost=name, costs=costs)
        if name not in table_view(self.areas):
            return notices
        # An unknown cost is not a free one, and a corridor would run straight through it.
        values, notices_on_numbers = self.areas.numbers(name)
        empty = np.isnan(values)
        if not empty.any():
            return notices
        self._set(excluded=frozen(self.excluded | (empty & ~self.included), bool))
        notices = list(notices_on_numbers)
        for areas, text in (
            (empty & ~self.included, "Left out of the site: {} with no value in {}"),
            (empty & self.included, "Included at a cost of 0: {} with no value in {}"),
        ):
            text = text.format(counted(int(areas.sum()), "area"), quoted(name))
            notices += about_rows("check", text, self.areas.rows[areas])
        return notices

    def _read_benefits(self) -> list[Notice]:
        if self.benefit is None:
            self._set(benefits=frozen(np.zeros(self.n), float))
            return []
        name, benefits, notices = self._column(self.benefit, "benefit", signed=True)
        self._set(benefit=name, benefits=benefits)
        return notices

    def _read_targets(self) -> list[Notice]:
        if not isinstance(self.targets, Mapping):
            raise InputError("Give the targets by column, as in {'forest': '17%'}.", option="targets")
        targets, needs, columns, notices = {}, {}, [np.empty((self.n, 0))], []
        for column, given in self.targets.items():
            name, amounts, told = self._column(column, "targets", signed=False)
            if name in targets:
                raise InputError(f"{quoted(name)} has two targets. Give it one.", option="targets")
            targets[name], needs[name] = _target(name, given, math.fsum(amounts.tolist()))
            columns.append(amounts[:, None])
            notices += told
        self._set(targets=targets, needs=needs, amounts=frozen(np.hstack(columns), float))
        if self.benefit is None and not (targets or self.included.any()):
            raise InputError(
                "There is nothing for the site to hold. Give a benefit and a budget, a target, or areas to "
                "include.",
                option="include",
            )
        return notices

    def _column(self, column: str, option: str, signed: bool) -> tuple[str, Floats, list[Notice]]:
        if not isinstance(column, str):
            raise InputError(f"Give the name of a column, and not a {type(column).__name__}.", option=option)
        values, notices = amounts_of(self.areas, column)
        name = column if column == AREA_COUNT else self.areas.find_column(column)
        for wrong, what in (
            (~(np.abs(values) < LARGEST_VALUE), "too large to add up"),
            ((values < 0) & (not signed), "below 0, which only a benefit may be"),
        ):
            if wrong.any():
                raise InputError(
                    f"{quoted(name)} is {values[wrong][0]:g} in {self.areas.names[wrong.argmax()]}, which is "
                    f"{what}. Correct the column, or choose another.",
                    option=option,
                )
        return name, frozen(values, float), list(notices)


def _target(column: str, given: Any, total: float) -> tuple[float | str, float]:
    """The target as it is kept, and as an amount."""
    is_share = isinstance(given, str) and given.strip().endswith("%")
    try:
        number = float(given.strip()[:-1] if is_share else given)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(
            f"The target for {quoted(column)} is {quoted(given)}. Give an amount of 0 or more, such as 2500, "
            "or a share of the map's total, such as 17%.",
            option="targets",
        )
    need = total * (number / 100) if is_share else number
    if need > total * (1 + 1e-12):
        raise InputError(
            f"The target for {quoted(column)} is {plain(need, total)}, and the whole map holds "
            f"{plain(total, need)}. Lower it.",
            option="targets",
        )
    return f"{number:.15g}%" if is_share else number, need


def marked_areas(areas: Areas, given: Any, option: str) -> tuple[tuple[str, ...] | str, Bools]:
    """A column's name or the areas' ids, and whether each area is meant."""
    marked = np.zeros(len(areas), dtype=bool)
    if isinstance(given, str):
        try:
            column = areas.find_column(given)
        except InputError as no_column:
            try:
                marked[areas.find_area(given)] = True
            except InputError as no_area:
                raise InputError(f"{no_column.text} {no_area.text}", option=option) from None
        else:
            return column, frozen(_yes_or_no(areas, column, option), bool)
    else:
        items = [] if given is None else list(given) if np.iterable(given) else [given]
        if len(items) == len(areas) and all(isinstance(item, bool | np.bool_) for item in items):
            marked[:] = items
        else:
            marked[[areas.find_area(item) for item in items]] = True
    return tuple(areas.ids[area] for area in np.flatnonzero(marked)), frozen(marked, bool)


def _yes_or_no(areas: Areas, column: str, option: str) -> Bools:
    """Points at one place are one area, which is marked if any of them is."""
    rows = np.flatnonzero(areas.area_of_row >= 0)
    cells = current_table(areas)[column].iloc[rows]
    texts = pd.Series(texts_of(cells), dtype=object).fillna("").str.strip().str.casefold()
    texts = texts.str.replace(r"^([01])[.,]0*$", r"\1", regex=True)
    if len(unclear := texts[~texts.isin(YES + NO)].unique()):
        raise InputError(
            f"{quoted(column)} holds {quoted_list(unclear, 3)}, so it does not say which areas to {option}. "
            "Give a column of yes and no, or of 1 and 0.",
            option=option,
        )
    return np.bincount(areas.area_of_row[rows], texts.isin(YES).to_numpy(), len(areas)) > 0
