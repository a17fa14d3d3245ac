"""What the pages work out on one map besides its runs, and how long that takes. No project saves it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from engine import Areas, InputError, Problem, Settings, Site, SiteSolution, Solution, solve
from engine.analysis import RegionCountSweep, Stability, sweep_p
from engine.direct import Reads, suggested_blocks
from engine.display.maps.scene import region_scene
from engine.hybrid import expected_seconds as expected_search_seconds
from engine.models import Model, build_blocks, unbuilt_model
from engine.project import Run, problem_values
from engine.sites.sampling import SiteReads
from engine.sites.search import expected_seconds as expected_site_seconds
from engine.tuning import (
    Anatomy,
    ChainSweep,
    ChipFit,
    RoundsRun,
    SamplerComparison,
    SideBySide,
    SurrogateProblem,
    WeightSearchResult,
    WeightSweep,
    expected_round_seconds,
    expected_seconds,
)
from ui.session.choices import Choices

AUTOSTART_SECONDS = 4.0
"""A series of solves that is expected to take no longer starts when its tab opens."""
QUICK_SECONDS = 2.0
"""A second run that is expected to take no longer is made unasked."""
ONE_AREA, SEVERAL_AREAS = ("one", ""), ("several", "")
Result = TypeVar("Result")


def hybrid_seconds(problem: Problem, settings: Settings) -> float:
    """Roughly, for one solve by the hybrid method, with or without its annealer."""
    if settings.time_limit is not None:
        return settings.time_limit
    search = expected_search_seconds(problem, settings.effort)
    if problem.is_max_p:
        return 2 * search  # It finds p first.
    return search if settings.anneal else expected_round_seconds(problem, settings)


def site_seconds(site: Site, settings: Settings) -> float:
    """Roughly, for one solve. How long a sampler takes over a site is not known."""
    is_search = settings.chosen_method.name == Settings.method
    return settings.time_limit or (expected_site_seconds(site.n, settings.effort) if is_search else math.inf)


def is_quick(seconds: float) -> bool:
    return seconds <= AUTOSTART_SECONDS


def roughly(seconds: float) -> str:
    """Such as "about 3 s", with no more digits than an estimate deserves."""
    if seconds >= 100:
        return f"about {seconds / 60:,.0f} min"
    return f"about {max(1, round(seconds)) if seconds < 15 else 5 * round(seconds / 5)} s"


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
            noun = "region" if problem.has_heterogeneity else "territory"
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
            seconds = expected_seconds(unbuilt_model(build_blocks(problem, count), settings), settings)
            label = f"QUBO on {count:,} blocks" if count else "QUBO"
            help_text = "The same problem as one model, for a classical sampler on this computer."
            yield Offer(label, help_text, problem, settings, seconds)


@dataclass(frozen=True)
class Measured(Generic[Result]):
    """An experiment's result, with the settings that it ran under."""

    settings: Settings
    result: Result


@dataclass
class LabStudy:
    """The Penalty lab's model, and the latest result of each experiment on it."""

    identity: tuple[object, ...]
    """All that the model depends on."""
    model: Model
    block_problem: Problem | None
    """With an area for each block, where the model has blocks."""
    weights: tuple[float, ...] | None = None
    """As the sliders last stood, during this visit to the lab."""
    reads: Measured[Reads] | None = None
    picked_read: int | None = None
    """None shows the best."""
    anatomy: Measured[tuple[Anatomy, list[ChipFit]]] | None = None
    search: Measured[WeightSearchResult] | None = None
    side_by_side: dict[None, Measured[SideBySide]] = field(default_factory=dict)
    sweeps: dict[tuple[str, ...], Measured[WeightSweep]] = field(default_factory=dict)
    """By the weights that were varied."""
    embeddings: dict[tuple[str, tuple[bool, ...]], Measured[ChipFit]] = field(default_factory=dict)
    """By the chip and which weights are above 0, since a weight of 0 removes couplings."""

    def keep_reads(self, reads: Measured[Reads]) -> None:
        self.reads, self.picked_read = reads, None


@dataclass
class SiteLabStudy:
    """The latest reads of a site's QUBO."""

    identity: tuple[object, ...]
    reads: Measured[SiteReads] | None = None
    picked_read: int | None = None
    """None shows the best."""

    def keep_reads(self, reads: Measured[SiteReads]) -> None:
        self.reads, self.picked_read = reads, None

    def is_fresh(self, settings: Settings) -> bool:
        return self.reads is not None and self.reads.settings == settings


@dataclass(frozen=True)
class BudgetCurve:
    identity: tuple[object, ...]
    """The site's terms, but for its budget."""
    budget: float | None
    """The one that it was drawn around."""
    sites: list[SiteSolution]
    stopped: bool


@dataclass
class MapStudy:
    """The Map page's problem as the Penalty lab takes it, and the latest experiments on its border rounds."""

    identity: tuple[object, ...]
    for_rounds: SurrogateProblem
    for_models: SurrogateProblem | None = None
    blocks: dict[Settings, int | None] = field(default_factory=dict)
    """The automatic number, by the model and its sampler."""
    typical_strength: float | None = None
    runs: dict[str, Measured[RoundsRun]] = field(default_factory=dict)
    """By the sampler."""
    comparisons: dict[tuple[tuple[str, ...], int], Measured[SamplerComparison]] = field(default_factory=dict)
    """By the samplers and the number of random seeds."""
    chain_sweeps: dict[None, Measured[ChainSweep]] = field(default_factory=dict)
    picked_round: int | None = None
    """From 1."""


@dataclass(frozen=True)
class RegionCountStudy:
    """A sweep over p, with a PNG of each map and the controls as they stood."""

    sweep: RegionCountSweep
    pictures: tuple[bytes, ...]
    choices: Choices


def solve_range(areas: Areas, choices: Choices, counts: list[int], **monitoring: Any) -> RegionCountStudy:
    from engine.display.maps.picture import thumbnail_png  # matplotlib is slow to import.

    def problem_for(p: int) -> Problem:
        return choices.with_p(p).problem(areas)

    sweep = sweep_p(problem_for, counts, choices.settings(), **monitoring)
    pictures = tuple(thumbnail_png(region_scene(solution, arrows=False)) for solution in sweep.solutions)
    return RegionCountStudy(sweep, pictures, choices)


@dataclass
class Selection:
    """The areas that are selected on the What if page."""

    ids: list[str] = field(default_factory=list)
    mode: tuple[str, str] = ONE_AREA
    """What a click selects: `ONE_AREA`, `SEVERAL_AREAS`, or ("group", its column)."""
    has_moved: bool = False
    """They stay selected after a move, to be locked. The next click then starts afresh."""


@dataclass
class Studies:
    view: dict[str, Any] = field(default_factory=dict)
    """What is picked on the pages for this map only, such as the column to shade by."""
    region_counts: RegionCountStudy | None = None
    stability: Stability | None = None
    attempts: dict[str, object] = field(default_factory=dict)
    """What each study was last started on unasked, by its title."""
    second_runs: SecondRuns | None = None
    compared: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The sides picked on the Compare page, under the id of the present result."""
    lab: LabStudy | None = None
    lab_map: MapStudy | None = None
    site_lab: SiteLabStudy | None = None
    budget_curve: BudgetCurve | None = None
    link_ends: list[str | None] = field(default_factory=lambda: [None, None])
    """The ids of the two areas picked on the Data page."""
    selection: Selection = field(default_factory=Selection)
    replay_steps: dict[str, int] = field(default_factory=dict)
    """The step shown, from 1, by the run's id."""
