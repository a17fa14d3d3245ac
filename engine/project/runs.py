"""A kept result, and the choices that led to it as plain values."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from engine.errors import InputError
from engine.problem import Problem
from engine.settings import Settings
from engine.sites import Site, SiteSolution
from engine.solution import Solution

AnySolution = Solution | SiteSolution
if TYPE_CHECKING:  # Python 3.11's own TypeVar takes no default.
    import typing_extensions

    Result = typing_extensions.TypeVar("Result", bound=AnySolution, default=Solution, covariant=True)
else:
    Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Run(Generic[Result]):
    """A kept result.

    Attributes:
        solution: The result: a `Solution`, or for a site a `SiteSolution`.
        title: What lists of runs call it.
        names: One for each region. An empty or absent one becomes the problem's, or else "Region k".
            A site has none.
        id: It stays through renaming and editing, and tells runs apart whatever their titles are.
        number: Its place among all the runs that were made on its map, from 1; 0 if that is unknown.
    """

    solution: Result
    title: str
    names: tuple[str, ...] = ()
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    number: int = 0

    def __post_init__(self) -> None:
        problem = self.solution.problem
        if isinstance(problem, Site):
            object.__setattr__(self, "names", ())
            return
        usual = problem.region_names or tuple(f"Region {region + 1}" for region in range(problem.p))
        names = tuple(name.strip() or own for name, own in zip(self.names or usual, usual, strict=True))
        object.__setattr__(self, "names", names)

    @property
    def own_names(self) -> tuple[str, ...] | None:
        """None until the user has named a region."""
        return None if self.names == Run(self.solution, "").names else self.names

    def renamed(self, names: Sequence[str]) -> "Run[Result]":
        """Name the regions.

        Args:
            names: One for each region. An empty one goes back to the problem's, or to "Region k".

        Returns:
            A copy of the run with these names.

        Raises:
            InputError: Two regions would share a name.
        """
        run = replace(self, names=tuple(names))
        for name in run.names:
            if run.names.count(name) > 1:
                raise InputError(f"Two regions would be called '{name}'. Give each its own name.")
        return run


def require_names(solution: AnySolution, names: Sequence[str] | None) -> None:
    """Refuse names that are not one for each region."""
    if names is None:
        return
    if isinstance(solution, SiteSolution):
        if len(names):
            raise InputError("A site has no regions to name. Leave the names out.")
    elif isinstance(names, str) or len(names) != solution.problem.p:
        raise InputError(f"The names do not fit. Give {solution.problem.p}, one for each region.")


def problem_values(problem: Problem | Site) -> dict[str, Any]:
    """A problem as plain values, to compare or print.

    Args:
        problem: Any problem.

    Returns:
        The arguments of `Problem` or `Site` other than the areas, by name.
    """
    return {f.name: getattr(problem, f.name) for f in fields(problem) if f.init and f.name != "areas"}


def settings_values(settings: Settings) -> dict[str, Any]:
    """Settings as plain values, to compare or print.

    Args:
        settings: Any settings.

    Returns:
        The arguments of `Settings` by name. The token is never among them.
    """
    return {f.name: getattr(settings, f.name) for f in fields(settings) if f.name != "token"}
