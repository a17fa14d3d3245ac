"""Runs worth setting beside the present result. All are solved on this computer."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from engine import InputError, Problem, Settings, Solution, solve
from engine.direct import suggested_blocks
from engine.models import build_blocks, outline_model
from engine.project import Run, problem_values
from engine.tuning import expected_seconds
from ui.session.choices import Choices
from ui.session.waiting import hybrid_seconds

QUICK_SECONDS = 2.0
"""A second run that is expected to take no longer is made unasked."""


@dataclass(frozen=True, eq=False)
class Offer:
    label: str
    help: str
    problem: Problem
    settings: Settings
    seconds: float

    def solve(self, **monitoring: Any) -> Solution:
        return solve(self.problem, self.settings, **monitoring)

    def gave(self, solution: Solution) -> bool:
        return solution.origin != "stopped" and _identity(solution.asked, solution.settings) == _identity(
            self.problem, self.settings
        )


@dataclass
class SecondRuns:
    """The offers for one result."""

    identity: tuple[object, ...]
    offers: list[Offer]
    trial: Run | None = None
    """The one made unasked. It joins the kept runs only if the user wants it."""

    @property
    def quick(self) -> Offer | None:
        return next((offer for offer in self.offers if offer.seconds <= QUICK_SECONDS), None)


def second_runs(solution: Solution, last: SecondRuns | None) -> SecondRuns:
    """`last` again if it still holds, since finding a large map's blocks takes seconds."""
    identity = (*_identity(solution.asked, solution.settings), solution.problem.p)
    if last is not None and last.identity == identity:
        return last
    offers = [*_another_p(solution), *_other_hybrids(solution), *_qubo(solution)]
    return SecondRuns(identity, [offer for offer in offers if not offer.gave(solution)])


def _identity(problem: Problem, settings: Settings) -> tuple[object, ...]:
    return problem.areas, problem_values(problem), replace(settings, prove=False)


def _another_p(solution: Solution) -> Iterator[Offer]:
    """It leads, since on a small map every method finds the same regions."""
    p, choices, used = solution.problem.p, Choices.of(solution), solution.settings
    settings = Settings(random_seed=used.random_seed, anneal=used.anneal)
    for other in (p + 1, p - 1) if solution.ceiling is None else (p - 1,):
        with suppress(InputError):
            problem = choices.with_p(other).problem(solution.problem.areas)
            noun = "region" if problem.columns else "territory"
            help_text = f"The same terms with one {noun} {'more' if other > p else 'fewer'}."
            yield Offer(f"p = {other:,}", help_text, problem, settings, hybrid_seconds(problem, settings))
            return


def _other_hybrids(solution: Solution) -> Iterator[Offer]:
    problem, used = solution.asked, solution.settings
    for anneal, label, help_text in (
        (True, "Hybrid", "The same problem with the CPU's annealer, which gives the best maps."),
        (False, "Sampler only", "The same problem with no annealer: a classical sampler improves the start."),
    ):
        if (used.method, used.anneal) != (Settings.method, anneal):
            settings = Settings(random_seed=used.random_seed, anneal=anneal)
            yield Offer(label, help_text, problem, settings, hybrid_seconds(problem, settings))


def _qubo(solution: Solution) -> Iterator[Offer]:
    problem, settings = solution.asked, Settings(method="qubo", random_seed=solution.settings.random_seed)
    if solution.settings.method == settings.method:
        return
    # A QUBO holds no bounds, no max-p and no variance.
    with suppress(InputError):
        count = suggested_blocks(problem, settings)
        if (count or problem.n) > problem.p:
            settings = replace(settings, blocks=count)
            seconds = expected_seconds(outline_model(build_blocks(problem, count), settings), settings)
            label = f"QUBO on {count:,} blocks" if count else "QUBO"
            help_text = "The same problem as one model, for a classical sampler on this computer."
            yield Offer(label, help_text, problem, settings, seconds)
