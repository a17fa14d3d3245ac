"""What the controls stand at, and the `Problem` and `Settings` that follow from it."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import asdict, dataclass, field, fields, make_dataclass, replace
from typing import Any, TypedDict, cast

from engine import Areas, Bound, Problem, Settings, Solution
from engine.borders import BORDERS
from engine.bounds import AREA_COUNT, amounts_of
from engine.errors import require_choice
from engine.methods import HYBRID, METHODS, ROUND_SETTINGS, ROUNDS, Method
from engine.objectives import DISTANCES, OBJECTIVES, SUGGESTED_COMPACTNESS
from engine.problem import MAX_P
from engine.project import FROM_RESULT, checked, new_ids, problem_values

ALIKE, TERRITORIES, MOST_REGIONS = GOALS = ("alike", "territories", "max_p")
NO_CONTROL = ("anneal", "start", "locked", "prove", "service_timeout", "problem_id", "token")
"""The settings that the dashboard works out for each solve, or leaves alone."""
COLUMN_TERMS = ("objective", "distance", "scale", "compactness")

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
    minimum: dict[str, float | None] = field(default_factory=dict)
    maximum: dict[str, float | None] = field(default_factory=dict)
    goal: str = ALIKE
    sized_by: list[str] = field(default_factory=list)
    """Takes the place of `bounded` for territories and max-p, so that a change of goal loses nothing."""
    also_alike: list[str] = field(default_factory=list)
    """Takes the place of `columns` for territories."""
    border: str = "pairs"
    warm_start: str | None = None
    """A column of labels, or `FROM_RESULT`."""
    sampler: str | None = field(default=None, kw_only=True)
    weights: tuple[float, ...] | None = field(default=None, kw_only=True)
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
    def from_saved(cls, saved: dict[str, Any]) -> "Choices":
        """The controls of a project. Those that it lacks keep their defaults."""
        # Made anew, since msgspec leaves defaults out of the `vars` that widgets are tied to.
        choices = replace(checked(saved, cls))
        if choices.method == HYBRID and not saved.get("anneal", True):  # As earlier releases saved it.
            choices.method = ROUNDS
        require_choice("objective", choices.objective, OBJECTIVES)
        require_choice("method", choices.method, METHODS)
        require_choice("goal", choices.goal, GOALS)
        require_choice("border", choices.border, BORDERS)
        return choices

    def to_saved(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def chosen_method(self) -> Method:
        return METHODS[self.method]

    @property
    def sampler_only(self) -> bool:
        return self.method == ROUNDS

    @property
    def alike_columns(self) -> list[str]:
        return self.also_alike if self.goal == TERRITORIES else self.columns

    @property
    def bounded_columns(self) -> list[str]:
        return self.bounded if self.goal == ALIKE else self.sized_by

    def sampling(self, method: str) -> dict[str, Any]:
        """Where this method's `SamplerControls` are, to read and to change, whichever method is chosen."""
        in_use = METHODS[method].direct == self.chosen_method.direct
        return self.__dict__ if in_use else cast(dict[str, Any], self.idle_sampling)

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

    def take(self, solution: Solution, goal: str | None = None) -> "Choices":
        """Set the controls that this result was made with, and no others. Returns these choices."""
        problem, settings = solution.problem, solution.settings
        self.goal = goal or self._goal_of(solution)
        self.use_method(settings.chosen_method.name)
        # These two decide which other controls are in use.
        self.time_limit = settings.time_limit
        self.refine = settings.refine if self.chosen_method.direct else self.refine
        for name in set(self._controls_in_use()) - {"method"}:
            setattr(self, name, getattr(settings, name))
        self.seeds, self.border = list(problem.seeds), problem.border
        if self.goal != MOST_REGIONS:
            self.p = problem.p
        setattr(self, "also_alike" if self.goal == TERRITORIES else "columns", list(problem.columns))
        if problem.columns:
            values = problem_values(problem)
            self.__dict__.update({name: values[name] for name in COLUMN_TERMS})
            self.column_weight |= dict(zip(problem.columns, problem.column_weights, strict=True))
        setattr(self, "bounded" if self.goal == ALIKE else "sized_by", [b.column for b in problem.bounds])
        for bound in problem.bounds:
            if self.goal != MOST_REGIONS:
                self.balance[bound.column] = _balance_percent(problem, bound)
            if self._balance(bound.column) is None:
                self.minimum[bound.column], self.maximum[bound.column] = bound.minimum, bound.maximum
        return self

    def would_lose(self, solution: Solution, kept: Iterable[Solution]) -> bool:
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
        if self.columns or self.goal != MOST_REGIONS:
            self.columns = [name for name in self.columns if name in numeric] or list(new.suggested_columns)
        self.also_alike = [name for name in self.also_alike if name in numeric]
        self.bounded = [name for name in self.bounded if name in (*numeric, AREA_COUNT)]
        self.sized_by = [name for name in self.sized_by if name in (*numeric, AREA_COUNT)]
        if self.warm_start not in (FROM_RESULT, *new.table.columns):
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
        return self.alike_columns, self._column_terms(), self.border, self.seeds, bounds

    def bound(self, areas: Areas, column: str) -> Bound:
        percent = self._balance(column)
        if percent is not None:
            return Bound.balanced(areas, column, self.p, percent)
        return Bound(column, self.minimum.get(column), self.maximum.get(column))

    def problem(self, areas: Areas) -> Problem:
        bounds = [self.bound(areas, column) for column in self.bounded_columns]
        return Problem(
            areas,
            MAX_P if self.goal == MOST_REGIONS else self.p,
            self.alike_columns,
            border=self.border,
            seeds=self.seeds,
            bounds=[bound for bound in bounds if (bound.minimum, bound.maximum) != (None, None)],
            **self._column_terms(),
        )

    def settings(self) -> Settings:
        """Only what the chosen method reads, so that a hidden control cannot make a result stale."""
        values = {name: getattr(self, name) for name in self._controls_in_use()}
        if "blocks" in values:
            values["blocks"] = self.blocks or self.suggested_blocks
        return Settings(**values)

    def _goal_of(self, solution: Solution) -> str:
        """Columns and bounds together can be set under two goals. The controls tell which one was in use."""
        columns, bounded = list(solution.problem.columns), [b.column for b in solution.problem.bounds]
        if solution.ceiling is not None:
            return MOST_REGIONS
        is_territories = bounded not in ([], self.bounded) and (self.goal == TERRITORIES or self.also_alike)
        return TERRITORIES if is_territories or not columns else ALIKE

    def _entries(self) -> dict[tuple[str, str], Any]:
        """Each control's value, by its field and its column. The sampling of the rounds is the one in use."""
        entries: dict[tuple[str, str], Any] = {}
        for name, value in asdict(self.with_method(HYBRID)).items():
            by_column = value if isinstance(value, dict) else {"": value}
            entries |= {(name, column): each for column, each in by_column.items()}
        return entries | {("method", ""): self.method}

    def _balance(self, column: str) -> float | None:
        """Max-p has no equal share to balance around."""
        return None if self.goal == MOST_REGIONS else self.balance.get(column)

    def _column_terms(self) -> dict[str, Any]:
        """The arguments of `Problem` that mean nothing without columns."""
        if not self.alike_columns:
            return {}
        weights = [self.column_weight.get(column, 1.0) for column in self.alike_columns]
        return {name: getattr(self, name) for name in COLUMN_TERMS} | {"column_weights": weights}

    def _controls_in_use(self) -> list[str]:
        method = self.chosen_method
        has_rounds = self.refine if method.direct else self.sampler_only
        in_use = {f.name: method.uses(f.name) for f in fields(_SettingControls)}
        in_use |= dict.fromkeys(ROUND_SETTINGS, has_rounds) | {"effort": self.takes_effort}
        return [name for name, is_used in in_use.items() if is_used]

    @property
    def takes_effort(self) -> bool:
        """Whether a search on the CPU runs for as long as `effort` says."""
        searches = self.chosen_method.uses("effort") or (self.sampler_only and self.goal == MOST_REGIONS)
        return searches and self.time_limit is None


dataclass(Choices)  # As a decorator, it would make mypy refuse the inherited fields as arguments.


def _balance_percent(problem: Problem, bound: Bound) -> float | None:
    """The ± percent that gives exactly this bound, if one does."""
    share = abs(float(amounts_of(problem.areas, bound.column)[0].sum())) / problem.p
    if bound.minimum is None or bound.maximum is None or not share or bound.minimum > bound.maximum:
        return None
    percent = round(50 * (bound.maximum - bound.minimum) / share, 6)
    return percent if Bound.balanced(problem.areas, bound.column, problem.p, percent) == bound else None
