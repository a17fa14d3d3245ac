"""A kept result, and the choices that led to it as plain values."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from engine.errors import InputError
from engine.problem import Problem
from engine.settings import Settings
from engine.solution import Solution


@dataclass(frozen=True, eq=False)
class Run:
    solution: Solution
    title: str
    names: tuple[str, ...] = ()
    """One for each region."""

    def __post_init__(self) -> None:
        given = self.names or ("",) * self.solution.problem.p
        names = tuple(name.strip() or f"Region {region + 1}" for region, name in enumerate(given))
        object.__setattr__(self, "names", names)

    @property
    def own_names(self) -> tuple[str, ...] | None:
        """None until the user has named a region."""
        return None if self.names == Run(self.solution, "").names else self.names

    def renamed(self, names: Sequence[str]) -> "Run":
        """An empty name goes back to "Region k"."""
        run = replace(self, names=tuple(names))
        for name in run.names:
            if run.names.count(name) > 1:
                raise InputError(f"Two regions would be called '{name}'. Give each its own name.")
        return run


def problem_values(problem: Problem) -> dict[str, Any]:
    """The arguments of `Problem` other than the areas, ready for JSON."""
    values = {f.name: getattr(problem, f.name) for f in fields(problem) if f.init and f.name != "areas"}
    return values | {"bounds": tuple(asdict(bound) for bound in problem.bounds)}


def settings_values(settings: Settings) -> dict[str, Any]:
    """The arguments of `Settings`, ready for JSON. The token is never among them."""
    return {f.name: getattr(settings, f.name) for f in fields(settings) if f.name != "token"}
