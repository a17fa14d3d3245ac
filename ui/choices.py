"""What the controls stand at, and the `Problem` and `Settings` that follow from it."""

from copy import deepcopy
from dataclasses import dataclass, field, fields

from engine import Areas, Bound, Problem, Settings, Solution
from engine.runs import problem_values, settings_values
from engine.scoring import SUGGESTED_COMPACTNESS

FROM_RESULT = "\0result"
"""A warm start from the present result. No column can have this name."""


@dataclass
class Choices:
    """The widgets show and change these values, so they outlive any page."""

    p: int
    columns: list[str]
    objective: str = "pairwise"
    distance: str = "manhattan"
    scale: str = "z"
    column_weight: dict[str, float] = field(default_factory=dict)
    compactness: float = SUGGESTED_COMPACTNESS
    seeds: list[str] = field(default_factory=list)
    bounded: list[str] = field(default_factory=list)
    balance: dict[str, float | None] = field(default_factory=dict)
    """Percent, by column. Where it is set, it decides both the minimum and the maximum."""
    minimum: dict[str, float | None] = field(default_factory=dict)
    maximum: dict[str, float | None] = field(default_factory=dict)

    method: str = "hybrid"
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
            choices.balance[bound.column] = None
            choices.minimum[bound.column], choices.maximum[bound.column] = bound.minimum, bound.maximum
        return choices

    def copy(self) -> "Choices":
        return deepcopy(self)

    def terms(self) -> tuple[object, ...]:
        """What makes a map good, whatever p is."""
        weights = [self.column_weight.get(column, 1.0) for column in self.columns]
        return (
            self.columns,
            weights,
            self.objective,
            self.distance,
            self.scale,
            self.compactness,
            self.bounded,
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
        names = ["method", "sampler", "random_seed", "time_limit", "solver", "chain_strength", "max_calls"]
        names += (
            ["anneal"]
            if self.method == "hybrid"
            else ["model", "reads", "weights", "flow_bound", "seed_source"]
        )
        return Settings(**{name: getattr(self, name) for name in names})
