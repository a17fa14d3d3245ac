"""A site as its controls hold it, and the `Site` that follows from them."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from engine import Areas, InputError, Site
from engine.analysis import count_columns
from engine.areas import table_view
from engine.bounds import AREA_COUNT, amounts_of
from engine.common import Bools
from engine.sites.site import marked_areas

INCLUDE, EXCLUDE = "include", "exclude"
FIRST_TARGET = "17%"
FIRST_BUDGET_SHARE = 0.2
MOST_SPELLINGS = 6
"""Of yes and no. A column with more values is not read to see whether it marks areas."""

_mark_columns: WeakKeyDictionary[Areas, dict[str, Bools]] = WeakKeyDictionary()


@dataclass
class Marks:
    """The areas to include, or to exclude: those that some columns mark, and those that were picked."""

    columns: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)

    def on(self, areas: Areas) -> Bools:
        """For each area. A column that no longer says yes or no marks none, and `argument` refuses it."""
        picked = set(self.ids)
        marked = np.array([id_ in picked for id_ in areas.ids]) if picked else np.zeros(len(areas), bool)
        for column in self.columns:
            with suppress(InputError):
                marked |= _marked_by(areas, column)
        return marked

    def argument(self, areas: Areas, option: str) -> Any:
        """For `Site`. A lone column keeps its name, so that the printed command stays short."""
        if len(self.columns) == 1 and not self.ids:
            return self.columns[0]
        for column in self.columns:
            _marked_by(areas, column, option)
        return self.on(areas)

    def giving(self, argument: Sequence[str] | str, areas: Areas) -> "Marks":
        """The marks behind a site's argument. A mixture of columns and areas stays, if it gives those ids."""
        if isinstance(argument, str):
            return Marks([argument])
        is_mixture = len(self.columns) + bool(self.ids) > 1
        marked = [areas.ids[area] for area in np.flatnonzero(self.on(areas))]
        return self if is_mixture and marked == list(argument) else Marks(ids=list(argument))

    def drop(self, areas: Areas, area: int) -> None:
        """A column that marks it gives way to its other areas."""
        for column in [column for column in self.columns if Marks([column]).on(areas)[area]]:
            others = [areas.ids[k] for k in np.flatnonzero(_marked_by(areas, column))]
            self.columns, self.ids = [c for c in self.columns if c != column], [*self.ids, *others]
        self.ids = in_order(areas, {*self.ids} - {areas.ids[area]})


@dataclass
class SiteChoice:
    """Projects hold every field under its name, so none may be renamed, and a new one needs a default."""

    cost: str = AREA_COUNT
    for_benefit: bool = False
    """Whether the aim is the most benefit. Otherwise it is the least cost, and the next two fields wait."""
    benefit: str | None = None
    budget: float | None = None
    most_cost: float | None = None
    """The budget where the aim is the least cost."""
    targets: dict[str, str] = field(default_factory=dict)
    """By column, as typed."""
    include: Marks = field(default_factory=Marks)
    exclude: Marks = field(default_factory=Marks)
    compactness: float = 0.0
    pieces: int = 1
    min_areas: int = 1

    @classmethod
    def suggested(cls, areas: Areas) -> "SiteChoice":
        """Values that can be solved as they stand, if the map has any numbers."""
        numbers = [*areas.suggested_columns, *areas.numeric_columns]
        cost = next((name for name in numbers if "cost" in name.lower()), AREA_COUNT)
        benefit = next((name for name in (*count_columns(areas), *numbers) if name != cost), None)
        choice = cls(cost, benefit is not None, benefit)
        choice.use_cost(areas, cost)
        return choice

    @property
    def columns(self) -> list[str]:
        """Those of numbers that the site is judged by, with what it is chosen for first."""
        benefit = [self.benefit] if self.for_benefit and self.benefit else []
        return [*benefit, *self.targets, self.cost]

    def use_cost(self, areas: Areas, column: str) -> None:
        """A budget is in the units of the cost, so it keeps its share of the map's total."""
        totals = [0.0, 0.0]
        for position, name in enumerate((self.cost, column)):
            with suppress(InputError):
                totals[position] = max(float(amounts_of(areas, name)[0].sum()), 0.0)
        (old, new), self.cost = totals, column
        share = self.budget / old if self.budget is not None and old else FIRST_BUDGET_SHARE
        self.budget, self.most_cost = float(f"{share * new:.2g}"), None
        if column == AREA_COUNT:
            self.budget = float(max(round(self.budget), 1))

    def site(self, areas: Areas) -> Site:
        if self.for_benefit and self.benefit is None:
            raise InputError(
                "The most benefit needs a column. Choose one under Benefit, or aim at least cost."
            )
        return Site(
            areas,
            cost=self.cost,
            benefit=self.benefit if self.for_benefit else None,
            budget=self.budget if self.for_benefit else self.most_cost,
            targets=dict(self.targets),
            include=self.include.argument(areas, INCLUDE),
            exclude=self.exclude.argument(areas, EXCLUDE),
            compactness=self.compactness,
            pieces=self.pieces,
            min_areas=self.min_areas,
        )

    def take(self, site: Site) -> None:
        """Set the controls that this site was made with."""
        if site.cost != self.cost:
            self.budget = self.most_cost = None
        self.cost, self.for_benefit = site.cost, site.benefit is not None
        if self.for_benefit:
            self.benefit, self.budget = site.benefit, site.budget
        else:
            self.most_cost = site.budget
        self.targets = {
            name: target if isinstance(target, str) else repr(target).removesuffix(".0")
            for name, target in site.targets.items()
        }
        self.include, self.exclude = (
            self.include.giving(site.include, site.areas),
            self.exclude.giving(site.exclude, site.areas),
        )
        self.compactness, self.pieces, self.min_areas = site.compactness, site.pieces, site.min_areas

    def toggle(self, areas: Areas, area: int, option: str) -> None:
        """Take a click: include or exclude the area, or set it free if it is so already."""
        own: Marks = getattr(self, option)
        was_marked = own.on(areas)[area]
        self.include.drop(areas, area)
        self.exclude.drop(areas, area)
        own.ids = own.ids if was_marked else in_order(areas, [*own.ids, areas.ids[area]])

    def remap(self, ids: Mapping[str, str]) -> None:
        """A column that has gone stays, so that the next solve says so and answers no other question."""
        for marks in (self.include, self.exclude):
            marks.ids = [ids[id_] for id_ in marks.ids if id_ in ids]


def in_order(areas: Areas, ids: Iterable[str]) -> list[str]:
    """As a `Site` lists them, so that the controls that made a run are equal to those taken from it."""
    wanted = set(ids)
    return [id_ for id_ in areas.ids if id_ in wanted]


def mark_columns(areas: Areas) -> dict[str, Bools]:
    """The columns of yes and no that mark some areas and not all, and the areas that each marks."""
    if areas not in _mark_columns:
        table, found = table_view(areas), {}
        for name in table.columns.drop(table.geometry.name):
            with suppress(InputError, TypeError):  # Cells that hold lists cannot be counted.
                if table[name].nunique() <= MOST_SPELLINGS:
                    found[name] = marked_areas(areas, name, INCLUDE)[1]
        _mark_columns[areas] = {name: own for name, own in found.items() if own.any() and not own.all()}
    return _mark_columns[areas]


def _marked_by(areas: Areas, column: str, option: str = INCLUDE) -> Bools:
    known = mark_columns(areas)
    return known[column] if column in known else marked_areas(areas, column, option)[1]
