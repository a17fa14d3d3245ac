"""What the controls stand at, and the `Problem` and `Settings` that follow from it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, dataclass, field, fields, make_dataclass, replace
from typing import Any, TypedDict, cast

import numpy as np

from engine import Areas, Bound, InputError, Problem, Settings, Site, SiteSolution, Solution
from engine.areas import table_view
from engine.borders import BORDERS
from engine.bounds import AREA_COUNT
from engine.errors import require_choice
from engine.inputs import with_shares
from engine.methods import HYBRID, METHODS, ROUND_SETTINGS, ROUNDS, SERVICE_SETTINGS, SITE_METHODS, Method
from engine.objectives import DISTANCES, OBJECTIVES, SUGGESTED_COMPACTNESS
from engine.problem import MAX_P
from engine.project import FROM_RESULT, AnySolution, checked, new_ids, problem_values
from engine.samplers import is_outside, sampler_choices
from engine.sites.rounds import site_samplers
from ui.session.rules import (
    DISSIMILARITY,
    OFFICES,
    RULE_NAMES,
    SHARES,
    RuleChoice,
    rule_arguments,
    rules_of,
    text_columns,
)
from ui.session.site import SiteChoice

ALIKE, TERRITORIES, MOST_REGIONS, SITE = GOALS = ("alike", "territories", "max_p", "site")
NO_CONTROL = ("anneal", "start", "locked", "prove", "service_timeout", "problem_id", "token")
"""The settings that the dashboard works out for each solve, or leaves alone."""
COLUMN_TERMS = ("objective", "distance", "scale", "compactness")
NOTHING_TO_SHARE = (
    "Shares divide a balanced total, and there is none. Make Territories, or balance a total under “Balance "
    "and bounds”, or remove the shares."
)
Limit = float | Sequence[float | None] | None
"""A list, with one for each region, comes only from a run that a program has saved."""

_SettingControls: Any = make_dataclass(
    "SettingControls",
    [(each.name, each.type, each.default) for each in fields(Settings) if each.name not in NO_CONTROL],
    kw_only=True,
)


class SamplerControls(TypedDict):
    """The controls that a whole model and the border rounds each have for themselves.

    What suits one does not suit the other: a chip that does well on a small round fails on a whole model.
    """

    sampler: str | None
    solver: str | None
    chain_strength: float | None
    noise: float


def _default_sampling() -> SamplerControls:
    return SamplerControls(sampler=None, solver=None, chain_strength=None, noise=Settings.noise)


class Choices(_SettingControls):
    """The widgets show and change these values, so they outlive any page.

    It also has the fields of `Settings`, but those in `NO_CONTROL`. Projects hold every field under its name,
    so none may be renamed, and a new one needs a default.
    """

    p: int
    columns: list[str]
    objective: str = next(iter(OBJECTIVES))
    distance: str = next(iter(DISTANCES))
    scale: str = "z"
    column_weight: dict[str, float] = field(default_factory=dict)
    compactness: float = SUGGESTED_COMPACTNESS
    seeds: list[str] = field(default_factory=list)
    bounded: list[str] = field(default_factory=list)
    balance: dict[str, float | None] = field(default_factory=dict)
    """Percent, by column. Where it is set, it decides both the minimum and the maximum."""
    minimum: dict[str, Limit] = field(default_factory=dict)
    maximum: dict[str, Limit] = field(default_factory=dict)
    goal: str = ALIKE
    sized_by: list[str] = field(default_factory=list)
    """Takes the place of `bounded` for territories and max-p, so that a change of goal loses nothing."""
    also_alike: list[str] = field(default_factory=list)
    """Takes the place of `columns` for territories."""
    border: str = "pairs"
    warm_start: str | None = None
    """A column of labels, or `FROM_RESULT`."""
    rules: list[RuleChoice] = field(default_factory=list, kw_only=True)
    sampler: str | None = field(default=None, kw_only=True)
    weights: tuple[float, ...] | None = field(default=None, kw_only=True)
    site: SiteChoice = field(default_factory=SiteChoice, kw_only=True)
    site_weights: tuple[float, ...] | None = field(default=None, kw_only=True)
    """Takes the place of `weights` for a site, whose energy has other units."""
    idle_sampling: SamplerControls = field(default_factory=_default_sampling, kw_only=True)
    """The rounds' while a direct method is chosen, and otherwise the whole model's. See `use_method`."""

    def __post_init__(self) -> None:
        self.suggested_blocks: int | None = None
        """Serves while `blocks` is None. It is no choice, so it is neither saved nor compared."""

    @classmethod
    def of(cls, solution: Solution) -> "Choices":
        """The controls as they stood for this result."""
        return cls(solution.problem.p, []).take(solution)

    @classmethod
    def settings_of(cls, solution: AnySolution) -> Settings:
        """As `of(solution).settings()`, without the work of taking its rules."""
        return cls(0, [])._take_method(solution).settings()

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> "Choices":
        """The controls of a project. Those that it lacks keep their defaults."""
        # Made anew, since msgspec leaves defaults out of the `vars` that widgets are tied to.
        choices = replace(checked(saved, cls))
        choices.site = replace(choices.site)
        if choices.method == HYBRID and not saved.get("anneal", True):  # As earlier releases saved it.
            choices.method = ROUNDS
        require_choice("objective", choices.objective, OBJECTIVES)
        require_choice("method", choices.method, choices.methods)
        require_choice("goal", choices.goal, GOALS)
        require_choice("border", choices.border, BORDERS)
        for rule in choices.rules:
            require_choice("rule", rule.kind, RULE_NAMES)
        return choices

    def to_saved(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def for_site(self) -> bool:
        return self.goal == SITE

    @property
    def methods(self) -> dict[str, Method]:
        return SITE_METHODS if self.for_site else METHODS

    @property
    def chosen_method(self) -> Method:
        return self.methods[self.method]

    @property
    def takes_sampler(self) -> bool:
        """The search for a site is the CPU's alone."""
        return not (self.for_site and self.method == HYBRID)

    @property
    def goal_weights(self) -> tuple[float, ...] | None:
        """λ1 to λ4 of the model that the goal has."""
        return self.site_weights if self.for_site else self.weights

    @goal_weights.setter
    def goal_weights(self, weights: tuple[float, ...] | None) -> None:
        setattr(self, "site_weights" if self.for_site else "weights", weights)

    @property
    def sampler_only(self) -> bool:
        return self.method == ROUNDS

    @property
    def alike_columns(self) -> list[str]:
        return self.also_alike if self.goal == TERRITORIES else self.columns

    @property
    def bounded_columns(self) -> list[str]:
        return self.bounded if self.goal == ALIKE else self.sized_by

    @property
    def has_heterogeneity(self) -> bool:
        return bool(self.alike_columns or self.rule(DISSIMILARITY))

    @property
    def has_shares(self) -> bool:
        """Whether a balance is around each region's own share."""
        offices = self.rule(OFFICES)
        return bool(self.rule(SHARES) or (offices and offices.column))

    def rule(self, kind: str) -> RuleChoice | None:
        return next((rule for rule in self.rules if rule.kind == kind), None)

    def sampling(self, method: str) -> dict[str, Any]:
        """Where this method's `SamplerControls` are, to read and to change, whichever method is chosen."""
        in_use = METHODS[method].direct == self.chosen_method.direct
        return self.__dict__ if in_use else cast(dict[str, Any], self.idle_sampling)

    def samplers(self, method: str) -> tuple[str, ...]:
        """The names of those that take this method for the goal, the default first."""
        return site_samplers(method) if self.for_site else sampler_choices(method, self.model)

    def use_goal(self, goal: str) -> None:
        if goal == SITE and self.method not in SITE_METHODS:
            self.use_method(HYBRID)
        self.goal = goal

    def use_method(self, method: str) -> None:
        """Choose it, with the sampler that was last chosen for its kind."""
        if METHODS[method].direct != self.chosen_method.direct:
            resumed = self.idle_sampling
            self.idle_sampling = cast(SamplerControls, {name: getattr(self, name) for name in resumed})
            self.__dict__.update(resumed)
        self.method = method

    def with_method(self, method: str) -> "Choices":
        other = self.copy()
        other.use_method(method)
        return other

    def take(self, solution: AnySolution, goal: str | None = None) -> "Choices":
        """Set the controls that this result was made with, and no others. Returns these choices."""
        self._take_method(solution, goal)
        if isinstance(solution, SiteSolution):
            self.site.take(solution.problem)
            return self
        problem = solution.problem
        self.seeds, self.border = list(problem.seeds), problem.border
        if self.goal != MOST_REGIONS:
            self.p = problem.p
        self._take_rules(problem)
        if problem.dissimilarity is None:
            setattr(self, "also_alike" if self.goal == TERRITORIES else "columns", list(problem.columns))
        else:
            self.compactness = problem.compactness
        if problem.columns:
            values = problem_values(problem)
            self.__dict__.update({name: values[name] for name in COLUMN_TERMS})
            self.column_weight |= dict(zip(problem.columns, problem.column_weights, strict=True))
        setattr(self, "bounded" if self.goal == ALIKE else "sized_by", [b.column for b in problem.bounds])
        for bound in problem.bounds:
            if self.goal != MOST_REGIONS:
                self.balance[bound.column] = _balance_percent(problem, bound, self._shares())
            if self._balance(bound.column) is None:
                self.minimum[bound.column], self.maximum[bound.column] = bound.minimum, bound.maximum
        return self

    def would_lose(self, solution: AnySolution, kept: Iterable[AnySolution]) -> bool:
        """Whether `take` would replace a value that is no default, and that none of the kept results has."""
        now, after = self._entries(), self.copy().take(solution)._entries()
        solved = (Choices(0, []).take(each, self._goal_of(each)) for each in kept)
        known = [each._entries() for each in (Choices(0, []), *solved)]
        return any(all(each.get(name) != value for each in (after, *known)) for name, value in now.items())

    def with_p(self, p: int) -> "Choices":
        """The same terms for a given number of regions, even under max-p."""
        fixed = replace(self, p=p, seeds=self.seeds[:p])
        if self.goal != MOST_REGIONS:
            return fixed
        return replace(fixed, goal=ALIKE, bounded=self.sized_by, balance={})

    def copy(self) -> "Choices":
        return deepcopy(self)

    def remap(self, old: Areas, new: Areas) -> None:
        """Keep the choices that still apply once the file is read another way."""
        renamed, numeric = new_ids(old, new), new.numeric_columns
        self.seeds = [renamed[seed] for seed in self.seeds if seed in renamed]
        self.site.remap(renamed)
        flagged = [name for rule in self.rules for name in rule.categories if name in table_view(new)]
        usable = {*numeric, *flagged}
        usable |= set(text_columns(new) if {*self.columns, *self.also_alike} - usable else ())
        if self.columns or not (self.goal == MOST_REGIONS or self.rules):
            self.columns = [name for name in self.columns if name in usable] or list(new.suggested_columns)
        self.also_alike = [name for name in self.also_alike if name in usable]
        # A rule that no longer fits stays, and the page says why.
        for rule in self.rules:
            rule.remap(renamed)
        self.bounded = [name for name in self.bounded if name in (*numeric, AREA_COUNT)]
        self.sized_by = [name for name in self.sized_by if name in (*numeric, AREA_COUNT)]
        if self.warm_start not in (FROM_RESULT, *table_view(new)):
            self.warm_start = None

    def drop_unknown(self, areas: Areas) -> bool:
        """Drop the columns and seeds that the map does not have. Returns whether there were any."""
        before = self.copy()
        self.remap(areas, areas)
        self.columns = self.columns if before.columns else []
        return self != before

    def terms(self) -> tuple[object, ...]:
        """What makes a map good, whatever p is."""
        bounds = [
            (name, self.minimum.get(name), self.maximum.get(name))
            if self._balance(name) is None
            else (name, self._balance(name))
            for name in self.bounded_columns
        ]
        rules = [rule.identity for rule in self.rules]
        return self.alike_columns, self._column_terms(), self.border, self.seeds, bounds, rules

    def bound(self, areas: Areas, column: str) -> Bound:
        percent = self._balance(column)
        if percent is not None:
            return Bound.balanced(areas, column, self.p, percent, self._shares())
        return Bound(column, self.minimum.get(column), self.maximum.get(column))

    def asked(self, areas: Areas) -> Problem | Site:
        """What Solve would solve."""
        return self.site.site(areas) if self.for_site else self.problem(areas)

    def problem(self, areas: Areas) -> Problem:
        bounds = [self.bound(areas, column) for column in self.bounded_columns]
        columns = [] if self.rule(DISSIMILARITY) else self.alike_columns
        if self._shares() and all(self._balance(column) is None for column in self.bounded_columns):
            raise InputError(NOTHING_TO_SHARE)
        return Problem(
            areas,
            MAX_P if self.goal == MOST_REGIONS else self.p,
            columns,
            border=self.border,
            seeds=self.seeds,
            bounds=[bound for bound in bounds if (bound.minimum, bound.maximum) != (None, None)],
            **self._column_terms(),
            **rule_arguments(self.rules, areas, columns),
        )

    def settings(self) -> Settings:
        """Only what the chosen method reads, so that a hidden control cannot make a result stale."""
        values = {name: getattr(self, name) for name in self._controls_in_use()}
        if "blocks" in values:
            values["blocks"] = self.blocks or self.suggested_blocks
        if "weights" in values:
            values["weights"] = self.goal_weights
        return Settings(**values)

    def _goal_of(self, solution: AnySolution) -> str:
        """Columns and bounds together can be set under two goals. The controls tell which one was in use."""
        if isinstance(solution, SiteSolution):
            return SITE
        bounded = [bound.column for bound in solution.problem.bounds]
        if solution.ceiling is not None:
            return MOST_REGIONS
        is_territories = bounded not in ([], self.bounded) and (self.goal == TERRITORIES or self.also_alike)
        return TERRITORIES if is_territories or not solution.problem.has_heterogeneity else ALIKE

    def _entries(self) -> dict[tuple[str, Any], Any]:
        """Each control's value, by its field and its column. The sampling of the rounds is the one in use."""
        entries: dict[tuple[str, Any], Any] = {}
        for name, value in asdict(self.with_method(HYBRID)).items():
            by_column = value if isinstance(value, dict) else {"": value}
            entries |= {(name, column): each for column, each in by_column.items()}
        del entries["rules", ""]
        if self.goal == MOST_REGIONS:
            del entries["p", ""]  # Max-p shows none.
        return entries | {("method", ""): self.method} | {("rules", r.identity): True for r in self.rules}

    def _shares(self) -> list[float] | None:
        """The typed ones. `Problem` applies those of the offices itself."""
        return rule.sizes() if (rule := self.rule(SHARES)) else None

    def _take_method(self, solution: AnySolution, goal: str | None = None) -> "Choices":
        settings = solution.settings
        self.use_goal(goal or self._goal_of(solution))
        self.use_method(settings.chosen_method.name)
        # These two decide which other controls are in use.
        self.time_limit = settings.time_limit
        if self.chosen_method.uses("refine"):
            self.refine = settings.refine
        for name in set(self._controls_in_use()) - {"method"}:
            setattr(self, "goal_weights" if name == "weights" else name, getattr(settings, name))
        if is_outside(self.sampler):
            self.sampler = None
        return self

    def _take_rules(self, problem: Problem) -> None:
        """Shares stay as they were typed, if they give these limits."""
        typed, self.rules = self.rule(SHARES), rules_of(problem)
        for bound in [bound for bound in problem.bounds if bound.region_count]:
            if _balance_percent(problem, bound, None) is not None:
                return
            _, whole = bound.as_balance(problem.areas, problem.p) or (None, None)
            for rule in filter(None, [typed, RuleChoice(SHARES, shares=", ".join(map(str, whole or ())))]):
                with suppress(InputError):
                    if _balance_percent(problem, bound, rule.sizes()) is not None:
                        self.rules.append(rule)
                        return

    def _balance(self, column: str) -> float | None:
        """Max-p has no equal share to balance around."""
        return None if self.goal == MOST_REGIONS else self.balance.get(column)

    def _column_terms(self) -> dict[str, Any]:
        """The arguments of `Problem` that mean nothing without columns."""
        if self.rule(DISSIMILARITY):
            return {"compactness": self.compactness}
        if not self.alike_columns:
            return {}
        weights = [self.column_weight.get(column, 1.0) for column in self.alike_columns]
        return {name: getattr(self, name) for name in COLUMN_TERMS} | {"column_weights": weights}

    def _controls_in_use(self) -> list[str]:
        method = self.chosen_method
        has_rounds = self.refine if method.uses("refine") else self.sampler_only
        in_use = {f.name: method.uses(f.name) for f in fields(_SettingControls)}
        in_use |= dict.fromkeys(ROUND_SETTINGS, has_rounds) | {"effort": self.takes_effort}
        if not self.takes_sampler:
            in_use = {
                name: used for name, used in in_use.items() if name not in ("sampler", *SERVICE_SETTINGS)
            }
        return [name for name, is_used in in_use.items() if is_used]

    @property
    def takes_effort(self) -> bool:
        """Whether a search on the CPU runs for as long as `effort` says."""
        searches = self.chosen_method.uses("effort") or (self.sampler_only and self.goal == MOST_REGIONS)
        return searches and self.time_limit is None


dataclass(Choices)  # As a decorator, it would make mypy refuse the inherited fields as arguments.


def _balance_percent(problem: Problem, bound: Bound, shares: Sequence[float] | None) -> float | None:
    """The ± percent that gives exactly this bound, with these shares or else the offices', if one does."""
    lows, highs = bound.region_limits(problem.p)
    if not np.isfinite([lows, highs]).all() or not (middle := abs((lows + highs).sum())):
        return None
    percent = round(float(100 * (highs - lows).sum() / middle), 6)
    balanced = [Bound.balanced(problem.areas, bound.column, problem.p, percent, shares)]
    return percent if with_shares(balanced, problem.centres, problem.areas, problem.p)[0] == [bound] else None
