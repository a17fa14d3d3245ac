"""What the controls stand at, and the `Problem` and `Settings` that follow from it."""

from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Any

from engine import Areas, Bound, Problem, Settings, Solution
from engine.bounds import AREA_COUNT, amounts_of
from engine.errors import require_choice
from engine.methods import METHODS, Method
from engine.objectives import DISTANCES, OBJECTIVES, SUGGESTED_COMPACTNESS
from engine.project import FROM_RESULT, SavedChoices, new_ids, problem_values, settings_values


@dataclass
class Choices:
    """The widgets show and change these values, so they outlive any page."""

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

    method: str = next(iter(METHODS))
    model: str = "flow"
    sampler: str | None = None
    reads: int = 20
    weights: tuple[float, ...] | None = None
    flow_bound: int | None = None
    seed_source: str = "dispersion"
    random_seed: int = 1
    time_limit: float | None = None
    anneal: bool = True
    warm_start: str | None = None
    """A column of labels, or `FROM_RESULT`."""
    solver: str | None = None
    chain_strength: float | None = None
    max_calls: int = 20
    noise: float = Settings.noise
    effort: str = Settings.effort
    rounds: int | None = None
    round_bits: int | None = None
    round_weight: float | None = None
    blocks: int | None = None
    refine: bool = False

    @classmethod
    def of(cls, solution: Solution) -> "Choices":
        """The controls as they stood for this result."""
        problem = solution.problem
        own = {f.name for f in fields(cls)}
        values = problem_values(problem) | settings_values(solution.settings)
        choices = cls(**{name: value for name, value in values.items() if name in own})
        choices.columns, choices.seeds = list(problem.columns), list(problem.seeds)
        choices.column_weight = dict(zip(problem.columns, problem.column_weights, strict=True))
        for bound in problem.bounds:
            choices.bounded.append(bound.column)
            choices.balance[bound.column] = _balance_percent(problem, bound)
            choices.minimum[bound.column], choices.maximum[bound.column] = bound.minimum, bound.maximum
        return choices

    @classmethod
    def from_saved(cls, saved: SavedChoices) -> "Choices":
        """The controls of a project. Those that it lacks keep their defaults."""
        values: dict[str, Any] = dict(saved)
        choices = cls(**values)
        choices.weights = choices.weights and tuple(choices.weights)
        require_choice("objective", choices.objective, OBJECTIVES)
        require_choice("method", choices.method, METHODS)
        return choices

    def to_saved(self) -> SavedChoices:
        return SavedChoices(
            p=self.p,
            columns=self.columns,
            objective=self.objective,
            distance=self.distance,
            scale=self.scale,
            column_weight=self.column_weight,
            compactness=self.compactness,
            seeds=self.seeds,
            bounded=self.bounded,
            balance=self.balance,
            minimum=self.minimum,
            maximum=self.maximum,
            method=self.method,
            model=self.model,
            sampler=self.sampler,
            reads=self.reads,
            weights=self.weights,
            flow_bound=self.flow_bound,
            seed_source=self.seed_source,
            random_seed=self.random_seed,
            time_limit=self.time_limit,
            anneal=self.anneal,
            warm_start=self.warm_start,
            solver=self.solver,
            chain_strength=self.chain_strength,
            max_calls=self.max_calls,
            noise=self.noise,
            effort=self.effort,
            rounds=self.rounds,
            round_bits=self.round_bits,
            round_weight=self.round_weight,
            blocks=self.blocks,
            refine=self.refine,
        )

    @property
    def chosen_method(self) -> Method:
        return METHODS[self.method]

    def use_settings(self, settings: Settings) -> None:
        """Set the controls that the method of these settings reads."""
        for name in _controls_of(METHODS[settings.method]):
            setattr(self, name, getattr(settings, name))

    def copy(self) -> "Choices":
        return deepcopy(self)

    def remap(self, old: Areas, new: Areas) -> None:
        """Keep the choices that still apply once the file is read another way."""
        renamed, numeric = new_ids(old, new), new.numeric_columns
        self.seeds = [renamed[seed] for seed in self.seeds if seed in renamed]
        self.columns = [name for name in self.columns if name in numeric] or list(new.suggested_columns)
        self.bounded = [name for name in self.bounded if name in (*numeric, AREA_COUNT)]
        if self.warm_start not in (FROM_RESULT, *new.table.columns):
            self.warm_start = None

    def terms(self) -> tuple[object, ...]:
        """What makes a map good, whatever p is."""
        weights = [self.column_weight.get(column, 1.0) for column in self.columns]
        limits = [
            (name, self.balance.get(name), self.minimum.get(name), self.maximum.get(name))
            for name in self.bounded
        ]
        bounds = [limit if limit[1] is None else limit[:2] for limit in limits]
        return (
            self.columns,
            weights,
            self.objective,
            self.distance,
            self.scale,
            self.compactness,
            self.seeds,
            bounds,
        )

    def bound(self, areas: Areas, column: str) -> Bound:
        percent = self.balance.get(column)
        if percent is not None:
            return Bound.balanced(areas, column, self.p, percent)
        return Bound(column, self.minimum.get(column), self.maximum.get(column))

    def problem(self, areas: Areas) -> Problem:
        bounds = [self.bound(areas, column) for column in self.bounded]
        return Problem(
            areas,
            self.p,
            self.columns,
            objective=self.objective,
            distance=self.distance,
            scale=self.scale,
            column_weights=[self.column_weight.get(column, 1.0) for column in self.columns],
            compactness=self.compactness,
            seeds=self.seeds,
            bounds=[bound for bound in bounds if (bound.minimum, bound.maximum) != (None, None)],
        )

    def settings(self) -> Settings:
        """Only what the chosen method reads, so that a hidden control cannot make a result stale."""
        return Settings(**{name: getattr(self, name) for name in _controls_of(self.chosen_method)})


def _controls_of(method: Method) -> list[str]:
    """The settings that the method reads and that have a control."""
    return [f.name for f in fields(Choices) if f.name in method.settings]


def _balance_percent(problem: Problem, bound: Bound) -> float | None:
    """The ± percent that gives exactly this bound, if one does."""
    share = abs(float(amounts_of(problem.areas, bound.column)[0].sum())) / problem.p
    if bound.minimum is None or bound.maximum is None or not share or bound.minimum > bound.maximum:
        return None
    percent = round(50 * (bound.maximum - bound.minimum) / share, 6)
    return percent if Bound.balanced(problem.areas, bound.column, problem.p, percent) == bound else None
